"""Every planned condition, through every plan, against the score that is computed in full."""

import json
import random

import psycopg
import pytest
from index_helpers import column, plan
from join_tables import load, plan_nodes, random_trees, rows_of, ted_joins
from released_server import install_script

# Each direction has its own price, so a plan that swaps the trees gives other rows.
UNEVEN = """'{"insert": 0.5, "delete": 2, "rename": 1.25}'::jsonb"""
BY_LABEL = """'{"labels": {"n1": {"insert": 0, "delete": 3}}, "renames": [["n2", "n3", 0], ["n3", "n2", 0.5]]}'::jsonb"""
SIMILARITIES = [
    "tree_similarity({a}.t, {b}.t)",
    "tree_similarity({a}.t, {b}.t, 'max')",
    "tree_similarity({a}.t, {b}.t, 'sum')",
    "tree_similarity({a}.t, {b}.t, 'max', {uneven})",
    "tree_similarity({a}.t, {b}.t, 'metric', {by_label})",
    "tree_unordered_similarity({a}.t, {b}.t)",
    "jedi_similarity({a}.doc, {b}.doc, 'sum')",
]
DISTANCES = [
    "tree_edit_distance({a}.t, {b}.t)",
    "tree_edit_distance({a}.t, {b}.t, {uneven})",
    "tree_edit_distance({a}.t, {b}.t, {by_label})",
    'tree_edit_distance({a}.t, {b}.t, \'{{"rename": "levenshtein"}}\')',
    "tree_edit_distance({a}.t, {b}.t, 0.1, 0.3, 0.2)",
    "tree_edit_distance({a}.t, {b}.t, 0, 1, 0)",
    "tree_unordered_distance({a}.t, {b}.t)",
    "jedi_distance({a}.doc, {b}.doc)",
]
# The function that has the same value as each `distance <= k`.
WITHIN = {
    "ted_within({a}.t, {b}.t, {k})": DISTANCES[0],
    "ted_within({a}.t, {b}.t, {k}, {uneven})": DISTANCES[1],
    "ted_within({a}.t, {b}.t, {k}, {by_label})": DISTANCES[2],
    "tree_unordered_within({a}.t, {b}.t, {k})": DISTANCES[-2],
    "jedi_within({a}.doc, {b}.doc, {k})": DISTANCES[-1],
}
SCORES = SIMILARITIES + DISTANCES
EDGES = ["0", "1", "-1", "'NaN'::float8", "'Infinity'::float8", "'-Infinity'::real"]
SIMILARITY_BOUNDS = ["0.75", "0.8", "2 / 3::float8", "0.5::real", "1.5", *EDGES]
DISTANCE_BOUNDS = ["0.6", "2", "2.5", "4::bigint", "300", *EDGES]
KINDS = {
    "Inner": "SELECT a.id, b.id FROM a JOIN b ON {}",
    "Left": "SELECT a.id, b.id FROM a LEFT JOIN b ON {} AND a.id % 3 <> b.id % 3",
    "Semi": "SELECT id FROM a WHERE EXISTS (SELECT FROM b WHERE {})",
    "Anti": "SELECT id FROM a WHERE NOT EXISTS (SELECT FROM b WHERE {} AND a.id > b.id)",
}
PLANS = {
    "scan": "SET LOCAL rted_pg.enable_join = off; DROP INDEX t_gin, t_gist, doc_gin, doc_gist",
    "TedJoin": "SET LOCAL enable_nestloop = off",
    "_gin": "SET LOCAL rted_pg.enable_join = off; SET LOCAL enable_seqscan = off; DROP INDEX t_gist, doc_gist",
    "_gist": "SET LOCAL rted_pg.enable_join = off; SET LOCAL enable_seqscan = off; DROP INDEX t_gin, doc_gin;"
    "SET LOCAL enable_bitmapscan = off",
}


def spell(template, a="a", b="b", **more):
    return template.format(a=a, b=b, uneven=UNEVEN, by_label=BY_LABEL, **more)


def trees():
    """Near copies, one label throughout, many copies, and subtrees that have changed places."""
    left, right = "{l{n1}{n2}{n3{n4}}}", "{r{n5{n6}{n7}}{n8}}"
    special = [
        f"{{t{left}{right}}}",
        f"{{t{right}{left}}}",
        "{t{n1}{n2}{n3}{n4}}",
        "{t{u{n1}{n2}}{u{n3}{n4}}}",
    ]
    found = random_trees(1, 36, 12, 6) + random_trees(2, 12, 8, 1) + ["{n1{n2}{n3}{n4}}"] * 6
    random.Random(3).shuffle(found)
    return special + found + special


