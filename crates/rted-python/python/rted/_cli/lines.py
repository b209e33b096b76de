"""Where the nodes of JSON, XML and HTML stand in their files. Their readers keep no lines."""

import contextlib
import json
import re
from collections.abc import Iterable
from html.parser import HTMLParser
from xml.parsers import expat

import rted

Lines = tuple[int, int]

JSON_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|\n|[{}\[\]]|[^\s,:{}\[\]"]+')
TEXT = '"'


def of_json(text: str) -> dict[str, Lines]:
    """The lines of each value of a valid document, by its JSON Pointer."""
    found: dict[str, Lines] = {}
    # For each open value: its pointer, and the index of its next item unless it is an object.
    open_values: list[tuple[str, int | None]] = []
    line, key = 1, None
    for token in JSON_TOKEN.findall(text):
        parent, index = open_values[-1] if open_values else (None, None)
        if token == "\n":
            line += 1
        elif parent is not None and token in ("}", "]"):
            found[open_values.pop()[0]] = found[parent][0], line
        elif parent is not None and index is None and key is None:
            key = json.loads(token).replace("~", "~0").replace("/", "~1")
        else:
            pointer = "" if parent is None else f"{parent}/{key if index is None else index}"
            found[pointer], key = (line, line), None
            if parent is not None and index is not None:
                open_values[-1] = parent, index + 1
            if token in ("{", "["):
                open_values.append((pointer, 0 if token == "[" else None))
    return found


def in_preorder(nodes: Iterable[rted.Node]) -> list[rted.Node]:
    """The order in which the nodes start in their file."""
    return sorted(nodes, key=lambda node: (node.node - node.size, -node.size))


def local_name(name: str) -> str:
    """A tag as both parsers agree on it: without its namespace, and in lower case."""
    return name.rpartition(":")[2].lower()


class Marks:
    """The start tags and the texts of a file in order, each with its line."""

    def __init__(self) -> None:
        self.labels: list[str] = []
        self.lines: list[int] = []
        self.is_in_text = False

    def tag(self, name: str | None, line: int) -> None:
        """An end tag has no name."""
        self.is_in_text = False
        if name is not None:
            self.labels.append(local_name(name))
            self.lines.append(line)

    def text(self, text: str, line: int) -> None:
        if text.strip() and not self.is_in_text:
            self.tag(TEXT, line + text[: -len(text.lstrip())].count("\n"))
            self.is_in_text = True


def xml_marks(text: str) -> Marks:
    marks, parser = Marks(), expat.ParserCreate()
    # It then passes over entities that it does not know. It loads nothing.
    parser.UseForeignDTD(True)
    parser.StartElementHandler = lambda name, _: marks.tag(name, parser.CurrentLineNumber)
    parser.EndElementHandler = lambda _: marks.tag(None, parser.CurrentLineNumber)
    parser.CharacterDataHandler = lambda data: marks.text(data, parser.CurrentLineNumber)
    # Our reader takes a little more than expat does. What follows then has its parent's line.
    with contextlib.suppress(expat.ExpatError):
        parser.Parse(text, True)
    return marks


class HtmlMarker(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.marks = Marks()

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self.marks.tag(tag, self.getpos()[0])

    def handle_endtag(self, tag: str) -> None:
        self.marks.tag(None, self.getpos()[0])

    def handle_data(self, data: str) -> None:
        self.marks.text(data, self.getpos()[0])


def html_marks(text: str) -> Marks:
    parser = HtmlMarker()
    parser.feed(text)
    parser.close()
    return parser.marks


def row_of(labels: Iterable[str]) -> rted.Tree:
    return rted.Tree.from_nodes(json.dumps({"label": "", "children": [{"label": each} for each in labels]}))


def of_markup(tree: rted.Tree, marks: Marks) -> list[Lines]:
    """The lines of each node. Aligning the two orders copes with the elements that HTML implies or moves."""
    nodes = tree.nodes()
    preorder = in_preorder(nodes)
    marked = [
        node
        for node in preorder
        if not any(
            nodes[at].label.startswith(("@", "?")) for at in (node.node, node.parent) if at is not None
        )
    ]
    labels = (TEXT if node.label.startswith(TEXT) else local_name(node.label) for node in marked)
    own = {}
    for edit in rted.mapping(row_of(labels), row_of(marks.labels)):
        if edit.a_node is not None and edit.b_node is not None and edit.a_label and edit.b_label:
            own[marked[edit.a_node].node] = marks.lines[edit.b_node]
    first = [1] * len(nodes)
    for node in preorder:
        first[node.node] = own.get(node.node, 1 if node.parent is None else first[node.parent])
    last = first.copy()
    for node in nodes:
        if node.parent is not None:
            last[node.parent] = max(last[node.parent], last[node.node])
    return list(zip(first, last))
