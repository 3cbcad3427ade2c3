"""Finds a C compiler and chooses its flags, without running it."""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property, lru_cache

from slpc.jit.toolchain.processor import Processor, this_processor
from slpc_runtime.errors import CompilerError

WHAT_TO_INSTALL = "install gcc or clang, or run `pip install ziglang` (slpc's [compiler] extra)"
_TARGET_FLAGS = ("-march=", "-mcpu=")
# Searching the C library is most of the linker's work, and Python has it loaded already.
_QUICK_LINK_ON_LINUX = ("-nostdlib", "-fno-stack-protector", "-fno-use-linker-plugin")
_APPLE_DEVELOPER_TOOLS = ("/Library/Developer/CommandLineTools", "/Applications/Xcode.app", "/var/db/xcode_select_link")


@dataclass(frozen=True)
class Toolchain:
    """A C compiler that takes gcc's options, and how to make it build a library for this machine."""

    command: tuple[str, ...]
    tuning_flags: tuple[str, ...]
    """What suits the code to this processor."""
    quick_link_flags: tuple[str, ...]
    """What hastens the build."""
    library_flags: tuple[str, ...]
    """What no shared library can be built without."""
    library_suffix: str
    vector_doubles: int
    identity: str
    """Changes whenever the compiler or the processor does."""

    @property
    def flags(self) -> tuple[str, ...]:
        return self.tuning_flags + self.quick_link_flags + self.library_flags

    @cached_property
    def version(self) -> str:
        """The first line of the compiler's `--version`. This does run it."""
        try:
            answer = subprocess.run([*self.command, "--version"], capture_output=True, text=True, errors="replace")
        except OSError as error:
            raise CompilerError(f"cannot run {shlex.join(self.command)}: {error.strerror}") from error
        return answer.stdout.strip().partition("\n")[0] or "unknown"


def find_toolchain() -> Toolchain:
    """Return the compiler that `CC` names, or else the system's, or else the one in the ziglang package."""
    return _find_toolchain(os.environ.get("CC", "").strip(), os.environ.get("PATH", os.defpath))


@lru_cache
def _find_toolchain(setting: str, search_path: str) -> Toolchain:
    command = _named_compiler(setting, search_path) if setting else _default_compiler(search_path)
    return describe_toolchain(command, sys.platform, this_processor())


def describe_toolchain(command: tuple[str, ...], system: str, processor: Processor) -> Toolchain:
    """Choose the flags for `command` on `system`, a value of `sys.platform`."""
    tuning_flags = ["-ffp-contract=fast", "-fno-math-errno", "-pipe", "-w", "-g0"]
    has_own_target = any(word.startswith(_TARGET_FLAGS) for word in command)
    if not has_own_target:
        tuning_flags += _native_flags(system, processor)

    if system == "win32":
        library_flags, suffix = ("-shared", "-Wl,--export-all-symbols"), ".dll"
    elif system == "darwin":
        library_flags, suffix = ("-dynamiclib", "-fPIC"), ".dylib"
    else:
        library_flags, suffix = ("-shared", "-fPIC"), ".so"

    return Toolchain(
        command=command,
        tuning_flags=tuple(tuning_flags),
        quick_link_flags=_QUICK_LINK_ON_LINUX if system == "linux" else (),
        library_flags=library_flags,
        library_suffix=suffix,
        vector_doubles=2 if has_own_target else processor.vector_doubles,
        identity=repr(([_fingerprint(word) for word in command], system, processor)),
    )


def _native_flags(system: str, processor: Processor) -> list[str]:
    if processor.architecture == "x86_64":
        return ["-march=native", "-mprefer-vector-width=512"] if processor.vector_doubles == 8 else ["-march=native"]
    # Apple's compiler targets Apple silicon by default, and its older versions refuse the flag.
    if processor.architecture == "aarch64" and system != "darwin":
        return ["-mcpu=native"]
    return []


def _named_compiler(setting: str, search_path: str) -> tuple[str, ...]:
    program, *arguments = [setting] if shutil.which(setting, path=search_path) else _split_command(setting)
    found = shutil.which(program, path=search_path)
    if not found:
        raise CompilerError(f"CC names {program!r}, which is not a program here: unset CC, or {WHAT_TO_INSTALL}")
    return (os.path.abspath(found), *arguments)


def _split_command(setting: str) -> list[str]:
    try:
        if sys.platform == "win32":
            return [word.strip('"') for word in shlex.split(setting, posix=False)]
        return shlex.split(setting)
    except ValueError as error:
        raise CompilerError(f"cannot read CC={setting!r}: {str(error).lower()}") from error


def _default_compiler(search_path: str) -> tuple[str, ...]:
    for name in ("cc", "gcc", "clang"):
        if (found := shutil.which(name, path=search_path)) and not _is_apple_placeholder(found):
            return (os.path.abspath(found),)
    if zig := packaged_zig():
        return (zig, "cc")
    raise CompilerError(f"no C compiler was found: {WHAT_TO_INSTALL}")


def _is_apple_placeholder(program: str) -> bool:
    """Every Mac has /usr/bin/cc. Without the developer tools, it only offers to install them."""
    if sys.platform != "darwin" or os.path.dirname(program) != "/usr/bin":
        return False
    return not any(map(os.path.exists, (*_APPLE_DEVELOPER_TOOLS, os.environ.get("DEVELOPER_DIR", ""))))


def packaged_zig() -> str | None:
    """The program inside the ziglang package. Calling it directly saves starting a second Python."""
    package = importlib.util.find_spec("ziglang")
    return shutil.which("zig", path=os.path.dirname(package.origin)) if package and package.origin else None


def _fingerprint(word: str) -> tuple[object, ...]:
    """Identify a word of the command. Any may be a program, as in `ccache gcc`."""
    program = None if word.startswith("-") else shutil.which(word)
    if not program:
        return (word,)
    status = os.stat(program)
    return word, os.path.realpath(program), status.st_size, status.st_mtime_ns
