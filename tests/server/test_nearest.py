"""TedNearest: when it is planned, and that its rows are those of a plain sort."""

import json
import random

import psycopg
import pytest
from join_tables import PARALLEL, load, plan_nodes, random_trees

Q = "'{1{2}{0{3}{1}}{2}}'::tree"
COSTS = """'{"insert": 0.5, "delete": 2, "labels": {"1": {"delete": 0.1}}}'::jsonb"""
KEYS = [
    "{t} <-> {q}",
    "{q} <-> {t} NULLS FIRST",
    "tree_edit_distance({t}, {q})",
    "tree_edit_distance({t}, {q}, 0.3, 1.7, 1)",
    "tree_edit_distance({q}, {t}, 0.3, 1.7, 0)",
    "tree_edit_distance({t}, {q}, {costs})",
    "tree_edit_distance({q}, {t}, {costs})",
    "tree_similarity({t}, {q}) DESC",
    "tree_similarity({t}, {q}, 'max') DESC NULLS LAST",
    "tree_similarity({q}, {t}, 'sum') DESC NULLS LAST",
    "tree_similarity({t}, {q}, 'metric', {costs}) DESC NULLS LAST",
    "tree_unordered_distance({t}, {q})",
    "tree_unordered_similarity({q}, {t}) DESC NULLS LAST",
]
LATERAL = "SELECT a.id, n.* FROM docs a, LATERAL ({}) n WHERE a.id < 12 OR a.t IS NULL ORDER BY n, a.id"


@pytest.fixture
def docs(db):
    load(db, "docs", random_trees(1, 200, 14, 4))
    db.execute("ANALYZE docs")
    return db


def scans(db, query, options="COSTS OFF"):
    nodes = plan_nodes(db, query, options)
    return [node for node in nodes if node.get("Custom Plan Provider") == "TedNearest"]


def check(db, query):
    assert scans(db, query, "VERBOSE"), query
    rows = db.execute(query, prepare=False).fetchall()
    db.execute("SET rted_pg.enable_nearest = off")
    assert not scans(db, query)
    assert rows == db.execute(query, prepare=False).fetchall(), query
    db.execute("RESET rted_pg.enable_nearest")
    return rows


@pytest.mark.parametrize("key", KEYS)
def test_every_key_from_the_first_statement(docs, conninfo, key):
    alone, outer = (key.format(t="b.t", q=query, costs=COSTS) for query in (Q, "a.t"))
    score = alone.split(" DESC")[0].split(" NULLS")[0]
    with psycopg.connect(conninfo, autocommit=True) as db:
        assert len(check(db, f"SELECT {score} FROM docs b ORDER BY {alone} LIMIT 12")) == 12
        check(db, f"SELECT id, note, {score} FROM docs b ORDER BY {alone}, id DESC LIMIT 7 OFFSET 3")
        ties = f"SELECT id FROM docs b WHERE b.id <> a.id ORDER BY {outer} FETCH FIRST 3 ROWS WITH TIES"
        check(db, LATERAL.format(ties))


@pytest.mark.parametrize("key", ["jedi_distance(b.doc, a.doc)", "jedi_similarity(a.doc, b.doc, 'sum') DESC"])
def test_json_documents(db, key):
    rng = random.Random(2)

    def value(depth):
        if depth == 0 or rng.random() < 0.2:
            return rng.choice([1, 2, "x", None])
        items = [value(depth - 1) for _ in range(rng.randint(0, 3))]
        return items if rng.random() < 0.4 else dict(zip(rng.sample("abcde", 3), items))

    db.execute("CREATE TABLE docs (id serial, doc jsonb)")
    db.cursor().executemany(
        "INSERT INTO docs (doc) VALUES (%s)", [[json.dumps(value(3))] for _ in range(120)]
    )
    inner = f"SELECT id, doc FROM docs b WHERE b.id <> a.id ORDER BY {key}, id LIMIT 4"
    query = f"SELECT a.id, n.* FROM docs a, LATERAL ({inner}) n WHERE a.id <= 20"
    assert len(check(db, query)) == 80
    assert scans(db, query, "ANALYZE")[0]["Rows Read"] == 120


