"""JEDI on long arrays and wide objects that changed all over, and long patches"""

import json
import random
from collections.abc import Callable
from functools import partial
from typing import Any

from ..bench import Bench
from ..report import LINEAR, RatioTable, at_most, megabytes
from ..workloads import SEED
from .unordered import as_trees

JEDI = "jedi_distance(a, b)"
ORDERED = "tree_edit_distance(tree_from_json(a), tree_from_json(b))"
SIZES = (1000, 5000)
# The plain recurrence checks each kind at this size.
CHECKED_SIZE = 150
OPERATIONS = 100_000

MakeItem = Callable[[random.Random, int], Any]
MakeVersions = Callable[[random.Random, int], tuple[Any, Any]]


def run(bench: Bench) -> None:
    distances(bench)
    long_patches(bench)


def number(_: random.Random, at: int) -> Any:
    return at


def point(rng: random.Random, _: int) -> Any:
    return [round(rng.uniform(-90, 90), 5), round(rng.uniform(-90, 90), 5)]


def record(rng: random.Random, at: int) -> Any:
    return {"id": at, "name": f"user{at}", "age": rng.randrange(18, 80), "active": rng.random() < 0.5}


def nested_record(rng: random.Random, at: int) -> Any:
    address = {"city": f"city{rng.randrange(50)}", "floor": rng.randrange(9)}
    tags = [f"tag{tag}" for tag in rng.sample(range(12), rng.randrange(4))]
    return {"id": at, "address": address, "tags": tags, "scores": [rng.randrange(9) for _ in range(2)]}


def package(rng: random.Random, at: int) -> Any:
    version = ".".join(str(rng.randrange(9)) for _ in range(3))
    needs = {f"p{rng.randrange(2000)}": f"^1.{rng.randrange(9)}.0" for _ in range(rng.randrange(5))}
    source = {"resolved": f"https://r/p{at}-{version}.tgz", "integrity": f"{rng.getrandbits(128):x}"}
    return {"version": version, "dev": True, "license": "MIT", "dependencies": needs, **source}


def package_with_lists(rng: random.Random, at: int) -> Any:
    return package(rng, at) | {"os": rng.sample(["aix", "darwin", "linux", "win32"], rng.randrange(4))}


def reversed_array(item: MakeItem, rng: random.Random, size: int) -> tuple[Any, Any]:
    items = [item(rng, at) for at in range(size)]
    return items, items[::-1]


def shuffled(item: MakeItem, rng: random.Random, size: int) -> tuple[Any, Any]:
    items = [item(rng, at) for at in range(size)]
    return items, rng.sample(items, size)


def wrapped(rng: random.Random, size: int) -> tuple[Any, Any]:
    a, b = reversed_array(point, rng, size)
    return {"type": "Polygon", "coordinates": [a]}, {"type": "MultiPolygon", "coordinates": [[b]]}


