"""Decides whether another user could replace a file."""

import os
import stat
import sys
from pathlib import Path


def other_writer(path: Path) -> Path | None:
    """Return `path`, or the folder above it, that a user other than this one and root could change.

    Windows has no such modes. There the default cache relies on the access lists of the user's profile.
    """
    if sys.platform == "win32":
        return None
    for part in (path, *path.parents):
        status = part.lstat()
        # In a sticky folder such as /tmp, others can add names but not replace ours.
        protects_children = part != path and status.st_mode & stat.S_ISVTX
        if status.st_uid not in (0, os.geteuid()) or (_others_may_write(status) and not protects_children):
            return part
    return None


def _others_may_write(status: os.stat_result) -> bool:
    if status.st_mode & stat.S_IWOTH:
        return True
    return bool(status.st_mode & stat.S_IWGRP) and not _is_personal_group(status.st_gid)


def _is_personal_group(group_id: int) -> bool:
    """Many systems give each user a group of their own, and make new folders writable by it."""
    import grp
    import pwd

    try:
        user, group = pwd.getpwuid(os.geteuid()), grp.getgrgid(group_id)
    except KeyError:
        return False
    return group_id == user.pw_gid and group.gr_name == user.pw_name and set(group.gr_mem) <= {user.pw_name}
