"""Seeded random queries, run in every way, against plans in which the extension has no say."""

import random

import psycopg
import pytest
from join_tables import load, plan_nodes, random_trees, rows_of, ted_joins

# HIDE stands before each score. As "0 +" it keeps the comparison from our planner.
CONDITIONS = [
    "ted_within({a}.t, {b}.t, 2)",
    "HIDE ({b}.t <-> {a}.t) < 3",
    "HIDE tree_similarity({a}.t, {b}.t, 'max') >= 0.6",
    "ted_within({a}.t, {b}.t, {a}.id % 4)",
    "ted_within({a}.t, {b}.t, coalesce({b}.one, 2))",
    "HIDE tree_edit_distance({a}.t, {b}.t, 0.5, 2, 1) <= 2",
    "HIDE ({a}.t <-> {b}.t) <= (SELECT fickle({a}.id) % 3)",
    # The bound is an indexed column, on either side, of a relation that has no tree in the call.
    "{a}.one >= HIDE tree_edit_distance(tree_subtree({b}.t, 1), '{{n1}}') AND {a}.id < 6",
    "HIDE tree_edit_distance('{{n1{{n2}}}}', {a}.t) < {b}.id AND {b}.id < 7",
    "({a}.id > HIDE tree_edit_distance({b}.t, '{{n1}}') OR {a}.id = {b}.id) AND {a}.id < 5",
    # Not strict, so outer joins cannot be reordered around it or reduced.
    "ted_within(coalesce({a}.t, '{{n1}}'), {b}.t, 1)",
]
FURTHER = [
    "{a}.id <> {b}.id",
    "{a}.id % 2 = {b}.id % 2",
    "{b}.id % 3 > 0",
    "coalesce({a}.id, 1) % 3 > 0",
    "{a}.id + {b}.id > (SELECT {a}.id / 2)",
    "dear({a}.id) <> {b}.one",
    "(SELECT fickle({b}.id)) <> {a}.one",
    "current_date > '2020-01-01'",
    "current_date < '2020-01-01'",
]
VALUES = [
    "{a}.id",
    "{b}.one",
    "{a}.note",
    "{a}.t <-> {b}.t",
    "dear({b}.id)",
    "fickle({b}.id)",
    "coalesce({a}.id, {b}.one, -1)",
    "{b}.id IS NULL",
    "(SELECT {b}.id + 1)",
]
FILTERS = [
    "{b}.id IS NULL",
    "{a}.id < 20",
    "coalesce({b}.one, 0) <> {a}.id % 2",
    "current_date > '2020-01-01'",
]
SETTINGS = [
    "SET enable_partitionwise_join = on",
    "SET join_collapse_limit = 1",
    "SET geqo_threshold = 2",
    "SET enable_seqscan = off; SET enable_nestloop = on",
    "SET enable_hashjoin = off; SET enable_mergejoin = off",
    "SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0",
]


