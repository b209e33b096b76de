"""TedJoin against the ordinary plan: both that it is chosen, and its rows."""

import threading
import time

import psycopg
import pytest
from join_tables import PARALLEL, check_join, load, ordinary_rows, random_trees, rows_of, ted_joins

SELF = "SELECT a.id, b.id FROM a JOIN a b ON a.id < b.id AND ted_within(a.t, b.t, {k})"
KINDS = {
    "Inner": "SELECT a.id, b.id, b.note FROM a JOIN b ON ted_within(a.t, b.t, {k})",
    "Left": "SELECT a.id, a.note, b.id FROM a LEFT JOIN b ON ted_within(a.t, b.t, {k}) AND a.id % 3 <> b.id % 3",
    "Semi": "SELECT id, note FROM a WHERE EXISTS (SELECT FROM b WHERE ted_within(a.t, b.t, {k}))",
    "Anti": "SELECT id FROM a WHERE NOT EXISTS (SELECT FROM b WHERE ted_within(b.t, a.t, {k}) AND a.id > b.id)",
}


def load_pair(db, trees, in_a):
    load(db, "a", trees[:in_a])
    load(db, "b", trees[in_a:])
    db.execute("ANALYZE a, b")


@pytest.fixture(scope="module")
def small_conninfo(new_database):
    conninfo = new_database()
    with psycopg.connect(conninfo, autocommit=True) as db:
        load_pair(db, random_trees(1, 200, 14, 40), 110)
    return conninfo


@pytest.fixture
def small(small_conninfo):
    with psycopg.connect(small_conninfo, autocommit=True) as db:
        yield db


@pytest.fixture(scope="module")
def large_case(new_database):
    """Tables whose signatures outgrow the least work_mem, and the rows of each kind of join."""
    conninfo = new_database()
    with psycopg.connect(conninfo, autocommit=True) as db:
        load_pair(db, random_trees(2, 4150, 16, 3000), 150)
        return conninfo, {kind: ordinary_rows(db, query.format(k=2)) for kind, query in KINDS.items()}


@pytest.fixture
def large(large_case):
    with psycopg.connect(large_case[0], autocommit=True) as db:
        yield db


def test_the_first_statement_uses_it_on_a_table_without_statistics(conninfo, db):
    load(db, "a", random_trees(3, 50, 10, 20))
    for condition in ["ted_within(a.t, b.t, 5)", "tree_edit_distance(a.t, b.t) <= 5", "a.t <-> b.t <= 5"]:
        with psycopg.connect(conninfo) as fresh:
            assert ted_joins(fresh, f"SELECT * FROM a JOIN a b ON a.id < b.id AND {condition}")


