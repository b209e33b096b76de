"""The type `tree` for SQLAlchemy 2, on any of its PostgreSQL drivers."""

from collections.abc import Callable
from typing import Any

from sqlalchemy import ColumnElement, Dialect, Float, String, cast, func, type_coerce
from sqlalchemy.dialects.postgresql.base import ischema_names
from sqlalchemy.types import TypeEngine, UserDefinedType

from . import Tree

__all__ = ["TreeType"]


class TreeType(UserDefinedType[Tree]):
    """A column of `Tree`s. It takes bracket notation and JSON text too.

    The extension's schema must be in the `search_path`.
    """

    cache_ok = True

    class comparator_factory(TypeEngine.Comparator[Tree]):
        def distance(self, other: object) -> ColumnElement[float]:
            """The tree edit distance, in the form that an index can order by."""
            return self.expr.op("<->", return_type=Float)(type_coerce(other, self.type))

        def within(self, other: object, k: int | ColumnElement[int]) -> ColumnElement[bool]:
            """Whether that is at most `k`, in the form that an index or a join can use."""
            return func.ted_within(self.expr, type_coerce(other, self.type), k).as_comparison(1, 2)

    @property
    def python_type(self) -> type[Tree]:
        return Tree

    def get_col_spec(self, **_context: Any) -> str:
        return "tree"

    def bind_expression(self, bindvalue: Any) -> ColumnElement[Tree]:
        # A driver may send a str as text, for which no function or operator would be found.
        return cast(bindvalue, self)

    def bind_processor(self, dialect: Dialect) -> Callable[[object], str | None]:
        return lambda value: None if value is None else text_of(value)

    def literal_processor(self, dialect: Dialect) -> Callable[[object], str]:
        quoted = String().literal_processor(dialect)  # type: ignore[no-untyped-call]
        return lambda value: quoted(text_of(value))

    def result_processor(self, dialect: Dialect, coltype: object) -> Callable[[Any], Tree | None]:
        return lambda value: Tree(value) if isinstance(value, str) else value


def text_of(value: object) -> str:
    if not isinstance(value, Tree | str):
        raise TypeError(f"expected a Tree or a str, not {type(value).__name__}")
    return str(value)


# So that reflection knows the type.
ischema_names["tree"] = TreeType
