"""the self-join and the groups of a million trees and of ten million: time, memory and disk"""

import contextlib
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import psycopg

from .. import workloads
from ..bench import Bench, K
from ..report import Table, at_most, figure, megabytes, times
from .join import GROWN, plans_ted_join, self_join

# The rows, and work_mem in MB. The two have about as many batches.
SIZES = {"one million": (1_000_000, 6), "ten million": (10_000_000, 64)}
COLUMNS = ["input", "time", "answer", "private memory", "target", "result"]
COLUMNS += ["temporary space over the table", "target", "result", "slowest cancel", "target", "result"]


def run(bench: Bench) -> None:
    collection = bench.inputs.collections(["dblp"])[0]
    for size, (rows, work_mem) in SIZES.items():
        names = bench.chosen(f"{size}, {work}" for work in ("join", "parallel join", "groups"))
        if not names:
            continue
        rows, trees = bench.inputs.scaled(rows // 10 if bench.inputs.quick else rows), f"grown_{rows}"
        lines = workloads.grown(bench.inputs.trees(collection), rows)
        bench.db.fill(trees, map(str.encode, lines), "t tree")
        title = f"{collection} grown to {rows:,} trees, work_mem = {work_mem}MB"
        table = Table(bench.report, title, COLUMNS)
        first = min(GROWN, rows // 10)
        for name in names:
            with table.row(name):
                if plans_ted_join(bench, table, trees):
                    measure(bench, table, trees, first, work_mem)
        bench.db.execute(f"DROP TABLE {trees}")


def measure(bench: Bench, table: Table, trees: str, first: int, work_mem: int) -> None:
    """The pairs among the `first` rows, from a join of those alone, check the answer."""
    is_join = table.name.endswith("join")
    among = f"a.id <= {first} AND b.id <= {first}"
    bench.db.execute(
        f"CREATE TABLE IF NOT EXISTS {trees}_pairs AS {self_join(trees, 'a.id AS a, b.id AS b')} AND {among}"
    )
    if is_join:
        query = self_join(trees, f"count(*), count(*) FILTER (WHERE {among})")
        expected = bench.db.value(f"SELECT count(*) FROM {trees}_pairs")
    else:
        grouped = f"SELECT id, tree_cluster_within(t, {K}) OVER () AS n FROM {trees}"
        arrays = (
            f"SELECT max(n), array_agg(n ORDER BY id) FILTER (WHERE id <= {first}) AS n FROM ({grouped}) g"
        )
        query = f"SELECT max, (SELECT count(*) FROM {trees}_pairs WHERE n[a] <> n[b]) FROM ({arrays}) grouped"
        expected = 0
    workers = int("parallel" in table.name)
    settings = [f"SET work_mem = '{work_mem}MB'", f"SET max_parallel_workers_per_gather = {workers}"]
    settings.append("SET statement_timeout = 0")
    with temporary_space(Path(bench.db.value("SHOW data_directory"))) as space:
        peak, run = bench.db.peak_memory(query, settings)
    [(answer, check)] = run.answer
    table.require(check == expected, "the answer differs on the first rows")
    share = max(space) / bench.db.value(f"SELECT pg_table_size('{trees}')")
    # A window's own rows take work_mem beside the join's share. The rest is for the backend's caches.
    allowed = (2 + (not is_join)) * work_mem * 1.05 + 4
    wait = max(cancel_seconds(bench, query, settings, run.seconds * part) for part in (0.02, 0.06, 0.15))
    table.add(
        f"{figure(run.seconds)} s",
        f"{answer:,}",
        megabytes(peak),
        *table.judge(peak / 1e6, at_most(round(allowed), " MB")),
        times(share),
        *table.judge(share, at_most(3)),
        f"{figure(wait)} s",
        *table.judge(wait, at_most(1, " s")),
    )


@contextlib.contextmanager
def temporary_space(data: Path) -> Iterator[list[int]]:
    """Samples the bytes of the server's temporary files while the block runs."""
    samples, finished = [0], threading.Event()

    def sample() -> None:
        while not finished.wait(0.1):
            with contextlib.suppress(OSError):  # A file has just gone.
                samples.append(sum(file.stat().st_size for file in (data / "base/pgsql_tmp").rglob("*")))

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        yield samples
    finally:
        finished.set()
        sampler.join()


def cancel_seconds(bench: Bench, query: str, settings: list[str], after: float) -> float:
    """How long the query takes to end once it is told to, with the deleting of its files."""
    with bench.db.connect() as connection:
        for statement in (*settings, f"SET statement_timeout = {max(1, round(after * 1000))}"):
            connection.execute(statement)
        start = time.perf_counter()
        with contextlib.suppress(psycopg.errors.QueryCanceled):
            connection.execute(query)
        return max(0, time.perf_counter() - start - after)
