"""The readers through SQL: real files, other encodings, and extreme shapes."""

import json
import random

import psycopg
import pytest
from psycopg import errors

MILLION = 1_000_000


def one(db, query, *parameters):
    return db.execute(query, parameters or None).fetchone()[0]


AS_PUBLISHED = """'{"text_nodes": "bare", "namespaces": false}'"""


def lines_of(file):
    return file.read_text(encoding="utf-8").split("\n")[:-1]


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("gum.penn", "tree_from_penn(source)"),
        ("dblp.xmll", f"tree_from_xml(source, {AS_PUBLISHED})"),
        ("dblp.xmll", f"tree_from_xml(convert_to(source, 'UTF8'), {AS_PUBLISHED})"),
        ("uniprot.xmll", f"tree_from_xml(source, {AS_PUBLISHED})"),
    ],
)
def test_each_line_gives_its_bracket_line(db, shared_data, name, call):
    sources = lines_of(shared_data / name)
    brackets = lines_of((shared_data / name).with_suffix(".bracket"))
    query = f"""SELECT count(*) FILTER (WHERE {call} = bracket::tree)
                FROM unnest(%b::text[], %b::text[]) AS line(source, bracket)"""
    assert one(db, query, sources, brackets) == len(sources) > 0


def test_each_phylogeny_gives_its_bracket_line(db, shared_data):
    sources, brackets = (lines_of(shared_data / f"treebase.{suffix}") for suffix in ("newick", "bracket"))
    query = """SELECT count(*) FILTER (WHERE tree_from_newick(source, '{"support": true}') = replace(bracket, ' ', '_')::tree)
               FROM unnest(%b::text[], %b::text[]) AS line(source, bracket)"""
    assert one(db, query, sources, brackets) == len(sources) > 0


SAME_AS_JSON_AND_JSONB = """
    SELECT count(*) FILTER (WHERE doc::json::tree = doc::jsonb::tree
        AND CASE WHEN jsonb_typeof(doc::jsonb) IN ('object', 'array')
            THEN doc::tree = doc::jsonb::tree ELSE true END)
    FROM unnest(%b::text[]) AS doc"""


def test_json_test_suite(db, shared_data):
    accepted = []
    for file in (shared_data / "jsontestsuite").glob("*.json"):
        document = file.read_bytes().decode()
        try:
            db.execute("SELECT %s::jsonb", (document,))
        except errors.DataError:
            with pytest.raises(errors.InvalidTextRepresentation):
                db.execute("SELECT %s::json::tree", (document,))
        else:
            accepted.append(document)
    assert one(db, SAME_AS_JSON_AND_JSONB, accepted) == len(accepted) > 90


@pytest.mark.parametrize("name", ["countries.jsonl", "movies.jsonl"])
def test_real_json_is_the_same_as_jsonb(db, shared_data, name):
    documents = lines_of(shared_data / name)
    assert one(db, SAME_AS_JSON_AND_JSONB, documents) == len(documents) > 0


def test_numbers_are_those_of_numeric(db):
    rng = random.Random(1)

    def digits():
        return "".join(rng.choices("00019", k=rng.randint(1, 6)))

    numbers = [
        rng.choice(["", "-"])
        + str(int(digits()))
        + rng.choice(["", "." + digits()])
        + rng.choice(["", f"e{rng.randint(-9, 9)}", f"E+0{rng.randint(0, 200)}"])
        for _ in range(3000)
    ]
    query = """SELECT array_agg(n) FROM unnest(%s::text[]) AS n
               WHERE n::json::tree::text <> '{' || trim_scale(n::numeric) || '}'
                  OR n::json::tree <> n::jsonb::tree"""
    assert one(db, query, numbers) is None


def random_nodes(rng, depth):
    node = {"label": "".join(rng.choices('aé"\\{ \n', k=rng.randint(0, 5)))}
    if depth and (count := rng.choice([0, 1, 2, 3, 33, 70] if depth < 3 else [1, 2])):
        node["children"] = [random_nodes(rng, rng.randrange(depth)) for _ in range(count)]
    return node


@pytest.mark.parametrize("encoding", ["UTF8", "LATIN1"])
def test_tree_to_json_is_what_postgres_would_store(new_database, encoding):
    rng = random.Random(2)
    documents = [json.dumps({"children": []} | random_nodes(rng, 4), ensure_ascii=False) for _ in range(200)]
    # The operator *= compares the stored bytes of two rows.
    query = """SELECT count(*) FILTER (WHERE ours *= theirs AND ours.j::tree = doc::tree)
               FROM unnest(%s::text[]) AS doc,
                    LATERAL (SELECT tree_to_json(doc::tree) AS j OFFSET 0) AS ours,
                    LATERAL (SELECT doc::jsonb AS j OFFSET 0) AS theirs"""
    with psycopg.connect(new_database(encoding), autocommit=True) as db:
        assert one(db, query, documents) == len(documents)


