"""Dump and restore, binary COPY and pg_upgrade keep values and indexes whole."""

import os
import subprocess
from pathlib import Path

import psycopg
import pytest
from toolkit import install
from toolkit.cluster import Cluster

# Labels that each need care in some text form, and one tree large enough to be stored out of line.
AWKWARD = [
    "{}",
    "{ }",
    r"{\"a\":1}",
    r"{\'a\': 1}",
    r"{a\ {b}}",
    "{tab\there{line\nbreak}{return\r}}",
    r"{back\\slash{\{}{\}}{\\.}{\\N}}",
    "{ü{木}{🌳}{\ufeff}}",
    '{"b": [1.50, "x"], "a": null}',
    "{big" + "".join(f"{{{n}}}" for n in range(20_000)) + "}",
]

SCHEMA = """
    CREATE SCHEMA trees;
    CREATE EXTENSION rted_pg SCHEMA trees;
    SET search_path = public, trees;
    CREATE TABLE docs (id serial, t tree, size integer GENERATED ALWAYS AS (tree_size(t)) STORED);
    CREATE INDEX by_gin ON docs USING gin (t);
    CREATE INDEX by_gist ON docs USING gist (t);
    CREATE INDEX by_hash ON docs USING hash (t);
    CREATE INDEX by_btree ON docs (t) WHERE size < 50;
    INSERT INTO docs (t)
    SELECT format('{r%s{a%s{b%s}}{c%s{d}}}', n % 3, n % 7, n % 11, n % 13) FROM generate_series(1, 1500) n;
    CREATE TABLE parts (t tree) PARTITION BY HASH (t);
    CREATE TABLE part_0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
    CREATE TABLE part_1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
    INSERT INTO parts SELECT t FROM docs;
    CREATE VIEW near AS
    SELECT a.id AS a, b.id AS b FROM docs a JOIN docs b ON a.id < b.id AND (a.t <-> b.t) <= 1 WHERE a.id < 20;
"""

PROBE = "'{r1{a1{b1}}{c1{d}}}'"
LOOKUPS = {
    "by_gin": f"SELECT id FROM docs WHERE ted_within(t, {PROBE}, 1)",
    "by_gist": f"SELECT t <-> {PROBE} FROM docs ORDER BY t <-> {PROBE} LIMIT 30",
    "by_hash": f"SELECT id FROM docs WHERE t = {PROBE}",
    "by_btree": f"SELECT id FROM docs WHERE t < {PROBE} AND size < 50",
}


def fill(conninfo):
    with psycopg.connect(conninfo, autocommit=True) as db:
        db.execute(SCHEMA)
        db.cursor().executemany("INSERT INTO docs (t) VALUES (%s)", [[tree] for tree in AWKWARD])


def contents(conninfo):
    """The values, and what each index finds, which must be what a plain scan finds."""
    with psycopg.connect(conninfo, autocommit=True, prepare_threshold=None) as db:
        db.execute("SET search_path = public, trees")
        found = {
            "values": db.execute(
                "SELECT id, tree_send(t), tree_hash(t), size FROM docs ORDER BY id"
            ).fetchall(),
            "pruned": db.execute(f"SELECT count(*) FROM parts WHERE t = {PROBE}").fetchall(),
            "view": sorted(db.execute("TABLE near")),
        }
        for index, query in LOOKUPS.items():
            db.execute("SET enable_seqscan = on; SET enable_indexscan = off; SET enable_bitmapscan = off")
            found[index] = sorted(db.execute(query))
            db.execute("SET enable_seqscan = off; SET enable_indexscan = on; SET enable_bitmapscan = on")
            with db.transaction(force_rollback=True):
                db.execute(f"DROP INDEX {', '.join(LOOKUPS.keys() - {index})}")
                assert index in str(db.execute(f"EXPLAIN {query}").fetchall())
                assert sorted(db.execute(query)) == found[index], index
        assert all(found.values())
        return found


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
