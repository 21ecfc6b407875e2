"""Locks that end with their process. The standard library alone, since setting up uses them too."""

import sys
from typing import IO, Any


def try_lock(file: IO[Any]) -> bool:
    """False if another process has it. On a network folder without locks, nobody is kept out."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError | PermissionError)
    return True
