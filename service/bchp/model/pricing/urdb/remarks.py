"""The fields of a URDB record that set no price: those that only describe, and those left out."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import UTC, date, datetime

from bchp.model.pricing.urdb.record import Node
from bchp_schemas.basics.scalars import finite_number

_COINCIDENT = "a charge at the utility's own peak; name its hours in prices.coincident_peaks"
_FREE_TEXT = "terms in free text"
_LEFT_OUT = {
    "fixedchargeeaaddl": "a bill is for one meter",
    "annualmincharge": "a minimum for the whole year",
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
    voltageminimum voltagemaximum voltagecategory phasewiring
    coincidentrateunit maxdemand minenergy maxenergy servicemax energytoulabels
    demandlabels demandtoulabels coincidentlabels""".split()  # noqa: SIM905
)
_READ = frozenset(
    """energyratestructure energyweekdayschedule energyweekendschedule fueladjustmentsmonthly
    demandratestructure demandweekdayschedule demandweekendschedule demandrateunit demandwindow
    flatdemandstructure flatdemandmonths flatdemandunit lookbackpercent lookbackrange
    lookbackmonths dgrules usenetmetering mindemand fixedchargefirstmeter fixedchargeunits
    fixedmonthlycharge mincharge minchargeunits minmonthlycharge""".split()  # noqa: SIM905
)
UNKNOWN = "not a field that bchp knows"


def left_out(record: Node) -> Iterator[tuple[str, str]]:
    for name, field in record.fields.items():
        if not (name in _DESCRIPTIVE or name in _READ or field.is_nothing()):
            yield field.key, _LEFT_OUT.get(name, UNKNOWN)


def is_net_metered(record: Node) -> bool:
    rules, flag = record.fields.get("dgrules"), record.fields.get("usenetmetering")
    if rules:
        return isinstance(rules.value, str) and rules.words() == "net metering"
    return flag is not None and str(flag.value).strip().lower() in ("true", "1")


def left_out_of_export(record: Node) -> Iterator[tuple[str, str]]:
    why = "export earns only the sell rates and prices.export, step by step"
    if is_net_metered(record):
        why = "without a sell rate or prices.export, export earns the tariff's import price, "
        why += "step by step and even beyond the month's import"
    for name in ("dgrules", "usenetmetering"):
        if (field := record.fields.get(name)) and not field.is_nothing():
            yield field.key, why


def day_of(field: Node | None) -> date | None:
    """A date of the API or of the bulk download. It sets no price, so another is passed over."""
    value, per_second = field.value if field else None, 1
    for wrapper in ("$date", "$numberLong"):
        if isinstance(value, Mapping):
            value, per_second = value.get(wrapper), 1000
    if isinstance(value, date):  # YAML reads a date as one.
        value = value.isoformat()
    if isinstance(value, str):
        with suppress(ValueError):
            if value.strip().isdigit():
                value = int(value)
            else:
                return date.fromisoformat(value.strip()[:10])
    number = finite_number(value) or 0
    seconds = number / (1000 if number >= 1e10 else per_second)
    return datetime.fromtimestamp(seconds, UTC).date() if 0 < seconds < 1e10 else None
