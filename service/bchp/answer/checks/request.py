"""Gathers all warnings on a request that is valid but unlikely, often through a wrong unit."""

from collections.abc import Iterable, Iterator

from bchp.answer.checks.headers import steam_load_warnings
from bchp.answer.checks.prices import fuel_warnings, price_warnings
from bchp.answer.checks.ratings import plant_ratings, rating_warnings
from bchp.answer.checks.tariff import tariff_warnings
from bchp.answer.checks.weather import weather_warnings
from bchp.model.plant.known import once_per_plant
from bchp.model.pricing.account import Account
from bchp_schemas import GroupRatings, Notice, Plant, ScheduleRequest, Series
from bchp_schemas.basics.wording import shown
from bchp_schemas.plant.headers import HEADERS
from bchp_schemas.requests.openadr import unapplied_payloads

# Off-season loads do fall to a few thousandths of the plant's size.
_LEAST_LOAD_SHARE = 0.002
# The grid can carry an electric load far above the plant's size; nothing carries the others.
_MOST_LOAD_SHARE = {"electric": 100.0}
_MOST_THERMAL_SHARE = 3.0

# In kg/kWh, for the largest value. Natural gas is near 0.18, and the dirtiest grids near 1.
_USUAL_CO2 = {"fuel": (0.01, 0.5), "grid": (0.003, 1.5)}

# The peak of solar power as a share of the load's peak, and the hours of that peak in a store.
_USUAL_SOLAR_SHARE = (0.002, 20.0)
_USUAL_STORED_HOURS = (0.005, 500.0)
_STORED_LOAD = {"battery": "electric", "hot_water": "heating", "chilled_water": "cooling"}

_MOST_RESERVE_SHARE = 0.5

# A fuel's highest limit as a share of what all the units that list it take at full load.
_USUAL_FUEL_SHARE = (0.002, 100.0)

_MOST_PAYLOAD_TYPES_NAMED = 50


def request_warnings(
    request: ScheduleRequest, account: Account | None = None, *, weather_comes_later: bool = False
) -> list[Notice]:
    """Everything in the request that is worth a second look.

    The tariff is checked only if its `account` is given. With `weather_comes_later`, as for a new
    site, missing weather is not said to disable a unit, a cooling tower or a temperature table.
    """
    return [
        *rating_warnings(request.plant),
        *_load_warnings(request),
        *steam_load_warnings(request),
        *price_warnings(request),
        *(tariff_warnings(request, account) if account else ()),
        *fuel_warnings(request),
        *_fuel_limit_warnings(request),
        *_grid_warnings(request),
        *weather_warnings(request, comes_later=weather_comes_later),
        *_solar_warnings(request),
        *_store_warnings(request),
        *_emission_warnings(request),
        *_reserve_warnings(request),
        *_reserve_fuel_warnings(request),
        *_rule_warnings(request),
        *_event_warnings(request),
    ]


def _load_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    steps, sizes_kw = request.steps, _sizes_kw(request.plant)
    for name in ("electric", "cooling", "heating", *request.load_names[3:]):
        load = getattr(request.loads, name)
        if load is None:
            groups = plant_ratings(request.plant)
            makers = [group for group in groups if _made_kw(group, [name]) > 0]
            # A generator's heat is a by-product, so it does not suggest a load.
            idle = [g.id for g in makers if name not in HEADERS or g.electric_kw <= 0]
            # High-pressure steam is often made for turbines alone.
            if idle and not (name == HEADERS[-1] and any(_made_kw(g, [name]) < 0 for g in groups)):
                yield Notice(
                    code="missing_load",
                    message=f"loads.{name} is not given and counts as zero, although the plant "
                    f'has {", ".join(map(repr, idle))}. If it is zero, give "0 kW".',
                )
            continue
        peak_kw, size_kw = max(load.base(steps)), sizes_kw[name]
        if peak_kw > 0 and size_kw > 0:
            share = peak_kw / size_kw
            if not _LEAST_LOAD_SHARE <= share <= _MOST_LOAD_SHARE.get(name, _MOST_THERMAL_SHARE):
                yield Notice(
                    code="unlikely_load",
                    message=f"loads.{name} peaks at {peak_kw:,.2f} kW, {share:.3g} times the "
                    f"{size_kw:,.0f} kW that the plant can make; check that its unit is "
                    f"{load.unit}.",
                )


@once_per_plant
def _sizes_kw(plant: Plant) -> dict[str, float]:
    """What the plant can make for each load."""
    feeding = {name: HEADERS[place:] for place, name in enumerate(HEADERS)}
    groups = plant_ratings(plant)
    return {
        name: sum(g.count * max(_made_kw(g, feeding.get(name, [name])), 0) for g in groups)
        for name in ("electric", "cooling", *HEADERS)
    }


def _made_kw(group: GroupRatings, loads: Iterable[str]) -> float:
    made_kw = {"electric": group.electric_kw, "cooling": group.cooling_kw}
    made_kw |= group.header_kw or {"heating": group.heat_kw}
    return sum(made_kw.get(name, 0.0) for name in loads)


def _peak_kw(series: Series | None, steps: int) -> float:
    return max(series.base(steps)) if series else 0.0


def _fuel_limit_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    for name, limit in request.fuel_limits.items():
        groups = zip(request.plant.equipment, plant_ratings(request.plant), strict=True)
        full_kw = sum(spec.count * rated.fuel_kw for spec, rated in groups if name in spec._fuels())
        peak_kw, (least, most) = _peak_kw(limit, request.steps), _USUAL_FUEL_SHARE
        if peak_kw and full_kw and not least <= peak_kw / full_kw <= most:
            yield Notice(
                code="unlikely_limit",
                message=f"fuel_limits.{name} reaches {peak_kw:,.6g} kW, and the units that take "
                f"that fuel burn {full_kw:,.0f} kW at full load; check its unit.",
            )


