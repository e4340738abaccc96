"""No column is dropped or mistaken in silence, and flags count."""

import pytest

from bchp_schemas import InputError
from bchp_schemas.quantities.units import read_unit
from tests.ingest.reading import LOAD, read, said, timed, values


def columns(*names, **options):
    """The value of column N is N, from 1."""
    cells = ",".join(str(at + 1) for at in range(len(names)))
    table = read(timed(",".join(["Time", *names]), [cells] * 24), **options)
    return {role: one["values"][0] for role, one in table.series.items()}, said(table)


@pytest.mark.parametrize(
    "name",
    [
        *("Heat Pump Power (kW)", "Chilled Water Pump (kW)", "CHW_Pump_kW", "Cooling Fans (kWh)"),
        *("Cooling Tower (kW)", "Heating fan (kW)", "Chiller cooling power (kW)", "HHW VFD (kW)"),
        *("Heat recovered (MBH)", "Heating gas (therm)", "Cooling (kWe)", "Solar thermal (kW)"),
        *("Chiller electric (kW)", "Engine electric output (kW)", "Electricity export (kWh)"),
        *(
            "HeatPump (kW)",
            "Cooling capacity (tons)",
            "chw_pmp_kw",
            "CHW P-1 kW",
            "Heat trace (kW)",
        ),
        *("HP heating power input (kW)", "CHW plant kW", "Chilled water pumping (kW)"),
    ],
)
def test_a_machine_or_a_supply_is_no_load(name):
    found, warnings = columns("Electric (kW)", name)
    assert found == {"electric": 1}
    assert f"Not read: {name!r}" in warnings
    with pytest.raises(InputError, match="No header shows"):
        columns(name)


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("Electric excl. chillers (kW)", "electric"),
        ("Chiller cooling (tons)", "cooling"),
        ("Cooling power (kW)", "cooling"),
        ("Hot Water Load (kW)", "heating"),
        ("Heat pump heating load (MBH)", "heating"),
        ("PV generation (kW)", "solar"),
        ("cooling_rt", "cooling"),
        ("cooling_kw_rt", "cooling"),
    ],
)
def test_a_load_is_still_a_load(name, role):
    assert columns(name) == ({role: 1}, "")


def test_columns_left_are_named_whatever_else_is_named():
    names = "Site (kW)", "Annex (kW)", "East wing", "Outdoor", "Meter ID", "Room temp (F)"
    found, warnings = columns(*names, columns={"electric": "Site"})
    assert found == {"electric": 1}
    assert "Not read: 'Annex (kW)', 'East wing', 'Outdoor'. " in warnings
    _, warnings = columns("DA ($/MWh)", "RT ($/MWh)", kind="prices", columns={"electricity": "DA"})
    assert "Not read: 'RT ($/MWh)'" in warnings


def test_steam_and_hot_water_add_up_but_heating_may_hold_both():
    found, warnings = columns("Steam (kW)", "Hot Water (kW)")
    assert found == {"heating": 3}
    assert "were added up" in warnings
    found, warnings = columns("Heating (kW)", "DHW (kW)")
    assert found == {"heating": 1}
    assert "Not read: 'DHW (kW)'" in warnings


@pytest.mark.parametrize("none", ["none", ["none"], ["None"]])
def test_none_leaves_a_series_out(none):
    assert columns("Load (kW)", "Solar (kW)", columns={"solar": none}) == ({"electric": 1}, "")


@pytest.mark.parametrize(
    ("name", "kind"), [("total_lmp_rt", "prices"), ("load_rt", "loads"), ("Load 15 min", "loads")]
)
def test_a_word_is_not_mistaken_for_a_unit(name, kind):
    with pytest.raises(InputError, match="no unit"):
        columns(name, kind=kind)


def test_a_last_letter_after_a_temperature_is_its_unit():
    found, warnings = columns("Dry Bulb C", "Dew Point F", "Condenser C", extra_roles=["dew_point"])
    assert found == {"outdoor_air": 1, "dew_point": 2}
    assert "Not read: 'Condenser C'" in warnings
    assert "Not read: 'Dew Point'" in columns("OAT F", "Dew Point", extra_roles=["dew_point"])[1]


