"""Give the series of a later file the names and the labels under which they were saved."""

from typing import Any

import pandas as pd

from fovecast import InputError
from fovecast_tables.layout.names import plain_name
from fovecast_tables.layout.nesting import Labels, check_nesting
from fovecast_tables.layout.panel import Panel


def saved_names(panel: Panel, names: list[Any]) -> list[Any]:
    """Return for each series of a panel the one of the saved `names` that it has, or its own."""
    if panel.names == [None] and names != [None]:
        if panel.options.id or panel.options.value[0] not in names:
            raise InputError("this file does not say which of the saved series its rows belong to")
        return [panel.options.value[0]]
    if names == [None]:
        if len(panel) > 1:
            raise InputError(f"one series was saved, but this file holds {len(panel):,}")
        return [None]
    saved = {str(name): name for name in names}  # 7 in Parquet is "7" in a text file
    exact = [saved.get(str(name)) for name in panel.names]
    if None not in exact:
        return exact
    taken = set(exact)  # a saved name that the file lacks may be there in another spelling
    free = {plain_name(name): name for name in names if name not in taken}
    return [
        free.pop(plain_name(name), name) if match is None else match
        for name, match in zip(panel.names, exact, strict=True)
    ]


def with_new_labels(saved: Labels, panel: Panel) -> Labels:
    """Add the labels of a panel's new series to the saved ones, with which they must nest."""
    if not panel.options.hierarchy:
        return {}
    labels = saved | {name: panel.labels[name] for name in panel.names if name not in saved}
    if {len(row) for row in labels.values()} != {len(panel.keys)}:
        raise InputError("the saved series have other keys; leave --id out, or start a new run")
    sources = ["saved" if name in saved else "in this file" for name in labels]
    keys = pd.DataFrame(list(labels.values()), sources, list(panel.keys))
    check_nesting(keys, panel.options.hierarchy)
    return labels
