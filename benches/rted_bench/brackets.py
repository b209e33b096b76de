"""Bracket notation as a list of tokens: `{label` opens a node and `}` closes one."""

import re
from collections.abc import Iterator
from pathlib import Path

CLOSE = "}"
TOKEN = re.compile(r"\}|\{(?:\\.|[^\\{}])*")


def tokens_of(tree: str) -> list[str]:
    return TOKEN.findall(tree)


def size_of(tree: str) -> int:
    return len(tokens_of(tree)) // 2


def openings(tokens: list[str]) -> list[int]:
    """Where each node starts, in preorder."""
    return [at for at, token in enumerate(tokens) if token != CLOSE]


def spans(tokens: list[str]) -> Iterator[tuple[int, int]]:
    """The first and the last token of each subtree, in postorder."""
    starts: list[int] = []
    for at, token in enumerate(tokens):
        if token == CLOSE:
            yield starts.pop(), at
        else:
            starts.append(at)


def closing(tokens: list[str], opening: int) -> int:
    return next(last for first, last in spans(tokens) if first == opening)


def read_lines(file: Path) -> list[str]:
    """Splits at line feeds alone, since labels may hold other line breaks."""
    return [line for line in file.read_bytes().decode().split("\n") if line]
