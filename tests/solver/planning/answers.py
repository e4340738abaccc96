"""The product's one public call, and short ways to read its answer."""

import pytest

import bchp
from bchp_schemas import InputError
from tests.reference.consistency import answer_faults


def answer_to(request):
    """The answer as the API would send it."""
    return bchp.schedule(request).model_dump(mode="json")


def audited_answer(request):
    """An answer whose plans hold when recomputed from their setpoints."""
    answer = answer_to(request)
    assert answer_faults(request, answer) == []
    assert answer["complete"]
    return answer


def dollars(amount):
    """A hand figure, which like the answer is rounded to cents."""
    return pytest.approx(amount, abs=0.021)


def kw(amount):
    """One figure or a list, within a balance's tolerance at the sizes used here."""
    return pytest.approx(amount, abs=0.2)


def total(answer, plan="recommended"):
    return answer[plan]["cost"]["total"]


def over_steps(answer, field, plan="recommended"):
    return [step[field] for step in answer[plan]["steps"]]


def of_group(answer, group, field, plan="recommended"):
    return [equipment[group][field] for equipment in over_steps(answer, "equipment", plan)]


def unmet(answer, load, plan="recommended"):
    return [loads[load] for loads in over_steps(answer, "unmet_kw", plan)]


def row(answer, **combination):
    (found,) = (each for each in answer["combinations"] if each["combination"] == combination)
    return found


def warning_codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def refusal_of(request):
    """The pointer and the detail of the request's one fault."""
    with pytest.raises(InputError) as refused:
        bchp.schedule(request)
    [fault] = refused.value.errors
    return fault.pointer, fault.detail
