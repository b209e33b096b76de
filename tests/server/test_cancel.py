"""A cancel or a timeout stops any call, join or index build, and the connection goes on working.

Each statement would run for minutes. CI allows seconds, since its machine may be busy. With a release
build, `pytest tests/server/test_cancel.py --cancel-ms 100` cancels at more moments of larger inputs,
and prints the longest wait of each.
"""

import threading
import time

import psycopg
import pytest
from every_function import Inputs, Shape, assert_works, sqlstate_of, zigzag

FOREVER = 2_000_000_000
PATIENCE_MS = 10_000


def wait_after_timeout(db, statement, delay):
    db.execute(f"SET statement_timeout = {round(delay * 1000)}")
    start = time.monotonic()
    state = sqlstate_of(db, statement)
    waited = time.monotonic() - start - delay
    db.execute("RESET statement_timeout")
    return state, waited


def wait_after_cancel(db, statement, delay):
    ended = threading.Event()

    def keep_cancelling():
        # A request that overtakes its statement is lost.
        while not ended.wait(delay):
            db.cancel_safe()

    canceller = threading.Thread(target=keep_cancelling)
    start = time.monotonic()
    canceller.start()
    try:
        return sqlstate_of(db, statement), time.monotonic() - start - delay
    finally:
        ended.set()
        canceller.join()


@pytest.fixture
def measuring(pytestconfig):
    return pytestconfig.getoption("--cancel-ms")


@pytest.fixture
def assert_stops(measuring, capsys):
    def check(db, name, statement, *, may_refuse=False):
        attempts = [(wait_after_timeout, 0.1), (wait_after_cancel, 0.05)]
        attempts += [(wait_after_timeout, delay) for delay in (0.01, 0.25, 0.6) if measuring]
        waits = []
        for interrupt, delay in attempts:
            state, waited = interrupt(db, statement, delay)
            assert state == "57014" or (may_refuse and state in ("54000", "54001")), statement
            assert_works(db)
            waits.append(max(waited, 0) * 1000)
        if measuring:
            with capsys.disabled():
                print(f"\n{max(waits):8.1f} ms  {name}", end="")
        assert max(waits) < (measuring or PATIENCE_MS), statement

    return check


def test_comparisons_of_zigzags(conninfo, assert_stops, subtests):
    inputs = Inputs(conninfo, Shape(), pair=(zigzag(6000, "abc"), zigzag(6000, "cabba")), k=1500)
    for call in inputs.calls:
        if call.trees == 2:
            with subtests.test(call.signature), inputs.connect() as db:
                assert_stops(db, f"zig-zags: {call.signature}", call.repeated(FOREVER))


@pytest.mark.parametrize("long_in", ["depth", "width"])
def test_every_function_on_large_input(conninfo, assert_stops, measuring, subtests, long_in):
    inputs = Inputs(conninfo, Shape(**{long_in: 2_000_000 if measuring else 100_000}))
    for call in inputs.calls:
        with subtests.test(call.signature), inputs.connect() as db:
            assert_stops(db, f"{long_in}: {call.signature}", call.repeated(FOREVER), may_refuse=True)


@pytest.mark.parametrize("strategy", ["zhang_left", "zhang_right", "klein_heavy", "demaine_heavy", "rted"])
def test_each_strategy(conninfo, assert_stops, strategy):
    inputs = Inputs(conninfo, Shape(), pair=(zigzag(4000, "abc"), zigzag(4000, "cabba")))
    statement = (
        f"SELECT tree_edit_profile({inputs.a}, {inputs.b}, '{strategy}') FROM generate_series(1, 1000)"
    )
    with inputs.connect() as db:
        assert_stops(db, strategy, statement)


def test_levenshtein_of_long_labels(db, assert_stops):
    db.execute("""
        CREATE TABLE pair AS
        SELECT ('{' || repeat('ab', 120000) || '}')::tree AS a, ('{' || repeat('bca', 1500000) || '}')::tree AS b""")
    statement = """SELECT tree_edit_distance(a, b, '{"rename": "levenshtein"}'::jsonb) FROM pair"""
    assert_stops(db, "levenshtein", statement)


def test_teds_of_long_cells(db, assert_stops):
    cell = "'<table><tr><td>' || repeat('{}', 60000) || '</td></tr></table>'"
    db.execute(f"CREATE TABLE pair AS SELECT {cell.format('abab')} AS a, {cell.format('bcac')} AS b")
    assert_stops(db, "long cells", "SELECT table_teds(a, b) FROM pair, generate_series(1, 1000)")


JOINS = {
    "hard pairs": (60, [zigzag(2000, labels) for labels in ("abc", "cabba", "bac", "acbcb")], 700),
    "endless matches": (300_000, ["{a{b}}", "{a{c}}", "{a}"], 5),
}


@pytest.mark.parametrize("workers", [0, 2])
@pytest.mark.parametrize("case", JOINS)
def test_joins(db, assert_stops, case, workers):
    rows, trees, k = JOINS[case]
    db.execute("CREATE TABLE docs (id integer, t tree)")
    # A root of its own keeps each hard tree distinct.
    root = "id" if case == "hard pairs" else "id %% 500"
    db.execute(
        f"""INSERT INTO docs SELECT id, '{{' || {root} || (%s::text[])[1 + id %% {len(trees)}] || '}}'
            FROM generate_series(1, {rows}) id""",
        [trees],
    )
    db.execute("ANALYZE docs")
    db.execute(f"""SET max_parallel_workers_per_gather = {workers}; SET parallel_setup_cost = 0;
                   SET min_parallel_table_scan_size = 0; SET enable_nestloop = off""")
    join = f"SELECT count(*) FROM docs a JOIN docs b ON a.id < b.id AND ted_within(a.t, b.t, {k})"
    assert "TedJoin" in str(db.execute(f"EXPLAIN {join}").fetchall())
    assert_stops(db, f"join, {case}, {workers} workers", join)


@pytest.mark.parametrize("method", ["gin", "gist"])
def test_index_builds(db, assert_stops, measuring, method):
    # One stored tree stands for every row, so the table is small and the build is long.
    nodes = 2_000_000 if measuring else 200_000
    leaves = f"SELECT string_agg('{{' || n || '}}', '') FROM generate_series(1, {nodes}) n"
    db.execute(f"CREATE TABLE big AS SELECT ('{{' || ({leaves}) || '}}')::tree AS t")
    db.execute("CREATE TABLE docs AS SELECT generate_series(1, 50000) AS id")
    db.execute("""CREATE FUNCTION big(integer) RETURNS tree LANGUAGE plpgsql IMMUTABLE
                  AS 'BEGIN RETURN (TABLE public.big); END'""")
    assert_stops(db, f"{method} build", f"CREATE INDEX ON docs USING {method} (big(id))")
    assert db.execute("SELECT count(*) FROM pg_indexes WHERE tablename = 'docs'").fetchone() == (0,)


def test_terminating_a_backend_in_mid_call_leaves_the_others_running(conninfo, db):
    inputs = Inputs(conninfo, Shape(), pair=(zigzag(6000, "abc"), zigzag(6000, "cabba")))
    with inputs.connect() as victim:
        end = threading.Timer(0.3, db.execute, ["SELECT pg_terminate_backend(%s)", [victim.info.backend_pid]])
        end.start()
        with pytest.raises(psycopg.errors.AdminShutdown):
            victim.execute(f"SELECT tree_edit_profile({inputs.a}, {inputs.b}, 'zhang_left')")
        end.join()
    assert_works(db)
