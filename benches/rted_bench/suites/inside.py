"""tree_contains with and without its index, and tree_clones on the shapes that could make it quadratic"""

import random
from collections.abc import Callable
from functools import partial

from .. import workloads
from ..bench import Bench
from ..brackets import size_of, spans, tokens_of
from ..report import LINEAR, RatioTable, at_least
from .index import QUERIES, mean_time
from .join import GROWN

NODES = 100_000
PATTERN_NODES = 15


def run(bench: Bench) -> None:
    contains(bench)
    clones(bench)


def patterns(bench: Bench, trees: str) -> list[str]:
    """Of some rows, the smallest subtree of a pattern's size, with an edit. Tiny ones would match anywhere."""
    rng = random.Random(1)
    ids = rng.sample(range(1, bench.db.value(f"SELECT count(*) FROM {trees}") + 1), QUERIES)
    found = []
    for (tree,) in bench.db.rows(f"SELECT t::text FROM {trees} WHERE id = ANY(%s) ORDER BY id", ids):
        tokens = tokens_of(tree)
        length = min(len(tokens), 2 * PATTERN_NODES)
        large = (span for span in spans(tokens) if span[1] + 1 - span[0] >= length)
        first, last = min(large, key=lambda span: span[1] - span[0])
        found.append(workloads.evenly_edited("".join(tokens[first : last + 1]), 1))
    return found


def contains(bench: Bench) -> None:
    title = f"tree_contains at k = 2 among {GROWN:,} documents, mean of {QUERIES} patterns"
    table = RatioTable(bench.report, title, "index", "sequential scan", ["documents found"])
    for name in bench.chosen(bench.inputs.collections(["dblp", "gum", "treebase"])):
        with table.row(name):
            trees = bench.db.trees(bench.inputs.grown(name, GROWN))
            query, probes = (
                f"SELECT id FROM {trees} WHERE tree_contains(t, %s::tree, 2)",
                patterns(bench, trees),
            )
            scan = mean_time(bench, query, probes)
            bench.db.execute(f"CREATE INDEX under_test ON {trees} USING gin (t)")
            try:
                ours = mean_time(bench, query, probes)
            finally:
                bench.db.execute("DROP INDEX under_test")
            table.require(ours.answer == scan.answer and all(ours.answer), "the index or the scan lost rows")
            found = sum(map(len, ours.answer)) / QUERIES
            table.compare(ours.seconds, scan.seconds, at_least(50), f"{found:,.0f}")


def chain(labels: list[object]) -> str:
    return "".join(f"{{{label}" for label in labels) + "}" * len(labels)


def record(number: int) -> str:
    return f"{{record{{{number}}}" + "".join(f"{{field{at}{{value}}}}" for at in range(24)) + "}"


# For about that many nodes: the trees, and how many members their groups have in all.
HARD: dict[str, Callable[[int], tuple[list[str], int]]] = {
    "a chain": lambda nodes: ([chain(["a"] * nodes)], 0),
    "two equal chains": lambda nodes: ([chain([*range(nodes // 2)])] * 2, 2),
    "two chains that end apart": lambda nodes: ([chain([*range(nodes // 2), end]) for end in "xy"], 2),
    "copies": lambda nodes: ([record(0)] * (nodes // 50), nodes // 50),
    "near copies in one tree": lambda nodes: (
        ["{file" + "".join(map(record, range(nodes // 50))) + "}"],
        nodes // 50,
    ),
    "equal siblings": lambda nodes: (["{list" + "{item{1}}" * (nodes // 2) + "}"], 0),
}


def clones(bench: Bench) -> None:
    sizes = [bench.inputs.scaled(nodes) for nodes in (NODES, 10 * NODES)]
    table = RatioTable(bench.report, "tree_clones", f"{NODES:,} nodes", f"{10 * NODES:,} nodes")
    for name in bench.chosen(HARD):
        with table.row(name):
            queries, members = [], []
            for nodes in sizes:
                trees, count = HARD[name](nodes)
                table.require(sum(map(size_of, trees)) >= nodes, "the input is too small")
                loaded = bench.db.trees(bench.inputs.made(f"{name}-{nodes}", partial(list, trees)))
                query = f"SELECT count(*) FROM tree_clones(ARRAY(SELECT t FROM {loaded}))"
                queries.append(partial(bench.db.time, query))
                members.append([(count,)])
            small, large = bench.in_turns(*queries)
            table.require([small.answer, large.answer] == members, "the groups have other members")
            table.compare(small.seconds, large.seconds, LINEAR)