@pytest.mark.parametrize(
    "query",
    [
        "SELECT id FROM docs ORDER BY t <-> {q}, id LIMIT 1000",
        "SELECT id FROM docs ORDER BY t <-> {q}, id LIMIT (SELECT NULL::integer) OFFSET 190",
        "SELECT id FROM docs ORDER BY t <-> {q}, id LIMIT 9223372036854775807 OFFSET 5",
        "SELECT id FROM docs ORDER BY t <-> {q}, id LIMIT (SELECT 4) OFFSET (SELECT NULL::integer)",
        "SELECT id FROM docs ORDER BY t <-> (SELECT t FROM docs WHERE id = 3), id LIMIT 5",
        "SELECT id FROM docs ORDER BY t <-> (SELECT t FROM docs WHERE id < 0), id LIMIT 5",
        "SELECT id FROM docs ORDER BY tree_similarity(t, {q}, (SELECT NULL::text)) DESC, id LIMIT 5",
        "SELECT id FROM docs WHERE id < 0 ORDER BY t <-> (SELECT t FROM docs) LIMIT 5",
        "SELECT id FROM docs WHERE t <-> {q} = 5 ORDER BY t <-> {q}, id LIMIT 5",
        "SELECT docs, ctid, tree_edit_distance(t, {q}) + 1 FROM docs ORDER BY t <-> {q}, id LIMIT 5",
        "SELECT id, (SELECT max(id) FROM docs o WHERE o.t = d.t) FROM docs d ORDER BY t <-> {q}, 1 LIMIT 5",
        "SELECT id FROM docs ORDER BY tree_sort(t) <-> {q}, tree_similarity(t, {q}), id LIMIT 5",
        "SELECT a.id, b.note FROM docs a JOIN docs b ON a.id = b.id + 1 ORDER BY b.t <-> {q}, 1 LIMIT 5",
        (
            "SELECT a.id, one FROM docs a LEFT JOIN (SELECT *, 1 AS one FROM docs) b ON a.id = 2 * b.id"
            " ORDER BY b.t <-> {q}, 1 LIMIT 150"
        ),
        "SELECT id FROM (TABLE docs UNION ALL TABLE docs) u ORDER BY t <-> {q}, id LIMIT 5",
        "SELECT id FROM (SELECT min(id) AS id, t FROM docs GROUP BY t) g ORDER BY t <-> {q}, id LIMIT 5",
        "WITH c AS MATERIALIZED (TABLE docs) SELECT id FROM c ORDER BY t <-> {q}, id LIMIT 5",
        "SELECT (SELECT id FROM docs b WHERE b.id > a.id ORDER BY b.t <-> a.t, id LIMIT 1) FROM docs a",
    ],
)
def test_shapes_of_query(docs, query):
    check(docs, query.format(q=Q))


@pytest.mark.parametrize(
    ("inner", "is_kept"),
    [
        ("SELECT id FROM docs b ORDER BY b.t <-> a.t, id LIMIT a.id % 4 OFFSET a.id % 3", True),
        (
            "SELECT id + a.id FROM docs b WHERE b.id > a.id AND note <> 'n' ORDER BY b.t <-> a.t, 1 LIMIT 3",
            True,
        ),
        ("SELECT id FROM docs b ORDER BY tree_edit_distance(b.t, a.t, a.id, 1, 2), id LIMIT 3", True),
        ("SELECT id FROM docs b WHERE b.id <> a.id ORDER BY b.t <-> {q}, id LIMIT 3", True),
        ("SELECT id FROM docs b ORDER BY tree_sort(b.t) <-> a.t, id LIMIT 3", True),
        ("SELECT id FROM docs b WHERE b.id = a.id + 1 ORDER BY b.t <-> a.t LIMIT 3", False),
        ("SELECT id FROM docs b WHERE a.id % 2 = 0 ORDER BY b.t <-> a.t, id LIMIT 3", False),
        ("SELECT id FROM docs b WHERE random() < 2 ORDER BY b.t <-> a.t, id LIMIT 3", False),
        ("SELECT id FROM docs b ORDER BY format('{{%s%s}}', a.id, b.t)::tree <-> a.t, id LIMIT 3", False),
        (
            # The tree of a row that the filter turns down may be an error.
            "SELECT id FROM docs b WHERE id > a.id ORDER BY tree_subtree(t, least(id, 1)) <-> a.t, id LIMIT 3",
            False,
        ),
    ],
)
def test_rows_are_kept_between_outer_rows_where_that_is_safe(docs, inner, is_kept):
    query = LATERAL.format(inner.format(q=Q))
    check(docs, query)
    [scan] = scans(docs, query, "ANALYZE")
    assert (scan["Plans"][0]["Actual Loops"] == 1) == is_kept


