"""Runs the C compiler."""

import errno
import os
import shlex
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from slpc.jit.toolchain.compiler import WHAT_TO_INSTALL
from slpc_runtime.errors import CompilerError

_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT)
_MOST_MESSAGE_CHARACTERS = 2000


class CompilerStoppedError(CompilerError):
    """A signal ended the compiler, so other flags would not help."""


def run_compiler(arguments: Sequence[str], folder: Path) -> None:
    """Run a compiler with all its files in `folder`. A full disk raises OSError, any other failure CompilerError."""
    # Only the main thread sees KeyboardInterrupt, and it then kills the compiler's whole group. A compiler started by
    # another thread stays in our group, where the terminal's Ctrl-C reaches it directly.
    own_group = sys.platform != "win32" and threading.current_thread() is threading.main_thread()
    try:
        process = subprocess.Popen(
            arguments,
            cwd=folder,
            env=_environment(arguments, folder),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            process_group=0 if own_group else None,
        )
    except OSError as error:
        raise CompilerError(f"cannot run the C compiler {arguments[0]}: {error.strerror}") from error

    with process:
        try:
            output = process.communicate()[0].decode(errors="replace").strip()
        except BaseException:
            with suppress(ProcessLookupError):
                if own_group:
                    os.killpg(process.pid, signal.SIGKILL)
                process.kill()
            process.wait()
            raise

    if process.returncode == 0:
        return
    if process.returncode < 0:
        raise CompilerStoppedError(f"the C compiler was stopped: {signal.strsignal(-process.returncode)}")
    if "Killed signal" in output:
        raise CompilerStoppedError("the C compiler was killed, most likely for lack of memory")
    for code in _DISK_FAULTS:
        if os.strerror(code) in output:
            raise OSError(code, os.strerror(code))
    lines = [f"the C compiler failed: {shlex.join(arguments)}", output[:_MOST_MESSAGE_CHARACTERS]]
    raise CompilerError("\n".join([*filter(None, lines), f"To use another compiler, set CC; {WHAT_TO_INSTALL}."]))


def _environment(arguments: Sequence[str], folder: Path) -> dict[str, str]:
    scratch = ["TMPDIR", "ZIG_LOCAL_CACHE_DIR"]
    if "-nostdlib" in arguments:
        # Zig keeps its build of the C library in the home folder, which may be read-only. This build needs none.
        scratch.append("ZIG_GLOBAL_CACHE_DIR")
    return {**os.environ, **dict.fromkeys(scratch, str(folder)), "LC_ALL": "C"}
