"""the weighted distance, with whole-number and with fractional costs"""

import math
from functools import partial

from ..bench import Bench
from ..report import RatioTable, at_least, at_most
from ..timing import Timed

INSERT_DELETE_RENAME = (2, 3, 4)
# Scaling every cost scales the distance, so the whole-number answers check these too.
DIVISORS = {"10": 10.0, "pi": math.pi}


def weighted(bench: Bench, name: str, divisor: float = 1) -> Timed[list[float]]:
    costs = ", ".join(f"{cost / divisor!r}::float8" for cost in INSERT_DELETE_RENAME)
    pairs = bench.db.pairs(bench.inputs.random_pairs(name))
    return bench.db.time_each(f"tree_edit_distance(a, b, {costs})", pairs)


def run(bench: Bench) -> None:
    names = bench.inputs.collections()
    title = "Weighted distance: insert {}, delete {}, rename {}".format(*INSERT_DELETE_RENAME)
    table = RatioTable(bench.report, title, "rted_pg", bench.oracle.name)
    for name in bench.chosen(names):
        with table.row(name):
            oracle = partial(bench.oracle.pairs, bench.inputs.random_pairs(name), *INSERT_DELETE_RENAME)
            ours, theirs = bench.in_turns(partial(weighted, bench, name), oracle)
            table.require_equal(ours.answer, theirs.answer, bench.oracle.name)
            table.compare(ours.seconds, theirs.seconds, None)
    table.mean(len(names), at_least(4))

    for spelled, divisor in DIVISORS.items():
        table = RatioTable(bench.report, f"The same costs divided by {spelled}", "whole", "fractional")
        for name in bench.chosen(names):
            with table.row(name):
                before, ours = bench.in_turns(*(partial(weighted, bench, name, by) for by in (1, divisor)))
                expected = [distance / divisor for distance in before.answer]
                table.require_equal(ours.answer, expected, "its whole-number answers")
                table.compare(before.seconds, ours.seconds, None)
        table.mean(len(names), at_most(2.5))
