"""groups of near-duplicates beside the join of the same pairs, and groups of copies"""

from functools import partial

from ..bench import Bench, K
from ..report import RatioTable, Table, at_most, milliseconds
from .join import COLLECTIONS, WITHIN_K, self_join
from .similarity import SHARE, SIMILAR, for_clones

COPIES = 100_000
# The window function, and the condition of the join that finds its links.
KINDS = {
    f"k = {K}": (f"tree_cluster_within(t, {K})", WITHIN_K),
    f"similarity {SHARE}": (f"tree_cluster_similar(t, {SHARE}, 'max')", SIMILAR),
}


def run(bench: Bench) -> None:
    beside_join(bench)
    copies(bench)


def count_groups(trees: str, call: str) -> str:
    return f"SELECT max(number) FROM (SELECT {call} OVER () AS number FROM {trees}) grouped"


def components(rows: int, pairs: list[tuple[int, ...]]) -> int:
    parents: dict[int, int] = {}

    def root(row: int) -> int:
        while row in parents:
            parents[row] = row = parents.get(parents[row], parents[row])
        return row

    for a, b in pairs:
        if (a := root(a)) != (b := root(b)):
            parents[a] = b
    return rows - len(parents)


def beside_join(bench: Bench) -> None:
    table = RatioTable(bench.report, "Groups beside the self-join", "join", "groups", ["groups"])
    for collection in bench.inputs.collections(COLLECTIONS):
        for kind, (call, condition) in KINDS.items():
            if not bench.wants(name := f"{collection}, {kind}"):
                continue
            with table.row(name):
                trees = bench.db.trees(for_clones(bench, collection))
                queries = self_join(trees, condition=condition), count_groups(trees, call)
                join, groups = bench.in_turns(*(partial(bench.db.time, query) for query in queries))
                pairs = bench.db.rows(self_join(trees, "a.id, b.id", condition=condition))
                expected = components(bench.db.value(f"SELECT count(*) FROM {trees}"), pairs)
                table.require(groups.answer == [(expected,)], "the join's pairs give other groups")
                table.compare(join.seconds, groups.seconds, at_most(1.5), f"{expected:,}")


def copies(bench: Bench) -> None:
    table = Table(
        bench.report, f"Groups of {COPIES:,} copies of one tree", ["input", "time", "target", "result"]
    )
    for name in bench.chosen(bench.inputs.collections(COLLECTIONS)):
        with table.row(name):
            lines = sorted(bench.inputs.trees(name), key=len)
            median = [lines[len(lines) // 2]] * bench.inputs.scaled(COPIES)
            trees = bench.db.trees(bench.inputs.made(f"{name}-copies", median.copy))
            groups = bench.db.time(count_groups(trees, f"tree_cluster_within(t, {K})"))
            table.require(groups.answer == [(1,)], "the copies are not one group")
            table.add(milliseconds(groups.seconds), *table.judge(groups.seconds, at_most(1, " s")))
