"""the five nearest for about 100 rows, by LATERAL, without and with a GiST index"""

from functools import partial

from ..bench import Bench
from ..report import RatioTable, at_least, at_most
from .join import COLLECTIONS
from .similarity import for_clones

NEIGHBOURS = 5
QUERIES = 100
# Two runs of one plan differ by up to this much.
NO_SLOWER = at_most(1.1)


def neighbours(trees: str, step: int, output: str = "sum(distance)") -> str:
    return f"""
        SELECT {output} FROM {trees} a, LATERAL (
            SELECT b.t <-> a.t AS distance FROM {trees} b WHERE b.id <> a.id
            ORDER BY distance LIMIT {NEIGHBOURS}) nearest
        WHERE a.id % {step} = 0"""


def step_for(bench: Bench, trees: str) -> int:
    return max(1, int(bench.db.value(f"SELECT count(*) FROM {trees}")) // QUERIES)


def run(bench: Bench) -> None:
    beside_yardstick(bench)
    with_gist(bench)


def beside_yardstick(bench: Bench) -> None:
    title = f"The {NEIGHBOURS} nearest of about {QUERIES} rows"
    table = RatioTable(bench.report, title, "rted_pg", "yardstick", ["sum of distances"])
    names = bench.inputs.collections(COLLECTIONS)
    for name in bench.chosen(names):
        with table.row(name):
            file = for_clones(bench, name)
            step = step_for(bench, trees := bench.db.trees(file))
            query = neighbours(trees, step)
            table.require("TedNearest" in bench.db.plan(query), "the planner did not choose TedNearest")
            peer = partial(bench.oracle.numbers, "nearest", file, NEIGHBOURS, step)
            ours, theirs = bench.in_turns(partial(bench.db.time, query), peer)
            each = bench.db.value(neighbours(trees, step, "array_agg(distance ORDER BY a.id, distance)"))
            table.require_equal(each, theirs.answer, bench.oracle.name)
            table.compare(ours.seconds, theirs.seconds, at_least(12), f"{ours.answer[0][0]:,.0f}")
    table.mean(len(names), at_least(60))


def with_gist(bench: Bench) -> None:
    table = RatioTable(bench.report, "The same with a GiST index", "no index", "GiST index", ["plan"])
    for name in bench.chosen(bench.inputs.collections(COLLECTIONS)):
        with table.row(name):
            step = step_for(bench, trees := bench.db.trees(for_clones(bench, name)))
            bench.db.execute(f"CREATE TABLE indexed AS TABLE {trees}")
            try:
                bench.db.execute("CREATE INDEX ON indexed USING gist (t)")
                bench.db.execute("VACUUM ANALYZE indexed")
                queries = [neighbours(each, step) for each in (trees, "indexed")]
                bare, indexed = bench.in_turns(*(partial(bench.db.time, query) for query in queries))
                plan = "TedNearest" if "TedNearest" in bench.db.plan(queries[1]) else "index scan"
            finally:
                bench.db.execute("DROP TABLE indexed")
            table.require(bare.answer == indexed.answer, "the index changes the answer")
            table.compare(bare.seconds, indexed.seconds, NO_SLOWER, plan)
