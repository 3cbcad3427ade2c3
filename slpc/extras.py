"""Imports optional dependencies."""

import importlib
from types import ModuleType

from slpc_runtime.errors import MissingExtraError


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which of slpc's extras brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingExtraError(
            f"this needs {package}: run `pip install {package}`, or install slpc with its [{extra}] extra"
        ) from error
