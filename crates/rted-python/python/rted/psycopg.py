"""Has psycopg 3 send and receive a `Tree` as the type `tree`."""

from typing import Any

from psycopg import AsyncConnection, Connection, DataError, ProgrammingError
from psycopg.abc import Buffer
from psycopg.adapt import Dumper, Loader
from psycopg.pq import Format
from psycopg.rows import tuple_row
from psycopg.types import TypeInfo

from . import Tree

__all__ = ["register", "register_async"]

# The extension may be in any schema, and another type may be called `tree` too.
FIND_TYPE = """
    SELECT t.oid, t.typarray, t.oid::pg_catalog.regtype::text
    FROM pg_catalog.pg_extension e JOIN pg_catalog.pg_type t ON t.typnamespace = e.extnamespace
    WHERE e.extname = 'rted_pg' AND t.typname = 'tree'"""


def encoding(adapter: Dumper | Loader) -> str:
    name = adapter.connection.info.encoding if adapter.connection else "utf-8"
    # That is SQL_ASCII, whose bytes the extension takes as UTF-8.
    return "utf-8" if name == "ascii" else name


class TreeDumper(Dumper):
    def dump(self, obj: Tree) -> bytes:
        text = str(obj)
        if "\0" in text:
            raise DataError("a label with a NUL cannot be sent to PostgreSQL")
        return text.encode(encoding(self))


class TreeBinaryDumper(Dumper):
    format = Format.BINARY

    def dump(self, obj: Tree) -> bytes:
        return obj.to_binary()


class TreeLoader(Loader):
    def load(self, data: Buffer) -> Tree:
        return Tree(str(data, encoding(self)))


class TreeBinaryLoader(Loader):
    format = Format.BINARY

    def load(self, data: Buffer) -> Tree:
        return Tree.from_binary(bytes(data))


def register(connection: Connection[Any]) -> None:
    """From now on, the connection's new cursors take and give `Tree`s: in arrays and in COPY too."""
    with connection.transaction(), connection.cursor(row_factory=tuple_row) as cursor:
        adapt(connection, cursor.execute(FIND_TYPE).fetchone())


async def register_async(connection: AsyncConnection[Any]) -> None:
    """`register`, for an asynchronous connection."""
    async with connection.transaction(), connection.cursor(row_factory=tuple_row) as cursor:
        await cursor.execute(FIND_TYPE)
        adapt(connection, await cursor.fetchone())


def adapt(connection: Connection[Any] | AsyncConnection[Any], found: tuple[Any, ...] | None) -> None:
    if found is None:
        raise ProgrammingError("this database has no type tree: run CREATE EXTENSION rted_pg")
    oid, array_oid, name = found
    TypeInfo("tree", oid, array_oid, regtype=name if isinstance(name, str) else name.decode()).register(
        connection
    )
    # Each database has a number of its own for the type. The last dumper is the one that %s takes.
    for dumper in (TreeBinaryDumper, TreeDumper):
        connection.adapters.register_dumper(Tree, type(dumper.__name__, (dumper,), {"oid": oid}))
    for loader in (TreeBinaryLoader, TreeLoader):
        connection.adapters.register_loader(oid, loader)
