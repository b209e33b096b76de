"""The query that a user naturally writes gets the index, and believable estimates."""

import psycopg
import pytest
from index_helpers import TRAPS, by_index, collection, column, create, create_far, insert, plainly, plan
from psycopg.adapt import Dumper
from psycopg.pq import Format
from psycopg.types import TypeInfo

TREES = collection(7, 12_000, labels=50_000, most_nodes=30)
QUERY = next(tree for tree in TREES if tree.count("{") > 20)
SPELLINGS = [
    "ted_within(t, {q}, {k})",
    "ted_within({q}, t, {k})",
    "tree_edit_distance(t, {q}) <= {k}",
    "{k} >= tree_edit_distance({q}, t)",
    "(t <-> {q}) <= {k}",
    "({q} <-> t) < {k} + 1",
]


@pytest.fixture(scope="module")
def large(new_database):
    conninfo = new_database()
    with psycopg.connect(conninfo, autocommit=True) as db:
        create(db, TREES, "gin")
        db.execute("ANALYZE docs")
        near = column(db, f"SELECT id FROM docs WHERE tree_edit_distance(t, '{QUERY}') + 0 <= 4 ORDER BY id")
    assert len(near) > 1
    return conninfo, near


@pytest.fixture
def small(db):
    create(db, collection(8, 200, **TRAPS["three labels"]), "gin")
    return db


def estimate_and_truth(db, query):
    [[[top]]] = db.execute(f"EXPLAIN (ANALYZE, FORMAT JSON) {query}")
    return top["Plan"]["Plan Rows"], top["Plan"]["Actual Rows"]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_first_statement_of_a_connection(large, spelling):
    """No tree is written in it, so nothing but planning can load the library."""
    conninfo, near = large
    condition = spelling.format(q=f"(SELECT t FROM docs WHERE id = {TREES.index(QUERY) + 1})", k=4)
    with psycopg.connect(conninfo) as db:
        assert "Bitmap Index Scan on by_gin" in plan(db, f"SELECT id FROM docs WHERE {condition}")
        assert column(db, f"SELECT id FROM docs WHERE {condition} ORDER BY id") == near


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_generic_plan(large, spelling):
    conninfo, near = large
    with psycopg.connect(conninfo) as db:
        db.execute("SET plan_cache_mode = force_generic_plan")
        condition = spelling.format(q="$1", k="$2")
        db.execute(f"PREPARE search (tree, int) AS SELECT id FROM docs WHERE {condition} ORDER BY id")
        shown = plan(db, f"EXECUTE search ('{QUERY}', 4)")
        assert "by_gin" in shown and "$2" in shown
        assert column(db, f"EXECUTE search ('{QUERY}', 4)") == near
        assert column(db, "EXECUTE search (NULL, 4)") == []
        assert column(db, f"EXECUTE search ('{QUERY}', NULL)") == []


@pytest.mark.parametrize("mode", ["auto", "force_generic_plan"])
def test_psycopg_prepared_search(large, mode):
    conninfo, near = large
    with psycopg.connect(conninfo) as db:
        db.execute(f"SET plan_cache_mode = {mode}")
        search = "SELECT id FROM docs WHERE ted_within(t, %s, %s) ORDER BY id"
        for _ in range(8):
            assert [row for (row,) in db.execute(search, [QUERY, 4], prepare=True)] == near
        assert column(db, "SELECT pg_stat_get_xact_numscans('by_gin'::regclass)") == [8]
        assert column(db, "SELECT generic_plans + custom_plans FROM pg_prepared_statements") == [8]


def test_psycopg_trees_in_text_and_binary(small):
    class Sent(bytes):
        """A tree in its binary form."""

    class SentDumper(Dumper):
        format = Format.BINARY
        oid = TypeInfo.fetch(small, "tree").oid

        def dump(self, value):
            return value

    small.adapters.register_dumper(Sent, SentDumper)
    text = r"{größe{a\{b}{木}{}}"
    assert small.execute("INSERT INTO docs VALUES (0, %s) RETURNING t", [text]).fetchone() == (text,)
    [[sent]] = small.execute("SELECT t FROM docs WHERE id = 0", binary=True)
    assert small.execute("SELECT %b, tree_send(%s)", [Sent(sent), text]).fetchone() == (text, sent)
    small.execute("SET enable_seqscan = off")
    search = "SELECT id, t FROM docs WHERE ted_within(t, %b, 0)"
    assert small.execute(search, [Sent(sent)], binary=True, prepare=True).fetchall() == [(0, sent)]


