"""Writes sql/rted_pg--VERSION.sql, the record of what this version installs, from sql/objects/."""

import argparse

from . import install, script

HEADER = "-- Written by scripts/freeze. Once released it never changes: edit sql/objects/ instead.\n\n"


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/freeze", description=__doc__)
    parser.add_argument("--force", action="store_true", help="replace the script of an unreleased version")
    file = install.ROOT / f"sql/rted_pg--{install.extension_version()}.sql"
    if not parser.parse_args().force and file.exists():
        raise script.Failure(f"{file.name} exists; raise the version, or use --force if it is unreleased")
    file.write_text(HEADER + install.install_script().rstrip() + "\n")
    script.say(f"Wrote {file}")
    return 0


if __name__ == "__main__":
    script.run(main)
