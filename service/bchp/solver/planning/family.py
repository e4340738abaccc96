"""What the search over peaks asks of a kind of plan."""

from dataclasses import dataclass
from typing import Protocol

from bchp.arrays import Floats, Ints


@dataclass(frozen=True)
class Found:
    """For each box, the best plan of each of its aims under the box's caps."""

    bound: Floats  # [boxes, aims], without demand charges
    paths: Ints  # [boxes, aims, steps]
    entries: Ints  # The same shape; 0 where there is no plan, or it was not worth solving


class Family(Protocol):
    """Plans to be found under caps on import. Aims with the same owner share their boxes."""

    aims: Ints  # [owners, aims]
    most_boxes: int
    states: int  # In which a plan can pass from one half of the horizon to the other; 0 if unknown

    def least_import_kw(self) -> Floats:
        """A floor under every plan of each owner: [owners, steps]."""

    def find(self, owners: Ints, caps_kw: Floats, ceilings: Floats) -> Found:
        """A plan is wanted only if its bound is below its ceiling."""

    def find_half(
        self, owners: Ints, caps_kw: Floats, ceilings: Floats, steps: slice, other: Floats
    ) -> tuple[Ints, Floats]:
        """As `find` for the first or last `steps`, where the others cost `other`.

        Returns the entries of these steps, and a bound on their cost. Both costs are by the state
        between the halves: [states, boxes]. May raise `OutOfTimeError`.
        """

    def joined(self, first: Floats, last: Floats) -> Floats:
        """From the costs of the halves to each aim's bound: [states, boxes] to [aims, boxes]."""
