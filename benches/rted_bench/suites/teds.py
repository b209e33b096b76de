"""table_teds beside the same score on the Python package apted, and on long tables"""

import itertools
import json
import random
import time
from collections.abc import Iterator
from functools import partial

from .. import teds_baseline
from ..bench import Bench
from ..brackets import read_lines
from ..report import RatioTable, Table, at_least, at_most, megabytes, milliseconds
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
    beside_python(bench)
    long_tables(bench)


def long_pair(rows: int) -> tuple[list[list[str]], list[list[str]], float]:
    """A prediction that lacks one row in fifty and has a typo in one cell in ten, its truth, and their distance."""
    rng = random.Random(rows)
    truth = [[str(rng.randrange(10**4, 10**5)) for _ in range(10)] for _ in range(rows)]
    kept = [row for number, row in enumerate(truth) if number % 50 != 25]
    predicted = [[text + "x" * (rng.random() < 0.1) for text in row] for row in kept]
    typos = sum(text.endswith("x") for row in predicted for text in row)
    return predicted, truth, 11 * (rows - len(kept)) + typos / 6


def long_tables(bench: Bench) -> None:
    columns = ["input", "time", "target", "result", "memory", "target", "result"]
    table = Table(bench.report, "Two similar long tables of ten columns", columns)
    # How each call spells a table, a row and a cell, and its distance.
    calls = {
        "table_teds": (("<table>%s", "<tr>%s", "<td>%s"), "(1 - table_teds(a, b)) * elements"),
        "levenshtein": (
            ("{table%s}", "{tr%s}", "{%s}"),
            """tree_edit_distance(a::tree, b::tree, '{"rename": "levenshtein"}')""",
        ),
    }
    for (call, ((whole, row, cell), distance)), size in itertools.product(calls.items(), (1000, 4000)):
        if bench.wants(name := f"{call}, {size:,} rows"):
            with table.row(name):
                predicted, truth, expected = long_pair(rows := bench.inputs.scaled(size, 30))
                texts = [
                    whole % "".join(row % "".join(cell % c for c in r) for r in each)
                    for each in (predicted, truth)
                ]
                bench.db.execute("DROP TABLE IF EXISTS long")
                bench.db.execute("CREATE TABLE long (a text, b text, elements integer)")
                bench.db.execute("INSERT INTO long VALUES (%s, %s, %s)", *texts, 11 * rows)
                peak, timed = bench.db.peak_memory(f"SELECT {distance} FROM long")
                table.require_equal(timed.answer[0], [expected], "the edits that were made")
                # Size and distance both grow with the rows.
                in_time = table.judge(timed.seconds, at_most(3 * (size / 4000) ** 2, " s"))
                in_memory = table.judge(peak / 1e6, at_most(100, " MB"))
                table.add(milliseconds(timed.seconds), *in_time, megabytes(peak), *in_memory)


def beside_python(bench: Bench) -> None:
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
