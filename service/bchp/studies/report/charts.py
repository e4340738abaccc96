"""The figures: box plots of the CPR, and the recommended cost against the optimal."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from bchp.studies.report.axes import LEFT, RIGHT, TOP, Scale, frame, label, line
from bchp.studies.report.markup import UNDEFINED, note, section, tag
from bchp.studies.report.wording import cost, day_name, ratio
from bchp_schemas import PeriodAnswer
from bchp_schemas.basics.wording import counted
from bchp_schemas.studies.period_answer import StudyDay

_MOST_SINGLE_DAYS, _UNDATED_BLOCK_DAYS = 31, 30
_FIVE = ("min", "q1", "median", "q3", "max")
Label = tuple[str, str]  # Two lines; the second is shown where it changes.


def cpr_sections(days: Sequence[StudyDay]) -> Iterator[Element]:
    groups = _grouped(days)
    is_daily = len(days) <= _MOST_SINGLE_DAYS
    span = "month" if days[0].date else f"{_UNDATED_BLOCK_DAYS}-day block"
    text = (
        "The cost penalty ratio (CPR) is a plan's cost over the optimal cost: 1.10 is 10% more. "
        "Each box covers the combinations that can be held all day. Its whiskers reach the best "
        "and the worst, the box holds the middle half, and the bar is the median."
    )
    if not is_daily:
        text += f" Each of the five is the median over the days of the {span}."
    boxes = {name: _typical_spread(group) for name, group in groups.items()}
    left_out = sum(day.cpr_statistics.median is None for day in days)
    yield section(
        "What the choice of combination costs",
        note(text),
        *_box_plot(boxes, "CPR of the feasible combinations"),
        *_left_out(left_out, "no combination is feasible or the optimal cost is not above zero"),
    )
    if not is_daily and any(day.cpr is not None for day in days):
        boxes = {name: _daily_spread(group) for name, group in groups.items()}
        yield section(
            "How close the recommended plans come",
            note(f"Their daily CPR in each {span}, from the best day to the worst."),
            *_box_plot(boxes, "CPR of the recommended plan"),
            *_left_out(sum(day.cpr is None for day in days), "the optimal cost is not above zero"),
        )


def cost_section(answer: PeriodAnswer) -> Element:
    days, currency = answer.days, answer.currency
    medians = [
        (day, day.optimal_cost * median)
        for day in days
        if (median := day.cpr_statistics.median) is not None
    ]
    optima = [day.optimal_cost for day in days]
    costs = [*optima, *(day.recommended_cost for day in days), *(c for _, c in medians)]
    margin = max(0.02 * max(map(abs, costs)), 0.5)
    x = Scale.around([min(optima) - margin, max(optima) + margin], 1, LEFT, RIGHT)
    y = Scale.around([min(costs) - margin, max(costs) + margin], 1, 300, TOP)
    drawing = frame("Daily cost against the optimal cost", y, f"Cost of the day ({currency})")
    for place, text in x.labels():
        drawing.extend([line(place, y.start, place, y.end, "grid"), label(text, place, 318)])
    drawing.append(label(f"Optimal cost of the day ({currency})", (LEFT + RIGHT) / 2, 338))
    low, high = max(x.ticks[0], y.ticks[0]), min(x.ticks[-1], y.ticks[-1])
    drawing.append(line(x(low), y(low), x(high), y(high), "par"))
    points = [(day, amount, "ring") for day, amount in medians]
    points += [(day, day.recommended_cost, "dot") for day in days]
    radius = 4.5 if len(days) <= _MOST_SINGLE_DAYS else 2.4
    for day, amount, kind in points:
        tip = f"{day_name(day)}: {cost(amount, currency)}, "
        tip += f"optimal {cost(day.optimal_cost, currency)}"
        place_x, place_y = x(day.optimal_cost), y(amount)
        drawing.append(
            tag("circle", tag("title", tip), cx=place_x, cy=place_y, r=radius, class_=kind)
        )
    text = "Each day's recommended plan (●)"
    text += ", and its median combination held all day (○)." if medians else "."
    text += " Height above the dashed line is what switching at every step would save."
    text += " All start from the recommended plans' state and peaks so far."
    return section("Optimal against fixed operation", note(text), drawing)


def _grouped(days: Sequence[StudyDay]) -> dict[Label, list[StudyDay]]:
    groups = defaultdict(list)
    for day in days:
        if len(days) <= _MOST_SINGLE_DAYS:
            name = (str(day.date.day), f"{day.date:%b}") if day.date else (str(day.index), "Day")
        elif day.date:
            name = (f"{day.date:%b}", f"{day.date:%Y}")
        else:
            name = (str(day.index - day.index % _UNDATED_BLOCK_DAYS), "From day")
        groups[name].append(day)
    return groups


def _typical_spread(days: Sequence[StudyDay]) -> list[float]:
    spreads = [day.cpr_statistics for day in days if day.cpr_statistics.median is not None]
    fives = [[getattr(spread, name) for name in _FIVE] for spread in spreads]
    return list(np.median(fives, axis=0)) if fives else []


def _daily_spread(days: Sequence[StudyDay]) -> list[float]:
    ratios = [day.cpr for day in days if day.cpr is not None]
    return list(np.percentile(ratios, [0, 25, 50, 75, 100])) if ratios else []


def _left_out(days: int, reason: str) -> list[Element]:
    return [note(f"There is no CPR on {counted(days, 'day')}, where {reason}.")] if days else []


def _box_plot(boxes: dict[Label, list[float]], title: str) -> list[Element]:
    if not any(boxes.values()):
        return []
    y = Scale.around([1, *(value for box in boxes.values() for value in box)], 0.05, 210, TOP)
    drawing, slot, previous = frame(title, y, title), (RIGHT - LEFT) / len(boxes), ""
    for index, ((name, within), box) in enumerate(boxes.items()):
        x = LEFT + slot * (index + 0.5)
        drawing.append(label(name, x, y.start + 18))
        if within != previous:
            drawing.append(label(within, x, y.start + 34))
        previous = within
        if box:
            drawing.append(_box(box, x, min(slot * 0.3, 24), y))
        else:
            drawing.append(label(UNDEFINED, x, y.start - 6))
    return [drawing]


def _box(five: list[float], x: float, half: float, y: Scale) -> Element:
    low, q1, median, q3, high = map(y, five)
    tip = ", ".join(f"{name} {ratio(value)}" for name, value in zip(_FIVE, five, strict=True))
    return tag(
        "g",
        tag("title", tip),
        line(x, low, x, high, "whisker"),
        *(line(x - half / 2, end, x + half / 2, end, "whisker") for end in (low, high)),
        tag("rect", x=x - half, y=q3, width=2 * half, height=q1 - q3, class_="box"),
        line(x - half, median, x + half, median, "median"),
    )
