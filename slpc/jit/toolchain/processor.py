"""Identifies the processor, so that native code is never run on another kind."""

import importlib
import platform
from dataclasses import dataclass
from functools import cache
from itertools import takewhile

_ARCHITECTURE_ALIASES = {"amd64": "x86_64", "arm64": "aarch64"}
_MODEL_FIELDS = ("vendor_id", "cpu family", "model", "model name", "CPU implementer", "CPU part", "cpu", "isa")


@dataclass(frozen=True)
class Processor:
    architecture: str
    model: str
    features: tuple[str, ...]

    @property
    def vector_doubles(self) -> int:
        """How many doubles its widest vector register holds."""
        return 8 if "avx512f" in self.features else 4 if "avx" in self.features else 2


@cache
def this_processor() -> Processor:
    machine = platform.machine().lower()
    architecture = _ARCHITECTURE_ALIASES.get(machine, machine)
    if fields := _linux_description():
        model = " ".join(fields[name] for name in _MODEL_FIELDS if name in fields)
        features = fields.get("flags", fields.get("Features", "")).split()
    else:
        # NumPy's list of features is not complete, so the host's name stands in for the model.
        model = platform.node()
        known = importlib.import_module("numpy._core._multiarray_umath").__cpu_features__
        features = [name.lower() for name, present in known.items() if present]
    return Processor(architecture, model, tuple(sorted(features)))


def _linux_description() -> dict[str, str]:
    """The first core's entry in /proc/cpuinfo. Reading the others is slow on a large machine."""
    try:
        with open("/proc/cpuinfo", encoding="ascii", errors="replace") as file:
            entries = [line.partition(":") for line in takewhile(str.strip, file)]
    except OSError:
        return {}
    return {name.strip(): value.strip() for name, _, value in entries}
