"""The distance and the mapping of two trees."""

import contextlib
from operator import attrgetter
from typing import Any

from .._objects import Edits, ObjectPair
from .config import Config, PerEditOperationConfig

__all__ = ["APTED", "Config"]


def cost_functions(config: Config | type[Config]) -> list[object]:
    return [getattr(method, "__func__", method) for method in (config.delete, config.insert, config.rename)]


# As they are before any program assigns to the classes.
UNIT, PER_OPERATION = cost_functions(Config), cost_functions(PerEditOperationConfig)


def listed_costs(config: Any) -> dict[str, float] | None:
    """The config's costs, if they are known without calling it."""
    functions = cost_functions(config)
    if functions == UNIT:
        return {}
    if functions != PER_OPERATION or cost_functions(Config) != UNIT:
        return None
    return {"delete": config.del_cost, "insert": config.ins_cost, "rename": config.ren_cost}


class APTED:
    """Two trees of any objects, under a `Config`."""

    def __init__(self, tree1: Any, tree2: Any, config: Config | None = None) -> None:
        self.config = config or Config()
        self.result: float | None = None
        self._costs = listed_costs(self.config)
        name = None if self._costs is None else attrgetter("name")
        self._pair = ObjectPair(tree1, tree2, self.config.children, name)
        self._edits: Edits | None = None

    def compute_edit_distance(self) -> float:
        """The cost of a cheapest mapping: an `int` if that is whole, unless the config's `valuecls` is another."""
        if self.result is None:
            total = float(self._distance())
            is_whole = total.is_integer() and total < 2**53 and getattr(self.config, "valuecls", int) is int
            self.result = int(total) if is_whole else total
        return self.result

    def compute_edit_mapping(self) -> list[tuple[Any, Any]]:
        """A cheapest mapping, from the roots down: pairs of nodes, with None for a delete or an insert."""
        self.compute_edit_distance()
        if self._edits is None:
            self._edits = self._pair.edits_by_labels(self._costs or None)
        return [(old, new) for old, new, _ in reversed(self._edits)]

    def mapping_cost(self, mapping: list[tuple[Any, Any]]) -> float:
        """What the pairs cost together."""
        return self.config.mapping_cost(mapping)

    def _distance(self) -> float:
        if self._pair.has_labels:
            # Listed costs are refused if they are infinite or too far apart, but not those of functions.
            with contextlib.suppress(ValueError):
                return self._pair.distance_by_labels(self._costs or None)
        config = self.config
        total, self._edits = self._pair.by_functions(config.delete, config.insert, config.rename)
        return total
