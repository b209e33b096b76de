"""the five nearest for about 100 rows, without and with a GiST index; and for one, on two cores"""

from functools import partial

from ..bench import Bench
from ..report import RatioTable, at_least, at_most
from .join import COLLECTIONS
from .scaling import WORKERS
from .similarity import for_clones

NEIGHBOURS = 5
QUERIES = 100
# Tables that take long enough to read for the start of a worker not to count.
LARGE = {"dblp": 1_000_000, "python_functions": 200_000}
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
    two_processes(bench)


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


def two_processes(bench: Bench) -> None:
    table = RatioTable(bench.report, f"The {NEIGHBOURS} nearest of one tree", "two processes", "one")
    for collection in bench.inputs.collections(LARGE):
        count = LARGE.get(collection, min(LARGE.values()))
        if not bench.wants(name := f"{collection}, grown to {count:,}"):
            continue
        with table.row(name):
            trees = bench.db.trees(bench.inputs.grown(collection, count))
            tree = f"(SELECT t FROM {trees} WHERE id = 2 LIMIT 1)"
            query = f"SELECT id, t <-> {tree} AS distance FROM {trees} ORDER BY 2, 1 LIMIT {NEIGHBOURS}"
            with bench.db.setting(WORKERS, "1"):
                if "Parallel Custom Scan (TedNearest)" not in bench.db.plan(query):
                    table.note("the planner chose no parallel TedNearest")
            two, one = bench.in_turns(*(partial(bench.db.time_with, WORKERS, n, query) for n in "10"))
            plain = bench.db.time_with("rted_pg.enable_nearest", "off", query)
            table.require(two.answer == one.answer == plain.answer, "the plans give other rows")
            table.compare(two.seconds, one.seconds, at_least(1.7))
