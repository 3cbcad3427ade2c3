"""`slpc info`."""

import argparse
import platform
import shlex

from slpc.cli.parser import version
from slpc.jit.threads import get_threads
from slpc.jit.toolchain.cache import size_limit, user_cache
from slpc.jit.toolchain.compiler import find_toolchain

SUMMARY = "Show the compiler, flags, vector width, threads and cache in use."


def configure(parser: argparse.ArgumentParser) -> None:
    """It takes no arguments."""


def run(options: argparse.Namespace) -> int:
    _show("slpc", f"{version()} on Python {platform.python_version()}, {platform.system()} {platform.machine()}")
    _show("threads", get_threads())
    _show_cache()
    # Last, since it raises if there is no compiler.
    toolchain = find_toolchain()
    _show("compiler", shlex.join(toolchain.command))
    _show("version", toolchain.version)
    _show("flags", " ".join(toolchain.flags))
    _show("vector width", f"{toolchain.vector_doubles} doubles ({64 * toolchain.vector_doubles} bits)")
    return 0


def _show_cache() -> None:
    cache = user_cache()
    try:
        cache.prepare()
        sizes = [status.st_size for status in cache.entries().values()]
    except OSError as error:
        _show("cache", f"{cache.folder} (not used: {error.strerror or error})")
        return
    _show("cache", cache.folder)
    _show("cache size", f"{sum(sizes) / 1e6:.1f} of {size_limit() / 1e6:g} MB")
    _show("libraries", len(sizes))


def _show(label: str, value: object) -> None:
    print(f"{label:<14}{value}")
