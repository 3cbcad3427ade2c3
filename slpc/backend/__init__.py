"""The C back end: writes a circuit and its derivatives unrolled or as tables for loops."""

from slpc.backend.definitions import CSource
from slpc.backend.standalone import emit_c

__all__ = ["CSource", "emit_c"]
