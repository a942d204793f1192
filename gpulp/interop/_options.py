"""Options that are given now and reach ``solve`` later."""

from dataclasses import fields
from typing import Any

from gpulp.model import Options

_NAMES = sorted({field.name for field in fields(Options)} - {"deadline"} | {"device"})


def check_options(options: dict[str, Any]) -> None:
    """Refuse what ``solve`` would. The device is left for the machine that solves to check."""
    if unknown := options.keys() - _NAMES:
        raise TypeError(f"gpulp has no option {min(unknown)!r}. It has {', '.join(_NAMES)}")
    Options(**{name: value for name, value in options.items() if name != "device"})
