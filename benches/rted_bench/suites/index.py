"""GIN and GiST look-ups beside a sequential scan"""

import random

from .. import workloads
from ..bench import Bench, K
from ..brackets import tokens_of
from ..database import Row
from ..report import RatioTable, Target, at_least, figure, megabytes
from ..timing import Timed, best_of
from .join import GROWN
from .scaling import MILLION

QUERIES = 10


def run(bench: Bench) -> None:
    within = f"SELECT id FROM {{}} WHERE ted_within(t, %s::tree, {K})"
    look_ups(bench, "gin", within, MILLION, bench.inputs.collections(["dblp"])[:1], at_least(100))
    # Rows may tie, so the answer is the distance.
    nearest = "SELECT t <-> %s::tree AS distance FROM {} ORDER BY distance LIMIT 1"
    look_ups(
        bench, "gist", nearest, GROWN, bench.inputs.collections(["dblp", "python_functions"]), at_least(10)
    )


def edited_rows(bench: Bench, trees: str) -> list[str]:
    rng = random.Random(1)
    ids = rng.sample(range(1, bench.db.value(f"SELECT count(*) FROM {trees}") + 1), QUERIES)
    rows = bench.db.rows(f"SELECT t::text FROM {trees} WHERE id = ANY(%s) ORDER BY id", ids)
    return ["".join(workloads.slightly_edited(tokens_of(tree), rng)) for (tree,) in rows]


def mean_time(bench: Bench, query: str, probes: list[str]) -> Timed[list[list[Row]]]:
    def once() -> Timed[list[list[Row]]]:
        runs = [bench.db.time_once(query, probe) for probe in probes]
        return Timed(sum(each.seconds for each in runs), [sorted(each.answer) for each in runs])

    best = best_of(bench.rounds, once)
    return Timed(best.seconds / len(probes), best.answer)


def look_ups(bench: Bench, method: str, template: str, count: int, names: list[str], target: Target) -> None:
    title = f"Look-up of a slightly edited row among {count:,} trees, mean of {QUERIES}"
    table = RatioTable(bench.report, title, "index", "sequential scan", ["build", "index size", "table size"])
    for collection in names:
        if not bench.wants(name := f"{method}, {collection}"):
            continue
        with table.row(name):
            trees = bench.db.trees(bench.inputs.grown(collection, count))
            query, probes = template.format(trees), edited_rows(bench, trees)
            with bench.db.setting("rted_pg.enable_nearest", "off"):
                scan = mean_time(bench, query, probes)
            build = bench.db.time_once(f"CREATE INDEX under_test ON {trees} USING {method} (t)")
            try:
                if unused := sum("under_test" not in bench.db.plan(query, probe) for probe in probes):
                    table.note(f"the planner passed the index over for {unused} of {QUERIES} queries")
                ours = mean_time(bench, query, probes)
                [sizes] = bench.db.rows(f"SELECT pg_table_size('under_test'), pg_table_size('{trees}')")
            finally:
                bench.db.execute("DROP INDEX under_test")
            table.require(ours.answer == scan.answer, "the index and the scan differ")
            more = [f"{figure(build.seconds)} s", *map(megabytes, sizes)]
            table.compare(ours.seconds, scan.seconds, target, *more)
