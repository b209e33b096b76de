"""Our plans keep PostgreSQL's own rules, and cost a query none of PostgreSQL's own plans."""

import itertools

import psycopg
import pytest
from index_helpers import column, create_far, plan
from join_tables import plan_nodes, ted_joins

ROLES = (f"planner_role_{number}" for number in itertools.count())
QUERY = "'{order{id{1}}{buyer{b1}}{item{i1}}}'"
# A function, and a condition that calls it.
CALLS = {
    "ted_within(tree, tree, integer)": "ted_within(b.t, {}, 1)",
    "ted_within(tree, tree, float8, jsonb)": """ted_within(b.t, {}, 1, '{{"rename": 0.5}}')""",
    "tree_distance(tree, tree)": "b.t <-> {} <= 1",
    "tree_edit_distance(tree, tree, float8, float8, float8)": "tree_edit_distance(b.t, {}, 1, 2, 1) <= 1",
    "tree_similarity(tree, tree, text)": "tree_similarity(b.t, {}, 'max') >= 0.8",
    "tree_unordered_within(tree, tree, integer)": "tree_unordered_within(b.t, {}, 1)",
}
PLANS = {
    "by_gist": ("SET enable_seqscan = off; SET enable_bitmapscan = off", "docs b", QUERY),
    "by_gin": ("SET enable_seqscan = off; DROP INDEX by_gist", "docs b", QUERY),
    "TedJoin": ("SET enable_nestloop = off", "docs a, docs b", "a.t"),
}


@pytest.fixture
def docs(db):
    db.execute("""
        CREATE TABLE docs AS
        SELECT id, format('{order{id{%s}}{buyer{b%s}}{item{i%s}}}', id, id % 100, id % 50)::tree AS t
        FROM generate_series(1, 200) id;
        CREATE INDEX by_gist ON docs USING gist (t);
        CREATE INDEX by_gin ON docs USING gin (t);
        GRANT SELECT ON docs TO PUBLIC;
        ANALYZE docs""")
    return db


@pytest.mark.parametrize("how", PLANS)
def test_execute_is_needed_wherever_the_plain_call_needs_it(docs, how):
    setup, source, other = PLANS[how]
    docs.execute(setup)
    for function, condition in CALLS.items():
        user, group = next(ROLES), next(ROLES)
        docs.execute(f"""CREATE ROLE {user}; CREATE ROLE {group};
            REVOKE EXECUTE ON FUNCTION {function} FROM PUBLIC; GRANT EXECUTE ON FUNCTION {function} TO {group};
            PREPARE search AS SELECT count(*) FROM {source} WHERE {condition.format(other)}""")
        assert how in plan(docs, "EXECUTE search")
        expected = column(docs, "EXECUTE search")
        # Each change finds a plan in the cache that was made while the call was allowed.
        for change, is_allowed in [
            ("", False),
            (f"GRANT {group} TO {user}", True),
            (f"REVOKE {group} FROM {user}", False),
            (f"GRANT {group} TO {user}", True),
            (f"REVOKE EXECUTE ON FUNCTION {function} FROM {group}", False),
        ]:
            docs.execute(f"RESET ROLE; {change}; SET ROLE {user}")
            if is_allowed:
                assert how in plan(docs, "EXECUTE search") and column(docs, "EXECUTE search") == expected
            else:
                with pytest.raises(psycopg.errors.InsufficientPrivilege, match=function.split("(")[0]):
                    docs.execute("EXECUTE search")
        docs.execute(f"RESET ROLE; DEALLOCATE search; GRANT EXECUTE ON FUNCTION {function} TO PUBLIC")


@pytest.mark.parametrize("how", PLANS)
def test_execute_is_needed_on_nothing_else(docs, how):
    setup, source, other = PLANS[how]
    docs.execute(f"{setup}; REVOKE EXECUTE ON ALL FUNCTIONS IN SCHEMA public FROM PUBLIC")
    for function, condition in CALLS.items():
        user, search = (
            next(ROLES),
            f"SELECT count(*) FROM {source} WHERE a.id = 1 AND {condition.format(other)}",
        )
        search = search if how == "TedJoin" else search.replace("a.id = 1 AND", "")
        expected = column(docs, search)
        docs.execute(f"CREATE ROLE {user}; GRANT EXECUTE ON FUNCTION {function} TO {user}; SET ROLE {user}")
        assert column(docs, search) == expected != [0]
        docs.execute("RESET ROLE")


@pytest.mark.parametrize(
    ("index", "tree"), [("(body::tree)) INCLUDE (id, body", "body::tree"), ("t) INCLUDE (id, t", "t")]
)
def test_a_covering_index_gives_the_nearest_rows(db, index, tree):
    db.execute(f"""
        CREATE TABLE notes AS SELECT id, format('{{note{{%s}}{{%s}}}}', id, (id + 1) / 2) AS body FROM generate_series(1, 300) id;
        ALTER TABLE notes ADD t tree; UPDATE notes SET t = body::tree;
        CREATE INDEX covering ON notes USING gist ({index}); SET enable_seqscan = off; SET enable_bitmapscan = off""")
    db.execute("VACUUM ANALYZE notes")
    db.execute("SET enable_sort = off")
    nearest = f"SELECT id FROM notes ORDER BY {tree} <-> '{{note{{7}}{{4}}}}' LIMIT 2"
    assert "Index Scan using covering" in plan(db, nearest)
    assert column(db, nearest) == [7, 8]
    for condition in (
        f"ted_within({tree}, '{{note{{7}}{{4}}}}', 1)",
        f"tree_similarity({tree}, '{{note{{7}}{{4}}}}') > 0.7",
    ):
        within = f"SELECT id FROM notes WHERE {condition}"
        assert "Index Only Scan using covering" in plan(db, within)
        assert sorted(column(db, within)) == [7, 8]


