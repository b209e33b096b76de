"""What edits cost, and where a node's children are."""

from collections.abc import Iterable
from typing import Any, TypeVar

_ConfigClass = TypeVar("_ConfigClass", bound="type[Config]")


class Config:
    """Each edit costs 1, and nodes have `name` and `children`. A subclass may replace any method."""

    valuecls: type = int

    def delete(self, node: Any) -> float:
        return 1

    def insert(self, node: Any) -> float:
        return 1

    def rename(self, node1: Any, node2: Any) -> float:
        return 1 if node1.name != node2.name else 0

    def children(self, node: Any) -> Iterable[Any]:
        return getattr(node, "children", [])

    def mapping_cost(self, mapping: Iterable[tuple[Any, Any]]) -> float:
        """What the pairs cost together."""
        return sum(
            self.insert(new) if old is None else self.delete(old) if new is None else self.rename(old, new)
            for old, new in mapping
        )


class PerEditOperationConfig(Config):
    """One cost for each kind of edit."""

    def __init__(self, del_cost: float, ins_cost: float, ren_cost: float) -> None:
        self.del_cost, self.ins_cost, self.ren_cost = del_cost, ins_cost, ren_cost

    def delete(self, node: Any) -> float:
        return self.del_cost

    def insert(self, node: Any) -> float:
        return self.ins_cost

    def rename(self, node1: Any, node2: Any) -> float:
        return self.ren_cost if super().rename(node1, node2) else 0


def meta_chained_config(config_cls: _ConfigClass) -> _ConfigClass:
    """The class as it is, since a mapping needs no other here."""
    return config_cls
