"""ted_within on near pairs, on very large ones, and on pairs that a filter rules out"""

from functools import partial
from pathlib import Path

from .. import shapes, workloads
from ..bench import Bench, K
from ..brackets import read_lines, size_of
from ..report import LINEAR, RatioTable, at_least, at_most, differences, megabytes
from ..workloads import MOST_EDITS

NEAR_PAIRS = {"dblp": 4000, "gum": 2000, "python_functions": 2000, "treebase": 1000, "treebase_large": 50}
WITHIN = f"ted_within(a, b, {K})"


def run(bench: Bench) -> None:
    near_pairs(bench)
    large_near_pairs(bench)
    growth(bench)
    ruled_out(bench)


def near_pairs(bench: Bench) -> None:
    topdiff = bench.peers.get("topdiff")
    table = RatioTable(bench.report, f"{WITHIN} on near pairs", "rted_pg", "TopDiff")
    names = bench.inputs.collections(NEAR_PAIRS)
    for name in bench.chosen(names):
        with table.row(name):
            count = bench.inputs.scaled(NEAR_PAIRS.get(name, 200))
            file = bench.inputs.made(
                f"{name}-near", partial(workloads.near_pairs, bench.inputs.trees(name), count)
            )
            pairs = bench.db.pairs(file)
            within = partial(bench.db.time_each, WITHIN, pairs)
            ours, theirs = (
                bench.in_turns(within, partial(topdiff.within, file, K)) if topdiff else (within(), None)
            )
            truth = [min(distance, K + 1) for distance in bench.oracle.pairs(file).answer]
            table.require_equal(ours.answer, [distance <= K for distance in truth], bench.oracle.name)
            capped = bench.db.time_each(f"tree_edit_distance_less_equal(a, b, {K})", pairs)
            table.require_equal(capped.answer, truth, bench.oracle.name)
            if theirs and (problem := differences(theirs.answer, truth)):
                table.note(f"TopDiff differs from {bench.oracle.name} {problem}")
            table.compare(ours.seconds, theirs.seconds if theirs else None, at_least(3))
    table.mean(len(names), at_least(10))


def make_large_near_pairs(bench: Bench, name: str) -> list[str]:
    if name in shapes.SHAPES:
        trees = shapes.trees(name, bench.inputs.scaled(2001, 41), 2)
    else:
        trees = [tree for tree in bench.inputs.trees(name) if size_of(tree) >= bench.inputs.scaled(1000)]
    return list(workloads.near_pairs(trees, bench.inputs.scaled(50, 2))) if trees else []


def large_near_pairs(bench: Bench) -> None:
    title = "tree_edit_distance on near pairs of 1,000 nodes or more"
    within = f"ted_within(a, b, {MOST_EDITS})"
    table = RatioTable(bench.report, title, within, "tree_edit_distance")
    collections = bench.inputs.collections(["python_functions", "treebase_large", "uniprot"])
    for name in bench.chosen([*collections, *shapes.SHAPES]):
        with table.row(name):
            file = bench.inputs.made(f"{name}-large-near", partial(make_large_near_pairs, bench, name))
            if file.stat().st_size == 0:
                continue
            pairs = bench.db.pairs(file)
            bounded, whole = bench.in_turns(
                *(partial(bench.db.time_each, call, pairs) for call in (within, "tree_edit_distance(a, b)"))
            )
            table.require(all(bounded.answer), f"a copy with {MOST_EDITS} edits or fewer is not within them")
            check_small_distances(bench, table, file, whole.answer)
            table.compare(bounded.seconds, whole.seconds, at_most(4))


def check_small_distances(bench: Bench, table: RatioTable, file: Path, ours: list[int]) -> None:
    """The oracle takes seconds for each of these pairs, so it only settles disputes with TopDiff."""
    capped = bench.db.time_each(f"tree_edit_distance_less_equal(a, b, {MOST_EDITS})", bench.db.pairs(file))
    table.require_equal(ours, capped.answer, "its own bounded distance")
    if topdiff := bench.peers.get("topdiff"):
        theirs = topdiff.within(file, MOST_EDITS).answer
        if problem := differences(ours, theirs):
            lines = read_lines(file)
            disputed = [at for at, answer in enumerate(ours) if answer != theirs[at]][:2]
            crate = bench.peers["apted-crate"]
            truth = crate.distances((lines[2 * at], lines[2 * at + 1]) for at in disputed)
            table.require_equal([ours[at] for at in disputed], truth, crate.name)
            table.note(f"rted_pg and TopDiff differ {problem}; the {crate.name} judged {len(disputed)}")


def growth(bench: Bench) -> None:
    sizes, edits = (10_000, 100_000), (3, K, K + 1, MOST_EDITS)
    small, large = (f"{nodes:,} nodes" for nodes in sizes)
    time = RatioTable(bench.report, f"{WITHIN} on large near pairs: time", small, large)
    memory = RatioTable(bench.report, f"{WITHIN} on large near pairs: memory", small, large, unit=megabytes)

    def tables(shape: str) -> list[str]:
        return [bench.db.pairs(bench.inputs.near_shape_pairs(shape, nodes, edits)) for nodes in sizes]

    for shape in bench.chosen(shapes.SHAPES):
        with time.row(shape):
            runs = bench.in_turns(*(partial(bench.db.time_each, WITHIN, pairs) for pairs in tables(shape)))
            time.require(all(all(run.answer[:2]) for run in runs), f"a copy with {K} edits is not within {K}")
            time.compare(runs[0].seconds, runs[1].seconds, LINEAR)
    for shape in bench.chosen(shapes.SHAPES):
        with memory.row(shape):
            peaks = [bench.db.peak_memory(f"SELECT {WITHIN} FROM {pairs}")[0] for pairs in tables(shape)]
            memory.compare(peaks[0], peaks[1], LINEAR)


def make_ruled_out(bench: Bench, collection: str, by: str) -> list[str]:
    trees = bench.inputs.trees(collection)
    count = min(20_000, 10_000_000 * len(trees) // sum(map(len, trees)))
    return list(workloads.ruled_out_pairs(trees, bench.inputs.scaled(count), K, by))


def ruled_out(bench: Bench) -> None:
    title = f"{WITHIN} on pairs that size or labels rule out"
    table = RatioTable(bench.report, title, "tree_size(a) = tree_size(b)", "ted_within", ["pairs"])
    names = (f"{name} by {by}" for name in bench.inputs.collections() for by in ("size", "labels"))
    for name in bench.chosen(names):
        with table.row(name):
            collection, _, by = name.rpartition(" by ")
            file = bench.inputs.made(
                f"{collection}-apart-{by}", partial(make_ruled_out, bench, collection, by)
            )
            if file.stat().st_size == 0:
                continue
            count = f"SELECT count(*) FROM {bench.db.pairs(file)}"
            conditions = ("tree_size(a) = tree_size(b)", WITHIN)
            scan, ours = bench.in_turns(*(partial(bench.db.time, f"{count} WHERE {c}") for c in conditions))
            table.require(ours.answer == [(0,)], "a pair that is too far apart passed")
            table.compare(scan.seconds, ours.seconds, at_most(2), f"{bench.db.value(count):,}")
