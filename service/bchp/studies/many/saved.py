"""Finished studies on disk, so that an interrupted run need not redo them.

Every later release must read these files; docs/studies.md describes the format.
"""

import hashlib
import json
import os
import re
import uuid
from pathlib import Path

from bchp_schemas import PeriodAnswer, PeriodRequest

_FORMAT = "bchp-period-study"
_VERSION = 1
_MOST_NAME_CHARACTERS = 40  # Of up to 4 bytes each, within a file name's 255


class ResultFile:
    """The place of one named request's result. Other requests have other places."""

    def __init__(self, folder: Path, name: str, request: PeriodRequest) -> None:
        fields = request.model_dump(mode="json", exclude_unset=True)
        text = json.dumps(fields, sort_keys=True, separators=(",", ":"))
        self._name, self._sha256 = name, hashlib.sha256(text.encode()).hexdigest()
        stem = re.sub(r"[^\w-]+", "_", Path(name).stem).strip("_-")[:_MOST_NAME_CHARACTERS]
        self.path = folder / f"{stem or 'site'}-{self._sha256[:16]}.json"

    def read(self) -> PeriodAnswer | None:
        """None if there is no sound result of this request, so that it is studied again."""
        try:
            saved = json.loads(self.path.read_bytes())
            head = saved["format"], saved["format_version"], saved["request_sha256"]
            if head == (_FORMAT, _VERSION, self._sha256):
                return PeriodAnswer.model_validate(saved["answer"])
        except (OSError, ValueError, LookupError, TypeError):
            pass
        return None

    def write(self, answer: PeriodAnswer) -> None:
        """The file appears whole or not at all. Raises `OSError`."""
        saved = {
            "format": _FORMAT,
            "format_version": _VERSION,
            "name": self._name,
            "request_sha256": self._sha256,
            "answer": answer.model_dump(mode="json"),
        }
        draft = self.path.with_name(f".{uuid.uuid4().hex}.tmp")
        try:
            with draft.open("x", encoding="ascii") as file:
                file.write(f"{json.dumps(saved)}\n")
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self.path)
        finally:
            draft.unlink(missing_ok=True)
