"""that a small change of order, k, costs, edits or memory makes a small change of time"""

import itertools
import random
from collections.abc import Iterator
from functools import partial

from .. import shapes, workloads
from ..bench import Bench
from ..report import RatioTable, Table, at_most, megabytes, milliseconds, times
from ..timing import Timed, best_of

SHAPES = ("star", "chain", "zz", "lb", "twigs")
DISTANCE = "tree_edit_distance(a, b)"
MAPPING = "(SELECT sum(cost) FROM tree_edit_mapping(a, b))"
# Taken off the longer time of each ratio, since noise is most of a short one.
SLACK_SECONDS = 0.005

LEAVES = (
    "(SELECT '{{r' || string_agg('{{' || {} || i || '}}', '') || '}}' FROM generate_series(1, {}) i)::tree"
)
EASY_QUESTIONS = {
    "one node against a zig-zag": "tree_edit_distance('{x}', zigzag) = tree_size(zigzag)",
    "a zig-zag against one node": "tree_edit_distance(zigzag, '{x}') = tree_size(zigzag)",
    "no leaf in common, k below a quarter": "NOT ted_within(a, b, tree_size(a) / 4 - 1)",
    "no leaf in common, k at a quarter": "NOT ted_within(a, b, tree_size(a) / 4)",
    "no leaf in common": "tree_edit_distance(a, b) = tree_size(a) - 1",
    "scattered renames": "tree_edit_distance(a, renamed) = (tree_size(a) - 1) / 30",
    "free renames": "tree_edit_distance(a, b, 1, 1, 0) = 0",
    "one free label": """ted_within(a, a, 0, '{"labels": {"a1": {"insert": 0, "delete": 0}}}')""",
    "a search for an exact copy": "(SELECT distance = 0 FROM tree_search(pattern::tree, "
    "('{d' || pattern || repeat('{x}', 40) || '}')::tree, 1))",
}


def run(bench: Bench) -> None:
    easy_questions(bench)
    swapping(bench)
    raising_k(bench)
    costs(bench)
    scattered_edits(bench)
    unrelated_mappings(bench)
    large_mappings(bench)
    memory_limits(bench)
    phylogenies(bench)


def unrelated(bench: Bench, names: tuple[str, str], nodes: tuple[int, int]) -> str:
    def make() -> Iterator[str]:
        for seed, (shape, size) in enumerate(zip(names, nodes, strict=True), 1):
            yield from shapes.trees(shape, bench.inputs.scaled(size, 41), 1, seed)

    return bench.db.pairs(bench.inputs.made(f"{'-'.join(names)}-{nodes[0]}-{nodes[1]}", make))


def edited(bench: Bench, shape: str, nodes: int, edits: int) -> str:
    def make() -> list[str]:
        [tree] = shapes.trees(shape, bench.inputs.scaled(nodes, 41), 1)
        return [tree, workloads.randomly_edited(tree, bench.inputs.scaled(edits), random.Random(edits))]

    return bench.db.pairs(bench.inputs.made(f"{shape}-{nodes}-scattered-{edits}", make))


def timed(bench: Bench, call: str, pairs: str) -> Timed[float]:
    run = best_of(min(bench.rounds, 2), partial(bench.db.time_once, f"SELECT {call} FROM {pairs}"))
    return Timed(run.seconds, run.answer[0][0])


def measured(bench: Bench, call: str, pairs: str) -> tuple[Timed[float], int]:
    peak, run = bench.db.peak_memory(f"SELECT {call} FROM {pairs}")
    return timed(bench, call, pairs) if run.seconds < 0.2 else Timed(run.seconds, run.answer[0][0]), peak


def over(longer: float, shorter: float) -> float:
    return max(longer - SLACK_SECONDS, min(longer, shorter)) / shorter


def ratio_cells(table: Table, ratio: float, most: float) -> tuple[str, ...]:
    return times(ratio), *table.judge(ratio, at_most(most))


def absolute_table(bench: Bench, title: str) -> Table:
    return Table(bench.report, title, ["input", "time", "target", "result", "memory", "target", "result"])


def add_absolute(table: Table, seconds: float, most_seconds: float, peak: int) -> None:
    time = table.judge(seconds, at_most(most_seconds, " s"))
    table.add(milliseconds(seconds), *time, megabytes(peak), *table.judge(peak / 1e6, at_most(100, " MB")))


