"""Remembers the results of the ledger's searches, under keys made from all their arguments."""

import hashlib
import json
import time
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel

from bchp.sites.records.setup import Setup


class TurnEndedError(Exception):
    """The memo's time is up, and the result that was asked for is not known yet."""


class Memo:
    """Calls each function once for the same arguments, for as long as its time lasts.

    A function must depend on nothing but its arguments, and return what JSON can hold. `known`
    has the results of earlier memos, and `used` gathers the ones asked of this memo.
    """

    def __init__(self, known: Mapping[str, Any], seconds: float) -> None:
        self.known, self.used = known, dict[str, Any]()
        self._deadline_s = time.monotonic() + seconds

    def call(self, function: Callable[..., Any], *arguments: object) -> Any:
        """Raises `TurnEndedError`. An error that the function raises is not remembered."""
        key = digest(function.__qualname__, *arguments)
        if key not in self.used:
            if key not in self.known and time.monotonic() > self._deadline_s:
                raise TurnEndedError
            self.used[key] = self.known[key] if key in self.known else function(*arguments)
        return self.used[key]


def digest(*values: object) -> str:
    """A short key that changes with any part of the values, such as any field of a dataclass."""
    return hashlib.sha256(json.dumps(values, default=_plain).encode()).hexdigest()[:24]


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, Setup):
        return value.text
    if isinstance(value, BaseModel):
        return value.model_dump_json()
    if is_dataclass(value):
        return [getattr(value, field.name) for field in fields(value)]
    raise TypeError(f"{type(value).__name__} cannot be part of a key.")
