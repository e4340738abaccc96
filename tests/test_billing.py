"""A meter priced under a tariff. Every bill here is worked by hand."""

import pytest

import bchp
from bchp.billing import bills

ENERGY = [{"rate": "0.1 $/kWh"}]
DEMAND = [{"id": "peak", "rate": "10 $/kW"}]


def request(values, start="2026-07-01", minutes=60, tariff=None, **rates):
    meter = {"unit": "kW", "start": start, "step_minutes": minutes, "values": values}
    tariff = (tariff or {}) | ({"rates": rates} if rates else {})
    return {"time_zone": "America/New_York", "tariff": tariff, "grid_import": meter}


def costs(bill):
    return {line.id: line.cost for line in bill.lines}


def warnings(answer):
    return {warning.code: warning.message for warning in answer.warnings}


def test_cycles_from_the_31st_have_a_short_month_and_a_clock_change(http):
    # 31 January to 27 February is 672 hours. To 30 March it is 31 days less the lost hour, 743.
    body = request(
        [100] * 672 + [200] * 743, "2026-01-31", tariff={"billing_day": 31},
        energy=ENERGY, demand=DEMAND, fixed="80 $", tax=0.1,
    )  # fmt: skip
    found = http.post("/v1/bills", json=body).json()["bills"]
    assert [(bill["month"], bill["end"], bill["complete"]) for bill in found] == [
        ("2026-01", "2026-02-28T00:00:00-05:00", True),
        ("2026-02", "2026-03-31T00:00:00-04:00", True),
    ]
    by_hand = [(6720 + 1000 + 80) * 1.1, (14860 + 2000 + 80) * 1.1]
    assert [bill["total"] for bill in found] == pytest.approx(by_hand)


def test_a_ratchet_carries_over_a_cycle_that_has_no_values():
    record = {"flatdemandstructure": [[{"rate": 10}]], "flatdemandmonths": [0] * 12}
    record |= {"lookbackpercent": 0.8, "lookbackrange": 2}
    tariff = {"urdb": record, "billing": {"earlier_peaks": {"2026-06": "1500 kW"}}}
    answer = bills(request([1000] * 744 + [None] * 744 + [100] * 720, tariff=tariff))
    # July pays for 80% of June's 1,500 kW, and September for 80% of July's own 1,000 kW.
    assert [(b.month, b.total) for b in answer.bills] == [("2026-07", 12000), ("2026-09", 8000)]
    assert "2026-05 and 2026-08" in warnings(answer)["tariff_terms_not_applied"]


def test_tiers_go_on_from_the_billing_so_far_and_begin_anew_in_each_cycle():
    record = {"energyratestructure": [[{"rate": 0.1, "max": 1000}, {"rate": 0.2}]]}
    tariff = {"urdb": record, "billing": {"energy_so_far": "900 kWh"}}
    found = bills(request([300, 300], "2026-07-31T23:00", tariff=tariff)).bills
    assert [bill.total for bill in found] == [10 + 40, 30]


@pytest.mark.parametrize(
    ("window", "of_record", "peak_kw"), [(None, None, 900), (15, None, 300), (None, 30, 200)]
)
def test_a_peak_is_the_mean_over_a_window_on_the_clock(window, of_record, peak_kw):
    tariff = {"urdb": {"energyratestructure": [[{"rate": 0}]], "demandwindow": of_record}}
    body = request([900, 300, 0, 0], "2026-07-01T00:10", 5, tariff, energy=ENERGY, demand=DEMAND)
    answer = bills(body | {"demand_window_minutes": window})
    assert (costs(answer.bills[0])["peak"], answer.bills[0].total) == (
        10 * peak_kw,
        10 * peak_kw + 10,
    )
    assert ("demand_window" in warnings(answer)) == (peak_kw == 900)


def test_an_hourly_meter_is_split_where_a_period_begins_on_the_half_hour():
    periods = {"late": {"hours": ["00:30-24:00"]}}
    energy = [*ENERGY, {"rate": "0.2 $/kWh", "period": "late"}]
    answer = bills(request([100], periods=periods, energy=energy, demand=DEMAND))
    assert answer.bills[0].total == 10 + 10 + 1000
    assert "every 60 minutes" in warnings(answer)["demand_window"]


def test_gaps_and_export_are_named_and_not_billed():
    body = request([400, None, 400, 400, -200, 400], minutes=15, energy=ENERGY, fixed="50 $")
    answer = bills(body | {"demand_window_minutes": 60})
    [bill], told = answer.bills, warnings(answer)
    assert (bill.total, bill.complete, bill.hours_covered) == (40 + 50, False, 1.25)
    assert "from 2026-07-01T00:15-04:00 to 2026-07-01T00:30-04:00" in told["meter_gaps"]
    assert "50.0 kWh" in told["export_not_credited"]
    assert "2026-07 (1.25 of 744 hours)" in told["cycle_not_covered"]


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        (request([None], energy=ENERGY), "/grid_import/values"),
        (request([1, 1e36], energy=ENERGY), "/grid_import/values/1"),
        (request([1] * 1101, minutes=1440, energy=ENERGY), "/grid_import"),
        (request([1], "2026-03-08T02:30", energy=ENERGY), "/grid_import/start"),
        (request([1], energy=[{"rate": "4 $/kW"}]), "/tariff/rates/energy/0/rate"),
        (request([1], energy=ENERGY, fixed="5 EUR"), "/tariff/rates/fixed"),
        (
            request([1], tariff={"billing": {"month": "2026-08"}}, energy=ENERGY),
            "/tariff/billing/month",
        ),
    ],
)
def test_a_fault_names_its_field(body, pointer):
    with pytest.raises(bchp.InputError) as refusal:
        bills(body)
    [fault] = refusal.value.errors
    assert fault.pointer == pointer
    assert "prices." not in fault.detail