class Query:
    """Every relation has the columns id, t, note and one."""

    def __init__(self, seed):
        self.rng, self.names = random.Random(seed), (f"r{number}" for number in range(100))

    def fill(self, templates, left, right):
        return self.rng.choice(templates).format(a=self.rng.choice(left), b=self.rng.choice(right))

    def condition(self, left, right):
        further = [self.fill(FURTHER, left, right) for _ in range(self.rng.choice([0, 0, 1, 2]))]
        return " AND ".join([self.fill(CONDITIONS, left, right), *further])

    def table(self):
        name, table = next(self.names), self.rng.choice(["x", "y", "parts"])
        forms = [
            table,
            table,
            # Below an outer join, these become placeholders.
            f"(SELECT id, t, note, 1 AS one FROM {table})",
            f"(SELECT id, coalesce(t, '{{n2}}') AS t, note, coalesce(one, 1) AS one FROM {table} WHERE id < 25)",
            f"(SELECT * FROM x WHERE id < 9 UNION ALL SELECT id, t, note, 2 FROM {table} WHERE id > 15)",
            self.rng.choice(["rows_of_y()", "unnest(ARRAY(SELECT y FROM y))", "kept"]),
        ]
        return f"{self.rng.choice(forms)} {name}", [name]

    def relations(self, count):
        if count == 1:
            return self.table()
        on_left = self.rng.randrange(1, count)
        (left, lefts), (right, rights) = self.relations(on_left), self.relations(count - on_left)
        kind = self.rng.choice(["JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN"])
        condition = (
            self.condition(lefts, rights) if self.rng.random() < 0.85 else f"{lefts[0]}.id = {rights[0]}.id"
        )
        joined = f"({left} {kind} {right} ON {condition})"
        if self.rng.random() < 0.2:
            name, a, b = next(self.names), lefts[0], rights[0]
            columns = f"{a}.id, {b}.t, {b}.note, coalesce({a}.one, {b}.id % 3, 1) AS one"
            return f"(SELECT {columns} FROM {joined}) {name}", [name]
        return joined, lefts + rights

    def lateral(self, names):
        name, (inner, inners) = next(self.names), self.relations(self.rng.choice([1, 2]))
        a, b = self.rng.choice(names), inners[-1]
        ending = self.rng.choice(["", "OFFSET 0"])
        rows = (
            f"SELECT {b}.id, {b}.t, {b}.note, {a}.one FROM {inner} WHERE {inners[0]}.id = {a}.id + 1 {ending}"
        )
        return f" LEFT JOIN LATERAL ({rows}) {name} ON true", [*names, name]

    def where(self, names):
        conditions = [self.fill(FILTERS, names, names) for _ in range(self.rng.choice([0, 0, 1]))]
        if self.rng.random() < 0.3:
            inner, inners = self.table()
            exists = self.rng.choice(["EXISTS", "NOT EXISTS"])
            conditions.append(f"{exists} (SELECT FROM {inner} WHERE {self.condition(names, inners)})")
        return " AND ".join(conditions) or "true"

    def text(self):
        source, names = self.relations(self.rng.choice([2, 2, 3, 3, 4]))
        if self.rng.random() < 0.15:
            more, names = self.lateral(names)
            source += more
        values = [self.fill(VALUES, names, names) for _ in range(self.rng.randint(1, 4))]
        rest = f"FROM {source} WHERE {self.where(names)}"
        listed, key = ", ".join(values), f"{self.rng.choice(names)}.id"
        every = ", ".join(str(number + 1) for number in range(len(values)))
        return "WITH kept AS MATERIALIZED (TABLE x) " + self.rng.choice(
            [
                f"SELECT {listed} {rest}",
                f"SELECT DISTINCT {listed} {rest}",
                # A limit above all the rows makes the planner put dear values off until after the sort.
                f"SELECT {listed} {rest} ORDER BY {key} LIMIT 1000000",
                f"SELECT {listed} {rest} ORDER BY {key}",
                f"SELECT {listed} {rest} ORDER BY {every} LIMIT 7",
                f"SELECT {key}, count(*), count({values[0]}) {rest} GROUP BY 1",
                f"SELECT {key}, count({values[0]}) {rest} GROUP BY ROLLUP (1)",
                f"SELECT {listed}, rank() OVER (ORDER BY {key}) {rest}",
            ]
        )


@pytest.fixture(scope="module")
def tables(new_database):
    conninfo = new_database()
    with psycopg.connect(conninfo, autocommit=True) as db:
        load(db, "everything", random_trees(1, 56, 12, 30))
        db.execute("""
            CREATE TABLE x AS SELECT id / 2 AS id, t, note, nullif(id % 3, 0) AS one FROM everything WHERE id % 2 = 0;
            CREATE TABLE y AS SELECT id / 2 AS id, t, note, nullif(id % 3, 0) AS one FROM everything WHERE id % 2 = 1;
            CREATE TABLE parts (LIKE x) PARTITION BY RANGE (id);
            CREATE TABLE part_1 PARTITION OF parts FOR VALUES FROM (0) TO (12);
            CREATE TABLE part_2 PARTITION OF parts FOR VALUES FROM (12) TO (99);
            INSERT INTO parts TABLE y;
            CREATE FUNCTION dear(integer) RETURNS integer IMMUTABLE PARALLEL SAFE COST 5000 LANGUAGE plpgsql
                AS 'BEGIN RETURN coalesce($1, 0) % 5; END';
            CREATE FUNCTION fickle(integer) RETURNS integer VOLATILE LANGUAGE plpgsql
                AS 'BEGIN RETURN coalesce($1, 0) % 7; END';
            CREATE FUNCTION rows_of_y() RETURNS SETOF y STABLE ROWS 28 LANGUAGE plpgsql
                AS 'BEGIN RETURN QUERY TABLE y; END';
            CREATE INDEX ON x (id); CREATE INDEX ON x (one); CREATE INDEX ON x USING gin (t);
            CREATE INDEX ON y (id); CREATE INDEX ON parts (one); CREATE INDEX ON part_1 (id);
            CREATE SEQUENCE calls;
            ANALYZE""")
    return conninfo


