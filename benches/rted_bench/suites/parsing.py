"""reading bracket notation, JSON and the other formats"""

import json
import random
from collections.abc import Iterator
from pathlib import Path

from ..bench import Bench
from ..report import Table, Target, at_least, figure, milliseconds
from ..timing import best_of

# By the ending of a data file that has one text a line.
READERS = {
    "xmll": ("tree_from_xml", "tree_from_html"),
    "newick": ("tree_from_newick",),
    "penn": ("tree_from_penn",),
}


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


def time_reading(bench: Bench, lines: str, reading: str) -> float:
    return best_of(bench.rounds, lambda: bench.db.time_once(f"SELECT count({reading}) FROM {lines}")).seconds


def megabytes_in(bench: Bench, lines: str) -> float:
    return float(bench.db.value(f"SELECT sum(octet_length(line)) FROM {lines}")) / 1e6


def run(bench: Bench) -> None:
    casts(bench)
    readers(bench)


def casts(bench: Bench) -> None:
    table = Table(bench.report, "Parsing", ["input", "as tree", "MB/s", "as jsonb", "target", "result"])
    files = {f"{name}.bracket": bench.inputs.collection(name) for name in bench.inputs.collections()}
    files |= json_files(bench)
    for name in bench.chosen(files):
        with table.row(name):
            lines = bench.db.load(files[name], "line text")
            ours = time_reading(bench, lines, "line::tree")
            speed = megabytes_in(bench, lines) / ours
            target, as_jsonb = at_least(100, " MB/s"), ""
            if name.endswith(".jsonl"):
                jsonb = time_reading(bench, lines, "line::jsonb")
                least = min(50, speed * ours / (1.5 * jsonb))
                target = Target("≥ 50 MB/s, or ≤ 1.5x jsonb's time", at_least(least).is_met)
                as_jsonb = milliseconds(jsonb)
            table.add(milliseconds(ours), figure(speed), as_jsonb, *table.judge(speed, target))


def generated_structures(count: int) -> Iterator[str]:
    rng = random.Random(1)
    for _ in range(count):
        stems = [(rng.randint(3, 9), rng.randint(3, 8), rng.randint(0, 5)) for _ in range(rng.randint(2, 12))]
        yield "".join("(" * pairs + "." * loop + ")" * pairs + "." * gap for pairs, loop, gap in stems)


def generated_plans(count: int) -> Iterator[str]:
    rng = random.Random(1)

    def node(depth: int) -> dict[str, object]:
        usual = {"Parallel Aware": False, "Total Cost": rng.random(), "Plan Rows": rng.randrange(10**6)}
        if depth == 0:
            return {"Node Type": "Seq Scan", "Relation Name": f"table_{rng.randrange(50)}", **usual}
        inputs = [node(rng.randrange(depth)) for _ in range(2)]
        return {"Node Type": "Hash Join", "Join Type": "Inner", **usual, "Plans": inputs}

    return (json.dumps([{"Plan": node(5)}]) for _ in range(count))


def readers(bench: Bench) -> None:
    table = Table(bench.report, "Readers", ["input", "time", "MB/s"])
    data, count = bench.inputs.data, bench.inputs.scaled(10_000)
    rows = {
        f"{reader}, {file.stem}": (file, f"{reader}(line)")
        for ending, names in READERS.items()
        for file in (sorted(data.glob(f"*.{ending}")) if data else [])
        for reader in names
    }
    structures = bench.inputs.made("structures", lambda: generated_structures(count))
    rows["tree_from_dot_bracket, generated"] = (structures, "tree_from_dot_bracket(line)")
    plans = bench.inputs.made("plans", lambda: generated_plans(count))
    rows["tree_from_plan, generated"] = (plans, "tree_from_plan(line::jsonb)")
    for name in bench.chosen(rows):
        with table.row(name):
            file, reading = rows[name]
            lines = bench.db.load(file, "line text")
            seconds = time_reading(bench, lines, reading)
            table.add(milliseconds(seconds), figure(megabytes_in(bench, lines) / seconds))
