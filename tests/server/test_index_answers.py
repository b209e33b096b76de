"""GIN and GiST give the answers of a plain scan, on the data that defeats filters too."""

import pytest
from index_helpers import (
    TRAPS,
    assert_finds_nearest,
    assert_finds_within,
    by_index,
    collection,
    column,
    create,
    insert,
    plainly,
)

METHODS = ["gin", "gist"]
KS = [-1, 0, 1, 2, 3, 5, 9, 40, 2**31 - 1]


@pytest.mark.parametrize("trap", TRAPS)
@pytest.mark.parametrize("method", METHODS)
def test_within(db, method, trap):
    trees = collection(1, 808, **TRAPS[trap])
    create(db, trees[8:], method)
    for queries in (trees[:4], trees[4:8]):
        for query in [*queries, trees[100], "{stranger}"]:
            assert_finds_within(db, f"by_{method}", query, KS)
        # Statistics change which keys are looked up.
        db.execute("ANALYZE docs")


@pytest.mark.parametrize("trap", TRAPS)
def test_nearest(db, trap):
    trees = collection(2, 1505, **TRAPS[trap])
    create(db, trees[5:], "gist")
    for query in [*trees[:6], "{stranger}"]:
        for limit in (1, 20):
            assert_finds_nearest(db, query, limit)
    assert_finds_nearest(db, trees[0], "ALL")


@pytest.mark.parametrize("trap", TRAPS)
@pytest.mark.parametrize("method", METHODS)
def test_inner_side_of_a_nested_loop(db, method, trap):
    """The query and k change on each rescan, and either may be NULL."""
    create(db, collection(3, 300, **TRAPS[trap]), method)
    db.execute("CREATE TABLE asks AS SELECT id, t, nullif(id % 7 - 2, -2) AS k FROM docs WHERE id > 270")
    db.execute("ANALYZE")
    pairs = "SELECT (a.id, d.id) FROM asks a LEFT JOIN docs d ON {} ORDER BY a.id, d.id"
    expected = plainly(db, pairs.format("tree_edit_distance(a.t, d.t) + 0 <= a.k"))
    for condition in (
        "ted_within(a.t, d.t, a.k)",
        "ted_within(d.t, a.t, a.k)",
        "tree_edit_distance(a.t, d.t) <= a.k",
        "a.k >= (d.t <-> a.t)",
    ):
        assert by_index(db, f"by_{method}", pairs.format(condition)) == expected, condition


def test_nearest_for_each_row(db):
    create(db, collection(4, 400, **TRAPS["many labels"]), "gist")
    search = """
        SELECT ARRAY(SELECT d.t <-> a.t FROM docs d ORDER BY a.t <-> d.t LIMIT 4)
        FROM docs a WHERE id > 380 ORDER BY id"""
    assert by_index(db, "by_gist", search) == plainly(db, search)


@pytest.mark.parametrize(
    "index", ["gin (t)", "gin (t) WITH (fastupdate = off)", "gist (t)", "gist (t) WITH (buffering = on)"]
)
def test_inserts_updates_and_vacuum(db, index):
    trees = collection(5, 2000, **TRAPS["many labels"])
    name = f"by_{index.split()[0]}"
    create(db, trees[:700])
    db.execute(f"CREATE INDEX {name} ON docs USING {index}")
    for change in (
        trees[700:1400],
        "UPDATE docs d SET t = o.t FROM docs o WHERE d.id % 3 = 0 AND o.id = d.id + 1",
        "DELETE FROM docs WHERE id % 4 = 1 OR id BETWEEN 200 AND 600",
        "VACUUM ANALYZE docs",
        trees[1400:],
        f"REINDEX INDEX CONCURRENTLY {name}",
    ):
        if isinstance(change, str):
            db.execute(change)
        else:
            insert(db, change)
        for query in trees[::700]:
            assert_finds_within(db, name, query, [0, 3, 6])
            if name == "by_gist":
                assert_finds_nearest(db, query, 8)


@pytest.mark.parametrize("method", METHODS)
def test_large_trees_around_the_sampling_edge(db, method):
    """Each is the next with its last leaf deleted, and they are stored out of line."""
    stars = ["{r" + "".join(f"{{leaf {n}}}" for n in range(leaves)) + "}" for leaves in range(2042, 2054)]
    create(db, stars, method)
    for row in (3, 6, 7, 10):
        search = f"SELECT id FROM docs WHERE ted_within(t, (SELECT t FROM docs WHERE id = {row}), 2)"
        assert sorted(by_index(db, f"by_{method}", search)) == list(range(row - 2, row + 3))


@pytest.mark.parametrize("method", METHODS)
def test_entries_of_huge_trees_are_small(db, method):
    db.execute("""
        CREATE TABLE docs AS
        SELECT 1 AS id, ('{r' || string_agg('{' || n || '}', '') || '}')::tree AS t
        FROM generate_series(1, 1000000) n
        UNION ALL SELECT 2, ('{' || repeat('x', 10000000) || '}')::tree
        UNION ALL SELECT 3, '{y}'""")
    db.execute(f"CREATE INDEX by_{method} ON docs USING {method} (t); ANALYZE docs")
    assert column(db, f"SELECT pg_relation_size('by_{method}')")[0] <= 32 * 8192
    assert sorted(by_index(db, f"by_{method}", "SELECT id FROM docs WHERE ted_within(t, '{z}', 1)")) == [2, 3]


@pytest.mark.parametrize("method", METHODS)
def test_two_conditions_on_an_index_of_two_columns(db, method):
    trees = collection(6, 600, **TRAPS["many duplicates"])
    create(db, trees)
    db.execute("ALTER TABLE docs ADD u tree; UPDATE docs d SET u = o.t FROM docs o WHERE o.id = d.id + 1")
    db.execute(f"CREATE INDEX by_both ON docs USING {method} (t, u); ANALYZE docs")
    for joiner in ("AND", "OR"):
        search = f"""
            SELECT id FROM docs WHERE ted_within(t, '{trees[0]}', 3) {joiner} u <-> '{trees[1]}' <= 3
            ORDER BY id"""
        assert by_index(db, "by_both", search) == plainly(db, search) != []


@pytest.mark.parametrize("name", ["dblp", "gum"])
def test_real_trees(db, shared_data, name):
    trees = (shared_data / f"{name}.bracket").read_text().splitlines()[:1500]
    create(db, trees, "gist")
    queries = [tree for tree in trees if "'" not in tree][::400]
    for query in queries:
        assert_finds_nearest(db, query, 5)
    db.execute("DROP INDEX by_gist; CREATE INDEX by_gin ON docs USING gin (t); ANALYZE docs")
    for query in queries:
        assert_finds_within(db, "by_gin", query, [0, 5, 10])
