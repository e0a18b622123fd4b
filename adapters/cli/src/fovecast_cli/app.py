"""The commands, and how their ends become exit statuses."""

import atexit
import gc
import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import fovecast
from fovecast_cli import anomalies, forecasting, generating, inspecting, plugins, warmup
from fovecast_cli.help_pages import GroupedCommand, command_line
from fovecast_cli.terminal import NoteHandler, note, printable, say, silence
from fovecast_tables import UnclearTableError

app = typer.Typer(
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command(cls=GroupedCommand)(forecasting.forecast)
app.command(cls=GroupedCommand)(forecasting.update)
app.command(cls=GroupedCommand)(forecasting.backtest)
app.command(cls=GroupedCommand)(anomalies.anomalies)
app.command(cls=GroupedCommand)(anomalies.filter)
app.command(cls=GroupedCommand)(inspecting.inspect)
app.command()(generating.generate)
app.command()(warmup.warmup)
app.command()(plugins.plugins)
app.command()(plugins.new_plugin)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fovecast {fovecast.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Forecast, filter and simulate time series.

    Exit status: 0 done, 1 some series failed, 2 unusable input or options.
    """


def main(args: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    args = list(sys.argv[1:] if args is None else args) or ["--help"]
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the shell, as in `>&-`
            setattr(sys, name, Path(os.devnull).open("w"))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):  # a code page may lack the Greek of an equation
        sys.stdout.reconfigure(errors="replace")
    logging.lastResort = NoteHandler(logging.WARNING)
    try:
        with _sparing_the_collector(), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return int(app(args, prog_name="fovecast", standalone_mode=False) or 0)
    except BrokenPipeError:  # as after `| head`
        silence(sys.stdout)
        return 0
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except MemoryError:
        note("there is not enough memory for this input and these options", "error")
    except UnclearTableError as question:
        note(question.cause, "error")
        for one in question.suggestions:
            say(f"  # {printable(one.meaning)}\n  {command_line([*args, *one.flags])}")
    except (fovecast.FovecastError, OSError) as cause:
        note(str(cause), "error")
    except Exception as cause:
        if not hasattr(cause, "format_message"):  # the mark of the parser's usage errors
            raise
        note(cause.format_message(), "error")
    return 2


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    """Write a warning as one line, unless it is a deprecation, on which a user cannot act."""
    if not issubclass(category, DeprecationWarning):
        note(str(message), "warning")


@contextmanager
def _sparing_the_collector() -> Iterator[None]:
    """Search the libraries' many objects for cycles less often, and not at exit.

    Those searches take a fifth of a short run.
    """
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    thresholds = gc.get_threshold()
    gc.set_threshold(*thresholds[:2], 100)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
