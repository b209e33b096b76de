"""scripts/demo: how it reads files, what it prints, and that it leaves nothing behind."""

import contextlib
import os
import re
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from toolkit import demo
from toolkit.install import ROOT
from toolkit.script import Failure

# A file's name and text, and the line, or other name, and the tree of each of its records.
FILES = {
    "a.bracket": ("{a{b}}\n\n{a\n  {\\}}\n}\n{\\\\}\n\n", {1: "{a{b}}", 3: r"{a{\}}}", 6: r"{\\}"}),
    "mixed.txt": ('{"k": "}"}\n{"{b}}\n[1]\n', {1: '{"k": "}"}', 2: '{"{b}}', 3: "[1]"}),
    "a.jsonl": ('{"a": "\\"{"}\n\n[1, 2]\n7\n', {1: r'{"a": "\"{"}', 3: "[1, 2]", 4: "{7}"}),
    "array.json": ('[\n {"a": [1,\n 2]},\n "x,]"\n]\n', {"item 1": '{"a": [1, 2]}', "item 2": '{"x,]"}'}),
    "indented.json": ('{\n "a": 1\n}\n{\n "a": 2\n}', {1: '{"a": 1}', 4: '{"a": 2}'}),
    "flat.json": ('{\n"a":\n[1\n,2]\n}\n  {"b": 3}', {1: '{"a": [1, 2]}', 6: '{"b": 3}'}),
    "flat.bracket": ("{a\n{b}\n{c}\n}", {1: "{a{b}{c}}"}),
    "a.xmll": ('<a x=">"/>\n\n<a><é/></a>\n', {1: "{a{@x{>}}}", 3: "{a{é}}"}),
    "two.XML": (
        '<?xml version="1.0"?>\n<a>\n <b/>\n</a>\n<?xml version="1.0"?>\n<c/>',
        {1: "{a{b}}", 5: "{c}"},
    ),
    "one.xml": ("<a>\n<b/>\n<c/>\n</a>", {1: "{a{b}{c}}"}),
    "one_line.nwk": ("(a,'b;');(c,d);", {"line 1": "{{a}{b;}}", 1: "{{c}{d}}"}),
    "a.nwk": ("(a,\n'b);')c;\n\n(d,e)\n(f,g);\n[end]\n", {1: "{c{a}{b);}}", 4: "{{d}{e}}", 5: "{{f}{g}}"}),
    "a.mrg": ("*x* banner\n\n( (S\n  (NP I)) )\n(S (VP run))\n", {1: "{S{NP{I}}}", 5: "{S{VP{run}}}"}),
    "fasta.dbn": ("#Name: x\n>one\nGAC\n(.) (-1.20)\n\n>two\nGA\n..\n", {1: "{R{P{U}}}", 6: "{R{U}{U}}"}),
    "a.jsonc": (
        "// {\n[\n {a: '}', /* , */},\n ['//', 2,],\n]\n",
        {"line 1, child 1": '{"a": "}"}', "line 1, child 2": '["//", 2]'},
    ),
    "two.json5": ("// one\n{a: 1}\n// two\n{b:\n [2]}\n", {1: '{"a": 1}', 4: '{"b": [2]}'}),
    "a.tre": (" 2 2\n(a,b);\n(c,d_\ne);\n", {1: "{{a}{b}}", 3: "{{c}{d_e}}"}),
    "a.dnd": ("(\n(\na:0.1,\nb:0.2)\n:0.1,\nc:0.3);\n", {1: "{{{a}{b}}{c}}"}),
    "a.nex": (
        (
            "#NEXUS\n[it's [a]; file]\nbegin taxa; taxlabels A B; end;\nbegin trees;\ntranslate 1 'x;''y';\n"
            "[!]tree a = [&U] (1,2);\n\nTREE * b = (2,\n1);\nend;\nbegin paup; tree c = d; end;\n"
        ),
        {"tree 1": "{{x;'y}{B}}", "tree 2": "{{B}{x;'y}}"},
    ),
    "nexus.tre": ("#nexus\nbegin trees;\ntree a = (b,c);\n", {"tree 1": "{{b}{c}}"}),
    "escapes.penn": (
        "(S (X \\())\n(S (X \\))\n(S\n  (X \\)))\n",
        {1: "{S{X{(}}}", 2: r"{S{X{\\}}}", 3: "{S{X{)}}}"},
    ),
    "ensemble.dbn": (
        "GAC\n(.) ( -1.20)\n{,} [ -1.41]\n... { 0.0 d=0.9}\n frequency of mfe structure in ensemble 0.7\n:<>\n",
        {1: "{R{P{U}}}", 6: "{R{U}{P}}"},
    ),
    "local.dbn": (
        ">a\n(.) ( -1.20)  3\n.() ( -0.20)  1\nGAGAC\n ( -1.20)\n",
        {1: "{R{P{U}}}", 3: "{R{U}{P}}"},
    ),
    "one_is_local.dbn": ("(.)\n() ( -1.20)  3\n..\n", {1: "{R{P{U}}}", 2: "{R{P}}", 3: "{R{U}{U}}"}),
    "wrapped.dbn": (">a\nGA\nC\n(.\n)\n>b\nG\n.\n", {1: "{R{P{U}}}", 6: "{R{U}}"}),
    "a.sto": ("# STOCKHOLM 1.0\nx GC\n#=GC SS_cons <>\n//\n#=GC SS_cons :\n//\n", {1: "{R{P}}", 5: "{R{U}}"}),
    "bare.dbn": ("(.)\nGA\n..\n", {1: "{R{P{U}}}", 2: "{R{U}{U}}"}),
}