def document(rng, depth=2):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice([1, 2, "x", None, [], {}])
    if rng.random() < 0.4:
        return [document(rng, depth - 1) for _ in range(rng.randrange(4))]
    return {key: document(rng, depth - 1) for key in rng.sample("abmz", rng.randrange(4))}


def documents(count):
    """JEDI is far below the ordered distance for the first two, and far above it for the next two."""
    rng = random.Random(4)
    special = [
        {"a": [1, 2, 3], "m": [4, 5, 6]},
        {"m": [4, 5, 6], "z": [1, 2, 3]},
        [1, 2, 3, 4, 5, 6],
        [[1, 2, 3], [4, 5, 6]],
    ]
    others = [json.dumps(document(rng)) if rng.random() < 0.95 else None for _ in range(count - 8)]
    return [*map(json.dumps, special), *others, *map(json.dumps, special)]


@pytest.fixture(scope="module")
def tables(new_database):
    """`a` and `b`, each row with bounds of its own, and `scores`, which has a column for each score."""
    conninfo = new_database()
    with psycopg.connect(conninfo, autocommit=True) as db:
        load(db, "everything", trees())
        db.execute("ALTER TABLE everything ADD doc jsonb, ADD k integer, ADD share float8")
        db.execute(
            """UPDATE everything SET doc = (%s::jsonb[])[id + 1], k = ('{2,0,NULL,3,-1,300,1}'::int[])[id %% 7 + 1],
                   share = ('{0.75,0.8,NaN,NULL,0,1,0.5,-1,2}'::float8[])[id %% 9 + 1]""",
            [documents(len(trees()))],
        )
        db.execute("CREATE TABLE a AS SELECT * FROM everything WHERE id < 22")
        db.execute("CREATE TABLE b AS SELECT * FROM everything WHERE id >= 22")
        columns = ", ".join(f"{spell(score)} AS s{number}" for number, score in enumerate(SCORES))
        db.execute(
            f"CREATE TABLE scores AS SELECT a.id AS x, b.id AS y, {columns} FROM everything a, everything b"
        )
        db.execute("CREATE INDEX ON scores (x, y)")
        for method in ("gin", "gist"):
            db.execute(f"CREATE INDEX t_{method} ON b USING {method} (t)")
            db.execute(f"CREATE INDEX doc_{method} ON b USING {method} (tree_from_json(doc))")
        db.execute("ANALYZE")
    return conninfo


@pytest.fixture
def db(tables):
    with psycopg.connect(tables, autocommit=True, prepare_threshold=None) as connection:
        connection.execute("SET jit = off")
        yield connection


def stored(score, a="a", b="b"):
    """The score as it was computed in full, in a form that no plan of ours can see into."""
    return f"(SELECT s{SCORES.index(score)} FROM scores WHERE (x, y) = ({a}.id, {b}.id))"


def check(db, how, cases, kinds=("Inner",)):
    """Each case is a condition, and its plain equal. Returns how many rows each gave."""
    counts = []
    with db.transaction(force_rollback=True):
        db.execute(PLANS[how])
        for condition, plain in cases:
            for kind in kinds:
                query = KINDS[kind].format(condition)
                shown = plan(db, query)
                if how == "scan":
                    assert "tree_meets(" in shown or "_within(" in shown, shown
                else:
                    assert how in shown and (how == "TedJoin" or "Index Cond: " in shown), shown
                rows = rows_of(db, query)
                assert rows == rows_of(db, KINDS[kind].format(plain)), query
                counts.append(rows.total())
    return counts


def comparisons(score, bounds):
    """The strictness, the order of the trees and the side of the bound take turns."""
    symbols = [(">=", "<="), (">", "<")] if score in SIMILARITIES else [("<=", ">="), ("<", ">")]
    rng = random.Random(score)
    for bound in bounds:
        for symbol, mirrored in symbols:
            order = rng.choice(["ab", "ba"])
            call = spell(score, *order)
            written = rng.choice([f"{call} {symbol} {bound}", f"{bound} {mirrored} {call}"])
            yield written, f"{stored(score, *order)} {symbol} {bound}"


