import ast
import gc
from pathlib import Path

import fovecast_cli
import fovecast_tables


def test_the_command_uses_only_the_public_names_of_the_tables_adapter():
    used = set()
    for path in Path(fovecast_cli.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                used |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                used |= {alias.name for alias in node.names}
            elif isinstance(node, ast.Attribute):
                used.add(ast.unparse(node))
    used = {name.split(".")[1] for name in used if name.startswith("fovecast_tables.")}
    assert "Options" in used
    assert used <= set(fovecast_tables.__all__)


def test_a_program_that_calls_the_command_keeps_its_collectors_thresholds():
    before = gc.get_threshold()
    gc.set_threshold(701, 11, 12)
    try:
        fovecast_cli.main(["--version"])
        assert gc.get_threshold() == (701, 11, 12)
    finally:
        gc.set_threshold(*before)
