from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar, final, overload

from typing_extensions import Self

__all__ = [
    "Edit",
    "Tree",
    "__version__",
    "distance",
    "groups",
    "jedi",
    "join",
    "mapping",
    "nearest",
    "old_pickles",
    "set_max_memory",
    "similarity",
    "teds",
    "within",
]

__version__: str

_Node = TypeVar("_Node")
_TreeLike: TypeAlias = Tree | str
_Scale: TypeAlias = Literal["metric", "max", "sum"]
_Measure: TypeAlias = Literal["ordered", "unordered", "jedi"]
_TextNodes: TypeAlias = Literal["quoted", "bare", "words", "mask", "drop"]
_Attributes: TypeAlias = bool | str | list[str] | tuple[str, ...]
_Costs: TypeAlias = dict[str, Any]

@final
class Tree:
    def __new__(cls, text: str) -> Self: ...
    @staticmethod
    def from_object(
        root: _Node,
        label: Callable[[_Node], str] | str | None = None,
        children: Callable[[_Node], Iterable[_Node] | None] | str | None = None,
    ) -> Tree: ...
    @staticmethod
    def from_json(text: str) -> Tree: ...
    @staticmethod
    def from_nodes(text: str, label_key: str = "label", children_key: str = "children") -> Tree: ...
    @staticmethod
    def from_json5(text: str) -> Tree: ...
    @staticmethod
    def from_plan(text: str) -> Tree: ...
    @staticmethod
    def from_xml(
        text: str | bytes,
        *,
        text_nodes: _TextNodes = "quoted",
        attributes: _Attributes = True,
        namespaces: bool = True,
    ) -> Tree: ...
    @staticmethod
    def from_html(
        text: str | bytes,
        *,
        text_nodes: _TextNodes = "quoted",
        attributes: _Attributes = True,
        fragment: bool = False,
    ) -> Tree: ...
    @staticmethod
    def from_newick(text: str, **options: Any) -> Tree: ...
    @staticmethod
    def from_nexus(text: str, **options: Any) -> list[tuple[str, Tree]]: ...
    @staticmethod
    def from_penn(text: str) -> Tree: ...
    @staticmethod
    def from_dot_bracket(text: str) -> Tree: ...
    @staticmethod
    def from_wuss(text: str) -> Tree: ...
    def __len__(self) -> int: ...
    def __eq__(self, value: object, /) -> bool: ...
    def __hash__(self) -> int: ...

@final
class old_pickles:
    def __enter__(self) -> None: ...
    def __exit__(self, *_raised: object) -> None: ...

class Edit(NamedTuple):
    operation: Literal["keep", "rename", "delete", "insert"]
    a_node: int | None
    b_node: int | None
    a_label: str | None
    b_label: str | None
    cost: float

@overload
def distance(a: _TreeLike, b: _TreeLike, costs: None = None, *, measure: _Measure = "ordered") -> int: ...
@overload
def distance(a: _TreeLike, b: _TreeLike, costs: _Costs, *, measure: _Measure = "ordered") -> float: ...
def within(
    a: _TreeLike, b: _TreeLike, k: float, costs: _Costs | None = None, *, measure: _Measure = "ordered"
) -> bool: ...
def similarity(
    a: _TreeLike,
    b: _TreeLike,
    scale: _Scale = "metric",
    costs: _Costs | None = None,
    *,
    measure: _Measure = "ordered",
) -> float: ...
def mapping(a: _TreeLike, b: _TreeLike, costs: _Costs | None = None) -> list[Edit]: ...
def teds(predicted: str, truth: str, structure_only: bool = False, *, normalized: bool = False) -> float: ...
def jedi(a: object, b: object) -> int: ...
def join(
    trees: Iterable[_TreeLike],
    k: float | None = None,
    similarity: float | None = None,
    scale: _Scale = "metric",
    *,
    costs: _Costs | None = None,
    measure: _Measure = "ordered",
    workers: int = 1,
) -> list[tuple[int, int, float]]: ...
def groups(
    trees: Iterable[_TreeLike],
    k: float | None = None,
    similarity: float | None = None,
    scale: _Scale = "metric",
    *,
    costs: _Costs | None = None,
    measure: _Measure = "ordered",
    workers: int = 1,
) -> list[int]: ...
def nearest(
    query: _TreeLike,
    trees: Iterable[_TreeLike],
    n: int,
    *,
    costs: _Costs | None = None,
    measure: _Measure = "ordered",
    workers: int = 1,
) -> list[tuple[int, float]]: ...
def set_max_memory(limit: int | None) -> None: ...
