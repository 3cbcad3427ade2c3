"""Turns C source into a loaded library, compiling it only if no cache has it."""

import functools
import os
import threading
import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from slpc.jit.toolchain.binding import Library, open_library
from slpc.jit.toolchain.cache import Cache, cache_key, temporary_cache, user_cache
from slpc.jit.toolchain.compiler import Toolchain, find_toolchain
from slpc.jit.toolchain.compiler_process import CompilerStoppedError, run_compiler
from slpc_runtime.errors import CompilerError, Error

__all__ = ["Library", "build_ahead", "load_library"]

_loaded: dict[tuple[str, str], Library] = {}
_build_locks: dict[str, threading.Lock] = {}
if hasattr(os, "register_at_fork"):
    # A lock held at a fork would never be released in the child.
    os.register_at_fork(after_in_child=_build_locks.clear)

_fallback_cache = functools.cache(temporary_cache)


class _Recipe(NamedTuple):
    source: str
    declarations: str
    optimisation: str
    toolchain: Toolchain

    @property
    def key(self) -> str:
        return cache_key(self.source, self.optimisation, self.toolchain.identity, *self.toolchain.flags)


def load_library(source: str, declarations: str, *, optimisation: str = "-O2") -> Library:
    """Compile `source` for this processor, and bind the functions in `declarations`.

    Threads may call this at once. Each waits only for a build of the library that it asked for.
    """
    recipe = _Recipe(source, declarations, optimisation, find_toolchain())
    key = recipe.key
    with _build_locks.setdefault(key, threading.Lock()):
        if (key, declarations) not in _loaded:
            _loaded[key, declarations] = _load(recipe)
        return _loaded[key, declarations]


def build_ahead(builds: Iterable[tuple[str, str]]) -> None:
    """Compile each source, with its optimisation flags, into the cache, in one background thread.

    The thread loads nothing: that could deadlock with any code of the user's that lists the loaded libraries.
    """
    # A failure comes up again, and is reported, where the library is first used.
    with suppress(Error):
        recipes = [_Recipe(source, "", optimisation, find_toolchain()) for source, optimisation in builds]
        threading.Thread(target=_fill, args=(user_cache(), recipes), name="slpc build").start()


def _fill(cache: Cache, recipes: list[_Recipe]) -> None:
    with suppress(Error, OSError):
        cache.prepare()
        for recipe in recipes:
            tools = recipe.toolchain
            with _build_locks.setdefault(recipe.key, threading.Lock()):
                if not cache.fetch(recipe.key, tools.library_suffix):
                    with cache.workshop() as folder:
                        built = folder / f"kernel{tools.library_suffix}"
                        _compile(recipe, tools.tuning_flags + tools.quick_link_flags, built)
                        cache.store(recipe.key, built)


def _load(recipe: _Recipe) -> Library:
    preferred = user_cache()
    try:
        return _load_from(preferred, recipe)
    except OSError as error:
        fault = f"cannot use the kernel cache {preferred.folder} ({error.strerror or error})"
    try:
        library = _load_from(_fallback_cache(), recipe)
    except OSError as error:
        raise CompilerError(
            f"{fault}, nor a temporary folder ({error.strerror or error}): set SLPC_CACHE_DIR to a private folder"
        ) from error
    _warn(f"{fault}, so a private temporary folder is used; SLPC_CACHE_DIR moves it")
    return library


def _load_from(cache: Cache, recipe: _Recipe) -> Library:
    cache.prepare()
    if cached := cache.fetch(recipe.key, recipe.toolchain.library_suffix):
        # Another process may evict the entry at any moment.
        with suppress(OSError):
            return open_library(cached, recipe.declarations)
    with cache.workshop() as folder:
        built = folder / f"kernel{recipe.toolchain.library_suffix}"
        library = _build_with_best_flags(recipe, built)
        cache.store(recipe.key, built)
    return library


def _build_with_best_flags(recipe: _Recipe, target: Path) -> Library:
    """Dropping flags after a failure costs nothing in the usual case, as probing the compiler first would."""
    tools = recipe.toolchain
    for flags in dict.fromkeys([tools.tuning_flags + tools.quick_link_flags, tools.tuning_flags]):
        try:
            return _build(recipe, flags, target)
        except CompilerStoppedError:
            raise
        except CompilerError:
            continue
    library = _build(recipe, (), target)
    _warn(f"{tools.command[0]} refused {' '.join(tools.tuning_flags)}, so kernels may be slow")
    return library


def _compile(recipe: _Recipe, flags: tuple[str, ...], target: Path) -> None:
    tools = recipe.toolchain
    target.with_suffix(".c").write_text(recipe.source, encoding="utf-8")
    options = [*recipe.optimisation.split(), *flags, *tools.library_flags]
    libraries = [] if "-nostdlib" in flags else ["-lm"]
    run_compiler([*tools.command, *options, f"{target.stem}.c", "-o", target.name, *libraries], target.parent)
    if not target.exists():
        raise CompilerError(f"{tools.command[0]} wrote no library: is it a C compiler?")


def _build(recipe: _Recipe, flags: tuple[str, ...], target: Path) -> Library:
    _compile(recipe, flags, target)
    try:
        return open_library(target, recipe.declarations)
    except OSError as error:
        reason = str(error).rpartition(f"{target.name}: ")[2]
        # Linking without the support library puts off this error until now, as does a linker that exports nothing.
        if "symbol" in reason:
            raise CompilerError(f"the compiled library does not load: {reason}") from error
        raise OSError(f"a library does not load from it: {reason}") from error


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=1)