def test_filters_apply_together():
    rows = ["Time,Node,Part,Price ($/MWh)"]
    for node, part, price in ("A", "LMP", 1), ("A", "Loss", 2), ("B", "LMP", 3):
        rows += timed("", [f"{node},{part},{price}"] * 24)
    assert values(read(rows, kind="prices", where={"Node": "A", "Part": "LMP"})) == [1] * 24


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Status", "{ok}", "{down}"),
        ("Status", "{alarm}", "{fault stale}"),
        ("Trend Flags", "{ }", "{hidden}"),
        ("Quality", "Good", "Bad - Comm Failure"),
        ("Electric Quality", "", "missing"),
        ("Reliability", "no-fault-detected", "open-loop"),
        ("Quality", "192", "24"),
        ("Quality", "A", "N"),
        ("Status Flags", "0000", "0100"),
        ("StatusFlags", "F F F F", "F F F T"),
        ("IsValid", "TRUE", "FALSE"),
        ("Quality", "1", "0"),
        ("Sensor State", "Online", "Offline"),
        ("Comm Error", "0", "1"),
        ("BMS Status", "OK", "Not OK"),
        ("curStatus", "ok", "N/A"),
        ("Elec status", "ok", "down"),
        ("Q", "Good", "Bad"),
        ("Online", "1", "0"),
        ("IsMissing", "false", "true"),
        ("Reliability", "0", "12"),
        ("StatusCode", "0x00000000", "0x80310000"),
    ],
)
def test_a_bad_flag_makes_a_gap(header, good, bad):
    cells = [f"0,{bad}" if hour == 3 else f"500,{good}" for hour in range(24)]
    table = read(timed(f"Time,Electric (kW),{header}", cells))
    assert values(table) == [500] * 24
    assert "flags 1 row, taken as gaps" in said(table)


@pytest.mark.parametrize("header", ["Chiller Status", "Remarks"])
def test_a_failure_that_may_be_of_something_else_is_only_reported(header):
    cells = ["0,Fault" if hour == 3 else "500,Running" for hour in range(24)]
    table = read(timed(f"Time,Electric (kW),{header}", cells))
    assert values(table)[3] == 0
    assert "flags 1 row, read all the same" in said(table)


def test_flags_that_stand_before_their_values():
    cells = ["down,0,ok,0" if hour == 3 else "ok,500,ok,300" for hour in range(24)]
    series = read(timed("Time,Status,Electric (kW),Status,Cooling (kW)", cells)).series
    assert (series["electric"]["values"][3], series["cooling"]["values"][3]) == (500, 0)


def test_a_heat_flow_named_q_is_no_flag():
    assert values(read(timed("Time,Electric (kW),Q", ["7,192", "8,1100", "9,20"] * 8)))[:3] == [
        7,
        8,
        9,
    ]


@pytest.mark.parametrize("name", ["Chilled water (gpm)", "CHW (kW/ton)", "Solar (W/m2)"])
def test_another_quantity_of_a_series_does_not_stop_the_reading(name):
    assert columns("Electric (kW)", name)[0] == {"electric": 1}


def test_a_flag_in_the_cell_of_its_value():
    cells = ["0 kW {down} @ def" if hour == 3 else "500 kW {ok}" for hour in range(24)]
    assert values(read(timed("Time,Electric", cells))) == [500] * 24


@pytest.mark.parametrize("flag", ["4", "Estimated", "{overridden}", "X7"])
def test_a_flag_that_is_doubtful_or_unknown_is_reported(flag):
    cells = [f"{kw},{flag if hour == 3 else 'OK'}" for hour, kw in enumerate(LOAD)]
    table = read(timed("Time,Electric (kW),Quality", cells))
    assert values(table) == LOAD
    assert f"read all the same; the first has {flag!r}" in said(table)


