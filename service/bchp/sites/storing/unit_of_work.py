"""One site's rows during a call: read when needed, and written all at once or not at all.

No lock is held while a plan is made. A commit fails if the site has changed since it was opened,
and the caller then begins again. So any number of replicas may serve one site.
"""

import json
import secrets
import zlib
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, Self

import numpy as np
from sqlalchemy import Connection, Table, delete, exc, func, insert, select, update
from sqlalchemy.dialects import postgresql, sqlite

from bchp.sites.errors import ConflictError, NotFoundError, StorageError
from bchp.sites.records.setup import Setup, setup_of
from bchp.sites.records.state import SiteState
from bchp.sites.storing import tables
from bchp.sites.storing.database import Database
from bchp.sites.storing.tables import week_of
from bchp.timeseries.series import EMPTY, WEEK, TimeSeries, joined, overlaid
from bchp_schemas.sites import limits

_SITES, _BLOCKS, _READINGS, _DOCUMENTS = (
    tables.sites.c,
    tables.tracks.c,
    tables.readings.c,
    tables.documents.c,
)


class ChangedMeanwhileError(Exception):
    """Another call has changed the site."""


class StoredReading(NamedTuple):
    """One reading as it is kept: its raw values by key, and the answer that it got."""

    at_s: float
    values: dict[str, float]
    answer: bytes | None = None  # JSON


