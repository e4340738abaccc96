"""Nothing is lost: replicas, faults of the database, and the stored formats of each release."""

import json
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.runtime.migration import MigrationContext

from bchp.sites.errors import ConflictError, NotFoundError, StorageError
from bchp.sites.keeper import Sites
from bchp.sites.runner import run_here
from bchp.sites.storing import tables
from bchp.sites.storing.address import database_url
from bchp.sites.storing.database import FILE_NAME, Database
from tests.sites.plant import Controls, description, timed
from tests.sites.version_1 import VERSION_1, check_site_of_version_1


def readings_of(sites):
    return [reading["values"] for reading in json.loads(sites.export("site"))["readings"]]


def test_replicas_that_start_and_take_readings_together_lose_none(connect, site):
    replicas = [Sites(connect(), lambda: site.now_s + 3600) for _ in range(3)]
    with ThreadPoolExecutor(6) as threads:
        created = list(threads.map(lambda sites: sites.put("site", description())[1], replicas))
        sent = [{"at": f"2026-07-15T00:{n:02}", "electric_load_kw": 1200 + n} for n in range(24)]
        list(threads.map(lambda n: replicas[n % 3].take_reading("site", sent[n]), range(24)))
    assert created.count(True) == 1
    assert readings_of(site.sites) == [{"electric_load_kw": 1200 + n} for n in range(24)]


def test_a_replica_that_is_overtaken_begins_again_and_spends_no_change_twice(connect, site):
    site.describe()
    site.read(electric_load_kw=1200)
    site.now_s += 3700
    first = [{"at": "2026-07-15T01:00", "electric_load_kw": 700}]

    def run_after_the_other(function, *arguments, **limit):
        if first:
            site.sites.take_reading("site", first.pop())
        return run_here(function, *arguments)

    slow = Sites(connect(), site.sites.clock, run_after_the_other)
    flat = slow.take_reading("site", {"at": "2026-07-15T01:01", "electric_load_kw": 701})
    assert (flat.replanned, flat.changes_left_today, len(readings_of(slow))) == (False, 1, 3)


def test_a_full_disk_keeps_nothing_of_the_call_and_all_from_before(tmp_path):
    site = Controls(Database.at(None, tmp_path))
    site.describe()
    site.read(electric_load_kw=1200)
    before = site.sites.export("site")
    with site.sites.database.transaction() as connection:
        connection.exec_driver_sql("PRAGMA max_page_count = 1")  # It cannot grow any more.
    with pytest.raises(StorageError, match="out of space"):
        site.post(loads={"electric": timed("2025-07-15", [n**0.5 for n in range(8760)])})
    assert site.sites.export("site") == before
    site.sites.database.close()


def test_a_replica_that_hangs_in_a_commit_costs_the_others_only_a_refusal(connect, monkeypatch):
    monkeypatch.setattr("bchp.sites.storing.database._WAIT_S", 0.1)
    site = Controls(connect())
    site.describe()
    with connect().transaction() as hanging:
        hanging.exec_driver_sql("UPDATE sites SET revision = revision")
        with pytest.raises(StorageError, match="cannot be used now"):
            site.read(electric_load_kw=1200)
        assert site.sites.get("site").last_reading_at is None
    assert site.read(electric_load_kw=1200)["engine_units_on"] == 2


def test_the_migrations_give_the_tables_that_the_code_uses(connect):
    with connect().transaction() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_a_database_of_a_later_release_is_refused(connect, site):
    site.describe()
    with connect().transaction() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '99'")
    with pytest.raises(StorageError, match="version 99, from a later release"):
        Sites(connect()).list()
    with pytest.raises(StorageError, match="version 99"):  # A replica that was running already
        site.read(electric_load_kw=1200)
    assert site.sites.get("site").last_reading_at is None


def test_a_deleted_site_leaves_no_row(site):
    site.describe()
    site.run(2, electric_load_kw=1200)
    site.ledger()
    site.sites.delete("site")
    with site.sites.database.transaction() as connection:
        assert [connection.execute(t.select()).all() for t in tables.metadata.sorted_tables] == [
            []
        ] * 4
    with pytest.raises(NotFoundError):
        site.sites.delete("site")


def test_the_number_of_sites_is_limited(site, monkeypatch):
    monkeypatch.setattr("bchp_schemas.sites.limits.MAX_SITES", 1)
    site.describe()
    with pytest.raises(ConflictError, match="limit of 1 sites"):
        site.sites.put("another", description())
    assert [one.id for one in site.sites.list().sites] == ["site"]


def test_the_database_of_version_1_opens(place, connect, tmp_path):
    shutil.copy(VERSION_1 / FILE_NAME, tmp_path)
    if place["data_dir"]:
        place["data_dir"].mkdir()
        shutil.copy(VERSION_1 / FILE_NAME, place["data_dir"])
    else:
        copy_rows(tmp_path / FILE_NAME, place["database_url"])
    check_site_of_version_1(Controls(connect()))


def copy_rows(source, url):
    engine, config = sa.create_engine(database_url(url), poolclass=sa.NullPool), Config()
    config.set_main_option("script_location", "bchp.sites.storing:migrations")
    with engine.begin() as target, closing(sqlite3.connect(source)) as old:
        config.attributes["connection"], old.row_factory = target, sqlite3.Row
        command.upgrade(config, "1")
        for name in ("sites", "tracks", "readings", "documents"):
            table = sa.Table(name, sa.MetaData(), autoload_with=target)
            target.execute(table.insert(), list(map(dict, old.execute(f"SELECT * FROM {name}"))))