def test_the_xml_type(db):
    if not one(db, "SELECT setting ~ 'with-libxml' FROM pg_config WHERE name = 'CONFIGURE'"):
        pytest.skip("this server has no xml type")
    element = "xmlelement(name a, xmlattributes('é' AS b), '<')"
    assert one(db, f"SELECT tree_from_xml({element})") == '{a{@b{é}}{"<"}}'
    assert one(db, f"SELECT tree_from_xml({element}, {AS_PUBLISHED})") == "{a{@b{é}}{<}}"


@pytest.mark.parametrize(
    ("call", "source", "tree"),
    [
        ("%s::tree", '{"é":"\\u00fc"}', '{{"é":{"ü"}}}'),
        ("%s::json::tree", '{"é":"ü"}', '{{"é":{"ü"}}}'),
        ("%s::jsonb::tree", '{"é":"ü"}', '{{"é":{"ü"}}}'),
        ("tree_from_nodes(%s, 'é')", '{"é":"ü"}', "{ü}"),
        ("tree_from_xml(%s::text)", "<é ñ='ü'>&ouml;</é>", '{é{@ñ{ü}}{"ö"}}'),
        ("tree_from_xml(%s)", "<é>ü</é>".encode(), '{é{"ü"}}'),
        ("tree_from_xml(%s)", "<é>ü</é>".encode("utf-16"), '{é{"ü"}}'),
        ("tree_from_html(%s)", "é&ouml;", '{html{head}{body{"éö"}}}'),
        ("tree_from_html(%s)", "é".encode("utf-16"), '{html{head}{body{"é"}}}'),
        ("tree_from_newick(%s)", "(é,'ü');", "{{é}{ü}}"),
        ("tree_from_penn(%s)", "(é ü)", "{é{ü}}"),
        ("tree_from_dot_bracket(%s)", ">é\n(.)", "{R{P{U}}}"),
        ("tree_agg('ü'::text, NULL, %s)", "é", "{é}"),
        ("tree_pretty(tree_sort(%s))", "{é{ü}{ñ}}", "é\n  ñ\n  ü"),
        ("label FROM tree_nodes(%s)", "{é}", "é"),
    ],
)
def test_latin1_database(new_database, call, source, tree):
    with psycopg.connect(new_database("LATIN1"), autocommit=True) as db:
        assert one(db, f"SELECT {call}", source) == tree


def test_latin1_database_refuses_what_it_cannot_print(new_database):
    with psycopg.connect(new_database("LATIN1"), autocommit=True) as db:
        for call in ["'[\"\\u4e2d\"]'::tree", "tree_from_html('&alpha;')"]:
            with pytest.raises(errors.UntranslatableCharacter):
                db.execute(f"SELECT {call} IS NULL")


def test_binary_copy(db):
    db.execute("CREATE TABLE trees (t tree)")

    def receive(message):
        with db.cursor().copy("COPY trees FROM STDIN (FORMAT binary)") as copy:
            copy.set_types(["bytea"])
            copy.write_row([message])

    receive(one(db, "SELECT tree_send(%s)", '{\\"é":{b\\}}}'))
    assert one(db, "SELECT t FROM trees") == '{\\"é":{b\\}}}'
    for message in [b"", b"\x01{a", b"\x01{\xff}"]:
        with pytest.raises(errors.InvalidBinaryRepresentation):
            receive(message)
    with pytest.raises(errors.FeatureNotSupported):
        receive(b"\x02{a}")


def chain(depth):
    return f"(repeat('{{a', {depth}) || repeat('}}', {depth}))::tree"


def test_a_million_levels(db):
    db.execute(f"CREATE TABLE deep AS SELECT {chain(MILLION)} AS t")
    assert one(db, "SELECT tree_sort(t) = t FROM deep")
    assert one(db, "SELECT (tree_nodes(t)).depth FROM deep LIMIT 1") == MILLION
    for function in ["tree_pretty", "tree_to_json"]:
        with pytest.raises(errors.ProgramLimitExceeded):
            db.execute(f"SELECT {function}(t) FROM deep")


def test_the_deepest_jsonb_reads_back(db):
    assert one(db, f"SELECT tree_depth(tree_to_json({chain(4000)})::text::jsonb::tree)") == 4000
    with pytest.raises(errors.ProgramLimitExceeded):
        db.execute(f"SELECT tree_to_json({chain(4001)})")


def test_tree_agg_by_groups_of_toasted_ids(db):
    db.execute("""CREATE TABLE parts AS
        SELECT g, repeat(n::text || ' ', 2000) AS id, repeat(nullif(n - 1, 0)::text || ' ', 2000) AS up
        FROM generate_series(1, 20) AS g, generate_series(1, g) AS n ORDER BY md5(g || ' ' || n)""")
    rows = db.execute("SELECT g, tree_depth(tree_agg(id, up, 'a')) FROM parts GROUP BY g").fetchall()
    assert sorted(rows) == [(size, size) for size in range(1, 21)]
