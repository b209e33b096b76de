"""Builds the extension into a private copy of PostgreSQL, leaving the system's own untouched."""

import contextlib
import os
import platform
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from .script import Failure, say

ROOT = Path(__file__).resolve().parents[2]


def pg_setting(pg_config: Path, flag: str) -> str:
    return subprocess.check_output([pg_config, flag], text=True).strip()


def major_of(pg_config: Path) -> int:
    return int(re.findall(r"\d+", pg_setting(pg_config, "--version"))[0])


def extension_version() -> str:
    control = (ROOT / "rted_pg.control").read_text()
    return str(re.findall(r"default_version = '(.*)'", control)[0])


def install_script() -> str:
    """The SQL objects as they stand in the source."""
    return "".join(part.read_text() for part in sorted((ROOT / "sql/objects").glob("*.sql")))


def target_dir() -> Path:
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target")


def cargo_features(pg_config: Path) -> list[str]:
    return ["--no-default-features", "--features", f"pg{major_of(pg_config)}"]


def cargo_environment(pg_config: Path) -> dict[str, str]:
    """The same for every cargo command, since any difference makes pgrx build its bindings again."""
    environment = {**os.environ, "PGRX_PG_CONFIG_PATH": str(pg_config)}
    if platform.machine() == "x86_64":
        # cargo-pgrx compiles every dependency again to add a linker flag that only other CPUs need.
        environment["CARGO_PGRX_DISABLE_GC_SECTIONS_WORKAROUND"] = "1"
    return environment


def built_library(major: int, *, release: bool) -> Path:
    """Where `build` keeps a major's library. Cargo gives them all one name."""
    return target_dir() / ("release" if release else "debug") / f"pg{major}/librted_pg.so"


def build(pg_config: Path, *, release: bool) -> Path:
    """Compiles the library for that PostgreSQL, and returns its path."""
    command = ["cargo", "build", "--package", "rted_pg", *cargo_features(pg_config)]
    subprocess.run(command + ["--release"] * release, cwd=ROOT, env=cargo_environment(pg_config), check=True)
    library = built_library(major_of(pg_config), release=release)
    library.parent.mkdir(exist_ok=True)
    shutil.copy(library.parent.parent / library.name, library)
    return library


def library_for(pg_config: Path, *, release: bool) -> Path:
    """The library that RTED_PG_LIBRARY names, or else a fresh build."""
    if prebuilt := os.environ.get("RTED_PG_LIBRARY"):
        return Path(prebuilt).resolve()
    say(f"Building rted_pg for PostgreSQL {major_of(pg_config)}; the first build takes a few minutes")
    return build(pg_config, release=release)


def copy_extension(library: Path, lib_dir: Path, extension_dir: Path) -> None:
    """Lays out the files that CREATE EXTENSION needs."""
    for folder in (lib_dir, extension_dir):
        folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(library, lib_dir / "rted_pg.so")
    for file in (ROOT / "rted_pg.control", *(ROOT / "sql").glob("rted_pg--*.sql")):
        shutil.copy(file, extension_dir)
    (extension_dir / f"rted_pg--{extension_version()}.sql").write_text(install_script())


def copy_postgres(pg_config: Path, into: Path) -> tuple[Path, Path, Path]:
    """Copies PostgreSQL under `into`, and returns its folders of programs, libraries and extensions.

    PostgreSQL finds its files relative to its own program, so the copy keeps the same layout.
    """
    sources = [Path(pg_setting(pg_config, flag)) for flag in ("--bindir", "--pkglibdir", "--sharedir")]
    copies = {source: into / source.relative_to("/") for source in sources}
    for source, copy in copies.items():
        skipped = shutil.ignore_patterns("rted_pg*", "bitcode", "man", "terminfo", "zoneinfo", "*.a")
        shutil.copytree(source, copy, ignore=skipped, dirs_exist_ok=True)
    bin_dir, lib_dir, share_dir = copies.values()
    if (sources[0].parent / "conda-meta").is_dir():
        for program in ("postgres", "initdb", "pg_config"):
            rewrite_folders(bin_dir / program, copies)
    return bin_dir, lib_dir, share_dir / "extension"


def rewrite_folders(program: Path, moves: Mapping[Path, Path]) -> None:
    """A program from conda looks only in the folders that were written into it when it was installed.

    Each of those names is followed by spare zero bytes, so a longer one fits.
    """
    code = program.read_bytes()
    for old, new in moves.items():
        name = os.fsencode(new) + b"\0"
        padded = os.fsencode(old).ljust(len(name), b"\0")
        if padded not in code:
            raise Failure(f"{new} is too long a name for conda's PostgreSQL; set TMPDIR to a shorter one")
        code = code.replace(padded, name)
    program.write_bytes(code)


def make_readable(folder: Path) -> None:
    """The server may run as another user."""
    subprocess.run(["chmod", "-R", "a+rX", folder], check=True)


def stage(pg_config: Path, library: Path, into: Path) -> Path:
    """Copies PostgreSQL under `into`, adds the extension, and returns the folder of its programs."""
    bin_dir, lib_dir, extension_dir = copy_postgres(pg_config, into)
    copy_extension(library, lib_dir, extension_dir)
    make_readable(into)
    return bin_dir


@contextlib.contextmanager
def staged(pg_config: Path, library: Path) -> Iterator[Path]:
    """`stage`, in a folder that lasts as long as the block."""
    with tempfile.TemporaryDirectory(prefix="rted_pg-") as folder:
        yield stage(pg_config, library, Path(folder))
