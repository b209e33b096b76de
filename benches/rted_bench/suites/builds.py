"""building GIN and GiST indexes, beside jsonb_path_ops on the same documents"""

import json
import random
from collections.abc import Iterator
from pathlib import Path

from .. import workloads
from ..bench import Bench
from ..report import RatioTable, at_most, figure, megabytes
from .parsing import json_files
from .scaling import MILLION

# A collection of larger documents is passed over: a million of them would not fit on a small disk.
MOST_MEAN_BYTES = 1000


def varied(value: object, rng: random.Random) -> object:
    """Half of the strings and numbers get one of a thousand variants, as in `workloads.grown`."""
    if isinstance(value, dict):
        return {key: varied(member, rng) for key, member in value.items()}
    if isinstance(value, list):
        return [varied(item, rng) for item in value]
    if value is None or isinstance(value, bool) or rng.random() < 0.5:
        return value
    return value + rng.randrange(1000) if isinstance(value, int | float) else f"{value}~{rng.randrange(1000)}"


def grown_documents(models: list[str], count: int) -> Iterator[str]:
    rng = random.Random(workloads.SEED)
    documents = [json.loads(line) for line in models]
    for _ in range(count):
        yield json.dumps(varied(rng.choice(documents), rng))


def build(bench: Bench, table: str, definition: str) -> tuple[float, int]:
    """The seconds that an index takes to build, and its bytes."""
    seconds = bench.db.time_once(f"CREATE INDEX under_test ON {table} USING {definition}").seconds
    try:
        return seconds, bench.db.value("SELECT pg_table_size('under_test')")
    finally:
        bench.db.execute("DROP INDEX under_test")


def builds(bench: Bench, name: str, file: Path) -> None:
    documents = bench.db.load(file, "doc jsonb")
    base_seconds, base_bytes = build(bench, documents, "gin (doc jsonb_path_ops)")
    bench.db.execute(f"CREATE TABLE their_trees AS SELECT id, tree_from_json(doc) AS t FROM {documents}")
    try:
        bench.db.execute("VACUUM their_trees")
        rows, table_bytes = bench.db.rows("SELECT count(*), pg_table_size('their_trees') FROM their_trees")[0]
        built = {method: build(bench, "their_trees", f"{method} (t)") for method in ("gin", "gist")}
    finally:
        bench.db.execute("DROP TABLE their_trees")

    title = f"an index on the trees of {rows:,} documents like those of {name}"
    times = RatioTable(
        bench.report, f"Time to build {title}", "jsonb_path_ops", "ours", unit=lambda s: f"{figure(s)} s"
    )
    for method, (seconds, _) in built.items():
        with times.row(method):
            times.compare(base_seconds, seconds, at_most(3))
    sizes = RatioTable(bench.report, f"Size of {title}", "jsonb_path_ops", "ours", ["table"], megabytes)
    for method, (_, size) in built.items():
        with sizes.row(method):
            sizes.compare(base_bytes, size, at_most(3), megabytes(table_bytes))


def run(bench: Bench) -> None:
    count = bench.inputs.scaled(MILLION)
    for name, source in json_files(bench).items():
        models = [line for line in source.read_text(encoding="utf-8").split("\n") if line]
        if bench.wants(name) and sum(map(len, models)) <= MOST_MEAN_BYTES * len(models):
            lines = grown_documents(models, count)
            builds(bench, name, bench.inputs.made(f"{name}-grown-{MILLION}", lines.__iter__))
