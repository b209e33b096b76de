"""A backend's memory stays flat."""

from dataclasses import replace

import pytest
from every_function import Inputs, Shape, zigzag
from memory_use import PRIVATE_KB, SLACK_KB, growth_kb, looping


def calling(call):
    return lambda times: call.repeated(times, select=f"{PRIVATE_KB}, count(result)")


@pytest.fixture(scope="module")
def small(new_database):
    return Inputs(new_database(), Shape(2, 2), pair=("{f{d{a}{c{b}}}{e}}", "{f{c{d{a}{b}}}{e}}"), k=2)


@pytest.fixture(scope="module")
def hard(new_database):
    return Inputs(new_database(), Shape(), pair=(zigzag(600, "abc"), zigzag(580, "cabba")))


def test_a_leak_would_be_seen(small):
    with small.connect() as db:
        leaking = looping(db, "PERFORM set_config('leak.n' || turn, 'x', false)")
        assert growth_kb(db, leaking, 3000) > SLACK_KB


def test_a_million_calls(small):
    call = next(call for call in small.calls if call.signature == "tree_edit_distance(tree, tree)")
    with small.connect() as db:
        assert growth_kb(db, calling(call), 1_000_000) < SLACK_KB


def test_every_function(small, subtests):
    for call in small.calls:
        with subtests.test(call.signature), small.connect() as db:
            assert growth_kb(db, calling(call), 10_000) < SLACK_KB, call.sql


def test_sets_cut_short_by_limit(small, subtests):
    calls = [call for call in small.calls if call.returns_set]
    assert calls
    for call in calls:
        with subtests.test(call.signature), small.connect() as db:
            assert growth_kb(db, looping(db, f"PERFORM {call.sql} LIMIT 1"), 10_000) < SLACK_KB, call.sql
        # Within one statement the executor scans again instead of ending the call.
        with subtests.test(f"{call.signature}, rescanned"), small.connect() as db:
            first_row = f"(SELECT r::text FROM (SELECT {call.sql} AS r WHERE turn > 0 LIMIT 1) first)"
            cut = replace(call, sql=first_row)
            assert growth_kb(db, calling(cut), 10_000) < SLACK_KB, first_row


# `turn` keeps the planner from folding a call.
ERRORS = [
    "('{a{b}{c' || turn)::tree",
    """('{"a": [1, {"b": ' || turn)::tree""",
    """tree_from_nodes(jsonb_build_object('label', 'a', 'children', jsonb_build_array(turn)))""",
    "tree_from_xml('<a x=\"1\"><b>' || turn || '</a>')",
    "tree_from_newick('((a,b),' || turn)",
    "tree_from_penn('(S (NP ' || turn)",
    "tree_from_dot_bracket('((..)' || turn)",
    "tree_agg(id, parent, 'x') FROM (VALUES (1, NULL), (2, 1), (2, turn)) edges (id, parent)",
    "tree_subtree('{a{b}}', turn + 2)",
    "tree_edit_distance('{a}', '{b}', jsonb_build_object('labels', '{\"a\": {}}'::jsonb, 'rename', -turn))",
]


@pytest.mark.parametrize("failing", ERRORS)
def test_errors(small, failing):
    with small.connect() as db:
        work = looping(
            db, f"PERFORM {failing}", "data_exception OR integrity_constraint_violation", must_fail=True
        )
        assert growth_kb(db, work, 10_000) < SLACK_KB


def test_refusals(hard):
    with hard.connect() as db:
        db.execute("SET rted_pg.max_memory = 64")
        work = looping(db, f"PERFORM {hard.a} <-> {hard.b}", "program_limit_exceeded", must_fail=True)
        assert growth_kb(db, work, 10_000) < SLACK_KB


@pytest.mark.parametrize("function", ["tree_edit_distance", "tree_edit_mapping"])
def test_cancels(small, function):
    # The cancel is pending as the call starts. Its trees are in memory, so its own first poll finds it.
    a, b = (f"'{zigzag(9000, labels)}'::tree" for labels in ("abc", "xyzzy"))
    body = f"PERFORM {function}({a}, CASE WHEN pg_cancel_backend(pg_backend_pid()) THEN {b} END)"
    with small.connect() as db:
        assert growth_kb(db, looping(db, body, "query_canceled", must_fail=True), 10_000) < SLACK_KB


JOIN = "FROM docs a JOIN docs b ON a.id < b.id AND ted_within(a.t, b.t, 1)"
SCANS = {
    "join cut short": ("TedJoin", f"1 {JOIN} LIMIT 1"),
    "join that fails": ("TedJoin", f"1 / (a.id - a.id) {JOIN}"),
    "gin": ("by_gin", "1 FROM docs WHERE ted_within(t, '{r{a}{b}{7}}', 1) LIMIT 1"),
    "gist": ("by_gist", "1 FROM docs ORDER BY t <-> '{r{a}{b}{7}}' LIMIT 1"),
}


@pytest.mark.parametrize("case", SCANS)
def test_scans(db, case):
    node, query = SCANS[case]
    db.execute(
        "CREATE TABLE docs AS SELECT id, ('{r{a}{b}{' || id || '}}')::tree t FROM generate_series(1, 6) id"
    )
    if node == "TedJoin":
        db.execute("SET enable_nestloop = off")
    else:
        db.execute(f"CREATE INDEX {node} ON docs USING {case} (t); SET enable_seqscan = off")
    assert node in str(db.execute(f"EXPLAIN SELECT {query}").fetchall())
    assert growth_kb(db, looping(db, f"PERFORM {query}", must_fail="fails" in case), 10_000) < SLACK_KB