@pytest.fixture
def load(cluster, tmp_path):
    """Loads a file as the demo does, and gives the query's rows."""

    def run(
        name, data, query="SELECT name, t FROM trees ORDER BY id", *, form=None, encoding=None, **options
    ):
        (tmp_path / name).write_bytes(data)
        loading = demo.load_script(tmp_path / name, form, encoding, **options)
        return cluster.psql(f"BEGIN;{demo.SCHEMA}{loading}{query};ROLLBACK;").split("\n")

    return run


@pytest.mark.parametrize("name", FILES)
def test_records(load, db, name):
    text, trees = FILES[name]
    rows = [
        f"{'line ' * isinstance(place, int)}{place}|{db.execute('SELECT %s::tree', [tree]).fetchone()[0]}"
        for place, tree in trees.items()
    ]
    assert load(name, text.encode()) == rows
    assert load(name, text.replace("\n", "\r\n").encode("utf-8-sig")) == rows


def test_the_children_of_a_dump(load):
    dump = b'<!DOCTYPE all [<!ENTITY me "I">]>\n<all n="2">\n<a x="&me;"/><!-- <b> -->\n<b><c/></b>\n</all>\n'
    assert load("a.xml", dump, children=True) == ["line 1, child 1|{a{@x{I}}}", "line 1, child 2|{b{c}}"]


@pytest.mark.parametrize(
    "pages",
    [
        ["<!DOCTYPE html>\n<html><p>one\n<script>'<html>'</script></html>\n", "<HTML>\n<p>two"],
        [
            "<!-- saved -->\n<!DOCTYPE html>\n<p>one\n",
            "<!doctype html>\n<html><p>two</p>\n",
            "<!doctype html>3",
        ],
        ["<p>one</p>\n", "<ul><li>two</ul>\n"],
        ["<div>\n<p>one</p>\n</div>\n"],
    ],
)
def test_html_records(load, db, pages):
    trees = [db.execute("SELECT tree_from_html(%s)", [page]).fetchone()[0] for page in pages]
    assert load("a.html", "".join(pages).encode(), "SELECT t FROM trees ORDER BY id") == trees


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "shift_jis"])
def test_another_encoding_has_to_be_named(load, encoding):
    data = "{木{枝}}\r{b}".encode(encoding)
    assert load("a.txt", data, encoding=encoding) == ["line 1|{木{枝}}", "line 2|{b}"]
    with pytest.raises(Failure, match="--encoding"):
        load("a.txt", data)


def test_a_named_format_and_an_unknown_encoding(load):
    assert load("a.txt", b"(a,b);", form="newick") == ["line 1|{{a}{b}}"]
    with pytest.raises(Failure, match="--encoding utf-9 is not"):
        load("a.txt", b"{a}", encoding="utf-9")


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.bracket", b"{a}\n\n{b}c\n{d}\n", "bad record at line 3"),
        ("a.bracket", b"{a}\n{b\n{d}\n", "bad record at line 2"),
        ("a.jsonl", b'{"a": 1}\n{a}\n', "bad record at line 2"),
        ("a.json", b"[\n1,\n,2]", "(?s)bad record at line 1: .*line 3"),
        ("a.xml", b"<all>\n<a/>\n<a><b></a>\n</all>", "bad record at line 1: .*line 3"),
        ("a.xml", b"<all>\n<a/>\n<a/>\n", "bad record at line 1"),
        ("a.penn", b"(S x)\n(S y))\n", "bad record at line 2"),
        ("a.nwk", b"(a,b);\nError: out of memory\n(c,d);\n", "bad record at line 2"),
        ("a.dbn", b">a\nGAC\n(.)\n>b\nGAC\n>c\nG\n.\n", "bad record at line 4"),
        ("a.bracket", b"{a}\n{\0}\n", "holds a NUL"),
    ],
)
def test_bad_files(load, name, data, message):
    with pytest.raises(Failure, match=message):
        load(name, data)


@pytest.mark.parametrize("name", ["gum.penn", "treebase.newick", "dblp.xmll", "uniprot.xmll"])
def test_real_files_give_their_bracket_twins(load, shared_data, name):
    # The twins of XML have bare text and no namespaces, which leaves the depth as it is.
    # Those of Newick have support values and blanks, which leaves the size.
    shape = {".xmll": "tree_depth(t)", ".newick": "tree_size(t)"}.get(Path(name).suffix, "t")
    digest = f"SELECT count(*), md5(string_agg(name || {shape}::text, '' ORDER BY id)) FROM trees"
    source, twin = shared_data / name, (shared_data / name).with_suffix(".bracket")
    assert load(name, source.read_bytes(), digest) == load(twin.name, twin.read_bytes(), digest)


