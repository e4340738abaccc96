"""How long a search goes on, and which gaps it settles for as it tires.

Work is counted in nodes solved and not in seconds, so that a complete answer never varies.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    close: float  # The gap that is looked for at first
    curious: int  # For so much work, better plans are looked for though the gap is enough.
    ladder: tuple[tuple[int, float], ...]  # Up to so much work, the gap that is enough

    def enough(self, work: float) -> float:
        return next((gap for most, gap in self.ladder if work <= most), self.ladder[-1][1])

    @property
    def most(self) -> int:
        return self.ladder[-1][0]


FULL = Effort(7e-4, 60, ((100, 3e-3), (400, 4.5e-3), (1000, 9e-3), (1400, 2e-2)))
SCOUT = Effort(7e-4, 20, ((60, 3e-3),))  # For the many plans of a day that find peak targets
BASELINE = Effort(1e-3, 10, ((30, 5e-3), (100, 2e-2)))
ROW = Effort(1.5e-3, 0, ((20, 4e-3),))
GLANCE = Effort(4e-3, 0, ((4, 2e-2),))
POLISH = Effort(1e-4, 12, ((12, 1e-2),))
