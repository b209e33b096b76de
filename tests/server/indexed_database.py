"""A database with every kind of index on trees, for the tests that move or upgrade data."""

import psycopg
from toolkit.install import extension_version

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


def fill(conninfo, version=None):
    with psycopg.connect(conninfo, autocommit=True) as db:
        db.execute("CREATE SCHEMA trees")
        db.execute(f"CREATE EXTENSION rted_pg SCHEMA trees VERSION '{version or extension_version()}'")
        db.execute(SCHEMA)
        # Some of them are in doubt, as earlier releases spell them.
        db.execute("SET check_function_bodies = off")
        db.cursor().executemany("INSERT INTO docs (t) VALUES (%s)", [[tree] for tree in AWKWARD])


def contents(conninfo):
    """The values, and what each index finds, which must be what a plain scan finds."""
    with psycopg.connect(conninfo, autocommit=True, prepare_threshold=None) as db:
        db.execute("SET search_path = public, trees")
        found = {
            "values": db.execute(
                "SELECT id, ARRAY(SELECT n::text FROM tree_nodes(t) n)::text, tree_hash(t), size FROM docs ORDER BY id"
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