@pytest.mark.parametrize("how", PLANS)
@pytest.mark.parametrize("score", SCORES)
def test_a_comparison_with_a_constant(db, score, how):
    bounds = SIMILARITY_BOUNDS if score in SIMILARITIES else DISTANCE_BOUNDS
    counts = check(db, how, comparisons(score, bounds))
    assert len(set(counts)) > 3
    # Some pair meets a bound exactly.
    assert counts[::2] != counts[1::2]


@pytest.mark.parametrize("score", SCORES)
def test_every_kind_of_join_with_a_bound_from_either_row(db, score):
    if score in SIMILARITIES:
        bounds = ["0.75", "a.share", "b.share", "(SELECT NULL::float8)"]
    else:
        bounds = ["a.k", "b.k", "b.share * 4", "tree_size(a.t) / 4"]
    cases = list(comparisons(score, bounds))
    assert any(check(db, "TedJoin", cases[::2] if SCORES.index(score) % 2 else cases[1::2], KINDS))


@pytest.mark.parametrize("how", PLANS)
@pytest.mark.parametrize("within", WITHIN)
def test_the_within_functions(db, within, how):
    ks = ["2", "-1", "300", "(SELECT NULL::integer)", "a.k", "tree_size(a.t) / 4"]
    ks += ["b.k"] if how in ("scan", "TedJoin") else []
    ks += ["2.5", "'NaN'::float8", "a.share * 4"] if "{k}, " in within else []
    cases = [
        (spell(within, *order, k=k), f"{stored(WITHIN[within], *order)} <= {k}")
        for k in ks
        for order in ("ab", "ba")
    ]
    assert len(set(check(db, how, cases))) > 3


@pytest.mark.parametrize(
    ("unordered", "ordered"),
    [
        ("tree_unordered_distance(a.t, b.t)", "a.t <-> b.t"),
        ("jedi_distance(a.doc, b.doc)", "tree_from_json(a.doc) <-> tree_from_json(b.doc)"),
    ],
)
def test_the_tables_have_pairs_on_which_order_matters_both_ways(db, unordered, ordered):
    gap = f"{unordered} - ({ordered})"
    least, most = db.execute(f"SELECT min({gap}), max({gap}) FROM a, b").fetchone()
    assert least <= -4 and most >= 3


@pytest.mark.parametrize("score", SCORES)
def test_the_first_statement_of_a_connection(tables, score):
    condition = spell(score) + (" >= 0.8" if score in SIMILARITIES else " <= 0.2")
    for how in ("TedJoin", "_gin"):
        with psycopg.connect(tables) as fresh, fresh.transaction(force_rollback=True):
            fresh.execute("SET enable_nestloop = off" if how == "TedJoin" else "SET enable_seqscan = off")
            fresh.execute(f"SET rted_pg.enable_join = {how == 'TedJoin'}; DROP INDEX t_gist, doc_gist")
            assert how in plan(fresh, KINDS["Inner"].format(condition))


@pytest.mark.parametrize("how", PLANS)
def test_scale_costs_and_bound_as_parameters(db, how):
    query = KINDS["Inner"].format("tree_similarity(a.t, b.t, $1, $2) >= $3")
    plain = KINDS["Inner"].format("tree_similarity(a.t, b.t, {}, {}) + 0 >= {}")
    with db.transaction(force_rollback=True):
        db.execute(f"{PLANS[how]}; SET LOCAL plan_cache_mode = force_generic_plan")
        db.execute(f"PREPARE pairs (text, jsonb, float8) AS {query}")
        assert ("tree_meets" if how == "scan" else how) in plan(db, "EXECUTE pairs ('max', '{}', 1)")
        for values in [
            ("'max'", UNEVEN, 0.5),
            ("'sum'", UNEVEN, 0.5),
            ("'sum'", "'{}'::jsonb", 0.75),
            ("NULL::text", UNEVEN, 0),
            ("'max'", "NULL::jsonb", 0),
            ("'max'", UNEVEN, "NULL"),
        ]:
            found = rows_of(db, "EXECUTE pairs ({}, {}, {})".format(*values))
            assert found == rows_of(db, plain.format(*values)), values
        for values in ("'mean', '{}'", """'max', '{"insert": -1}'"""):
            with pytest.raises(psycopg.errors.InvalidParameterValue), db.transaction():
                db.execute(f"EXECUTE pairs ({values}, 0.5)")


