"""The distance of two trees of the caller's own objects, which `rted.apted` and `rted.zss` share."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

from .rted import Tree, _mapping_of_objects, distance, mapping

Children: TypeAlias = Callable[[Any], Iterable[Any]]
# A node of each tree, or None for the tree that lacks it, and what the edit costs.
Edits: TypeAlias = list[tuple[Any, Any, float]]


def flattened(root: Any, children: Children, label: Callable[[Any], str]) -> tuple[Tree, tuple[Any, ...]]:
    """The tree, and its objects in postorder."""
    objects = []

    def children_and_then_itself(node: Any) -> Iterator[Any]:
        # `from_object` asks for the next child only when it is done with the last.
        yield from children(node)
        objects.append(node)

    return Tree.from_object(root, label, children_and_then_itself), tuple(objects)


class ObjectPair:
    """Two trees of objects. With `name`, objects of equal names get equal labels, if names can be hashed."""

    def __init__(self, a: Any, b: Any, children: Children, name: Callable[[Any], object] | None) -> None:
        self.labels: dict[object, str] = {}
        self.has_labels = name is not None
        label = (lambda node: self.label_of(name(node))) if name else (lambda _: "")
        (self.a, self.old), (self.b, self.new) = flattened(a, children, label), flattened(b, children, label)

    def label_of(self, name: object) -> str:
        try:
            return self.labels.setdefault(name, str(len(self.labels)))
        except TypeError:
            self.has_labels = False
            return ""

    def distance_by_labels(self, costs: dict[str, Any] | None) -> float:
        return distance(self.a, self.b, costs)

    def edits_by_labels(self, costs: dict[str, Any] | None) -> Edits:
        return self.of_objects(
            (edit.a_node, edit.b_node, edit.cost) for edit in mapping(self.a, self.b, costs)
        )

    def by_functions(
        self,
        delete: Callable[[Any], float],
        insert: Callable[[Any], float],
        rename: Callable[[Any, Any], float],
    ) -> tuple[float, Edits]:
        """The distance and the edits. Each function is asked at most once about a node, or a pair."""
        total, edits = _mapping_of_objects((self.a, self.b), (self.old, self.new), delete, insert, rename)
        return total, self.of_objects(edits)

    def of_objects(self, edits: Iterable[tuple[int | None, int | None, float]]) -> Edits:
        return [
            (None if v is None else self.old[v], None if w is None else self.new[w], cost)
            for v, w, cost in edits
        ]