def easy_questions(bench: Bench) -> None:
    nodes = bench.inputs.scaled(100_000)
    a, b, renamed = (
        LEAVES.format(mark, nodes) for mark in ("'a'", "'b'", "CASE i % 30 WHEN 0 THEN 'c' ELSE 'a' END")
    )
    zigzag = f"(repeat('{{a{{a}}{{a', {nodes // 4}) || '{{a}}' || repeat('{{a}}}}}}', {nodes // 4}))::tree"
    pattern = f"'{{p' || repeat('{{k{{v}}}}', {nodes // 2}) || '}}'"
    columns = f"{a} AS a, {b} AS b, {renamed} AS renamed, {zigzag} AS zigzag, {pattern} AS pattern"
    bench.db.execute(f"CREATE TABLE easy AS SELECT {columns}")
    table = absolute_table(bench, "Easy questions on 100,000 nodes")
    for name in bench.chosen(EASY_QUESTIONS):
        with table.row(name):
            peak, run = bench.db.peak_memory(f"SELECT {EASY_QUESTIONS[name]} FROM easy")
            table.require(run.answer == [(True,)], "the answer is wrong")
            add_absolute(table, run.seconds, 1, peak)


def swapping(bench: Bench) -> None:
    columns = ["input", "slower order", "time", "target", "result", "memory", "target", "result"]
    table = Table(bench.report, "Swapping the two trees", columns)
    cases = [(names, (1500, 1000)) for names in itertools.combinations_with_replacement(SHAPES, 2)]
    cases += [((shape, "zz"), (100_000, 50)) for shape in SHAPES]
    for names, nodes in cases:
        if bench.wants(name := f"{names[0]} {nodes[0]:,} and {names[1]} {nodes[1]:,}"):
            with table.row(name):
                pairs = unrelated(bench, names, nodes)
                runs, peaks = zip(
                    *(measured(bench, call, pairs) for call in (DISTANCE, "tree_edit_distance(b, a)")),
                    strict=True,
                )
                table.require(runs[0].answer == runs[1].answer, "the two orders give different distances")
                quicker, slower = sorted(run.seconds for run in runs)
                cells = (
                    *ratio_cells(table, over(slower, quicker), 2),
                    *ratio_cells(table, max(peaks) / min(peaks), 2),
                )
                table.add(milliseconds(slower), *cells)


def raising_k(bench: Bench) -> None:
    columns = [
        "input",
        "worst step",
        "target",
        "result",
        "at k",
        "worst over the distance",
        "target",
        "result",
    ]
    table = Table(bench.report, "ted_within as k rises by a tenth at a time, to twice the distance", columns)
    for shape, kind in itertools.product(SHAPES, ("near", "unrelated")):
        if not bench.wants(name := f"{shape}, {kind}"):
            continue
        with table.row(name):
            size = 1000 if shape == "zz" else 4000
            pairs = (
                edited(bench, shape, 20_000, 400)
                if kind == "near"
                else unrelated(bench, (shape, shape), (size, size))
            )
            whole = timed(bench, DISTANCE, pairs)
            limits = sorted({int(whole.answer * 2 / 1.1**step) for step in range(30)})
            runs = [timed(bench, f"ted_within(a, b, {k})", pairs) for k in limits]
            table.require(
                [run.answer for run in runs] == [k >= whole.answer for k in limits], "a verdict is wrong"
            )
            steps = [over(later.seconds, earlier.seconds) for earlier, later in itertools.pairwise(runs)]
            worst, k = max(zip(steps, limits[1:], strict=True), default=(1.0, 0))
            slowest = over(max(run.seconds for run in runs), whole.seconds)
            table.add(
                *ratio_cells(table, worst, 2), f"{k:,} of {whole.answer:,}", *ratio_cells(table, slowest, 1.5)
            )


def costs(bench: Bench) -> None:
    models = {
        "as unit": '{"insert": 1, "labels": {"0": {"delete": 1}}}',
        "one label dearer": '{"labels": {"0": {"insert": 2, "delete": 2}}}',
        "one label cheaper": '{"labels": {"0": {"insert": 0.5, "delete": 0.5}}}',
    }
    columns = ["input", "unit costs", *(cell for name in models for cell in (name, "target", "result"))]
    table = Table(bench.report, "Costs over unit costs", columns)
    for shape, kind in itertools.product(SHAPES, ("near", "unrelated")):
        if bench.wants(name := f"{shape}, {kind}"):
            with table.row(name):
                size = 1000 if shape == "zz" else 5000
                pairs = (
                    edited(bench, shape, 50_000, 500)
                    if kind == "near"
                    else unrelated(bench, (shape, shape), (size, size))
                )
                unit = timed(bench, DISTANCE, pairs)
                runs = [
                    timed(bench, f"tree_edit_distance(a, b, '{model}')", pairs) for model in models.values()
                ]
                table.require(
                    runs[2].answer <= runs[0].answer == unit.answer <= runs[1].answer,
                    "the distances are out of order",
                )
                cells = (
                    cell for run in runs for cell in ratio_cells(table, over(run.seconds, unit.seconds), 3)
                )
                table.add(milliseconds(unit.seconds), *cells)