class UnitOfWork:
    """One site as a call sees it. Changes wait for `commit`, and reads already see them."""

    def __init__(
        self, database: Database, id_: str, setup: Setup, state: SiteState, revision: int | None
    ) -> None:
        self.id, self.setup, self.state = id_, setup, state
        self.database, self._revision, self._stored_text = database, revision, setup.text
        self._writes: dict[str, TimeSeries] = {}  # NaN where values are erased
        self._thinned: dict[tuple[int, str], TimeSeries] = {}
        self._readings: dict[int, StoredReading] = {}
        self._documents: dict[str, bytes] = {}
        self._forget_ms: tuple[int, ...] | None = None

    @classmethod
    def open(cls, database: Database, id_: str) -> Self:
        """Reads the site's description and state. Raises `NotFoundError`."""
        with database.transaction() as connection:
            row = connection.execute(select(tables.sites).where(_SITES.id == id_)).first()
        if row is None:
            raise NotFoundError(f"There is no site {id_}. GET /v1/sites lists them; PUT makes one.")
        return cls._of(database, row)

    @classmethod
    def every(cls, database: Database) -> Iterator[Self]:
        with database.transaction() as connection:
            rows = connection.execute(select(tables.sites)).all()
        return (cls._of(database, row) for row in sorted(rows, key=lambda row: row.id))

    @classmethod
    def _of(cls, database: Database, row: Any) -> Self:
        state = SiteState.model_validate_json(row.state)
        return cls(database, row.id, setup_of(row.description), state, row.revision)

    @property
    def is_new(self) -> bool:
        return self._revision is None

    def _rows(self, query: Any) -> list[Any]:
        with self.database.transaction() as connection:
            return list(connection.execute(query))

    def series(
        self, names: Collection[str] | None, first_s: float, last_s: float
    ) -> dict[str, TimeSeries]:
        """The named series, or all of them, that have values in the span."""
        found: dict[str, list[TimeSeries]] = {}
        for (_, name), block in self._blocks(names, first_s, last_s).items():
            found.setdefault(name, []).append(block)
        whole = {name: joined(parts) for name, parts in found.items()}
        for name, written in self._writes.items():
            if names is None or name in names:
                whole[name] = overlaid(whole.get(name, EMPTY), written).known()
        cut = {name: series.touching(first_s, last_s) for name, series in whole.items()}
        return {name: series for name, series in cut.items() if len(series)}

    def series_names(self) -> set[str]:
        """The names of all the site's series."""
        query = select(_BLOCKS.name).distinct().where(_BLOCKS.site == self.id)
        return {name for (name,) in self._rows(query)} | self._writes.keys()

    def _blocks(
        self, names: Collection[str] | None, first_s: float, last_s: float, *where: Any
    ) -> dict[tuple[int, str], TimeSeries]:
        query = select(_BLOCKS.week, _BLOCKS.name, _BLOCKS.data).order_by(_BLOCKS.week)
        query = query.where(*self._within(first_s, last_s), *where)
        rows = self._rows(query if names is None else query.where(_BLOCKS.name.in_(names)))
        return {(week, name): tables.unpacked(week, data) for week, name, data in rows}

    def _within(self, first_s: float, last_s: float) -> tuple[Any, Any]:
        return _BLOCKS.site == self.id, _BLOCKS.week.between(week_of(first_s), week_of(last_s))

    def fingerprint(self, first_s: float, last_s: float) -> list[int]:
        """A value that changes whenever any stored series changes in the span."""
        query = select(_BLOCKS.revision, func.count()).where(*self._within(first_s, last_s))
        rows = self._rows(query.group_by(_BLOCKS.revision))
        return sorted(revision + blocks for revision, blocks in rows)  # A block may be deleted.

    def write(self, name: str, series: TimeSeries) -> None:
        """Adds values to a series. They replace earlier values of the same time."""
        if len(series := tables.storable(series)):
            self._writes[name] = overlaid(self._writes.get(name, EMPTY), series)

    def erase(self, name: str, spans: TimeSeries) -> None:
        """Removes a series' values in the intervals of `spans`, whose own values do not matter."""
        spans = tables.storable(TimeSeries(spans.starts, spans.ends, np.zeros(len(spans))))
        if len(spans):
            gaps = spans.without(np.ones(len(spans), bool))
            self._writes[name] = overlaid(self._writes.get(name, EMPTY), gaps)

    def unthinned(self, before_s: float) -> dict[tuple[int, str], TimeSeries]:
        """The blocks before that time that have yet to be averaged to steps, by week and name."""
        return self._blocks(None, -1e10, before_s - WEEK, ~_BLOCKS.is_thinned)

    def put_thinned(self, week: int, name: str, block: TimeSeries) -> None:
        self._thinned[week, name] = tables.storable(block)

    def readings(self, first_s: float, last_s: float, answers: bool = False) -> list[StoredReading]:
        """The readings of a span that includes both its ends, in order of time."""
        first, last = _ms(first_s), _ms(last_s)
        query = select(_READINGS.at_ms, _READINGS.reading, *[_READINGS.answer] * answers)
        rows = self._rows(
            query.where(_READINGS.site == self.id, _READINGS.at_ms.between(first, last))
        )
        found = {
            ms: StoredReading(
                ms / 1000, json.loads(text), *(a and zlib.decompress(a) for a in answer)
            )
            for ms, text, *answer in rows
        }
        found |= {ms: reading for ms, reading in self._readings.items() if first <= ms <= last}
        return [found[ms] for ms in sorted(found)]

    def count_readings(self, first_s: float, last_s: float) -> int:
        """How many readings are committed from `first_s` until just before `last_s`."""
        span = _READINGS.at_ms.between(_ms(first_s), _ms(last_s) - 1)
        return int(self._rows(select(func.count()).where(_READINGS.site == self.id, span))[0][0])

    def put_reading(self, reading: StoredReading) -> None:
        self._readings[_ms(reading.at_s)] = reading

    def forget_before(self, readings_s: float, dense_s: float, answers_s: float) -> None:
        """Has the commit delete readings, and stored answers, that are older than these times.

        Of the readings before `dense_s`, the first of every few minutes stays.
        """
        self._forget_ms = _ms(readings_s), _ms(dense_s), _ms(answers_s)

    def document(self, name: str) -> bytes | None:
        """One of the site's larger values, such as its plan or its forecast models."""
        if name in self._documents:
            return self._documents[name]
        query = select(_DOCUMENTS.data).where(_DOCUMENTS.site == self.id, _DOCUMENTS.name == name)
        return next((zlib.decompress(data) for (data,) in self._rows(query)), None)

    def put_document(self, name: str, data: bytes) -> None:
        self._documents[name] = data

    def cache(self, name: str, data: bytes) -> None:
        """Stores at once what can be worked out again. It is no change of the site."""
        # The site may be gone, and a full disk can still be read.
        with suppress(exc.IntegrityError, StorageError), self.database.changing() as connection:
            self._upsert(
                connection, tables.documents, [{"name": name, "data": zlib.compress(data)}]
            )

    def check_unchanged(self) -> None:
        """Raises `ChangedMeanwhileError` if what was read may be of two revisions."""
        if self._rows(select(_SITES.revision).where(_SITES.id == self.id)) != [(self._revision,)]:
            raise ChangedMeanwhileError

    def commit(self, replacing: bool = False) -> None:
        """Writes all changes in one transaction. `replacing` first removes any site with this id.

        Raises `ChangedMeanwhileError`, `StorageError`, or `ConflictError` for one site too many.
        """
        revision = secrets.randbits(62)
        blocks = [row | {"revision": revision} for row in self._block_rows()]
        reading_rows = [
            {"at_ms": ms, "reading": json.dumps(values), "answer": answer and zlib.compress(answer)}
            for ms, (_, values, answer) in self._readings.items()
        ]
        document_rows = [
            {"name": n, "data": zlib.compress(d, 1)} for n, d in self._documents.items()
        ]
        try:
            with self.database.changing() as connection:
                if replacing:
                    connection.execute(delete(tables.sites).where(_SITES.id == self.id))
                self._claim(connection, revision)
                self._forget(connection)
                self._upsert(connection, tables.tracks, [row for row in blocks if row["data"]])
                for row in (row for row in blocks if not row["data"]):
                    place = (_BLOCKS.week == row["week"], _BLOCKS.name == row["name"])
                    connection.execute(delete(tables.tracks).where(_BLOCKS.site == self.id, *place))
                self._upsert(connection, tables.readings, reading_rows)
                self._upsert(connection, tables.documents, document_rows)
        except exc.IntegrityError:
            raise ChangedMeanwhileError from None

    def _block_rows(self) -> Iterator[dict[str, Any]]:
        new = {
            (w, name): b for name, series in self._writes.items() for w, b in tables.by_week(series)
        }
        old: dict[tuple[int, str], TimeSeries] = {}
        if new and self._revision is not None:
            weeks = sorted({week for week, _ in new})
            span = (weeks[0] * WEEK, weeks[-1] * WEEK)
            old = self._blocks(self._writes, *span, _BLOCKS.week.in_(weeks))
        merged = {key: overlaid(old.get(key, EMPTY), block).known() for key, block in new.items()}
        for (week, name), block in (self._thinned | merged).items():
            data = tables.packed(week, block) if len(block) else None
            is_thinned = (week, name) not in merged
            yield {"week": week, "name": name, "is_thinned": is_thinned, "data": data}

    def _claim(self, connection: Connection, revision: int) -> None:
        fields = {"revision": revision, "state": self.state.model_dump_json()}
        if self._revision is None or self.setup.text != self._stored_text:
            fields["description"] = self.setup.text
        if self._revision is None:
            connection.execute(insert(tables.sites).values(id=self.id, **fields))
            if connection.execute(select(func.count(_SITES.id))).scalar_one() > limits.MAX_SITES:
                raise ConflictError(f"The service has its limit of {limits.MAX_SITES:,} sites.")
            return
        same = update(tables.sites).where(_SITES.id == self.id, _SITES.revision == self._revision)
        if not connection.execute(same.values(fields)).rowcount:
            raise ChangedMeanwhileError

    def _forget(self, connection: Connection) -> None:
        if self._forget_ms:
            own, (readings_ms, dense_ms, answers_ms) = _READINGS.site == self.id, self._forget_ms
            connection.execute(delete(tables.readings).where(own, _READINGS.at_ms < readings_ms))
            kept = tables.readings.alias().c
            firsts = select(func.min(kept.at_ms)).where(kept.site == self.id, kept.at_ms < dense_ms)
            firsts = firsts.group_by(kept.at_ms // (60_000 * limits.SPARSE_READING_MINUTES))
            dense = (own, _READINGS.at_ms < dense_ms, _READINGS.at_ms.not_in(firsts))
            connection.execute(delete(tables.readings).where(*dense))
            old = (own, _READINGS.at_ms < answers_ms, _READINGS.answer.is_not(None))
            connection.execute(update(tables.readings).where(*old).values(answer=None))

    def _upsert(self, connection: Connection, table: Table, rows: list[dict[str, Any]]) -> None:
        if rows:
            dialect: Any = sqlite if connection.dialect.name == "sqlite" else postgresql
            statement = dialect.insert(table)
            others = {c.name: statement.excluded[c.name] for c in table.c if not c.primary_key}
            statement = statement.on_conflict_do_update(
                index_elements=table.primary_key, set_=others
            )
            connection.execute(statement, [row | {"site": self.id} for row in rows])


def remove(database: Database, id_: str) -> None:
    """Deletes a site with all its history."""
    with database.changing() as connection:
        connection.execute(delete(tables.sites).where(_SITES.id == id_))


def _ms(instant_s: float) -> int:
    return round(instant_s * 1000)
