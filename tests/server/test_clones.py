"""docs/clones.md needs source files, so its recipe is run here and not with the other pages."""

import re

from toolkit import examples
from toolkit.install import ROOT

SOURCES = {
    "cart.py": """\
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
    "invoice.py": """\
def size(lines):
    return len(lines)


def amount_due(lines):
    due = 0
    for line in lines:
        if line.hours >= 1:
            due += line.rate * line.hours
    return round(due)
""",
}


def test_the_recipe_finds_the_clones(bin_dir, conninfo, tmp_path, monkeypatch):
    page = (ROOT / "docs/clones.md").read_text()
    (tmp_path / "functions.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    (tmp_path / "src").mkdir()
    for name, source in SOURCES.items():
        (tmp_path / "src" / name).write_text(source)
    monkeypatch.chdir(tmp_path)
    results = examples.run(page.replace("```pgsql", "```sql"), bin_dir / "psql", conninfo)
    assert len(results) == 2
    for example in results:
        assert example.holds, example.printed
