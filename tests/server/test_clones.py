"""The pages on the command need files and the wheel, so their examples are run here."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from toolkit import examples
from toolkit.install import ROOT

FILES = {
    "src/cart.py": """\
def total(items):
    result = 0
    for item in items:
        if item.count > 0:
            result += item.price * item.count
    return result


def find(items, name):
    while items and items[-1].name != name:
        items = items[:-1]
    raise KeyError(f"{name} in {items}")
""",
    "src/invoice.py": """\
def size(lines):
    return len(lines)


def amount_due(lines):
    due = 0
    for line in lines:
        if line.hours >= 1:
            due += line.rate * line.hours
    return round(due)
""",
    "old.json": '{\n  "db": {\n    "host": "a",\n    "port": 1\n  },\n  "tags": ["x", "y"],\n  "size": 1\n}\n',
    "new.json": '{\n  "size": 2,\n  "tags": ["y"],\n  "main": {"host": "a", "port": 1}\n}\n',
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "src").mkdir()
    for name, content in FILES.items():
        (tmp_path / name).write_text(content)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


@pytest.mark.parametrize("name", ["clones.md", "command.md"])
def test_the_commands_print_what_the_page_shows(name):
    [(command, shown)] = re.findall(
        r"```console\n\$ (.*?)\n(.*?)```", (ROOT / "docs" / name).read_text(), re.DOTALL
    )
    printed = subprocess.run(command.split(), stdout=subprocess.PIPE, text=True, check=False).stdout
    assert examples.tidy(printed) == shown


def test_a_code_base_goes_into_a_table(bin_dir, conninfo):
    page = (ROOT / "docs/clones.md").read_text()
    results = examples.run(page.replace("```pgsql", "```sql"), bin_dir / "psql", conninfo)
    assert len(results) == 2
    for example in results:
        assert example.holds, example.printed
