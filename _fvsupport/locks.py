"""The system's own file locks, which end with the process that holds them, however it ends.

Nothing takes their place where a file system has none. A file that only marks a lock would outlive
a killed job, and nobody on another node could tell that its owner is dead.
"""

import errno
import sys
import weakref
from typing import IO, Any

from .forks import after_fork

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

_HELD = errno.EACCES if sys.platform == "win32" else errno.EWOULDBLOCK

# A forked child shares its parent's open files, and would keep them locked after the parent's end.
_locked: weakref.WeakSet[Any] = weakref.WeakSet()
after_fork(lambda: [file.raw.close() for file in _locked])  # which writes nothing that is buffered


def try_lock(file: IO[Any]) -> bool:
    """Lock `file` until it is closed. False if another has it; OSError if there are no locks."""
    _locked.add(file)
    try:
        if sys.platform == "win32":
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno != _HELD:
            raise
        return False
    return True
