"""One module for each suite, with a one-line docstring and a `run(bench)`."""

from . import (
    backends,
    bounded,
    builds,
    changes,
    cliffs,
    costs,
    dense,
    distance,
    groups,
    index,
    join,
    large,
    mapping,
    memory,
    nearest,
    paper,
    parsing,
    python,
    reshape,
    scaling,
    search,
    similarity,
    teds,
    unordered,
    wide_json,
)

SUITES = {
    suite.__name__.rpartition(".")[2]: suite
    for suite in (
        distance,
        backends,
        bounded,
        cliffs,
        memory,
        parsing,
        reshape,
        costs,
        mapping,
        changes,
        search,
        teds,
        join,
        similarity,
        nearest,
        groups,
        dense,
        scaling,
        index,
        unordered,
        wide_json,
        builds,
        python,
        paper,
        large,
    )
}
# These take long, and run only if they are named.
ON_REQUEST = ("paper", "large")
