"""How a unit's input follows its load: by its own curve, or by the generic one of its type."""

from collections.abc import Callable
from math import isnan
from typing import NamedTuple

import numpy as np

from bchp.arrays import Floats
from bchp.model.plant import curves
from bchp.model.plant.kinds import KINDS
from bchp_schemas import EnergyPlusCurves, Equipment, PrimeMover
from bchp_schemas.plant.chillers import TowerChiller
from bchp_schemas.plant.prime_mover import Generator

# The input over the rated input, from the part load and what enters the condenser, in °C.
InputShare = Callable[[Floats, Floats], Floats]


class Datasheet(NamedTuple):
    """A curve's points by rising load, up to full load."""

    part_load: Floats
    input_kw: Floats
    heat_kw: Floats | None


def datasheet(spec: Equipment) -> Datasheet | None:
    """The points of a unit's own curve, up to full load, or None if it gives no points."""
    if not (spec.curve and spec.curve.points):
        return None
    points = sorted(spec.curve.points, key=lambda point: point.part_load)
    loads, input_kw = [p.part_load for p in points], [spec.point_input_kw(p) for p in points]
    heat_kw = [p.heat_output.base for p in points if p.heat_output]
    if loads[-1] < 1:
        loads.append(1.0)
        input_kw.append(spec.input_kw)
        if heat_kw and isinstance(spec, Generator):
            heat_kw.append(spec.heat_kw)
    return Datasheet(np.array(loads), np.array(input_kw), np.array(heat_kw) if heat_kw else None)


def energyplus_curves(spec: Equipment) -> EnergyPlusCurves | None:
    return spec.curve.energyplus if spec.curve else None


def least_part_load(spec: Equipment) -> float:
    """A unit's minimum part load: as given, or else its type's default. The default does not
    reach below the datasheet's lowest point, where the curve would be a guess.
    """
    if spec.min_part_load is not None:
        return spec.min_part_load
    sheet = datasheet(spec)
    return max(KINDS[spec.type].least_part_load, float(sheet.part_load[0]) if sheet else 0.0)


def _eirfplr_loads(eir: EnergyPlusCurves) -> tuple[float, float]:
    """EnergyPlus holds the load at the unloading ratio, and then within the curve's limits."""
    most = eir.max_eirfplr_load
    return min(max(eir.min_unloading_ratio, eir.min_eirfplr_load), most), most


def kinks(spec: Equipment) -> tuple[float, ...]:
    if eir := energyplus_curves(spec):
        return _eirfplr_loads(eir)
    sheet = datasheet(spec)
    return tuple(sheet.part_load[1:-1].tolist()) if sheet else ()


def input_share(spec: Equipment) -> InputShare:
    """The part of the curve that bends. `weather.factors` scales it."""
    if eir := energyplus_curves(spec):
        least, most = _eirfplr_loads(eir)
        return lambda x, _: curves.polynomial(eir.eirfplr, np.clip(x, least, most))
    if sheet := datasheet(spec):
        shares = sheet.input_kw / spec.input_kw
        return lambda x, _: curves.through_points(sheet.part_load, shares, x)
    a = (spec.curve and spec.curve.coefficients) or KINDS[spec.type].coefficients
    if isinstance(spec, PrimeMover):
        return lambda x, _: x / curves.polynomial(a, x)
    if isinstance(spec, TowerChiller):
        rated_c = spec.rated_condenser_water.base

        def share(x: Floats, entering_c: Floats) -> Floats:
            is_rated = entering_c.size == 1 and isnan(entering_c.item())  # A number is quicker.
            ratio = 1.0 if is_rated else curves.temperature_ratio(entering_c, rated_c)
            return curves.part_load_factor(a, x, ratio)

        return share
    return lambda x, _: curves.polynomial(a, x)
