"""Cuts a file into one piece of text for each tree. Reading the pieces is the extension's work."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

# Where a record starts in the file, and its text.
Piece = tuple[int, str]


def tokens(*, opening: str, closing: str, skipped: str = "(?!)", mark: str = r"\n") -> re.Pattern[str]:
    """What nests in a format, what only looks as if it did, and what may end a record."""
    return re.compile(f"{skipped}|(?P<open>{opening})|(?P<close>{closing})|(?P<mark>{mark})", re.DOTALL)


JSON_STRING = r'"[^"\\\n]*(?:\\.[^"\\\n]*)*"'
JSON_START = re.compile(rf"\s*(?:\[|\{{\s*{JSON_STRING}\s*:)")
JSON = tokens(skipped=JSON_STRING, opening=r"[\[{]", closing=r"[\]}]")
JSON_ITEMS = tokens(skipped=JSON_STRING, opening=r"[\[{]", closing=r"[\]}]", mark=",")
BRACKET = tokens(skipped=r"\\.", opening=r"\{", closing=r"\}")
PENN = tokens(opening=r"\(", closing=r"\)")
# A tree without its semicolon ends where a line starts the next one.
NEWICK = tokens(
    skipped=r"(?<![^\s(),;'\]])'[^']*'|\[[^\]]*\]", opening=r"\(", closing=r"\)", mark=r";|\n(?=\s*\()"
)
XML = re.compile(
    r"<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>|(?P<doctype><!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>)"
    r"""|<(?P<close>/)?[^<>"']*(?:(?:"[^"<]*"|'[^'<]*')[^<>"']*)*(?P<tag>>)""",
    re.DOTALL,
)
HTML_PAGE = re.compile(
    r"<!--.*?-->|<(script|style|textarea)\b.*?</\1|(?P<start>(?:<!doctype[^>]*>(?:\s|<!--.*?-->)*)?<html\b|<!doctype)",
    re.DOTALL | re.IGNORECASE,
)
HTML_LINE = re.compile(r"\s*(?:<(\w+)\b.*</\1>\s*)?", re.IGNORECASE)


def end_of_record(text: str, start: int, syntax: re.Pattern[str]) -> int:
    """Just past the first mark that is outside all nesting."""
    depth = 0
    for token in syntax.finditer(text, start):
        depth += (token.lastgroup == "open") - (token.lastgroup == "close")
        if token.lastgroup == "mark" and depth <= 0:
            return token.end()
    return len(text)


def nested(text: str, syntax_at: Callable[[int], re.Pattern[str]]) -> Iterator[Piece]:
    start = 0
    while start < len(text):
        end = end_of_record(text, start, syntax_at(start))
        yield start, text[start:end]
        start = end


def cut(text: str, starts: list[int]) -> list[Piece]:
    return [(start, text[start:end]) for start, end in pairwise([0, *starts, len(text)])]


def filled(pieces: Iterator[Piece] | list[Piece]) -> list[Piece]:
    return [piece for piece in pieces if piece[1].strip()]


def items_if_one_array(pieces: list[Piece]) -> list[Piece]:
    array = re.fullmatch(r"\s*\[(.*)\]\s*", pieces[0][1], re.DOTALL) if len(pieces) == 1 else None
    if not array:
        return pieces
    offset = pieces[0][0] + array.start(1)
    items = filled(nested(array[1], lambda _: JSON_ITEMS))
    # A comma with nothing before it stays, and is reported as a bad record.
    return [(offset + at, item if item.strip() == "," else item.removesuffix(",")) for at, item in items]


def bracket(text: str) -> list[Piece]:
    return items_if_one_array(
        filled(nested(text, lambda at: JSON if JSON_START.match(text, at) else BRACKET))
    )


def json(text: str) -> list[Piece]:
    return items_if_one_array(filled(nested(text, lambda _: JSON)))


def penn(text: str) -> list[Piece]:
    # Some .mrg files open with a banner of such lines.
    return [piece for piece in nested(text, lambda _: PENN) if not piece[1].startswith("*x*")]


def newick(text: str) -> list[Piece]:
    pieces = nested(text, lambda _: NEWICK)
    return [piece for piece in pieces if not re.fullmatch(r"(?:\s|\[[^\]]*\])*", piece[1])]


def xml_elements(text: str, level: int) -> list[tuple[int, int]]:
    """The spans of the elements that have `level` ancestors. One left open runs to the end."""
    spans, depth = [], 0
    for token in XML.finditer(text):
        if not token["tag"]:
            continue
        if not token["close"]:
            if depth == level:
                spans.append((token.start(), len(text)))
            depth += 1
        if token["close"] or token[0].endswith("/>"):
            depth -= 1
            if depth == level and spans:
                spans[-1] = (spans[-1][0], token.end())
    return spans


def xml(text: str) -> list[Piece]:
    """Documents one after another, or else the children of the only document's root."""
    roots = xml_elements(text, 0)
    children = xml_elements(text, 1) if len(roots) == 1 else []
    # A file cut off between two children goes whole to the reader, which refuses it.
    if len(children) < 2 or (children[-1][1] < len(text) and "</" not in text[children[-1][1] :]):
        return cut(text, [end for _, end in roots[:-1]])
    # Each child needs the entities that the document declares.
    doctype = "".join(token["doctype"] or "" for token in XML.finditer(text, 0, roots[0][0]))
    return [(start, doctype * ("[" in doctype) + text[start:end]) for start, end in children]


