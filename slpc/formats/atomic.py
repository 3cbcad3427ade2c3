"""Writes files so that a reader sees their old content or their new, never a part."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from slpc_runtime.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` once the block ends without an error."""
    with _explaining_faults(path):
        if os.path.exists(path) and not os.path.isfile(path):
            # A device or a pipe, such as /dev/stdout, must be written to and not replaced.
            with open(path, "wb") as file:
                yield file
            return
        target = Path(os.path.realpath(path))
        with _spare_name(target) as draft:
            with _drafting(draft, target) as file:
                yield file
            os.replace(draft, target)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


def write_together(texts: Mapping[Path, str]) -> None:
    """Write files that must match. An error leaves all the old ones, and no moment has an old one beside a new one."""
    with ExitStack() as cleanup:
        set_aside, put_in_place = [], []
        for path, text in texts.items():
            target = Path(os.path.realpath(path))
            draft = cleanup.enter_context(_spare_name(target))
            with _explaining_faults(path), _drafting(draft, target) as file:
                file.write(text.encode())
            if target.is_file():
                set_aside.append((target, cleanup.enter_context(_spare_name(target))))
            put_in_place.append((draft, target))
        _rename_all(set_aside + put_in_place)


def _rename_all(moves: list[tuple[Path, Path]]) -> None:
    begun = []
    try:
        for source, destination in moves:
            begun.append((source, destination))
            with _explaining_faults(destination):
                os.replace(source, destination)
    except BaseException:
        for source, destination in reversed(begun):
            if not source.exists():
                os.replace(destination, source)
        raise


@contextmanager
def _spare_name(target: Path) -> Iterator[Path]:
    """Yield an unused name beside `target`, and remove whatever has that name afterwards."""
    spare = target.parent / f".slpc-{os.urandom(8).hex()}.tmp"
    try:
        yield spare
    finally:
        with suppress(OSError):
            spare.unlink()


@contextmanager
def _drafting(draft: Path, target: Path) -> Iterator[BinaryIO]:
    with open(draft, "xb") as file:
        with suppress(OSError):
            shutil.copymode(target, draft)
        yield file
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _explaining_faults(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from error
