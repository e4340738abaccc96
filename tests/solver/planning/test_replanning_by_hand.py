import pytest

import bchp


def test_a_day_replanned_from_its_graded_steps_spends_what_it_first_expected():
    day = bchp.examples.load("large-hospital")
    day["plant"]["equipment"][0] |= {"start_cost": "20 $", "min_run_time": "3 h"}
    state = {"equipment": {"engine": {"units_on": 1}, "chiller": {"units_on": 2}}}
    changes_left, peak_kw, spent, expected = 3, 600, 0, []

    def request(first, last):
        """Hours `first` to `last`."""

        def cut(series):
            return {"unit": series["unit"], "values": series["values"][first:last]}

        return {
            "plant": day["plant"],
            "loads": {name: cut(load) for name, load in day["loads"].items()},
            "prices": {
                "electricity": cut(day["prices"]["electricity"]),
                "fuel": day["prices"]["fuel"],
                "demand_charges": [{"rate": "2 $/kW", "peak_so_far": f"{peak_kw} kW"}],
            },
            "initial_state": state,
            "options": {"max_changes": changes_left, "count_first_change": True},
        }

    for hour in range(0, 24, 6):
        plan = bchp.schedule(request(hour, 24)).recommended
        expected.append(spent + plan.cost.total)

        # What ran in the next six hours.
        ran = {
            name: {
                "units_on": [step.equipment[name].units_on for step in plan.steps[:6]],
                "part_load": [step.equipment[name].part_load for step in plan.steps[:6]],
            }
            for name in plan.combination
        }
        done = bchp.evaluate(request(hour, hour + 6) | {"plan": ran}).plan
        state = done.end_state
        changes_left = max(changes_left - done.changes, 0)
        peak_kw = max(peak_kw, done.demand_charges[0].peak_kw)
        spent += done.cost.total

    assert expected == pytest.approx([spent] * 4, rel=1e-4)
