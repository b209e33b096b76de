"""groups of near-duplicates beside the join of the same pairs, and groups of copies"""

from functools import partial

from ..bench import Bench, K
from ..brackets import read_lines
from ..report import RatioTable, Table, at_most, milliseconds
from .join import COLLECTIONS, WITHIN_K, self_join
from .similarity import SHARE, SIMILAR, for_clones
from .unordered import collections

COPIES = 100_000
# The window function, and the condition of the join that finds its links.
KINDS = {
    f"k = {K}": (f"tree_cluster_within(t, {K})", WITHIN_K),
    f"similarity {SHARE}": (f"tree_cluster_similar(t, {SHARE}, 'max')", SIMILAR),
}
COSTS = """'{"rename": 0.5}'"""
OTHER_MEASURES = {
    "costs": (f"tree_cluster_within(t, 2.5, {COSTS})", f"ted_within(a.t, b.t, 2.5, {COSTS})"),
    "similarity with costs": (
        f"tree_cluster_similar(t, 0.9, 'max', {COSTS})",
        f"tree_similarity(a.t, b.t, 'max', {COSTS}) >= 0.9",
    ),
    "unordered": (f"tree_unordered_cluster_within(t, {K})", f"tree_unordered_within(a.t, b.t, {K})"),
    "unordered similarity": (
        f"tree_unordered_cluster_similar(t, {SHARE})",
        f"tree_unordered_similarity(a.t, b.t) >= {SHARE}",
    ),
}
OF_DOCUMENTS = {
    "JEDI": (f"jedi_cluster_within(doc, {K})", f"jedi_within(a.doc, b.doc, {K})"),
    "JEDI similarity": (f"jedi_cluster_similar(doc, {SHARE})", f"jedi_similarity(a.doc, b.doc) >= {SHARE}"),
}


def run(bench: Bench) -> None:
    beside_join(bench)
    copies(bench)


def documents(bench: Bench) -> str | None:
    """The name of a table (id, doc) of the movies, or of other documents, if there are any."""
    files = collections(bench)
    for name in ["movies"] if "movies" in files else files:
        lines = read_lines(files[name])
        some = lines[: bench.inputs.scaled(len(lines))]
        return bench.db.load(bench.inputs.made(f"{name}-json", some.copy), "doc jsonb")
    return None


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
        for kind, (call, condition) in (KINDS | OTHER_MEASURES).items():
            if bench.wants(name := f"{collection}, {kind}"):
                with table.row(name):
                    compare(bench, table, bench.db.trees(for_clones(bench, collection)), call, condition)
    for kind, (call, condition) in OF_DOCUMENTS.items():
        if bench.wants(name := f"documents, {kind}") and (docs := documents(bench)):
            with table.row(name):
                compare(bench, table, docs, call, condition)


def compare(bench: Bench, table: RatioTable, rows: str, call: str, condition: str) -> None:
    queries = self_join(rows, condition=condition), count_groups(rows, call)
    join, groups = bench.in_turns(*(partial(bench.db.time, query) for query in queries))
    pairs = bench.db.rows(self_join(rows, "a.id, b.id", condition=condition))
    expected = components(bench.db.value(f"SELECT count(*) FROM {rows}"), pairs)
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
