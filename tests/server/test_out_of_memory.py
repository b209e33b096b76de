"""Wherever an allocation fails, the statement ends with 53200 and the backend goes on."""

import psycopg
import pytest
from every_function import Inputs, Shape, assert_works, sqlstate_of
from memory_use import cap_address_space

TOO_LARGE, TOO_DEEP, OUT_OF_MEMORY = "54000", "54001", "53200"


def failures_until_it_fits(db, statement):
    """Starts with no room at all. Each cap lets the statement get a little further."""
    assert_works(db)
    failures, spare_bytes = 0, 0
    while spare_bytes < 1 << 30:
        cap_address_space(db, spare_bytes)
        state = sqlstate_of(db, statement)
        if state != OUT_OF_MEMORY:
            assert state in (None, TOO_LARGE, TOO_DEEP), (spare_bytes, statement)
            cap_address_space(db, None)
            assert_works(db)
            return failures
        failures, spare_bytes = failures + 1, spare_bytes * 7 // 4 + (384 << 10)
    pytest.fail(f"a gigabyte is not enough for {statement}")


@pytest.mark.parametrize("long_in", ["depth", "width", "label_bytes"])
def test_every_function(conninfo, subtests, long_in):
    inputs = Inputs(conninfo, Shape(**{long_in: 3_000_000 if long_in == "label_bytes" else 100_000}))
    failures = 0
    for call in inputs.calls:
        with subtests.test(call.signature), inputs.connect() as db:
            failures += failures_until_it_fits(db, call.repeated(1))
    assert failures > len(inputs.calls)


# An array's cast keeps every result in one context, so the request that fails is a small one.
@pytest.mark.parametrize(
    ("value", "source", "target"),
    [("{a{b}{c}{d}}", "text", "tree"), ("{a{b}{c}{d}}", "tree", "text"), ("[1, 2.5]", "jsonb", "tree")],
)
def test_small_results_that_pile_up(db, value, source, target):
    cast = f"SELECT cardinality(array_fill('{value}'::{source}, ARRAY[40000])::{target}[])"
    assert failures_until_it_fits(db, cast) > 2


@pytest.fixture(scope="module")
def docs(new_database):
    conninfo = new_database()
    with psycopg.connect(conninfo, autocommit=True) as db:
        db.execute("""
            CREATE TABLE docs AS
            SELECT id, format('{order{%s}{%s}{%s}}', id, -id, id / 2)::tree t FROM generate_series(1, 8000) id;
            INSERT INTO docs
            SELECT -id, ('{r' || string_agg('{' || leaf + id || '}', '') || '}')::tree
            FROM generate_series(1, 2) id, generate_series(1, 100000) leaf GROUP BY id;
            CREATE TABLE by_gin AS SELECT * FROM docs WHERE id < 200;
            CREATE TABLE by_gist AS TABLE by_gin;
            CREATE INDEX ON by_gin USING gin (t);
            CREATE INDEX ON by_gist USING gist (t);
            CREATE TABLE leaves AS SELECT '{a}'::tree t FROM generate_series(1, 200000);
            CREATE TABLE costs AS
            SELECT jsonb_build_object('labels', jsonb_object_agg(label, '{"insert": 2}'::jsonb)) AS costs
            FROM generate_series(1, 15000) label;
            ANALYZE""")
    return conninfo


JOIN = "SELECT count(*) FROM docs a JOIN docs b ON a.id < b.id AND ted_within(a.t, b.t, 1)"
LARGE = "(SELECT t FROM docs WHERE id = -1)"
# Each statement, and what its plan must hold.
WORK = {
    "join": (JOIN, "TedJoin"),
    "join that spills": (f"SET LOCAL work_mem = 256; {JOIN}", None),
    **{
        f"{method} build": (f"CREATE INDEX ON docs USING {method} (t)", None)
        for method in ("gin", "gist", "hash")
    },
    "btree build": ("CREATE INDEX ON leaves (t)", None),
    "gin lookup": (f"SELECT count(*) FROM by_gin WHERE ted_within(t, {LARGE}, 2)", "by_gin_t_idx"),
    "gist lookup": (f"SELECT count(*) FROM by_gist WHERE ted_within(t, {LARGE}, 2)", "by_gist_t_idx"),
    "nearest": (f"SELECT id FROM by_gin WHERE id < 3 ORDER BY t <-> {LARGE} LIMIT 1", None),
    "analyze": ("ANALYZE docs", None),
    "analyze many rows": ("SET LOCAL default_statistics_target = 1000; ANALYZE leaves", None),
    "many costs": ("SELECT tree_edit_distance('{1}', '{2{3}}', costs) FROM costs", None),
}


@pytest.mark.parametrize("case", WORK)
def test_scans_and_builds(docs, case):
    statement, node = WORK[case]
    with psycopg.connect(docs, autocommit=True, prepare_threshold=None) as db:
        # A worker would not have the cap.
        db.execute("SET max_parallel_workers = 0; SET enable_nestloop = off; SET enable_seqscan = off")
        if node:
            assert node in str(db.execute(f"EXPLAIN {statement}").fetchall())
        assert failures_until_it_fits(db, f"{statement}; ROLLBACK") > 0
