"""tree_contains with and without its index, and tree_clones."""

import random

import psycopg
import pytest
from index_helpers import TRAPS, by_index, collection, column, create, insert, plainly, plan


def documents(parts, count, seed):
    rng = random.Random(seed)
    return ["{doc" + "".join(rng.choices(parts, k=rng.randint(1, 5))) + "}" for _ in range(count)]


@pytest.mark.parametrize("trap", TRAPS)
@pytest.mark.parametrize("is_analyzed", [False, True])
def test_the_index_finds_the_documents_with_a_near_subtree(db, trap, is_analyzed):
    parts = collection(1, 400, **TRAPS[trap])
    # Past 2,048 nodes the index holds only a sample of a tree's labels.
    large = [f"{{doc{parts[at]}{'{pad}' * nodes}}}" for at, nodes in enumerate([2030, 2047, 2100, 9000] * 2)]
    create(db, documents(parts[8:], 300, 2) + large, "gin")
    if is_analyzed:
        db.execute("ANALYZE docs")
    for pattern in [*parts[:12], large[3]]:
        least = db.execute(
            "SELECT id, distance FROM docs, tree_search(%s, t, 1) ORDER BY id", [pattern]
        ).fetchall()
        for k in (-1, 0, 1, 2, 6):
            query = f"SELECT id FROM docs WHERE tree_contains(t, '{pattern}', {k})"
            expected = [row for row, distance in least if distance <= k]
            assert sorted(by_index(db, "by_gin", query)) == sorted(plainly(db, query)) == expected, (
                pattern,
                k,
            )


def test_the_planner_takes_the_index_for_a_rare_pattern_alone(db):
    parts = collection(3, 4000, 10**6, 25)
    create(db, documents(parts, 5000, 4), "gin", "gist")
    db.execute("ANALYZE docs")
    rare = max(parts, key=len)
    assert "@>" in plan(db, f"SELECT id FROM docs WHERE tree_contains(t, '{rare}', 2)")
    assert "@>" in plan(db, f"SELECT id FROM docs WHERE tree_contains(pattern => '{rare}', document => t)")
    assert "Seq Scan" in plan(db, "SELECT id FROM docs WHERE tree_contains(t, '{doc{x}}', 1)")
    assert "Seq Scan" in plan(db, f"SELECT id FROM docs WHERE tree_contains('{rare}', t, 2)")

    db.execute("CREATE TABLE patterns (id serial, t tree, k integer DEFAULT 1)")
    insert(db, [rare, *parts[:5], None], "patterns")
    join = "SELECT p.id * 10000 + d.id FROM patterns p JOIN docs d ON tree_contains(d.t, p.t, p.k) ORDER BY 1"
    assert by_index(db, "by_gin", join) == plainly(db, join) != []


def test_the_operator_is_the_function(db):
    ball = "ROW('{b{x}}', k, 0, 0)::tree_ball"
    query = f"SELECT '{{a{{b{{c}}}}}}'::tree @> {ball} FROM unnest(ARRAY[-1, 0, 1, NULL]) k"
    assert column(db, query) == [False, False, True, False]


def test_clones_are_numbered_by_their_place_in_the_array(db):
    trees = ["{r{f{a}{b}{c}}}", None, "{s{y}{z}{f{a}{b}{d}}}"]

    def clones(*terms):
        return db.execute(f"SELECT * FROM tree_clones(%s::tree[], {', '.join(terms)})", [trees]).fetchall()

    assert clones("0.75", "4") == [(1, 1, 1, 4), (1, 3, 3, 6)]
    assert clones("1", "2") == [(1, 1, 1, 2), (1, 3, 3, 4)]
    assert clones("1", "2", "false") == clones("0.9") == clones("NULL") == []
    assert column(db, "SELECT * FROM tree_clones('{}')") == []
    for terms in (["90"], ["'NaN'"], ["0.9", "0"], ["0.9", "-1"]):
        with pytest.raises(psycopg.errors.InvalidParameterValue):
            clones(*terms)


def test_clones_keep_to_max_memory(db):
    query = (
        "SELECT count(*) FROM tree_clones(array_fill(('{r' || repeat('{a{b}}', 500) || '}')::tree, '{500}'))"
    )
    assert column(db, query) == [500]
    db.execute("SET rted_pg.max_memory = '1MB'")
    with pytest.raises(psycopg.errors.ProgramLimitExceeded):
        db.execute(query)
