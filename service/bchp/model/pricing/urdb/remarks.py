"""The fields of a URDB record that set no price: those that only describe, and those left out."""

from collections.abc import Iterator
from datetime import UTC, date, datetime

from bchp.model.pricing.urdb.record import Node
from bchp_schemas.basics.scalars import finite_number

_FIXED = "a fixed charge, the same for every plan"
_MINIMUM = "a minimum bill"
_COINCIDENT = "a charge at the utility's own peak; give it in prices.demand_charges"
_FREE_TEXT = "terms in free text"
_LEFT_OUT = {
    "fixedchargefirstmeter": _FIXED,
    "fixedchargeeaaddl": _FIXED,
    "fixedmonthlycharge": _FIXED,
    "mincharge": _MINIMUM,
    "minmonthlycharge": _MINIMUM,
    "annualmincharge": _MINIMUM,
    "coincidentratestructure": _COINCIDENT,
    "coincidentrateschedule": _COINCIDENT,
    "coincidentschedule": _COINCIDENT,
    "demandreactivepowercharge": "reactive power is not modelled",
    "demandratchetpercentage": "the record does not say which peak it is a share of; give "
    "lookbackpercent with lookbackrange or lookbackmonths instead",
} | {
    f"{kind}{form}": _FREE_TEXT
    for kind in ("energy", "demand", "fixed")
    for form in ("attrs", "keyvals")
}
# What a record says of itself and of who may take it, and the units of what is left out.
_DESCRIPTIVE = frozenset(
    """label uri id utility utilityname eiaid name ratename sector servicetype description source
    sourceparent sourcereference country approved isdefault startdate enddate effectivedate
    latestupdate supersedes supercedes revisions basicinformationcomments energycomments
    demandcomments peakkwcapacitymin peakkwcapacitymax peakkwcapacityhistory peakkwhusagemin
    peakkwhusagemax peakkwhusagehistory demandmin demandmax energymin energymax demandunits
    voltageminimum voltagemaximum voltagecategory phasewiring fixedchargeunits minchargeunits
    coincidentrateunit""".split()  # noqa: SIM905
)
_READ = frozenset(
    """energyratestructure energyweekdayschedule energyweekendschedule fueladjustmentsmonthly
    demandratestructure demandweekdayschedule demandweekendschedule demandrateunit demandwindow
    flatdemandstructure flatdemandmonths flatdemandunit lookbackpercent lookbackrange
    lookbackmonths dgrules usenetmetering""".split()  # noqa: SIM905
)
UNKNOWN = "not a field that bchp knows"


def left_out(record: Node) -> Iterator[tuple[str, str]]:
    for name, field in record.fields.items():
        if not (name in _DESCRIPTIVE or name in _READ or field.is_nothing()):
            yield field.key, _LEFT_OUT.get(name, UNKNOWN)


def left_out_of_export(record: Node) -> Iterator[tuple[str, str]]:
    for name in ("dgrules", "usenetmetering"):
        if (field := record.fields.get(name)) and not field.is_nothing():
            yield field.key, "export earns only the sell rates and prices.export, step by step"


def day_of(field: Node | None) -> date | None:
    """A date given in seconds since 1970. It sets no price, so another form is passed over."""
    seconds = finite_number(field.value) if field else None
    return datetime.fromtimestamp(seconds, UTC).date() if seconds and 0 < seconds < 1e10 else None
