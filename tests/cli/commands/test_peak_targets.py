"""`bchp peak-targets`, and a day planned with its answer. tests/studies works out the figures."""

import json

import pytest

from tests.studies.targets.test_study import hours, june


def test_the_report_names_each_target(run):
    lines = run("peak-targets", "-", request=june(hours(900, 4))).stdout.strip().splitlines()
    assert lines[0].startswith("Aim at 500 kW for demand-1. The rest of 2026-06 then costs $27,8")
    assert ["demand-1", "0.0", "500.0"] in [line.split() for line in lines]
    assert json.loads(f"{{{lines[-1]}}}")["peak_targets"]["peaks"].keys() == {"demand-1"}


@pytest.mark.parametrize("is_whole", [True, False])
def test_a_day_takes_the_saved_answer(run, tmp_path, is_whole):
    request, file = june(hours(900, 4)), tmp_path / "targets.json"
    answer = json.loads(run("peak-targets", "-", "--json", request=request).stdout)
    file.write_text(json.dumps(answer if is_whole else answer["peak_targets"]))
    printed = run("schedule", "-", "--peak-targets", file, request=request).stdout
    [row] = [line.split() for line in printed.splitlines() if line.startswith("demand-1")]
    figures = [float(cell.replace(",", "")) for cell in row[1:]]
    assert figures == pytest.approx([500, 0, 500, 5000], abs=0.5)


def test_bad_input_is_refused(run):
    result = run("peak-targets", "-", request=june([500]) | {"start": None})
    assert (result.exit_code, result.stdout) == (2, "")
    assert "start is missing" in result.stderr