@pytest.mark.parametrize(
    "trees",
    [
        pytest.param(random_trees(4, 140, 3, 10**6), id="tiny trees with no label in common"),
        pytest.param(random_trees(5, 140, 12, 1), id="one label"),
        pytest.param(random_trees(6, 140, 12, 3), id="three labels"),
        pytest.param(random_trees(7, 7, 10, 9) * 20, id="duplicates"),
    ],
)
def test_what_defeats_filters(db, trees):
    load_pair(db, trees, 75)
    # Where nearly all pairs match, a nested loop is as good.
    db.execute("SET enable_nestloop = off")
    for k in (0, 1, 3, 1000):
        for query in (SELF, *KINDS.values()):
            check_join(db, query.format(k=k))


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * FROM a, b WHERE ted_within(b.t, a.t, 3)",
        "SELECT a.id, b.id FROM a, b WHERE tree_edit_distance(a.t, b.t) <= 3",
        "SELECT a.id, b.id, a.t <-> b.t FROM a, b WHERE 2.5 > (b.t <-> a.t)",
        "SELECT count(*) FROM a, b WHERE ted_within(a.t, b.t, 3)",
        "SELECT a::text, b::text, a.ctid::text FROM a LEFT JOIN b ON ted_within(a.t, b.t, 2)",
        "SELECT a.id, b.id FROM a RIGHT JOIN b ON ted_within(a.t, b.t, 2)",
        "SELECT a.id, b.id FROM a, b WHERE ted_within(a.t, b.t, 4) AND NOT ted_within(a.t, b.t, 2)",
        "SELECT a.id, b.id FROM a, b WHERE ted_within(a.t, b.t, 4) AND tree_similarity(a.t, b.t) > 0.6",
        # Conditions that decide a match, and conditions on the result.
        "SELECT a.id, b.id FROM a LEFT JOIN b ON ted_within(a.t, b.t, 2) AND a.id % 2 = 0",
        "SELECT a.id, b.id FROM a LEFT JOIN b ON ted_within(a.t, b.t, 2) WHERE b.note IS NULL OR a.id < b.id",
        "SELECT a.id, b.id FROM a LEFT JOIN b ON ted_within(a.t, b.t, 2) WHERE b.t IS NULL",
        "SELECT a.id, b.id FROM a LEFT JOIN b ON ted_within(a.t, b.t, 3) WHERE ted_within(a.t, b.t, 1) IS NOT TRUE",
        "SELECT a.id, b.id FROM a JOIN b ON ted_within(a.t, b.t, 2) AND b.id > (SELECT a.id / 2)",
        # Placeholders, and trees that are computed.
        "SELECT a.id, c.one FROM a LEFT JOIN (SELECT t, 1 AS one FROM b) c ON ted_within(a.t, c.t, 2)",
        "SELECT a.id, c.t FROM a LEFT JOIN (SELECT coalesce(t, '{x}') t FROM b) c ON ted_within(a.t, c.t, 2)",
        "SELECT a.id, b.id FROM a, b WHERE ted_within(('{r' || a.t::text || '}')::tree, b.t, 3)",
        "SELECT a.id, b.id, c.id FROM a LEFT JOIN b ON ted_within(a.t, b.t, 1) LEFT JOIN a c ON ted_within(b.t, c.t, 1)",
        "SELECT a.id, c.id FROM a, (SELECT * FROM a UNION ALL SELECT * FROM b) c WHERE ted_within(a.t, c.t, 2)",
        # Empty sides, and thresholds that are known late.
        "SELECT a.id, b.id FROM a LEFT JOIN b ON ted_within(a.t, b.t, 2) AND b.id + 0 < 0",
        "SELECT a.id, b.id FROM a LEFT JOIN b ON ted_within(a.t, b.t, (SELECT -1))",
        "SELECT a.id, b.id FROM a LEFT JOIN b ON ted_within(a.t, b.t, (SELECT NULL::integer))",
        "SELECT a.id, b.id FROM a JOIN b ON ted_within(a.t, b.t, (SELECT min(id) + 2 FROM a))",
        # Rescans with another k, other outer rows, other inner rows, and other trees.
        "SELECT k, (SELECT count(*) FROM a, b WHERE ted_within(a.t, b.t, k)) FROM unnest('{1,1,NULL,3,-1,0}'::int[]) k",
        "SELECT n, (SELECT sum(b.id) FROM a LEFT JOIN b ON ted_within(a.t, b.t, 2) WHERE a.id > n) FROM generate_series(1, 90, 30) n",
        "SELECT n, (SELECT sum(b.id) FROM a LEFT JOIN b ON ted_within(a.t, b.t, 2) AND b.id > n) FROM generate_series(1, 90, 30) n",
        "SELECT n, (SELECT count(b.id) FROM a LEFT JOIN b ON ted_within(a.t, replace(b.t::text, n::text, 'x')::tree, 2)) FROM generate_series(1, 3) n",
        "SELECT n, (SELECT count(b.id) FROM a LEFT JOIN b ON ted_within(a.t, b.t, b.id % n)) FROM generate_series(1, 4) n",
        "SELECT n, (SELECT count(b.id) FROM a LEFT JOIN b ON ted_within(a.t, b.t, a.id % n)) FROM generate_series(1, 4) n",
        "SELECT n, EXISTS (SELECT FROM a, b WHERE ted_within(a.t, b.t, 1) AND a.id + b.id > n LIMIT 1 OFFSET 9) FROM generate_series(0, 200, 50) n",
    ],
)
def test_same_rows_as_the_ordinary_plan(small, query):
    small.execute("SET enable_nestloop = off")
    assert check_join(small, query)


