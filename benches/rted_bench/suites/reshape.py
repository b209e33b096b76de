"""jedi_reshape beside tree_from_json, and linking two bibliographies beside pg_trgm"""

import csv
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..bench import Bench
from ..report import RatioTable, at_least, at_most, figure
from .parsing import json_files

IGNORED = ["year", "href", "official", "sku"]
TYPES = {str: "string", int: "number", float: "number", bool: "boolean", type(None): "null"}


def without_ignored(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: without_ignored(member) for key, member in value.items() if key not in IGNORED}
    return [without_ignored(item) for item in value] if isinstance(value, list) else value


def shape(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: shape(member) for key, member in value.items()}
    if isinstance(value, list):
        return sorted({order(item): item for item in map(shape, value)}.values(), key=order)
    return TYPES[type(value)]


def order(value: Any) -> tuple[Any, ...]:
    """The label of a shape's root, and then its children's."""
    if isinstance(value, dict):
        return ("", *((f'"{key}":', order(value[key])) for key in sorted(value)))
    return ("[]", *map(order, value)) if isinstance(value, list) else (f'"{value}"',)


RESHAPES: dict[str, tuple[object, Callable[[Any], Any]]] = {
    "ignore": (IGNORED, without_ignored),
    "shape": (True, shape),
}


def run(bench: Bench) -> None:
    table = RatioTable(bench.report, "Reshaping", "tree_from_json", "jedi_reshape")
    rows = {f"{key}, {name}": (key, file) for key in RESHAPES for name, file in json_files(bench).items()}
    for name in bench.chosen(rows):
        with table.row(name):
            beside_reading(bench, table, *rows[name])
    table = RatioTable(bench.report, "Reshaping with several .**", "small documents", f"{GROWTH}x as large")
    for name in bench.chosen(GROWING):
        with table.row(name):
            growth(bench, table, name)
    if bench.wants("DBLP-ACM") and (data := bench.inputs.data) and (data / TRUTH).exists():
        linking(bench, data)


def beside_reading(bench: Bench, table: RatioTable, key: str, file: Path) -> None:
    option, plainly = RESHAPES[key]
    docs = bench.db.load(file, "doc jsonb")
    call = f"jedi_reshape(doc, '{json.dumps({key: option})}')"
    reading, reshaping = bench.in_turns(
        lambda: bench.db.time(f"SELECT count(tree_from_json(doc)) FROM {docs}"),
        lambda: bench.db.time(f"SELECT count({call}) FROM {docs}"),
    )
    results = bench.db.rows(f"SELECT doc, {call} FROM {docs}")
    table.require(all(plainly(doc) == ours for doc, ours in results), "Python gives other results")
    table.compare(reading.seconds, reshaping.seconds, at_most(3))


# The records of a small document, and the text of one with so many records and this member in each.
GROWING: dict[str, tuple[int, Callable[[int, str], str]]] = {
    "deep": (200, lambda count, member: f'{{{member} "a": ' * count + "0" + "}" * count),
    "wide": (
        2000,
        lambda count, member: "[" + ",".join(f'{{{member} "a": {n}}}' for n in range(count)) + "]",
    ),
}
GROWTH = 16


def growth(bench: Bench, table: RatioTable, name: str) -> None:
    """The same number of records in all, so linear time is a ratio of 1."""
    records, spell = GROWING[name]
    call = """jedi_reshape(doc, '{"ignore": ["$.**.a.**.a.**.a.**.b", "$.**.*.**[*].**.y", "x"]}')"""

    def query(count: int, rows: int) -> str:
        file = bench.inputs.made(f"{name}-{count}-{rows}", lambda: [spell(count, '"x": 1,')] * rows)
        docs = bench.db.load(file, "doc jsonb")
        is_right = bench.db.value(f"SELECT bool_and({call} = %s::jsonb) FROM {docs}", spell(count, ""))
        table.require(is_right, "the result is not the document without its members x")
        return f"SELECT count({call}) FROM {docs}"

    rows = bench.inputs.scaled(200_000) // (records * GROWTH) + 1
    small, large = query(records, rows * GROWTH), query(records * GROWTH, rows)
    first, second = bench.in_turns(lambda: bench.db.time(small), lambda: bench.db.time(large))
    table.compare(first.seconds, second.seconds, at_most(2))


TRUTH = "DBLP-ACM_perfectMapping.csv"
# As in docs/linking.md. The time includes the reshaping.
WORDS = """jedi_reshape(to_jsonb(line), '{"fold": ["unicode", "case"], "words": true, "unordered": true}')"""
BY_WORDS = f"""
    WITH a AS MATERIALIZED (SELECT id, {WORDS} AS words FROM dblp),
         b AS MATERIALIZED (SELECT id, {WORDS} AS words FROM acm)
    SELECT a.id, b.id FROM a JOIN b ON jedi_similarity(a.words, b.words) >= 0.65"""
BY_TRIGRAMS = "SELECT dblp.id, acm.id FROM dblp JOIN acm ON acm.line % dblp.line"


def linking(bench: Bench, data: Path) -> None:
    table = RatioTable(
        bench.report, "Linking", "by words", "pg_trgm", ["F1", "target", "result", "pg_trgm's F1"]
    )
    with table.row("DBLP-ACM"):
        bench.db.execute("CREATE EXTENSION pg_trgm")
        for name, file in (("dblp", "DBLP2.csv"), ("acm", "ACM.csv")):
            bench.db.execute(f"""CREATE TABLE {name} (id text, title text, authors text, venue text, year integer,
                line text GENERATED ALWAYS AS (title || ' ' || coalesce(authors, '') || ' ' || year::text) STORED)""")
            with bench.db.connection.cursor().copy(f"COPY {name} FROM STDIN (FORMAT csv, HEADER)") as copy:
                copy.write((data / file).read_text(encoding="utf-8"))
            bench.db.execute(f"CREATE INDEX ON {name} USING gin (line gin_trgm_ops); ANALYZE {name}")
        with (data / TRUTH).open(encoding="utf-8", newline="") as lines:
            truth = {(a, b) for a, b in csv.reader(lines) if b.isdigit()}
        with bench.db.setting("pg_trgm.similarity_threshold", "0.8"):
            table.require("Index" in bench.db.plan(BY_TRIGRAMS), "pg_trgm's join uses no index")
            ours, theirs = bench.in_turns(lambda: bench.db.time(BY_WORDS), lambda: bench.db.time(BY_TRIGRAMS))
        f1, their_f1 = (
            2 * len(truth & set(run.answer)) / (len(truth) + len(run.answer)) for run in (ours, theirs)
        )
        verdict = table.judge(f1, at_least(0.93, ""))
        table.compare(ours.seconds, theirs.seconds, at_least(10), figure(f1), *verdict, figure(their_f1))
