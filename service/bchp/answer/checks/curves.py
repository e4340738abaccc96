"""What is possible but unlikely in a group's own curve."""

from collections.abc import Iterator

import numpy as np

from bchp.model.plant.flows import taken_kw, to_group
from bchp.model.plant.group import RATED_WEATHER
from bchp.model.plant.impossible import probed_loads
from bchp.model.plant.kinds import KINDS
from bchp.model.plant.part_load import datasheet
from bchp_schemas import Equipment, Notice

_FULL_LOAD_SLACK = 0.1
_MOST_FALL = 0.02  # Of the rated input


def curve_warnings(spec: Equipment) -> Iterator[Notice]:
    if spec.curve is None:
        return
    kind, group, sheet = KINDS[spec.type], to_group(spec), datasheet(spec)
    subject = f"The curve of equipment {spec.id!r}"
    if sheet and group.min_part_load < sheet.part_load[0]:
        yield Notice(
            code="outside_curve_range",
            message=f"{subject} has no point below {sheet.part_load[0]:.0%} load, so down to "
            f"min_part_load {group.min_part_load:g} it follows the line through its lowest two.",
        )
    x = probed_loads(group)
    unit = group.curve(x, RATED_WEATHER)
    taken = np.asarray(taken_kw(kind, unit)) / spec.input_kw
    made = np.asarray(unit[kind.output])[-1] / spec.output_kw
    if max(abs(taken[-1] - 1), abs(made - 1)) > _FULL_LOAD_SLACK:
        yield Notice(
            code="unlikely_curve",
            message=f"{subject} gives {made:.0%} of the rated output for {taken[-1]:.0%} of the "
            "rated input at full load and rated temperatures, where both should be near 100%; "
            "check the order of the coefficients, and that the ratings are those of the curve.",
        )
    fall = np.maximum.accumulate(taken) - taken
    if fall.max() > _MOST_FALL:
        high = int(fall.argmax())
        yield Notice(
            code="unlikely_curve",
            message=f"{subject} takes more at {x[taken[:high].argmax()]:.0%} load than at "
            f"{x[high]:.0%}; check it, or raise min_part_load.",
        )
