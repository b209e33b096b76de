"""A node for those who have none of their own."""

from collections.abc import Iterator
from typing import Any, TypeVar

_Node = TypeVar("_Node", bound="Node")


class Node:
    """A label, and a list of children. Two nodes are equal if their labels are."""

    def __init__(self, label: Any, children: list[Any] | None = None) -> None:
        self.label = label
        self.children = children or []

    @staticmethod
    def get_children(node: Any) -> Any:
        return node.children

    @staticmethod
    def get_label(node: Any) -> Any:
        return node.label

    def addkid(self: _Node, node: Any, before: bool = False) -> _Node:
        """Adds a last child, or a first, and gives this node."""
        self.children.insert(0 if before else len(self.children), node)
        return self

    def get(self, label: Any) -> "Node | None":
        """The first node in preorder that has the label."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            if node.label == label:
                return node
            waiting += reversed(node.children)
        return None

    def iter(self) -> Iterator["Node"]:
        """This node and all below it, level by level."""
        level = [self]
        while level:
            yield from level
            level = [child for node in level for child in node.children]

    def __contains__(self, wanted: Any) -> bool:
        return self.get(wanted if isinstance(wanted, str) else wanted.label) is not None

    def __eq__(self, other: object) -> bool:
        return bool(self.label == other.label) if isinstance(other, Node) else NotImplemented

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]} {self.label}>"

    def __str__(self) -> str:
        """A line for each node, in preorder, with its number of children."""
        return "\n".join([f"{len(self.children)}:{self.label}", *map(str, self.children)])
