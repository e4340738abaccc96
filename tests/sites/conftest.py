"""Every test here runs on SQLite, and on PostgreSQL too if BCHP_TEST_DATABASE_URL names one."""

import os
import uuid

import pytest

from bchp.sites.storing.database import Database
from tests.sites.plant import Controls

POSTGRESQL = os.environ.get("BCHP_TEST_DATABASE_URL")


@pytest.fixture(params=["sqlite", *(["postgresql"] if POSTGRESQL else [])])
def place(request, tmp_path):
    """The settings of an empty database. On PostgreSQL it is a schema of its own."""
    if request.param == "sqlite":
        yield {"database_url": None, "data_dir": tmp_path / "data"}
        return
    import psycopg

    schema = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(POSTGRESQL, autocommit=True) as connection:
        connection.execute(f"CREATE SCHEMA {schema}")
        joint = "&" if "?" in POSTGRESQL else "?"
        yield {
            "database_url": f"{POSTGRESQL}{joint}options=-csearch_path%3D{schema}",
            "data_dir": None,
        }
        connection.execute(f"DROP SCHEMA {schema} CASCADE")


@pytest.fixture
def connect(place):
    """Gives a new replica's view of the database with each call."""
    opened = []

    def connected():
        opened.append(Database.at(place["database_url"], place["data_dir"]))
        return opened[-1]

    yield connected
    for database in opened:
        database.close()


@pytest.fixture
def site(connect):
    return Controls(connect())