SPECIAL = ["NaN", "Infinity", "-Infinity", "1e30", "-0.5", "0", "0.5", "3", "3.5"]
LIMITS = {
    "smallint": ["-32768", "0", "3", "32767"],
    "integer": ["-2147483648", "-1", "0", "3", "2147483647"],
    "bigint": ["-9223372036854775808", "0", "3", "4294967299", "9223372036854775807"],
    "real": SPECIAL,
    "float8": [*SPECIAL, "2.9999999999999996"],
    "numeric": [*SPECIAL, "2.99999999999999999999999", "3.00000000000000000000001", "1e400"],
}


@pytest.mark.parametrize("k_type", LIMITS)
def test_limits_of_every_type(small, k_type):
    small.execute("SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off")
    [query] = column(small, "SELECT t FROM docs WHERE id = 1")
    distances = [f"tree_edit_distance(t, '{query}')", f"(t <-> '{query}')", f"(t <-> '{query}')::bigint"]
    count = "SELECT count(*) FROM docs WHERE "
    for distance in distances:
        for form in ("{d} <= {k}", "{d} < {k}", "{k} >= {d}", "{k} > {d}"):
            small.execute(f"PREPARE search ({k_type}) AS {count}{form.format(d=distance, k='$1')}")
            assert "by_gin" in plan(small, "EXECUTE search (NULL)"), form
            for limit in ["NULL", *(f"'{limit}'" for limit in LIMITS[k_type])]:
                if limit == "'1e400'" and distance == distances[1]:
                    continue  # PostgreSQL cannot cast it to the operator's float8.
                k = f"{limit}::{k_type}"
                expected = column(small, count + form.format(d=f"({distance} + 0)", k=k))
                assert column(small, f"EXECUTE search ({k})") == expected, (distance, form, k)
                assert column(small, count + form.format(d=distance, k=k)) == expected, (distance, form, k)
            small.execute("DEALLOCATE search")


def test_a_limit_from_a_subquery_and_under_not(small):
    limit = "(SELECT max(o.id) / 2.0 FROM docs o WHERE o.id < docs.id % 9)"
    for condition in (f"t <-> '{{n0}}' < {limit}", f"NOT (t <-> '{{n0}}' <= {limit} AND id > 9) OR id = 50"):
        by_row = column(small, f"SELECT count(*) FILTER (WHERE {condition}) FROM docs")
        assert column(small, f"SELECT count(*) FROM docs WHERE {condition}") == by_row != [0]


@pytest.mark.parametrize(
    "condition",
    [
        "tree_edit_distance(t, '{n0{n1}}') >= 3",
        "3 <= (t <-> '{n0{n1}}')",
        "NOT ted_within(t, '{n0{n1}}', 3)",
        "ted_within(t, '{n0{n1}}', id % 4)",
        "ted_within(t, t, 1)",
        "ted_within(t, '{n0{n1}}', (random() * 0)::int + 2)",
        "tree_similarity(t, '{n0{n1}}') <= 0.5",
        "tree_edit_distance(t, '{n0{n1}}', id % 2, 0.5, 0.5) <= 1",
    ],
)
def test_conditions_that_no_index_answers(small, condition):
    small.execute("SET enable_seqscan = off")
    assert "Seq Scan" in plan(small, f"SELECT id FROM docs WHERE {condition}")
    by_row = column(small, f"SELECT count(*) FILTER (WHERE {condition}) FROM docs")
    assert column(small, f"SELECT count(*) FROM docs WHERE {condition}") == by_row != [0]


