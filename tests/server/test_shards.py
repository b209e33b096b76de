"""The recipe with foreign tables of docs/shards.md, run as written on two more servers."""

import contextlib
import re
import time

import psycopg
import pytest
from join_tables import load, ordinary_rows, random_trees, rows_of, ted_joins
from toolkit.cluster import Cluster
from toolkit.install import ROOT

PART = (ROOT / "docs/shards.md").read_text().partition("\n## Foreign tables")[2]
ON_SHARD, ON_COORDINATOR, LOAD, SELF_JOIN = re.findall(r"```pgsql\n(.*?)```", PART, re.DOTALL)


@pytest.fixture(scope="module")
def servers(bin_dir, new_database):
    """Connections to the coordinator and to each shard."""
    with contextlib.ExitStack() as stack:
        clusters = [stack.enter_context(Cluster(bin_dir)) for _ in range(2)]
        conninfos = [new_database(extension=False), *(cluster.conninfo() for cluster in clusters)]
        db, *shards = (stack.enter_context(psycopg.connect(each, autocommit=True)) for each in conninfos)
        for shard in shards:
            shard.execute(ON_SHARD)
        values = {"small": clusters[0].folder, "large": clusters[1].folder, "shard_database": "postgres"}
        db.execute(re.sub(r":'(\w+)'", lambda name: f"'{values[name[1]]}'", ON_COORDINATOR))
        load(db, "source", [tree for tree in random_trees(1, 8000, 38, 20000) if tree])
        db.execute(LOAD)
        for shard in shards:
            shard.execute("VACUUM ANALYZE")
        yield db, shards


def index_scans(shard):
    return shard.execute("SELECT sum(idx_scan) FROM pg_stat_user_indexes").fetchone()[0]


@pytest.mark.parametrize(
    ("search", "remote"),
    [
        ("SELECT id FROM {} WHERE ted_within(t, '{}', 3)", "ted_within"),
        ("SELECT t <-> '{1}' FROM {0} ORDER BY 1 LIMIT 3", r"ORDER BY .*<->"),
    ],
)
def test_a_search_runs_on_each_shards_index(servers, search, remote):
    db, shards = servers
    (tree,) = db.execute("SELECT t FROM source WHERE tree_size(t) = 20 ORDER BY id LIMIT 1").fetchone()
    query = search.format("docs", tree)
    plan = "\n".join(line for (line,) in db.execute(f"EXPLAIN (VERBOSE) {query}"))
    assert len(re.findall(f"Remote SQL: .*{remote}", plan)) == len(shards), plan

    before = [index_scans(shard) for shard in shards]
    found = rows_of(db, query)
    assert found and found == rows_of(db, search.format("source", tree))
    # A backend publishes its counters when it exits.
    db.execute("SELECT postgres_fdw_disconnect_all()")
    for shard, earlier in zip(shards, before, strict=True):
        for _ in range(500):
            if index_scans(shard) > earlier:
                break
            time.sleep(0.02)
        assert index_scans(shard) > earlier


def test_the_self_join_loses_no_pair_at_the_border(servers):
    db, shards = servers
    db.execute(SELF_JOIN)
    assert all(ted_joins(shard, "TABLE pairs") for shard in shards)
    whole = "SELECT a.id, b.id FROM source a JOIN source b ON a.id < b.id AND ted_within(a.t, b.t, 5)"
    # The smallest trees all match each other, and are far from the border.
    db.execute("DELETE FROM source WHERE tree_size(t) NOT BETWEEN 13 AND 26")
    found = rows_of(
        db, "SELECT a, b FROM pairs WHERE a IN (SELECT id FROM source) AND b IN (SELECT id FROM source)"
    )
    assert found == ordinary_rows(db, whole)
    assert rows_of(db, f"{whole} WHERE (tree_size(a.t) < 20) <> (tree_size(b.t) < 20)")
