"""The command that shows how a file is understood."""

import attrs

import fovecast_tables
from fovecast import InputError
from fovecast_cli.forecasting import forecast
from fovecast_cli.parameters import File, ignoring_flags_of, with_table_options
from fovecast_cli.terminal import printable, report_failures
from fovecast_tables import Options


@ignoring_flags_of(forecast)
@with_table_options
def inspect(file: File, options: Options) -> int:
    """Show how a file is understood: its layout, columns and series.

    It takes the options of `forecast`, and ignores those that do not bear on reading.
    """
    found = fovecast_tables.inspect(file, **attrs.asdict(options, recurse=False))
    for line in found.lines():
        print(printable(line))
    if found.series.empty:
        raise InputError(next(iter(found.failures.values())))
    return report_failures(found.failures)
