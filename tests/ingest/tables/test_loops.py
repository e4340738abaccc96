"""A load from a table's flow and two temperatures.

10 L/s of water from 6 to 12 degC carries 10 x 4.196 x 6 = 251.8 kW, and from 80 to 60 degC
10 x 4.097 x 20 = 819.4 kW.
"""

import json

import pytest
from click.testing import CliRunner

from bchp.cli import commands
from bchp.ingest.assembly.inputs import InputFile, Inputs
from bchp.ingest.assembly.request import assemble
from bchp.sites.intake.files import tables_of
from bchp_schemas import InputError
from tests.ingest.reading import DAY, NEW_YORK, history, read, said, timed, values

HEADER = "Time,CHW Flow (L/s),CHWS Temp (°C),CHWR Temp (°C)"
COOLING, HEATING = pytest.approx(251.8, rel=0.002), pytest.approx(819.4, rel=0.002)
CHILLER = {"id": "chiller", "type": "electric_chiller", "cooling_output": "900 kW", "cop": 5}
PLANT = {"equipment": [CHILLER]}


def day(header, cells):
    return timed(header, [cells] * 24)


@pytest.mark.parametrize(
    ("headers", "cells", "load"),
    [
        ("CHW Flow (gpm),CHWS Temp (°F),CHWR Temp (°F)", "158.5,42.8,53.6", "cooling"),
        ("chw_return_c,chw_supply_c,chw_flow_m3_h", "12,6,36", "cooling"),
        ("Chilled Water Supply Flow [L/min],CHWST [degC],CHWRT [degC]", "600,6,12", "cooling"),
        ("CHW GPM,Supply Temp F,Return Temp F", "158.5,42.8,53.6", "cooling"),
        ("ChwFlow,ChwSupplyTemp,ChwReturnTemp", "36 m³/hr,6 °C,12 °C", "cooling"),
        ("CHW Flow,CHW Supply,CHW Return", "36 m3/h,6 degC,12 degC", "cooling"),
        ("LTHW Flow Rate (l/s),LTHW Flow Temp (°C),LTHW Return Temp (°C)", "10,80,60", "heating"),
        ("Hot Water Flow (m3/h),Hot Water Supply (C),Hot Water Return (C)", "36,80,60", "heating"),
        ("HW Flow (gpm),HWS (°F),HWR (°F),HWS Setpoint (°F)", "158.5,176,140,180", "heating"),
    ],
)
def test_the_three_columns_are_found_by_their_headers(headers, cells, load):
    table = read(day(f"Time,{headers}", cells))
    expected = COOLING if load == "cooling" else HEATING
    assert table.series[load]["values"] == [expected] * 24
    assert (list(table.series), table.series[load]["unit"]) == ([load], "kW")
    assert "for water; if the loop has glycol" in said(table)
    assert "Not read" not in said(table)


def test_two_loops_beside_other_series():
    header = f"{HEADER},HHW Flow (L/s),HHWS (°C),HHWR (°C),CW Flow (L/s),Electric (kW),OAT (°C)"
    table = read(day(header, "10,6,12,10,80,60,99,500,20"))
    first = {role: series["values"][0] for role, series in table.series.items()}
    assert first == {"electric": 500, "cooling": COOLING, "heating": HEATING, "outdoor_air": 20}
    assert table.reports[1].headers == ["CHW Flow (L/s) x (CHWR Temp (°C) - CHWS Temp (°C))"]


def test_options_name_the_columns_the_units_and_the_fluid():
    table = read(
        day("Time,FT-1,FT-2,TT-1,TT-2,Cooling (kW)", "200,280,44,54,1"),
        columns={"cooling_flow": "FT-*", "cooling_supply": "TT-1", "cooling_return": "5"},
        units={"cooling_flow": "gpm", "cooling_supply": "F", "cooling_return": "degF"},
        fluids={"cooling": "450"},
    )
    assert values(table)[0] == pytest.approx(633.03, abs=0.01)  # 450 x 480 x 10 Btu/h
    assert "Not read: 'Cooling (kW)'" in said(table)


def test_a_loads_own_column_wins_and_none_leaves_the_loop_out():
    rows = day(f"{HEADER},Cooling (tons),Electric (kW)", "10,6,12,70,500")
    assert read(rows).series["cooling"]["values"][0] == 70
    assert read(rows).warnings == []
    assert list(read(rows, columns={"cooling": "none"}).series) == ["electric"]


def test_one_machines_loop_is_not_the_buildings_load():
    header = "Time,Electric (kW),CH-1 CHW Flow (L/s),CH-1 CHWS (°C),CH-1 CHWR (°C)"
    assert list(read(day(header, "500,10,6,12")).series) == ["electric"]