def scattered_edits(bench: Bench) -> None:
    steps = {
        "n x 4": ((25_000, 1250), (100_000, 1250)),
        "d x 4": ((100_000, 1250), (100_000, 5000)),
        "both x 4": ((25_000, 1250), (100_000, 5000)),
    }
    table = RatioTable(
        bench.report, "d scattered edits in n nodes, up to 5,000 in 100,000", "smaller", "larger"
    )
    for shape in bench.chosen(SHAPES):
        runs: dict[tuple[int, int], Timed[float]] = {}
        for name, (small, large) in steps.items():
            with table.row(f"{shape}, {name}"):
                for size in {small, large} - runs.keys():
                    runs[size] = timed(bench, DISTANCE, edited(bench, shape, *size))
                    table.require(runs[size].answer <= size[1], "the distance is above the number of edits")
                growth = large[0] * large[1] / (small[0] * small[1])
                table.compare(
                    runs[small].seconds + SLACK_SECONDS / growth, runs[large].seconds, at_most(growth)
                )


def unrelated_mappings(bench: Bench) -> None:
    columns = ["input", "distance", "time", "target", "result", "its memory", "memory", "target", "result"]
    table = Table(bench.report, "A mapping of unrelated trees, over their distance", columns)
    sizes = {
        "star": (20_000, 20_000),
        "chain": (5000, 5000),
        "zz": (1500, 1500),
        "lb": (8000, 8000),
        "twigs": (11_000, 14_000),
        "random": (5700, 5700),
    }
    for shape in bench.chosen(sizes):
        with table.row(shape):
            pairs = unrelated(bench, (shape, shape), sizes[shape])
            (distance, peak), (mapping, mapping_peak) = (
                measured(bench, call, pairs) for call in (DISTANCE, MAPPING)
            )
            table.require(mapping.answer == distance.answer, "the costs do not sum to the distance")
            time = ratio_cells(table, over(mapping.seconds, distance.seconds), 3)
            table.add(
                milliseconds(distance.seconds),
                *time,
                megabytes(peak),
                *ratio_cells(table, mapping_peak / peak, 4),
            )


def large_mappings(bench: Bench) -> None:
    table = absolute_table(bench, "A mapping of 100,000 nodes with 3,000 scattered edits")
    for shape in bench.chosen(SHAPES):
        with table.row(shape):
            pairs = edited(bench, shape, 100_000, 3000)
            mapping, peak = measured(bench, MAPPING, pairs)
            table.require(
                mapping.answer == bench.db.value(f"SELECT {DISTANCE} FROM {pairs}"),
                "the costs do not sum to the distance",
            )
            add_absolute(table, mapping.seconds, 5, peak)


def memory_limits(bench: Bench) -> None:
    table = RatioTable(bench.report, "A mapping of unrelated trees under a memory limit", "2GB", "100MB")
    for nodes in (5000, 5700, 5900):
        if bench.wants(name := f"random {nodes:,}"):
            with table.row(name):
                pairs = unrelated(bench, ("random", "random"), (nodes, nodes))
                ample = timed(bench, MAPPING, pairs)
                with bench.db.setting("rted_pg.max_memory", "100MB"):
                    tight = timed(bench, MAPPING, pairs)
                table.require(tight.answer == ample.answer, "the limit changed the result")
                table.compare(ample.seconds, tight.seconds, None)


def phylogenies(bench: Bench) -> None:
    table = RatioTable(bench.report, "Robinson-Foulds of ten times the leaves", "smaller", "larger")

    def ladders(leaves: int) -> Iterator[str]:
        """Moving the first leaf to the other end changes every split."""
        for step in (0, 1):
            yield "".join(f"{{{{{(rung + step) % leaves}}}" for rung in range(leaves)) + "}" * leaves

    for most in (10_000, 100_000, 1_000_000):
        if bench.wants(name := f"phylogenies of {most:,}"):
            with table.row(name):
                seconds = []
                for leaves in (bench.inputs.scaled(most // 10, 4), bench.inputs.scaled(most, 40)):
                    pairs = bench.db.pairs(bench.inputs.made(f"ladders-{leaves}", partial(ladders, leaves)))
                    run = timed(bench, "tree_robinson_foulds(a, b)", pairs)
                    table.require(run.answer == 2 * (leaves - 3), "the distance is wrong")
                    seconds.append(run.seconds)
                # Linear, but for the caches.
                table.compare(seconds[0], seconds[1], at_most(25))