def test_partitions(docs):
    docs.execute("""
        CREATE TABLE parts (note text, id integer, t tree) PARTITION BY RANGE (id);
        CREATE TABLE low (t tree, id integer, note text);
        ALTER TABLE parts ATTACH PARTITION low FOR VALUES FROM (0) TO (50);
        CREATE TABLE high PARTITION OF parts DEFAULT PARTITION BY HASH (id);
        CREATE TABLE even PARTITION OF high FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TABLE odd PARTITION OF high FOR VALUES WITH (MODULUS 2, REMAINDER 1);
        INSERT INTO parts SELECT note, id, t FROM docs;
        ANALYZE parts""")
    check(docs, f"SELECT parts, tableoid FROM parts ORDER BY t <-> {Q}, id LIMIT 9")
    check(docs, f"SELECT id FROM parts WHERE id < 30 ORDER BY t <-> {Q}, id LIMIT 9")
    check(
        docs, LATERAL.format("SELECT id FROM parts b WHERE b.id > 9 * a.id ORDER BY b.t <-> a.t, id LIMIT 3")
    )
    query = LATERAL.format("SELECT id, note FROM parts b WHERE b.t <> a.t ORDER BY b.t <-> a.t, id LIMIT 3")
    check(docs, query)
    assert scans(docs, query, "ANALYZE")[0]["Rows Read"] == 200


@pytest.mark.parametrize(
    "query",
    [
        "SELECT id FROM docs ORDER BY t <-> {q}",
        "SELECT id FROM docs ORDER BY t <-> {q} DESC LIMIT 5",
        "SELECT id FROM docs ORDER BY tree_similarity(t, {q}) LIMIT 5",
        "SELECT id FROM docs ORDER BY note, t <-> {q} LIMIT 5",
        "SELECT id FROM docs ORDER BY t <-> tree_sort(t) LIMIT 5",
        "SELECT id FROM docs ORDER BY tree_edit_distance(t, {q}, id, 1, 1) LIMIT 5",
        "SELECT id FROM docs ORDER BY t <-> format('{{%s}}', random())::tree LIMIT 5",
        "SELECT id FROM docs ORDER BY t <-> {q} LIMIT random() * 5",
        "SELECT id FROM docs ORDER BY t <-> {q} LIMIT 5 FOR UPDATE SKIP LOCKED",
        "SELECT generate_series(1, id % 2) FROM docs ORDER BY t <-> {q} LIMIT 5",
        "SELECT count(*) OVER () FROM docs ORDER BY t <-> {q} LIMIT 5",
        "SELECT DISTINCT t <-> {q} FROM docs ORDER BY 1 LIMIT 5",
        "SELECT t FROM docs GROUP BY t ORDER BY t <-> {q} LIMIT 5",
    ],
)
def test_queries_that_need_other_rows_are_left_alone(docs, query):
    assert not scans(docs, query.format(q=Q))


