"""Writes the Python package's licence notices again, after a change to the crates that it links."""

import argparse
import json
import re
import subprocess
from collections import defaultdict
from pathlib import Path
from typing import Any

from . import script, wheel
from .install import ROOT
from .script import Failure

# pip builds the wheel with no step of ours, so its notices are kept in the source.
OF_THE_WHEEL = wheel.SOURCE / "LICENSES.txt"
LICENCE_FILE = re.compile(r"licen[cs]e|copying|copyright|notice", re.IGNORECASE)
TARGETS = ("x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu")
RULE = "=" * 80

# A package, as `cargo metadata` describes it.
Crate = dict[str, Any]


def linked_crates(folder: Path) -> list[Crate]:
    """Others' crates that the library of that folder links, on either CPU."""
    listing = ["cargo", "tree", "--locked", "--edges=normal,no-proc-macro", "--prefix=none"]
    listing += [f"--target={target}" for target in TARGETS]
    own = ["--package=rted_pg"] if folder == ROOT else []
    linked = re.findall(
        r"^(\S+) v(\S+)", subprocess.check_output(listing + own, cwd=folder, text=True), re.MULTILINE
    )
    metadata = ["cargo", "metadata", "--locked", "--format-version=1"]
    metadata += [f"--filter-platform={target}" for target in TARGETS]
    crates = json.loads(subprocess.check_output(metadata, cwd=folder))["packages"]
    return [crate for crate in crates if crate["source"] and (crate["name"], crate["version"]) in linked]


def mit_licence(copyright_lines: list[str]) -> str:
    ours = (ROOT / "LICENSE").read_text()
    return "\n".join([*copyright_lines, "", ours[ours.index("Permission is hereby") :]]).strip()


def texts_of(crate: Crate) -> list[str]:
    folder, licence = Path(crate["manifest_path"]).parent, crate["license"] or ""
    named = [path for path in folder.iterdir() if LICENCE_FILE.match(path.name)]
    files = sorted(file for path in named for file in (path, *path.glob("*")) if file.is_file())
    # Where a crate offers the choice, we take MIT, or else Apache.
    if re.search("MIT( OR |/)Apache|Apache-2.0( OR |/)MIT", licence):
        files = [file for file in files if "apache" not in file.name.lower()]
    if "Apache-2.0 OR GPL" in licence:
        files = [file for file in files if "gpl" not in file.name.lower()]
    if files:
        return [file.read_text(encoding="utf-8").strip() for file in files]
    if "MIT" not in re.split(" OR |/", licence):
        raise Failure(f"the crate {crate['name']} has no file of its licence, {licence}")
    readme = "".join(file.read_text(encoding="utf-8") for file in folder.glob("README*"))
    holders = re.findall(r"^(?:Portions )?Copyright .*", readme, re.MULTILINE)
    return [mit_licence(holders or [f"Copyright (c) {author}" for author in crate["authors"]])]


def notices(folder: Path) -> str:
    """Our licence, and then each text of a linked crate's, once, under the names of all that have it."""
    users = defaultdict(set)
    users[mit_licence(["Copyright (c) The Rust Project Contributors"])].add("Rust's standard library")
    for crate in linked_crates(folder):
        for text in texts_of(crate):
            users[text].add(crate["name"])
    parts = sorted(f"{RULE}\n{', '.join(sorted(names))}\n{RULE}\n\n{text}\n" for text, names in users.items())
    lead = "The library includes the following software, under these licences.\n"
    return "\n".join([(ROOT / "LICENSE").read_text(), lead, *parts])


def main() -> int:
    argparse.ArgumentParser(prog="scripts/notices", description=__doc__).parse_args()
    OF_THE_WHEEL.write_text(notices(wheel.SOURCE), encoding="utf-8")
    return 0


if __name__ == "__main__":
    script.run(main)
