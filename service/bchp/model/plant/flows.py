"""A group's ratings, curve and weather, put together as the flows of one running unit."""

from collections.abc import Callable

from bchp.arrays import Floats
from bchp.model.plant import curves, part_load
from bchp.model.plant.group import FUEL, HEAT, RATED_WEATHER, Curve, Group, UnitFlows
from bchp.model.plant.kinds import KINDS, EquipmentType
from bchp.model.plant.weather import Factors, condenser_c, factors
from bchp_schemas import Equipment, HeatRecoveryChiller, PrimeMover
from bchp_schemas.plant.prime_mover import Generator

# A running unit makes something: flows per unit of output stay defined.
_ALMOST_NO_LOAD = 1e-6

# Recovered heat in kW, from the part load, the main output, the input and the weather's factors.
_Recovery = Callable[[Floats, Floats, Floats, Factors], Floats]


def to_group(spec: Equipment) -> Group:
    """Builds the group that the solvers see from one entry of a plant's equipment."""
    per_hour, per_kwh = spec.maintenance_per_hour, spec.maintenance_per_output
    span = spec.curve.valid_for if spec.curve else None
    most = spec.factors.max_output if spec.factors else 1.0

    def of_most(rated_share: float) -> float:
        return min(rated_share / most, 1.0)

    return Group(
        spec.id,
        spec.count,
        KINDS[spec.type].output,
        max(of_most(part_load.least_part_load(spec)), _ALMOST_NO_LOAD),
        _curve(spec),
        auxiliary_kw=spec.auxiliary_power.base,
        maintenance_per_hour=per_hour.base if per_hour else 0.0,
        maintenance_per_kwh=per_kwh.base if per_kwh else 0.0,
        kinks=tuple(x / most for x in part_load.kinks(spec) if most == 1 or x < most),
        heat_to=tuple(spec._heat_shares().items()),
        heat_from=getattr(spec, "heat_from", None),
        supply=spec._fuels(),
        known_loads=(of_most(span.min_part_load), of_most(span.max_part_load))
        if span
        else (0.0, 1.0),
    )


def unit_flows(
    kind: EquipmentType,
    output_kw: Floats | float,
    input_kw: Floats | float,
    recovered_kw: Floats | float,
) -> UnitFlows:
    """Puts a unit's output, input and recovered heat on the balances that its type touches."""
    balances: list[Floats | float] = [0.0, recovered_kw, 0.0]
    balances[kind.output] = output_kw
    if kind.input == FUEL:
        return UnitFlows(balances[0], balances[1], balances[2], input_kw)
    balances[kind.input] = balances[kind.input] - input_kw
    return UnitFlows(
        balances[0], balances[1], balances[2], 0.0, input_kw if kind.input == HEAT else 0.0
    )


def taken_kw(kind: EquipmentType, unit: UnitFlows) -> Floats | float:
    """The input among a unit's flows, as a positive figure."""
    if kind.input == HEAT:
        return unit.drawn_heat_kw
    return unit.fuel_kw if kind.input == FUEL else -unit[kind.input]


def _curve(spec: Equipment) -> Curve:
    kind, rated_kw, rated_input_kw = KINDS[spec.type], spec.output_kw, spec.input_kw
    input_share, recovery = part_load.input_share(spec), _recovery(spec)

    entering_c = condenser_c(spec)
    rated, own = factors(spec, RATED_WEATHER), spec.factors

    def curve(x: Floats, weather_c: Floats) -> UnitFlows:
        scale = rated if weather_c is RATED_WEATHER else factors(spec, weather_c)
        x = x * own.max_output if own else x
        output_kw = rated_kw * scale.output * x
        input_kw = rated_input_kw * scale.input * input_share(x, entering_c(weather_c))
        recovered_kw = recovery(x, output_kw, input_kw, scale) if recovery else 0.0
        if own:
            input_kw, recovered_kw = own.input * input_kw, own.recovered_heat * recovered_kw
        return unit_flows(kind, output_kw, input_kw, recovered_kw)

    return curve


def _recovery(spec: Equipment) -> _Recovery | None:
    if isinstance(spec, HeatRecoveryChiller):
        of_condenser = spec.heat_kw / (spec.output_kw + spec.input_kw)
        return lambda x, cooling_kw, drawn_kw, scale: of_condenser * (cooling_kw + drawn_kw)
    if not isinstance(spec, Generator):
        return None
    sheet, rated_fuel_kw = part_load.datasheet(spec), spec.input_kw
    if sheet and (heat_kw := sheet.heat_kw) is not None:
        loads = sheet.part_load
        return lambda x, _, fuel_kw, scale: scale.input * curves.through_points(loads, heat_kw, x)
    if isinstance(spec, PrimeMover) and spec.heat_recovery == "inverse_efficiency":
        # Eq. 3, in which the efficiency ratio y is x·G*/G at rated weather.
        of_fuel = spec.heat_kw / rated_fuel_kw
        return lambda x, _, fuel_kw, scale: of_fuel * fuel_kw**2 / (rated_fuel_kw * scale.input * x)
    of_losses = spec.heat_kw / (rated_fuel_kw - spec.output_kw)
    return lambda x, electric_kw, fuel_kw, scale: of_losses * (fuel_kw - electric_kw)
