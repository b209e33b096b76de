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
    lookup = f"SELECT id FROM far WHERE tree_similarity(t, {QUERY}) >= 0.8"
    assert "tree_meets" in plan(docs, lookup).split("Remote SQL")[1]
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


@pytest.mark.parametrize("tables", [3, 12])
def test_a_plan_of_the_genetic_optimizer_can_be_kept(db, tables):
    names = [f"g{number}" for number in range(tables)]
    chain = " AND ".join(f"{a}.id = {b}.id" for a, b in itertools.pairwise(names[1:]))
    db.execute(f"""SET geqo_threshold = {tables};
        CREATE TABLE g AS SELECT id, format('{{a{{%s}}}}', id)::tree AS t FROM generate_series(1, 2) id;
        CREATE VIEW wide AS SELECT count(*) FROM {", ".join(f"g {name}" for name in names)}
        WHERE ted_within(g0.t, g1.t, 0) AND {chain};
        PREPARE kept AS TABLE wide;
        CREATE FUNCTION counted() RETURNS bigint LANGUAGE plpgsql AS 'BEGIN RETURN (TABLE wide); END';
        DECLARE rows CURSOR WITH HOLD FOR TABLE wide""")
    for query in ["TABLE wide", "FETCH rows", *["EXECUTE kept", "SELECT counted()"] * 2]:
        assert column(db, query) == [2], query


TREES = {
    "a function": "unnest(ARRAY['{a{b}}'::tree, NULL]) q (t)",
    "a subquery": "(SELECT '{a{b}}'::tree AS t OFFSET 0) q",
    "a CTE": "kept q",
    "a table": "probes q",
    "partitions": "split_probes q",
}
BOUNDS = {
    "a table": "rules r",
    "partitions": "split_rules r",
    "a union": "(TABLE rules UNION ALL SELECT * FROM split_rules WHERE id < 0) r",
}


@pytest.mark.parametrize("trees", TREES)
@pytest.mark.parametrize("bounds", BOUNDS)
def test_a_bound_keeps_its_b_tree(db, trees, bounds):
    db.execute("""
        CREATE TABLE rules AS SELECT id, id / 2000.0::float8 AS least FROM generate_series(1, 2000) id;
        CREATE TABLE split_rules (LIKE rules) PARTITION BY HASH (id);
        CREATE TABLE all_rules PARTITION OF split_rules FOR VALUES WITH (MODULUS 1, REMAINDER 0);
        INSERT INTO split_rules TABLE rules;
        CREATE INDEX ON rules (least); CREATE INDEX ON rules (id);
        CREATE INDEX ON all_rules (least); CREATE INDEX ON all_rules (id);
        CREATE TABLE probes AS SELECT '{a{b}}'::tree AS t;
        CREATE TABLE split_probes (LIKE probes) PARTITION BY LIST (tree_size(t));
        CREATE TABLE all_probes PARTITION OF split_probes DEFAULT;
        INSERT INTO split_probes TABLE probes;
        ANALYZE; SET enable_seqscan = off""")
    conditions = {
        "tree_similarity(q.t, '{a{c}{d}}') >= r.least": 857,
        "r.least <= tree_similarity(q.t, '{a{c}{d}}')": 857,
        "r.id >= tree_edit_distance(q.t, '{a{c}{d}}')": 1999,
        "tree_edit_distance(q.t, '{a{c}{d}}') < r.id": 1998,
    }
    for sources in itertools.permutations([TREES[trees], BOUNDS[bounds]]):
        for condition, count in conditions.items():
            query = f"WITH kept AS MATERIALIZED (TABLE probes) SELECT count(*) FROM {', '.join(sources)} WHERE {condition}"
            assert column(db, query) == [count], query
            searches = [node.get("Index Cond", "") for node in plan_nodes(db, query)]
            assert any("{a{c}{d}}" in search for search in searches), query


