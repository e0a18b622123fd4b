"""The commands that list plugins and start a new one."""

import inspect
import keyword
import re
import shutil
from importlib import resources
from pathlib import Path
from string import Template
from typing import Annotated

from typer import Argument

import fovecast
from fovecast import InputError
from fovecast.registry import find
from fovecast_cli.terminal import note

_TEMPLATES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "module.py": "src/fovecast_$name/__init__.py",
    "test.py": "tests/test_$name.py",
}


def plugins(
    name: Annotated[str | None, Argument(help="Show this component's settings.")] = None,
) -> int:
    """List the installed components, and any plugin that has a problem."""
    if name:
        record = find(name)
        defaults = inspect.signature(record.cls).parameters.values()
        settings = ", ".join(
            p.name if p.default is p.empty else f"{p.name}={fovecast.spec_of(p.default)}"
            for p in defaults
            if p.kind is not p.VAR_POSITIONAL
        )
        print(f"{name}({settings})\n\n{inspect.getdoc(record.cls)}")
        return 0
    rows = [("name", "kind", "plugin", "")]
    rows += sorted(
        ((c.name, c.kind, c.plugin, c.about) for c in fovecast.components()), key=lambda row: row[1]
    )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    for problem in fovecast.plugin_problems():
        note(problem, "problem")
    return 0


def new_plugin(name: Annotated[str, Argument(help="The name of its predictor.")]) -> int:
    """Write the folder fovecast-NAME: a plugin with a working predictor and its tests."""
    folder, name = Path(f"fovecast-{name}"), name.replace("-", "_")
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name) or keyword.iskeyword(name):
        raise InputError(f"{name!r} cannot name a predictor; use lower-case letters, digits and _")
    taken = {word for c in fovecast.components() for word in (c.name, c.plugin)}
    if name in taken | {"cli", "tables", "sktime", "none", "true", "false"}:
        raise InputError(f"the name {name!r} is taken; choose another")
    if folder.exists():
        raise InputError(f"{folder} exists already; choose another name, or remove it")
    words = {"name": name, "project": folder.name, "cls": name.title().replace("_", "")}
    folder.mkdir()
    try:
        for source, target in _TEMPLATES.items():
            template = resources.files("fovecast_cli") / "template" / f"{source}.txt"
            path = folder / Template(target).substitute(words)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(Template(template.read_text("utf-8")).substitute(words), "utf-8")
    except OSError as cause:
        shutil.rmtree(folder, ignore_errors=True)
        raise InputError(f"cannot write {folder}: {cause.strerror}") from None
    note(f"wrote {folder}; next: pip install -e './{folder}[test]' && pytest {folder}")
    return 0
