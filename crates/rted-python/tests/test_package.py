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
    assert {"py.typed", "__init__.pyi"} <= {file.name for file in package.files}


def test_the_wheel_has_the_notices_of_the_crates_that_it_links():
    notices = importlib.metadata.distribution("rted").read_text("licenses/LICENSES.txt")
    assert "pyo3" in notices and "html5ever" in notices


def test_the_stubs_match_the_module(tmp_path):
    # maturin puts the compiled module inside a package, which exports all of it.
    (tmp_path / "allowed").write_text("rted.rted\n")
    command = [sys.executable, "-m", "mypy.stubtest", "rted", "--allowlist=allowed"]
    subprocess.run(command, cwd=tmp_path, check=True)


def test_the_manuals_examples_hold():
    sessions = "\n".join(re.findall(r"```pycon\n(.*?)```", PAGE.read_text(), re.DOTALL))
    examples = doctest.DocTestParser().get_doctest(sessions, {}, PAGE.name, str(PAGE), 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert attempted and not failed
