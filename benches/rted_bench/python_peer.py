"""Python packages behind the peer protocol: `python_peer PACKAGE pairs FILE`, on one thread.

Each package is imported only when it is asked for, since not every environment has them all.
"""

import importlib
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
    seconds, answers = timed(lambda: [distance(a, b) for a, b in zip(trees[0::2], trees[1::2], strict=True)])
    return seconds, [round(answer) for answer in answers]


def checked_pairs(count: int) -> list[tuple[int, int]]:
    """Some pairs of that many trees. Each tree is in as many as any other, so they take an average time."""
    return [(first, (first + step) % count) for step in range(1, min(count, 6)) for first in range(count)]


def timed(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def batch(call: str, lines: list[str], *numbers: int) -> tuple[float, list[int]]:
    """The last number is that of the workers, after any k."""
    import rted

    trees, workers = [rted.Tree(line) for line in lines], numbers[-1]
    if call == "groups":
        return timed(lambda: rted.groups(trees, numbers[0], workers=workers))
    if call == "join":
        seconds, found = timed(lambda: rted.join(trees, numbers[0], workers=workers))
        return seconds, [n for i, j, distance in found for n in (i + 1, j + 1, int(distance))]
    # The first matrix imports NumPy.
    rted.pdist([])
    seconds, matrix = timed(lambda: rted.pdist(trees, workers=workers))
    places = map(sorted, checked_pairs(count := len(trees)))
    return seconds, [int(matrix[i * (2 * count - i - 3) // 2 + j - 1]) for i, j in places]


def script(name: str, package: str, lines: list[str]) -> tuple[float, list[int]]:
    """A script's scores in millionths, where `package` stands for the one that it imports."""
    sys.modules[package.removeprefix("rted.")] = importlib.import_module(package)
    score = importlib.import_module(f"{__package__}.{name}_baseline").score
    seconds, scores = timed(lambda: list(map(score, lines[0::2], lines[1::2])))
    return seconds, [round(score * 1e6) for score in scores]


def main() -> None:
    match sys.argv[1:]:
        case [package, "pairs", file] if package in PACKAGES:
            seconds, numbers = pairs(package, read_lines(Path(file)))
        case ["rted", "pdist" | "join" | "groups" as call, file, *arguments] if arguments:
            seconds, numbers = batch(call, read_lines(Path(file)), *map(int, arguments))
        case [package, "teds" | "nted" as name, file]:
            seconds, numbers = script(name, package, read_lines(Path(file)))
        case _:
            sys.exit(
                "usage: python_peer PACKAGE pairs|teds|nted FILE, or rted pdist|join|groups FILE [K] WORKERS"
            )
    print(f"{seconds:.6f}", file=sys.stderr)
    print(*numbers, sep="\n")


if __name__ == "__main__":
    main()
