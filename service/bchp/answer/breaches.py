"""Broken rules in words."""

from collections import defaultdict
from collections.abc import Iterator

from bchp.answer.horizon import Horizon
from bchp.answer.rated_units import Shown, spoken
from bchp.model.case.breaches import Breach
from bchp_schemas import Notice
from bchp_schemas.basics.wording import counted


def describe(breach: Breach, horizon: Horizon) -> str:
    name, units = breach.subject, counted(int(breach.amount), "unit")
    steps = counted(int(breach.amount), "step")
    flow, content = horizon.units.load(name), Shown()
    if breach.rule in ("final_level", "storage_level", "storage_rate"):
        flow, content = horizon.units.store(name)
    kw, kwh = flow.text(breach.amount), content.text(breach.amount)
    text = {
        "available_units": f"{name} runs {units} more than available_units allows",
        "available_fuels": f"{name} runs, but its fuel is curtailed",
        "weather": f"{name} runs, but the weather does not allow free cooling",
        "runs_with": f"{name} runs {units} more than {breach.other}, which it must run with",
        "must_run_units": f"{name} runs {units} fewer than must_run_units asks",
        "min_run_time": f"{name} stops {steps} before its min_run_time is served",
        "min_off_time": f"{name} starts {steps} before its min_off_time is served",
        "reserve": f"the running units are {kw} short of the {spoken(name)} reserve",
        "final_level": f"{name} ends {kwh} below its final_level",
        "storage_level": f"{name} is {kwh} beyond empty or full",
        "storage_rate": f"{name} exceeds its charge or discharge limit by {kw}",
    }[breach.rule]
    return f"In {horizon.name(breach.step)} {text}."


def rule_warnings(breaches: list[Breach], horizon: Horizon) -> Iterator[Notice]:
    """One warning for each rule and subject, with all its steps."""
    alike = defaultdict(list)
    for breach in breaches:
        alike[breach.rule, breach.subject].append(breach)
    for same in alike.values():
        message = describe(max(same, key=lambda breach: breach.amount), horizon)
        if len(same) > 1:
            steps = horizon.names([breach.step for breach in same], most_spans=len(same))
            message += f" This rule gives way in {steps}."
        yield Notice(code="rule_broken", message=message)
