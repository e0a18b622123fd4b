"""The commands that go through a table's past: anomalies and filter."""

from typing import Annotated

from typer import Option

import fovecast
from fovecast_cli import plots
from fovecast_cli.delivery import conclude, deliver, read
from fovecast_cli.outputs import claiming, inputs
from fovecast_cli.parameters import Files, Jobs, Model, Output, Plot, with_table_options
from fovecast_cli.terminal import progress_bars
from fovecast_tables import DEFAULT_ALARM, DEFAULT_MODEL, Options


@with_table_options
def anomalies(
    files: Files,
    options: Options,
    model: Model = DEFAULT_MODEL,
    level: Annotated[
        float, Option(help="The percentage of ordinary values that the interval is to hold.")
    ] = DEFAULT_ALARM,
    output: Output = None,
    plot: Plot = None,
    jobs: Jobs = None,
) -> int:
    """List the values that fell outside what their own past predicted."""
    predictor = fovecast.create(model, "predictor")
    with claiming(inputs(files, options), table=output, pictures=[plot]):
        data = read(files, options)
        with progress_bars("looking for anomalies"):
            results = data.anomalies(predictor, level, jobs)
        deliver(results, output, [(plot, lambda: plots.anomalies(data, results.table, level))])
    return conclude(results)


@with_table_options
def filter(
    files: Files,
    options: Options,
    model: Model = "entropy_filter",
    output: Output = None,
    plot: Plot = None,
    jobs: Jobs = None,
) -> int:
    """Remove noise from every series in a file with a causal filter."""
    component = fovecast.create(model, "filter")
    with claiming(inputs(files, options), table=output, pictures=[plot]):
        data = read(files, options)
        with progress_bars("filtering"):
            results = data.filter(component, jobs)
        deliver(results, output, [(plot, lambda: plots.filtered(results.table, model))])
    return conclude(results)
