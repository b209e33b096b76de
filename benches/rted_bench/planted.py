"""A code base with known clones: copies of its functions, with other variables and a few other statements."""

import ast
import io
import itertools
import random
import textwrap
import tokenize
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

SIMPLE = (ast.Assign, ast.AugAssign, ast.Expr)
STATEMENTS = range(8, 31)


class Place(NamedTuple):
    file: str
    first: int
    last: int

    def shows(self, other: "Place") -> bool:
        """Whether it has at least half of the other's lines."""
        shared = min(self.last, other.last) + 1 - max(self.first, other.first)
        return self.file == other.file and 2 * shared >= other.last + 1 - other.first


class Planted(NamedTuple):
    original: Place
    copy: Place
    edits: int


def parsed(source: str) -> ast.Module:
    with warnings.catch_warnings(action="ignore"):
        return ast.parse(source)


def editable(source: str) -> list[int]:
    """The lines, from 0, that hold one whole simple statement."""
    lines = source.split("\n")
    return [
        node.lineno - 1
        for node in ast.walk(parsed(source))
        if isinstance(node, SIMPLE) and lines[node.lineno - 1].strip() == ast.get_source_segment(source, node)
    ]


def functions(folder: Path) -> Iterator[tuple[Place, str]]:
    """Those of a middle size."""
    for file in sorted(folder.rglob("*.py")):
        lines = file.read_text(encoding="utf-8").split("\n")
        try:
            nodes = list(ast.walk(parsed("\n".join(lines))))
        except SyntaxError:
            continue
        for node in nodes:
            if isinstance(node, ast.FunctionDef) and node.end_lineno:
                source = textwrap.dedent("\n".join(lines[node.lineno - 1 : node.end_lineno]))
                statements = sum(isinstance(part, ast.stmt) for part in ast.walk(node)) - 1
                if statements in STATEMENTS and source.startswith("def") and len(editable(source)) >= 3:
                    yield Place(str(file), node.lineno, node.end_lineno), source


def with_other_variables(source: str) -> str:
    nodes = list(ast.walk(parsed(source)))
    names = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    names |= {node.arg for node in nodes if isinstance(node, ast.arg)} - {"self"}
    lines, tokens = source.split("\n"), list(tokenize.generate_tokens(io.StringIO(source).readline))
    for before, token in reversed(list(itertools.pairwise(tokens))):
        if token.string in names and before.string != ".":
            row, column = token.start
            lines[row - 1] = f"{lines[row - 1][:column]}my_{lines[row - 1][column:]}"
    return "\n".join(lines)


def with_other_statements(source: str, edits: int, spare: list[str], rng: random.Random) -> str:
    """Each edit replaces a statement with one of the spare ones, inserts one, or leaves `pass`."""
    lines = source.split("\n")
    for at in rng.sample(editable(source), edits):
        indent = lines[at].removesuffix(lines[at].lstrip())
        new = indent + rng.choice(spare)
        lines[at] = rng.choice([new, f"{new}\n{lines[at]}", f"{indent}pass"])
    return "\n".join(lines)


def plant(folder: Path, into: Path, each: int) -> list[Planted]:
    """Writes that many copies for each of one, two and three edits, one to a file."""
    rng = random.Random(1)
    every = list(functions(folder))
    chosen = rng.sample(every, min(3 * each, len(every)))
    spare = [source.split("\n")[at].strip() for _, source in chosen for at in editable(source)]
    planted = []
    for number, (original, source) in enumerate(chosen):
        edits, file = 1 + number % 3, into / f"copy_{number}.py"
        copy = with_other_statements(with_other_variables(source), edits, spare, rng)
        file.write_text(f"{copy}\n", encoding="utf-8")
        planted.append(Planted(original, Place(str(file), 1, copy.count("\n") + 1), edits))
    return planted
