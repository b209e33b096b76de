"""the experiments of the RTED paper: Figures 8 to 10, and Tables 1 and 2"""

import itertools
import random
from collections import Counter
from dataclasses import dataclass

from .. import plots, shapes
from ..bench import Bench
from ..brackets import size_of
from ..report import Table, figure, milliseconds

STRATEGIES = ("zhang_left", "zhang_right", "klein_heavy", "demaine_heavy", "rted")
SIZES = (21, 101, 201, 401, 601, 801, 1001, 1401, 1701, 1999)
# A run that is expected to take longer is left out.
CURVE_SECONDS, JOIN_SECONDS = 1.2, 5.0

# Pawlik and Augsten's own figures: seconds and subproblems; percentages of the best and worst competitor.
TABLE_1 = ((694, 26.76e9), (908, 27.13e9), (2483, 41.82e9), (938, 17.62e9), (140, 1.96e9))
TABLE_2_BEST = (94.4, 90.1, 88.2, 91.4, 85.6, 84.2, 89.4, 85.9, 86.9)
TABLE_2_WORST = (30.6, 17.6, 17.3, 21.1, 8.9, 7.9, 18.3, 7.7, 5.6)
PARTITIONS = {"<500": range(500), "500-1000": range(500, 1001), ">1000": range(1001, 10**7)}

Points = list[tuple[float, float]]


@dataclass
class Profile:
    distance: int
    subproblems: int
    planning_ms: float
    execution_ms: float

    @property
    def seconds(self) -> float:
        return (self.planning_ms + self.execution_ms) / 1000


def run(bench: Bench) -> None:
    against_size(bench)
    if bench.wants("table 1"):
        join_of_shapes(bench)
    if bench.wants("table 2"):
        competitors(bench)
    strategy_share(bench)


def profile(bench: Bench, a: str, b: str, strategy: str) -> Profile:
    query = """SELECT distance, subproblems, planning_ms, execution_ms
               FROM tree_edit_profile(%s::tree, %s::tree, %s)"""
    return Profile(*bench.db.rows(query, a, b, strategy)[0])


def formula(bench: Bench, a: str, b: str) -> dict[str, int]:
    rows = bench.db.rows("SELECT strategy, subproblems FROM tree_edit_strategies(%s::tree, %s::tree)", a, b)
    return {strategy: int(count) for strategy, count in rows}


def sizes(bench: Bench) -> tuple[int, ...]:
    return (21, 41, 61) if bench.inputs.quick else SIZES


def curves_of(bench: Bench, table: Table, shape: str) -> tuple[dict[str, Points], dict[str, Points]]:
    """Subproblems and milliseconds of a tree against itself, by strategy."""
    counts: dict[str, Points] = {strategy: [] for strategy in STRATEGIES}
    times: dict[str, Points] = {strategy: [] for strategy in STRATEGIES}
    seconds_each = dict.fromkeys(STRATEGIES, 0.0)
    for nodes in sizes(bench):
        [tree] = shapes.trees(shape, nodes, 1)
        expected = formula(bench, tree, tree)
        table.require(expected["rted"] == min(expected.values()), f"rted is not the least at {nodes} nodes")
        for strategy, count in expected.items():
            counts[strategy].append((nodes, count))
            if count < 1e7 or count * seconds_each[strategy] < CURVE_SECONDS:
                ran = profile(bench, tree, tree, strategy)
                is_right = (ran.distance, ran.subproblems) == (0, count)
                table.require(is_right, f"{strategy} at {nodes} nodes gave {ran}; the formula counts {count}")
                seconds_each[strategy] = ran.seconds / count
                times[strategy].append((nodes, ran.seconds * 1000))
    return counts, times


def against_size(bench: Bench) -> None:
    largest = sizes(bench)[-1]
    table = Table(
        bench.report, f"Figure 8: millions of subproblems at {largest:,} nodes", ["shape", *STRATEGIES]
    )
    counts, times = {}, {}
    for shape in bench.chosen(shapes.SHAPES):
        with table.row(shape):
            counts[shape], times[shape] = curves_of(bench, table, shape)
            table.add(*(figure(points[-1][1] / 1e6) for points in counts[shape].values()))
    title = f"Figure 9: time at {largest:,} nodes, or at the largest size that was run"
    table = Table(bench.report, title, ["shape", *STRATEGIES])
    for shape, curves in times.items():
        with table.row(shape):
            ends = (points[-1] for points in curves.values())
            table.add(*(f"{figure(ms)} ms" + f" at {nodes:,}" * (nodes < largest) for nodes, ms in ends))
    if bench.plots and counts:
        plots.against_size(bench.plots / "subproblems.png", counts, "relevant subproblems")
        plots.against_size(bench.plots / "times.png", times, "milliseconds")


