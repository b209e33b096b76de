"""tree_search as the document grows"""

import random
from functools import partial

from .. import workloads
from ..bench import Bench
from ..brackets import read_lines, size_of, spans, tokens_of
from ..report import LINEAR, RatioTable

SIZES = (100_000, 1_000_000)
MATCHES = 10
PATTERN_NODES = 25


def pattern_and_document(trees: list[str], nodes: int) -> list[str]:
    """The document is trees of the collection under one root, the pattern an edited subtree of one."""
    rng = random.Random(1)
    parts: list[str] = []
    while nodes > 0:
        parts.append(rng.choice(trees))
        nodes -= size_of(parts[-1])
    tokens = tokens_of(parts[0])
    first, last = min(spans(tokens), key=lambda span: abs(span[1] - span[0] - 2 * PATTERN_NODES))
    pattern = workloads.slightly_edited(tokens[first : last + 1], random.Random(2))
    return ["".join(pattern), "{document" + "".join(parts) + "}"]


def nearest_by_oracle(bench: Bench, pattern: str, document: str) -> list[tuple[int, int]]:
    """The best (distance, node) of all subtrees, less those whose size alone puts them behind the leaves."""
    tokens, most_nodes = tokens_of(document), 2 * size_of(pattern)
    subtrees = {
        node: "".join(tokens[first : last + 1])
        for node, (first, last) in enumerate(spans(tokens), 1)
        if last - first < 2 * most_nodes
    }
    distinct = list(set(subtrees.values()))
    distances = dict(zip(distinct, bench.oracle.distances((pattern, each) for each in distinct), strict=True))
    return sorted((distances[subtree], node) for node, subtree in subtrees.items())[:MATCHES]


def run(bench: Bench) -> None:
    small, large = (f"{nodes:,} nodes" for nodes in SIZES)
    table = RatioTable(bench.report, f"tree_search for the {MATCHES} best subtrees", small, large)
    for name in bench.chosen(bench.inputs.collections(["dblp", "gum", "python_functions"])):
        with table.row(name):
            queries = []
            for nodes in SIZES:
                make = partial(pattern_and_document, bench.inputs.trees(name), bench.inputs.scaled(nodes))
                file = bench.inputs.made(f"{name}-document-{nodes}", make)
                query = f"SELECT distance, node FROM {bench.db.pairs(file)}, tree_search(a, b, {MATCHES})"
                if nodes == SIZES[0]:
                    found, truth = bench.db.rows(query), nearest_by_oracle(bench, *read_lines(file))
                    table.require(found == truth, f"found {found}, but the best are {truth}")
                queries.append(partial(bench.db.time, query))
            first, second = bench.in_turns(*queries)
            table.compare(first.seconds, second.seconds, LINEAR)
