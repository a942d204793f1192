"""The ``gpulp`` command. docs/command-line.md describes it."""

from gpulp.cli.dispatch import main

__all__ = ["main"]