@pytest.mark.parametrize(
    ("query", "reads_once"),
    [
        ("SELECT x.id, y.id FROM a x, a y WHERE {near}", True),
        ("SELECT * FROM a x, a y WHERE {near} AND x.id > y.id", True),
        ("SELECT x.id, y.note, y.t FROM a x, a y WHERE {near} AND x.id % 5 <= y.id % 3", True),
        ("SELECT x::text, y::text FROM a x, a y WHERE {near} AND y.id > (SELECT x.id / 2)", True),
        ("SELECT y.id FROM a x, a y WHERE {near}", True),
        ("SELECT x.id, y.id FROM a x, a y WHERE {near} AND x.id > 9 AND y.id > 9", True),
        ("SELECT x.id, y.id FROM a x, a y WHERE {near} AND x.note = y.note", True),
        ("SELECT x.id, y.id FROM a x, a y WHERE tree_edit_distance(x.t, y.t, 0.5, 2, 1) <= 2", True),
        ("SELECT n, (SELECT sum(x.id) FROM a x, a y WHERE {near} AND x.id > n AND y.id > n) FROM {ns}", True),
        ("SELECT n, (SELECT sum(x.id) FROM a x, a y WHERE {near} AND x.id > y.id + n) FROM {ns}", True),
        ("SELECT x.id, y.id FROM a x, a y WHERE {near} AND x.id > 9", False),
        ("SELECT x.id, y.id FROM a x, a y WHERE {near} AND x.id > 9 AND y.id > 30", False),
        (
            "SELECT x.id, y.id FROM a x, a y WHERE {near} AND x.id + random() > -1 AND y.id + random() > -1",
            False,
        ),
        ("SELECT x.id, y.note FROM a x, a y WHERE {near}", False),
        ("SELECT x.id, y.id FROM a x, a y WHERE {near} AND x.id % 3 = y.id % 4", False),
        ("SELECT x.id, y.id FROM a x, a y WHERE ted_within(x.t, tree_sort(y.t), 2)", False),
        ("SELECT x.id, y.id FROM a x, a y WHERE ted_within(x.t, y.t, x.id % 3)", False),
        ("SELECT x.id, y.id FROM a x, a y TABLESAMPLE bernoulli (50) REPEATABLE (1) WHERE {near}", False),
        ("SELECT x.id, y.id FROM a x LEFT JOIN a y ON {near} AND x.id < y.id", False),
        ("SELECT x.id, y.id FROM a x, a y WHERE {near} FOR SHARE", False),
    ],
)
def test_a_self_join_reads_its_table_once_if_both_sides_are_the_same(small, query, reads_once):
    small.execute("SET enable_nestloop = off; SET enable_hashjoin = off; SET enable_mergejoin = off")
    query = query.format(near="ted_within(x.t, y.t, 2)", ns="generate_series(1, 90, 30) n")
    assert check_join(small, query)
    (join,) = ted_joins(small, query, "ANALYZE")
    assert ("Self Join" in join) == (join["Plans"][0]["Actual Loops"] == 0) == reads_once


def test_a_self_join_tells_a_table_from_its_heirs(db):
    load(db, "a", random_trees(10, 80, 6, 5))
    db.execute("CREATE TABLE heir () INHERITS (a); INSERT INTO heir SELECT id + 100, t FROM a")
    db.execute("SET enable_nestloop = off")
    for first in ("a", "ONLY a"):
        query = f"SELECT x.id, y.id FROM {first} x, a y WHERE ted_within(x.t, y.t, 1)"
        assert check_join(db, query)
        assert ("Self Join" in ted_joins(db, query)[0]) == (first == "a")


@pytest.mark.parametrize(
    ("equality", "is_key"),
    [
        ("a.note = b.note", True),
        ("b.id % 3 = a.id % 4 AND a.note = b.note", True),
        ("(a.id % 5 - 2)::int2 = (b.id % 5 - 2)::int8", True),
        ("(a.id % 3 * -0.5)::float4 = (b.id % 3 * -0.5)::float8 + 0", True),
        ("a.id % 3 * 1.0 = b.id % 3 * 1.000", True),
        ("a.note::char(20) = b.note::char(12)", True),
        ("a.note::name = b.note", True),
        ("ARRAY[a.note] = ARRAY[b.note]", True),
        ("a.id % 3 * interval '1 day' = b.id % 3 * interval '24 hours'", True),
        ("upper(a.note) = b.note COLLATE any_case", True),
        ("a.t = b.t", True),
        ("a.note IS NOT DISTINCT FROM b.note", False),
        ("(a.id % 3)::money = (b.id % 3)::money", False),
        ("(a.id + b.id) % 3 = b.id % 2", False),
    ],
)
def test_equalities_are_keys(small, equality, is_key):
    with small.transaction(force_rollback=True):
        if "any_case" in equality:
            if not small.execute("SELECT FROM pg_collation WHERE collprovider = 'i'").rowcount:
                pytest.skip("this PostgreSQL has no ICU")
            small.execute(
                "CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false)"
            )
        small.execute("SET enable_nestloop = off; SET enable_hashjoin = off; SET enable_mergejoin = off")
        on = f"ted_within(a.t, b.t, 4) AND {equality}"
        for query in (
            f"SELECT a.id, b.id FROM a JOIN b ON {on}",
            f"SELECT a.id, b.id FROM a LEFT JOIN b ON {on}",
            f"SELECT id FROM a WHERE EXISTS (SELECT FROM b WHERE {on})",
            f"SELECT id FROM a WHERE NOT EXISTS (SELECT FROM b WHERE {on})",
        ):
            assert check_join(small, query)
            assert ("Hash Cond" in ted_joins(small, query)[0]) == is_key


