"""What a saved run holds: how its first file was read, all rows so far, and the fitted models."""

from typing import Any

import attrs

from fovecast import Predictor
from fovecast_tables.calendars.span import Span
from fovecast_tables.forecasting.fitted_series import FittedSeries
from fovecast_tables.forecasting.output import OutputOptions
from fovecast_tables.frequencies.patterns import Calendar
from fovecast_tables.layout.lookup import Lookup
from fovecast_tables.layout.nesting import Labels
from fovecast_tables.layout.times import Axis
from fovecast_tables.options import Options
from fovecast_tables.reading.notation import Notation
from fovecast_tables.updates.previous import PreviousForecast
from fovecast_tables.updates.rows import SavedRows


@attrs.frozen(eq=False)
class RunContents:
    """The contents of a saved run.

    Attributes
    ----------
    model, untrained, alone
        The model with what it learnt from the table, the model as it was given, and whether it
        was to learn nothing.
    levels, answer
        What was asked for, which `output` gives as one object.
    options, axis, notations, labels, own_totals
        What the reading has settled: the columns' roles, the kind of times, the units, each
        series' keys in a hierarchy, and which series are the file's own totals.
    ledger, lookups
        All rows so far, and those of the regressors in joined tables.
    learnt
        The fitted model of each series and total. One is fitted again if its past has changed.
    balance
        Not used, since reconciliation weights follow from each forecast.
    previous
        The latest forecast.
    span, signed
        Where an earlier release did not save the rows: the periods of its table of orders, and
        the nodes of its hierarchy that have been negative.
    """

    model: Predictor
    levels: tuple[float, ...]
    options: Options
    axis: Axis
    learnt: dict[Any, FittedSeries]
    ledger: SavedRows | None = None
    answer: OutputOptions = attrs.Factory(OutputOptions)
    labels: Labels = attrs.Factory(dict)
    balance: None = None
    notations: dict[str, Notation] = attrs.Factory(dict)
    own_totals: dict[str, bool] = attrs.Factory(dict)
    untrained: Predictor | None = None
    alone: bool = False
    previous: PreviousForecast | None = None
    span: Span | None = None
    signed: tuple[str, ...] = ()
    lookups: tuple[Lookup, ...] = ()

    @property
    def output(self) -> OutputOptions:
        """What the run was asked to give."""
        return attrs.evolve(self.answer, levels=self.levels)

    @property
    def old_calendar(self) -> Calendar | None:
        """The calendar of the models that an earlier release saved, if there are any."""
        return next((one.calendar for one in self.learnt.values() if one.is_old), None)
