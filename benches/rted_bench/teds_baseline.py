"""The TEDS score on the Python package apted, for tables whose tags are all closed.

Cells are compared by rapidfuzz's compiled code, so the time is that of the tree edit distance.
"""

from dataclasses import dataclass, field
from html.parser import HTMLParser

from apted import APTED, Config
from rapidfuzz.distance import Levenshtein


@dataclass(eq=False)
class Element:
    # The tag, and a cell's spans.
    kind: tuple[str | int, ...]
    tokens: list[str] = field(default_factory=list)
    children: list["Element"] = field(default_factory=list)


class TableReader(HTMLParser):
    def __init__(self, html: str) -> None:
        super().__init__()
        self.root = Element(("table",))
        self.elements = 0
        self.open: list[Element] = []
        self.cell: Element | None = None
        self.feed(html)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if not self.open:
            self.open = [self.root] if tag == "table" else []
            return
        self.elements += 1
        if self.cell:
            self.cell.tokens.append(f"<{tag}>")
            return
        spans = [int(dict(attrs).get(name) or 1) for name in ("colspan", "rowspan") if tag == "td"]
        element = Element((tag, *spans))
        self.open[-1].children.append(element)
        self.open.append(element)
        self.cell = element if tag == "td" else None

    def handle_endtag(self, tag: str) -> None:
        if self.cell and tag != "td":
            self.cell.tokens.append(f"</{tag}>")
        elif self.open:
            self.open.pop()
            self.cell = None

    def handle_data(self, data: str) -> None:
        if self.cell:
            self.cell.tokens.extend(data)


def rename_cost(a: Element, b: Element) -> float:
    return 1.0 if a.kind != b.kind else float(Levenshtein.normalized_distance(a.tokens, b.tokens))


def score(predicted: str, truth: str) -> float:
    a, b = TableReader(predicted), TableReader(truth)
    config = Config()
    config.rename = rename_cost
    return 1 - float(APTED(a.root, b.root, config).compute_edit_distance()) / max(a.elements, b.elements)