def test_a_rescan_takes_another_scale_and_other_costs(db):
    query = """
        SELECT scale, cost, (SELECT count(*) FROM a, b WHERE tree_similarity(a.t, b.t, scale, tree_costs(cost, 1, 1)) {} >= 0.6)
        FROM unnest('{{max,max,sum,NULL}}'::text[]) scale, unnest('{{1,0.25,NULL,2}}'::float8[]) cost"""
    db.execute("SET enable_nestloop = off")
    assert ted_joins(db, query.format(""))
    assert rows_of(db, query.format("")) == rows_of(db, query.format("+ 0"))


@pytest.mark.parametrize(
    "condition",
    [
        "tree_similarity(a.t, b.t) <= 0.5",
        "tree_edit_distance(a.t, b.t, 1, 2, 1) >= 3",
        "tree_edit_distance(a.t, b.t, 0.4, 0.4, 0.4)::integer <= 1",
        "tree_similarity(a.t, b.t, 'max')::numeric >= 0.666666666666667",
        "tree_similarity(a.t, b.t, CASE WHEN a.id % 2 = 0 THEN 'max' ELSE 'sum' END) >= 0.7",
        "tree_edit_distance(a.t, b.t, a.id % 3, b.id % 2, 1) <= 1",
        "tree_similarity(a.t, b.t) >= least(a.share, b.share)",
        "NOT tree_similarity(a.t, b.t) >= a.share OR a.id = 3",
    ],
)
def test_conditions_that_the_join_does_not_take(db, condition):
    db.execute("SET enable_nestloop = off")
    assert not ted_joins(db, f"SELECT FROM a, b WHERE {condition}")
    by_row = column(db, f"SELECT count(*) FILTER (WHERE {condition}) FROM a, b")
    assert column(db, f"SELECT count(*) FROM a, b WHERE {condition}") == by_row != [0]


def test_three_costs_keep_every_digit(db):
    db.execute("SET extra_float_digits = -5")
    third = "tree_edit_distance(a.t, b.t, 1 / 3::float8, 1 / 3::float8, 1e-300 * 1e299::float8)"
    for symbol in ("<", "<="):
        by_row = column(db, f"SELECT count(*) FILTER (WHERE {third} {symbol} 1) FROM a, b")
        assert column(db, f"SELECT count(*) FROM a, b WHERE {third} {symbol} 1") == by_row


@pytest.mark.parametrize(
    "arguments",
    [
        "'edits', '', '{}', '<='",
        "'jedi', '', tree_costs(2, 1, 1), '<=' ",
        "'ordered', '', '{}', '='",
        "'ordered', '', '{}', '>='",
    ],
)
def test_tree_meets_refuses_unknown_names(db, arguments):
    with pytest.raises(psycopg.errors.InvalidParameterValue):
        db.execute(f"SELECT tree_meets('{{a}}', '{{b}}', {arguments}, 1)")


def test_work_is_bounded_on_rows_that_are_not_a_table(db):
    rows = "WITH r AS MATERIALIZED (SELECT * FROM b)"
    for rest in (
        "r WHERE tree_similarity(t, '{n1{n2}}') >= 0.5",
        "r, r s WHERE tree_similarity(r.t, s.t) >= 0.5",
    ):
        query = f"{rows} SELECT count(*) FROM {rest}"
        db.execute("SET rted_pg.enable_join = off")
        assert "tree_meets" in plan(db, query)
        assert column(db, query) == column(db, query.replace(" >=", " + 0 >=")) != [0]


def test_explain_shows_the_condition_and_counts_its_filters(db):
    db.execute("SET enable_nestloop = off")
    query = KINDS["Left"].format("0.75 < tree_similarity(b.t, a.t, 'max')")
    (join,) = ted_joins(db, query, "ANALYZE")
    assert join["Tree Cond"] == "tree_similarity(b.t, a.t, 'max'::text) > '0.75'::double precision"
    counts = [join["Pairs"], join["Pairs After Size Filter"], join["Pairs Compared"]]
    assert counts == sorted(set(counts), reverse=True) and counts[-1] > 0


@pytest.fixture(scope="module")
def large(new_database):
    conninfo = new_database()
    with psycopg.connect(conninfo, autocommit=True) as db:
        load(db, "everything", random_trees(5, 2540, 16, 3000))
        db.execute("CREATE TABLE a AS SELECT *, id % 4 AS k FROM everything WHERE id < 40")
        db.execute("CREATE TABLE b AS SELECT *, id % 4 AS k FROM everything WHERE id >= 40; ANALYZE")
    return conninfo


