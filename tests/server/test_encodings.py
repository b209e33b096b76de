"""In every server encoding, a tree that is stored prints and reads back equal. The rest is refused."""

from contextlib import contextmanager

import psycopg
import pytest

SINGLE_BYTE = [
    *(f"LATIN{number}" for number in range(1, 11)),
    *(f"ISO_8859_{number}" for number in range(5, 9)),
    *(f"WIN{number}" for number in [866, 874, *range(1250, 1259)]),
    "KOI8R",
    "KOI8U",
]
ENCODINGS = ["UTF8", "SQL_ASCII", "EUC_JP", "EUC_CN", "EUC_KR", "EUC_TW", "EUC_JIS_2004", *SINGLE_BYTE]

# Signs that encodings disagree on, marks that combine, and a stride through all the rest.
CODE_POINTS = [
    *range(0xA1, 0x100),
    *range(0x2010, 0x2017),
    *range(0x3099, 0x309D),
    *range(0xFFE0, 0xFFE7),
    *[0x2E5, 0x2E9, 0x300, 0x3B1, 0x416, 0x5D0, 0x627, 0xE01, 0x203E, 0x2116, 0x2212, 0x301C, 0xFF5E],
    *range(0x100, 0xD800, 331),
    *range(0x20000, 0x2A6D0, 997),
]

# Both give NULL for a refusal. The second asks PostgreSQL alone.
FUNCTIONS = """
    CREATE FUNCTION stored(document text) RETURNS tree LANGUAGE plpgsql AS $$
    BEGIN
        RETURN tree_from_xml(document);
    EXCEPTION WHEN untranslatable_character THEN
        RETURN NULL;
    END $$;
    CREATE FUNCTION survives(utf8 bytea) RETURNS boolean LANGUAGE plpgsql AS $$
    BEGIN
        RETURN nullif(convert(convert(utf8, 'UTF8', getdatabaseencoding()), getdatabaseencoding(), 'UTF8')
                      = utf8, false);
    EXCEPTION WHEN untranslatable_character OR character_not_in_repertoire THEN
        RETURN NULL;
    END $$"""

CHECK = """
    SELECT count(t), array_agg(point) FILTER (
        WHERE (t IS NULL) <> (survives(utf8) IS NULL) OR t::text::tree <> t OR tree_in(tree_out(t)) <> t)
    FROM (SELECT point, utf8, stored('<a>x&#' || point || ';x</a>') AS t
          FROM unnest(%s::integer[], %s::bytea[]) points (point, utf8) OFFSET 0) trees"""


@pytest.fixture
def connect(cluster, new_database):
    """Connects to a new database, which is dropped at once: there are too many to keep."""

    @contextmanager
    def connection(encoding):
        with psycopg.connect(new_database(encoding), autocommit=True) as db:
            name = db.info.dbname
            yield db
        cluster.psql(f"DROP DATABASE {name}")

    return connection


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_exactly_the_characters_that_survive_are_stored(connect, encoding):
    with connect(encoding) as db:
        db.execute(FUNCTIONS)
        stored, wrong = db.execute(CHECK, [CODE_POINTS, [chr(c).encode() for c in CODE_POINTS]]).fetchone()
    assert wrong is None
    assert stored == len(CODE_POINTS) if encoding in ("UTF8", "SQL_ASCII") else 0 < stored < len(CODE_POINTS)


def test_a_mark_is_stored_only_with_its_letter(connect):
    with connect("EUC_JIS_2004") as db:
        with pytest.raises(psycopg.errors.UntranslatableCharacter, match=r"U\+309A"):
            db.execute("SELECT tree_size(tree_from_xml('<a><か/>&#x309a;</a>'))")
        whole = "SELECT t::text, t::text::tree = t FROM tree_from_xml('<a>か&#x309a;</a>') t"
        assert db.execute(whole).fetchone() == ('{a{"か\u309a"}}', True)


BROKEN_BAR = [
    "tree_from_xml('<a>&#166;</a>')",
    r"tree_from_xml('<a>\302\246</a>'::bytea)",
    "tree_from_html('&brvbar;')",
    r"""'["\u00a6"]'::text::tree""",
    r"""tree_in('["\u00a6"]')""",
    "tree_from_xml('<a>' || repeat('<b>か</b>', 50000) || '&#166;</a>')",
]


def test_no_way_in_stores_a_character_that_would_change(connect, db, subtests):
    with db.cursor().copy("COPY (SELECT '{¦}'::tree) TO STDOUT (FORMAT binary)") as copy:
        dump = b"".join(copy)
    refused = pytest.raises(psycopg.errors.UntranslatableCharacter, match=r"U\+00A6.*EUC_JP")
    with connect("EUC_JP") as japanese:
        for call in BROKEN_BAR:
            with subtests.test(call), refused:
                japanese.execute(f"SELECT tree_size({call})")
        japanese.execute("CREATE TABLE docs (t tree)")
        with refused, japanese.cursor().copy("COPY docs FROM STDIN (FORMAT binary)") as copy:
            copy.write(dump)


def test_an_encoding_without_unicode_takes_ascii(new_database):
    conninfo = new_database("MULE_INTERNAL", extension=False).replace("=UTF8", "=LATIN1")
    with psycopg.connect(conninfo, autocommit=True) as db:
        db.execute("CREATE EXTENSION rted_pg")
        assert db.execute("SELECT '{a{b}}'::tree::text").fetchone() == ("{a{b}}",)
        for call in ["'{é}'::tree", "tree_from_xml('<a>&#233;</a>')"]:
            with pytest.raises(psycopg.errors.UntranslatableCharacter):
                db.execute(f"SELECT tree_size({call})")


def test_another_database_s_bytes_are_refused(connect, db):
    with connect("LATIN1") as latin:
        latin.execute('CREATE ROLE "{é}"')
        try:
            with pytest.raises(psycopg.errors.CharacterNotInRepertoire):
                db.execute("SELECT tree_size(rolname::text::tree) FROM pg_roles WHERE ascii(rolname) = 123")
        finally:
            latin.execute('DROP ROLE "{é}"')