def join_of_shapes(bench: Bench) -> None:
    nodes = bench.inputs.scaled(1001, 41)
    columns = [
        "strategy",
        "seconds",
        "of which estimated",
        "subproblems",
        "paper: seconds",
        "paper: subproblems",
    ]
    table = Table(
        bench.report, f"Table 1: the ten pairs of lb, rb, fb, zz and random, {nodes:,} nodes", columns
    )
    trees = [
        shapes.trees(shape, nodes, 1, seed)[0] for seed, shape in enumerate(shapes.SHAPES) if shape != "mx"
    ]
    pairs = list(itertools.combinations(trees, 2))
    for strategy, (paper_seconds, paper_count) in zip(STRATEGIES, TABLE_1, strict=True):
        with table.row(strategy):
            work = sorted((formula(bench, a, b)[strategy], a, b) for a, b in pairs)
            measured = estimated = seconds_each = 0.0
            for count, a, b in work:
                if count * seconds_each > JOIN_SECONDS:
                    estimated += count * seconds_each
                    continue
                ran = profile(bench, a, b, strategy)
                is_right = (ran.distance, ran.subproblems) == (profile(bench, a, b, "auto").distance, count)
                table.require(is_right, f"{ran} differs from auto's distance or the formula's {count}")
                measured += ran.seconds
                seconds_each = ran.seconds / count
            total = sum(count for count, _, _ in work)
            ours = (figure(measured + estimated), figure(estimated) if estimated else "", billions(total))
            table.add(*ours, f"{paper_seconds:,}", billions(paper_count))
    with table.row("auto"):
        table.add(figure(sum(profile(bench, a, b, "auto").seconds for a, b in pairs)))


def billions(count: float) -> str:
    return f"{count / 1e9:.2f} × 10⁹"


def competitors(bench: Bench) -> None:
    """Each partition is sampled from the first collection that has trees of its sizes."""
    names = bench.inputs.collections(["treebase_large", "treebase"])
    sized = [[(size_of(tree), tree) for tree in bench.inputs.trees(name)] for name in names]
    rng, count = random.Random(1), bench.inputs.scaled(20, 2)

    def sample(partition: range) -> list[str]:
        members = ([tree for size, tree in trees if size in partition] for trees in sized)
        return next((rng.sample(trees, count) for trees in members if len(trees) >= count), [])

    rows, columns = ({name: sample(partition) for name, partition in PARTITIONS.items()} for _ in range(2))
    title = f"Table 2: rted's subproblems against its competitors', on {' and '.join(names)}"
    table = Table(
        bench.report, title, ["sizes", "of the best", "paper", "of the worst", "paper", "best", "worst"]
    )
    cells = itertools.product(PARTITIONS, repeat=2)
    for (row, column), paper_best, paper_worst in zip(cells, TABLE_2_BEST, TABLE_2_WORST, strict=True):
        with table.row(f"{row} and {column}"):
            totals: Counter[str] = Counter()
            for a, b in itertools.product(rows[row], columns[column]):
                totals.update(formula(bench, a, b))
            if rted := totals.pop("rted", 0):
                (worst, most), *_, (best, least) = totals.most_common()
                table.require(rted <= least, f"rted counts more than {best}")
                table.add(
                    f"{rted / least:.1%}",
                    f"{paper_best}%",
                    f"{rted / most:.1%}",
                    f"{paper_worst}%",
                    best,
                    worst,
                )


def pairs_by_size(bench: Bench, name: str) -> list[tuple[float, str, str]]:
    """At regular sizes, the two different trees that are closest to each, with their mean size."""
    if name == "random":
        return [(nodes, a, b) for nodes in sizes(bench) for a, b in [shapes.trees(name, nodes, 2)]]
    trees = sorted((size_of(tree), tree) for tree in set(bench.inputs.trees(name)))
    largest = min(trees[-1][0], SIZES[-1])
    pairs = set()
    for step in range(1, 11):
        (_, m, a), (_, n, b) = sorted((abs(size - largest * step / 10), size, tree) for size, tree in trees)[
            :2
        ]
        pairs.add(((m + n) / 2, min(a, b), max(a, b)))
    return sorted(pairs)


def strategy_share(bench: Bench) -> None:
    columns = ["input", "nodes", "rted", "its strategy search", "auto", "its planning"]
    table = Table(bench.report, "Figure 10: the strategy search's share of the time", columns)
    panels = {}
    for name in bench.chosen([*bench.inputs.collections(["gum", "uniprot"]), "random"]):
        with table.row(name):
            curves: dict[str, Points] = {"rted": [], "rted's strategy search": [], "auto": []}
            pairs = pairs_by_size(bench, name)
            for at, (nodes, a, b) in enumerate(pairs):
                rted, auto = (
                    min(
                        (profile(bench, a, b, strategy) for _ in range(3)),
                        key=lambda p: p.seconds,
                    )
                    for strategy in ("rted", "auto")
                )
                table.require(rted.distance == auto.distance, f"rted and auto differ at {nodes} nodes")
                values = (rted.seconds * 1000, rted.planning_ms, auto.seconds * 1000)
                for points, value in zip(curves.values(), values, strict=True):
                    points.append((nodes, value))
                if at in (0, len(pairs) // 2, len(pairs) - 1):
                    table.add(f"{nodes:,.0f}", *time_and_share(rted), *time_and_share(auto))
            panels[name] = curves
    if bench.plots and panels:
        plots.against_size(bench.plots / "strategy.png", panels, "milliseconds")


def time_and_share(ran: Profile) -> tuple[str, str]:
    return milliseconds(ran.seconds), f"{ran.planning_ms / 1000 / max(ran.seconds, 1e-9):.0%}"
