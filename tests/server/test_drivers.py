"""The examples of docs/drivers.md on real drivers, and the Python package's adapters."""

import asyncio
import re
import shutil
import socket
import subprocess
from pathlib import Path

import psycopg
import pytest
from toolkit import install
from toolkit.cluster import Cluster, client_environment

PAGE = (install.ROOT / "docs/drivers.md").read_text()
DOCS = "CREATE TABLE docs (id integer, t tree); INSERT INTO docs VALUES (1, '{a{b}}'), (2, '{x{y}{z}}')"
JDBC = Path("/usr/share/java/postgresql.jar")
NODE_PG = install.target_dir() / "node/node_modules/pg"
LABELS = ["", " a ", "{}\\", "id: 1", "b\n", "it's 100%", ":name", '"é",']


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def rows_of(example, **names):
    exec(example, names)  # noqa: S102
    return names["rows"]


@pytest.fixture
def rted():
    package = pytest.importorskip("rted", reason="the Python package is not installed")
    pytest.importorskip("rted.psycopg")
    return package


@pytest.fixture
def trees(rted):
    return [rted.Tree.from_object(label, str, lambda _: None) for label in LABELS]


@pytest.fixture
def engine(rted, conninfo):
    sqlalchemy = pytest.importorskip("sqlalchemy")
    engine = sqlalchemy.create_engine("postgresql+psycopg://", creator=lambda: psycopg.connect(conninfo))
    yield engine
    engine.dispose()


def test_psycopg_with_a_cast(db):
    db.execute(DOCS)
    assert rows_of(examples("python")[0], connection=db) == [(1, "{a{b}}")]


def test_varchar_needs_the_cast_in_an_insert_too(db):
    db.execute(DOCS)
    db.execute("PREPARE with_cast (varchar) AS INSERT INTO docs VALUES (3, $1::tree)")
    with pytest.raises(psycopg.errors.DatatypeMismatch):
        db.execute("PREPARE without (varchar) AS INSERT INTO docs VALUES (3, $1)")


def test_the_examples_of_the_adapters(rted, db, engine):
    db.execute(DOCS)
    _, *adapted = examples("python")
    assert [rows_of(example, connection=db, engine=engine) for example in adapted] == [
        [(1, rted.Tree("{a{b}}"))]
    ] * 2


@pytest.mark.parametrize("encoding", ["UTF8", "LATIN1"])
@pytest.mark.parametrize("binary", [False, True])
def test_psycopg_sends_and_receives_trees(rted, trees, conninfo, binary, encoding):
    with psycopg.connect(conninfo, client_encoding=encoding, row_factory=psycopg.rows.dict_row) as db:
        db.execute("CREATE SCHEMA trees; ALTER EXTENSION rted_pg SET SCHEMA trees; CREATE TYPE tree AS ()")
        db.commit()
        rted.psycopg.register(db)
        assert db.info.transaction_status == psycopg.pq.TransactionStatus.IDLE
        cursor, mark = db.cursor(binary=binary, row_factory=psycopg.rows.tuple_row), "%b" if binary else "%s"
        for tree, label in zip(trees, LABELS, strict=True):
            query = f"SELECT {mark}, label FROM trees.tree_nodes({mark})"
            assert cursor.execute(query, [tree, tree]).fetchall() == [(tree, label)]
        assert cursor.execute(f"SELECT {mark}", [[*trees, None]]).fetchone() == ([*trees, None],)
        db.execute("CREATE TABLE copied (t trees.tree)")
        with cursor.copy(f"COPY copied FROM STDIN (FORMAT {'binary' if binary else 'text'})") as copy:
            for tree in trees:
                copy.write_row([tree])
        assert cursor.execute("TABLE copied").fetchall() == [(tree,) for tree in trees]
        with pytest.raises(psycopg.DataError):
            cursor.execute(f"SELECT {mark}", [rted.Tree.from_object("a\0", str, lambda _: None)])


def test_each_database_has_its_own_type(rted, trees, db, new_database):
    async def in_another():
        async with await psycopg.AsyncConnection.connect(
            new_database("SQL_ASCII"), client_encoding="SQL_ASCII"
        ) as other:
            await rted.psycopg.register_async(other)
            return await (await other.execute("SELECT %s, %s", [trees[-1], trees])).fetchone()

    rted.psycopg.register(db)
    assert (
        asyncio.run(in_another())
        == db.execute("SELECT %s, %s", [trees[-1], trees]).fetchone()
        == (trees[-1], trees)
    )
    with (
        psycopg.connect(new_database(extension=False)) as bare,
        pytest.raises(psycopg.ProgrammingError, match="CREATE EXTENSION"),
    ):
        rted.psycopg.register(bare)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("is_registered", [False, True])
