"""Finished studies on disk, so that an interrupted run need not redo them.

Every later release must read these files; docs/studies.md describes the format.
"""

import hashlib
import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from bchp.atomic_write import write_atomically
from bchp.version import code_digest
from bchp_schemas import PeriodAnswer, PeriodRequest

_FORMAT = "bchp-period-study"
_MOST_NAME_CHARACTERS = 40  # Of up to 4 bytes each, within a file name's 255


class ResultFile:
    """The file that holds the result of one named request. Its name has a hash of the request.

    A result is not reused if it may differ from today's. It is then left as it is, `outdated` names
    it, and the new result is saved beside it. There are two such cases:

    - It records the digest of other code. Files of release 0.1 record none, and are reused.
    - It has format version 1, which planned each day alone, and the request has demand charges or a
      tariff. Such requests are saved as version 2, which plans billing months.
    """

    def __init__(self, folder: Path, name: str, request: PeriodRequest) -> None:
        fields = request.model_dump(mode="json", exclude_unset=True)
        text = json.dumps(fields, sort_keys=True, separators=(",", ":"))
        self._name, self._sha256 = name, hashlib.sha256(text.encode()).hexdigest()
        stem = re.sub(r"[^\w-]+", "_", Path(name).stem).strip("_-")[:_MOST_NAME_CHARACTERS]
        self._version = 2 if request.prices.demand_charges or request.prices.tariff else 1
        self.path = folder / f"{stem or 'site'}-{self._sha256[:16]}.json"
        self.outdated: Path | None = None
        if self._version > 1:
            self._save_beside(f"v{self._version}")
        if _is_of_other_code(self._saved()):
            self._save_beside(code_digest())

    def _save_beside(self, suffix: str) -> None:
        if os.path.isfile(self.path):
            self.outdated = self.path
        self.path = self.path.with_suffix(f".{suffix}.json")

    def _saved(self) -> dict[str, Any]:
        """The file's fields, or none if it is absent, damaged, or of another request."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            saved = json.loads(self.path.read_bytes())
            head = saved["format"], saved["format_version"], saved["request_sha256"]
            if head == (_FORMAT, self._version, self._sha256):
                return dict(saved)
        return {}

    def read(self) -> PeriodAnswer | None:
        """The saved answer, or None if there is none to reuse."""
        saved = self._saved()
        with suppress(ValueError):
            if not _is_of_other_code(saved):
                return PeriodAnswer.model_validate(saved.get("answer"))
        return None

    def write(self, answer: PeriodAnswer) -> None:
        """Saves the answer. The file appears whole or not at all. Raises `OSError`."""
        saved = {
            "format": _FORMAT,
            "format_version": self._version,
            "code": code_digest(),
            "name": self._name,
            "request_sha256": self._sha256,
            "answer": answer.model_dump(mode="json"),
        }
        write_atomically(self.path, f"{json.dumps(saved)}\n".encode())


def _is_of_other_code(saved: dict[str, Any]) -> bool:
    return "code" in saved and saved["code"] != code_digest()
