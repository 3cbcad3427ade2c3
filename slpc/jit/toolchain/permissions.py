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
    owners = {0, os.geteuid()}
    status = path.lstat()
    if status.st_uid not in owners or _others_may_write(status):
        return path
    # In a container without root, the system's folders belong to a stand-in user, as its devices do.
    owners.add(os.stat(os.devnull).st_uid)
    for folder in path.parents:
        status = folder.lstat()
        # In a sticky folder such as /tmp, others can add names but not replace ours.
        if status.st_uid not in owners or (_others_may_write(status) and not status.st_mode & stat.S_ISVTX):
            return folder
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
