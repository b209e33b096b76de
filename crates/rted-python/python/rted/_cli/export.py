"""Write CSV for COPY, with the columns path, first_line, last_line and tree."""

import argparse
import csv
import sys

from . import files
from .lines import in_preorder
from .terminal import visible

# What the grammars call a function that may have a body.
FUNCTIONS = {
    "arrow_function",
    "constructor_declaration",
    "function_declaration",
    "function_definition",
    "function_expression",
    "function_item",
    "generator_function",
    "generator_function_declaration",
    "local_function_statement",
    "method_declaration",
    "method_definition",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_arguments(parser)
    add = parser.add_argument
    add("--functions", action="store_true", help="a row for each function, and not for each file")
    add("--no-names", dest="names", action="store_false", help="label names and literals by their kinds")


def run(arguments: argparse.Namespace) -> int:
    out = csv.writer(sys.stdout, lineterminator="\n")
    for path, tree in files.trees(arguments):
        parts = [tree]
        if arguments.functions:
            # A leaf with such a label is a name.
            roots = [node for node in tree.nodes() if node.label in FUNCTIONS and node.size > 1]
            parts = [tree.subtree(root.node) for root in in_preorder(roots)]
        for part in parts:
            out.writerow([visible(str(path)), *(part.lines(0, len(part) - 1) or ()), str(part)])
    return 0
