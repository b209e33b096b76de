"""The PNG plots."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure

# Told apart by colour-blind readers too, and by the markers in print.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#222222")
MARKERS = ("o", "s", "^", "D", "x")

# By name, the points of each line.
Curves = Mapping[str, Sequence[tuple[float, float]]]


def speedups(file: Path, by_input: Mapping[str, Mapping[str, float]]) -> None:
    """A row for each input, and a dot for each peer."""
    figure = Figure(figsize=(8, 1.5 + 0.27 * len(by_input)), layout="constrained")
    axes = figure.subplots()
    peers = dict.fromkeys(peer for ratios in by_input.values() for peer in ratios)
    for peer, colour, marker in zip(peers, COLOURS, MARKERS, strict=False):
        dots = [(ratios[peer], row) for row, ratios in enumerate(by_input.values()) if peer in ratios]
        axes.plot([x for x, _ in dots], [y for _, y in dots], marker, color=colour, label=peer)
    axes.axvline(1, color="black", linewidth=1)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}x")
    axes.set_yticks(range(len(by_input)), list(by_input))
    axes.invert_yaxis()
    axes.set_xlabel("the peer's time over that of tree_edit_distance through SQL")
    axes.grid(which="both", color="#e8e8e8")
    axes.spines[["top", "right", "left"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=len(peers), frameon=False)
    figure.savefig(file, dpi=110)


def against_size(file: Path, panels: Mapping[str, Curves], quantity: str) -> None:
    """A panel for each input, each with the same lines, on a logarithmic scale."""
    columns = min(len(panels), 3)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(max(3.6 * columns, 7), 0.6 + 2.8 * rows), layout="constrained")
    for number, (title, curves) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, columns, number)
        for (name, points), colour, marker in zip(curves.items(), COLOURS, MARKERS, strict=False):
            x, y = [x for x, _ in points], [y for _, y in points]
            axes.plot(x, y, marker=marker, fillstyle="none", color=colour, label=name, linewidth=1)
        axes.set(title=title, xlabel="nodes", yscale="log")
        axes.grid(color="#e8e8e8")
    handles, names = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside upper center", ncols=len(names), frameon=False)
    figure.supylabel(quantity, fontsize="medium")
    figure.savefig(file, dpi=100)