def test_a_row_that_gives_no_load_is_a_gap_with_its_cause():
    cells = ["10,6,12", "-0.1,20,15", "0,,", "10,7,6.5", "10,12,6", "10,6,", "10,6,12", "10,6,12"]
    table = history(timed(HEADER, cells))
    assert values(table) == [COOLING, 0, 0, 0, None, None, COOLING, COOLING]
    assert "may be swapped, taken as gaps; the first is on line 6" in said(table)
    assert "1 row where the return temperature is missing" in said(table)


def test_a_long_gap_names_its_cause():
    with pytest.raises(InputError, match=r"has no values from .* where the flow is missing"):
        read(timed(HEADER, ["10,6,12"] * 10 + [",6,12"] * 4 + ["10,6,12"] * 10))


def test_a_loop_at_rest_is_zero():
    assert values(history(timed(HEADER, ["0,20,21", ",20,21", "0,21,19"]))) == [0, None, 0]


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        (HEADER, "10,12,6", "in 24 rows the return is colder .* Exchange them"),
        (HEADER, "-10,6,12", "its meter may be reversed"),
        (HEADER, "10,44,54", "its sensor or its unit is wrong"),
        ("Time,CHW Flow (L/s),CHWS (°C)", "10,6", "which column is cooling_return"),
        ("Time,CHW Flow,CHWS (°C),CHWR (°C)", "10,6,12", "units option for cooling_flow"),
        (f"{HEADER},CHW Flow 2 (L/s)", "10,6,12,5", "could be cooling_flow; name one"),
    ],
)
def test_a_faulty_loop_is_refused_or_beside_other_series_left_out(header, cells, words):
    with pytest.raises(InputError, match=words):
        read(day(header, cells))
    rows = day(f"{header},Electric (kW)", f"{cells},500")
    assert list(read(rows).series) == ["electric"]
    assert "The cooling load was not read" in said(read(rows))
    with pytest.raises(InputError, match=words):
        read(rows, fluids={"cooling": "water"})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fluids": {"cooling": "brine"}}, "For cooling, the fluids option is 'brine'"),
        ({"fluids": {"steam": "water"}}, "Only a cooling or heating load"),
        ({"fluids": {"heating": "water"}}, "heating load needs a flow and two temperatures"),
        ({"columns": {"cooling": "2", "cooling_supply": "3"}}, "keep those for one of the two"),
        ({"columns": {"cooling_flow": "none"}}, "to leave the loop out, set cooling to none"),
    ],
)
def test_options_that_cannot_hold_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        read(day(HEADER, "10,6,12"), **options)


def file(name, rows):
    return InputFile(name, "\n".join(rows).encode())


def test_each_rows_load_is_worked_out_before_the_rows_are_averaged(tmp_path):
    # The hour's mean flow and difference, 10 L/s and 3 K, would give half of the load.
    rows = timed(HEADER, ["20,6,12", "0,9,9"] * 24, minutes=30)
    (tmp_path / "loop.csv").write_text("\n".join(rows), "utf-8")
    (tmp_path / "plant.json").write_text(json.dumps(PLANT))
    words = ["schedule", "--plant", tmp_path / "plant.json", "--loads", tmp_path / "loop.csv"]
    words += ["--time-zone", NEW_YORK, "--step-minutes", 60, "--loads-fluid", "cooling=0.9"]
    words += ["--electricity-price", "0.1 $/kWh", "--fuel-price", "9 $/MMBtu", "--json"]
    result = CliRunner().invoke(commands, list(map(str, words)))
    assert result.exit_code == 0, result.output
    step = json.loads(result.stdout)["recommended"]["steps"][0]
    assert step["equipment"]["chiller"]["setpoint_kw"] / 0.9 == COOLING


def test_a_loads_own_column_in_another_table_wins():
    loop, own = day(HEADER, "10,6,12"), day("Time,Cooling (kW)", "300")
    texts = {"time_zone": [NEW_YORK], "date": [DAY]}
    files = {"loads": [file("loop", loop), file("own", own)]}
    answer = assemble(Inputs(files, texts), {"plant": PLANT})
    assert answer.request["loads"]["cooling"]["values"][0] == 300
    assert "the load's own column in own is used" in answer.warnings[-1].message


def test_a_sites_files_take_a_loop():
    inputs = Inputs({"loads": [file("loop", day(HEADER, "10,6,12"))]}, {})
    [upload] = tables_of(inputs, {"plant": PLANT, "time_zone": NEW_YORK})
    assert upload.body["loads"]["cooling"]["values"] == [COOLING] * 24