@pytest.mark.parametrize(
    "condition",
    [
        "tree_similarity(a.t, b.t, 'max') >= 0.75",
        "ted_within(a.t, b.t, a.k)",
        "ted_within(a.t, b.t, b.k)",
        f"ted_within(b.t, a.t, 1.5, {UNEVEN})",
    ],
)
def test_spilled_and_parallel(large, condition):
    with psycopg.connect(large, autocommit=True) as db:
        query = KINDS["Left"].format(condition)
        db.execute("SET rted_pg.enable_join = off")
        expected = rows_of(db, query)
        db.execute("""RESET rted_pg.enable_join; SET work_mem = 64; SET hash_mem_multiplier = 1; SET enable_nestloop = off;
            SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0""")
        for workers in (0, 2):
            db.execute(f"SET max_parallel_workers_per_gather = {workers}")
            assert rows_of(db, query) == expected
            (join,) = ted_joins(db, query, "ANALYZE")
            assert join["Batches"] > 1 and join["Parallel Aware"] == (workers > 0)


def test_estimates(new_database):
    with psycopg.connect(new_database(), autocommit=True) as db:
        load(db, "a", random_trees(6, 200, 30, 50))
        db.execute("ALTER TABLE a ADD k integer; UPDATE a SET k = 7 + id % 3; ANALYZE a")
        for condition in [
            *(f"tree_similarity(a.t, b.t, 'max') >= {bound}" for bound in (0, 0.5, 0.8, 1)),
            "tree_similarity(a.t, b.t) >= 0.6",
            "ted_within(a.t, b.t, a.k)",
            "a.t <-> b.t < tree_size(b.t) * 0.5",
            "tree_edit_distance(a.t, b.t, 0.5, 0.5, 0.5) <= 4",
            f"ted_within(a.t, b.t, 8, {UNEVEN})",
        ]:
            top = plan_nodes(db, f"SELECT FROM a, a b WHERE {condition}", "ANALYZE")[0]
            assert top["Actual Rows"] / 4 <= top["Plan Rows"] <= top["Actual Rows"] * 4, condition


@pytest.mark.parametrize(
    "condition",
    [
        "tree_similarity(a.t, b.t) >= 0.1",
        "ted_within(a.t, b.t, b.k + 20)",
        "tree_edit_distance(a.t, b.t, 1, 2, 0) <= 20",
        "tree_unordered_within(a.t, b.t, 20)",
    ],
)
def test_a_join_of_nearly_all_pairs_can_be_cancelled(large, condition):
    query = f"SELECT count(*) FROM (SELECT b.* FROM b, generate_series(1, 1000)) a JOIN b ON {condition}"
    with psycopg.connect(large, autocommit=True) as db:
        db.execute("SET enable_nestloop = off")
        assert ted_joins(db, query)
        db.execute("SET statement_timeout = 200")
        with pytest.raises(psycopg.errors.QueryCanceled):
            db.execute(query)


@pytest.mark.parametrize("method", ["gin", "gist"])
def test_an_index_from_before_the_update_serves_a_similarity(cluster, new_database, method):
    install_script(cluster, "0.1.0")
    with psycopg.connect(new_database(extension=False), autocommit=True) as db:
        db.execute("CREATE EXTENSION rted_pg VERSION '0.1.0'")
        load(db, "b", trees())
        db.execute(f"CREATE INDEX old ON b USING {method} (t); SET enable_seqscan = off")
        query = "SELECT id FROM b WHERE tree_similarity(t, '{n1{n2}{n3}}') >= 0.5"
        expected = rows_of(db, query)
        assert "old" not in plan(db, query) and expected
        db.execute("ALTER EXTENSION rted_pg UPDATE")
        assert "old" in plan(db, query) and rows_of(db, query) == expected


@pytest.mark.parametrize("how", PLANS)
def test_levenshtein_of_quoted_labels(db, how):
    """Without their quotes, labels such as `"a":` and `"b":` have nothing in common."""
    call = """tree_edit_distance(tree_from_json(a.doc), tree_from_json(b.doc), '{"rename": "levenshtein"}')"""
    counts = check(db, how, [(f"{call} <= {k}", f"{call} + 0 <= {k}") for k in (0.5, 1, 2.5)])
    assert counts[0] < counts[1] < counts[2]