@pytest.mark.parametrize(
    "query",
    [
        "SELECT a.id, b.id FROM a LEFT JOIN b ON ted_within(a.t, b.t, 3) WHERE coalesce(b.id, 0) % 2 = a.id % 2",
        "SELECT n, (SELECT count(b.id) FROM a LEFT JOIN b ON ted_within(a.t, b.t, 3) AND a.id % 4 = b.id % n) FROM generate_series(1, 4) n",
    ],
)
def test_an_equality_on_the_result_or_with_a_parameter(small, query):
    small.execute("SET enable_nestloop = off; SET enable_hashjoin = off; SET enable_mergejoin = off")
    assert check_join(small, query)


def test_rows_of_other_tenants_are_never_candidates(db):
    db.execute("""CREATE TABLE parts AS SELECT tenant, id, format('{a{%s}{%s}}', id, -id)::tree AS t
        FROM generate_series(1, 50) tenant, generate_series(1, 200) id; ANALYZE parts""")
    query = (
        "SELECT FROM parts a JOIN parts b ON a.tenant = b.tenant AND a.id < b.id AND ted_within(a.t, b.t, 1)"
    )
    (join,) = ted_joins(db, query, "ANALYZE")
    assert join["Hash Cond"] in ("(a.tenant = b.tenant)", "(b.tenant = a.tenant)")
    assert join["Pairs After Size Filter"] == 50 * 200 * 201 // 2


@pytest.mark.parametrize(
    "query",
    [
        "SELECT a.id, b.id FROM a, b WHERE ted_within(a.t, b.t, (a.id + b.id) % 3)",
        "SELECT a.id, b.id FROM a, b WHERE ted_within(a.t, b.t, 2 + (random() * 0)::integer)",
        "SELECT a.id, b.id FROM a, b WHERE ted_within(a.t, b.t, 1) OR a.id = b.id",
        "SELECT a.id, b.id FROM a, b WHERE ted_within(coalesce(a.t, b.t), b.t, 1)",
        "SELECT a.id, b.id FROM a LEFT JOIN b ON a.id < b.id WHERE coalesce(ted_within(a.t, b.t, 1), true)",
        "SELECT a.id, c.id FROM a, LATERAL (SELECT * FROM b WHERE b.id > a.id OFFSET 0) c WHERE ted_within(a.t, c.t, 1)",
    ],
)
def test_the_ordinary_plan_runs_where_it_does_not_apply(small, query):
    assert not ted_joins(small, query)
    assert rows_of(small, query)


@pytest.mark.parametrize(
    "query",
    [
        "SELECT a.id FROM a JOIN b ON ted_within(a.t, b.t, 2) AND fail(a.id + b.id)",
        "SELECT a.id FROM a JOIN b ON ted_within(a.t, b.t, 2) AND fail(b.id)",
        "SELECT fail(a.id + b.id) FROM a JOIN b ON ted_within(a.t, b.t, 2)",
    ],
)
def test_a_users_error_comes_through_whole(small, query):
    small.execute("""SET enable_nestloop = off;
        CREATE FUNCTION pg_temp.fail(integer) RETURNS boolean LANGUAGE plpgsql
        AS $$BEGIN RAISE 'no' USING ERRCODE = 'U0042', CONSTRAINT = 'mine'; END$$""")
    query = query.replace("fail", "pg_temp.fail")
    assert ted_joins(small, query)
    for _ in range(10):
        with pytest.raises(psycopg.Error) as raised:
            small.execute(query)
        report = raised.value.diag
        assert (report.sqlstate, report.constraint_name) == ("U0042", "mine")
        assert "at RAISE" in report.context


