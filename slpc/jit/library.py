"""Turns C source into a loaded library, compiling it only if no cache has it."""

import os
import threading
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path

from slpc.jit.binding import Library, open_library
from slpc.jit.cache import Cache, cache_key, temporary_cache, user_cache
from slpc.jit.compiler_process import CompilerStoppedError, run_compiler
from slpc.jit.toolchain import Toolchain, find_toolchain
from slpc_runtime.errors import CompilerError

__all__ = ["Library", "load_library"]

_loaded: dict[tuple[str, str], Library] = {}
_build_locks: dict[str, threading.Lock] = {}
if hasattr(os, "register_at_fork"):
    # A lock held at a fork would never be released in the child.
    os.register_at_fork(after_in_child=_build_locks.clear)


def load_library(source: str, declarations: str, *, optimisation: str = "-O2") -> Library:
    """Compile `source` for this processor, and bind the functions in `declarations`.

    Threads may call this at once. Each waits only for a build of the library that it asked for.
    """
    toolchain = find_toolchain()
    key = cache_key(source, optimisation, toolchain.identity, *toolchain.flags, *toolchain.library_flags)
    with _build_locks.setdefault(key, threading.Lock()):
        if (key, declarations) not in _loaded:
            _loaded[key, declarations] = _Recipe(key, source, declarations, optimisation, toolchain).load()
        return _loaded[key, declarations]


class _Recipe:
    def __init__(self, key: str, source: str, declarations: str, optimisation: str, toolchain: Toolchain) -> None:
        self.key = key
        self.source = source
        self.declarations = declarations
        self.optimisation = optimisation
        self.toolchain = toolchain

    def load(self) -> Library:
        preferred = user_cache()
        try:
            return self._load_from(preferred)
        except OSError as error:
            fault = f"cannot use the kernel cache {preferred.folder} ({error.strerror or error})"
        try:
            library = self._load_from(_fallback_cache())
        except OSError as error:
            raise CompilerError(
                f"{fault}, nor a temporary folder ({error.strerror or error}): set SLPC_CACHE_DIR to a private folder"
            ) from error
        warnings.warn(f"{fault}, so a private temporary folder is used; SLPC_CACHE_DIR moves it", stacklevel=1)
        return library

    def _load_from(self, cache: Cache) -> Library:
        cache.prepare()
        if cached := cache.fetch(self.key, self.toolchain.library_suffix):
            # Another process may evict the entry at any moment.
            with suppress(OSError):
                return open_library(cached, self.declarations)
        try:
            return self._build(cache, self.toolchain.flags)
        except CompilerStoppedError:
            raise
        except (CompilerError, OSError):
            # Trying plain flags after a failure costs nothing in the usual case, as probing the compiler would.
            return self._build(cache, ())

    def _build(self, cache: Cache, flags: tuple[str, ...]) -> Library:
        toolchain = self.toolchain
        with cache.workshop() as folder:
            built = folder / f"kernel{toolchain.library_suffix}"
            Path(folder, "kernel.c").write_text(self.source, encoding="utf-8")
            options = [*self.optimisation.split(), *flags, *toolchain.library_flags]
            libraries = [] if "-nostdlib" in flags else ["-lm"]
            run_compiler([*toolchain.command, *options, "kernel.c", "-o", built.name, *libraries], folder)
            if not built.exists():
                raise CompilerError(f"{toolchain.command[0]} wrote no library: is it a C compiler?")
            return open_library(cache.store(self.key, built), self.declarations)


_fallback_cache = cache(temporary_cache)