@pytest.mark.parametrize("names", [("Status", "Status"), ("Electric Status", "Heating Status")])
def test_a_flag_speaks_only_for_its_own_column(names):
    cells = ["0,Fault,9,OK,Fault" if hour == 3 else "5,OK,7,OK,On" for hour in range(24)]
    header = "Time,Electric (kW),{},Heating (kW),{},Pump 2 Status".format(*names)
    series = read(timed(header, cells)).series
    assert (series["electric"]["values"][3], series["heating"]["values"][3]) == (5, 9)


def test_a_column_that_is_flagged_throughout_says_so():
    with pytest.raises(InputError, match="flags 24 rows"):
        read(timed("Time,Electric (kW),Status", ["0,{down}"] * 24))


HEADERS = ["steam", "high_pressure_steam"]
KW_PER_KLB_H = 293.0711  # At 1,000 Btu/lb, a thousand pounds are an MMBtu.


@pytest.mark.parametrize("name", ["HP Steam (kW)", "High-pressure steam (kW)", "steam_hp_kw"])
def test_steam_has_series_of_its_own_only_for_a_plant_with_such_headers(name):
    names = "Hot Water (kW)", "Low pressure steam (kW)", name
    found, warnings = columns(*names, extra_roles=HEADERS)
    assert (found, warnings) == ({"heating": 1, "steam": 2, "high_pressure_steam": 3}, "")
    assert columns("Steam (kW)") == ({"heating": 1}, "")


@pytest.mark.parametrize(
    ("name", "unit", "kw"),
    [
        ("Steam (klb/h)", "1000 Btu/lb", KW_PER_KLB_H),
        ("Steam Flow (lbs/hr)", "at 1,000 Btu/lb", KW_PER_KLB_H / 1000),
        ("steam_kpph", "1000 Btu/lb", KW_PER_KLB_H),
        ("steam_t_h", "2250 kJ/kg", 625),
        ("Steam (klb)", "1000 Btu/lb", KW_PER_KLB_H),
        ("Steam", "t/h at 2250 kJ/kg", 625),
        ("Steam (t/h at 2250 kJ/kg)", None, 625),
    ],
)
@pytest.mark.parametrize("role", ["steam", "heating"])
def test_steam_by_mass_with_a_stated_heat_content(name, unit, kw, role):
    rows = timed(f"Time,{name}", [1] * 24)
    table = read(rows, extra_roles=[role], units={role: unit} if unit else {})
    series = table.series[role]
    assert series["values"][0] * read_unit(series["unit"]).factor == pytest.approx(kw)
    assert table.warnings == []


def test_steam_by_mass_is_never_guessed_at():
    for name in "Steam flow (lb/h)", "steam_klb_h":
        with pytest.raises(InputError, match="heat content"):
            columns(name, extra_roles=HEADERS)
    assert "Not read: 'Steam flow (lb/h)'" in columns("Load (kW)", "Steam flow (lb/h)")[1]
    _, warnings = columns("Steam (lb/h)", units={"heating": "klb/h at 1000 Btu/lb"})
    assert "was read in klb/h, not in lb/h" in warnings


def test_a_heat_content_leaves_hot_water_in_its_own_unit():
    found, _ = columns("Hot water (kW)", "Steam (klb/h)", units={"heating": "1000 Btu/lb"})
    assert found == {"heating": pytest.approx(1 + 2 * KW_PER_KLB_H)}


def test_a_filter_matches_an_accent_however_it_is_stored():
    rows = timed("Time,Site,Load (kW)", ["Zu\u0308rich,5", "Z\u00fcrich,5"] * 12)
    assert values(read(rows, where={"Site": "Zu\u0308rich"})) == [5] * 24


@pytest.mark.parametrize("unit", ["(kWh x 1000)", "(kWh) x10", "(10 MW)", "(thousand kWh)"])
def test_a_scale_factor_is_not_passed_over(unit):
    with pytest.raises(InputError, match="scale factor"):
        columns(f"Electric {unit}")
    assert columns(f"Electric {unit}", units={"electric": "MWh"})[0] == {"electric": 1000}
