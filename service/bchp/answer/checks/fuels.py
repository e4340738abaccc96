"""Fuels that nothing takes, and prices that pay a plant to burn."""

from collections.abc import Iterator

from bchp_schemas import Notice, ScheduleRequest, Series


def fuel_prices(request: ScheduleRequest) -> dict[str, Series]:
    """By the name of the field."""
    others = {f"prices.fuels.{name}": price for name, price in request.prices.fuels.items()}
    return {"prices.fuel": request.prices.fuel, **others}


def fuel_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    for name, price in fuel_prices(request).items():
        if min(price.base(request.steps)) < 0:
            message = f"{name} falls below zero, so the plan is paid to burn fuel; check its sign."
            yield Notice(code="unlikely_price", message=message)
    taken = {name for spec in request.plant.equipment for name in spec._fuels()}
    for field, names in (
        ("prices.fuels", request.prices.fuels),
        ("available_fuels", request.available_fuels),
    ):
        for name in names:
            if name not in taken:
                message = f"{field}.{name} has no effect, because no equipment has it as its fuel."
                yield Notice(code="no_effect", message=message)