def test_a_condition_without_columns_is_not_lost(small):
    for name, is_empty in [("postgres", False), ("nobody", True)]:
        query = f"SELECT a.id FROM a JOIN b ON ted_within(a.t, b.t, 2) AND current_user = '{name}'"
        assert (not rows_of(small, query)) == is_empty


def test_a_generic_plan_takes_k_from_a_parameter(small):
    small.execute(
        f"SET plan_cache_mode = force_generic_plan; PREPARE pairs(integer) AS {SELF.format(k='$1')}"
    )
    assert "$1" in ted_joins(small, "EXECUTE pairs(1)")[0]["Tree Cond"]
    for k in (3, 0, "NULL", -1):
        assert rows_of(small, f"EXECUTE pairs({k})") == ordinary_rows(small, SELF.format(k=k))


def test_explain_counts_what_each_filter_lets_through(small):
    query = SELF.format(k=2)
    (join,) = ted_joins(small, query, "ANALYZE")
    stages = ["Size Filter", "Prefix Filter", "Sketch Filter", "Join Filter"]
    counts = [join["Pairs"], *(join[f"Pairs After {stage}"] for stage in stages)]
    assert counts[0] == small.execute("SELECT count(t) ^ 2 FROM a").fetchone()[0]
    assert counts == sorted(set(counts), reverse=True)
    # A self-join finds each pair once, and each row with itself.
    assert join["Pairs Compared"] <= counts[-1] == counts[-2] - counts[0] ** 0.5
    assert join["Pairs Within Distance"] == ordinary_rows(small, query).total()
    assert (join["Batches"], join["Disk Usage"]) == (1, 0)


def test_toasted_trees_and_columns(db):
    label = "x" * 3000
    load_pair(db, [tree and tree.replace("{n1", "{" + label) for tree in random_trees(8, 100, 10, 4)], 50)
    db.execute("UPDATE b SET note = repeat(md5(id::text), 2000); SET work_mem = '64kB'")
    assert check_join(db, "SELECT a.t, b.t, md5(b.note) FROM a, b WHERE ted_within(a.t, b.t, 2)")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("work_mem", [64, 900, 4096])
@pytest.mark.parametrize("is_parallel", [False, True])
def test_spilled_and_parallel(large, large_case, kind, work_mem, is_parallel):
    large.execute(f"SET work_mem = {work_mem}; SET hash_mem_multiplier = 1")
    large.execute(PARALLEL if is_parallel else "SET max_parallel_workers_per_gather = 0")
    query = KINDS[kind].format(k=2)
    assert rows_of(large, query) == large_case[1][kind]
    (join,) = ted_joins(large, query, "ANALYZE")
    assert (join["Join Type"], join["Parallel Aware"]) == (kind, is_parallel)
    assert join["Peak Memory Usage"] <= work_mem
    assert join["Pairs"] == large.execute("SELECT count(t) * (SELECT count(t) FROM b) FROM a").fetchone()[0]
    # An inner join takes the small table as its inner side.
    if kind != "Inner":
        # In between, the signatures fit in memory and the rows do not.
        assert (join["Batches"] > 1) == (work_mem == 64)
        assert (join["Disk Usage"] > 0) == (work_mem < 4096 or is_parallel)


@pytest.mark.parametrize(
    "setting", ["max_parallel_workers = 0", "parallel_leader_participation = off", "work_mem = 64"]
)
def test_a_parallel_self_join_is_rescanned(large, setting):
    pairs = "SELECT count(*), sum(a.id * b.id) FROM b a JOIN b ON a.id < b.id AND ted_within(a.t, b.t, 1)"
    expected = large.execute(
        pairs.replace("ted_within(a.t, b.t, 1)", "ted_within(a.t, b.t, a.id * 0 + 1)")
    ).fetchone()
    large.execute(f"{PARALLEL}; SET enable_material = off; SET {setting}")
    query = f"SELECT p.* FROM generate_series(1, 3) LEFT JOIN ({pairs}) p ON true"
    (join,) = ted_joins(large, query, "ANALYZE")
    assert join["Parallel Aware"] and "Self Join" in join and join["Actual Loops"] >= 3
    assert large.execute(query).fetchall() == [expected] * 3


