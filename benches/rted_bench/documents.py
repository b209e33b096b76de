"""Seeded pairs of JSON documents. Pairs are consecutive lines."""

import json
import random
from collections.abc import Callable, Iterator
from typing import Any

from .workloads import SEED

MOST_CHANGES = 4
RENAME, WRAP, DROP, ADD, REPLACE = range(5)


def holders(document: Any) -> list[Any]:
    """The objects and arrays that are not empty, in document order."""
    found, pending = [], [document]
    while pending:
        value = pending.pop()
        if value and isinstance(value, dict | list):
            found.append(value)
            pending += reversed(value.values() if isinstance(value, dict) else value)
    return found


def apply_change(holder: Any, at: str | int, kind: int, word: str) -> None:
    is_object = isinstance(holder, dict)
    if kind == RENAME and is_object:
        holder[word] = holder.pop(at)
    elif kind == WRAP:
        holder[at] = [holder[at]]
    elif kind == DROP:
        del holder[at]
    elif kind == ADD and is_object:
        holder[word] = True
    elif kind == ADD:
        holder.insert(at, word)
    else:
        holder[at] = word


def near_pairs(lines: list[str], count: int) -> Iterator[str]:
    """Documents, each followed by a copy with 1 to 4 changes."""
    rng = random.Random(SEED)
    for _ in range(count):
        line = rng.choice(lines)
        copy = json.loads(line)
        for _ in range(rng.randint(1, MOST_CHANGES)):
            if candidates := holders(copy):
                holder = rng.choice(candidates)
                at = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
                word = rng.choice("adkpz") + str(rng.randrange(1000))
                apply_change(holder, at, rng.randrange(5), word)
        yield from (line, json.dumps(copy, ensure_ascii=False))


def record(number: int) -> dict[str, Any]:
    return {"id": number, "state": f"s{number % 5}", "tags": [number % 3, number % 7]}


WIDE: dict[str, Callable[[int], Any]] = {
    "object of scalars": lambda width: {f"key{number}": number % 100 for number in range(width)},
    "object of records": lambda width: {f"key{number}": record(number) for number in range(width)},
    "array of records": lambda width: [record(number) for number in range(width)],
}


def wide_pair(shape: str, width: int, changes: int) -> list[str]:
    """One wide document, and a copy with changes of all kinds spread over it."""
    original, copy = WIDE[shape](width), WIDE[shape](width)
    places = list(copy) if isinstance(copy, dict) else range(width)
    for change in reversed(range(changes)):
        apply_change(copy, places[width * (2 * change + 1) // (2 * changes)], change % 5, f"new{change}")
    return [json.dumps(original), json.dumps(copy)]
