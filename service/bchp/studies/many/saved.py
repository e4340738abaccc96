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
_MOST_NAME_CHARACTERS = 40  # Of up to 4 bytes each, within a file name's 255


class ResultFile:
    """The place of one named request's result. Other requests have other places.

    Version 2 plans billing months, where version 1 planned each day alone. Only demand charges and
    tariffs tell the two apart, so any other request's result is the same, and stays of version 1.
    """

    def __init__(self, folder: Path, name: str, request: PeriodRequest) -> None:
        fields = request.model_dump(mode="json", exclude_unset=True)
        text = json.dumps(fields, sort_keys=True, separators=(",", ":"))
        self._name, self._sha256 = name, hashlib.sha256(text.encode()).hexdigest()
        stem = re.sub(r"[^\w-]+", "_", Path(name).stem).strip("_-")[:_MOST_NAME_CHARACTERS]
        self._version = 2 if request.prices.demand_charges or request.prices.tariff else 1
        self.path = self._first = folder / f"{stem or 'site'}-{self._sha256[:16]}.json"
        if self._version > 1:
            self.path = self.path.with_suffix(f".v{self._version}.json")

    @property
    def outdated(self) -> Path | None:
        """This request's result by an earlier method, which is left as it is."""
        return self._first if self._version > 1 and os.path.isfile(self._first) else None

    def read(self) -> PeriodAnswer | None:
        """None if there is no sound result of this request, so that it is studied again."""
        try:
            saved = json.loads(self.path.read_bytes())
            head = saved["format"], saved["format_version"], saved["request_sha256"]
            if head == (_FORMAT, self._version, self._sha256):
                return PeriodAnswer.model_validate(saved["answer"])
        except (OSError, ValueError, LookupError, TypeError):
            pass
        return None

    def write(self, answer: PeriodAnswer) -> None:
        """The file appears whole or not at all. Raises `OSError`."""
        saved = {
            "format": _FORMAT,
            "format_version": self._version,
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
