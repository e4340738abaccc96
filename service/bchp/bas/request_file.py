"""The request file that the site keeps fresh, from the current step on."""

from bisect import bisect_right
from datetime import datetime
from pathlib import Path

from bchp.api.limits import MAX_REQUEST_BYTES
from bchp.bas.config import FileConfig, seconds
from bchp.bas.points import ReplanError, check_listed
from bchp.ingest.files.documents import read_document, syntax_of
from bchp.ingest.files.settled import read_settled
from bchp.studies.period.days import cut_request
from bchp_schemas import Billing, ScheduleRequest, parse
from bchp_schemas.times.clock import spoken


def read_forecast(path: Path, config: FileConfig, now_s: float) -> ScheduleRequest:
    """Raises `ReplanError`, or `InputError` for what the file holds."""
    request = parse(ScheduleRequest, _content(path, config, now_s))
    plant = request.plant
    check_listed(config, (g.id for g in plant.equipment), (store.id for store in plant.storage))
    times = request.step_starts
    if times is None:
        raise ReplanError(f"{path} has no start; give the date and time of its first step.")
    if request.options.daily_changes is not None:
        raise ReplanError(f"{path} has options.daily_changes; give max_changes, for each day.")
    step = bisect_right(times, now_s, key=datetime.timestamp) - 1
    if not 0 <= step < request.steps:
        span = f"{spoken(times[0])} to {spoken(times[-1])}"
        raise ReplanError(f"{path} runs from {span}, which does not hold the present time.")
    request = _with_billing_month(request, times[0])
    return cut_request(request, slice(step, None), times[step], times[-1])


def _content(path: Path, config: FileConfig, now_s: float) -> object:
    try:
        age_s = now_s - path.stat().st_mtime
        if age_s > seconds(config.max_request_age):
            raise ReplanError(
                f"{path} is stale: it was written {age_s / 3600:,.1f} h ago, and max_request_age "
                f"is {config.max_request_age}."
            )
        raw = read_settled(path, MAX_REQUEST_BYTES, now_s)
    except OSError as error:
        raise ReplanError(f"Cannot read {path}: {error.strerror}.") from error
    return read_document(raw, str(path), syntax_of(path.name)).data


def _with_billing_month(request: ScheduleRequest, start: datetime) -> ScheduleRequest:
    """The meter's figures are of the month of the file's start, which the cut may leave."""
    tariff = request.prices.tariff
    billing: Billing | None = tariff.billing if tariff else None
    if tariff is None or billing is None or billing.month:
        return request
    billing = billing.model_copy(update={"month": f"{start:%Y-%m}"})
    tariff = tariff.model_copy(update={"billing": billing})
    prices = request.prices.model_copy(update={"tariff": tariff})
    return request.model_copy(update={"prices": prices})
