"""What a call keeps for the next one is never stale, and spares work that is counted here."""

import json
import random

import pytest
from index_helpers import column

# Large enough to go out of line, and all of one length, so that one may take another's address.
COSTS = """jsonb_build_object('insert', {0} + 10, 'renames',
    (SELECT jsonb_agg(jsonb_build_array(md5(i::text), 'w', 0.25)) FROM generate_series(1, {1}) i))"""
INSERT = "tree_edit_distance('{a}', ('{a{' || g || '}}')::tree, %s)"


def buffers(db, query):
    plan = db.execute(f"EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {query}").fetchone()[0][0]["Plan"]
    return plan["Shared Hit Blocks"] + plan["Shared Read Blocks"]


@pytest.fixture
def stored(db):
    db.execute(f"""
        CREATE TABLE stored AS
        SELECT t, tree_from_json(doc) AS other, doc, {COSTS.format(1, 500)} AS c1, {COSTS.format(2, 500)} AS c2
        FROM (SELECT ('{{r' || string_agg('{{' || md5(i::text) || '}}', '') || '}}')::tree AS t,
                     jsonb_agg(md5(i::text)) AS doc
              FROM generate_series(1, 400) i) made""")
    return db


@pytest.mark.parametrize(
    "call",
    [
        "tree_subtree(t, g)",
        "tree_size(t)",
        "tree_depth(t)",
        "t < other",
        "ted_within(t, other, 1)",
        "t <-> '{a}'",
        "tree_unordered_within(t, t, g)",
        "(SELECT count(*) FROM tree_nodes(t) WHERE node > g)",
        "jedi_within(doc, to_jsonb(g), g)",
        "jedi_apply(doc, '[]')",
        f"{INSERT % 'c1'} + {INSERT % 'c2'}",
        INSERT % "CASE WHEN g % 2 = 0 THEN c1 ELSE c2 END",
        "tree_meets('{a}', '{b}', 'ordered', '', c1, '<=', g)",
    ],
)
def test_a_stored_argument_is_fetched_once(stored, call):
    query = f"SELECT count({call}) FROM stored, generate_series(1, %d) g".replace("% 2", "%% 2")
    _, few, many = (buffers(stored, query % rows) for rows in (2, 2, 60))
    assert many <= few


def test_options_outlast_the_statements_of_a_function(stored):
    stored.execute(f"""
        CREATE FUNCTION both_ways(g integer) RETURNS float8 LANGUAGE plpgsql AS $$
        BEGIN RETURN (SELECT {INSERT % "c1"} + {INSERT % "c2"} FROM stored); END $$""")
    query = "SELECT sum(both_ways(g)) FROM generate_series(1, %d) g"
    _, few, many = (buffers(stored, query % rows) for rows in (10, 10, 50))
    # One for the table's only page.
    assert many - few <= 40
    assert column(stored, query % 3) == [3 * (11 + 12)]


@pytest.mark.parametrize("entries", [1, 40, 500])
def test_costs_that_change_are_read_again(db, entries):
    """From a column, a correlated subquery, a variable, and a parameter of each run."""
    wanted = random.Random(entries).choices(range(1, 41), k=120)
    expected = [number + 10 for number in wanted]
    made = COSTS.format("g", entries)
    db.execute("CREATE TABLE wanted AS SELECT * FROM unnest(%s::int[]) WITH ORDINALITY u (g, at)", [wanted])
    db.execute(f"CREATE TABLE costs AS SELECT g, {made} AS c FROM generate_series(1, 40) g")
    db.execute(f"""
        CREATE FUNCTION looped() RETURNS SETOF float8 LANGUAGE plpgsql AS $$
        DECLARE g integer; c jsonb;
        BEGIN
            FOR g IN SELECT w.g FROM wanted w ORDER BY at LOOP
                c := NULL;
                c := {made};
                RETURN NEXT {INSERT % "c"};
            END LOOP;
        END $$""")
    meets = f"SELECT min(k) FROM generate_series(1, 50) k WHERE {INSERT % 'c'} <= k"
    for query in [
        f"SELECT {INSERT % 'c'} FROM wanted JOIN costs USING (g) ORDER BY at",
        f"SELECT {INSERT % made} FROM wanted ORDER BY at",
        f"SELECT (SELECT {INSERT % f'(SELECT {made})'}) FROM wanted ORDER BY at",
        f"SELECT ({meets}) FROM wanted JOIN costs USING (g) ORDER BY at",
        "SELECT looped()",
    ]:
        assert column(db, query) == expected, query
    db.execute("SET plan_cache_mode = force_generic_plan")
    for number in range(11, 20):
        query = f"SELECT sum({INSERT % '%s::jsonb'}) FROM generate_series(1, 3) g"
        assert db.execute(query, [json.dumps({"insert": number})], prepare=True).fetchone() == (3 * number,)


@pytest.mark.parametrize("storage", ["main", "external"])
def test_stored_values_that_change_are_fetched_again(db, storage):
    db.execute(f"""
        CREATE TABLE docs (id integer, t tree, doc jsonb);
        ALTER TABLE docs ALTER t SET STORAGE {storage}, ALTER doc SET STORAGE {storage};
        INSERT INTO docs
        SELECT id, ('{{' || repeat('x', 9000) || '{{' || id || '}}}}')::tree, jsonb_build_array(repeat('x', 9000), id)
        FROM generate_series(1, 9) id""")
    rows = db.execute("""
        SELECT id, tree_subtree(t, 1)::text, jedi_apply(doc, '[]') -> 1
        FROM (SELECT * FROM docs, generate_series(1, 3) g ORDER BY g / 2, id) repeated""").fetchall()
    assert len(rows) == 27
    assert all(row == (row[0], f"{{{row[0]}}}", row[0]) for row in rows)
