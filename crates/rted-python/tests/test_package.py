"""The installed wheel, its stubs and its page in the manual."""

import doctest
import importlib.metadata
import re
import subprocess
import sys
from pathlib import Path

import rted

PAGE = Path(__file__).parents[3] / "docs/python.md"


def test_one_wheel_serves_every_python():
    package = importlib.metadata.distribution("rted")
    assert "Tag: cp310-abi3-" in package.read_text("WHEEL")
    assert package.version == rted.__version__
    assert {"py.typed", "rted.pyi"} <= {file.name for file in package.files}


def test_the_wheel_has_the_notices_of_the_crates_that_it_links():
    notices = importlib.metadata.distribution("rted").read_text("licenses/LICENSES.txt")
    assert "pyo3" in notices and "html5ever" in notices


def test_the_stubs_match_the_module(tmp_path):
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "rted"], cwd=tmp_path, check=True)


def test_the_package_exports_all_of_the_compiled_module():
    assert {name for name in rted.rted.__all__ if not name.startswith("_")} <= set(rted.__all__)


def test_importing_it_needs_no_other_package():
    others = "{'numpy', 'psycopg', 'sqlalchemy'}"
    program = f"import sys, rted, rted.apted; assert not {others} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)
    assert [each for each in importlib.metadata.requires("rted") if "extra" not in each] == ["numpy>=1.21"]


def test_the_manuals_examples_hold(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sessions = "\n".join(re.findall(r"```pycon\n(.*?)```", PAGE.read_text(), re.DOTALL))
    examples = doctest.DocTestParser().get_doctest(sessions, {}, PAGE.name, str(PAGE), 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert attempted and not failed
    assert (tmp_path / "dendrogram.png").stat().st_size > 0
