"""Warns of unlikely prices, and of fuels that no equipment burns."""

from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from bchp_schemas import Notice, Quantity, ScheduleRequest, Series


class _UsualPrice(NamedTuple):
    """Our own range for the size of a price, in dollars per kWh, kW, hour, start or kg."""

    least: float  # For the largest value, unless all are zero.
    most: float  # For the median.
    spike: float  # For any single step.


_ELECTRICITY = _UsualPrice(0.001, 1.5, 10.0)
_FUEL = _UsualPrice(0.0035, 0.25, 1.0)  # About 1 to 70 $/MMBtu.
_DEMAND = _UsualPrice(0.05, 150.0, 150.0)
_MAINTENANCE_PER_KWH = _UsualPrice(0.0, 0.2, 0.2)
_MAINTENANCE_PER_HOUR = _UsualPrice(0.0, 1000.0, 1000.0)
_WEAR = _UsualPrice(0.0, 0.5, 0.5)
_START = _UsualPrice(0.0, 5000.0, 5000.0)
_CARBON = _UsualPrice(0.001, 1.5, 1.5)  # 1 to 1,500 $/tonne.
# Those ranges hold in these currencies. In others, only the ratio of two prices can be judged.
_NEAR_A_DOLLAR = frozenset({"$", "AUD", "CAD", "CHF", "EUR", "GBP", "NZD", "SGD"})
_USUAL_ELECTRICITY_OVER_FUEL = (0.05, 100.0)


def price_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    """Warns of prices so high or so low that their unit is probably wrong."""
    check = _size_warnings if request.currency in _NEAR_A_DOLLAR else _ratio_warnings
    return check(request)


def _fuel_prices(request: ScheduleRequest) -> dict[str, Series]:
    """Each fuel's price, by the name of its field."""
    others = {f"prices.fuels.{name}": price for name, price in request.prices.fuels.items()}
    return {"prices.fuel": request.prices.fuel, **others}


def fuel_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    """Warns of a fuel price below zero, and of a named fuel that no equipment burns."""
    for name, price in _fuel_prices(request).items():
        if min(price.base(request.steps)) < 0:
            message = f"{name} falls below zero, so the plan is paid to burn fuel; check its sign."
            yield Notice(code="unlikely_price", message=message)
    taken = {name for spec in request.plant.equipment for name in spec._fuels()}
    for field, names in (
        ("prices.fuels", request.prices.fuels),
        ("available_fuels", request.available_fuels),
        ("fuel_limits", request.fuel_limits),
    ):
        for name in names:
            if name not in taken:
                message = f"{field}.{name} has no effect, because no equipment has it as its fuel."
                yield Notice(code="no_effect", message=message)


def _size_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    prices = request.prices
    judged: list[tuple[str, Series | Quantity | None, _UsualPrice]] = [
        ("prices.electricity", prices.electricity, _ELECTRICITY),
        *((name, price, _FUEL) for name, price in _fuel_prices(request).items()),
        ("prices.export", prices.export, _ELECTRICITY),
        ("prices.carbon", prices.carbon, _CARBON),
    ]
    for index, charge in enumerate(prices.demand_charges):
        judged.append((f"prices.demand_charges[{index}].rate", charge.rate, _DEMAND))
    for spec in request.plant.equipment:
        of = f"of equipment {spec.id!r}"
        judged += [
            (f"maintenance_per_hour {of}", spec.maintenance_per_hour, _MAINTENANCE_PER_HOUR),
            (f"maintenance_per_output {of}", spec.maintenance_per_output, _MAINTENANCE_PER_KWH),
            (f"start_cost {of}", spec.start_cost, _START),
        ]
    for store in request.plant.storage:
        judged.append((f"wear_cost of store {store.id!r}", store.wear_cost, _WEAR))
    for name, price, usual in judged:
        if price is None:
            continue
        values = [price.base] if isinstance(price, Quantity) else price.base(request.steps)
        extreme = max(values, key=abs)
        is_high = abs(extreme) > usual.spike or abs(median(values)) > usual.most
        if is_high or 0 < abs(extreme) < usual.least:
            written = f"{extreme / Quantity(1, price.unit).base:g} {price.unit}"
            verdict = f"reaches {written}" if is_high else f"reaches only {written}"
            yield Notice(
                code="unlikely_price",
                message=f"{name} {verdict}, which is unusually {'high' if is_high else 'low'}; "
                "check its unit.",
            )


def _ratio_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    if request.prices.electricity is None:
        return
    electricity = median(request.prices.electricity.base(request.steps))
    least, most = _USUAL_ELECTRICITY_OVER_FUEL
    for name, price in _fuel_prices(request).items():
        fuel = median(price.base(request.steps))
        if electricity > 0 and fuel > 0 and not least <= electricity / fuel <= most:
            yield Notice(
                code="unlikely_price",
                message=f"Per kWh, prices.electricity is {electricity / fuel:.3g} times {name}, "
                "which is unusual; check both units.",
            )