def _solar_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    if not (solar := request.solar):
        return
    steps, (least, most) = request.steps, _USUAL_SOLAR_SHARE
    solar_kw, load_kw = _peak_kw(solar, steps), _peak_kw(request.loads.electric, steps)
    if not solar_kw:
        return
    if load_kw and not least <= solar_kw / load_kw <= most:
        yield Notice(
            code="unlikely_solar",
            message=f"solar peaks at {solar_kw:,.2f} kW, {solar_kw / load_kw:.3g} times the "
            f"electric load's peak; check that its unit is {solar.unit}.",
        )
    if steps * request.step_minutes >= 24 * 60 and min(solar.base(steps)) > 0.1 * solar_kw:
        yield Notice(
            code="unlikely_solar",
            message="solar shines all night; it is the power available in each step, not the "
            "array's rating.",
        )


def _store_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    least, most = _USUAL_STORED_HOURS
    for store in request.plant.storage:
        name = _STORED_LOAD[store.type]
        load_kw = _peak_kw(getattr(request.loads, name), request.steps)
        if load_kw and not least <= (hours := store.capacity.base / load_kw) <= most:
            yield Notice(
                code="unlikely_rating",
                message=f"Store {store.id!r} holds {hours:.3g} hours of the peak of loads.{name}, "
                f"which is unusual; check that its capacity is in {store.capacity.unit}.",
            )


def _grid_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    prices, steps = request.prices, request.steps
    if prices.export and any(prices.export.base(steps)) and not request.plant.grid.max_export.base:
        yield Notice(
            code="export_not_possible",
            message="prices.export has no effect, because plant.grid.max_export is 0 kW.",
        )
    peak_kw = _peak_kw(request.loads.electric, steps) if prices.demand_charges else 0.0
    for index, charge in enumerate(prices.demand_charges):
        share = charge.peak_so_far.base / peak_kw if peak_kw else 0.0
        if share and not 1 / 300 <= share <= 100:
            yield Notice(
                code="unlikely_limit",
                message=f"prices.demand_charges[{index}].peak_so_far is {charge.peak_so_far}, "
                f"while the electric load peaks at {peak_kw:,.0f} kW; check the unit.",
            )


def _emission_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    if not (given := request.emissions):
        return
    factors = {"fuel": given.fuel, "grid": given.grid}
    factors |= {f"fuels.{name}": factor for name, factor in given.fuels.items()}
    for name, factor in factors.items():
        assert factor
        least, most = _USUAL_CO2.get(name, _USUAL_CO2["fuel"])
        highest = max(factor.base(request.steps))
        if highest and not least <= highest <= most:
            yield Notice(
                code="unlikely_emissions",
                message=f"emissions.{name} reaches {highest:.3g} kg/kWh, where {least:g} to "
                f"{most:g} is usual; check that its unit is {factor.unit}.",
            )


def _rule_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    if request.options.count_first_change and not request.initial_state.equipment:
        yield Notice(
            code="missing_state",
            message="options.count_first_change is set without an initial_state, so the plant "
            "begins with everything off, and running anything counts as a change.",
        )


def _reserve_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    for name, share in request.reserve:
        if name == "electric" or not share:
            continue
        if name not in request.load_names:
            message = f"reserve.{name} has no effect, because the request has no such header."
            yield Notice(code="no_effect", message=message)
        elif share > _MOST_RESERVE_SHARE:
            yield Notice(
                code="unlikely_limit",
                message=f"reserve.{name} is {share:g}, which asks for {1 + share:.0%} of the load "
                "in running capacity; it is the share above the load, such as 0.1.",
            )
    asked = request.reserve.electric
    has_limit = request.plant.grid.max_import or request.import_limit
    if asked and not has_limit and "largest_unit" in asked.losses:
        yield Notice(
            code="no_effect",
            message="The reserve for the loss of the largest_unit has no effect, because the grid "
            "can make up for any loss; set plant.grid.max_import.",
        )


def _reserve_fuel_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    """A reserve counts running units at full load, for which a limited fuel may be too little."""
    limits, reserved = request.fuel_limits, [name for name, asked in request.reserve if asked]
    if not (limits and reserved):
        return
    bound = [
        (spec, ratings)
        for spec, ratings in zip(request.plant.equipment, plant_ratings(request.plant), strict=True)
        if spec._fuels() and limits.keys() >= set(spec._fuels())
    ]
    for spec, ratings in bound:
        names = set(spec._fuels())
        full_kw = sum(s.count * r.fuel_kw for s, r in bound if names & set(s._fuels()))
        least_kw = sum(min(limits[name].base(request.steps)) for name in names)
        loads = [*reserved, *(HEADERS if set(reserved) & set(HEADERS) else ())]
        if least_kw < full_kw and any(_made_kw(ratings, [name]) > 0 for name in loads):
            yield Notice(
                code="unlikely_limit",
                message=f"The reserve counts equipment {spec.id!r} at full load, for which "
                "fuel_limits may leave too little fuel. Add a fuel without a limit to its list.",
            )


def _event_warnings(request: ScheduleRequest) -> Iterator[Notice]:
    reasons = unapplied_payloads(request)
    messages = [
        f"The OpenADR payload {shown(name)} is not applied: {why}."
        for name, why in reasons[:_MOST_PAYLOAD_TYPES_NAMED]
    ]
    if more := len(reasons) - len(messages):
        messages.append(f"{more:,} more OpenADR payload types are not applied.")
    for message in messages:
        yield Notice(code="payload_not_applied", message=message)
