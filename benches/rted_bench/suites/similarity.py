"""self-joins on a similarity, on a k from the row, and with costs"""

from functools import partial
from pathlib import Path

from ..bench import Bench, K
from ..brackets import size_of
from ..report import RatioTable, at_least, at_most
from .join import COLLECTIONS, WITHIN_K, found_pairs, plans_ted_join, require_pairs, self_join, within

SHARE = 0.8
SIMILAR = f"tree_similarity(a.t, b.t, 'max') >= {SHARE}"
# Clone detectors leave out smaller functions, which are all alike.
LEAST_FUNCTION = 30

# Each of these implies a distance of at most K.
CONDITIONS = {
    "k from a": within(f"a.id % {K + 1}"),
    "k from b": within(f"b.id % {K + 1}"),
    "three costs": f"tree_edit_distance(a.t, b.t, 0.5, 2, 1) <= {K / 2}",
    "costs by label": within(f"""{K / 2}, '{{"rename": 0.5, "labels": {{"": {{"delete": 2}}}}}}'"""),
}


def run(bench: Bench) -> None:
    beside_yardstick(bench)
    beside_fixed_k(bench)


def for_clones(bench: Bench, name: str) -> Path:
    if name != "python_functions" or bench.inputs.quick:
        return bench.inputs.collection(name)
    return bench.inputs.made(
        f"{name}-from-{LEAST_FUNCTION}",
        lambda: (tree for tree in bench.inputs.trees(name) if size_of(tree) >= LEAST_FUNCTION),
    )


def beside_yardstick(bench: Bench) -> None:
    table = RatioTable(
        bench.report, f"Self-join at a similarity of {SHARE}", "rted_pg", "yardstick", ["pairs"]
    )
    names = bench.inputs.collections(COLLECTIONS)
    for name in bench.chosen(names):
        with table.row(name):
            file = for_clones(bench, name)
            trees = bench.db.trees(file)
            if not plans_ted_join(bench, table, trees, SIMILAR):
                continue
            join = partial(bench.db.time, self_join(trees, condition=SIMILAR))
            ours, theirs = bench.in_turns(join, partial(bench.oracle.similar, file, SHARE))
            require_pairs(table, found_pairs(bench, table, trees, SIMILAR, ours.answer), theirs.answer)
            table.compare(ours.seconds, theirs.seconds, at_least(4), f"{len(theirs.answer):,}")
    table.mean(len(names), at_least(20))


def beside_fixed_k(bench: Bench) -> None:
    table = RatioTable(bench.report, "Self-join on other thresholds", f"k = {K}", "this threshold", ["pairs"])
    for collection in bench.inputs.collections(COLLECTIONS):
        for kind, condition in CONDITIONS.items():
            if not bench.wants(name := f"{collection}, {kind}"):
                continue
            with table.row(name):
                trees = bench.db.trees(bench.inputs.collection(collection))
                if not plans_ted_join(bench, table, trees, condition):
                    continue
                fixed, ours = bench.in_turns(
                    *(partial(bench.db.time, self_join(trees, condition=on)) for on in (WITHIN_K, condition))
                )
                [(among_fixed,)] = bench.db.rows(self_join(trees, f"count(*) FILTER (WHERE {condition})"))
                table.require(ours.answer == [(among_fixed,)], "it differs from filtering the join on k")
                table.compare(fixed.seconds, ours.seconds, at_most(3), f"{among_fixed:,}")
