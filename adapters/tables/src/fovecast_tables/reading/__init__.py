"""From bytes to cells: files in any format and dialect, and what a single cell holds."""

from importlib import import_module
from typing import Any

from fovecast_tables.reading.formats import read_table

__all__ = ["read_table"]


def __getattr__(name: str) -> Any:
    """Find `read` where it was released, though it needs the stages after this one."""
    if name == "read":
        return import_module("fovecast_tables").read
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
