"""The commands that read a table: forecast, update, backtest and filter."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeAlias

from typer import Argument, Option

import fovecast
from fovecast import InputError, files, kit
from fovecast_cli import plots
from fovecast_cli.outputs import claiming
from fovecast_cli.parameters import (
    Alone,
    File,
    Horizon,
    Jobs,
    Levels,
    Model,
    Output,
    Plot,
    with_table_options,
)
from fovecast_cli.terminal import emit, note, progress_bars, report_failures
from fovecast_tables import (
    DEFAULT_LEVELS,
    DEFAULT_MODEL,
    Dataset,
    Options,
    Report,
    Routine,
    forecast_parquet,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawings: TypeAlias = list[tuple[Path | None, Callable[[], "Figure"]]]


@with_table_options
def forecast(
    file: File,
    horizon: Horizon,
    options: Options,
    model: Model = DEFAULT_MODEL,
    level: Levels = None,
    output: Output = None,
    plot: Plot = None,
    plot_components: Annotated[
        Path | None, Option(metavar="PNG", help="Draw the parts of the first series' forecast.")
    ] = None,
    plot_weights: Annotated[
        Path | None, Option(metavar="PNG", help="Draw a mixture's weights for the first series.")
    ] = None,
    save: Annotated[
        Path | None, Option(metavar="STATE", help="Save the fitted models for `fovecast update`.")
    ] = None,
    jobs: Jobs = 1,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on Dask, from Parquet into a new folder.")
    ] = None,
    alone: Alone = False,
) -> int:
    """Forecast every series in a file, with 80% and 95% intervals by default."""
    predictor, horizon = fovecast.create(model, "predictor"), kit.check_horizon(horizon)
    levels = level or DEFAULT_LEVELS
    if scheduler:
        if output is None or any([plot, plot_components, plot_weights, save, jobs != 1]):
            raise InputError("--scheduler needs -o FOLDER, and takes no plots, --save or --jobs")
        done, failures, roles = forecast_parquet(
            scheduler, file, output, options, predictor, horizon, levels, alone
        )
        note(f"{roles}; {done:,} series were written to {output}")
        return report_failures(failures)

    wanted = {"components": plot_components, "weights": plot_weights}
    views = [name for name, path in wanted.items() if path]
    with claiming([file], table=output, pictures=[plot, *wanted.values()], state=save):
        data = Dataset.read(file, options)
        with progress_bars():
            report = data.forecast(
                predictor, horizon, levels, jobs=jobs, alone=alone, keep=bool(save), views=views
            )
        if views and data.names[0] in report.failures:
            raise InputError(report.failures[data.names[0]])
        drawings: Drawings = [
            (plot, lambda: plots.forecasts(data, report.table, report.levels, model)),
            (plot_components, lambda: plots.components(report.views["components"], model)),
            (plot_weights, lambda: plots.weights(report.views["weights"], model)),
        ]
        _deliver(report, output, drawings, (save, data.routine(report)) if save else None)
    return _conclude(report)


@with_table_options
def update(
    state: Annotated[
        Path, Argument(help="What `fovecast forecast --save` wrote; it is rewritten.")
    ],
    file: File,
    horizon: Horizon,
    options: Options,
    level: Levels = None,
    output: Output = None,
    plot: Plot = None,
    jobs: Jobs = 1,
) -> int:
    """Teach saved models a file's new rows, without refitting, and forecast."""
    horizon = kit.check_horizon(horizon)
    with claiming([file], table=output, pictures=[plot], state=state):
        routine = Routine.load(state)
        data, levels = Dataset.read(file, options, after=routine), level or routine.levels
        with progress_bars():
            report = data.forecast(routine.model, horizon, levels, jobs=jobs, keep=True)
        name = fovecast.spec_of(routine.model)
        drawings: Drawings = [
            (plot, lambda: plots.forecasts(data, report.table, report.levels, name))
        ]
        _deliver(report, output, drawings, (state, data.routine(report)))
    return _conclude(report)


@with_table_options
def backtest(
    file: File,
    horizon: Horizon,
    options: Options,
    model: Annotated[
        list[str] | None,
        Option("--model", "-m", metavar="SPEC", help="A model to rank; repeatable."),
    ] = None,
    windows: Annotated[int, Option(help="The number of origins.")] = 10,
    step: Annotated[int | None, Option(help="The distance between origins.")] = None,
    refit: Annotated[bool, Option("--refit", help="Fit anew at each origin, not update.")] = False,
    level: Annotated[float, Option(help="The level whose coverage is measured, in percent.")] = 80,
    output: Output = None,
    plot: Plot = None,
    jobs: Jobs = 1,
    alone: Alone = False,
) -> int:
    """Rank models against seasonal naive, by their errors at rolling origins."""
    predictors = [fovecast.create(spec, "predictor") for spec in model or [DEFAULT_MODEL]]
    with claiming([file], table=output, pictures=[plot]):
        data = Dataset.read(file, options)
        with progress_bars():
            report = data.backtest(
                predictors,
                horizon,
                windows=windows,
                step=step,
                refit=refit,
                level=level,
                jobs=jobs,
                alone=alone,
            )
        _deliver(report, output, [(plot, lambda: plots.errors_by_step(report.by_step))])
    return _conclude(report)


@with_table_options
def filter(
    file: File,
    options: Options,
    model: Model = "entropy_filter",
    output: Output = None,
    plot: Plot = None,
    jobs: Jobs = 1,
) -> int:
    """Remove noise from every series in a file with a causal filter."""
    component = fovecast.create(model, "filter")
    with claiming([file], table=output, pictures=[plot]):
        data = Dataset.read(file, options)
        with progress_bars():
            report = data.filter(component, jobs)
        _deliver(report, output, [(plot, lambda: plots.filtered(report.table, model))])
    return _conclude(report)


def _deliver(
    report: Report,
    output: Path | None,
    drawings: Drawings,
    state: tuple[Path, Routine] | None = None,
) -> None:
    """Write the state, the plots and the table, all or none.

    The table comes last, since a pipe cannot be taken back. The state comes first and so is
    replaced last: after a kill between two files, the same command gives the same results again.
    """
    report.require_some()
    with files.together():
        if state:
            target, routine = state
            routine.save(target)
        for path, draw in drawings:
            if path:
                plots.write(draw(), path)
        emit(report.table, output)


def _conclude(report: Report) -> int:
    """Say what was understood and what failed, and return the exit status."""
    for line in report.notes:
        note(line)
    return report_failures(report.failures)
