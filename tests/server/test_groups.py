"""The window functions, against a recursive query."""

import psycopg
import pytest
from join_tables import load, random_trees

# A row's group is named by the first row that it can reach.
RECURSIVE = """
    WITH RECURSIVE links AS MATERIALIZED (
        SELECT a.id AS a, b.id AS b FROM docs a, docs b WHERE {part} AND coalesce({condition}, false)),
    reach (id, other) AS (
        SELECT id, id FROM docs WHERE t IS NOT NULL
        UNION SELECT id, b FROM reach JOIN links ON a = other),
    firsts AS (SELECT id, min(other) AS first FROM reach GROUP BY id)
    SELECT id, CASE WHEN t IS NOT NULL THEN dense_rank() OVER (PARTITION BY {key} ORDER BY first) END
    FROM docs LEFT JOIN firsts USING (id) ORDER BY id"""


def check(db, call, condition, parts=1):
    window = f"(PARTITION BY id % {parts} ORDER BY id ROWS CURRENT ROW)"
    ours = db.execute(f"SELECT id, {call} OVER {window} FROM docs ORDER BY id").fetchall()
    plain = RECURSIVE.format(condition=condition, key=f"id % {parts}", part=f"(a.id - b.id) % {parts} = 0")
    assert ours == db.execute(plain).fetchall(), call
    return len({number for _, number in ours})


@pytest.mark.parametrize("labels", [1, 4, 30])
def test_groups_are_those_of_a_recursive_query(db, labels):
    load(db, "docs", random_trees(labels, 70, 14, labels))
    counts = {
        check(db, f"tree_cluster_within(t, {k})", f"tree_edit_distance(a.t, b.t) <= {k}", parts)
        for k, parts in [(-1, 1), (0, 1), (1, 1), (2, 3), (4, 1), (300, 1), (2, 50)]
    }
    assert len(counts) > 3
    for scale in ("metric", "max", "sum"):
        for least in ("0.75", "0.8", "2 / 3::float8", "1"):
            call = f"tree_cluster_similar(t, {least}, '{scale}')"
            check(db, call, f"tree_similarity(a.t, b.t, '{scale}') >= {least}")
    for least in ("0", "0.6"):
        check(db, f"tree_cluster_similar(t, {least})", f"tree_similarity(a.t, b.t) >= {least}", 2)


@pytest.mark.parametrize(
    "costs",
    [
        "{}",
        '{"insert": 0.5, "delete": 2}',
        '{"rename": "levenshtein"}',
        '{"labels": {"n1": {"insert": 0}}, "renames": [["n2", "n3", 0]]}',
    ],
)
def test_groups_under_costs_link_either_way_round(db, costs):
    load(db, "docs", random_trees(2, 60, 10, 6))
    either = "({0}(a.t, b.t, {1}) {2} OR {0}(b.t, a.t, {1}) {2})".format
    counts = {
        check(
            db,
            f"tree_cluster_within(t, {k}, '{costs}')",
            either("tree_edit_distance", f"'{costs}'", f"<= {k}"),
        )
        for k in (0, 0.5, 1.5, 3)
    }
    assert len(counts) > 2
    call = f"tree_cluster_similar(t, 0.8, 'max', '{costs}')"
    check(db, call, either("tree_similarity", f"'max', '{costs}'", ">= 0.8"), 2)


def test_groups_without_order(db):
    load(db, "docs", random_trees(3, 50, 8, 4))
    db.execute("INSERT INTO docs SELECT id + 50, tree_sort(t) FROM docs")
    for k in (0, 2):
        check(db, f"tree_unordered_cluster_within(t, {k})", f"tree_unordered_distance(a.t, b.t) <= {k}")
    check(db, "tree_unordered_cluster_similar(t, 0.75)", "tree_unordered_similarity(a.t, b.t) >= 0.75")
    call = "tree_unordered_cluster_similar(t, 0.75, 'metric')"
    check(db, call, "tree_unordered_similarity(a.t, b.t, 'metric') >= 0.75", 2)


