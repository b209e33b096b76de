"""Builds the first release's library from git's history, for the test that upgrades its data."""

import shutil
import subprocess
from pathlib import Path

from . import install
from .install import ROOT
from .script import say

VERSION = "0.1.0"
COMMIT = "b3f7c7f7c8c4cb0179004a166aa8399c86e3b670"


def is_in_history() -> bool:
    if not shutil.which("git"):
        return False
    lookup = ["git", "cat-file", "-e", f"{COMMIT}^{{commit}}"]
    return subprocess.call(lookup, cwd=ROOT, stderr=subprocess.DEVNULL) == 0


def build(pg_config: Path) -> Path:
    """Compiles it beside this version's library, with which it shares pgrx, and returns its path."""
    say(f"Building rted_pg {VERSION} for PostgreSQL {install.major_of(pg_config)}")
    source = install.target_dir() / f"released/{VERSION}"
    source.mkdir(parents=True, exist_ok=True)
    archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
    subprocess.run(["tar", "--extract", "--no-same-owner"], input=archive, cwd=source, check=True)
    # Under its own name it would overwrite this version's library, and cargo would not notice.
    manifest = source / "Cargo.toml"
    manifest.write_text(manifest.read_text().replace("[lib]\n", '[lib]\nname = "released"\n'))
    command: list[str | Path] = ["cargo", "build", "--locked", "--target-dir", install.target_dir()]
    command += ["--package", "rted_pg", *install.cargo_features(pg_config)]
    subprocess.run(command, cwd=source, env=install.cargo_environment(pg_config), check=True)
    return install.target_dir() / "debug/libreleased.so"
