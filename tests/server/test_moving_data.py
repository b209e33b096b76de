"""Dump and restore, binary COPY and pg_upgrade keep values and indexes whole."""

import os
import subprocess
from pathlib import Path

import psycopg
import pytest
from indexed_database import contents, fill
from toolkit import install
from toolkit.cluster import Cluster


@pytest.fixture(scope="module")
def source(new_database):
    conninfo = new_database(extension=False)
    fill(conninfo)
    return conninfo


@pytest.mark.parametrize("style", ["--format=plain", "--rows-per-insert=100", "--format=custom"])
def test_dump_and_restore(bin_dir, new_database, source, style):
    target = new_database(extension=False)
    dump = subprocess.check_output([bin_dir / "pg_dump", style, source])
    restore = [bin_dir / "psql", "--no-psqlrc", "--set=ON_ERROR_STOP=1"]
    if style == "--format=custom":
        restore = [bin_dir / "pg_restore", "--exit-on-error"]
    subprocess.run([*restore, "--dbname", target], input=dump, check=True)
    assert contents(target) == contents(source)


def test_binary_copy(new_database, source):
    target = new_database(extension=False)
    fill(target)
    with psycopg.connect(source) as old, psycopg.connect(target) as new:
        new.execute("TRUNCATE docs")
        with (
            old.cursor().copy("COPY docs (id, t) TO STDOUT (FORMAT binary)") as reading,
            new.cursor().copy("COPY docs (id, t) FROM STDIN (FORMAT binary)") as writing,
        ):
            for block in reading:
                writing.write(block)
    assert contents(target) == contents(source)


@pytest.fixture
def old_bin_dir(bin_dir):
    """An older major where scripts/test has built one, or else this one."""
    if "OLD_PG_CONFIG" not in os.environ:
        yield bin_dir
        return
    with install.staged(Path(os.environ["OLD_PG_CONFIG"]), Path(os.environ["OLD_RTED_PG_LIBRARY"])) as folder:
        yield folder


def test_pg_upgrade(old_bin_dir, bin_dir):
    with Cluster(old_bin_dir) as old, Cluster(bin_dir) as new:
        fill(old.conninfo())
        before = contents(old.conninfo())
        # Some builds of PostgreSQL 15 give every column an option, pg_attver, that 18 refuses to
        # restore. They do so without the extension too, and this test sets no option of its own.
        old.psql("UPDATE pg_attribute SET attoptions = NULL WHERE attoptions::text LIKE '{pg_attver=%'")
        checksums = [cluster.psql("SHOW data_checksums") for cluster in (old, new)]
        old.stop()
        new.stop()
        # PostgreSQL 18 turns them on by default, and pg_upgrade wants both sides alike.
        if checksums == ["off", "on"]:
            new.run_as_server("pg_checksums", ["--disable", "--no-sync", new.data])
        folders = ["-b", old_bin_dir, "-B", bin_dir, "-d", old.data, "-D", new.data]
        new.run_as_server("pg_upgrade", [*folders, "--username=postgres", "--no-sync"])
        new.start()
        assert contents(new.conninfo()) == before
