"""The commands that forecast a table: forecast, update and backtest."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import attrs
from typer import Argument, Option

import fovecast
from fovecast import InputError, kit
from fovecast_cli import plots
from fovecast_cli.delivery import Drawings, conclude, deliver, read
from fovecast_cli.outputs import claiming, inputs
from fovecast_cli.parameters import (
    Alone,
    Files,
    Horizon,
    Jobs,
    Levels,
    Model,
    Output,
    Page,
    Plot,
    Point,
    Scheduler,
    with_table_options,
)
from fovecast_cli.terminal import note, progress_bars, report_failures
from fovecast_tables import (
    DEFAULT_LEVELS,
    DEFAULT_MODEL,
    Cluster,
    Options,
    OutputOptions,
    SavedRun,
)


@with_table_options
def forecast(
    files: Files,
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
        Path | None, Option(metavar="STATE", help="Save the run for `fovecast update`.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    alone: Alone = False,
    point: Point = None,
    cumulative: Annotated[
        bool, Option("--cumulative", help="Give running totals, with their own intervals.")
    ] = False,
    page: Page = None,
    integer: Annotated[
        bool, Option("--integer", help="Give whole numbers; a hierarchy still adds up.")
    ] = False,
) -> int:
    """Forecast every series in a file, with 80% and 95% intervals by default."""
    predictor, horizon = fovecast.create(model, "predictor"), kit.check_horizon(horizon)
    asked = OutputOptions(level or DEFAULT_LEVELS, point, cumulative, integer)
    if scheduler:
        if output is None or any([plot, plot_components, plot_weights, save, page]):
            raise InputError("--scheduler needs -o FOLDER, and takes no plots, --report or --save")
        cluster = _cluster(scheduler, files, options, jobs)
        with progress_bars("forecasting on Dask"):
            written = cluster.forecast(predictor, horizon, asked, output, alone)
        note(f"{written.note}; {written.series:,} series were written to {output}")
        return report_failures(written.failures)

    wanted = {"components": plot_components, "weights": plot_weights}
    views = [name for name, path in wanted.items() if path]
    with claiming(
        inputs(files, options),
        table=output,
        page=page,
        pictures=[plot, *wanted.values()],
        state=save,
    ):
        data = read(files, options)
        with progress_bars("forecasting"):
            results = data.predict(
                predictor, horizon, asked, jobs=jobs, alone=alone, keep=bool(save), views=views
            )
            html = (data.page(predictor, results, jobs=jobs, alone=alone), page) if page else None
        if views and data.names[0] in results.failures:
            raise InputError(results.failures[data.names[0]])
        drawings: Drawings = [
            (plot, lambda: plots.forecasts(data, results.table, asked, model)),
            (plot_components, lambda: plots.components(results.views["components"], model)),
            (plot_weights, lambda: plots.weights(results.views["weights"], model)),
        ]
        deliver(results, output, drawings, (save, data.saved_run(results)) if save else None, html)
    return conclude(results)


@with_table_options
def update(
    state: Annotated[
        Path, Argument(help="What `fovecast forecast --save` wrote; it is rewritten.")
    ],
    files: Annotated[
        list[Path], Argument(help="The new rows, in one file or several; later ones override.")
    ],
    horizon: Horizon,
    options: Options,
    level: Levels = None,
    output: Output = None,
    plot: Plot = None,
    jobs: Jobs = None,
    point: Point = None,
    cumulative: Annotated[
        bool | None,
        Option("--cumulative/--no-cumulative", help="Give running totals; by default, as saved."),
    ] = None,
    page: Page = None,
    overlap: Annotated[
        str | None,
        Option(
            metavar="RULE", help="Orders on saved dates replace the saved ones, or add to them."
        ),
    ] = None,
    integer: Annotated[
        bool | None,
        Option("--integer/--no-integer", help="Give whole numbers; by default, as saved."),
    ] = None,
) -> int:
    """Merge new, revised and late rows into a saved run, and forecast.

    A series that has only grown is not fitted again.
    """
    horizon, options = kit.check_horizon(horizon), attrs.evolve(options, overlap=overlap)
    with claiming(inputs(files, options), table=output, page=page, pictures=[plot], state=state):
        with progress_bars("loading"):
            saved = SavedRun.load(state)
        asked = saved.output.overridden(
            levels=level or None, point=point, cumulative=cumulative, integer=integer
        )
        data = read(files, options, after=saved)
        with progress_bars("forecasting"):
            results = data.predict(saved.model, horizon, asked, jobs=jobs, keep=True)
            html = (data.page(saved.model, results, jobs=jobs), page) if page else None
        name = fovecast.spec_of(saved.model)
        drawings: Drawings = [(plot, lambda: plots.forecasts(data, results.table, asked, name))]
        deliver(results, output, drawings, (state, data.saved_run(results)), html)
    return conclude(results)


@with_table_options
def backtest(
    files: Files,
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
    jobs: Jobs = None,
    alone: Alone = False,
    scheduler: Scheduler = None,
) -> int:
    """Rank models against seasonal naive, by their errors at rolling origins."""
    predictors = [fovecast.create(spec, "predictor") for spec in model or [DEFAULT_MODEL]]
    settings: dict[str, Any] = {"windows": windows, "step": step, "refit": refit}
    settings |= {"level": level, "alone": alone}
    with claiming(inputs(files, options), table=output, pictures=[plot]):
        if scheduler:
            run = _cluster(scheduler, files, options, jobs).backtest
        else:
            run = partial(read(files, options).backtest, jobs=jobs)
        with progress_bars("backtesting"):
            results = run(predictors, horizon, **settings)
        deliver(results, output, [(plot, lambda: plots.errors_by_step(results.by_step))])
    return conclude(results)


def _cluster(scheduler: str, files: list[Path], options: Options, jobs: int | None) -> Cluster:
    if jobs not in (None, 1):
        raise InputError("--scheduler takes no --jobs; the cluster's workers do the work")
    if files[1:]:
        raise InputError("--scheduler reads one Parquet file or folder; put the files in one")
    return Cluster(scheduler, files[0], options)
