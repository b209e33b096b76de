"""The distance of two trees, and its operations."""

import importlib
from collections.abc import Callable
from typing import Any

import numpy

from .._objects import Children, Edits, ObjectPair, flattened
from .simple_tree import Node

__all__ = [
    "INSERT",
    "MATCH",
    "REMOVE",
    "UPDATE",
    "AnnotatedTree",
    "Node",
    "Operation",
    "distance",
    "simple_distance",
    "strdist",
]

REMOVE, INSERT, UPDATE, MATCH = range(4)


def unequal(a: Any, b: Any) -> int:
    return 0 if a == b else 1


def usual_label_distance() -> Callable[[Any, Any], float]:
    """What `zss` would take here, since the scores of published scripts depend on that."""
    for package, name in (("editdist", "distance"), ("editdistance", "eval")):
        try:
            levenshtein: Callable[[Any, Any], float] = getattr(importlib.import_module(package), name)
        except ImportError:
            continue
        return levenshtein
    return unequal


strdist = usual_label_distance()


class Operation:
    """An edit: its `type`, its node `arg1` of the first tree, and its node `arg2` of the second."""

    remove, insert, update, match = REMOVE, INSERT, UPDATE, MATCH

    def __init__(self, op: int, arg1: Any = None, arg2: Any = None) -> None:
        self.type, self.arg1, self.arg2 = op, arg1, arg2

    def __repr__(self) -> str:
        return f"<Operation {('Remove', 'Insert', 'Update', 'Match')[self.type]}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Operation):
            return NotImplemented
        return (self.type, self.arg1, self.arg2) == (other.type, other.arg1, other.arg2)


class AnnotatedTree:
    """A tree's `nodes` in postorder, the leftmost leaf of each (`lmds`), and its `keyroots`."""

    def __init__(self, root: Any, get_children: Children) -> None:
        tree, objects = flattened(root, get_children, lambda _: "")
        self.root, self.get_children, self.nodes = root, get_children, list(objects)
        self.ids = list(reversed(range(len(tree))))
        self.lmds = [node.node + 1 - node.size for node in tree.nodes()]
        self.keyroots = sorted({leaf: node for node, leaf in enumerate(self.lmds)}.values())


def operation(old: Any, new: Any, cost: float) -> Operation:
    kind = INSERT if old is None else REMOVE if new is None else UPDATE if cost else MATCH
    return Operation(kind, old, new)


def result(total: float, edits: Edits, return_operations: bool) -> Any:
    # Scripts divide by a distance that may be 0, which with Python's own float is an error.
    cost = numpy.float64(total)
    return (cost, [operation(*edit) for edit in edits]) if return_operations else cost


def distance(
    A: Any,
    B: Any,
    get_children: Children,
    insert_cost: Callable[[Any], float],
    remove_cost: Callable[[Any], float],
    update_cost: Callable[[Any, Any], float],
    return_operations: bool = False,
) -> Any:
    """The cost of the cheapest edits that turn A into B. With `return_operations`, that and a list of them."""
    pair = ObjectPair(A, B, get_children, None)
    return result(*pair.by_functions(remove_cost, insert_cost, update_cost), return_operations)


def simple_distance(
    A: Any,
    B: Any,
    get_children: Children = Node.get_children,
    get_label: Callable[[Any], Any] = Node.get_label,
    label_dist: Callable[[Any, Any], float] = strdist,
    return_operations: bool = False,
) -> Any:
    """`distance`, where an edit costs `label_dist` of the old label and the new. A missing one is empty."""
    pair = ObjectPair(A, B, get_children, get_label if label_dist is unequal else None)
    if not pair.has_labels:
        found = pair.by_functions(
            lambda old: label_dist(get_label(old), ""),
            lambda new: label_dist("", get_label(new)),
            lambda old, new: label_dist(get_label(old), get_label(new)),
        )
        return result(*found, return_operations)
    costs = {"labels": {pair.labels[""]: {"insert": 0, "delete": 0}}} if "" in pair.labels else None
    edits = pair.edits_by_labels(costs) if return_operations else []
    return result(pair.distance_by_labels(costs), edits, return_operations)
