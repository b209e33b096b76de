"""The files that the suites run on: a data folder's, or generated ones, kept in a cache."""

import hashlib
import random
from collections.abc import Callable, Iterable
from pathlib import Path

from toolkit.script import say

from . import brackets, shapes, workloads

# The well-known collections, and how many random pairs of each make a run.
RANDOM_PAIRS = {
    "dblp": 4000,
    "gum": 2000,
    "python_functions": 1000,
    "treebase": 500,
    "bolzano": 1000,
    "uniprot": 4,
    "treebase_large": 8,
}
OTHER_PAIRS = 200

# Without data, trees of the random shape stand in: their number, and their fewest and most nodes.
GENERATED = {"generated_small": (4000, 10, 60), "generated_medium": (500, 100, 300)}


def some_small(trees: list[str]) -> list[str]:
    """For a quick run: small trees, but not too small to grow a collection from."""
    return sorted(trees[:200], key=lambda tree: (brackets.size_of(tree) < 20, len(tree)))[:20]


class Inputs:
    def __init__(self, data: Path | None, cache: Path, quick: bool) -> None:
        self.data = data
        self.cache = cache
        self.quick = quick
        self.files = {file.stem: file for file in sorted(data.glob("*.bracket"))} if data else {}
        # A change to a generator or to the data gives the cache a new folder.
        digest = hashlib.sha256()
        for file in (__file__, brackets.__file__, shapes.__file__, workloads.__file__, *self.files.values()):
            digest.update(Path(str(file)).read_bytes())
        self.folder = cache / digest.hexdigest()[:12]
        self.folder.mkdir(parents=True, exist_ok=True)

    def scaled(self, count: int, least: int = 1) -> int:
        """A count or a size, cut down in a quick run."""
        return max(count // 100, min(least, count)) if self.quick else count

    def collections(self, preferred: Iterable[str] = RANDOM_PAIRS) -> list[str]:
        """The preferred collections that are here; if none is, all that are."""
        available = list(self.files or GENERATED)
        return [name for name in preferred if name in available] or available

    def made(self, name: str, make: Callable[[], Iterable[str]]) -> Path:
        """The file of these lines. Its name must tell everything that they depend on."""
        file = self.folder / f"{name}{'.quick' * self.quick}.txt"
        if not file.exists():
            say(f"Making {name}")
            partial = file.with_suffix(".partial")
            with partial.open("w", encoding="utf-8", newline="\n") as out:
                out.writelines(line + "\n" for line in make())
            partial.rename(file)
        return file

    def collection(self, name: str) -> Path:
        if name not in self.files:
            return self.made(name, lambda: self.generate(*GENERATED[name]))
        if self.quick:
            return self.made(name, lambda: some_small(brackets.read_lines(self.files[name])))
        return self.files[name]

    def generate(self, count: int, fewest: int, most: int) -> Iterable[str]:
        rng = random.Random(workloads.SEED)
        for seed in range(self.scaled(count, 20)):
            yield from shapes.trees("random", rng.randint(fewest, most), 1, seed)

    def trees(self, name: str) -> list[str]:
        return brackets.read_lines(self.collection(name))

    def random_pairs(self, name: str) -> Path:
        count = self.scaled(RANDOM_PAIRS.get(name, OTHER_PAIRS))
        return self.made(f"{name}-pairs", lambda: workloads.random_pairs(self.trees(name), count))

    def grown(self, name: str, count: int) -> Path:
        scaled = self.scaled(count // 4) if self.quick else count
        return self.made(f"{name}-grown-{count}", lambda: workloads.grown(self.trees(name), scaled))

    def shape_pair(self, shape: str, nodes: int) -> Path:
        """Two trees of one shape, with unrelated labels."""
        return self.made(f"{shape}-{nodes}", lambda: shapes.trees(shape, self.scaled(nodes, 41), 2))

    def near_shape_pairs(self, shape: str, nodes: int, edits: tuple[int, ...]) -> Path:
        """One pair for each number of edits, which bounds its distance."""

        def make() -> Iterable[str]:
            [tree] = shapes.trees(shape, self.scaled(nodes, 41), 1)
            for count in edits:
                yield from (tree, workloads.evenly_edited(tree, count))

        return self.made(f"{shape}-{nodes}-near-{'-'.join(map(str, edits))}", make)