def processes_in(folder):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if bytes(folder) in (process / "cmdline").read_bytes():
                found.append(process.name)
    return found


@pytest.fixture
def scratch():
    """The demo's temporary folder. No file or process of it may be left."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)
        yield folder
        assert (list(folder.iterdir()), processes_in(folder)) == ([], [])


@pytest.fixture
def start(pg_config, library, scratch):
    environment = {"PG_CONFIG": str(pg_config), "RTED_PG_LIBRARY": str(library), "TMPDIR": str(scratch)}
    return lambda *arguments, **variables: subprocess.Popen(
        [ROOT / "scripts/demo", *arguments],
        env={**os.environ, **environment, **variables},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def test_without_a_file_it_joins_query_plans_and_offers_a_prompt(start):
    running = start("--psql")
    output, _ = running.communicate("SELECT 'has ' || t::text FROM trees WHERE name = 'pg_user_mappings';")
    assert running.returncode == 0, output
    assert re.search(r"Result: +[1-9][\d,]* pairs within 5 edits", output)
    assert re.search(r"Back end: (avx512|avx2|baseline)", output)
    assert re.search(r"Groups: +[1-9]\d* groups of trees at least 80% similar", output)
    assert re.search(r"From \w+ to \w+:\n\n(.*\n)*[-+~] ", output)
    assert re.search(r"has \{.*Seq Scan\{pg_user_mapping\}", output)


def test_similarity_and_a_terminal_that_has_only_ascii(start, tmp_path):
    (tmp_path / "é.txt").write_text("{é{b}{c}{d}}\n{x}\n{é{b}{c}{€}}\n{é{b}{f}{€}}\n", encoding="utf-8")
    only_ascii = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    running = start(tmp_path / "é.txt", "2", "--similarity", "0.75", **only_ascii)
    output, _ = running.communicate()
    assert running.returncode == 0, output
    assert "3 pairs within 2 edits" in output
    assert "2 pairs at least 75% similar" in output
    assert "1 group of trees at least 75% similar, with 3 trees in all" in output
    assert re.search(r"From line 1 to line 3:\n\n(.*\n)*~ +d -> \\u20ac", output)


@pytest.mark.parametrize(
    ("text", "function", "change"),
    [
        ('{"a": [1,2,3], "m": [4,5,6]}\n[]\n{"z": [1,2,3], "m": [4,5,6]}\n', "jedi_within", '"op": "move"'),
        ("{r{a{1}{2}}{b{3}}}\n{x}\n{r{b{4}}{a{2}{1}}}\n", "tree_unordered_within", "3 -> 4"),
    ],
)
def test_unordered(start, tmp_path, text, function, change):
    (tmp_path / "a.txt").write_text(text)
    output, _ = start(tmp_path / "a.txt", "1", "--unordered").communicate()
    for part in (function, "1 pair within 1 edit", "1 group of trees", "From line 1 to line 3", change):
        assert part in output


def test_dblp(start, shared_data):
    output, _ = start(shared_data / "dblp.bracket").communicate()
    assert "346 pairs within 5 edits" in output
    assert "TedJoin" in output


@pytest.mark.parametrize(
    ("text", "message"), [("{a}\n{b}}\n", "error: bad record at line 2"), ("\n \n", "holds no trees")]
)
def test_a_bad_file_ends_it_without_a_traceback(start, tmp_path, text, message):
    (tmp_path / "a.txt").write_text(text)
    running = start(tmp_path / "a.txt", "2")
    output, _ = running.communicate()
    assert running.returncode == 1
    assert message in output
    assert "Traceback" not in output


@pytest.mark.parametrize(
    ("stop", "once_there_is"),
    [
        (signal.SIGINT, "*/data"),
        (signal.SIGTERM, "*/server.log"),
        (signal.SIGINT, "Back end"),
        (signal.SIGTERM, "Back end"),
        (signal.SIGHUP, "Back end"),
    ],
)
def test_a_signal_leaves_no_server(start, scratch, tmp_path, stop, once_there_is):
    # Every pair matches, so the join outlasts the test.
    (tmp_path / "a.txt").write_text("".join(f"{{{n}}}\n" for n in range(30_000)))
    running = start(tmp_path / "a.txt")
    if once_there_is.startswith("*/"):
        while running.poll() is None and not list(scratch.glob(once_there_is)):
            time.sleep(0.005)
    else:
        assert any(once_there_is in line for line in running.stdout)
        assert processes_in(scratch)
    # A terminal sends Ctrl-C to the whole group.
    (os.killpg if stop == signal.SIGINT else os.kill)(running.pid, stop)
    output, _ = running.communicate(timeout=120)
    assert running.returncode == 128 + stop, output
