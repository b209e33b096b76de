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
JSON5_STRING = r"""(?:"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\\\n]*(?:\\.[^'\\\n]*)*')"""
JSON5_COMMENT = re.compile(rf"{JSON5_STRING}|(?P<drop>//[^\n]*|/\*.*?\*/)", re.DOTALL)
JSON5 = tokens(skipped=JSON5_STRING, opening=r"[\[{]", closing=r"[\]}]")
JSON5_ITEMS = tokens(skipped=JSON5_STRING, opening=r"[\[{]", closing=r"[\]}]", mark=",")
BRACKET = tokens(skipped=r"\\.", opening=r"\{", closing=r"\}")
PENN = tokens(opening=r"\(", closing=r"\)")
ESCAPED_PENN = tokens(skipped=r"\\.", opening=r"\(", closing=r"\)")
NEXT_PARSE = re.compile(r"^\(", re.MULTILINE)
# A tree without its semicolon ends where a line starts the next one.
NEWICK = tokens(
    skipped=r"(?<![^\s(),;'\]])'[^']*'|\[[^\]]*\]", opening=r"\(", closing=r"\)", mark=r";|\n(?=\s*\()"
)
NEXUS_PADDING = re.compile(r"\s*(?:#nexus\s*)?", re.IGNORECASE)
NEXUS_COMMAND = re.compile(rf"{NEXUS_PADDING.pattern}(\w+)\s*(\w*)", re.IGNORECASE)
# A quote opens only at the start of a word.
NEXUS_MARK = re.compile(r"[\[\];]|(?<![^\s(,=;*'\]])'")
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
# Comments, and what RNAfold -p says about the ensemble.
RNA_REMARK = re.compile(r"^(?P<drop>#.*|\S+ [\[{] *-?\d.*| frequency of mfe.*)", re.MULTILINE)
# A line of RNALfold: a structure, its energy and its position.
RNA_LOCAL = re.compile(r"^[.()]+ \( *-?[\d.]+\) +\d+.*", re.MULTILINE)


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


def blanked(text: str, pattern: re.Pattern[str]) -> str:
    """The text with spaces for each match of the group `drop`, so that all else keeps its place."""
    return pattern.sub(lambda found: re.sub(".", " ", found[0]) if found["drop"] else found[0], text)


def items_if_one_array(pieces: list[Piece], syntax: re.Pattern[str] = JSON_ITEMS) -> list[Piece]:
    array = re.fullmatch(r"\s*\[(.*)\]\s*", pieces[0][1], re.DOTALL) if len(pieces) == 1 else None
    if not array:
        return pieces
    offset = pieces[0][0] + array.start(1)
    items = filled(nested(array[1], lambda _: syntax))
    # A comma with nothing before it stays, and is reported as a bad record.
    return [(offset + at, item if item.strip() == "," else item.removesuffix(",")) for at, item in items]


def bracket(text: str) -> list[Piece]:
    return items_if_one_array(
        filled(nested(text, lambda at: JSON if JSON_START.match(text, at) else BRACKET))
    )


def json(text: str) -> list[Piece]:
    return items_if_one_array(filled(nested(text, lambda _: JSON)))


def json5(text: str) -> list[Piece]:
    return items_if_one_array(filled(nested(blanked(text, JSON5_COMMENT), lambda _: JSON5)), JSON5_ITEMS)


def penn(text: str) -> list[Piece]:
    def syntax_at(start: int) -> re.Pattern[str]:
        """As in the reader, escapes count if the parse then balances before the next one starts."""
        following = NEXT_PARSE.search(text, start + 1)
        bare = re.sub(r"\\.", "", text[start : following.start() if following else len(text)])
        return ESCAPED_PENN if bare.count("(") == bare.count(")") else PENN

    pieces = nested(text, syntax_at if re.search(r"\\[()]", text) else lambda _: PENN)
    # Some .mrg files open with a banner of such lines.
    return [piece for piece in pieces if not piece[1].startswith("*x*")]


