"""The server under test: loading tables, timing queries and watching a backend's memory."""

import contextlib
import re
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import psycopg

from .timing import Timed

# None of these changes how a query runs in one backend; they make loading quick and the machine quiet.
SERVER_SETTINGS = {
    "max_parallel_workers_per_gather": "0",
    "autovacuum": "off",
    "wal_level": "minimal",
    "max_wal_senders": "0",
    "statement_timeout": "10min",
}
# A query that is quicker than this runs once before it is timed, to warm the caches.
WARM_UP_SECONDS = 1.0
# An edit may give a tree a root label that needs an escape not to be taken for JSON.
LIKE_JSON = re.compile(rb"""^\{(\s*)(["'])""")
Row = tuple[Any, ...]


class Database:
    def __init__(self, conninfo: str) -> None:
        self.conninfo = conninfo
        self.tables: dict[tuple[Path, tuple[str, ...]], str] = {}
        self.connection = self.connect()
        self.execute("CREATE EXTENSION rted_pg")

    def connect(self) -> psycopg.Connection[Row]:
        return psycopg.connect(self.conninfo, autocommit=True, prepare_threshold=None)

    def execute(self, query: str, *parameters: object) -> psycopg.Cursor[Row]:
        if self.connection.closed:
            self.connection = self.connect()
        return self.connection.execute(query, parameters or None)

    def rows(self, query: str, *parameters: object) -> list[Row]:
        return self.execute(query, *parameters).fetchall()

    def value(self, query: str, *parameters: object) -> Any:
        return self.rows(query, *parameters)[0][0]

    def backend(self) -> str:
        """The vector back end that runs now, with `auto` resolved."""
        return str(
            self.value(r"SELECT substring(plan FROM '\((.*)\)$') FROM tree_edit_profile('{a}', '{b}')")
        )

    def plan(self, query: str, *parameters: object) -> str:
        return "\n".join(line for (line,) in self.rows(f"EXPLAIN {query}", *parameters))

    @contextlib.contextmanager
    def setting(self, name: str, value: str) -> Iterator[None]:
        self.execute("SELECT set_config(%s, %s, false)", name, value)
        try:
            yield
        finally:
            self.execute(f"RESET {name}")

    def trees(self, file: Path) -> str:
        """The name of a table (id, t) of the file's lines, numbered from 1."""
        return self.load(file, "t tree")

    def pairs(self, file: Path) -> str:
        """The name of a table (id, a, b) of the file's lines, two to a row."""
        return self.load(file, "a tree", "b tree")

    def load(self, file: Path, *columns: str) -> str:
        if known := self.tables.get((file, columns)):
            return known
        table = f"input_{len(self.tables)}"
        with file.open("rb") as source:
            self.fill(table, source, *columns)
        self.tables[file, columns] = table
        return table

    def fill(self, table: str, source: Iterable[bytes], *columns: str) -> None:
        """Makes a table of lines. The server reads them while the next are made."""
        with self.connection.transaction():
            self.execute(f"CREATE TABLE {table} (id integer, {', '.join(columns)})")
            for name, kind in map(str.split, columns):
                if kind == "text":  # Decompressing it would be timed as parsing.
                    self.execute(f"ALTER TABLE {table} ALTER {name} SET STORAGE EXTERNAL")
            lines = (line.rstrip(b"\n") for line in source if line != b"\n")
            if columns[0].endswith(" tree"):
                lines = (LIKE_JSON.sub(rb"{\1\\\2", line) for line in lines)
            statement = rf"COPY {table} FROM STDIN (FREEZE, FORMAT csv, DELIMITER e'\x01', QUOTE e'\x02')"
            with self.connection.cursor().copy(statement) as copy:
                batch = bytearray()
                for number, values in enumerate(zip(*[lines] * len(columns), strict=True), 1):
                    batch += b"%d\x01%b\n" % (number, b"\x01".join(values))
                    if len(batch) > 1 << 16:
                        copy.write(bytes(batch))
                        batch.clear()
                copy.write(bytes(batch))
        self.execute(f"VACUUM ANALYZE {table}")

    def time_once(self, query: str, *parameters: object) -> Timed[list[Row]]:
        """From sending the query to having its result, planning included."""
        start = time.perf_counter()
        cursor = self.execute(query, *parameters)
        seconds = time.perf_counter() - start
        return Timed(seconds, cursor.fetchall() if cursor.description else [])

    def time(self, query: str, *parameters: object) -> Timed[list[Row]]:
        first = self.time_once(query, *parameters)
        return self.time_once(query, *parameters) if first.seconds < WARM_UP_SECONDS else first

    def time_with(self, name: str, value: str, query: str) -> Timed[list[Row]]:
        with self.setting(name, value):
            return self.time(query)

    def time_each(self, expression: str, table: str) -> Timed[list[Any]]:
        """One scan that computes the expression for every row; the answers are in the file's order."""
        first = self.time_once(f"SELECT array_agg(id), array_agg({expression}) FROM {table}")
        [(ids, answers)] = first.answer
        # As for a peer, writing the answers out is not timed, unless it is lost in the rest.
        is_quick = first.seconds < WARM_UP_SECONDS
        run = self.time_once(f"SELECT count({expression}) FROM {table}") if is_quick else first
        return Timed(
            run.seconds, [answer for _, answer in sorted(zip(ids or (), answers or (), strict=True))]
        )

    def peak_memory(self, query: str, settings: Sequence[str] = ()) -> tuple[int, Timed[list[Row]]]:
        """Runs the query in a new backend, and tells how far it raised that backend's private memory."""
        usual, self.connection = self.connection, self.connect()
        try:
            for statement in (*settings, "SELECT tree_edit_distance('{a}', '{b}')"):
                self.execute(statement)
            with MemoryWatch(self.connection.info.backend_pid) as watch:
                run = self.time_once(query)
            return watch.growth, run
        finally:
            self.connection.close()
            self.connection = usual


class MemoryWatch:
    """The peak of a process's private resident memory, as Linux counts it, over a `with` block.

    The kernel's high-water mark misses no peak, but it includes shared pages, and taking those off
    at the end may take off too many. Sampling covers that case.
    """

    # The kernel's counters are no finer than this.
    RESOLUTION = 128 * 1024

    def __init__(self, pid: int) -> None:
        self.status = Path(f"/proc/{pid}/status")
        self.before = self.peak = self.read()["RssAnon"]
        self.finished = threading.Event()
        self.sampler = threading.Thread(target=self.sample)

    def __enter__(self) -> "MemoryWatch":
        self.sampler.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.finished.set()
        self.sampler.join()
        with contextlib.suppress(OSError, KeyError):  # The backend died, and its query says so.
            now = self.read()
            self.peak = max(self.peak, now["RssAnon"], now["VmHWM"] - now["RssShmem"] - now["RssFile"])

    @property
    def growth(self) -> int:
        return max(self.peak - self.before, self.RESOLUTION)

    def sample(self) -> None:
        with contextlib.suppress(OSError, KeyError):
            while not self.finished.wait(0.01):
                self.peak = max(self.peak, self.read()["RssAnon"])

    def read(self) -> dict[str, int]:
        lines = (line.split() for line in self.status.read_text().splitlines() if line.endswith(" kB"))
        return {name.rstrip(":"): int(amount) * 1024 for name, amount, _ in lines}
