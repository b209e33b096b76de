"""reading bracket notation and JSON"""

import json
import random
from collections.abc import Iterator
from pathlib import Path

from ..bench import Bench
from ..report import Table, Target, at_least, figure, milliseconds
from ..timing import best_of


def generated_documents(count: int) -> Iterator[str]:
    rng = random.Random(1)
    for number in range(count):
        items = [
            {
                "sku": f"item {rng.randrange(10**6)}",
                "price": rng.randrange(10**4) / 100,
                "gift": number % 2 == 0,
            }
            for _ in range(rng.randint(1, 12))
        ]
        yield json.dumps({"order": number, "note": None, "items": items})


def json_files(bench: Bench) -> dict[str, Path]:
    data = bench.inputs.data
    files = {file.name: file for file in sorted(data.glob("*.jsonl")) if file.stem != "teds"} if data else {}
    count = bench.inputs.scaled(10_000)
    return files or {"generated.jsonl": bench.inputs.made("documents", lambda: generated_documents(count))}


def time_cast(bench: Bench, lines: str, to: str) -> float:
    return best_of(bench.rounds, lambda: bench.db.time_once(f"SELECT count(line::{to}) FROM {lines}")).seconds


def run(bench: Bench) -> None:
    table = Table(bench.report, "Parsing", ["input", "as tree", "MB/s", "as jsonb", "target", "result"])
    files = {f"{name}.bracket": bench.inputs.collection(name) for name in bench.inputs.collections()}
    files |= json_files(bench)
    for name in bench.chosen(files):
        with table.row(name):
            lines = bench.db.load(files[name], "line text")
            ours = time_cast(bench, lines, "tree")
            speed = bench.db.value(f"SELECT sum(octet_length(line)) FROM {lines}") / 1e6 / ours
            target, as_jsonb = at_least(100, " MB/s"), ""
            if name.endswith(".jsonl"):
                jsonb = time_cast(bench, lines, "jsonb")
                least = min(50, speed * ours / (1.5 * jsonb))
                target = Target("≥ 50 MB/s, or ≤ 1.5x jsonb's time", at_least(least).is_met)
                as_jsonb = milliseconds(jsonb)
            table.add(milliseconds(ours), figure(speed), as_jsonb, *table.judge(speed, target))
