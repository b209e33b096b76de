"""The command `rted`, as it is installed."""

import csv
import io
import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest
import rted

COMMAND = Path(sys.executable).with_name("rted")
TOTAL = """\
def total(items):
    result = 0
    for item in items:
        if item.count > 0:
            result += item.price * item.count
    return result
"""
RENAMED = TOTAL.replace("item", "line").replace("> 0", ">= 1")
OTHER = "def find(name):\n    raise KeyError(name, 'is not there')\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(files):
    for name, content in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())


def run(*arguments, status=0):
    done = subprocess.run([COMMAND, *arguments], capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
    return done


def on_a_terminal(*arguments):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "NO_COLOR": "", "TQDM_NCOLS": "80", "TQDM_NROWS": "24"}
    subprocess.run([COMMAND, *arguments], stdout=theirs, stderr=theirs, env=environment, check=False)
    shown = os.read(ours, 1 << 16).decode()
    os.close(ours), os.close(theirs)
    return shown


def test_clones_ignore_names_unless_told():
    write({"a.py": f"{OTHER}\n{TOTAL}", "lib/b.py": f"import os, sys as system\n{RENAMED}"})
    assert run("clones", ".").stdout == "group 1: 2 copies, similarity 0.97\n  a.py:4-9\n  lib/b.py:2-7\n\n"
    assert run("clones", ".", "lib", "a.py", "--fail", status=1).stdout.count("a.py") == 1
    assert run("clones", ".", "--names", "--fail").stdout == ""
    [group] = json.loads(run("clones", ".", "--json").stdout)
    assert 0.97 < group["similarity"] < 0.98
    assert group["members"][1] == {"path": "lib/b.py", "first_line": 2, "last_line": 7, "nodes": 41}
    assert "reading" in on_a_terminal("clones", ".")


def test_files_that_are_ignored_or_cannot_be_read_are_passed_over():
    latin = f"# é\n{TOTAL}".encode("latin-1")
    write({"a.py": TOTAL, "b.py": "\ufeff" + TOTAL.replace("\n", "\r\n"), "latin.py": latin})
    write({".gitignore": "build/\n", "build/c.py": TOTAL, "lib/.gitignore": "d.py\n", "lib/d.py": TOTAL})
    write({".venv/e.py": TOTAL, "video.ts": b"G\0\0\x10", "notes.txt": TOTAL})
    done = run("clones", ".")
    assert done.stdout.splitlines()[1:] == ["  a.py:1-6", "  b.py:1-6", ""]
    assert "latin.py: it is not utf-8" in done.stderr and "video.ts: it is binary" in done.stderr
    assert "notes.txt" not in done.stderr and "notes.txt" in run("clones", "notes.txt", "a.py").stderr
    assert "latin.py:1-7" in run("clones", "a.py", "latin.py", "--encoding", "latin-1").stdout
    assert "notes.txt:1-6" in run("clones", "a.py", "notes.txt", "--language", "python").stdout
    for mistake in (["nowhere"], ["notes.txt"], [".", "--similarity", "90"], [".", "--encoding", "x"]):
        assert run("clones", *mistake, status=2).stderr


def test_names_and_labels_stay_text():
    odd = os.fsdecode(b'a\n\x1b[2J\xff",.py')
    write({odd: TOTAL + "'\x1b[2J'", "b.py": TOTAL + "'\\.\\\n\u202e'"})
    outputs = [run("clones", ".").stdout, run("diff", odd, "b.py", status=1).stdout]
    assert all(r"a\n\x1b[2J" in text and "\x1b" not in text and "\u202e" not in text for text in outputs)
    assert json.loads(run("clones", ".", "--json").stdout)[0]["members"][0]["path"] == odd
    rows = list(csv.reader(io.StringIO(run("export", ".").stdout)))
    assert [rted.Tree(row[3]) for row in rows] == [
        rted.Tree.from_code(Path(name).read_text(), "python") for name in (odd, "b.py")
    ]


def test_export_writes_files_or_functions():
    write({"a.py": f"class A:\n    def f(): pass\n\n{TOTAL}", "b.rs": "fn f() {\n}\n"})

    def rows(*options):
        return list(csv.reader(io.StringIO(run("export", ".", *options).stdout)))

    assert [row[:3] for row in rows()] == [["a.py", "1", "9"], ["b.rs", "1", "2"]]
    functions = [["a.py", "2", "2"], ["a.py", "4", "9"], ["b.rs", "1", "2"]]
    assert [row[:3] for row in rows("--functions")] == functions
    assert "{total}" in rows()[0][3] and "{total}" not in rows("--no-names")[0][3]


def changes(suffix, a, b):
    write({f"a{suffix}": a, f"b{suffix}": b})
    lines = run("diff", f"a{suffix}", f"b{suffix}", status=1).stdout.splitlines()
    assert lines[:2] == [f"--- a{suffix}", f"+++ b{suffix}"]
    return [" ".join(line.split()) for line in lines[2:]]


def test_diff_shows_moves_and_lines_in_code():
    assert changes(".py", OTHER + TOTAL, TOTAL.replace("> 0", ">= 0") + OTHER) == [
        "update 6 | 4 > -> >= in if item.count >= 0:",
        "move 1-2 | 7-8 function_definition in def find(name):",
    ]
    assert "\x1b[36mmove" in on_a_terminal("diff", "a.py", "b.py")


def test_diff_of_json_goes_by_pointers():
    a = '{\n"a/b": [1,\n {"x": "]"},\n 3],\n"db": {"host": "h",\n "port": 1}}'
    b = '{"main": {"port": 1, "host": "h"},\n"a/b": [{"x": "["},\n\n 3]}'
    assert sorted(changes(".json", a, b)) == [
        "move 5-6 | 1 /db -> /main",
        "remove 2 | /a~1b/0: 1",
        'replace 3 | 2 /a~1b/0/x: "]" -> "["',
    ]


def test_diff_of_markup_has_lines_also_around_implied_elements():
    page = "<!-- <td> -->\n<table>\n<tr><td>one\n<tr>\n<td class=%s>\n  %s\n</table>"
    assert [
        line.partition(" in ")[0] for line in changes(".html", page % ("a", "two"), page % ("b", "2"))
    ] == [
        "update 5 | 5 a -> b",
        'update 6 | 6 "two" -> "2"',
    ]
    record = '<?xml version="1.0"?>\n<r xmlns:n="u">\n<n:a>&uuml;</n:a>\n%s</r>'
    assert changes(".xml", record % "", record % "\n<b>\nx</b>") == ["insert | 5-6 b in /r/b"]


def test_diff_exits_as_diff_does():
    write({"a.json": '{"a": 1, "b": 2}', "b.json": '{"b": 2,\n"a": 1.0}', "bad.json": "{", "a.py": "x"})
    assert run("diff", "a.json", "b.json").stdout == ""
    assert "bad.json: invalid JSON" in run("diff", "a.json", "bad.json", status=2).stderr
    assert "none.json: No such file" in run("diff", "a.json", "none.json", status=2).stderr
    assert "--language" in run("diff", "a.json", "a.py", status=2).stderr
