"""The C back end: schedules a circuit, differentiates it, and writes it unrolled or as tables for loops."""

from slpc.backend.standalone import CSource, emit_c

__all__ = ["CSource", "emit_c"]
