"""Demand response at a kept site: an event as it is put, and as the site shows it."""

from collections.abc import Iterator
from datetime import datetime

from pydantic import Field

from bchp_schemas.basics.base import AnswerModel, Flaw, RequestModel
from bchp_schemas.basics.fields import about, example_of, optional
from bchp_schemas.basics.scalars import Flag, Name
from bchp_schemas.reading.field_types import ElectricityCost, ElectricPower
from bchp_schemas.requests.openadr import EXAMPLE_EVENT, OpenAdrEvent
from bchp_schemas.times.clock import Time

_START, _END = "2026-07-15T14:00:00-04:00", "2026-07-15T18:00:00-04:00"
_TYPED = ("start", "end", "import_limit", "price", "payment", "baseline")


class SiteEvent(RequestModel):
    """A demand response event: a span with a limit, a price or a payment, or else `openadr`."""

    start: Time | None = optional("With its UTC offset, or in local time; by default now.", _START)
    end: Time | None = optional("When it ends. Only `openadr` can do without it.", _END)
    import_limit: ElectricPower | None = optional(
        "The most power to import in each step that the span touches.", "800 kW"
    )
    firm: Flag = Field(
        default=False,
        description="Whether the import limit holds even if a load then goes unmet. By default the "
        "limit gives way, by as little as it can, and a warning says by how much.",
        examples=[False],
    )
    price: ElectricityCost | None = optional(
        "What import costs on top of its usual price.", None, "0.5 $/kWh"
    )
    payment: ElectricityCost | None = optional(
        "What each kWh earns by which the import stays below `baseline`.", None, "2 $/kWh"
    )
    baseline: ElectricPower | None = optional(
        "The import from which a payment is counted.", None, "1200 kW"
    )
    openadr: OpenAdrEvent | None = optional(
        "In place of the times and terms: an OpenADR 3 event or a list of them, as in a request.",
        None,
        EXAMPLE_EVENT,
    )
    note: Name | None = optional("Why, for people.", "Called by the aggregator")

    def _check_terms(self) -> Iterator[Flaw]:
        given = [name for name in _TYPED if getattr(self, name) is not None]
        if self.openadr is not None:
            text = "cannot be given with openadr, which has its own times and terms"
            yield from (Flaw((name,), "contradiction", text) for name in given)
            return
        if self.end is None:
            yield Flaw(("end",), "missing", "is missing; say when the event ends")
        if self.payment and not self.baseline:
            yield Flaw(("baseline",), "missing", "is missing; a payment is counted from it")
        elif self.baseline and not self.payment:
            yield Flaw(("baseline",), "no_effect", "has no effect without a payment")
        elif not (self.import_limit or self.price or self.payment):
            yield Flaw((), "empty", "has no terms; give import_limit, price, payment or openadr")
        elif self.firm and not self.import_limit:
            yield Flaw(("firm",), "no_effect", "has no effect without an import_limit")


class KeptEvent(AnswerModel):
    """An event of a site, with what the import meter has shown during it."""

    id: str = about("Its name in the path.", "heat-wave")
    start: datetime = about("When it begins.", _START)
    end: datetime = about("When it ends.", _END)
    import_limit_kw: float | None = about("Its lowest limit on import, if it has one.", 800.0)
    firm: bool = about("Whether that limit holds even if a load goes unmet.", False)
    price_per_kwh: float | None = about("What it adds to the price of import, if anything.", 0.5)
    payment_per_kwh: float | None = about("What a kWh below the baseline earns, if any.", 2.0)
    baseline_kw: float | None = about("The import from which a payment is counted.", 1200.0)
    openadr: list[str] = about("The payload types that were taken from an OpenADR event.", [])
    note: str | None = about("Why, for people.", "Called by the aggregator")
    peak_import_kw: float | None = about(
        "The highest mean import of a step during it; null until the meter has one.", 790.0
    )
    earned: float | None = about(
        "Its payment so far, by the import meter; null without a payment or a metered step.", 3280.0
    )


class EventList(AnswerModel):
    """A site's events, past and to come."""

    currency: str = about("Of the prices and payments.", "$")
    events: list[KeptEvent] = about("By their start.", [example_of(KeptEvent)])
