"""The C back end: writes a circuit and its derivatives unrolled or as tables for loops."""

from slpc.backend.standalone import CSource, emit_c

__all__ = ["CSource", "emit_c"]