def phylogenies(text: str) -> list[Piece]:
    """Programs write both Newick and NEXUS under the same extensions."""
    if re.match(r"\s*#nexus", text, re.IGNORECASE):
        return list(nexus(text))
    # PAML and PHYLIP put a line of counts first.
    pieces = nested(text, lambda _: NEWICK)
    return [piece for piece in pieces if not re.fullmatch(r"(?:[\s\d]|\[[^\]]*\])*", piece[1])]


def nexus_commands(text: str) -> Iterator[Piece]:
    """Each command from its first word, which comes after any comments."""
    start = at = depth = 0
    is_leading = False
    while mark := NEXUS_MARK.search(text, at):
        at = mark.end()
        if mark[0] == "[":
            depth += 1
            if depth == 1:
                is_leading = NEXUS_PADDING.fullmatch(text, start, mark.start()) is not None
        elif mark[0] == "]" and depth:
            depth -= 1
            start = at if is_leading and not depth else start
        elif mark[0] == "'" and not depth:
            at = text.find("'", at) + 1 or len(text)
        elif mark[0] == ";" and not depth:
            yield start, text[start:at]
            start = at
    yield start, text[start:]


def nexus(text: str) -> Iterator[Piece]:
    """A small file for each tree: its command, after those that name the taxa."""
    taxa, block, name = "", "", ""
    for start, command in nexus_commands(text):
        words = NEXUS_COMMAND.match(command)
        if not words:
            continue
        keyword, command = words[1].lower(), command[words.start(1) :]
        if keyword == "begin":
            taxa += block * (name == "taxa")
            block, name = command, words[2].lower()
        elif name == "trees" and keyword in ("tree", "utree"):
            yield start + words.start(1), f"#NEXUS {taxa}{block}{command}"
        elif keyword in ("title", "taxlabels", "link", "translate"):
            block += command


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


def rna(text: str) -> list[Piece]:
    """A record starts at a FASTA header; without headers, it ends with its line of structure."""
    if "#=GC" in text:
        return cut(text, [end.end() for end in re.finditer(r"^//.*", text, re.MULTILINE)])
    text = blanked(text, RNA_REMARK)
    if local := list(RNA_LOCAL.finditer(text)):
        return [(line.start(), line[0]) for line in local]
    if headers := [header.start() for header in re.finditer(r"^[ \t]*>", text, re.MULTILINE)]:
        return cut(text, headers)
    return cut(text, [line.end() for line in re.finditer(r"^[ \t]*(?:-*[.(\[{<:,_~]).*", text, re.MULTILINE)])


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


PHYLOGENY = (
    "CASE WHEN source ^@ '#NEXUS ' THEN (SELECT tree FROM tree_from_nexus(source))"
    " ELSE tree_from_newick(source) END"
)

FORMATS = {
    "bracket": Format((".bracket",), bracket, "source::tree"),
    "json": Format((".json", ".jsonl", ".ndjson"), json, "source::json::tree"),
    "json5": Format((".jsonc", ".json5"), json5, "tree_from_json5(source)"),
    "xml": Format((".xml", ".xmll"), xml, "tree_from_xml(source)"),
    "html": Format((".html", ".htm"), html, "tree_from_html(source)"),
    "newick": Format(
        (".newick", ".nwk", ".tre", ".tree", ".treefile", ".dnd", ".nhx"), phylogenies, PHYLOGENY
    ),
    "nexus": Format((".nex", ".nexus", ".nxs", ".trees", ".t"), phylogenies, PHYLOGENY),
    "penn": Format((".penn", ".mrg"), penn, "tree_from_penn(source)"),
    "dot-bracket": Format((".dbn",), rna, "tree_from_dot_bracket(source)"),
    "wuss": Format((".wuss", ".sto", ".stk"), rna, "tree_from_wuss(source)"),
}


def format_of(extension: str) -> str:
    """Any other file is read as the `tree` type reads text: bracket notation or JSON."""
    return next((name for name, each in FORMATS.items() if extension.lower() in each.extensions), "bracket")
