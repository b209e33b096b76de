"""tree_edit_distance on random pairs, one tree against all, on each shape, and on each shape against each other"""

import itertools
import random
import statistics
from functools import partial
from pathlib import Path

from .. import shapes, workloads
from ..bench import Bench
from ..brackets import read_lines, size_of
from ..peers import Peer
from ..report import RatioTable, Target, at_least, at_most, differences, figure, times

NODES = 1001
DISTANCE = "tree_edit_distance(a, b)"


def run(bench: Bench) -> None:
    random_pairs(bench)
    one_against_all(bench)
    flat_trees(bench)
    same_shapes(bench)
    different_shapes(bench)


def others_than(bench: Bench, main: Peer) -> list[Peer]:
    roles = ("yardstick", "x-ted", "apted-crate", "cpp-apted")
    return [peer for role, peer in bench.peers.items() if role in roles and peer != main]


def race(
    bench: Bench, table: RatioTable, file: Path, peers: list[Peer | None], target: Target | None
) -> None:
    """One row. The first peer is the oracle and the one that the target is about; None sits out."""
    distance = partial(bench.db.time_each, DISTANCE, bench.db.pairs(file))
    seconds: list[float] = []
    cells = []
    for peer in peers:
        if peer is None:
            cells.append("")
            continue
        ours, theirs = bench.in_turns(distance, partial(peer.pairs, file))
        if not seconds:
            table.require_equal(ours.answer, theirs.answer, peer.name)
        elif problem := differences(ours.answer, theirs.answer):
            table.note(f"rted_pg and {peer.name} differ {problem}")
        seconds += [ours.seconds, theirs.seconds]
        bench.speedups.setdefault(table.name, {})[peer.name] = ratio = theirs.seconds / ours.seconds
        cells.append(times(ratio))
    table.compare(seconds[0], seconds[1], target, *cells[1:])


def random_pairs(bench: Bench) -> None:
    others = others_than(bench, bench.oracle)
    title = "tree_edit_distance on random pairs"
    table = RatioTable(bench.report, title, "rted_pg", bench.oracle.name, [peer.name for peer in others])
    names = bench.inputs.collections()
    for name in bench.chosen(names):
        with table.row(name):
            file = bench.inputs.random_pairs(name)
            race(bench, table, file, [bench.oracle, *others], at_least(5))
    if len(table.ratios) == len(names):
        means = (statistics.geometric_mean(bench.speedups[name][p.name] for name in names) for p in others)
        table.mean(len(names), at_least(20), *map(times, means))


def one_against_all(bench: Bench) -> None:
    table = RatioTable(
        bench.report, "One tree against every row of its collection", "rted_pg", bench.oracle.name
    )
    names = bench.inputs.collections()
    for name in bench.chosen(names):
        with table.row(name):
            trees = bench.inputs.trees(name)
            # Of five random trees the one of median length, so that no giant decides the figure.
            query = sorted(random.Random(workloads.SEED).choices(trees, k=5), key=len)[2]
            rows = bench.db.trees(bench.inputs.collection(name))
            file = bench.inputs.made(f"{name}-one-against-all", partial(with_each, query, trees))
            query_text = bench.db.value(f"SELECT t::text FROM {rows} WHERE id = %s", trees.index(query) + 1)
            scan = partial(bench.db.time, f"SELECT sum(t <-> %s::tree) FROM {rows}", query_text)
            ours, theirs = bench.in_turns(scan, partial(bench.oracle.pairs, file))
            table.require_equal(ours.answer[0], [sum(theirs.answer)], bench.oracle.name)
            table.compare(ours.seconds, theirs.seconds, at_least(8))
    table.mean(len(names), at_least(28))


def with_each(query: str, trees: list[str]) -> list[str]:
    return [line for tree in trees for line in (tree, query)]


def flat_trees(bench: Bench) -> None:
    more = ["ns for each cell", "target", "result"]
    table = RatioTable(bench.report, "Unrelated flat trees", "rted_pg", bench.oracle.name, more)
    if bench.wants("star"):
        with table.row("star"):
            file = bench.inputs.shape_pair("star", 20_001)
            distance = partial(bench.db.time_each, DISTANCE, bench.db.pairs(file))
            ours, theirs = bench.in_turns(distance, partial(bench.oracle.pairs, file))
            table.require_equal(ours.answer, theirs.answer, bench.oracle.name)
            cell = ours.seconds * 1e9 / size_of(read_lines(file)[0]) ** 2
            table.compare(
                ours.seconds, theirs.seconds, None, figure(cell), *table.judge(cell, at_most(0.2, " ns"))
            )


def same_shapes(bench: Bench) -> None:
    crate = bench.peers["apted-crate"]
    others = others_than(bench, crate)
    title = f"Two trees of one shape, {NODES:,} nodes"
    table = RatioTable(bench.report, title, "rted_pg", crate.name, [peer.name for peer in others])
    # These two have no defence against a bad shape, and would take minutes.
    fragile = {"yardstick": ("zz",), "x-ted": ("lb", "rb", "zz", "mx")}
    for shape in bench.chosen(shapes.SHAPES):
        with table.row(shape):
            resting = [bench.peers.get(role) for role, bad in fragile.items() if shape in bad]
            peers = [None if peer in resting else peer for peer in (crate, *others)]
            race(bench, table, bench.inputs.shape_pair(shape, NODES), peers, at_least(30))


def one_of_each(first: str, second: str, nodes: int) -> list[str]:
    return shapes.trees(first, nodes, 1, seed=1) + shapes.trees(second, nodes, 1, seed=2)


def different_shapes(bench: Bench) -> None:
    crate = bench.peers["apted-crate"]
    title = f"Two different shapes, {NODES:,} nodes"
    table = RatioTable(bench.report, title, "rted_pg, slower order", crate.name)
    for name in bench.chosen(f"{a}-{b}" for a, b in itertools.combinations(shapes.SHAPES, 2)):
        with table.row(name):
            first, second = name.split("-")
            make = partial(one_of_each, first, second, bench.inputs.scaled(NODES, 41))
            file = bench.inputs.made(f"{name}-{NODES}", make)
            pairs = bench.db.pairs(file)
            orders = [bench.db.time_each(call, pairs) for call in (DISTANCE, "tree_edit_distance(b, a)")]
            theirs = crate.pairs(file)
            for ours in orders:
                table.require_equal(ours.answer, theirs.answer, crate.name)
            table.compare(max(ours.seconds for ours in orders), theirs.seconds, at_least(10))
