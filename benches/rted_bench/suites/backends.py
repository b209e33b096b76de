"""tree_edit_distance on the default back end, beside every back end that this CPU has"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import psycopg

from ..bench import Bench
from ..inputs import Inputs
from ..report import Table, at_most, milliseconds, times
from ..shapes import SHAPES
from ..timing import Timed, repeated
from .distance import DISTANCE, NODES

BACKENDS = ("auto", "baseline", "avx2", "avx512")
# Insert, delete and rename costs whose sums need lanes of that many bits.
WIDE_COSTS = {32: (2001.0, 3000.0, 4000.0), 64: (2 / math.pi, 3 / math.pi, 4 / math.pi)}


def is_available(bench: Bench, backend: str) -> bool:
    try:
        with bench.db.setting("rted_pg.simd", backend):
            return True
    except psycopg.errors.InvalidParameterValue:
        return False


def cases(inputs: Inputs) -> Iterator[tuple[str, Callable[[], Path], str]]:
    """Each row's name, what makes its pairs, and its call."""
    for name in inputs.collections():
        yield name, partial(inputs.random_pairs, name), DISTANCE
    for nodes in (NODES, 3000):
        for shape in SHAPES:
            yield f"{shape}, {nodes:,} nodes", partial(inputs.shape_pair, shape, nodes), DISTANCE
    for bits, costs in WIDE_COSTS.items():
        call = f"tree_edit_distance(a, b, {', '.join(f'{cost!r}::float8' for cost in costs)})"
        for nodes in (NODES, 2001):
            yield f"zz, {nodes:,} nodes, {bits}-bit costs", partial(inputs.shape_pair, "zz", nodes), call


def one_round(bench: Bench, backends: list[str], call: str, pairs: str) -> list[Timed[list[float]]]:
    runs = []
    for backend in backends:
        with bench.db.setting("rted_pg.simd", backend):
            runs.append(bench.db.time_each(call, pairs))
    return runs


def run(bench: Bench) -> None:
    bench.db.execute("SELECT '{a}'::tree")  # The setting is checked only once the library is loaded.
    backends = [name for name in BACKENDS[1:] if is_available(bench, name)]
    with bench.db.setting("rted_pg.simd", "auto"):
        default = bench.db.backend()
    columns = [f"{name} (default)" if name == default else name for name in backends]
    verdict = ["default over quickest", "target", "result"]
    table = Table(bench.report, "Vector back ends", ["input", *columns, *verdict])
    for name, file, call in cases(bench.inputs):
        if bench.wants(name):
            with table.row(name):
                pairs = bench.db.pairs(file())
                rounds = repeated(bench.rounds, partial(one_round, bench, backends, call, pairs))
                best = {}
                for backend, runs in zip(backends, zip(*rounds, strict=True), strict=True):
                    table.require_equal(rounds[0][0].answer, runs[0].answer, f"itself on {backend}")
                    best[backend] = min(each.seconds for each in runs)
                ratio = best[default] / min(best.values())
                table.add(*map(milliseconds, best.values()), times(ratio), *table.judge(ratio, at_most(1.2)))
