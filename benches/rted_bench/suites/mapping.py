"""tree_edit_mapping beside the distance alone, and its memory"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ..bench import Bench, K
from ..report import LINEAR, RatioTable, Target, at_most, megabytes
from ..shapes import SHAPES
from .distance import DISTANCE, NODES

TOTAL_COST = "(SELECT sum(cost) FROM tree_edit_mapping(a, b))"


def run(bench: Bench) -> None:
    inputs = bench.inputs
    table = RatioTable(bench.report, "tree_edit_mapping on unrelated pairs", "distance", "mapping")
    for name in bench.chosen([*inputs.collections(), *SHAPES]):
        with table.row(name):
            pairs = bench.db.pairs(
                inputs.shape_pair(name, NODES) if name in SHAPES else inputs.random_pairs(name)
            )
            calls = (partial(bench.db.time_each, call, pairs) for call in (DISTANCE, TOTAL_COST))
            distance, mapping = bench.in_turns(*calls)
            table.require_equal(mapping.answer, distance.answer, "its own distance")
            table.compare(distance.seconds, mapping.seconds, at_most(3))

    # Quadratic memory is 4x for twice the nodes; cubic would be 8x.
    sizes = (1500, 3000)
    files = {shape: [inputs.shape_pair(shape, nodes) for nodes in sizes] for shape in bench.chosen(SHAPES)}
    memory_growth(bench, "unrelated", sizes, files, at_most(5))

    sizes = (10_000, 100_000)
    files = {shape: [inputs.near_shape_pairs(shape, nodes, (K,)) for nodes in sizes] for shape in files}
    memory_growth(bench, "near", sizes, files, LINEAR)


def memory_growth(
    bench: Bench, kind: str, sizes: Sequence[int], files: dict[str, list[Path]], target: Target
) -> None:
    small, large = (f"{nodes:,} nodes" for nodes in sizes)
    table = RatioTable(bench.report, f"Memory of a mapping of {kind} trees", small, large, unit=megabytes)
    for shape, pair_files in files.items():
        with table.row(shape):
            peaks = []
            for pairs in map(bench.db.pairs, pair_files):
                peak, mapping = bench.db.peak_memory(f"SELECT {TOTAL_COST} FROM {pairs}")
                distance = bench.db.rows(f"SELECT {DISTANCE} FROM {pairs}")
                table.require(mapping.answer == distance, "the costs do not sum to the distance")
                peaks.append(peak)
            table.compare(peaks[0], peaks[1], target)
