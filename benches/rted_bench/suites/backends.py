"""tree_edit_distance on each value of rted_pg.simd that this CPU has"""

from functools import partial

import psycopg

from ..bench import Bench
from ..report import Table, milliseconds
from ..shapes import SHAPES
from ..timing import best_of
from .distance import DISTANCE, NODES

BACKENDS = ("auto", "baseline", "avx2", "avx512")


def is_available(bench: Bench, backend: str) -> bool:
    try:
        with bench.db.setting("rted_pg.simd", backend):
            return True
    except psycopg.errors.InvalidParameterValue:
        return False


def run(bench: Bench) -> None:
    bench.db.execute("SELECT '{a}'::tree")  # The setting is checked only once the library is loaded.
    backends = [name for name in BACKENDS if is_available(bench, name)]
    table = Table(bench.report, "Vector back ends", ["input", *backends])
    for name in bench.chosen([*bench.inputs.collections(), *SHAPES]):
        with table.row(name):
            file = bench.inputs.shape_pair(name, NODES) if name in SHAPES else bench.inputs.random_pairs(name)
            runs = []
            for backend in backends:
                with bench.db.setting("rted_pg.simd", backend):
                    runs.append(
                        best_of(bench.rounds, partial(bench.db.time_each, DISTANCE, bench.db.pairs(file)))
                    )
                table.require_equal(runs[0].answer, runs[-1].answer, f"itself on {backend}")
            table.add(*(milliseconds(each.seconds) for each in runs))