def test_groups_of_documents(db):
    db.execute("""
        CREATE TABLE docs AS SELECT id, CASE WHEN id % 17 > 0 THEN jsonb_build_object(
            'k' || id % 3, id % 7, 'list', to_jsonb((ARRAY[id % 2, 1.0, 2, id % 5])[1:id % 6])) END AS t
        FROM generate_series(1, 70) id""")
    counts = {check(db, f"jedi_cluster_within(t, {k})", f"jedi_distance(a.t, b.t) <= {k}") for k in (0, 1, 3)}
    assert len(counts) == 3
    check(db, "jedi_cluster_similar(t, 0.85)", "jedi_similarity(a.t, b.t) >= 0.85")
    check(db, "jedi_cluster_similar(t, 0.8, 'metric')", "jedi_similarity(a.t, b.t, 'metric') >= 0.8", 2)


def test_costs_are_checked_and_may_be_null(db):
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="inzert"):
        db.execute("""SELECT tree_cluster_within('{a}', 1, '{"inzert": 1}') OVER ()""")
    assert db.execute("SELECT tree_cluster_within('{a}', 1, NULL) OVER ()").fetchall() == [(None,)]
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="same for all rows"):
        db.execute("""SELECT tree_cluster_within('{a}', 1, jsonb_build_object('insert', n)) OVER ()
            FROM generate_series(1, 2) n""")


@pytest.mark.parametrize("least", ["80", "-0.1", "1.0001", "'NaN'::float8"])
def test_a_threshold_outside_0_to_1_is_an_error(db, least):
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="from 0 to 1"):
        db.execute(f"SELECT tree_cluster_similar('{{a}}', {least}) OVER ()")


@pytest.mark.parametrize(
    "call",
    [
        "tree_cluster_within(t, k)",
        "tree_cluster_similar(t, 1 - k, 'max')",
        "tree_cluster_similar(t, 0.3, scale)",
    ],
)
def test_arguments_are_the_same_throughout_a_partition(db, call):
    db.execute("""
        CREATE TABLE docs (id, t, k, scale) AS VALUES
            (1, NULL::tree, 1, 'sum'), (2, '{a}', 1, 'sum'), (3, '{b}', 1, 'sum'),
            (4, '{a}', 0, 'max'), (5, '{b}', 0, 'max'), (6, '{a}', NULL, NULL), (7, '{b}', NULL, NULL)""")
    rows = db.execute(f"SELECT {call} OVER (PARTITION BY k ORDER BY id) FROM docs ORDER BY id")
    assert [number for (number,) in rows] == [None, 1, 1, 1, 2, None, None]
    for some in ("id <= 4", "id >= 4"):
        for order in ("ASC", "DESC"):
            with pytest.raises(psycopg.errors.InvalidParameterValue, match="same for all rows"):
                db.execute(f"SELECT {call} OVER (ORDER BY id {order}) FROM docs WHERE {some}")


def test_an_unknown_scale_is_an_error(db):
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="metric, max and sum"):
        db.execute("SELECT tree_cluster_similar('{a}', 0.5, 'min') OVER ()")


def test_little_memory_gives_the_same_groups(db):
    load(db, "docs", random_trees(7, 6000, 25, 40))
    query = "SELECT tree_cluster_within(t::text::tree, 2) OVER (ORDER BY id) FROM docs"
    ample = db.execute(query).fetchall()
    db.execute("SET work_mem = '64kB'")
    assert db.execute(query).fetchall() == ample
    assert 1000 < len(set(ample)) < 5000


@pytest.mark.parametrize("tree", ["'{a{b}{c}}'", "format('{a{b}{%s}}', id)"])
def test_dense_rows_do_not_take_a_step_for_each_pair(db, tree):
    # Five billion pairs would pass the statement timeout.
    grouped = f"SELECT tree_cluster_within({tree}::tree, 1) OVER () AS n FROM generate_series(1, 100000) id"
    assert db.execute(f"SELECT count(*), max(n) FROM ({grouped}) grouped").fetchone() == (100_000, 1)
