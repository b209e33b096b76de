"""One throw-away server for each process of the run, and a fresh database for each test."""

import itertools
import os
import signal
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict
from toolkit import install
from toolkit.cluster import Cluster

NAMES = (f"test_{number}" for number in itertools.count())


def pytest_addoption(parser):
    parser.addoption("--rewrite-examples", action="store_true", help="write psql's output into the docs")
    parser.addoption("--cancel-ms", type=float, help="report how long each cancel takes; fail above this")


def pytest_configure():
    # As on Ctrl-C, the fixtures then stop their servers.
    signal.signal(signal.SIGTERM, signal.default_int_handler)


@pytest.fixture(scope="session")
def pg_config():
    return Path(os.environ.get("PG_CONFIG", "/usr/bin/pg_config"))


@pytest.fixture(scope="session")
def library():
    """The library that RTED_PG_LIBRARY names, or the debug build."""
    return Path(os.environ.get("RTED_PG_LIBRARY", install.target_dir() / "debug/librted_pg.so")).resolve()


@pytest.fixture(scope="session")
def bin_dir(pg_config, library):
    """The programs of a private copy of PostgreSQL that has the extension."""
    with install.staged(pg_config, library) as folder:
        yield folder


@pytest.fixture(scope="session")
def cluster(bin_dir):
    settings = {
        # A statement that hangs fails its own test, and not the whole run.
        "statement_timeout": "120s",
        # On 17 and 18, a backend that a memory cap once kept from mapping a new segment of the server's
        # statistics gives XX000 from then on, with or without us. These segments need no mapping.
        "min_dynamic_shared_memory": "64MB",
    }
    with Cluster(bin_dir, settings) as running:
        yield running


@pytest.fixture(scope="session")
def new_database(cluster):
    """Makes a database with the extension, and returns how to connect to it."""

    def create(encoding="UTF8", *, extension=True):
        name = next(NAMES)
        with psycopg.connect(cluster.conninfo(), autocommit=True) as admin:
            admin.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING '{encoding}'")
        conninfo = cluster.conninfo(name) + " client_encoding=UTF8"
        if extension:
            with psycopg.connect(conninfo, autocommit=True) as setup:
                setup.execute("CREATE EXTENSION rted_pg")
        return conninfo

    return create


@pytest.fixture
def conninfo(cluster, new_database):
    yield (conninfo := new_database())
    # Hundreds of databases would fill the disk, and writing them out would slow the run.
    with psycopg.connect(cluster.conninfo(), autocommit=True) as admin:
        admin.execute(f"DROP DATABASE {conninfo_to_dict(conninfo)['dbname']} WITH (FORCE)")


@pytest.fixture
def db(conninfo):
    """A new connection, which has not loaded the library yet."""
    with psycopg.connect(conninfo, autocommit=True) as connection:
        yield connection


@pytest.fixture(scope="session")
def shared_data():
    folder = install.ROOT.parent / "shared/data"
    if not folder.is_dir():
        pytest.skip("../shared/data is absent")
    return folder
