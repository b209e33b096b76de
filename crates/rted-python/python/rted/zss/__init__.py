"""The interface of the package `zss`: change the import, and nothing else."""

from .compare import AnnotatedTree, Operation, distance, simple_distance
from .simple_tree import Node

__all__ = ["AnnotatedTree", "Node", "Operation", "distance", "simple_distance"]
