"""Text for people is in the units of the plant's ratings."""

import csv
import io

import bchp
from bchp.answer.csv_text import schedule_csv
from bchp.cli.reports.schedule import schedule_report
from bchp_schemas import ScheduleRequest, parse
from tests.reference.builders import in_unit, site

CHILLER = {"id": "chiller", "type": "electric_chiller", "cooling_output": "600 ton", "cop": 6}
BOILER = {"id": "boiler", "type": "boiler", "heat_output": "10 klb/h at 1000 Btu/lb"}
BOILER |= {"efficiency": 0.8, "heat_to": "steam", "fuel": ["fuel", "oil"]}


def day(cooling_ton, steam_mmbtu, **fields):
    request = site(CHILLER, BOILER, fuel=[0.04, 0.07], fuels={"oil": 0.06}, **fields)
    loads = {"cooling": in_unit(cooling_ton, "ton"), "steam": in_unit(steam_mmbtu, "MMBtu/h")}
    return request | {"loads": loads}


def test_the_summary_and_the_reasons():
    answer = bchp.schedule(day([450, 720], [5, 11.5], step_minutes=30))
    assert "cooling is short by 60.0 ton-h, at most 120.0 ton" in answer.summary
    assert "steam is short by 0.750 klb, at most 1.500 klb/h" in answer.summary
    assert "are 720 ton short of the cooling load" in str(answer.combinations)


def test_a_grade():
    plan = {"chiller": {"units_on": 1, "part_load": 0.5}}
    violations = bchp.evaluate(day([450, 300], [0, 0], plan=plan)).violations
    assert [v.message for v in violations] == ["In step 0 the cooling supply is 150.0 ton short."]


def test_the_printed_schedule():
    request = parse(ScheduleRequest, day([450, 600], [5, 7.5]))
    lines = [
        " ".join(line.split())
        for line in schedule_report(bchp.schedule(request), request, show_all=False)
    ]
    assert "After Step chiller, ton boiler, klb/h Import, kW Cost $" in lines
    assert any(line.startswith("00:00 0 1 x 450 (75%) 1 x 5.00 (50%)") for line in lines)
    assert "boiler burns 'fuel', from step 1 'oil'." in lines


def test_the_csv_has_the_currency_the_headers_and_the_fuel():
    text = schedule_csv(bchp.schedule(day([450, 600], [5, 12])))
    first, second = csv.DictReader(io.StringIO(text.lstrip("\ufeff")))
    assert (first["electricity price ($/kWh)"], first["boiler: steam header (kW)"]) == (
        "0.1",
        "1465.36",
    )
    assert (second["boiler: fuel"], second["unmet steam (kW)"]) == ("oil", "586.14")
    assert second["marginal steam cost ($/kWh)"] == ""


def test_the_flat_points():
    request = day([450, 600], [5, 12], start="2026-01-05T00:00Z", at="2026-01-05T01:00Z")
    flat = bchp.setpoints(request).model_dump()
    assert (flat["unmet_steam_kw"], flat["boiler_fuel_choice"]) == (586.14, 2)
    assert not {"unmet_high_pressure_steam_kw", "chiller_fuel_choice"} & flat.keys()
