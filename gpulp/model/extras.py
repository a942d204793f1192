"""Import an optional package, or say how to install it."""

import importlib
from types import ModuleType


def require(module_name: str, extra: str) -> ModuleType:
    """The named module. If its package is absent, the ImportError names ``gpulp[extra]``."""
    package = module_name.partition(".")[0]
    try:
        return importlib.import_module(module_name)
    except ModuleNotFoundError as error:
        if error.name not in (package, module_name):
            raise  # The package is there but broken, and its own message says how.
        raise ModuleNotFoundError(
            f"this needs {package}, which is not installed. Run `pip install 'gpulp[{extra}]'`",
            name=package,
        ) from error
