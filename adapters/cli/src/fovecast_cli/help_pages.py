"""Show a command's options in groups, and whole commands to paste."""

import shlex
from collections.abc import Sequence
from typing import Any

from typer.core import TyperCommand

from fovecast_cli.terminal import printable

_GROUPS = {
    "What to forecast": "value count where every aggregate through absent duplicates",
    "Series": "id total hierarchy",
    "Regressors and seasons": "exog past_exog static join holidays season",
    "Reading the file": "time date_order timezone decimal na encoding sheet header_row across",
}
_GROUP_OF = {name: group for group, names in _GROUPS.items() for name in names.split()}


class GroupedCommand(TyperCommand):
    """A command whose help has a section for each group of options."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the command's own options first."""
        sections: dict[str, list[Any]] = {title: [] for title in ("Arguments", "Options", *_GROUPS)}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                own = "Arguments" if parameter.param_type_name == "argument" else "Options"
                sections[_GROUP_OF.get(parameter.name or "", own)].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


def command_line(words: Sequence[object]) -> str:
    """Write a command for a shell."""
    return printable(shlex.join(["fovecast", *map(str, words)]))
