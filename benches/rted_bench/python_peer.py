"""Python packages behind the peer protocol: `python_peer PACKAGE pairs FILE`, on one thread.

Each package is imported only when it is asked for, since not every environment has them all.
"""

import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from .brackets import CLOSE, read_lines, tokens_of

T = TypeVar("T")

# How a package reads a tree, and how it compares two.
Package = tuple[Callable[[str], Any], Callable[[Any, Any], float]]


def parents_and_labels(tree: str) -> tuple[list[int], list[str]]:
    parents: list[int] = []
    labels: list[str] = []
    current = -1
    for token in tokens_of(tree):
        if token == CLOSE:
            current = parents[current]
        else:
            parents.append(current)
            current = len(labels)
            labels.append(re.sub(r"\\(.)", r"\1", token[1:]))
    return parents, labels


def labels_and_children(tree: str) -> tuple[list[str], list[list[int]]]:
    parents, labels = parents_and_labels(tree)
    children: list[list[int]] = [[] for _ in labels]
    for node, parent in enumerate(parents[1:], 1):
        children[parent].append(node)
    return labels, children


def linked(tree: str, make_node: Callable[[str, list[T]], T]) -> T:
    labels, children = labels_and_children(tree)
    nodes: dict[int, T] = {}
    for node in reversed(range(len(labels))):
        nodes[node] = make_node(labels[node], [nodes[child] for child in children[node]])
    return nodes[0]


def load_rted() -> Package:
    import rted

    return rted.Tree, rted.distance


def load_x_ted() -> Package:
    import xted

    return parents_and_labels, lambda a, b: xted.x_ted_compute(*a, *b)


def load_edist() -> Package:
    from edist import ted

    return labels_and_children, lambda a, b: ted.standard_ted(*a, *b)


def load_apted() -> Package:
    from apted import APTED, helpers

    return (
        lambda tree: linked(tree, lambda label, children: helpers.Tree(label, *children)),
        lambda a, b: APTED(a, b).compute_edit_distance(),
    )


def load_zss() -> Package:
    import zss

    return (
        lambda tree: linked(tree, zss.Node),
        lambda a, b: zss.simple_distance(a, b, label_dist=lambda x, y: int(x != y)),
    )


PACKAGES = {"rted": load_rted, "x-ted": load_x_ted, "edist": load_edist, "apted": load_apted, "zss": load_zss}


def pairs(package: str, lines: list[str]) -> tuple[float, list[int]]:
    read, distance = PACKAGES[package]()
    trees = [read(line) for line in lines]
    # A package may load more of itself on its first call.
    distance(read("{a{b}}"), read("{a{c}}"))
    start = time.perf_counter()
    answers = [distance(a, b) for a, b in zip(trees[0::2], trees[1::2], strict=True)]
    return time.perf_counter() - start, [round(answer) for answer in answers]


def join(lines: list[str], k: int, workers: int) -> tuple[float, list[int]]:
    import rted

    trees = [rted.Tree(line) for line in lines]
    start = time.perf_counter()
    found = rted.join(trees, k, workers=workers)
    return time.perf_counter() - start, [n for i, j, distance in found for n in (i + 1, j + 1, int(distance))]


def main() -> None:
    match sys.argv[1:]:
        case [package, "pairs", file] if package in PACKAGES:
            seconds, numbers = pairs(package, read_lines(Path(file)))
        case ["rted", "join", file, k, workers]:
            seconds, numbers = join(read_lines(Path(file)), int(k), int(workers))
        case _:
            sys.exit("usage: python_peer PACKAGE pairs FILE, or python_peer rted join FILE K WORKERS")
    print(f"{seconds:.6f}", file=sys.stderr)
    print(*numbers, sep="\n")


if __name__ == "__main__":
    main()
