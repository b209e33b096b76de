"""The Python package x-ted behind the `pairs` command of the peer protocol, on one thread."""

import re
import sys
import time
from pathlib import Path

import xted

from .brackets import CLOSE, read_lines, tokens_of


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


def main() -> None:
    if len(sys.argv) != 3 or sys.argv[1] != "pairs":
        sys.exit("usage: xted_peer pairs FILE")
    trees = [parents_and_labels(line) for line in read_lines(Path(sys.argv[2]))]
    start = time.perf_counter()
    answers = [xted.x_ted_compute(*a, *b) for a, b in zip(trees[0::2], trees[1::2], strict=True)]
    print(f"{time.perf_counter() - start:.6f}", file=sys.stderr)
    print(*answers, sep="\n")


if __name__ == "__main__":
    main()