def test_a_tree_keeps_its_index_beside_an_indexed_bound(docs):
    docs.execute("""CREATE TABLE rules (k integer PRIMARY KEY); INSERT INTO rules VALUES (0), (1);
        DROP INDEX by_gist; ANALYZE rules; SET enable_seqscan = off""")
    query = f"SELECT k, id FROM docs JOIN rules ON tree_edit_distance(t, {QUERY}) <= k"
    assert "by_gin" in plan(docs, query)
    assert sorted(docs.execute(query)) == [(0, 1), (1, 1), (1, 101)]


@pytest.mark.parametrize(
    "score",
    [
        """tree_edit_distance(a.t, {}, '{{"insert": -1}}')""",
        "tree_edit_distance(a.t, {}, -1, 1, 1)",
        "tree_edit_distance(a.t, {}, current_setting('my.cost')::float8, 1, 1)",
        "tree_similarity(a.t, {}, 'no such scale')",
        """tree_similarity(a.t, {}, 'max', '{{"isnert": 1}}')""",
    ],
)
def test_bad_costs_fail_only_where_they_are_used(docs, score):
    docs.execute("SET my.cost = -1")
    sign, order = (">=", "DESC") if "similarity" in score else ("<=", "")
    for query in [
        f"SELECT FROM docs a WHERE {score.format(QUERY)} {sign} 1",
        f"SELECT FROM docs a JOIN docs b ON {score.format('b.t')} {sign} 1",
        f"SELECT FROM docs a ORDER BY {score.format(QUERY)} {order} LIMIT 1",
    ]:
        branch = f"THEN (SELECT count(*) FROM ({query}) rows) END"
        assert column(docs, f"SELECT CASE WHEN random() > 2 {branch}") == [None]
        with pytest.raises(psycopg.errors.InvalidParameterValue):
            docs.execute(f"SELECT CASE WHEN random() < 2 {branch}")


def test_explain_shows_calls_that_exist(docs):
    docs.execute(
        "ALTER TABLE docs ADD doc jsonb; UPDATE docs SET doc = jsonb_build_array(id, id % 7); ANALYZE docs"
    )
    docs.execute("DROP INDEX by_gin, by_gist; SET enable_nestloop = off")
    for rest in [
        "ORDER BY jedi_distance(a.doc, '[1]') LIMIT 1",
        "ORDER BY jedi_similarity('[1]', a.doc) DESC LIMIT 1",
        "ORDER BY tree_edit_distance(a.t, '{a}', 1, 2, 3) LIMIT 1",
        ", docs b WHERE jedi_within(a.doc, b.doc, 1)",
        ", docs b WHERE tree_meets(tree_sort(a.t), b.t, 'jedi', 'max', '{}', '>', 0.9)",
        ", docs b WHERE tree_meets(tree_from_json(a.doc), b.t, 'jedi', '', '{}', '<=', 1)",
    ]:
        nodes = plan_nodes(docs, f"SELECT FROM docs a {rest}")
        (shown,) = filter(None, (node.get("Nearest By") or node.get("Tree Cond") for node in nodes))
        assert docs.execute(f"SELECT {shown} FROM docs a, docs b WHERE false").description, shown


def test_a_join_frees_the_memory_of_each_row(db):
    db.execute("""CREATE TABLE n AS SELECT id, ARRAY[id] AS path, format('{a{%s}}', id)::tree AS t
        FROM generate_series(1, 50) id; ANALYZE n; SET enable_nestloop = off""")
    query = "SELECT a.path || b.id FROM n a JOIN n b ON ted_within(a.t, b.t, 1)"
    assert ted_joins(db, query)
    with db.transaction():
        db.execute(f"DECLARE rows NO SCROLL CURSOR FOR {query}; MOVE 2000 rows")
        assert column(
            db, "SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'expanded array'"
        ) == [1]


def test_a_foreign_table_is_never_scanned_as_a_local_one(docs, cluster):
    create_far(docs, cluster)
    query = """SELECT a.id, n.id FROM docs a, LATERAL (
        SELECT id FROM {} b WHERE b.id > a.id ORDER BY tree_similarity(b.t, a.t) DESC, id LIMIT 1) n
        WHERE a.id < 9 ORDER BY 1"""
    docs.execute("ALTER SERVER itself OPTIONS (DROP extensions)")
    assert docs.execute(query.format("far")).fetchall() == docs.execute(query.format("docs")).fetchall()
