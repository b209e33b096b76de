"""Measures and caps a backend's memory. The kernel's count covers Rust's heap as well as memory contexts."""

import re
import subprocess
from pathlib import Path

from toolkit.cluster import SERVER_USER

PRIVATE_KB = r"substring(pg_read_file('/proc/self/status') FROM 'RssAnon:\s*(\d+)')::integer"
# The smallest block that malloc gives is 32 bytes, so one leaked by each of 10,000 calls is more.
SLACK_KB = 200


def growth_kb(db, statement_for, times):
    """`statement_for(n)` does the work n times, and gives the memory in use before it lets go of its own."""
    for _ in range(3):
        before = db.execute(statement_for(200)).fetchone()[0]
    return db.execute(statement_for(times)).fetchone()[0] - before


def looping(db, body, caught="division_by_zero", *, must_fail=False):
    db.execute(f"""
        CREATE OR REPLACE FUNCTION pg_temp.work(times integer) RETURNS integer LANGUAGE plpgsql AS $work$
        DECLARE
            failures integer := 0;
        BEGIN
            FOR turn IN 1..times LOOP
                BEGIN
                    {body};
                EXCEPTION WHEN {caught} THEN
                    failures := failures + 1;
                END;
            END LOOP;
            ASSERT failures = {"times" if must_fail else 0}, failures || ' failures';
            RETURN {PRIVATE_KB};
        END $work$""")
    return lambda times: f"SELECT pg_temp.work({times})"


def cap_address_space(db, spare_bytes):
    """Leaves the backend that much more than it has, or with None lifts the cap."""
    process = db.info.backend_pid
    used_kb = int(re.findall(r"VmSize:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[0])
    limit = "unlimited" if spare_bytes is None else used_kb * 1024 + spare_bytes
    subprocess.run(["prlimit", f"--pid={process}", f"--as={limit}:"], user=SERVER_USER, check=True)
