"""A node for those who have none of their own."""

import re
from typing import Any, TypeVar

_Tree = TypeVar("_Tree", bound="Tree")


class Tree:
    """A name, and a list of children."""

    def __init__(self, name: Any, *children: Any) -> None:
        self.name = name
        self.children = list(children)

    def bracket(self) -> str:
        """The tree in bracket notation, with nothing escaped."""
        return f"{{{self.name}{''.join(child.bracket() for child in self.children)}}}"

    def __repr__(self) -> str:
        return self.bracket()

    @classmethod
    def from_text(cls: type[_Tree], text: str) -> _Tree:
        """Reads bracket notation as `apted` does: only braces mean anything, and all else is part of a name."""
        # For each open node, the pieces of its name and its children. The first entry collects the roots.
        opened: list[tuple[list[str], list[_Tree]]] = [([], [])]
        for piece in re.findall(r"[{}]|[^{}]+", text):
            if piece == "{":
                opened.append(([], []))
            elif piece != "}":
                opened[-1][0].append(piece)
            elif len(opened) > 1:
                name, children = opened.pop()
                opened[-1][1].append(cls("".join(name), *children))
            else:
                raise ValueError('invalid bracket notation: a "}" closes no node')
        outside, roots = opened[0]
        if len(opened) > 1 or len(roots) != 1 or "".join(outside).strip():
            raise ValueError("invalid bracket notation: expected one tree, in braces that match")
        return roots[0]