def test_sqlalchemy_sends_and_receives_trees(rted, trees, engine, is_registered):
    import sqlalchemy as sa
    from rted.sqlalchemy import TreeType

    docs = sa.Table(
        "docs", sa.MetaData(), sa.Column("id", sa.Integer, primary_key=True), sa.Column("t", TreeType())
    )
    if is_registered:
        sa.event.listen(engine, "connect", lambda connection, _: rted.psycopg.register(connection))
    with engine.begin() as session:
        docs.create(session)
        inserted = session.execute(
            docs.insert().returning(docs.c.t), [{"t": t} for t in [*trees, "{a{b}}", None]]
        )
        assert inserted.scalars().all() == [*trees, rted.Tree("{a{b}}"), None]
        docs = sa.Table("docs", sa.MetaData(), autoload_with=session)
        for tree in trees:
            query = sa.select(docs.c.t, docs.c.t.distance("{a{b}}")).where(docs.c.t == tree)
            inlined = query.compile(engine, compile_kwargs={"literal_binds": True})
            assert session.execute(query).all() == [(tree, 2)]
            assert [row[1] for row in session.exec_driver_sql(str(inlined), ())] == [2]
        other = docs.alias()
        pairs = sa.select(sa.func.count()).where(docs.c.t.within(other.c.t, 1))
        assert session.scalar(pairs) == len(trees) ** 2 + 1
        assert session.scalar(sa.select(sa.func.tree_size(sa.literal(trees[0], TreeType())))) == 1


@pytest.fixture(scope="module")
def port(bin_dir):
    """Of a server that has the page's table. JDBC cannot use a Unix socket."""
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    with Cluster(bin_dir, {"listen_addresses": "127.0.0.1", "port": str(port)}) as cluster:
        with psycopg.connect(cluster.conninfo(), port=port) as db:
            db.execute(f"CREATE EXTENSION rted_pg; {DOCS}")
        yield port


def output_of(program, file, source, *options):
    file.write_text(source)
    command = [program, *options, file]
    done = subprocess.run(command, env=client_environment(), capture_output=True, text=True, check=False)
    return done.stdout + done.stderr


@pytest.mark.skipif(
    not (shutil.which("javac") and JDBC.exists()), reason="there is no JDK with the JDBC driver"
)
def test_jdbc(port, tmp_path):
    source = f"""class Near {{ public static void main(String[] arguments) throws Exception {{
        var connection = java.sql.DriverManager.getConnection("jdbc:postgresql://127.0.0.1:{port}/?user=postgres");
        {examples("java")[0]}
        while (rows.next()) System.out.println(rows.getInt(1) + " " + rows.getString(2));
    }} }}"""
    file, options = tmp_path / "Near.java", ["--class-path", JDBC]
    assert output_of("java", file, source, *options) == "1 {a{b}}\n"
    assert "does not exist" in output_of("java", file, source.replace("::tree", ""), *options)


@pytest.mark.skipif(not (shutil.which("node") and NODE_PG.exists()), reason="there is no node-postgres")
def test_node_postgres(port, tmp_path):
    source = f"""(async () => {{
        const client = new (require("{NODE_PG}").Client)({{host: "127.0.0.1", port: {port}, user: "postgres"}});
        await client.connect();
        {examples("js")[0]}
        const sent = await client.query("SELECT $1::tree AS a, $2::tree AS b", [{{k: 1}}, JSON.stringify([1])]);
        console.log(rows[0].id, rows[0].t, rows.length, sent.rows[0].a, sent.rows[0].b);
        await client.end();
    }})()"""
    assert output_of("node", tmp_path / "near.js", source) == '1 {a{b}} 1 {{"k":{1}}} {[]{1}}\n'


VIEW = "CREATE VIEW v AS SELECT {} FROM docs a, docs b"
TRIGGER = (
    "CREATE TRIGGER changed BEFORE UPDATE ON docs FOR EACH ROW WHEN ({})"
    " EXECUTE FUNCTION suppress_redundant_updates_trigger()"
)
CHECKED = (
    examples("pgsql")[0] + "CREATE TABLE small (t tree CHECK (is_small(t))); INSERT INTO small VALUES ('{a}')"
)
# What does not restore, and what the page says to write.
REWRITES = [
    (
        TRIGGER.format("OLD.t IS DISTINCT FROM NEW.t"),
        TRIGGER.format("OLD.t <> NEW.t OR (OLD.t IS NULL) <> (NEW.t IS NULL)"),
    ),
    (VIEW.format("a.t IS DISTINCT FROM b.t"), VIEW.format("a.t::text IS DISTINCT FROM b.t::text")),
    (VIEW.format("NULLIF(a.t, b.t)"), VIEW.format("CASE WHEN a.t = b.t THEN NULL ELSE a.t END")),
    (VIEW.format("CASE a.t WHEN b.t THEN 1 END"), VIEW.format("CASE WHEN a.t = b.t THEN 1 END")),
    (
        "CREATE VIEW v AS SELECT a.id FROM docs a JOIN docs b USING (t)",
        "CREATE VIEW v AS SELECT a.id FROM docs a JOIN docs b ON a.t = b.t",
    ),
    (CHECKED.replace("SET search_path = trees", ""), CHECKED),
]


@pytest.mark.parametrize(
    ("schema", "rewrite"), [*(("trees", rewrite) for rewrite in REWRITES), ("public", REWRITES[0])]
)
def test_what_restores(bin_dir, new_database, schema, rewrite):
    def errors_of_restoring(statement):
        source, target = new_database(extension=False), new_database(extension=False)
        with psycopg.connect(source) as db:
            db.execute(f"CREATE SCHEMA trees; CREATE EXTENSION rted_pg SCHEMA {schema}")
            db.execute(f"SET search_path = public, trees; {DOCS}; {statement}")
        dump = subprocess.check_output([bin_dir / "pg_dump", source])
        restore = [bin_dir / "psql", "--no-psqlrc", target]
        return subprocess.run(restore, input=dump, capture_output=True, check=True).stderr.decode()

    failing, restoring = map(errors_of_restoring, rewrite)
    assert "does not exist" in failing and not restoring
