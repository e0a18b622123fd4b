"""Write a saved run as plain data around its fitted models, and read that of any release."""

from collections.abc import Callable
from typing import Any

import attrs

from fovecast_tables.calendars.span import Span
from fovecast_tables.forecasting.fitted_series import FittedSeries
from fovecast_tables.forecasting.output import OutputOptions
from fovecast_tables.frequencies.patterns import calendar_from_data, calendar_to_data
from fovecast_tables.frequencies.steps import Step
from fovecast_tables.hierarchy.own_totals import looks_like_total
from fovecast_tables.layout.lookup import Lookup
from fovecast_tables.layout.times import Axis
from fovecast_tables.options import Options
from fovecast_tables.reading.notation import Notation
from fovecast_tables.updates.migration import rows_of_old_state
from fovecast_tables.updates.packing import pack, unpack
from fovecast_tables.updates.previous import PreviousForecast
from fovecast_tables.updates.rows import SavedRows

_PLAIN = ("model", "levels", "labels", "own_totals", "untrained", "alone", "signed")


def to_state(fields: dict[str, Any]) -> dict[str, Any]:
    """Return the `fields` of a `SavedRun` as they are saved."""
    series = {
        name: _as_dict(one) | {"calendar": calendar_to_data(one.calendar)}
        for name, one in fields["learnt"].items()
    }
    return {
        **{name: fields[name] for name in _PLAIN},
        **{name: _as_dict(fields[name]) for name in ("options", "axis", "answer")},
        "series": series,
        "rows": fields["ledger"].to_data(),
        "notations": {column: one.to_data() for column, one in fields["notations"].items()},
        "lookups": [_lookup_to_data(lookup) for lookup in fields["lookups"]],
        "span": fields["span"] and fields["span"].to_data(),
        "previous": fields["previous"] and fields["previous"].to_data(),
    }


def from_state(state: dict[str, Any]) -> dict[str, Any]:
    """Undo `to_state`."""

    def optional(key: str, read: Callable[[Any], Any]) -> Any:
        return read(state[key]) if state.get(key) else None

    fields = {name: state[name] for name in _PLAIN if name in state}
    fields["options"] = Options(**{"skip": ()} | state["options"])
    fields["axis"], answer = Axis(**state["axis"]), state.get("answer", {})
    known = answer.keys() & attrs.fields_dict(OutputOptions)
    fields["answer"] = OutputOptions(**{key: answer[key] for key in known})
    fields["learnt"] = {
        name: FittedSeries(**one | {"calendar": calendar_from_data(one["calendar"])})
        for name, one in state["series"].items()
    }
    if "rows" not in state:
        return fields | _from_old_state(state, fields["learnt"], fields["options"])
    return fields | {
        "ledger": SavedRows.from_data(state["rows"]),
        "notations": {name: Notation.from_data(one) for name, one in state["notations"].items()},
        "lookups": tuple(map(_lookup_from_data, state["lookups"])),
        "span": optional("span", Span.from_data),
        "previous": optional("previous", PreviousForecast.from_data),
    }


def _from_old_state(
    state: dict[str, Any], learnt: dict[Any, FittedSeries], options: Options
) -> dict[str, Any]:
    """Work out what an earlier release did not save."""
    labels, ledger, balance = state.get("labels", {}), state.get("ledger"), state.get("balance")
    suspects = (name for name, row in labels.items() if any(map(looks_like_total, row)))
    own_totals = {name: name not in learnt for name in suspects}
    names = [name for name in labels or learnt if not own_totals.get(name)]
    return {
        "ledger": rows_of_old_state(learnt, names, options, ledger),
        "notations": {name: Notation() for name in options.regressors if name not in options.words},
        "own_totals": own_totals,
        "signed": balance["signed"] if balance else (),
        "span": Span.from_data(ledger["span"]) if ledger else None,
    }


def _lookup_to_data(lookup: Lookup) -> dict[str, Any]:
    return _as_dict(lookup) | {"frame": pack(lookup.frame), "step": _as_dict(lookup.step)}


def _lookup_from_data(data: dict[str, Any]) -> Lookup:
    return Lookup(**data | {"frame": unpack(data["frame"]), "step": Step(**data["step"])})


def _as_dict(value: Any) -> dict[str, Any]:
    return attrs.asdict(value, recurse=False)
