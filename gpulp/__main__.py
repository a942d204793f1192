"""``python -m gpulp`` is the ``gpulp`` command."""

import sys

from gpulp.cli import main

if __name__ == "__main__":
    sys.exit(main())
