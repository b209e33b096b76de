"""The options of XML and HTML through SQL. The readings are tested in the core crate."""

import pytest
from psycopg import errors

BARE = """'{"text_nodes": "bare"}'"""


@pytest.mark.parametrize(
    ("call", "tree"),
    [
        ("tree_from_xml('<a>b</a>')", '{a{"b"}}'),
        ("tree_from_xml('<a>b</a>', '{}')", '{a{"b"}}'),
        (f"tree_from_xml('<a>b</a>', options => {BARE})", "{a{b}}"),
        (f"tree_from_xml('<a>b</a>'::varchar, {BARE})", "{a{b}}"),
        (f"tree_from_xml('<a>b</a>'::bytea, {BARE})", "{a{b}}"),
        ("""tree_from_xml('<a xmlns="u" b="c"/>', '{"namespaces": false, "attributes": []}')""", "{a}"),
        (f"tree_from_html('b', {BARE})", "{html{head}{body{b}}}"),
        ("""tree_from_html('<p>b'::bytea, '{"fragment": true}')""", '{p{"b"}}'),
        ("tree_from_html('b', NULL)", None),
    ],
)
def test_calls_resolve(db, call, tree):
    assert db.execute(f"SELECT {call}").fetchone() == (tree,)


@pytest.mark.parametrize(
    ("reader", "options", "words"),
    [
        ("xml", '{"fragment": true}', '"fragment".*text_nodes, attributes, namespaces'),
        ("html", '{"namespaces": false}', '"namespaces".*text_nodes, attributes, fragment'),
        ("xml", '{"text_nodes": "plain"}', '"text_nodes" must be one of "quoted", "bare"'),
        ("html", '{"attributes": 1}', '"attributes" must be true, false or a list of names'),
    ],
)
def test_a_bad_option_is_named(db, reader, options, words):
    with pytest.raises(errors.InvalidParameterValue, match=words):
        db.execute(f"SELECT tree_from_{reader}('<a/>', %s)", [options])
