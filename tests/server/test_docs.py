"""Every SQL example of the manual runs and prints what the page shows.

`pytest tests/server/test_docs.py --rewrite-examples -k PAGE` fills in the ```text blocks.
"""

import pytest
from toolkit import examples
from toolkit.install import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


@pytest.fixture
def run_page(bin_dir, new_database):
    def run(page):
        conninfo = new_database(extension=not examples.creates_extension(page))
        return examples.run(page, bin_dir / "psql", conninfo)

    return run


@pytest.mark.parametrize("file", [f for f in PAGES if "```sql\n" in f.read_text()], ids=lambda f: f.name)
def test_examples(run_page, pytestconfig, file):
    page = file.read_text()
    if pytestconfig.getoption("--rewrite-examples"):
        page = examples.rewritten(page, run_page(page))
        file.write_text(page)
    results = run_page(page)
    assert len(results) == page.count("```sql\n"), "a block is indented or unclosed"
    wrong = [
        f"{file.name}:{example.line}\n{example.sql}shows:\n{example.shown}\nprints:\n{example.printed}"
        for example in results
        if not example.holds
    ]
    if wrong:
        pytest.fail("\n".join(wrong), pytrace=False)


def test_wrong_examples_are_caught_and_rewritten(run_page):
    page = "```sql\nSELECT tree_size('{a{b}}');\n```\n\n```text\n3\n```\n\n```sql\nSELECT '{'::tree;\n```\n"
    results = run_page(page)
    assert [example.holds for example in results] == [False, False]
    mended = examples.rewritten(page, results)
    assert "```text\n tree_size\n-----------\n         2\n(1 row)\n```\n" in mended
    assert [example.holds for example in run_page(mended)] == [True, False]
