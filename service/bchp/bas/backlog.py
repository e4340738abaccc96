"""The readings that the site has yet to take, in a file of one JSON object a line.

Every later release must read that file as it is here.
"""

import json
import logging
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from bchp.atomic_write import write_atomically

_log = logging.getLogger("bchp.bridge")

Reading = dict[str, Any]
MOST_READINGS = 50_000  # Over a billing month, at one a minute


class Backlog:
    """A queue of unsent readings that outlasts a restart.

    `waiting` has the oldest first. The queue goes on in memory if its file cannot be written.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._is_writable = path, True
        self.waiting: list[Reading] = []
        try:
            lines = path.read_bytes().splitlines()
        except FileNotFoundError:
            return
        except OSError as error:
            _log.error("Cannot read the unsent readings in %s: %s.", path, error.strerror)
            return
        for line in lines:
            with suppress(ValueError):
                if isinstance(reading := json.loads(line), dict) and "at" in reading:
                    self.waiting.append(reading)
        if lost := len(lines) - len(self.waiting):  # As after a power cut
            _log.warning("Left out %d of the lines of %s, which are damaged.", lost, path)
        self._write(self.waiting)

    def add(self, reading: Reading) -> None:
        self.waiting.append(reading)
        if len(self.waiting) > MOST_READINGS:
            oldest = self.waiting[: MOST_READINGS // 50]
            _log.error("No room for more unsent readings; dropping those to %s.", oldest[-1]["at"])
            self.remove(oldest)
        elif self._is_writable:
            self._write([reading], is_added=True)
        else:
            self._write(self.waiting)

    def remove(self, readings: Collection[Reading]) -> None:
        gone = set(map(id, readings))
        self.waiting = [reading for reading in self.waiting if id(reading) not in gone]
        self._write(self.waiting)

    def _write(self, readings: list[Reading], *, is_added: bool = False) -> None:
        data = "".join(f"{json.dumps(reading)}\n" for reading in readings).encode()
        try:
            if is_added:
                with self._path.open("ab") as file:
                    file.write(data)
            else:
                write_atomically(self._path, data)
            self._is_writable = True
        except OSError as error:
            if self._is_writable:
                _log.error("Cannot keep unsent readings in %s: %s.", self._path, error.strerror)
            self._is_writable = False