def test_a_comparison_needs_its_own_privilege(small):
    small.execute("CREATE ROLE index_reader; GRANT SELECT ON docs TO index_reader")
    search = "SELECT count(*) FROM docs WHERE tree_edit_distance(t, '{n0}') <= 2"
    expected = column(small, search)
    small.execute("REVOKE ALL ON FUNCTION ted_within(tree, tree, int) FROM PUBLIC; SET ROLE index_reader")
    assert column(small, search) == expected
    small.execute("RESET ROLE; GRANT ALL ON FUNCTION ted_within(tree, tree, int) TO PUBLIC")
    small.execute("REVOKE ALL ON FUNCTION tree_edit_distance(tree, tree) FROM PUBLIC; SET ROLE index_reader")
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        small.execute(search)


LAYOUTS = {
    "partitions": """
        CREATE TABLE whole (id int, t tree) PARTITION BY HASH (id);
        CREATE TABLE part_1 PARTITION OF whole FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TABLE rest PARTITION OF whole FOR VALUES WITH (MODULUS 2, REMAINDER 1) PARTITION BY RANGE (id);
        CREATE TABLE part_2 (t tree, id int);
        ALTER TABLE rest ATTACH PARTITION part_2 DEFAULT;
        INSERT INTO whole TABLE docs;
        CREATE INDEX ON whole USING gin (t)""",
    "inheritance": """
        CREATE TABLE whole AS SELECT * FROM docs WHERE id < 100;
        CREATE TABLE part () INHERITS (whole);
        INSERT INTO part SELECT * FROM docs WHERE id >= 100;
        CREATE INDEX ON whole USING gin (t);
        CREATE INDEX ON part USING gin (t)""",
    "union": """
        CREATE TABLE part_1 AS SELECT * FROM docs WHERE id < 100;
        CREATE TABLE part_2 AS SELECT * FROM docs WHERE id >= 100;
        CREATE VIEW whole AS TABLE part_1 UNION ALL TABLE part_2;
        CREATE INDEX ON part_1 USING gin (t);
        CREATE INDEX ON part_2 USING gin (t)""",
    "expression": """
        CREATE TABLE texts AS SELECT id, t::text AS body FROM docs;
        CREATE INDEX ON texts USING gin ((body::tree));
        CREATE VIEW whole AS SELECT id, body::tree AS t FROM texts""",
    "domain": """
        CREATE DOMAIN small_tree AS tree CHECK (tree_size(VALUE) < 100);
        CREATE TABLE whole AS SELECT id, t::small_tree FROM docs;
        CREATE INDEX ON whole USING gin (t)""",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(small, layout):
    small.execute(LAYOUTS[layout] + "; ANALYZE; SET enable_seqscan = off; SET rted_pg.enable_join = off")
    # PostgreSQL 18 still scans a tiny partition of a partition, unless that really costs more.
    small.execute("CREATE INDEX ON docs (id); DROP INDEX by_gin; SET cpu_tuple_cost = 10")
    [query] = column(small, "SELECT t FROM docs WHERE id = 1")
    expected = plainly(small, f"SELECT id FROM docs WHERE ted_within(t, '{query}', 4) ORDER BY id")
    for spelling in SPELLINGS:
        for search in (
            "SELECT id FROM whole WHERE " + spelling.format(q=f"'{query}'", k=4),
            "SELECT id FROM (SELECT t AS q FROM docs WHERE id = 1) a, whole WHERE "
            + spelling.format(q="q", k=4),
        ):
            assert "Seq Scan" not in plan(small, search), search
            assert sorted(by_index(small, "<@", search)) == expected, search


@pytest.mark.parametrize("index", ["((t <-> '{n0}'))", "(id) WHERE (t <-> '{n0}') <= 2"])
@pytest.mark.parametrize("table", ["docs", "whole"])
def test_an_index_on_a_distance_still_matches(small, table, index):
    small.execute(LAYOUTS["partitions"] + "; DROP INDEX by_gin, whole_t_idx")
    small.execute(f"CREATE INDEX ON {table} {index}; SET enable_seqscan = off")
    assert "Seq Scan" not in plan(small, f"SELECT id FROM {table} WHERE (t <-> '{{n0}}') <= 2")


def test_postgres_fdw_sends_every_spelling(small, cluster):
    create_far(small, cluster)
    small.execute("SET plan_cache_mode = force_generic_plan")
    expected = plainly(small, "SELECT id FROM docs WHERE ted_within(t, '{n0{n1}}', 3) ORDER BY id")
    for spelling in SPELLINGS:
        for k_type in ["integer"] if "ted_within" in spelling else LIMITS:
            condition = spelling.format(q="$1", k="$2")
            small.execute(f"PREPARE search (tree, {k_type}) AS SELECT id FROM far WHERE {condition}")
            search = "EXECUTE search ('{n0{n1}}', 3)"
            local, remote = plan(small, search).split("Remote SQL")
            assert "Filter" not in local and "ted_within" in remote
            assert sorted(column(small, search)) == expected
            small.execute("DEALLOCATE search")


def test_the_planner_picks_by_cost(large):
    with psycopg.connect(large[0]) as db, db.transaction(force_rollback=True):
        db.execute("SET max_parallel_workers_per_gather = 0")
        assert "Seq Scan" in plan(db, f"SELECT id FROM docs WHERE ted_within(t, '{QUERY}', 100)")
        few = "SELECT FROM (SELECT t FROM docs LIMIT 2) a JOIN docs b ON (a.t <-> b.t) <= 2"
        assert "by_gin" in plan(db, few)
        assert "TedJoin" in plan(db, "SELECT FROM docs a JOIN docs b ON (a.t <-> b.t) <= 2")
        db.execute("CREATE INDEX by_gist ON docs USING gist (t)")
        assert "by_gist" in plan(db, f"SELECT id FROM docs ORDER BY t <-> '{QUERY}' LIMIT 10")
        assert "TedJoin" in plan(db, "SELECT FROM docs a JOIN docs b ON (a.t <-> b.t) <= 2")


def test_a_lookup_fetches_few_rows(large):
    conninfo, near = large
    with psycopg.connect(conninfo) as db:
        search = f"SELECT id FROM docs WHERE ted_within(t, '{QUERY}', 4)"
        [[[top]]] = db.execute(f"EXPLAIN (ANALYZE, FORMAT JSON) {search}")
        assert len(near) <= top["Plan"]["Plans"][0]["Actual Rows"] <= 3 * len(near)


def test_statistics_choose_the_keys_for_those_who_may_read_them(db):
    """The long labels look rare, but every row has them."""
    common = "".join(f"{{a label of every row {n}}}" for n in range(4))
    trees = [f"{{r{common}{{a{row}}}{{b{row}}}}}" for row in range(500)]
    create(db, trees, "gin")
    db.execute("CREATE TABLE other AS TABLE docs; ANALYZE other; SET enable_seqscan = off")
    db.execute("CREATE ROLE index_guest; GRANT SELECT ON docs TO index_guest")

    def fetched_after(change):
        db.execute(f"RESET ROLE; {change}; SET ROLE index_guest")
        search = f"SELECT id FROM docs WHERE t <@ ROW('{trees[0]}', 1, 'other', 2)::tree_ball"
        assert column(db, search) == [1]
        [[[top]]] = db.execute(f"EXPLAIN (ANALYZE, FORMAT JSON) {search}")
        return top["Plan"]["Plans"][0]["Actual Rows"]

    assert fetched_after("REVOKE ALL ON other FROM index_guest") == 500
    assert fetched_after("GRANT SELECT (t) ON other TO index_guest") == 1
    assert fetched_after("ALTER TABLE other ENABLE ROW LEVEL SECURITY") == 500


@pytest.mark.parametrize("trap", TRAPS)
def test_join_estimates(db, trap):
    db.execute("CREATE TABLE docs (id serial, t tree)")
    insert(db, collection(9, 300, **TRAPS[trap]) + [None] * 100)
    db.execute("ANALYZE docs")
    for k in (0, 2, 4, 8, 100):
        estimate, truth = estimate_and_truth(db, f"SELECT FROM docs a, docs b WHERE a.t <-> b.t <= {k}")
        assert truth / 3 <= estimate <= truth * 3, k


def test_filter_estimates_follow_k(large):
    with psycopg.connect(large[0]) as db:
        for k, least, most in [(-1, 0, 1), (0, 1, 5), (4, 1, 50), (100, 11_900, 12_002)]:
            estimate, _ = estimate_and_truth(db, f"SELECT FROM docs WHERE ted_within(t, '{QUERY}', {k})")
            assert least <= estimate <= most, k
