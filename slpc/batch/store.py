"""The folder of results from which a sweep resumes."""

import os
import re
import unicodedata
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from slpc.batch.tasks import Source, Task
from slpc.formats.problems.mat import read_bytes, read_variables
from slpc.formats.problems.solutions import parse_solution, write_solution
from slpc_runtime.errors import InputError
from slpc_runtime.problem import Problem
from slpc_runtime.result import Result
from slpc_runtime.solver.settings import Settings

SUFFIX = ".solution.mat"

_LONGEST_NAME_BYTES = 200
_SHORT_FINGERPRINT = 16
_UNSAFE_IN_A_NAME = re.compile(r'^\.|[\x00-\x1f<>:"/\\|?*\ud800-\udfff]')


class Slot(NamedTuple):
    """Where one problem's result belongs."""

    path: Path
    fingerprint: str
    spares_format_1: bool = False
    """Whether a result of format 1 in that place may be this very problem's, under a fingerprint that is not known."""


class Store:
    """Each result's file also records the problem's fingerprint, the tolerance and the limits."""

    def __init__(self, folder: str | os.PathLike[str], settings: Settings) -> None:
        if not isinstance(folder, str | os.PathLike):
            raise InputError(f"folder must be a path, not a {type(folder).__name__}")
        self._folder = Path(folder)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {self._folder}: {error.strerror}") from None
        time_limit = None if settings.time_limit is None else float(settings.time_limit)
        self._notes = {
            "tol": repr(float(settings.tol)),
            "limits": f"max_iterations={settings.max_iterations}, time_limit={time_limit}",
        }
        self._owners: dict[str, str] = {}

    def look_up(self, name: str | None, source: Source, task: Task) -> tuple[Slot, Result | None]:
        """Return where the result belongs, and the result if it is there."""
        slot = self._slot(name, source, task.fingerprint, claim=True)
        if (result := self._recall(slot)) or not (task.has_structure and self._has_format_1):
            return slot, result
        for fingerprint in task.former_fingerprints():
            former = self._slot(name, source, fingerprint, claim=False)
            if result := self._recall(former):
                return former, result
        return slot._replace(spares_format_1=True), None

    def keep(self, slot: Slot, result: Result) -> None:
        if slot.spares_format_1:
            _set_aside(slot)
        write_solution(result, slot.path, {**self._notes, "fingerprint": slot.fingerprint, "sweep_format": "2"})

    @cached_property
    def _has_format_1(self) -> bool:
        return any(map(_format_1_fingerprint, self._folder.glob(f"*{SUFFIX}")))

    def _slot(self, name: str | None, source: Source, fingerprint: str, *, claim: bool) -> Slot:
        """Name a result after its key, its file or its content. Two problems never share a name."""
        short = fingerprint[:_SHORT_FINGERPRINT]
        if name is None:
            name = short if isinstance(source, Problem) else Path(source).stem
        name = _UNSAFE_IN_A_NAME.sub("_", name).encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore") or "_"
        plain = self._folder / f"{name}{SUFFIX}"
        qualified = _qualified(plain, fingerprint)
        # Some file systems ignore case, and the way in which an accent is encoded.
        folded = unicodedata.normalize("NFC", name).casefold()
        is_taken = qualified.exists() or (claim and self._owners.setdefault(folded, short) != short)
        return Slot(qualified if is_taken else plain, fingerprint)

    def _recall(self, slot: Slot) -> Result | None:
        """Return the stored result, if solving again could not give a better one."""
        try:
            data = read_bytes(slot.path)
            result = parse_solution(data)
            stored = read_variables(data, ("fingerprint", *self._notes))
        except InputError:
            return None
        expected = {**self._notes, "fingerprint": slot.fingerprint}
        if result.status not in ("iteration_limit", "time_limit"):
            del expected["limits"]
        notes = {name: note for name, note in stored.items() if isinstance(note, str)}
        return result if expected.items() <= notes.items() else None


def _qualified(plain: Path, fingerprint: str) -> Path:
    return plain.with_name(f"{plain.name.removesuffix(SUFFIX)}-{fingerprint[:_SHORT_FINGERPRINT]}{SUFFIX}")


def _format_1_fingerprint(path: Path) -> str | None:
    """Return the fingerprint of a result that does not state its format. It is that of the programs' expansions."""
    try:
        notes = read_variables(read_bytes(path), ("fingerprint", "sweep_format"))
    except InputError:
        return None
    fingerprint = notes.get("fingerprint")
    is_valid = isinstance(fingerprint, str) and re.fullmatch("[0-9a-f]{64}", fingerprint)
    return fingerprint if is_valid and "sweep_format" not in notes else None


def _set_aside(slot: Slot) -> None:
    """Move another fingerprint's result to the name that it would have had if the two had collided."""
    fingerprint = _format_1_fingerprint(slot.path)
    if fingerprint and fingerprint != slot.fingerprint:
        try:
            slot.path.replace(_qualified(slot.path, fingerprint))
        except OSError as error:
            raise InputError(f"cannot rename {slot.path}: {error.strerror}") from None
