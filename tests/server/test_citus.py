"""The Citus part of docs/shards.md, run as written on a coordinator and two workers."""

import contextlib
import re
from pathlib import Path

import psycopg
import pytest
from join_tables import load, ordinary_rows, random_trees, rows_of
from toolkit.cluster import Cluster
from toolkit.install import ROOT, pg_setting

PART = (ROOT / "docs/shards.md").read_text().split("\n## ")[1]
SET_UP, ACROSS_TENANTS = re.findall(r"```pgsql\n(.*?)```", PART, re.DOTALL)
QUERIES = re.findall(r"^\| (.*) \| `(SELECT .*)` \| (?:its |`)(\w+)`? \|$", PART, re.MULTILINE)
# Enough that no shard stays empty.
TENANTS = 24
SETTINGS = {
    "shared_preload_libraries": "citus",
    "citus.enable_statistics_collection": "off",
    "citus.shard_count": "4",
    "citus.explain_all_tasks": "on",
    "citus.propagate_set_commands": "local",
}


def server(bin_dir):
    cluster = Cluster(bin_dir, SETTINGS)
    # A server also connects to itself, and these listen on their own sockets alone.
    cluster.settings["citus.local_hostname"] = str(cluster.folder)
    return cluster


@pytest.fixture(scope="module")
def db(pg_config, bin_dir):
    """The coordinator. Its schema `plain` has the same tables, undistributed."""
    if not Path(pg_setting(pg_config, "--sharedir"), "extension/citus.control").exists():
        pytest.skip("Citus is not installed in this PostgreSQL")
    with contextlib.ExitStack() as stack:
        clusters = [stack.enter_context(server(bin_dir)) for _ in range(3)]
        for cluster in clusters:
            cluster.psql("CREATE EXTENSION citus")
        db = stack.enter_context(psycopg.connect(clusters[0].conninfo(), autocommit=True))
        db.execute("SELECT citus_set_coordinator_host(%s, 5432)", [str(clusters[0].folder)])
        for worker in clusters[1:]:
            db.execute("SELECT citus_add_node(%s, 5432)", [str(worker.folder)])
        clusters[0].psql(SET_UP)
        db.execute("CREATE SCHEMA plain")
        load(db, "source", [tree for tree in random_trees(1, 4000, 38, 20000) if tree])
        db.execute("DELETE FROM source WHERE tree_size(t) < 8")
        db.execute(f"CREATE TABLE plain.docs AS SELECT id % {TENANTS} AS tenant, id, t FROM source")
        db.execute("CREATE TABLE plain.templates AS SELECT id, t FROM source WHERE id % 10 = 0")
        for table in ("docs", "templates"):
            db.execute(f"INSERT INTO {table} TABLE plain.{table}")
            db.execute(f"VACUUM ANALYZE {table}")
        yield db


def plain_rows(db, query):
    return ordinary_rows(db, re.sub(r"\b(docs|templates)\b", r"plain.\1", query))


def assert_each_shard_uses(db, query, node):
    plan = "\n".join(line for (line,) in db.execute(f"EXPLAIN (COSTS OFF) {query}"))
    tasks = plan.rpartition("Task Count")[2].split("->  Task")[1:]
    assert len(tasks) == 4, plan
    assert all(node.lower() in task.lower() for task in tasks), plan
    assert len(set(re.findall(r"Node: host=(\S+)", plan))) == 2, plan


def test_the_page_has_its_queries():
    assert len(QUERIES) == PART.count("| `SELECT") > 0


@pytest.mark.parametrize(("purpose", "query", "node"), QUERIES, ids=[each[0] for each in QUERIES])
def test_a_query_runs_on_the_workers(db, purpose, query, node):
    (tree,) = db.execute("SELECT t FROM source WHERE tree_size(t) = 20 ORDER BY id LIMIT 1").fetchone()
    query = query.replace("$1", f"'{tree}'")
    with db.transaction():
        # Shards this small are quicker to scan.
        db.execute(f"SET LOCAL enable_seqscan = {node != 'index'}")
        assert_each_shard_uses(db, query, node)
        found = rows_of(db, query)
    expected = plain_rows(db, query)
    if "nearest" in purpose:
        # Rows that are equally far may take each other's place.
        found, expected = (sorted(distance for _, distance in rows) for rows in (found, expected))
    assert found and found == expected


def test_a_join_across_tenants_needs_a_materialized_side(db):
    with pytest.raises(psycopg.errors.FeatureNotSupported, match="complex joins"):
        db.execute(ACROSS_TENANTS.splitlines()[-1].replace("everyone", "docs"))
    assert_each_shard_uses(db, ACROSS_TENANTS, "TedJoin")
    found = rows_of(db, ACROSS_TENANTS)
    assert any((a - b) % TENANTS for a, b in found)
    assert found == plain_rows(db, ACROSS_TENANTS)


def test_groups_across_tenants(db):
    query = "SELECT id, tree_cluster_within(t, 3) OVER (ORDER BY id) FROM docs"
    found = rows_of(db, query)
    assert len({group for _, group in found}) < len(found)
    assert found == plain_rows(db, query)
