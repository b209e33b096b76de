"""the self-join with two processes, and with ten times the trees"""

from functools import partial

from ..bench import Bench
from ..report import RatioTable, Table, Target, at_least, at_most, megabytes
from .join import GROWN, WITHIN_K, plans_ted_join, self_join
from .similarity import SIMILAR

MILLION = 1_000_000
WORK_MEM = "64MB"
WORKERS = "max_parallel_workers_per_gather"


def run(bench: Bench) -> None:
    two_processes(bench)
    ten_times_the_trees(bench, "dblp", MILLION // 10, WITHIN_K, at_most(12))
    ten_times_the_trees(bench, "python_functions", 20_000, SIMILAR, at_most(20))


def two_processes(bench: Bench) -> None:
    table = RatioTable(bench.report, f"Parallel self-join of {GROWN:,} trees", "two processes", "one")
    for name in bench.chosen(bench.inputs.collections(["dblp", "python_functions"])):
        with table.row(name):
            trees = bench.db.trees(bench.inputs.grown(name, GROWN))
            if not plans_ted_join(bench, table, trees):
                continue
            with bench.db.setting(WORKERS, "1"):
                if "Gather" not in bench.db.plan(self_join(trees)):
                    table.note("the planner chose no parallel plan")
            two, one = bench.in_turns(
                *(partial(bench.db.time_with, WORKERS, n, self_join(trees)) for n in "10")
            )
            table.require(one.answer == two.answer, "the parallel join counts other pairs")
            table.compare(two.seconds, one.seconds, at_least(1.7))


def ten_times_the_trees(bench: Bench, collection: str, fewer: int, condition: str, target: Target) -> None:
    title = f"Self-join on {condition} of ten times the trees, work_mem = {WORK_MEM}"
    time = RatioTable(bench.report, title, f"{fewer:,} trees", f"{10 * fewer:,} trees", ["pairs"])
    memory = Table(bench.report, "Memory of the larger join", ["input", "private memory", "target", "result"])
    for name in bench.chosen(bench.inputs.collections([collection])[:1]):
        with time.row(name):
            few, many = (bench.db.trees(bench.inputs.grown(name, count)) for count in (fewer, 10 * fewer))
            if not all(plans_ted_join(bench, time, trees, condition) for trees in (few, many)):
                continue
            with bench.db.setting("work_mem", WORK_MEM):
                small = bench.db.time(self_join(few, condition=condition))
            # The smaller collection is the start of the larger, which checks the larger join.
            rows = bench.db.value(f"SELECT count(*) FROM {few}")
            query = self_join(many, f"count(*), count(*) FILTER (WHERE b.id <= {rows})", condition)
            peak, large = bench.db.peak_memory(query, [f"SET work_mem = '{WORK_MEM}'"])
            [(pairs, among_the_first)] = large.answer
            time.require(small.answer == [(among_the_first,)], "the two joins differ on their common trees")
            time.compare(small.seconds, large.seconds, target, f"{pairs:,}")
            with memory.row(name):
                memory.add(megabytes(peak), *memory.judge(peak / 1e6, at_most(400, " MB")))
