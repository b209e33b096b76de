"""Show what changed between two source, JSON, XML or HTML files. The exit codes are those of diff."""

import argparse
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import rted

from .._languages import LANGUAGE_OF
from . import lines
from .files import read_text, reason
from .lines import Lines
from .terminal import BOLD, CYAN, GREEN, RED, YELLOW, coloured, shortened, span, visible

FORMAT_OF = {
    **LANGUAGE_OF,
    **dict.fromkeys([".json", ".geojson", ".ipynb"], "json"),
    **dict.fromkeys([".xml", ".svg", ".xhtml", ".xsd", ".xsl", ".xslt"], "xml"),
    **dict.fromkeys([".htm", ".html"], "html"),
}
COLOURS = {
    **dict.fromkeys(["insert", "wrap", "add"], GREEN),
    **dict.fromkeys(["delete", "unwrap", "remove"], RED),
    **dict.fromkeys(["update", "replace"], YELLOW),
    "move": CYAN,
}
WIDTH = 60


class Row(NamedTuple):
    operation: str
    a_lines: Lines | None
    b_lines: Lines | None
    what: str


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("a", type=Path, metavar="A")
    parser.add_argument("b", type=Path, metavar="B")
    parser.add_argument("--color", choices=["auto", "always", "never"], default="auto")


def tree_of(text: str, kind: str) -> rted.Tree:
    if kind == "json":
        return rted.Tree.from_json(text)
    if kind in ("xml", "html"):
        return rted.Tree.from_xml(text) if kind == "xml" else rted.Tree.from_html(text)
    return rted.Tree.from_code(text, kind)


def before_and_after(old: str, new: str) -> str:
    """Two long texts are shown from a little before where they part."""
    same = next((at for at, (a, b) in enumerate(zip(old, new)) if a != b), min(len(old), len(new)))
    start = same - WIDTH // 4 if same > WIDTH // 2 else 0
    return " -> ".join(shortened("..." * bool(start) + text[start:], WIDTH) for text in (old, new))


def json_rows(texts: Sequence[str]) -> Iterator[Row]:
    in_a, in_b = map(lines.of_json, texts)
    for operation, a_path, b_path, *values in rted.jedi_changes(*texts):
        old, new = (json.dumps(value, ensure_ascii=False) for value in values)
        if operation == "move":
            what = f"{visible(a_path or '')} -> {visible(b_path or '')}"
        elif operation == "replace":
            what = f"{visible(b_path or '')}: {before_and_after(old, new)}"
        else:
            what = f"{visible(a_path or b_path or '')}: {shortened(new if a_path is None else old, WIDTH)}"
        a_lines, b_lines = (None if at is None else of[at] for at, of in ((a_path, in_a), (b_path, in_b)))
        yield Row(operation, a_lines, b_lines, what)


def tree_rows(texts: Sequence[str], trees: Sequence[rted.Tree], kind: str) -> Iterator[Row]:
    marks_of = {"xml": lines.xml_marks, "html": lines.html_marks}.get(kind)
    in_a, in_b = (
        lines.of_markup(tree, marks_of(text))
        if marks_of
        else [(node.first_line or 1, node.last_line or 1) for node in tree.nodes()]
        for text, tree in zip(texts, trees)
    )
    a_text, b_text = (text.split("\n") for text in texts)
    for change in rted.changes(*trees):
        a_lines = None if change.a_node is None else in_a[change.a_node]
        b_lines = None if change.b_node is None else in_b[change.b_node]
        if change.operation == "update":
            what = before_and_after(change.a_label or "", change.b_label or "")
        else:
            what = shortened(change.a_label or change.b_label or "", WIDTH)
        # One line of markup may be the whole file, so there the path says more.
        if marks_of:
            place = change.b_path or change.a_path or ""
        else:
            place = b_text[b_lines[0] - 1] if b_lines else a_text[(a_lines or (1, 1))[0] - 1]
        yield Row(change.operation, a_lines, b_lines, f"{what}  in  {shortened(place.strip(), WIDTH)}")


def run(arguments: argparse.Namespace) -> int:
    paths: list[Path] = [arguments.a, arguments.b]
    # One may be a pipe or a backup, whose name says nothing.
    kinds = {FORMAT_OF.get(path.suffix.lower()) for path in paths} - {None}
    kind = arguments.language or (kinds.pop() if len(kinds) == 1 else None)
    if kind is None:
        raise ValueError("the suffixes name no one language: name it with --language")
    texts, trees = [], []
    for path in paths:
        try:
            texts.append(read_text(path, arguments.encoding))
            trees.append(tree_of(texts[-1], kind))
        except (OSError, ValueError) as error:
            raise ValueError(f"{path}: {reason(error)}") from None
    if trees[0] == trees[1]:
        return 0
    rows = list(json_rows(texts) if kind == "json" else tree_rows(texts, trees, kind))
    spans = [
        [
            "" if at is None else str(at[0]) if at[0] == at[1] else span(at)
            for at in (row.a_lines, row.b_lines)
        ]
        for row in rows
    ]
    width = max(len(each) for pair in spans for each in pair)
    print(coloured(f"--- {visible(str(paths[0]))}\n+++ {visible(str(paths[1]))}", BOLD, arguments.color))
    for row, (old, new) in zip(rows, spans):
        line = f"{row.operation:7} {old:>{width}} | {new:{width}}  {row.what}"
        print(coloured(line, COLOURS[row.operation], arguments.color))
    return 1
