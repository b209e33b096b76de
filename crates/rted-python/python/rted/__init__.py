"""Exact tree edit distance. Wherever a tree is wanted, bracket notation or JSON text will do."""

from typing import Any, Literal, NamedTuple

from . import _languages, _values  # noqa: F401  The compiled module calls them, and freezers must see that.
from .rted import (
    Index,
    Tree,
    __version__,
    cdist,
    changes,
    clones,
    contains,
    diff,
    diff_dot,
    distance,
    groups,
    jedi,
    jedi_apply,
    jedi_changes,
    jedi_patch,
    jedi_reshape,
    join,
    mapping,
    nearest,
    old_pickles,
    paired,
    pdist,
    robinson_foulds,
    set_max_memory,
    similarity,
    teds,
    teds_paired,
    within,
)

__all__ = [
    "Change",
    "Edit",
    "Index",
    "JediChange",
    "Node",
    "Tree",
    "__version__",
    "cdist",
    "changes",
    "clones",
    "contains",
    "diff",
    "diff_dot",
    "distance",
    "groups",
    "jedi",
    "jedi_apply",
    "jedi_changes",
    "jedi_patch",
    "jedi_reshape",
    "join",
    "mapping",
    "nearest",
    "old_pickles",
    "paired",
    "pdist",
    "robinson_foulds",
    "set_max_memory",
    "similarity",
    "teds",
    "teds_paired",
    "within",
]

# A pickle names its class's module, so these stay here.


class Node(NamedTuple):
    """A row of `Tree.nodes`. The root has no parent, and depth 1. Only source code has lines."""

    node: int
    parent: int | None
    depth: int
    size: int
    label: str
    first_line: int | None = None
    last_line: int | None = None


class Edit(NamedTuple):
    """A row of `mapping`."""

    operation: Literal["keep", "rename", "delete", "insert"]
    a_node: int | None
    b_node: int | None
    a_label: str | None
    b_label: str | None
    cost: float


class Change(NamedTuple):
    """A row of `changes`. The fields of a side that has no such node are None."""

    operation: Literal["update", "delete", "insert", "unwrap", "wrap", "move"]
    a_node: int | None
    b_node: int | None
    a_path: str | None
    b_path: str | None
    a_label: str | None
    b_label: str | None
    nodes: int


class JediChange(NamedTuple):
    """A row of `jedi_changes`. A path is a JSON Pointer, or None on a side that lacks the value."""

    operation: Literal["add", "remove", "replace", "move"]
    a_path: str | None
    b_path: str | None
    a_value: Any
    b_value: Any
