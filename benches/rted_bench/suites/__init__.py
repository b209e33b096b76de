"""One module for each suite, with a one-line docstring and a `run(bench)`."""

from . import (
    backends,
    bounded,
    builds,
    cliffs,
    costs,
    distance,
    index,
    join,
    mapping,
    memory,
    paper,
    parsing,
    python,
    scaling,
    search,
    similarity,
    teds,
    unordered,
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
        costs,
        mapping,
        search,
        teds,
        join,
        similarity,
        scaling,
        index,
        unordered,
        builds,
        python,
        paper,
    )
}
