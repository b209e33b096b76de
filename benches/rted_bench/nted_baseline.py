"""The nTED accuracy, by which Donut scores a parsed document, on the Python package zss.

A field's name costs 1 to edit, and its text a character at a time.
"""

import json
from typing import Any

import zss
from nltk import edit_distance


def tree_of(name: str, value: Any) -> Any:
    """A label is a field's name or a text, and which of the two."""
    if isinstance(value, dict):
        children = [tree_of(key, value[key]) for key in sorted(value)]
    elif isinstance(value, list):
        children = [tree_of("item", item) for item in value]
    else:
        children = [zss.Node((value, True))]
    return zss.Node((name, False), children)


def cost_alone(node: Any) -> int:
    text, is_text = node.label
    return len(text) if is_text else 1


def cost_of_pair(a: Any, b: Any) -> int:
    (old, old_is_text), (new, new_is_text) = a.label, b.label
    if old_is_text and new_is_text:
        return int(edit_distance(old, new))
    return cost_alone(a) + cost_alone(b) if old_is_text or new_is_text else int(old != new)


def score(predicted: str, truth: str) -> float:
    """One minus the distance of two JSON texts, over that of an empty prediction."""

    def distance(document: str) -> float:
        trees = (tree_of("root", json.loads(text)) for text in (document, truth))
        return float(zss.distance(*trees, zss.Node.get_children, cost_alone, cost_alone, cost_of_pair))

    return max(0, 1 - distance(predicted) / distance("{}"))