def test_generic_plans_and_cursors(docs):
    query = "SELECT id FROM docs ORDER BY tree_similarity(t, {}, {}) DESC NULLS LAST, id LIMIT {}"
    docs.execute("SET plan_cache_mode = force_generic_plan")
    docs.execute(f"PREPARE near (tree, text, bigint) AS {query.format('$1', '$2', '$3')}")
    for arguments in [(Q, "'max'", 3), ("'{2{2}}'", "'sum'", 20)]:
        execute = "EXECUTE near ({}, {}, {})".format(*arguments)
        assert scans(docs, execute)
        expected = check(docs, query.format(*arguments))
        assert docs.execute(execute).fetchall() == expected
    with docs.transaction():
        docs.execute(f"DECLARE c SCROLL CURSOR FOR {query.format(*arguments)}")
        assert docs.execute("FETCH ALL c").fetchall() == expected
        assert docs.execute("FETCH BACKWARD ALL c").fetchall() == expected[::-1]
    with pytest.raises(psycopg.errors.InvalidParameterValue):
        docs.execute(f"EXECUTE near ({Q}, 'min', 1)")
    with pytest.raises(psycopg.errors.InvalidRowCountInLimitClause):
        docs.execute(f"EXECUTE near ({Q}, 'max', -1)")


def test_it_keeps_to_work_mem_and_counts_its_work(db):
    load(db, "docs", random_trees(3, 3000, 20, 10))
    db.execute("ANALYZE docs; SET work_mem = '64kB'; SET hash_mem_multiplier = 1")
    alone = f"SELECT id, note FROM docs ORDER BY t <-> {Q}, id LIMIT 5"
    inner = "SELECT id, note FROM docs b WHERE b.id <> a.id ORDER BY b.t <-> a.t, id LIMIT 5"
    lateral = f"SELECT n.* FROM docs a, LATERAL ({inner}) n WHERE a.id < 4 AND a.t IS NOT NULL"
    for query, reads in [(alone, 3000), (lateral, 6000)]:
        check(db, query)
        [scan] = scans(db, query, "ANALYZE")
        assert (scan["Rows Read"], scan["Rows Ranked"]) == (reads, 3000 * scan["Actual Loops"])
        assert 5 <= scan["Rows Compared"] < scan["Bounds Refined"] < scan["Rows Ranked"]
        assert 32 < scan["Peak Memory Usage"] <= 72
        assert (scan["Disk Usage"] > 0) == (query == lateral)


@pytest.fixture
def shared_out(db):
    """Rows on enough pages for each process to get some."""
    load(db, "docs", random_trees(5, 12000, 14, 4))
    db.execute(f"ANALYZE docs; {PARALLEL}")
    return db


def check_parallel(db, query):
    """Holds a parallel plan to the rows of the serial one, and that to those of a plain sort."""
    [scan] = scans(db, query)
    assert scan["Parallel Aware"], query
    rows = db.execute(query, prepare=False).fetchall()
    with db.transaction(force_rollback=True):
        db.execute("SET LOCAL max_parallel_workers_per_gather = 0")
        assert rows == check(db, query), query
    return rows


def test_processes_share_the_rows_out(shared_out):
    for key in (
        key.format(t="t", q=Q, costs=COSTS) for key in (KEYS[0], KEYS[1], KEYS[5], *KEYS[7:9], KEYS[11])
    ):
        score = key.split(" DESC")[0].split(" NULLS")[0]
        check_parallel(shared_out, f"SELECT {score} FROM docs ORDER BY {key} LIMIT 12")
        check_parallel(shared_out, f"SELECT id, note FROM docs ORDER BY {key}, id DESC LIMIT 7 OFFSET 3")
    for query in [
        "SELECT id FROM docs ORDER BY t <-> {q}, id LIMIT 500",
        "SELECT id FROM docs ORDER BY t <-> (SELECT t FROM docs WHERE id = 3), id LIMIT (SELECT 4)",
        "SELECT id, random() < 2 FROM (SELECT id FROM docs WHERE id > 9 ORDER BY t <-> {q}, id LIMIT 5) n",
        "SELECT array_agg(id ORDER BY id) FROM (TABLE docs ORDER BY t <-> {q} FETCH FIRST 3 ROWS WITH TIES) n",
        "SELECT id FROM (TABLE docs UNION ALL TABLE docs) u ORDER BY t <-> {q}, id LIMIT 5",
        "SELECT a.id, b.note FROM docs a JOIN docs b ON a.id = b.id + 1 ORDER BY b.t <-> {q}, 1 LIMIT 5",
    ]:
        check_parallel(shared_out, query.format(q=Q))


