"""A site's description, read once, with what follows from it."""

import json
import zlib
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from bchp.learning.forecasting.calendar import Calendar
from bchp.model.plant.build import build_groups
from bchp.model.plant.group import COOLING, ELECTRIC, HEAT, Group
from bchp.model.pricing.months import Cycles, read_month
from bchp.model.pricing.reading import read_tariff
from bchp.model.pricing.terms import Tariff
from bchp.sites.records.local_time import LocalTime
from bchp_schemas import SiteDescription, parse
from bchp_schemas.sites.limits import MAX_SITES
from bchp_schemas.sites.reading import Key, reading_keys
from bchp_schemas.times.clock import read_zone

SETTLING_S = 600.0  # For a unit to follow the advice
STORE_LOADS = {"battery": "electric", "hot_water": "heating", "chilled_water": "cooling"}


@dataclass(frozen=True)
class Setup:
    """A site's description, with its calendar, reading keys, groups and tariff worked out once."""

    text: str  # As it is stored
    description: SiteDescription

    def __reduce__(self) -> tuple[Any, ...]:
        return setup_of, (self.text,)

    def fields(self) -> dict[str, Any]:
        """The description as plain data, which the caller may change."""
        fields: dict[str, Any] = json.loads(self.text)
        return fields

    def on_cycles(self, cycles: Cycles) -> "Setup":
        """This setup with other billing cycles. Its `billing` keeps only what still fits them."""
        fields = self.fields()
        tariff = fields["prices"].get("tariff") or {
            "rates": {"fixed": f"0 {self.description.currency}"}
        }
        tariff = {k: v for k, v in tariff.items() if k not in ("billing_day", "read_dates")}
        if cycles.read_dates:
            tariff["read_dates"] = [day.isoformat() for day in cycles.read_dates]
        else:
            tariff["billing_day"] = cycles.billing_day
        if name := (billing := tariff.get("billing") or {}).get("month"):
            month = read_month(name)
            if cycles.first_day(month) != self.time.cycles.first_day(month):
                tariff["billing"] = {
                    k: billing[k] for k in ("month", "earlier_peaks") if k in billing
                }
        fields["prices"]["tariff"] = tariff
        return setup_of(json.dumps(fields))

    @property
    def most_seconds(self) -> float:
        """The longest that one plan may take: the targets of two months, and a few searches."""
        return 60 + 8 * self.description.options.time_limit.base * 3600

    @cached_property
    def crc(self) -> int:
        """A checksum of the description, by which stored results tell what they rest on."""
        return zlib.crc32(self.text.encode())

    @cached_property
    def time(self) -> LocalTime:
        site = self.description
        cycles = Cycles.of(site.prices.tariff)
        return LocalTime(read_zone(site.time_zone), 60 * site.step_minutes, cycles)

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar.of(self.time.zone, self.description.holidays)

    @cached_property
    def keys(self) -> dict[str, Key]:
        return reading_keys(self.description.plant)

    @cached_property
    def groups(self) -> dict[str, Group]:
        return {group.id: group for group in build_groups(self.description.plant)}

    @cached_property
    def tariff(self) -> Tariff | None:
        given = self.description.prices.tariff
        return read_tariff(given) if given else None

    @cached_property
    def window_s(self) -> int:
        """The demand window, over which a peak is averaged: the tariff's, or else a step."""
        minutes = self.tariff.window_minutes if self.tariff else None
        is_usable = minutes and minutes >= 1 and 3600 % (60 * minutes) == 0
        return round(60 * minutes) if minutes and is_usable else self.time.step_s

    @cached_property
    def capacities_kw(self) -> dict[int, float]:
        """The most heat and cooling that the plant can give, and the most power it can draw."""
        most = dict.fromkeys((ELECTRIC, HEAT, COOLING), 0.0)
        for group in self.groups.values():
            unit = group.curve(np.ones(1), np.full((2, 1), np.nan))
            flows = (group.auxiliary_kw - unit.electric_kw, unit.heat_kw, unit.cooling_kw)
            for row, flow_kw in zip(most, flows, strict=True):
                most[row] += group.count * max(float(np.max(flow_kw)), 0.0)
        for store in self.description.plant.storage:
            row = ("electric", "heating", "cooling").index(STORE_LOADS[store.type])
            most[row] += (store.max_charge if row == ELECTRIC else store.max_discharge).base
        return most


@lru_cache(maxsize=MAX_SITES)
def setup_of(text: str) -> Setup:
    """The setup of a description in its stored JSON form."""
    return Setup(text, parse(SiteDescription, json.loads(text)))
