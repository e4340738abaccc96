"""Writes a file so that a crash, a power cut or a full disk leaves the old one or the new one."""

import os
import uuid
from contextlib import suppress
from pathlib import Path


def write_atomically(path: Path, data: bytes) -> None:
    """Writes a temporary file beside `path`, syncs it to the disk, and renames it to `path`.

    Raises `OSError`, and then leaves `path` as it was. Of two writers at once, the later wins.
    """
    temporary = path.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()
    # The rename outlasts a power cut only once the folder is synced, which Windows cannot do.
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
