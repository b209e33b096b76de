"""the peak memory of tree_edit_distance on large unrelated trees"""

from ..bench import Bench
from ..report import Table, at_most, megabytes, milliseconds

CASES = (("random", 20_000), ("zz", 3000), ("lb", 3000), ("rb", 3000), ("fb", 3000), ("mx", 3000))


def run(bench: Bench) -> None:
    columns = ["input", "private memory", "target", "result", "time"]
    table = Table(bench.report, "Memory of tree_edit_distance", columns)
    for shape, nodes in CASES:
        if bench.wants(name := f"{shape}, {nodes:,} nodes"):
            with table.row(name):
                pairs = bench.db.pairs(bench.inputs.shape_pair(shape, nodes))
                peak, ours = bench.db.peak_memory(f"SELECT tree_edit_distance(a, b) FROM {pairs}")
                verdict = table.judge(peak / 1e6, at_most(200, " MB"))
                table.add(megabytes(peak), *verdict, milliseconds(ours.seconds))
