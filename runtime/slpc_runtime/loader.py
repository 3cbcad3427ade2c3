"""Keeps the loading of a library apart from the listing of those that are loaded.

threadpoolctl 3.5 and 3.6 list them from a Python callback, while they hold a lock of the system's loader. A
thread that loads a library meanwhile waits for that lock, and keeps the interpreter's, so both wait for ever.
"""

import os
import threading

LOADER_LOCK = threading.RLock()

if hasattr(os, "register_at_fork"):
    # A lock that another thread held at a fork would never be released in the child.
    os.register_at_fork(
        before=LOADER_LOCK.acquire, after_in_parent=LOADER_LOCK.release, after_in_child=LOADER_LOCK.release
    )
