"""Concurrent writes and searches, then SIGKILL and recovery: the indexes still agree with the table."""

import contextlib
import os
import signal
import subprocess
import time

import psycopg
from index_helpers import TRAPS, assert_finds_nearest, assert_finds_within, collection, column, create, insert
from toolkit.cluster import Cluster, client_environment

TREES = collection(10, 1000, **TRAPS["many labels"])
PICK = f"\\set n random(1, {len(TREES)})\n"
TREE = "(SELECT t FROM pool WHERE id = :n)"
NEAREST = f"ARRAY(SELECT t <-> {TREE} FROM docs ORDER BY (t <-> {TREE}) {{}} LIMIT 3)"
NEAR = "ARRAY(SELECT id FROM docs WHERE {} ORDER BY id)"
PAIRS = "(SELECT count(*) FROM pool a JOIN docs b ON {} WHERE a.id BETWEEN :n AND :n + 2)"


def agree(fast, plain):
    """Both sides share a snapshot. If they differ, the division by zero ends pgbench's client."""
    return f"SELECT 1 / ({fast} = {plain})::int;"


# Writers change only their own client's rows, so they cannot deadlock.
OWN = "id % 4 = :client_id AND id BETWEEN :n AND :n + 8"
SCRIPTS = {
    "insert@8": "INSERT INTO docs (t) SELECT t FROM pool WHERE id BETWEEN :n AND :n + 2;",
    "update@4": f"UPDATE docs SET t = {TREE} WHERE {OWN};",
    "delete@2": f"DELETE FROM docs WHERE {OWN};",
    "vacuum@1": "VACUUM (SKIP_LOCKED) docs;",
    "within@2": agree(
        NEAR.format(f"ted_within(t, {TREE}, 3)"),
        NEAR.format(f"tree_edit_distance_less_equal(t, {TREE}, 3) <= 3"),
    ),
    "nearest@1": agree(NEAREST.format(""), NEAREST.format("+ 0")),
    "join@1": agree(
        PAIRS.format("ted_within(a.t, b.t, 2)"),
        PAIRS.format("tree_edit_distance_less_equal(a.t, b.t, 2) <= 2"),
    ),
}


def wait_for(condition, what):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.05)


def is_gone(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return True
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, check=False)
    return state.stdout.startswith(b"Z")


def kill(cluster, db):
    """Kills this server's own processes, by the ids that it reports."""
    lock = cluster.data / "postmaster.pid"
    processes = [int(lock.read_text().split()[0]), *column(db, "SELECT pid FROM pg_stat_activity")]
    for pid in processes:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    wait_for(lambda: all(map(is_gone, processes)), "the server to die")
    # Where nothing reaps the dead postmaster, its id would look alive to the next one.
    for stale in (lock, *cluster.folder.glob(".s.PGSQL.*.lock")):
        stale.unlink()


def start_pgbench(cluster, folder):
    command = [cluster.bin_dir / "pgbench", "--no-vacuum", "--client=4", "--time=600", "--random-seed=1"]
    for name, script in SCRIPTS.items():
        (folder / name.split("@")[0]).write_text(PICK + script + "\n")
        command.append(f"--file={folder / name}")
    environment = {**client_environment(), "PGOPTIONS": "-c enable_seqscan=off"}
    return subprocess.Popen([*command, cluster.conninfo()], env=environment, stdout=subprocess.DEVNULL)


def test_indexes_survive_a_crash(bin_dir, tmp_path):
    with Cluster(bin_dir, {"autovacuum": "off", "gin_pending_list_limit": "64kB"}) as cluster:
        with psycopg.connect(cluster.conninfo(), autocommit=True) as db:
            db.execute("CREATE EXTENSION rted_pg; CREATE TABLE pool (id serial PRIMARY KEY, t tree)")
            insert(db, TREES, "pool")
            create(db, TREES, "gin", "gist")
            db.execute("ANALYZE; CHECKPOINT")
            pgbench = start_pgbench(cluster, tmp_path)

            def has_written():
                assert pgbench.poll() is None, "pgbench stopped"
                return column(db, "SELECT max(id) FROM docs")[0] > 1600

            try:
                wait_for(has_written, "pgbench to write")
                assert "ERROR" not in cluster.log.read_text()
                [committed] = column(db, "SELECT max(id) FROM docs")
                kill(cluster, db)
            finally:
                pgbench.kill()
                pgbench.wait()

        cluster.start()
        assert "redo done" in cluster.log.read_text()
        with psycopg.connect(cluster.conninfo(), autocommit=True) as db:
            assert column(db, "SELECT max(id) FROM docs")[0] >= committed
            for index, other in [("by_gin", "by_gist"), ("by_gist", "by_gin")]:
                with db.transaction(force_rollback=True):
                    db.execute(f"DROP INDEX {other}")
                    for query in TREES[::100]:
                        assert_finds_within(db, index, query, [0, 3, 1000])
            for query in TREES[::200]:
                assert_finds_nearest(db, query, 10)
