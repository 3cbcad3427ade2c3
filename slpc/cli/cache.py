"""`slpc cache clear`."""

import argparse

from slpc.jit.toolchain.cache import user_cache

SUMMARY = "Clear the cache of compiled kernels."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=["clear"], help="remove slpc's libraries, and nothing else in the folder")


def run(options: argparse.Namespace) -> int:
    cache = user_cache()
    sizes = [status.st_size for status in cache.entries().values()]
    cache.clear()
    noun = "library" if len(sizes) == 1 else "libraries"
    print(f"Removed {len(sizes)} {noun} ({sum(sizes) / 1e6:.1f} MB) from {cache.folder}")
    return 0
