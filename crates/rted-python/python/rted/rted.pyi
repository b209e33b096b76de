from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypeVar, final, overload

import numpy
from numpy.typing import NDArray
from typing_extensions import Self

from . import Change, Edit, JediChange, Node

__all__ = [
    "Index",
    "Tree",
    "__version__",
    "_files_below",
    "_mapping_of_objects",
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

__version__: str

_Node = TypeVar("_Node")
_Json: TypeAlias = dict[str, Any] | list[Any] | str | float | bool | None
_TreeLike: TypeAlias = Tree | str
# Only the measure "jedi" takes the others.
_Operand: TypeAlias = Tree | bytes | _Json
_Strings: TypeAlias = str | Iterable[str]
_Fold: TypeAlias = Literal["unicode", "case", "space"]
_Folds: TypeAlias = _Fold | Iterable[_Fold]
_Keys: TypeAlias = str | Mapping[str, str]
_Progress: TypeAlias = Callable[[int, int], object]
_Scale: TypeAlias = Literal["metric", "max", "sum"]
_Measure: TypeAlias = Literal["ordered", "unordered", "jedi"]
_TextNodes: TypeAlias = Literal["quoted", "bare", "words", "mask", "drop"]
_Attributes: TypeAlias = bool | _Strings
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
    def from_binary(data: bytes | bytearray) -> Tree: ...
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
    def from_newick(text: str, *, support: bool = False) -> Tree: ...
    @staticmethod
    def from_nexus(text: str, *, support: bool = False) -> list[tuple[str, Tree]]: ...
    @staticmethod
    def from_penn(text: str) -> Tree: ...
    @staticmethod
    def from_dot_bracket(text: str) -> Tree: ...
    @staticmethod
    def from_wuss(text: str) -> Tree: ...
    @staticmethod
    def from_code(source: str | bytes, language: str, names: bool = True) -> Tree: ...
    def lines(self, first_node: int, last_node: int) -> tuple[int, int] | None: ...
    def to_binary(self) -> bytes: ...
    def nodes(self) -> list[Node]: ...
    def subtree(self, node: int) -> Tree: ...
    def reshape(
        self,
        *,
        drop: _Strings = (),
        unwrap: _Strings = (),
        rename: Mapping[str, str] = ...,
        fold: _Folds = (),
        max_depth: int = ...,
        collapse: bool = False,
    ) -> Tree: ...
    def __len__(self) -> int: ...
    def __eq__(self, value: object, /) -> bool: ...
    def __hash__(self) -> int: ...

@final
class old_pickles:
    def __enter__(self) -> None: ...
    def __exit__(self, *_raised: object) -> None: ...

@final
class Index:
    def __new__(
        cls, trees: Iterable[_Operand], *, costs: _Costs | None = None, measure: _Measure = "ordered"
    ) -> Self: ...
    def nearest(
        self, queries: Iterable[_Operand], n: int, *, workers: int = 1, progress: _Progress | None = None
    ) -> list[list[tuple[int, float]]]: ...
    def within(
        self,
        queries: Iterable[_Operand],
        k: float | None = None,
        similarity: float | None = None,
        scale: _Scale = "metric",
        *,
        workers: int = 1,
        progress: _Progress | None = None,
    ) -> list[list[tuple[int, float]]]: ...
    def __len__(self) -> int: ...
    def __getnewargs_ex__(self) -> tuple[tuple[list[Tree]], dict[str, Any]]: ...

@overload
def distance(a: _Operand, b: _Operand, costs: None = None, *, measure: _Measure = "ordered") -> int: ...
@overload
def distance(a: _Operand, b: _Operand, costs: _Costs, *, measure: _Measure = "ordered") -> float: ...
def within(
    a: _Operand, b: _Operand, k: float, costs: _Costs | None = None, *, measure: _Measure = "ordered"
) -> bool: ...
def similarity(
    a: _Operand,
    b: _Operand,
    scale: _Scale = "metric",
    costs: _Costs | None = None,
    *,
    measure: _Measure = "ordered",
) -> float: ...
def mapping(a: _TreeLike, b: _TreeLike, costs: _Costs | None = None) -> list[Edit]: ...
def jedi(a: object, b: object) -> int: ...
def robinson_foulds(a: _TreeLike, b: _TreeLike, rooted: bool = False) -> int: ...
def contains(document: _TreeLike, pattern: _TreeLike, k: int = 0) -> bool: ...
def changes(a: _TreeLike, b: _TreeLike) -> list[Change]: ...
def diff(a: _TreeLike, b: _TreeLike, *, moves: bool = False, context: int = 1) -> str: ...
def diff_dot(a: _TreeLike, b: _TreeLike) -> str: ...
def jedi_changes(
    a: object,
    b: object,
    *,
    key: _Keys = ...,
    moves: bool = True,
    tolerance: float = 0,
    only: _Strings = ...,
    ignore: _Strings = (),
    fold: _Folds = (),
    unordered: bool | _Strings = False,
) -> list[JediChange]: ...
def jedi_patch(
    a: object, b: object, *, key: _Keys = ..., moves: bool = True, test: bool = False
) -> list[dict[str, Any]]: ...
def jedi_apply(document: object, patch: object) -> Any: ...
def jedi_reshape(
    a: object,
    *,
    only: _Strings = ...,
    ignore: _Strings = (),
    fold: _Folds = (),
    words: bool | _Strings = False,
    shape: bool = False,
    unordered: bool | _Strings = False,
) -> Any: ...
def teds(
    predicted: str,
    truth: str,
    structure_only: bool = False,
    *,
    normalized: bool = False,
    ignore_nodes: _Strings | None = None,
) -> float: ...
def pdist(
    trees: Iterable[_Operand],
    scale: _Scale | None = None,
    *,
    costs: _Costs | None = None,
    measure: _Measure = "ordered",
    workers: int = 1,
    progress: _Progress | None = None,
) -> NDArray[numpy.float64]: ...
def cdist(
    queries: Iterable[_Operand],
    trees: Iterable[_Operand],
    scale: _Scale | None = None,
    *,
    costs: _Costs | None = None,
    measure: _Measure = "ordered",
    workers: int = 1,
    progress: _Progress | None = None,
) -> NDArray[numpy.float64]: ...
def paired(
    left: Iterable[_Operand],
    right: Iterable[_Operand],
    scale: _Scale | None = None,
    *,
    costs: _Costs | None = None,
    measure: _Measure = "ordered",
    workers: int = 1,
    progress: _Progress | None = None,
) -> NDArray[numpy.float64]: ...
def teds_paired(
    predicted: Iterable[str],
    truth: Iterable[str],
    structure_only: bool = False,
    *,
    normalized: bool = False,
    ignore_nodes: _Strings | None = None,
    workers: int = 1,
    progress: _Progress | None = None,
) -> NDArray[numpy.float64]: ...
def join(
    trees: Iterable[_Operand],
    k: float | None = None,
    similarity: float | None = None,
    scale: _Scale = "metric",
    *,
    costs: _Costs | None = None,
    measure: _Measure = "ordered",
    workers: int = 1,
    progress: _Progress | None = None,
) -> list[tuple[int, int, float]]: ...
def groups(
    trees: Iterable[_Operand],
    k: float | None = None,
    similarity: float | None = None,
    scale: _Scale = "metric",
    *,
    costs: _Costs | None = None,
    measure: _Measure = "ordered",
    workers: int = 1,
    progress: _Progress | None = None,
) -> list[int]: ...
def nearest(
    query: _Operand,
    trees: Iterable[_Operand],
    n: int,
    *,
    costs: _Costs | None = None,
    measure: _Measure = "ordered",
    workers: int = 1,
    progress: _Progress | None = None,
) -> list[tuple[int, float]]: ...
def clones(
    trees: Iterable[_TreeLike],
    similarity: float = 0.9,
    min_size: int = 30,
    runs: bool = True,
    *,
    workers: int = 1,
    progress: _Progress | None = None,
) -> list[list[tuple[int, int, int]]]: ...
def _files_below(folder: str | PathLike[str]) -> tuple[list[Path], list[str]]: ...
def set_max_memory(limit: int | None) -> None: ...
def _mapping_of_objects(
    trees: tuple[Tree, Tree],
    objects: tuple[tuple[_Node, ...], tuple[_Node, ...]],
    delete: Callable[[_Node], float],
    insert: Callable[[_Node], float],
    rename: Callable[[_Node, _Node], float],
) -> tuple[float, list[tuple[int | None, int | None, float]]]: ...
