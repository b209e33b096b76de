"""table_teds beside the same score on the Python package apted"""

import json
import random
import time
from collections.abc import Iterator
from functools import partial

from .. import teds_baseline
from ..bench import Bench
from ..brackets import read_lines
from ..report import RatioTable, at_least
from ..timing import Timed

# Rows, columns and the number of tables.
GENERATED = {"generated 8x5": (8, 5, 20), "generated 40x10": (40, 10, 1)}
WORDS = ("mean", "total", "age", "dose", "control", "group", "ratio", "µg/ml", "years", "(n = 12)")


def generated_tables(rows: int, columns: int, count: int) -> Iterator[str]:
    """Each prediction, then its truth. A prediction misreads some cells and loses a few."""
    rng = random.Random(1)

    def cell(row: int, column: int) -> str:
        if row and column:
            return f"{rng.uniform(0, 500):.2f} ± {rng.uniform(0, 9):.1f}"
        words = " ".join(rng.choices(WORDS, k=rng.randint(1, 4)))
        return words if row else f"<b>{words}</b>"

    def html(cells: list[list[str]]) -> str:
        head, *body = ("<tr>" + "".join(f"<td>{text}</td>" for text in row) + "</tr>" for row in cells)
        return f"<table><thead>{head}</thead><tbody>{''.join(body)}</tbody></table>"

    for _ in range(count):
        truth = [[cell(row, column) for column in range(columns)] for row in range(rows)]
        misread = [[text.replace("1", "l") if rng.random() < 0.2 else text for text in row] for row in truth]
        yield html([[text for text in row if rng.random() > 0.03] for row in misread])
        yield html(truth)


def in_python(tables: list[str]) -> Timed[list[float]]:
    start = time.perf_counter()
    scores = list(map(teds_baseline.score, tables[0::2], tables[1::2]))
    return Timed(time.perf_counter() - start, scores)


def run(bench: Bench) -> None:
    inputs, db = bench.inputs, bench.db
    table = RatioTable(bench.report, "table_teds", "rted_pg", "Python apted", ["tables"])
    published = inputs.data / "teds.jsonl" if inputs.data else None
    cases = [json.loads(line) for line in read_lines(published)] if published and published.exists() else []
    cases = cases[: inputs.scaled(len(cases))]
    for name in bench.chosen(["teds.jsonl"] * bool(cases) + list(GENERATED)):
        with table.row(name):
            if name in GENERATED:
                rows, columns, count = GENERATED[name]
                tables = list(generated_tables(inputs.scaled(rows, 3), columns, inputs.scaled(count)))
            else:
                tables = [case[side] for case in cases for side in ("predicted", "truth")]
            db.execute("DROP TABLE IF EXISTS html")
            db.execute("CREATE TABLE html (id serial, a text, b text)")
            db.execute(
                "INSERT INTO html (a, b) SELECT * FROM unnest(%s::text[], %s::text[])",
                tables[0::2],
                tables[1::2],
            )
            ours, theirs = bench.in_turns(
                partial(db.time_each, "table_teds(a, b)", "html"), partial(in_python, tables)
            )
            table.require_equal(ours.answer, theirs.answer, "the Python score")
            if name not in GENERATED:
                table.require_equal(ours.answer, [case["teds"] for case in cases], "the published scores")
            table.compare(ours.seconds, theirs.seconds, at_least(200), str(len(ours.answer)))
