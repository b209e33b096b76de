"""Seeded tables for the index tests, and a way to see which plan ran."""

import random

from random_tokens import edited, random_tokens

TRAPS = {
    "many labels": {"labels": 2000, "most_nodes": 25},
    "three labels": {"labels": 3, "most_nodes": 14},
    "one label": {"labels": 1, "most_nodes": 14},
    "tiny, no label in common": {"labels": 10**9, "most_nodes": 4},
    "many duplicates": {"labels": 20, "most_nodes": 10, "originals": 5},
}


def collection(seed, rows, labels, most_nodes, originals=None):
    """Families of trees that are up to three edits from their original."""
    rng = random.Random(seed)
    pool = [random_tokens(rng, labels, most_nodes) for _ in range(originals or rows // 4)]
    return ["".join(edited(rng, rng.choice(pool), labels, rng.randrange(4))) for _ in range(rows)]


def insert(db, trees, table="docs"):
    with db.cursor().copy(f"COPY {table} (t) FROM STDIN") as copy:
        for tree in trees:
            copy.write_row([tree])


def create(db, trees, *methods):
    """The table `docs`, with a few NULLs, and an index `by_METHOD` for each method."""
    db.execute("CREATE TABLE docs (id serial, t tree)")
    insert(db, [*trees, None, None])
    for method in methods:
        db.execute(f"CREATE INDEX by_{method} ON docs USING {method} (t)")


def create_far(db, cluster):
    """The foreign table `far`, which is this database's own `docs`."""
    db.execute(f"""
        CREATE EXTENSION postgres_fdw;
        CREATE SERVER itself FOREIGN DATA WRAPPER postgres_fdw
            OPTIONS (host '{cluster.folder}', port '5432', dbname '{db.info.dbname}', extensions 'rted_pg');
        CREATE USER MAPPING FOR postgres SERVER itself;
        CREATE FOREIGN TABLE far (id int, t tree) SERVER itself OPTIONS (table_name 'docs')""")


def plan(db, query):
    return "\n".join(line for (line,) in db.execute(f"EXPLAIN (VERBOSE, COSTS OFF) {query}"))


def column(db, query):
    return [value for value, *_ in db.execute(query)]


def plainly(db, query):
    """The answer of a sequential scan."""
    with db.transaction(force_rollback=True):
        db.execute("SET LOCAL enable_indexscan = off; SET LOCAL enable_bitmapscan = off")
        db.execute("SET LOCAL enable_seqscan = on")
        assert "Index" not in plan(db, query)
        return column(db, query)


def by_index(db, index, query):
    """The answer of a plan that searches the index."""
    with db.transaction(force_rollback=True):
        db.execute("SET LOCAL enable_seqscan = off; SET LOCAL rted_pg.enable_join = off")
        shown = plan(db, query)
        assert index in shown and ("Index Cond" in shown or "Order By" in shown), shown
        return column(db, query)


def assert_finds_within(db, index, query, ks):
    """The expected rows come from the full distance, which shares no filter with the search."""
    distances = db.execute(
        "SELECT id, tree_edit_distance(t, %s) FROM docs WHERE t IS NOT NULL ORDER BY id", [query]
    ).fetchall()
    for k in ks:
        found = by_index(db, index, f"SELECT id FROM docs WHERE ted_within(t, '{query}', {k})")
        assert sorted(found) == [row for row, distance in distances if distance <= k], (query, k)


def assert_finds_nearest(db, query, limit):
    search = f"SELECT t <-> '{query}' FROM docs ORDER BY t <-> '{query}' LIMIT {limit}"
    assert by_index(db, "by_gist", search) == plainly(db, search), query
