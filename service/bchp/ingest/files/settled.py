"""Reads a file that another program rewrites, without catching it half written.

Half of a table or request may still be valid, so parsing would not reveal it.
"""

import errno
import time
from pathlib import Path

QUIET_S = 2.0


def read_settled(path: Path, most_bytes: int, now_s: float) -> bytes:
    """Reads a file once it has been unchanged for `QUIET_S` seconds, waiting if need be.

    Raises `OSError`, whose `strerror` says why, if the file changes meanwhile or is too large.
    """
    before = path.stat()
    if (age_s := now_s - before.st_mtime) < QUIET_S:
        time.sleep(QUIET_S - max(age_s, 0))
    with path.open("rb") as file:
        data = file.read(most_bytes + 1)
    after = path.stat()
    if (before.st_mtime_ns, before.st_size) != (after.st_mtime_ns, after.st_size):
        raise OSError(errno.EBUSY, "it is being written")
    if len(data) > most_bytes:
        raise OSError(errno.EFBIG, f"it is larger than the limit of {most_bytes / 1e6:g} MB")
    return data
