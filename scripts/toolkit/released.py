"""Builds the earlier releases' libraries from git's history, for the tests that upgrade their data."""

import shutil
import subprocess
from pathlib import Path

from . import install
from .install import ROOT
from .script import say

COMMITS = {
    "0.1.0": "b3f7c7f7c8c4cb0179004a166aa8399c86e3b670",
    "0.2.0": "2b2c901cfd4866ac34dea459d3dccb375acd1074",
}


def is_in_history(version: str) -> bool:
    if not shutil.which("git"):
        return False
    lookup = ["git", "cat-file", "-e", f"{COMMITS[version]}^{{commit}}"]
    return subprocess.call(lookup, cwd=ROOT, stderr=subprocess.DEVNULL) == 0


def library(version: str, pg_config: Path) -> Path:
    """Where `build` keeps it."""
    return install.target_dir() / f"released/pg{install.major_of(pg_config)}/rted_pg-{version}.so"


def build(version: str, pg_config: Path) -> None:
    """Compiles it beside this version's library, with which it shares pgrx."""
    say(f"Building rted_pg {version} for PostgreSQL {install.major_of(pg_config)}")
    source = install.target_dir() / f"released/{version}"
    source.mkdir(parents=True, exist_ok=True)
    archive = subprocess.check_output(["git", "archive", COMMITS[version]], cwd=ROOT)
    subprocess.run(["tar", "--extract", "--no-same-owner"], input=archive, cwd=source, check=True)
    # Under its own name it would overwrite another version's library, and cargo would not notice.
    name = f"released_{version.replace('.', '_')}"
    manifest = source / "Cargo.toml"
    manifest.write_text(manifest.read_text().replace("[lib]\n", f'[lib]\nname = "{name}"\n'))
    command: list[str | Path] = ["cargo", "build", "--locked", "--target-dir", install.target_dir()]
    command += ["--package", "rted_pg", *install.cargo_features(pg_config)]
    # As in this version's profile, or else every dependency would be compiled again.
    command += ["--config", 'profile.dev.lto="off"']
    subprocess.run(command, cwd=source, env=install.cargo_environment(pg_config), check=True)
    library(version, pg_config).parent.mkdir(exist_ok=True)
    shutil.copy(install.target_dir() / f"debug/lib{name}.so", library(version, pg_config))


def build_missing(pg_config: Path) -> None:
    """A release never changes, so each is built once."""
    for version in COMMITS:
        if not library(version, pg_config).exists() and is_in_history(version):
            build(version, pg_config)
