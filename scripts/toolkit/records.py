"""Cuts a file into records at line ends, as the manual does. Only the extension's readers know the grammars:
they get all of the text, so a wrong cut is an error and never a lost record."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .script import Failure

NEVER = "(?!)"


@dataclass(frozen=True)
class Piece:
    line: int
    text: str

    def cut(self, starts: list[int]) -> Iterator["Piece"]:
        """What lies between these places, less the blank space around it."""
        line = self.line
        for start, end in zip([0, *starts], [*starts, len(self.text)], strict=True):
            text = self.text[start:end]
            if record := text.strip(" \t\n"):
                yield Piece(line + text.count("\n", 0, text.index(record[0])), record)
            line += text.count("\n")


@dataclass(frozen=True)
class Format:
    extensions: tuple[str, ...]
    # SQL that makes a tree, or a set of them, of `source`.
    reader: str
    # What always ends a record.
    end: str = NEVER
    # What starts a record in text that the reader does not take as one tree.
    start: str = NEVER
    # If every line is such, each is a record.
    whole_line: str = NEVER

    def pieces(self, text: str) -> Iterator[Piece]:
        if all(re.fullmatch(self.whole_line, line.strip()) for line in text.split("\n") if line.strip()):
            return (Piece(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip())
        return Piece(1, text).cut([end.end() for end in re.finditer(self.end, text, re.MULTILINE)])

    def parts(self, piece: Piece) -> list[Piece]:
        """What comes before the first start, such as a comment, belongs to the first part."""
        starts = [start.start() for start in re.finditer(self.start, piece.text, re.MULTILINE)][1:]
        return list(piece.cut(starts)) if starts else []


# Within a document, a line that ends with a value is followed by punctuation.
JSON_END = r"[^\s,:\[{][ \t]*\n(?=\s*[^\s,:\]}])"
# After a semicolon that ends a line or stands before a tree, or between lines that lack one.
NEWICK_START = r"\A|(?<=;)(?:[ \t]*|(?:[ \t]*\[.*\])?[ \t]*\n[^(]*)\(|(?<=\))\s*\n\("
# Before a second page. A comment or an XML declaration above a DOCTYPE belongs to its page.
PAGE_END = r"(?i)</html>(?=\s*(?:<!--.*\s*)*<(?:html|!doctype|\?xml))|(?:[^\s>]|[^?-]>)(?=\s*\n<!doctype)"
# Before a FASTA header and any comments above it, or after a Stockholm alignment.
RNA_END = r"^[^#;\n].*\n(?=\s*(?:[#;].*\s*)*^>)|^//[ \t]*$"
# A line of structure with the sequence above it. What `RNAfold -p` adds has no round bracket before its energy.
RNA_START = r"^(?:[A-Za-z].*\n+)?[-.(\[{<:,_~]\S*(?!\S| +[\[{] *-?\d)"
# Some .mrg files open with a banner of such lines.
PENN_LESS_BANNER = r"tree_from_penn(regexp_replace(source, '^(\*x\*[^\n]*\s*)+', ''))"

FORMATS = {
    "bracket": Format((".bracket",), "source::tree", start=r"^[{\[]"),
    "json": Format((".json", ".jsonl", ".ndjson"), "source::json::tree", end=JSON_END),
    "json5": Format((".jsonc", ".json5"), "tree_from_json5(source)", start=r"^[{\[]"),
    "xml": Format((".xml", ".xmll"), "tree_from_xml(source)", start=r"^(?:<[?!][^>]*>\s*)*<[^/?!]"),
    "html": Format(
        (".html", ".htm"), "tree_from_html(source)", end=PAGE_END, whole_line=r"(?i)<(\w+)\b.*</\1>"
    ),
    "newick": Format(
        (".newick", ".nwk", ".tre", ".tree", ".treefile", ".dnd", ".nhx"),
        "tree_from_newick(source)",
        start=NEWICK_START,
    ),
    "nexus": Format((".nex", ".nexus", ".nxs", ".trees", ".t"), "(tree_from_nexus(source)).tree"),
    "penn": Format((".penn", ".mrg"), PENN_LESS_BANNER, start=r"^\("),
    "dot-bracket": Format((".dbn",), "tree_from_dot_bracket(source)", end=RNA_END, start=RNA_START),
    "wuss": Format((".wuss", ".sto", ".stk"), "tree_from_wuss(source)", end=RNA_END, start=RNA_START),
}


def format_of(file: Path, name: str | None, text: str) -> str:
    """A file of an unknown extension is read as the `tree` type reads text: bracket notation or JSON."""
    by_extension = (key for key, each in FORMATS.items() if file.suffix.lower() in each.extensions)
    name = name or next(by_extension, "bracket")
    if name in ("newick", "nexus"):
        # Programs write both under the same extensions.
        return "nexus" if re.match(r"\s*#nexus", text, re.IGNORECASE) else "newick"
    return name


def read_text(file: Path, encoding: str | None) -> str:
    advice = "name the file's encoding with --encoding"
    try:
        text = file.read_text(encoding=encoding or "utf-8-sig")
    except LookupError:
        raise Failure(f"--encoding {encoding} is not an encoding of text") from None
    except UnicodeError as error:
        raise Failure(f"{file} is not {encoding or 'UTF-8'} ({error}); {advice}") from None
    if "\0" in text:
        raise Failure(f"{file} holds a NUL character, which no tree can; if it is UTF-16, {advice}")
    return text
