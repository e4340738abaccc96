"""Finds where a curve is physically impossible: it would create energy, or take no input."""

from typing import NamedTuple

import numpy as np

from bchp.arrays import Floats
from bchp.model.plant.flows import taken_kw
from bchp.model.plant.group import COOLING, HEAT, Group
from bchp.model.plant.kinds import KINDS
from bchp_schemas import Equipment, HeatPump
from bchp_schemas.basics.scalars import MOST_COP

_PROBES = 101
_ROUNDING = 1 + 1e-4  # The printed coefficients add up to 1 only this closely.
# Of the rated flow. They also catch a curve that reaches zero or a pole between two probes.
_CAPACITY_RANGE = (0.02, 5.0)
_MOST_INPUT = 10.0


class Impossibility(NamedTuple):
    weather: int  # The column of the weather in which it happens
    text: str  # Continues a sentence about the group


def probed_loads(group: Group) -> Floats:
    """The part loads at which a curve is checked: an even grid, and its kinks."""
    kinks = [x for x in group.kinks if x > group.min_part_load]
    return np.union1d(np.linspace(group.min_part_load, 1, _PROBES), kinks)


def impossibility(spec: Equipment, group: Group, weather_c: Floats) -> Impossibility | None:
    """The first thing that no real unit could do, at any allowed load in any of these weathers."""
    kind, x = KINDS[spec.type], probed_loads(group)
    with np.errstate(all="ignore"):
        unit = group.curve(x, weather_c[:, :, None])
        shape = (weather_c.shape[1], len(x))
        output_kw, input_kw, heat_kw = (
            np.broadcast_to(kw, shape)
            for kw in (unit[kind.output], taken_kw(kind, unit), unit.heat_kw + unit.drawn_heat_kw)
        )
        capacity = output_kw / (x * spec.output_kw)
        made = (output_kw + heat_kw * (kind.output != HEAT)) / input_kw
        cop = output_kw / input_kw

    low, high = _CAPACITY_RANGE
    # Each is how far the curve is past what is possible, the figure to quote, and the words.
    tests = [
        (np.maximum(low - capacity, capacity - high), capacity, "have {:.1%} of its rated output"),
        (1e-12 - input_kw, input_kw, "draw nothing or less ({:,.1f} kW) at {:.0%} load"),
        (
            input_kw - _MOST_INPUT * spec.input_kw,
            input_kw / spec.input_kw,
            "take {:.3g} times its rated input at {:.0%} load",
        ),
    ]
    if kind.output != COOLING and not isinstance(spec, HeatPump):
        words = "give out {:.1%} of the energy that it takes in at {:.0%} load"
        tests += [
            (made - _ROUNDING * spec._most_over_input(), made, words),
            (-1e-9 - heat_kw, heat_kw, "recover less than no heat ({:,.1f} kW) at {:.0%} load"),
        ]
    elif spec.curve:
        tests.append(
            (
                cop - MOST_COP * _ROUNDING,
                cop,
                "draw next to nothing, a COP of {:.3g}, at {:.0%} load",
            )
        )
    for excess, figure, words in tests:
        weather, load = np.unravel_index(np.nan_to_num(excess, nan=-np.inf).argmax(), shape)
        if excess[weather, load] > 0:
            return Impossibility(
                int(weather), "would " + words.format(figure[weather, load], x[load])
            )
    return None
