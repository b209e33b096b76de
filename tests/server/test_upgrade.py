"""A data directory that an earlier release's library wrote answers the same under this one."""

from types import SimpleNamespace

import psycopg
import pytest
from index_helpers import TRAPS, collection, column, insert
from indexed_database import LOOKUPS, PROBE, contents, fill
from released_server import dump_of, install_library, restore, running_release
from toolkit import install, released

SEARCH_PATH = "SET search_path = public, trees"
PAIRS = "(SELECT a.t AS a, b.t AS b FROM docs a JOIN docs b ON b.id = a.id + 1 WHERE a.id % 50 = 0) pairs"
COSTS = """'{"rename": 0.5, "labels": {"d": {"delete": 2}}}'"""
JOIN = "SELECT a.id, b.id FROM docs a JOIN docs b ON a.id < b.id AND {} WHERE a.id % 100 = 0 AND b.id % 3 = 0"

# Each has one right answer. Those with a condition are planned against whichever objects are installed.
QUERIES = [
    f"""SELECT tree_edit_distance(a, b), a <-> b, tree_similarity(a, b), ted_within(a, b, 3), a < b,
        tree_edit_distance_less_equal(a, b, 3), tree_edit_distance(a, b, 1, 2, 0.5),
        tree_edit_distance(a, b, {COSTS}), ted_within(a, b, 2.5, {COSTS}),
        (SELECT sum(cost) FROM tree_edit_mapping(a, b)), (SELECT sum(cost) FROM tree_edit_mapping(a, b, {COSTS})),
        ARRAY(SELECT distance FROM tree_search(a, b, 3)), ARRAY(SELECT subproblems FROM tree_edit_strategies(a, b))
        FROM {PAIRS}""",
    f"""SELECT a::text, tree_depth(a), tree_sort(a), tree_subtree(a, 1), tree_to_json(a)::text, tree_pretty(a),
        tree_hash_extended(a, 7), (SELECT tree_agg(node, parent, label ORDER BY node) FROM tree_nodes(a))
        FROM {PAIRS}""",
    """SELECT tree_from_penn('(S (NP I))'), tree_from_json('[1, "x"]'), tree_diff('{a{b}}', '{a{c}}')""",
    JOIN.format("ted_within(a.t, b.t, 2)"),
    JOIN.format("tree_similarity(a.t, b.t) >= 0.8 AND b.size < 50"),
    JOIN.format(f"ted_within(a.t, b.t, 1.0, {COSTS}) AND b.size < 50"),
    f"SELECT id FROM docs WHERE tree_similarity(t, {PROBE}) > 0.6",
    f"SELECT id FROM docs WHERE tree_edit_distance(t, {PROBE}, {COSTS}) <= 1",
    f"SELECT id FROM docs WHERE t <@ ROW({PROBE}, 2, 0, 0)::tree_ball",
    f"SELECT id FROM docs ORDER BY tree_edit_distance(t, {PROBE}), id LIMIT 20",
]


def answers(conninfo):
    found = contents(conninfo)
    with psycopg.connect(conninfo, autocommit=True) as db:
        db.execute(SEARCH_PATH)
        for query in QUERIES:
            found[query] = sorted(db.execute(query), key=repr)
            assert found[query], query
        # Sequential scans are the cheapest here, and they would leave the indexes' conditions unplanned.
        db.execute("SET enable_seqscan = off")
        for query in QUERIES:
            assert sorted(db.execute(query), key=repr) == found[query], query
    return found


def write_more(conninfo, seed):
    """Enough to split the indexes' pages, with a row among them that each lookup finds."""
    with psycopg.connect(conninfo, autocommit=True) as db:
        db.execute(SEARCH_PATH)
        insert(db, [*collection(seed, 600, **TRAPS["three labels"]), PROBE.strip("'")])
        db.execute(f"DELETE FROM docs WHERE id % 97 = {seed}")
        db.execute("VACUUM docs")


@pytest.fixture(scope="module", params=released.COMMITS)
def server(request, pg_config, library):
    """Runs this library on the files of the released one, whose answers are `expected`."""
    version = request.param
    with running_release(version, pg_config) as cluster:
        cluster.psql("CREATE DATABASE released")
        conninfo = cluster.conninfo("released")
        fill(conninfo, version)
        write_more(conninfo, 1)
        with psycopg.connect(conninfo, autocommit=True) as db:
            db.execute("ANALYZE")
            # Rows that wait in GIN's pending list are stored in a form of their own.
            db.execute("INSERT INTO docs (t) SELECT t FROM docs WHERE id <= 20")
        expected = answers(conninfo)
        dump = dump_of(cluster, conninfo)
        install_library(cluster, library)
        yield SimpleNamespace(cluster=cluster, version=version, expected=expected, dump=dump)


@pytest.fixture(params=["before the update", "after the update"])
def upgraded(request, server):
    """A copy of the released database's files."""
    server.cluster.psql("DROP DATABASE IF EXISTS copy; CREATE DATABASE copy TEMPLATE released")
    conninfo, version = server.cluster.conninfo("copy"), server.version
    with psycopg.connect(conninfo, autocommit=True) as db:
        if request.param == "after the update":
            db.execute("ALTER EXTENSION rted_pg UPDATE")
            version = install.extension_version()
        assert column(db, "SELECT extversion FROM pg_extension WHERE extname = 'rted_pg'") == [version]
    return conninfo


def restored(cluster, new_database, dump):
    restore(cluster, target := new_database(extension=False), dump)
    return target


def test_the_answers_are_the_same(server, upgraded):
    assert answers(upgraded) == server.expected


def test_the_old_indexes_take_new_rows(server, upgraded):
    write_more(upgraded, 2)
    # This compares each index with a plain scan.
    found = contents(upgraded)
    for index in LOOKUPS:
        assert found[index] != server.expected[index], index


def test_its_dump_restores(cluster, new_database, server, upgraded):
    dump = dump_of(cluster, upgraded)
    assert contents(restored(cluster, new_database, dump)).items() <= server.expected.items()


def test_a_dump_that_the_release_wrote_restores(cluster, new_database, server):
    assert answers(restored(cluster, new_database, server.dump)) == server.expected
