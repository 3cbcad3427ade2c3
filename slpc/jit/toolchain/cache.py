"""The folder of compiled libraries.

An entry is a library and a file with its checksum. Both are made in a private subfolder and renamed into place,
so there is no lock for a killed process to leave behind.
"""

import atexit
import hashlib
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from slpc.jit.toolchain.permissions import other_writer
from slpc_runtime.errors import InputError

DEFAULT_LIMIT_MB = 256

# The user may keep other things in the folder: only these names are ever removed.
_ENTRY_NAME = re.compile(r"slpc-[0-9a-f]{32}\.(so|dylib|dll)")
_WORKSHOP_PREFIX = "slpc-build-"
_ABANDONED_AFTER_SECONDS = 24 * 3600


class Cache:
    def __init__(self, folder: Path) -> None:
        self.folder = Path(os.path.realpath(folder))

    def prepare(self) -> None:
        """Create the folder, and raise OSError unless it is this user's alone."""
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if exposed := other_writer(self.folder):
            raise PermissionError(f"another user can write to {exposed}")

    def fetch(self, key: str, suffix: str) -> Path | None:
        """Return an entry's library if it is whole: loading a truncated one would crash the process."""
        library = self._library_path(key, suffix)
        try:
            if other_writer(library) or _checksum_path(library).read_bytes() != _checksum(library):
                return None
        except OSError:
            return None
        with suppress(OSError):
            os.utime(library)
        return library

    @contextmanager
    def workshop(self) -> Iterator[Path]:
        """Yield a private subfolder to build in."""
        with tempfile.TemporaryDirectory(prefix=_WORKSHOP_PREFIX, dir=self.folder, ignore_cleanup_errors=True) as name:
            yield Path(name)

    def store(self, key: str, built: Path) -> None:
        """Move a library from a workshop into the cache, and evict the least recently used ones past the limit."""
        library = self._library_path(key, built.suffix)
        _checksum_path(built).write_bytes(_checksum(built))
        built.chmod(0o700)
        # Windows refuses to replace a library that another process has just stored and is using.
        with suppress(PermissionError):
            os.replace(built, library)
            os.replace(_checksum_path(built), _checksum_path(library))
        self._trim(size_limit())

    def entries(self) -> dict[Path, os.stat_result]:
        found = {}
        for name in self._names():
            if _ENTRY_NAME.fullmatch(name):
                with suppress(FileNotFoundError):
                    found[self.folder / name] = os.stat(self.folder / name)
        return found

    def clear(self) -> None:
        for library in self.entries():
            _remove(library)
        self._remove_abandoned_workshops()

    def _trim(self, limit: int) -> None:
        entries = self.entries()
        excess = sum(status.st_size for status in entries.values()) - limit
        for library in sorted(entries, key=lambda path: entries[path].st_mtime_ns):
            if excess <= 0:
                break
            # Windows refuses to remove a library that is in use.
            with suppress(OSError):
                _remove(library)
                excess -= entries[library].st_size
        self._remove_abandoned_workshops()

    def _remove_abandoned_workshops(self) -> None:
        for name in self._names():
            if name.startswith(_WORKSHOP_PREFIX):
                with suppress(OSError):
                    if time.time() - os.stat(self.folder / name).st_mtime > _ABANDONED_AFTER_SECONDS:
                        shutil.rmtree(self.folder / name)

    def _names(self) -> list[str]:
        try:
            return os.listdir(self.folder)
        except (FileNotFoundError, NotADirectoryError):
            return []

    def _library_path(self, key: str, suffix: str) -> Path:
        return self.folder / f"slpc-{key}{suffix}"


def cache_key(*ingredients: str) -> str:
    return hashlib.sha256("\0".join(ingredients).encode(errors="surrogatepass")).hexdigest()[:32]


def user_cache() -> Cache:
    """The cache that `SLPC_CACHE_DIR` names, or else the one in the platform's usual place."""
    if setting := os.environ.get("SLPC_CACHE_DIR"):
        return Cache(Path(os.path.expanduser(setting)))
    import platformdirs

    return Cache(platformdirs.user_cache_path("slpc", appauthor=False))


def temporary_cache() -> Cache:
    """A new private cache that lasts as long as this process."""
    folder, owner = tempfile.mkdtemp(prefix="slpc-"), os.getpid()

    def remove() -> None:
        if os.getpid() == owner:
            shutil.rmtree(folder, ignore_errors=True)

    atexit.register(remove)
    return Cache(Path(folder))


def size_limit() -> int:
    """The most that the cache may hold, in bytes."""
    setting = os.environ.get("SLPC_CACHE_MB", "").strip() or str(DEFAULT_LIMIT_MB)
    with suppress(ValueError, OverflowError):
        if float(setting) >= 0:
            return int(float(setting) * 1e6)
    raise InputError(f"SLPC_CACHE_MB must be a number of megabytes, not {setting!r}")


def _checksum(library: Path) -> bytes:
    return hashlib.sha256(library.read_bytes()).hexdigest().encode()


def _checksum_path(library: Path) -> Path:
    return library.with_suffix(".sha256")


def _remove(library: Path) -> None:
    library.unlink(missing_ok=True)
    _checksum_path(library).unlink(missing_ok=True)