def rows_when_prepared(db, query):
    """With a parameter, the first five runs get plans of their own, and the sixth may get a kept one."""
    db.execute(f"PREPARE query (integer) AS SELECT * FROM ({query}) rows WHERE $1 > 0")
    for _ in range(5):
        db.execute("EXECUTE query (0)")
    db.execute("SET plan_cache_mode = force_generic_plan")
    first, again = rows_of(db, "EXECUTE query (1)"), rows_of(db, "EXECUTE query (1)")
    db.execute("DEALLOCATE query")
    assert first == again
    return again


def rows_from_a_cursor(db, query):
    with db.transaction():
        db.execute(f"DECLARE rows NO SCROLL CURSOR FOR {query}")
        return rows_of(db, "FETCH 3 rows") + rows_of(db, "FETCH ALL rows")


@pytest.mark.parametrize("batch", range(4))
def test_same_rows_as_without_our_planner(tables, batch):
    seeds, joins = range(200 * batch, 200 * batch + 200), 0
    with psycopg.connect(tables, autocommit=True, prepare_threshold=None) as db:
        for seed in seeds:
            text, rng = Query(seed).text(), random.Random(seed)
            db.execute("RESET ALL; SET jit = off; SET rted_pg.enable_join = off")
            expected = rows_of(db, text.replace("HIDE", "0 +"))
            db.execute("RESET rted_pg.enable_join; SET enable_nestloop = off")
            for setting in rng.sample(SETTINGS, seed % 3):
                db.execute(setting)
            query, run = (
                text.replace("HIDE", ""),
                rng.choice([rows_of, rows_when_prepared, rows_from_a_cursor]),
            )
            assert run(db, query) == expected, (seed, query)
            joins += bool(ted_joins(db, query))
    assert joins > len(seeds) / 2


def test_a_volatile_subquery_runs_as_often_as_without_ted_nearest(tables):
    tosses = [
        "nextval('calls')",
        "(SELECT nextval('calls') + 0 * b.id)",
        "(SELECT (SELECT nextval('calls') + 0 * c.id) FROM y c WHERE c.id = b.id)",
        "(EXISTS (SELECT WHERE nextval('calls') % 2 = 0 AND b.id >= 0))::int",
        "(b.id IN (SELECT nextval('calls') % 5 + b.id))::int",
    ]
    sources = ["{} b WHERE {} % 3 = 0", "(SELECT * FROM {} b WHERE {} % 3 = 0 OFFSET 0) b WHERE true"]
    rng, searches = random.Random(1), 0
    with psycopg.connect(tables, autocommit=True, prepare_threshold=None) as db:
        db.execute("SET enable_indexscan = off; SET enable_bitmapscan = off; SET enable_memoize = off")
        for _ in range(40):
            source = rng.choice(sources).format(rng.choice(["x", "parts"]), rng.choice(tosses))
            nearest = f"SELECT id FROM {source} ORDER BY b.t <-> a.t, id LIMIT {rng.choice([1, 3])}"
            form = rng.choice(
                ["SELECT a.id, n.id FROM y a, LATERAL ({}) n", "SELECT id, ARRAY({})::text FROM y a"]
            )
            query, found = form.format(nearest), []
            for setting in ("off", "on"):
                db.execute(f"SET rted_pg.enable_nearest = {setting}; ALTER SEQUENCE calls RESTART")
                found.append((rows_of(db, query), rows_of(db, "SELECT currval('calls')")))
            assert found[0] == found[1], query
            searches += "TedNearest" in str(plan_nodes(db, query))
    assert searches > 20


@pytest.mark.parametrize("value", ["x.t <-> y.t", "dear(y.id)", "fickle(y.id)"])
def test_a_value_from_the_nullable_side_is_put_off_until_after_the_sort(tables, value):
    query = f"SELECT x.id, {value} FROM x LEFT JOIN y ON ted_within(x.t, y.t, 1) ORDER BY x.id LIMIT 1000"
    with psycopg.connect(tables, autocommit=True) as db:
        db.execute("SET enable_nestloop = off")
        assert ted_joins(db, query)
        rows = rows_of(db, query)
        db.execute("SET rted_pg.enable_join = off")
        assert rows == rows_of(db, query)