def window(item: MakeItem, rng: random.Random, size: int) -> tuple[Any, Any]:
    items = [item(rng, at) for at in range(size + size // 10)]
    return items[:size], items[-size:]


def updated(item: MakeItem, rng: random.Random, size: int) -> tuple[Any, Any]:
    """Of every 20 members, one is removed, one is added and three get new values in half their fields."""
    a, b = {}, {}
    for at in range(size):
        old, new = item(rng, at), item(rng, size + at)
        if at % 20 != 0:
            a[f"p{at}"] = old
        if at % 20 != 7:
            fields = rng.sample(sorted(old), len(old) // 2) if at % 20 in (3, 9, 14) else []
            b[f"p{at}"] = old | {field: new[field] for field in fields}
    return a, b


def renamed(item: MakeItem, rng: random.Random, size: int) -> tuple[Any, Any]:
    a, b = shuffled(item, rng, size)
    return {f"old{at}": value for at, value in enumerate(a)}, {
        f"new{at}": value for at, value in enumerate(b)
    }


def renamed_field(rng: random.Random, size: int) -> tuple[Any, Any]:
    a, b = shuffled(record, rng, size)
    return a, [{"years" if key == "age" else key: value for key, value in item.items()} for item in b]


VERSIONS: dict[str, MakeVersions] = {
    "lock file": partial(updated, package),
    "lock file with lists": partial(updated, package_with_lists),
    "updated nested records": partial(updated, nested_record),
    "renamed keys": partial(renamed, record),
    "renamed keys of nested records": partial(renamed, nested_record),
    "reversed points": partial(reversed_array, point),
    "reversed and wrapped points": wrapped,
    "shuffled numbers": partial(shuffled, number),
    "shuffled records": partial(shuffled, record),
    "shuffled records with a renamed field": renamed_field,
    "shuffled nested records": partial(shuffled, nested_record),
    "sliding window of numbers": partial(window, number),
    "sliding window of records": partial(window, record),
}


def load(bench: Bench, name: str, make: MakeVersions, size: int) -> str:
    def lines() -> list[str]:
        return [json.dumps(version) for version in make(random.Random(SEED), bench.inputs.scaled(size, 20))]

    return bench.db.load(bench.inputs.made(f"{name.replace(' ', '-')}-{size}", lines), "a jsonb", "b jsonb")


def check(bench: Bench, table: RatioTable, name: str) -> None:
    oracle = bench.peers["unordered"]
    pair = load(bench, name, VERSIONS[name], CHECKED_SIZE)
    file = bench.inputs.made(f"{name.replace(' ', '-')}-trees", partial(as_trees, bench, pair))
    ours = bench.db.value(f"SELECT {JEDI} FROM {pair}")
    table.require_equal([ours], oracle.numbers("jedi", file).answer, oracle.name)


def distances(bench: Bench) -> None:
    title = "jedi_distance on large documents"
    table = RatioTable(bench.report, title, "ordered distance", "JEDI", ["memory", "target", "result"])
    for name, make in VERSIONS.items():
        for size in (size for size in SIZES if bench.wants(f"{name}, {size:,}")):
            with table.row(f"{name}, {size:,}"):
                check(bench, table, name)
                pair = load(bench, name, make, size)
                runs = (partial(bench.db.time_once, f"SELECT {call} FROM {pair}") for call in (ORDERED, JEDI))
                ordered, jedi = bench.in_turns(*runs)
                peak, swapped = bench.db.peak_memory(f"SELECT jedi_distance(b, a) FROM {pair}")
                table.require(swapped.answer == jedi.answer, "the two orders give different distances")
                memory = megabytes(peak), *table.judge(peak / 1e6, at_most(200, " MB"))
                table.compare(ordered.seconds, jedi.seconds, at_most(10), *memory)


def scattered_patch(is_array: bool, rng: random.Random, size: int) -> tuple[Any, Any]:
    """Operations of each kind at random places, and a last one that tests for the right result."""
    names, patch = [str(at) for at in range(size)], list[dict[str, Any]]()
    values = list(range(size))
    document = values.copy() if is_array else dict(zip(names, values, strict=True))
    for step in range(size):
        kind, source, target = step % 4, rng.randrange(len(values)), rng.randrange(len(values) - 1)
        path = f"/{source if is_array else names[source]}"
        new_path = f"/{target}" if is_array else f"/{target}-{step}"
        match kind:
            case 0:
                patch.append({"op": "replace", "path": path, "value": -step})
                values[source] = -step
            case 1:
                patch.append({"op": "remove", "path": path})
                del values[source], names[source]
            case 2:
                patch.append({"op": "move", "from": path, "path": new_path})
                values.insert(target, values.pop(source))
                del names[source]
                names.insert(target, new_path[1:])
            case _:
                patch.append({"op": "add", "path": new_path, "value": -step})
                values.insert(target, -step)
                names.insert(target, new_path[1:])
    result = values if is_array else dict(zip(names, values, strict=True))
    return document, [*patch, {"op": "test", "path": "", "value": result}]


def backups(_: random.Random, size: int) -> tuple[Any, Any]:
    items = list(range(size))
    twice = [{"op": "copy", "from": "/a", "path": "/b"}, {"op": "replace", "path": "/b/0", "value": -1}]
    result = {"a": items, "b": [-1, *items[1:]]}
    return {"a": items}, [*twice * (size // 2), {"op": "test", "path": "", "value": result}]


PATCHES: dict[str, MakeVersions] = {
    "patch of an array": partial(scattered_patch, True),
    "patch of an object": partial(scattered_patch, False),
    "patch of copies": backups,
}


def long_patches(bench: Bench) -> None:
    title = "jedi_apply of as many operations as there are values"
    sizes = OPERATIONS // 10, OPERATIONS
    table = RatioTable(bench.report, title, f"{sizes[0]:,}", f"{sizes[1]:,}", ["memory"])
    for name in bench.chosen(PATCHES):
        with table.row(name):
            pairs = [load(bench, name, PATCHES[name], size) for size in sizes]
            queries = [f"SELECT pg_column_size(jedi_apply(a, b)) FROM {pair}" for pair in pairs]
            small, large = bench.in_turns(*(partial(bench.db.time, query) for query in queries))
            peak, _ = bench.db.peak_memory(queries[1])
            table.compare(small.seconds, large.seconds, LINEAR, megabytes(peak))