def test_workers_each_read_an_inner_side_that_cannot_be_split(large):
    large.execute(PARALLEL)
    query = "SELECT b.id FROM b LEFT JOIN a ON ted_within(b.t, a.t, 1)"
    with large.transaction(force_rollback=True):
        large.execute("ALTER TABLE a SET (parallel_workers = 0)")
        (join,) = ted_joins(large, query)
        assert [join["Parallel Aware"], *(side["Parallel Aware"] for side in join["Plans"])] == [
            True,
            True,
            False,
        ]
        check_join(large, query)


def test_a_cursor_keeps_its_place(large, large_case):
    large.execute("SET work_mem = 64")
    with large.transaction(), large.cursor("pairs") as cursor:
        cursor.itersize = 7
        cursor.execute(KINDS["Left"].format(k=2))
        assert sorted(cursor, key=repr) == sorted(large_case[1]["Left"].elements(), key=repr)


@pytest.mark.parametrize("setup", ["SET max_parallel_workers_per_gather = 0", PARALLEL])
def test_no_file_outlives_a_limit_an_error_or_a_cancel(large, cluster, setup):
    notices = []
    large.add_notice_handler(lambda notice: notices.append(notice.message_primary))
    large.execute(f"{setup}; SET work_mem = 64")
    pairs = "FROM b a JOIN b ON ted_within(a.t, b.t, 30)"
    assert len(large.execute(f"SELECT a.id {pairs} LIMIT 3").fetchall()) == 3
    with pytest.raises(psycopg.errors.DivisionByZero):
        large.execute(f"SELECT 1 / (a.id * b.id * 0) {pairs}")
    large.execute("SET temp_file_limit = 50")
    with pytest.raises(psycopg.errors.ConfigurationLimitExceeded):
        large.execute(f"SELECT count(*) {pairs}")
    large.execute("RESET temp_file_limit; SET statement_timeout = 300")
    with pytest.raises(psycopg.errors.QueryCanceled):
        large.execute(f"SELECT count(*) {pairs}")
    assert large.execute("SELECT 1").fetchone() == (1,)
    assert (notices, list(cluster.data.glob("base/pgsql_tmp/*"))) == ([], [])


def test_a_delete_checks_a_concurrently_updated_row_again(conninfo, db):
    load(db, "a", ["{a{b}}"] * 40)
    delete = "DELETE FROM a USING a b WHERE b.id < a.id AND ted_within(a.t, b.t, 1)"
    assert ted_joins(db, delete)
    with psycopg.connect(conninfo) as writer:
        writer.execute("UPDATE a SET t = '{x{y}{z}}' WHERE id = 7; UPDATE a SET t = '{a{c}}' WHERE id = 8")
        deleting = threading.Thread(target=db.execute, args=[delete])
        deleting.start()
        while (
            deleting.is_alive() and not writer.execute("SELECT 1 FROM pg_locks WHERE NOT granted").fetchone()
        ):
            time.sleep(0.01)
    deleting.join()
    assert db.execute("SELECT id FROM a ORDER BY id").fetchall() == [(0,), (7,)]


def test_partitioned_tables(db):
    load(db, "a", random_trees(9, 200, 10, 20))
    db.execute("""CREATE TABLE p (LIKE a) PARTITION BY LIST (id);
        CREATE TABLE p1 PARTITION OF p FOR VALUES IN (0); CREATE TABLE p2 PARTITION OF p FOR VALUES IN (1);
        INSERT INTO p SELECT id % 2, t, id FROM a; ANALYZE p; SET enable_partitionwise_join = on""")
    check_join(db, "SELECT x.note, y.note FROM p x LEFT JOIN p y ON x.id = y.id AND ted_within(x.t, y.t, 2)")
    pairs = "p.note::integer < a.id AND ted_within(p.t, a.t, 2)"
    (expected,) = db.execute(f"SELECT count(*) FROM p WHERE EXISTS (SELECT FROM a WHERE {pairs})").fetchone()
    assert db.execute(f"DELETE FROM p USING a WHERE {pairs}").rowcount == expected > 0


@pytest.mark.parametrize(("name", "pairs"), [("dblp", 346), ("gum", 9141)])
def test_real_collections(db, shared_data, name, pairs):
    load(db, "a", (shared_data / f"{name}.bracket").read_text(encoding="utf-8").rstrip("\n").split("\n"))
    assert ted_joins(db, SELF.format(k=5))
    assert rows_of(db, SELF.format(k=5)).total() == pairs
