"""Builds the Python package and installs it, with pip as a user would."""

import os
import subprocess
from pathlib import Path

from .install import ROOT, target_dir
from .script import say

SOURCE = ROOT / "crates/rted-python"


def cargo_environment() -> dict[str, str]:
    return {**os.environ, "CARGO_TARGET_DIR": str(target_dir() / "rted-python")}


def install(python: Path, *, release: bool) -> None:
    say("Building and installing the Python package rted")
    environment = {
        **cargo_environment(),
        "MATURIN_PEP517_ARGS": f"--profile {'release' if release else 'dev'}",
    }
    # pip always installs a folder again, and leaves its requirements as they are.
    command: list[str | Path] = [python, "-m", "pip", "install", "--quiet", f"{SOURCE}[code]"]
    subprocess.run(command, env=environment, check=True)