def html(text: str) -> list[Piece]:
    """Whole pages one after another, or else one whole element a line, or else one fragment."""
    if starts := [token.start() for token in HTML_PAGE.finditer(text) if token["start"]]:
        return cut(text, starts[1:])
    lines = cut(text, [end.end() for end in re.finditer("\n", text)])
    return lines if all(HTML_LINE.fullmatch(line) for _, line in lines) else [(0, text)]


def dot_bracket(text: str) -> list[Piece]:
    """A record starts at a FASTA header; without headers, it ends with its line of structure."""
    text = re.sub(r"^#.*", lambda comment: " " * len(comment[0]), text, flags=re.MULTILINE)
    if headers := [header.start() for header in re.finditer(r"^[ \t]*>", text, re.MULTILINE)]:
        return cut(text, headers)
    return cut(text, [line.end() for line in re.finditer(r"^[ \t]*[.(\[{<].*", text, re.MULTILINE)])


@dataclass(frozen=True)
class Format:
    extensions: tuple[str, ...]
    split: Callable[[str], list[Piece]]
    reader: str  # SQL that makes a tree of `source`

    def records(self, text: str) -> Iterator[tuple[int, str]]:
        """Each record, with the number of the line that it starts on."""
        line, counted = 1, 0
        for start, piece in filled(self.split(text)):
            record = piece.lstrip(" \t\n")
            start += len(piece) - len(record)
            line += text.count("\n", counted, start)
            counted = start
            yield line, record.rstrip(" \t\n")


FORMATS = {
    "bracket": Format((".bracket",), bracket, "source::tree"),
    "json": Format((".json", ".jsonl", ".ndjson"), json, "source::json::tree"),
    "xml": Format((".xml", ".xmll"), xml, "tree_from_xml(source)"),
    "html": Format((".html", ".htm"), html, "tree_from_html(source)"),
    "newick": Format((".newick", ".nwk"), newick, "tree_from_newick(source)"),
    "penn": Format((".penn", ".mrg"), penn, "tree_from_penn(source)"),
    "dot-bracket": Format((".dbn",), dot_bracket, "tree_from_dot_bracket(source)"),
}


def format_of(extension: str) -> str:
    """Any other file is read as the `tree` type reads text: bracket notation or JSON."""
    return next((name for name, each in FORMATS.items() if extension.lower() in each.extensions), "bracket")
