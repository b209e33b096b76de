"""What reaches the disk never changes: stored bytes, hashes, sort order and index keys.

A failure here means that users' tables or indexes would be misread. Mend the code, not the fixture.
"""

import hashlib
import json
import struct
from pathlib import Path

import psycopg
import pytest
from index_helpers import column

FIXTURE = json.loads((Path(__file__).parent / "stored_format_1.json").read_text())
GIN_LEAF_OF_ENTRIES = 2


@pytest.fixture
def raw(db):
    """A connection that can see a tree's bytes and an index's pages."""
    db.execute("""
        CREATE EXTENSION pageinspect;
        CREATE CAST (tree AS bytea) WITHOUT FUNCTION;
        CREATE CAST (bytea AS tree) WITHOUT FUNCTION""")
    return db


def spelled(pieces):
    """Each piece is repeated, with `#` standing for the repeat's number."""
    return "".join(text.replace("#", str(number)) for text, times in pieces for number in range(times))


def shown(data):
    if len(data) <= 128:
        return data.hex()
    return f"{data[:48].hex()}... {len(data)} bytes, SHA-256 {hashlib.sha256(data).hexdigest()}"


def pages(db, index):
    numbers = f"generate_series(0, pg_relation_size('{index}') / 8192 - 1)"
    return column(db, f"SELECT get_raw_page('{index}', n) FROM {numbers} n ORDER BY n")


def keys_on(page):
    """What follows the header of each index tuple."""
    (lower,) = struct.unpack_from("<H", page, 12)
    pointers = [pointer for (pointer,) in struct.iter_unpack("<I", page[24:lower])]
    return [page[(pointer & 0x7FFF) + 8 :][: (pointer >> 17) - 8] for pointer in pointers]


def varlena_content(data):
    return data[1 : data[0] >> 1] if data[0] & 1 else data[4 : int.from_bytes(data[:4], "little") >> 2]


def on_disk(db, text):
    db.execute("CREATE TABLE docs (t tree)")
    db.execute("INSERT INTO docs VALUES (%s)", [text])
    db.execute("CREATE INDEX by_gin ON docs USING gin (t); CREATE INDEX by_gist ON docs USING gist (t)")
    stored, sent, *hashes = db.execute("""
        SELECT t::bytea, tree_send(t), tree_hash(t), tree_hash_extended(t, 0), tree_hash_extended(t, -7)
        FROM docs""").fetchone()
    leaves = [page for page in pages(db, "by_gin") if page[-2] == GIN_LEAF_OF_ENTRIES]
    gin = sorted(key[:8][::-1] for page in leaves for key in keys_on(page))
    [gist] = keys_on(*pages(db, "by_gist"))
    # Enough copies split the root, whose entries then summarise this tree alone.
    db.execute("DROP INDEX by_gin")
    while len(pages(db, "by_gist")) == 1:
        db.execute("INSERT INTO docs TABLE docs")
    summary = keys_on(pages(db, "by_gist")[0])[0]
    db.execute("DROP TABLE docs")
    return {
        "stored": shown(stored),
        "sent": shown(sent),
        "hashes": hashes,
        "gin_keys": shown(b"".join(gin)),
        "gist_leaf": shown(varlena_content(gist)),
        "gist_inner": shown(varlena_content(summary)),
    }


@pytest.mark.parametrize("name", FIXTURE["trees"])
def test_what_is_written(raw, name):
    entry = FIXTURE["trees"][name]
    assert on_disk(raw, spelled(entry["pieces"])) == entry["on_disk"]


def test_committed_bytes_are_read(raw):
    whole = [entry for entry in FIXTURE["trees"].values() if "..." not in entry["on_disk"]["stored"]]
    assert whole
    for entry in whole:
        stored = bytes.fromhex(entry["on_disk"]["stored"])
        assert raw.execute("SELECT %s::bytea::tree", [stored]).fetchone() == (spelled(entry["pieces"]),)


def test_sort_order(db):
    order = FIXTURE["sort_order"]
    rows = db.execute("SELECT t FROM unnest(%s::text[]) t ORDER BY t::tree", [order[::-1]])
    assert [text for (text,) in rows] == order


@pytest.mark.parametrize(
    "statement",
    [
        "SELECT t FROM future",
        "SELECT tree_size(t) FROM future",
        "SELECT t <-> '{a}' FROM future",
        "SELECT ted_within(t, '{a}', 1) FROM future",
        "SELECT tree_hash(t) FROM future",
        "SELECT t < '{a}' FROM future",
        "CREATE INDEX ON future USING gin (t)",
        "CREATE INDEX ON future USING gist (t)",
    ],
)
def test_an_unknown_version_is_a_clear_error(raw, statement):
    raw.execute("CREATE TABLE future AS SELECT set_byte('{a{b}}'::tree::bytea, 0, 200)::tree AS t")
    with pytest.raises(psycopg.errors.FeatureNotSupported, match="unknown tree format version 200") as error:
        raw.execute(statement)
    assert "newer release" in error.value.diag.message_hint
