"""Answers that others have published, through SQL."""

import pytest


def rows_of(file):
    return [line.split("\t") for line in file.read_text().split("\n") if line]


def load(db, file):
    db.execute("CREATE TABLE trees (id serial, t tree)")
    with db.cursor().copy(
        r"COPY trees (t) FROM STDIN (FORMAT csv, DELIMITER e'\x01', QUOTE e'\x02')"
    ) as copy:
        copy.write(file.read_bytes())
    db.execute("ANALYZE trees")


@pytest.mark.parametrize("name", ["published_pairs.tsv", "reported_pairs.tsv"])
def test_pairs(db, shared_data, name):
    query = """
        SELECT tree_edit_distance(a, b), b <-> a, ted_within(a, b, d), ted_within(a, b, d - 1),
               tree_edit_distance_less_equal(a, b, d + 1), tree_similarity(a, b) BETWEEN 0 AND 1
        FROM (SELECT %s::tree, %s::tree, %s::integer) AS pair(a, b, d)"""
    for a, b, distance, *_ in rows_of(shared_data / name):
        d = int(distance)
        assert db.execute(query, (a, b, d)).fetchone() == (d, d, True, False, d, True), (a, b)


@pytest.mark.parametrize("enable_join", ["on", "off"])
def test_bolzano_join(db, shared_data, enable_join):
    load(db, shared_data / "bolzano.bracket")
    db.execute(f"SET rted_pg.enable_join = {enable_join}")
    query = "SELECT count(*) FROM trees a JOIN trees b ON a.id < b.id AND ted_within(a.t, b.t, %s)"
    for k, pairs in rows_of(shared_data / "bolzano_join.tsv"):
        assert db.execute(query, (int(k),)).fetchone() == (int(pairs),), k


def test_every_line_reads_back(db, shared_data):
    files = [*shared_data.glob("*.bracket"), *shared_data.glob("*.jsonl")]
    assert files
    for file in files:
        load(db, file)
        equal = db.execute("SELECT count(*) FROM trees WHERE t::text::tree = t").fetchone()[0]
        assert equal == file.read_bytes().count(b"\n"), file.name
        db.execute("DROP TABLE trees")
