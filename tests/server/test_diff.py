"""tree_diff and tree_diff_dot through SQL, and what Graphviz makes of the latter."""

import re
import shutil
import subprocess
from xml.etree import ElementTree

import psycopg
import pytest

SVG = "{http://www.w3.org/2000/svg}"
RED, GREEN, YELLOW, WHITE = "#ffcfcf", "#c9f0cd", "#ffe9a8", "white"


def drawn(db, a, b):
    """By name, each drawn node's text, colour and horizontal place."""
    if not shutil.which("dot"):
        pytest.skip("Graphviz is absent")
    [source] = db.execute("SELECT tree_diff_dot(%s::tree, %s::tree)", (a, b)).fetchone()
    done = subprocess.run(["dot", "-Tsvg"], input=source.encode(), capture_output=True, check=True)
    assert not done.stderr
    return {
        node.findtext(f"{SVG}title"): (
            "".join(line.text for line in node.iter(f"{SVG}text")).replace("\xa0", " "),
            node.find(f"{SVG}path").get("fill"),
            float(node.find(f"{SVG}text").get("x")),
        )
        for node in ElementTree.fromstring(done.stdout).iter(f"{SVG}g")
        if node.get("class") == "node"
    }


def leaf(label):
    return "{" + re.sub(r"([{}\\])", r"\\\1", label) + "}"


def test_edits_are_coloured_and_siblings_keep_their_order(db):
    nodes = drawn(db, "{r{x{1}{2}}{p}{3}}", "{r{1}{2}{q}{y{3}}}")
    changed = {name: (text, colour) for name, (text, colour, _) in nodes.items() if colour != WHITE}
    assert changed == {"a3": ("x", RED), "a4": ("p", YELLOW), "b3": ("q", YELLOW), "b5": ("y", GREEN)}
    places = [nodes[name][2] for name in ("a3", "a4", "a5", "b1", "b2", "b3", "b5")]
    assert places == sorted(places)


@pytest.mark.parametrize(
    ("label", "shown"),
    [
        ('x"]; extra [label="y', None),
        ("<b>bold</b> &lt; &#65; &", None),
        ("{a|b} // c /* d */ 漢", None),
        ("&" * 100, None),
        (r"\N \G \l", r"\\N \\G \\l"),
        ("ends with \\", r"ends with \\"),
        ("a\nb\x01\uffff", r"a\nb\u{1}\u{ffff}"),
        ("", "{}"),
        pytest.param("é" * 100_000, "é" * 120 + "...", id="long"),
    ],
)
def test_a_label_stays_text(db, label, shown):
    nodes = drawn(db, "{r" + leaf(label) + "}", "{r}")
    assert {name: text for name, (text, _, _) in nodes.items()} == {
        "a1": shown or label,
        "a2": "r",
        "b1": "r",
    }


def test_the_outline_adds_nothing_that_an_encoding_may_lack(new_database):
    query = "SELECT tree_diff('{r{a}{b}{c}{d{1}{2}{3}}{é}}', '{r{a}{b}{c}{d{1}{2}{3}}{ü}}')"
    with psycopg.connect(new_database("LATIN1")) as db:
        [outline] = db.execute(query).fetchone()
    assert outline == "  r\n    ... 3 unchanged nodes\n    d ... 3 below\n~   é -> ü"


def test_messages_hide_nothing(db):
    for query in [
        "SELECT tree_similarity('{a}', '{a}', %s::text)",
        "SELECT tree_edit_distance('{a}', '{a}', jsonb_build_object(%s::text, 1))",
        "SELECT tree_agg(%s::text, NULL, NULL)",
    ]:
        with pytest.raises(psycopg.DataError) as raised:
            db.execute(query, ["a\u202e\n\u00adé"])
        assert r"a\u{202e}\n\u{ad}é" in raised.value.diag.message_primary
