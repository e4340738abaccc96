"""What energy, peak demand and CO2 cost."""

import re
from collections.abc import Iterator

from pydantic import Field

from bchp_schemas.basics import limits
from bchp_schemas.basics.base import Flaw, RequestModel
from bchp_schemas.basics.scalars import Id, repeated_ids
from bchp_schemas.plant.fired import MAX_FUELS
from bchp_schemas.quantities.values import Quantity
from bchp_schemas.reading.field_types import (
    CarbonPrices,
    DemandRates,
    ElectricityPrices,
    ElectricPower,
    FuelPrices,
    SupplyPrices,
)
from bchp_schemas.requests.month import (
    EXAMPLE_COINCIDENT,
    EXAMPLE_TARGETS,
    MAX_COINCIDENT_PEAKS,
    CoincidentPeak,
    PeakTargets,
)
from bchp_schemas.requests.tariff import EXAMPLE_RECORD, UrdbTariff

EXAMPLE_ELECTRICITY = {"unit": "$/kWh", "values": [0.09, 0.12, 0.15]}


class DemandCharge(RequestModel):
    """A charge of the largest rate × (import − `peak_so_far`) among the steps, if above zero."""

    id: Id | None = Field(
        default=None,
        description="The charge's name in answers; by default demand-1, demand-2 and so on.",
        examples=["on-peak"],
    )
    rate: DemandRates = Field(
        description="The price of peak import, averaged over a step. For a time-of-use charge, "
        "list a rate of zero outside its window.",
        examples=["21.5 $/kW"],
    )
    peak_so_far: ElectricPower = Field(
        default=Quantity(0.0, "kW"),
        description="The peak already set in this billing period; only import above it costs "
        "more. Zero makes the horizon set the peak. It needs a single non-zero rate.",
        examples=["1900 kW"],
    )

    def _check_peak_has_one_rate(self) -> Iterator[Flaw]:
        if self.rate.timing:  # Only the rates within the horizon count, once they are known.
            return
        rates = set(self.rate.base(self.rate.length or 1)) - {0.0}
        if len(rates) > 1 and self.peak_so_far.base > 0:
            yield Flaw(
                ("peak_so_far",),
                "contradiction",
                f"has no meaning for a charge with {len(rates)} different non-zero rates; leave "
                "it out, or give one rate inside the window and zero outside",
            )


class Prices(RequestModel):
    """What energy costs, all in one currency. Energy prices may be zero or negative."""

    electricity: ElectricityPrices | None = Field(
        default=None,
        description="The price of imported electricity, with all charges per kWh. Required "
        "without a `tariff` or an `openadr` price. It adds to a tariff, as a market price does to "
        "delivery.",
        examples=[EXAMPLE_ELECTRICITY],
    )
    fuel: FuelPrices = Field(
        description="The price of the fuel of every group that names no other, on the heating "
        "value of `plant.fuel_billed_on`.",
        examples=["9 $/MMBtu"],
    )
    export: ElectricityPrices | None = Field(
        default=None,
        description="What exported electricity earns, on top of a tariff's `sell` rates; zero if "
        "left out. Export needs `plant.grid.max_export`.",
        examples=["0.04 $/kWh"],
    )
    carbon: CarbonPrices | None = Field(
        default=None,
        description="The price of CO2, which then counts in the cost. It needs `emissions`.",
        examples=["80 $/tonne"],
    )
    demand_charges: list[DemandCharge] = Field(
        default_factory=list,
        max_length=limits.MAX_DEMAND_CHARGES,
        description="The charges on peak import, each with its own window and peak so far.",
        examples=[[{"rate": "21.5 $/kW", "peak_so_far": "900 kW"}]],
    )
    tariff: UrdbTariff | None = Field(
        default=None,
        description="A utility tariff, whose prices and demand charges add to those given here. "
        "It needs `start`.",
        examples=[{"urdb": EXAMPLE_RECORD}],
    )
    fuels: dict[str, SupplyPrices] = Field(
        default_factory=dict,
        max_length=MAX_FUELS,
        description="The prices of other fuels, and of purchased heat and cooling, by the names "
        "that equipment gives as its `fuel`.",
        examples=[{"oil": "3.4 $/gal at 138500 Btu/gal"}],
    )
    peak_targets: PeakTargets | None = Field(
        default=None,
        description="Where the month is going, from `POST /v1/peak-targets`. Without it a horizon "
        "weighs a whole month's demand charge against its own fuel alone.",
        examples=[EXAMPLE_TARGETS],
    )
    coincident_peaks: list[CoincidentPeak] = Field(
        default_factory=list,
        max_length=MAX_COINCIDENT_PEAKS,
        description="Charges that the grid's own peak hours set. Their expected cost adds to the "
        "price of import in those hours. They need `start`.",
        examples=[[EXAMPLE_COINCIDENT]],
    )

    @property
    def coincident_ids(self) -> tuple[str, ...]:
        """The id of each coincident peak, as given or by default."""
        given = (getattr(peak, "id", None) for peak in self.coincident_peaks)
        return tuple(name or f"coincident-{number}" for number, name in enumerate(given, 1))

    @property
    def demand_charge_ids(self) -> tuple[str, ...]:
        """The id of each demand charge, as given or by default."""
        given = (getattr(charge, "id", None) for charge in self.demand_charges)
        return tuple(name or f"demand-{number}" for number, name in enumerate(given, 1))

    def _check_ids_are_not_the_tariffs(self) -> Iterator[Flaw]:
        for index, name in enumerate(self.demand_charge_ids if self.tariff else ()):
            if re.match(r"tariff[-_]\d{4}[-_]", name, re.IGNORECASE):
                text = "has the form of the ids of the tariff's own charges; choose another"
                yield Flaw(("demand_charges", index, "id"), "duplicate_id", text)

    def _check_coincident_ids(self) -> Iterator[Flaw]:
        for index, text in repeated_ids(self.coincident_ids):
            text += "; give each charge its own"
            yield Flaw(("coincident_peaks", index, "id"), "duplicate_id", text)

    def _check_targets_have_charges(self) -> Iterator[Flaw]:
        if self.peak_targets and self.tariff is None:  # A tariff's ids are known once it is read.
            for name in self.peak_targets.peaks:
                if name not in self.demand_charge_ids:
                    known = ", ".join(self.demand_charge_ids) or "none"
                    text = f"is no demand charge; the request has {known}"
                    yield Flaw(("peak_targets", "peaks", name), "unknown_id", text)
            if self.peak_targets.energy:
                text = "selects the energy tier of a tariff, and there is none"
                yield Flaw(("peak_targets", "energy"), "contradiction", text)

    def _check_ids(self) -> Iterator[Flaw]:
        for index, text in repeated_ids(self.demand_charge_ids):
            text += "; give each charge its own"
            yield Flaw(("demand_charges", index, "id"), "duplicate_id", text)
