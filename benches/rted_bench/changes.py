"""Pairs of trees with known changes, pairs from real commits, and checks of the rows that report them."""

import ast
import random
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from .brackets import CLOSE, spans, tokens_of
from .database import Row
from .workloads import SEED

KINDS = ("move", "update", "move", "delete", "insert")
LEAST_MOVED = 5


def some_node(tokens: list[str], rng: random.Random) -> int:
    """Where a node other than the root starts."""
    while tokens[at := rng.randrange(1, len(tokens))] == CLOSE:
        pass
    return at


def some_subtree(tokens: list[str], least: int, rng: random.Random) -> slice | None:
    """One of that many nodes or more, and of at most a fifth of the tree, if it is soon found."""
    for _ in range(100):
        start, depth = some_node(tokens, rng), 0
        for at in range(start, start + len(tokens) // 5):
            depth += -1 if tokens[at] == CLOSE else 1
            if depth == 0:
                break
        if depth == 0 and at + 1 - start >= 2 * least:
            return slice(start, at + 1)
    return None


def with_changes(tree: str, changes: int, rng: random.Random) -> str:
    """Updates of labels, and moves, deletes and inserts of subtrees."""
    tokens = tokens_of(tree)
    for number in range(changes):
        kind = rng.choice(KINDS)
        span = some_subtree(tokens, LEAST_MOVED if kind == "move" else 1, rng)
        if kind == "update" or span is None:
            tokens[some_node(tokens, rng)] += f"~{number}"
            continue
        piece = [f"{{added{number}", f"{{below{number}", CLOSE, CLOSE]
        if kind != "insert":
            piece, tokens[span] = tokens[span], []
        if kind != "delete":
            place = some_node(tokens, rng)
            tokens[place:place] = piece
    return "".join(tokens)


def planted_pairs(trees: list[str], count: int, changes: int) -> Iterator[str]:
    rng = random.Random(SEED)
    for tree in rng.choices(trees, k=count):
        yield from (tree, with_changes(tree, changes, rng))


def forest(trees: list[str], nodes: int) -> str:
    """One tree of about that many nodes, with random trees of a collection under its root."""
    rng, parts = random.Random(SEED), []
    while nodes > 0:
        parts.append(rng.choice(trees))
        nodes -= len(tokens_of(parts[-1])) // 2
    return "{all" + "".join(parts) + CLOSE


def syntax_tree(node: ast.AST) -> str:
    """Names and constants are part of their node's label."""
    values = (value for _, value in ast.iter_fields(node) if not isinstance(value, ast.AST | list))
    label = " ".join([type(node).__name__, *(ascii(value) for value in values if value is not None)])
    children = (child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.expr_context))
    return "{" + re.sub(r"[\\{}]", r"\\\g<0>", label) + "".join(map(syntax_tree, children)) + CLOSE


def commit_pairs(folder: Path) -> Iterator[str]:
    """Each Python file under `before` and the same under `after`, if this Python can read both."""
    for old in sorted((folder / "before").rglob("*.py")):
        new = folder / "after" / old.relative_to(folder / "before")
        try:
            with warnings.catch_warnings(action="ignore"):
                pair = [syntax_tree(ast.parse(file.read_bytes())) for file in (old, new)]
        except (SyntaxError, FileNotFoundError):
            continue
        yield from pair


def nodes_of(tree: str) -> list[tuple[str, int]]:
    """Labels and sizes in postorder."""
    tokens = tokens_of(tree)
    return [(tokens[first], (last + 1 - first) // 2) for first, last in spans(tokens)]


def pieces(
    trees: list[list[tuple[str, int]]], side: int, rows: list[Row]
) -> dict[int, list[tuple[str, int]]]:
    """What is left of one tree at its root and in each move, as labels and depths. Rows are (operation, a, b)."""
    named = {(row[0], row[1 + side]): number for number, row in enumerate(rows)}
    left: dict[int, list[tuple[str, int]]] = {}
    # For each ancestor: where its subtree starts, its piece, its children's depth, and whether it goes.
    above = [(0, -1, 0, False)]
    for node in range(len(trees[side]), 0, -1):
        label, size = trees[side][node - 1]
        while node <= above[-1][0]:
            above.pop()
        _, piece, depth, goes = above[-1]
        if ("move", node) in named:
            piece, depth, goes = named["move", node], 0, False
        if ("update", node) in named:
            label = trees[1][rows[named["update", node]][2] - 1][0]
        goes = goes or ("delete", node) in named or ("insert", node) in named
        if not (goes or ("unwrap", node) in named or ("wrap", node) in named):
            left.setdefault(piece, []).append((label, depth))
            depth += 1
        above.append((node - size, piece, depth, goes))
    return left


def is_complete(a: str, b: str, rows: list[Row]) -> bool:
    trees = [nodes_of(a), nodes_of(b)]
    return pieces(trees, 0, rows) == pieces(trees, 1, rows)


def mapping_rows(a: str, b: str, edits: list[Row]) -> int:
    """The edits (operation, a, b) of a mapping, with each subtree that goes or comes whole as one."""
    rows = sum(edit[0] == "rename" for edit in edits)
    for side, tree in enumerate((a, b)):
        lone = {edit[1 + side] for edit in edits if edit[2 - side] is None}
        covered, run = 0, [0]
        nodes = nodes_of(tree)
        for node in range(1, len(nodes) + 1):
            run.append(run[-1] + 1 if node in lone else 0)
        for node in sorted(lone, reverse=True):
            if not covered or node < covered:
                rows += 1
                size = nodes[node - 1][1]
                covered = node + 1 - size if run[node] >= size else 0
    return rows
