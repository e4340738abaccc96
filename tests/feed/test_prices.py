"""Finding price tables, and reading them for the right day."""

import os
from datetime import date
from zoneinfo import ZoneInfo

import pytest

from bchp.feed.fetching import FeedError, Fetcher
from bchp.feed.prices import offers, read_prices
from bchp_schemas import InputError
from bchp_schemas.ingest.tables import TableOptions

TODAY, ZONE = date(2027, 3, 4), ZoneInfo("America/New_York")


def day_of_prices(stamp):
    rows = (f"{stamp.format(hour=hour, number=hour + 1)},{30 + hour}" for hour in range(24))
    return "\n".join([f"{'Hour' if 'number' in stamp else 'Time'},Price ($/MWh)", *rows])


def put(path, text, age_s=60):
    path.write_text(text)
    os.utime(path, (path.stat().st_mtime - age_s,) * 2)


@pytest.fixture
def found(tmp_path):
    return lambda place: list(offers(str(place), TODAY, Fetcher(tmp_path / "cache")))


@pytest.mark.parametrize(
    ("name", "stamp", "day"),
    [
        ("prices.csv", "03/04/2027 {hour}:00", "2027-03-04"),
        ("prices.csv", "04/03/2027 {hour}:00", "2027-03-04"),
        ("prices.csv", "05/03/2027 {hour}:00", "2027-03-05"),
        ("20270102damlbmp.csv", "01/02/2027 {hour}:00", "2027-01-02"),
        ("da_2027-03-05.csv", "{number}", "2027-03-05"),
        ("prices.csv", "2026-12-25 {hour}:00", "2026-12-25"),
    ],
)
def test_a_table_is_put_on_its_own_day(found, tmp_path, name, stamp, day):
    put(tmp_path / name, day_of_prices(stamp))
    [offer] = found(tmp_path / name)
    series = read_prices(offer.fetch(), offer, TableOptions(), TODAY, ZONE).series["electricity"]
    assert series == {
        "unit": "$/MWh",
        "values": list(range(30, 54)),
        "start": f"{day}T00:00:00-05:00",
        "step_minutes": 60,
    }


def test_numbered_hours_need_a_day_that_they_fill(found, tmp_path):
    for name, error in ("prices.csv", InputError), ("2027-03-14.csv", FeedError):  # Of 23 hours
        put(tmp_path / name, day_of_prices("{number}"))
        [offer] = found(tmp_path / name)
        with pytest.raises(error, match="no dates"):
            read_prices(offer.fetch(), offer, TableOptions(), TODAY, ZONE)


def test_a_url_is_asked_for_today_and_tomorrow_and_its_secrets_are_not_shown(found, provider):
    provider.serve("/a%20b/20270304.csv?to=2027-03-05&token=secret", "table", ETag='"7"')
    place = provider.url.replace("//", "//me:secret@")
    today, tomorrow = found(place + "/a%20b/{date:%Y%m%d}.csv?to={next_date}&token=secret")
    assert today.fetch() == today.fetch() == b"table"
    assert [headers["If-None-Match"] for _, headers in provider.calls] == [None, '"7"']
    with pytest.raises(FeedError, match=r"^HTTP 404 Not Found\.$"):
        tomorrow.fetch()
    assert tomorrow.name == f"127.0.0.1:{provider.server_port}/a%20b/20270305.csv"
    assert (today.may_be_early, tomorrow.may_be_early) == (False, True)


def test_a_folder_gives_its_tables_with_the_newest_last(found, tmp_path):
    (folder := tmp_path / "drop").mkdir()
    with pytest.raises(FeedError, match="holds no file"):
        found(folder)
    names = ["z.CSV", "Thumbs.db", "~$b.xlsx", ".a.csv", "c.csv.part", "a.csv"]
    for index, name in enumerate(names):
        put(folder / name, name, age_s=60 - index)
    assert [offer.fetch() for offer in found(folder)] == [b"z.CSV", b"a.csv"]


def test_a_file_that_is_being_written_is_left_for_the_next_round(found, tmp_path, monkeypatch):
    put(path := tmp_path / "prices.csv", "half", age_s=0)
    monkeypatch.setattr("bchp.ingest.files.settled.QUIET_S", 1000)
    monkeypatch.setattr("time.sleep", lambda _: path.write_text("half and more"))
    with pytest.raises(FeedError, match="being written"):
        found(path)[0].fetch()
