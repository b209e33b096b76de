"""The interface of the package `apted`: change the import, and nothing else."""

from . import helpers
from .apted import APTED
from .config import Config, PerEditOperationConfig, meta_chained_config

__all__ = ["APTED", "Config", "PerEditOperationConfig", "helpers", "meta_chained_config"]
