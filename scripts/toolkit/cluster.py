"""A throw-away PostgreSQL server that listens on a private socket only."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import TracebackType

from .script import Failure, uninterrupted

# initdb refuses root.
SERVER_USER = "postgres" if os.geteuid() == 0 else None


def client_environment() -> dict[str, str]:
    """Without the variables that would send a client to another server, or change its session."""
    return {name: value for name, value in os.environ.items() if not name.startswith("PG")}


class Cluster:
    """Runs while its `with` block does, and leaves nothing behind."""

    def __init__(self, bin_dir: Path, settings: Mapping[str, str] | None = None) -> None:
        self.bin_dir = bin_dir
        self.settings = {"listen_addresses": "", "fsync": "off", "jit": "off", **(settings or {})}
        self.folder = Path(tempfile.mkdtemp(prefix="rted_pg-"))
        self.data = self.folder / "data"
        self.log = self.folder / "server.log"

    def __enter__(self) -> "Cluster":
        try:
            # A server that is half started has no process id on file to stop it by.
            with uninterrupted():
                self.create()
                self.start()
        except BaseException:
            self.destroy()
            raise
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.destroy()

    def conninfo(self, database: str = "postgres") -> str:
        return f"host={self.folder} port=5432 user=postgres dbname={database}"

    def psql(self, script: str, *options: str) -> str:
        """What psql prints for the script: bare values, unless there are options."""
        quiet = ["--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", "--set=SHOW_CONTEXT=never"]
        session = subprocess.run(
            [self.bin_dir / "psql", *quiet, *(options or ["--no-align", "--tuples-only"]), self.conninfo()],
            input=script.encode(),
            env={**client_environment(), "PGCLIENTENCODING": "UTF8"},
            capture_output=True,
            check=False,
        )
        if session.returncode:
            raise Failure(session.stderr.decode(errors="replace").removeprefix("ERROR:").strip())
        return session.stdout.decode().rstrip("\n")

    def run_as_server(self, program: str, arguments: Sequence[str | Path]) -> None:
        subprocess.run(
            [self.bin_dir / program, *arguments],
            user=SERVER_USER,
            cwd=self.folder,
            env={"PATH": os.defpath},
            stdout=subprocess.DEVNULL,
            check=True,
        )

    def create(self) -> None:
        if SERVER_USER:
            shutil.chown(self.folder, SERVER_USER)
        options = ["--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"]
        self.run_as_server("initdb", [*options, self.data])
        settings = {"unix_socket_directories": str(self.folder), **self.settings}
        with (self.data / "postgresql.conf").open("a") as conf:
            conf.writelines(f"{name} = '{value}'\n" for name, value in settings.items())

    def start(self) -> None:
        self.run_as_server("pg_ctl", ["start", "--wait", "--pgdata", self.data, "--log", self.log])

    def stop(self, mode: str = "fast") -> None:
        self.run_as_server("pg_ctl", ["stop", "--wait", "--pgdata", self.data, "--mode", mode])

    def destroy(self) -> None:
        with uninterrupted():
            try:
                if (self.data / "postmaster.pid").exists():
                    self.stop("immediate")
            finally:
                shutil.rmtree(self.folder, ignore_errors=True)
