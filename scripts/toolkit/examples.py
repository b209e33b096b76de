"""The SQL examples of a Markdown page: each ```sql block, and the ```text block of its output."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from .cluster import client_environment

BLOCKS = re.compile(
    r"^```sql\n(?P<sql>.*?)^```\n(?:\s*^```text\n(?P<output>.*?)^```$)?", re.MULTILINE | re.DOTALL
)
SEPARATOR = "-- end of example --"


@dataclass(frozen=True)
class Example:
    line: int
    sql: str
    shown: str | None
    shown_span: tuple[int, int]
    printed: str

    @property
    def holds(self) -> bool:
        """An example that shows no output only has to succeed."""
        if self.shown is None:
            return not re.search(r"^(ERROR|FATAL|invalid command|\\\w+: )", self.printed, re.MULTILINE)
        return tidy(self.shown) == self.printed


def tidy(output: str) -> str:
    return "\n".join(line.rstrip() for line in output.rstrip().split("\n")) + "\n"


def creates_extension(page: str) -> bool:
    return any("CREATE EXTENSION rted_pg" in block["sql"] for block in BLOCKS.finditer(page))


def run(page: str, psql: Path, conninfo: str) -> list[Example]:
    """Runs the examples in order, in one quiet psql session."""
    blocks = list(BLOCKS.finditer(page))
    session = subprocess.run(
        [psql, "--no-psqlrc", "--quiet", conninfo],
        input="".join(f"{block['sql']}\\echo '{SEPARATOR}'\n" for block in blocks),
        env={**client_environment(), "LC_ALL": "C.UTF-8"},
        encoding="utf-8",
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        check=False,
    )
    *outputs, rest = session.stdout.split(f"{SEPARATOR}\n")
    if rest or session.returncode:
        raise RuntimeError(f"psql lost its connection, or an example lacks its semicolon:\n{rest}")
    return [
        Example(page.count("\n", 0, b.start()) + 1, b["sql"], b["output"], b.span("output"), tidy(output))
        for b, output in zip(blocks, outputs, strict=True)
    ]


def rewritten(page: str, examples: list[Example]) -> str:
    """The page with what psql printed in each ```text block."""
    for example in reversed(examples):
        if example.shown is not None:
            start, end = example.shown_span
            page = page[:start] + example.printed + page[end:]
    return page