@pytest.mark.parametrize(
    "setting", ["max_parallel_workers = 0", "parallel_leader_participation = off", "work_mem = 64"]
)
def test_a_parallel_search_is_run_again(shared_out, setting):
    nearest = f"SELECT id FROM docs ORDER BY t <-> {Q}, id LIMIT 5"
    shared_out.execute(f"SET enable_material = off; SET {setting}")
    query = f"SELECT n.* FROM generate_series(1, 3) LEFT JOIN ({nearest}) n ON true"
    assert len(check_parallel(shared_out, query)) == 15
    [scan] = scans(shared_out, query, "ANALYZE")
    assert scan["Rows Read"] == scan["Rows Ranked"] == 3 * 12000


def test_what_a_worker_cannot_evaluate_stays_in_one_process(shared_out):
    shared_out.execute("""
        CREATE FUNCTION few() RETURNS bigint STABLE PARALLEL RESTRICTED LANGUAGE plpgsql
        AS 'BEGIN RETURN 3; END'""")
    for query in [
        f"SELECT id FROM docs ORDER BY t <-> {Q}, id LIMIT few()",
        "SELECT id FROM docs ORDER BY t <-> format('{%s}', few())::tree, id LIMIT 3",
        f"SELECT n.* FROM generate_series(1, 2) a, LATERAL (TABLE docs ORDER BY t <-> {Q}, id LIMIT a) n",
    ]:
        assert not any(scan["Parallel Aware"] for scan in scans(shared_out, query))


def test_privileges_and_row_security(docs):
    docs.execute("""
        CREATE ROLE seeker;
        GRANT SELECT ON docs TO seeker;
        ALTER TABLE docs ENABLE ROW LEVEL SECURITY;
        CREATE POLICY odd ON docs USING (id % 2 = (SELECT 1));
        REVOKE EXECUTE ON FUNCTION tree_similarity(tree, tree) FROM PUBLIC;
        SET ROLE seeker""")
    rows = check(
        docs, LATERAL.format("SELECT id FROM docs b WHERE b.id <> a.id ORDER BY t <-> a.t, id LIMIT 3")
    )
    assert {neighbour % 2 for _, neighbour in rows} == {1}
    with pytest.raises(psycopg.errors.InsufficientPrivilege, match="tree_similarity"):
        docs.execute(f"SELECT id FROM docs ORDER BY tree_similarity(t, {Q}) DESC LIMIT 1")


def test_a_timeout_ends_it(docs):
    endless = """
        SELECT count(*) FROM (SELECT generate_series(1, 1000000000) AS n) a, LATERAL (
            SELECT id FROM docs b WHERE id <> a.n ORDER BY t <-> format('{%s}', a.n)::tree LIMIT 150) n"""
    assert scans(docs, endless)
    docs.execute("SET statement_timeout = '200ms'; SET work_mem = '64kB'")
    with pytest.raises(psycopg.errors.QueryCanceled):
        docs.execute(endless)
    docs.execute("RESET statement_timeout")
    assert docs.execute("SELECT count(*) FROM pg_ls_tmpdir()").fetchone() == (0,)


def test_gist_wins_only_where_it_is_cheaper(db):
    db.execute("""
        CREATE TABLE orders AS
        SELECT id, format('{order{id{%s}}{customer{c%s}}{item{i%s}}}', id, id / 4, id / 8)::tree AS t
        FROM generate_series(1, 20000) id""")
    load(db, "docs", random_trees(4, 600, 150, 5))
    for table in ("orders", "docs"):
        db.execute(f"CREATE INDEX ON {table} USING gist (t); ANALYZE {table}")
    assert not scans(db, "SELECT id FROM orders ORDER BY t <-> '{order{id{5}}{customer{c1}}}' LIMIT 1")
    assert scans(db, LATERAL.format("SELECT id FROM docs b ORDER BY b.t <-> a.t LIMIT 5"))