@pytest.mark.parametrize("join", ["JOIN", "LEFT JOIN"])
@pytest.mark.parametrize(
    "gate", ["current_date > '2020-01-01'", "current_date < '2020-01-01'", "(SELECT true)"]
)
def test_a_condition_without_a_column_is_tested_once_above_the_join(docs, join, gate):
    docs.execute("DROP INDEX by_gin, by_gist")
    pairs = f"SELECT count(*) FROM docs a {join} docs b ON a.id < b.id AND ted_within(a.t, b.t, 1)"
    query = f"{pairs} WHERE {gate}"
    (result,) = (node for node in plan_nodes(docs, query) if "One-Time Filter" in node)
    assert result["Plans"][-1]["Custom Plan Provider"] == "TedJoin"
    assert column(docs, query) == ([0] if "<" in gate else column(docs, pairs))


def test_a_foreign_join_keeps_its_condition_without_a_column(docs, cluster):
    create_far(docs, cluster)
    query = "SELECT a.id FROM far a JOIN far b ON a.id = b.id AND ted_within(a.t, b.t, 1) WHERE current_user = 'nobody'"
    assert column(docs, query) == []
    # The other server may have a version without tree_meets.
    lookup = f"SELECT id FROM far WHERE tree_similarity(t, {QUERY}) >= 0.8"
    assert "tree_similarity" in plan(docs, lookup).split("Remote SQL")[1]
    assert sorted(column(docs, lookup)) == [1, 101]


@pytest.mark.parametrize(
    "condition", ["tree_edit_distance(t, {}) <= 1", "tree_similarity(t, {}, 'max') >= 0.8"]
)
def test_each_partition_gets_the_index_that_it_has(docs, condition):
    condition = condition.format(QUERY)
    docs.execute("CREATE TABLE parts (LIKE docs) PARTITION BY RANGE (id)")
    indexes = [
        "USING gin (t)",
        f"({condition.rsplit(' ', 2)[0]})",
        "USING gin (t)",
        f"(id) WHERE {condition}",
    ]
    for number, index in enumerate(indexes):
        docs.execute(f"""
            CREATE TABLE part_{number} PARTITION OF parts FOR VALUES FROM ({50 * number + 1}) TO ({50 * number + 51});
            CREATE INDEX index_{number} ON part_{number} {index}""")
    docs.execute("INSERT INTO parts TABLE docs; ANALYZE parts; SET enable_seqscan = off")
    query = f"SELECT id FROM parts WHERE {condition}"
    assert all(f"index_{number}" in plan(docs, query) for number in range(4))
    assert sorted(column(docs, query)) == [1, 101]


def test_an_index_on_another_distance_changes_nothing(docs):
    docs.execute("CREATE INDEX ON docs ((t <-> '{order}')); DROP INDEX by_gist; SET enable_seqscan = off")
    assert "by_gin" in plan(docs, f"SELECT id FROM docs WHERE t <-> {QUERY} <= 1")


def test_partitions_by_distance_are_pruned_while_the_plan_runs(docs):
    distance = f"tree_edit_distance(t, {QUERY})"
    docs.execute(f"""
        CREATE TABLE rings (LIKE docs) PARTITION BY RANGE ({distance});
        CREATE TABLE near PARTITION OF rings FOR VALUES FROM (0) TO (2);
        CREATE TABLE middle PARTITION OF rings FOR VALUES FROM (2) TO (3);
        CREATE TABLE far PARTITION OF rings FOR VALUES FROM (3) TO (99);
        INSERT INTO rings TABLE docs; SET plan_cache_mode = force_generic_plan;
        PREPARE search (integer) AS SELECT id FROM rings WHERE {distance} <= $1""")
    shown = plan(docs, "EXECUTE search (1)")
    assert "Subplans Removed: 2" in shown and "ted_within" in shown
    assert sorted(column(docs, "EXECUTE search (1)")) == [1, 101]


def test_a_constraint_on_a_distance_excludes_its_table(docs):
    distance = f"tree_edit_distance(t, {QUERY})"
    docs.execute(f"CREATE TABLE distant (CHECK ({distance} > 5)) INHERITS (docs)")
    assert "distant" not in plan(docs, f"SELECT id FROM docs WHERE {distance} <= 1")


def test_an_error_while_partitions_are_planned_leaves_nothing_behind(docs):
    docs.execute("""CREATE TABLE parts (LIKE docs) PARTITION BY HASH (id);
        CREATE TABLE part PARTITION OF parts FOR VALUES WITH (MODULUS 1, REMAINDER 0);
        CREATE VIEW both_ AS SELECT t, 0 AS n FROM part UNION ALL SELECT t, 1 FROM docs""")
    for _ in range(3):
        with pytest.raises(psycopg.errors.DivisionByZero):
            docs.execute(f"EXPLAIN SELECT FROM both_ WHERE t <-> {QUERY} <= 1 AND 1 / n > 0")
        assert ted_joins(docs, "SELECT FROM docs a, docs b WHERE a.t <-> b.t <= 1")
