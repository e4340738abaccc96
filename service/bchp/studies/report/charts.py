"""Draws the report's SVG charts: box plots of the CPR, and daily cost against the optimum."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from bchp.studies.report.markup import note, section, tag
from bchp.studies.report.tables import UNDEFINED, cost, day_name, ratio
from bchp_schemas import PeriodAnswer
from bchp_schemas.basics.wording import counted
from bchp_schemas.studies.period_answer import StudyDay

_MOST_SINGLE_DAYS, _UNDATED_BLOCK_DAYS = 31, 30
_FIVE = ("min", "q1", "median", "q3", "max")
Label = tuple[str, str]  # Two lines; the second is shown where it changes.

_WIDTH, _LEFT, _RIGHT, _TOP = 720, 76, 696, 12
_TICKS = 6


@dataclass(frozen=True)
class Scale:
    """An axis with round ticks. Calling it turns a value into a place in the drawing."""

    ticks: list[float]
    start: float
    end: float

    @classmethod
    def around(
        cls, values: Iterable[float], least_span: float, start: float, end: float
    ) -> "Scale":
        ordered = sorted(values)
        low, high = ordered[0], max(ordered[-1], ordered[0] + least_span)
        rough = (high - low) / _TICKS
        power = 10.0 ** math.floor(math.log10(rough))
        step = power * next((n for n in (1, 2, 5) if n * power >= rough), 10)
        first, last = math.floor(low / step + 1e-3), math.ceil(high / step - 1e-3)
        return cls([n * step for n in range(first, last + 1)], start, end)

    def __call__(self, value: float) -> float:
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return self.start + share * (self.end - self.start)

    def labels(self) -> Iterator[tuple[float, str]]:
        decimals = max(-math.floor(math.log10(self.ticks[1] - self.ticks[0]) + 1e-6), 0)
        return ((self(tick), f"{tick:,.{decimals}f}") for tick in self.ticks)


def cpr_sections(days: Sequence[StudyDay]) -> Iterator[Element]:
    """Box plots of the CPR: of all combinations and, in a long study, of the recommended plans."""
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
    """The scatter plot of each day's recommended and median cost against its optimal cost."""
    days, currency = answer.days, answer.currency
    medians = [
        (day, day.optimal_cost * median)
        for day in days
        if (median := day.cpr_statistics.median) is not None
    ]
    optima = [day.optimal_cost for day in days]
    costs = [*optima, *(day.recommended_cost for day in days), *(c for _, c in medians)]
    margin = max(0.02 * max(map(abs, costs)), 0.5)
    x = Scale.around([min(optima) - margin, max(optima) + margin], 1, _LEFT, _RIGHT)
    y = Scale.around([min(costs) - margin, max(costs) + margin], 1, 300, _TOP)
    drawing = _frame("Daily cost against the optimal cost", y, f"Cost of the day ({currency})")
    for place, text in x.labels():
        drawing.extend([_line(place, y.start, place, y.end, "grid"), _label(text, place, 318)])
    drawing.append(_label(f"Optimal cost of the day ({currency})", (_LEFT + _RIGHT) / 2, 338))
    low, high = max(x.ticks[0], y.ticks[0]), min(x.ticks[-1], y.ticks[-1])
    drawing.append(_line(x(low), y(low), x(high), y(high), "par"))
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
    y = Scale.around([1, *(value for box in boxes.values() for value in box)], 0.05, 210, _TOP)
    drawing, slot, previous = _frame(title, y, title), (_RIGHT - _LEFT) / len(boxes), ""
    for index, ((name, within), box) in enumerate(boxes.items()):
        x = _LEFT + slot * (index + 0.5)
        drawing.append(_label(name, x, y.start + 18))
        if within != previous:
            drawing.append(_label(within, x, y.start + 34))
        previous = within
        if box:
            drawing.append(_box(box, x, min(slot * 0.3, 24), y))
        else:
            drawing.append(_label(UNDEFINED, x, y.start - 6))
    return [drawing]


def _box(five: list[float], x: float, half: float, y: Scale) -> Element:
    low, q1, median, q3, high = map(y, five)
    tip = ", ".join(f"{name} {ratio(value)}" for name, value in zip(_FIVE, five, strict=True))
    return tag(
        "g",
        tag("title", tip),
        _line(x, low, x, high, "whisker"),
        *(_line(x - half / 2, end, x + half / 2, end, "whisker") for end in (low, high)),
        tag("rect", x=x - half, y=q3, width=2 * half, height=q1 - q3, class_="box"),
        _line(x - half, median, x + half, median, "median"),
    )


def _line(x1: float, y1: float, x2: float, y2: float, kind: str) -> Element:
    return tag("line", x1=x1, y1=y1, x2=x2, y2=y2, class_=kind)


def _label(text: str, x: float, y: float, anchor: str = "middle") -> Element:
    return tag("text", text, x=x, y=y, text_anchor=anchor)


def _frame(description: str, y: Scale, y_title: str) -> Element:
    """A drawing with its vertical axis, and room for two lines of text beneath."""
    size = f"0 0 {_WIDTH} {y.start + 44:.0f}"
    drawing = tag("svg", viewBox=size, role="img", aria_label=description)
    for place, text in y.labels():
        drawing.append(_line(_LEFT, place, _RIGHT, place, "grid"))
        drawing.append(_label(text, _LEFT - 8, place + 4, "end"))
    title = _label(y_title, -(y.start + y.end) / 2, 12)
    title.set("transform", "rotate(-90)")
    drawing.append(title)
    return drawing
