"""Every public name has a docstring, and the examples in them hold."""

import ast
import doctest
import inspect
import shutil
from importlib import import_module
from itertools import pairwise
from pathlib import Path

import pytest

import fovecast

ROOT = Path(__file__).parents[1]
PLUGINS = sorted({one.cls.__module__.partition(".")[0] for one in fovecast.components()})
MODULES = [*PLUGINS, "fovecast.kit", "fovecast.metrics", "fovecast.testing"]
MODULES += ["fovecast_cli", "fovecast_sktime", "fovecast_tables"]
WITH_EXAMPLES = {
    "fovecast": "Forecast Series backtest create pretrain save",
    "fovecast_sktime": "FovecastForecaster",
    "fovecast_tables": "backtest forecast plot read",
}


def documented_constants(package):
    """Name the assignments that a string follows, which is how a constant is documented."""
    for path in Path(import_module(package).__file__).parent.rglob("*.py"):
        for statement, following in pairwise(ast.parse(path.read_text("utf-8")).body):
            has_text = isinstance(getattr(following, "value", None), ast.Constant)
            if isinstance(statement, ast.Assign | ast.AnnAssign) and has_text:
                targets = getattr(statement, "targets", None) or [statement.target]
                yield from (getattr(target, "id", "") for target in targets)


@pytest.mark.parametrize("name", MODULES)
def test_every_public_name_has_a_docstring(name):
    module, constants = import_module(name), set(documented_constants(name.partition(".")[0]))
    for public in module.__all__:
        thing = getattr(module, public)
        is_ours = getattr(thing, "__module__", getattr(thing, "__name__", "")).startswith(
            "fovecast"
        )
        assert inspect.getdoc(thing) if is_ours else public in constants, public


@pytest.mark.parametrize(
    ("module", "name"), [(m, name) for m, names in WITH_EXAMPLES.items() for name in names.split()]
)
def test_the_main_names_have_examples_that_hold(module, name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(getattr(import_module(module), name))
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, name, "", 0))
    assert result.attempted
    assert not result.failed
