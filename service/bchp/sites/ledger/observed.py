"""What a site's stored series say of each step of a span: its loads, and how it was run."""

from collections.abc import Collection, Iterator
from functools import cached_property

import numpy as np

from bchp.answer.flat import flat_key
from bchp.arrays import Bools, Floats, Ints
from bchp.sites.meters.checks import MeterCheck
from bchp.sites.planning.peaks import MeterFacts
from bchp.sites.records import names
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup
from bchp.timeseries.filters import runs
from bchp.timeseries.series import EMPTY, HOUR

_FOLLOWED = 0.34  # Of a unit, in the mean of a step: a start takes its time.


class Observed:
    """A span of a site's history, averaged to its steps.

    Arrays end in [steps], with NaN for what is not known. `loads` names the loads that it has.
    """

    def __init__(
        self,
        setup: Setup,
        facts: MeterFacts,
        stored: SeriesByName,
        edges_s: Floats,
        loads: Collection[str],
    ) -> None:
        self.setup, self.facts, self.stored, self.edges_s = setup, facts, stored, edges_s
        meters = MeterCheck(setup, facts.learned)
        self.loads_kw = {  # The history is raw.
            name: meters.screened(f"{name}_load_kw", self.mean(names.load(name))).clip(0)
            for name in loads
        }

    def mean(self, name: str) -> Floats:
        series = self.stored.get(name, EMPTY).touching(self.edges_s[0], self.edges_s[-1])
        return series.means(self.edges_s)

    def measured(self, role: str) -> Floats:
        """What each group's meter of this role read: [groups, steps]."""
        return np.array([self.mean(names.measured(name, role)) for name in self.setup.groups])

    def advised(self, figure: str) -> Floats:
        """One figure of the advice for each group: [groups, steps]."""
        return np.array([self.mean(names.advised(name, figure)) for name in self.setup.groups])

    @cached_property
    def unreported(self) -> Bools:
        """The groups of which no reading has ever told. They are taken to follow the advice."""
        return np.array(
            [
                {flat_key(name, "units_on"), flat_key(name, "output_kw")}.isdisjoint(
                    self.facts.heard
                )
                for name in self.setup.groups
            ]
        )

    @cached_property
    def reported_units(self) -> Floats:
        """The running units as reported, or else the fewest that give the metered output."""
        units, specs = self.measured("units_on"), self.setup.description.plant.equipment
        shares = self.measured("output") / np.array([[spec.output_kw] for spec in specs])
        fewest = np.where(shares <= 0.02, 0, np.maximum(np.ceil(shares - 0.05), 1))
        units = np.where(np.isnan(shares), units, np.fmax(units, fewest) * (fewest > 0))
        return np.asarray(np.minimum(units, [[spec.count] for spec in specs]))

    @cached_property
    def _units(self) -> Floats:
        return np.where(self.unreported[:, None], self.advised("units_on"), self.reported_units)

    @property
    def units(self) -> Ints:
        return np.floor(np.nan_to_num(self._units) + 0.5).astype(np.intp)

    @cached_property
    def levels(self) -> Floats:
        """Each store's level as a share, as each step begins and the last ends."""
        edges_s = np.append(self.edges_s, self.edges_s[-1] + self.setup.time.step_s)
        found = []
        for store in self.setup.description.plant.storage:
            is_read = flat_key(store.id, "level_percent") in self.facts.heard
            name = (names.measured if is_read else names.advised)(store.id, "level")
            found.append(self.stored.get(name, EMPTY).means(edges_s) / 100)
        return np.array(found).reshape(-1, len(self.edges_s))

    @property
    def lacks_units(self) -> Bools:
        """Where a group's running units are not known: [groups, steps]."""
        return np.isnan(self._units)

    @property
    def lacks_level(self) -> Bools:
        """Where a store's level is not known as the step begins or ends: [stores, steps]."""
        return np.asarray(np.isnan(self.levels[:, :-1] + self.levels[:, 1:]))

    @cached_property
    def is_known(self) -> Bools:
        """The steps whose loads, units and levels are all known."""
        lacks = [*map(np.isnan, self.loads_kw.values()), *self.lacks_units, *self.lacks_level]
        return np.asarray(~np.any(lacks, axis=0) & bool(self.loads_kw))

    def known_spans(self) -> Iterator[slice]:
        """Each run of steps in which nothing is missing."""
        return (slice(int(a), int(b)) for a, b in zip(*runs(self.is_known), strict=True))

    @property
    def run_hours(self) -> Floats:
        """The hours that each group's units are known to have run, added up."""
        return np.asarray(np.nan_to_num(self._units) @ np.diff(self.edges_s) / HOUR)

    def followed(self) -> Floats:
        """1 where all the groups that reported ran as advised, and 0 where any did not."""
        off = np.abs(self.reported_units - self.advised("units_on"))
        return np.where(np.isnan(off).all(axis=0), np.nan, ~(off > _FOLLOWED).any(axis=0))

    def forecast_errors(self) -> dict[str, float]:
        """For each load, the day-ahead forecast's RMS error as a share of the mean load."""
        found = {}
        for name, load_kw in self.loads_kw.items():
            error_kw = self.mean(names.forecast(name)) - load_kw
            if (both := ~np.isnan(error_kw)).any() and load_kw[both].mean() > 0:
                root_kw = np.sqrt(np.mean(error_kw[both] ** 2))
                found[name] = round(float(root_kw / load_kw[both].mean()), 4)
        return found
