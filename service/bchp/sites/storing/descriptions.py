"""Reads and writes a site's descriptions in time: the earlier ones, its own, and those that wait.

The one in force is in the site's row. The others are documents, with their dates in the state.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from bchp.sites.records.setup import Setup, setup_of
from bchp.sites.records.state import SiteState
from bchp.sites.storing.unit_of_work import ChangedMeanwhileError, UnitOfWork


class DatedText(NamedTuple):
    """A description as it is stored, and the time from which it holds."""

    from_s: float  # The first holds from minus infinity.
    text: str


def starts_s(state: SiteState) -> list[float]:
    """The time from which each description holds, oldest first."""
    return [-inf, *state.described_s, *state.waiting_s]


def earlier_names(state: SiteState) -> list[str]:
    """The names of the documents that hold the descriptions before the one in force."""
    return [f"description-{index}" for index in range(len(state.described_s))]


def waiting_names(state: SiteState) -> list[str]:
    """The names of the documents that hold the descriptions whose time has not come."""
    return [f"waiting-{index}" for index in range(len(state.waiting_s))]


def descriptions_in(work: UnitOfWork, first_s: float, last_s: float) -> list[tuple[float, Setup]]:
    """The descriptions that hold in a span, each with the time until which it does."""
    found = []
    for index, until_s in enumerate([*starts_s(work.state)[1:], inf]):
        if until_s >= first_s:
            found.append((until_s, setup_of(_text(work, index))))
            if until_s >= last_s:
                break
    return found


def description_at(work: UnitOfWork, at_s: float) -> Setup:
    """The description that holds at an instant."""
    return setup_of(_text(work, sum(from_s <= at_s for from_s in starts_s(work.state)) - 1))


def all_descriptions(work: UnitOfWork) -> list[DatedText]:
    """Every description of the site, oldest first."""
    return [DatedText(at_s, _text(work, i)) for i, at_s in enumerate(starts_s(work.state))]


def put_descriptions(work: UnitOfWork, dated: Sequence[DatedText], present_s: float) -> None:
    """Replaces all the descriptions. The one that holds at `present_s` becomes the site's own."""
    own = sum(one.from_s <= present_s for one in dated) - 1
    work.setup = setup_of(dated[own].text)
    work.state = work.state.changed(
        described_s=[one.from_s for one in dated[1 : own + 1]],
        waiting_s=[one.from_s for one in dated[own + 1 :]],
    )
    for name, one in zip(_names(work.state), dated, strict=True):
        if name:
            work.put_document(name, one.text.encode())


def _names(state: SiteState) -> list[str | None]:
    return [*earlier_names(state), None, *waiting_names(state)]


def _text(work: UnitOfWork, index: int) -> str:
    if (name := _names(work.state)[index]) is None:
        return work.setup.text
    if (data := work.document(name)) is None:  # The site was removed or replaced.
        raise ChangedMeanwhileError
    return data.decode()
