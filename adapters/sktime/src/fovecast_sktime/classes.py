"""Derive an sktime class from a component's own definition."""

import inspect
import re
from typing import Any

import attrs

import fovecast
from fovecast import Component, testing
from fovecast_sktime.expert import as_predictors
from fovecast_sktime.panels import BasePanelForecaster
from fovecast_sktime.pretraining import BasePretrainingForecaster
from fovecast_sktime.settings import COMMON_TAGS, regressor_tags
from fovecast_sktime.transformer import BaseFovecastTransformer

_TAKEN_BY_SKTIME = {"EnsembleForecaster", "NaiveForecaster", "ThetaForecaster"}
_SET_WHEN_FITTED = {"fitted_", "forecasters_", "pretrained_", "transformers_"}
_ADAPTER_SETTINGS = {
    "season": "The periods, or 1 for none. By default they follow from the index, or are detected.",
    "horizon": "The number of steps to prepare for, which is not taken from ``fh``.",
    "holidays": "A place such as ``'US'``, or the dates of each holiday by its name.",
    "static": "The columns of ``X``, or levels of a panel's index, that are attributes.",
    "alone": "If true, ``fit`` learns nothing across the series of a panel.",
}


def estimator_class(record: Component, module: str) -> type:
    """Make the class of a predictor, filter or representation, with its settings as parameters."""
    predicts = record.kind == "predictor"
    learns = hasattr(record.cls, "pretrain")
    forecaster = BasePretrainingForecaster if learns else BasePanelForecaster
    base = forecaster if predicts else BaseFovecastTransformer
    name = record.name.title().replace("_", "") + ("Forecaster" if predicts else "Transformer")
    name = f"Fovecast{name}" if name in _TAKEN_BY_SKTIME else name
    fields = [field for field in attrs.fields(record.cls) if field.init]
    names = _parameter_names([field.alias for field in fields], base)
    own = {names[field.alias]: _default(field) for field in fields}
    wraps = isinstance(getattr(record.cls, "uses", None), property)
    able = {"exog", "any_exog", "dates", "static"} if wraps else fovecast.uses(record.cls)
    first = ["season", "horizon"] if predicts else ["season"]
    wanted = {"holidays": "dates" in able, "static": "static" in able, "alone": learns}
    later = [setting for setting in wanted if predicts and wanted[setting]]
    parameters = {s: f"series_{s}" if s in own else s for s in (*first, *later)}
    added = {parameter: setting for setting, parameter in parameters.items()}
    # A setting that came after a release asks to go last, so that it moves no parameter.
    in_place = [names[field.alias] for field in fields if not field.metadata.get("last")]
    order = (*in_place, *(parameters[setting] for setting in first), *own, *added)
    signature = _signature({name: own.get(name) for name in order})

    def __init__(self: Any, *args: Any, **kwargs: Any) -> None:
        bound = signature.bind(self, *args, **self._as_parameters(kwargs))
        bound.apply_defaults()
        vars(self).update(list(bound.arguments.items())[1:])
        base.__init__(self)

    def _component(self: Any) -> Any:
        given = {s: value for s, p in names.items() if (value := getattr(self, p)) is not own[p]}
        try:
            return record.cls(**{key: as_predictors(value) for key, value in given.items()})
        except TypeError as cause:
            raise fovecast.InputError(f"{name}: {cause}") from None

    def get_test_params(cls: type, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the component's first example, with which sktime checks this class."""
        example = testing.examples(record.name)[0]
        settings = {names[field.alias]: _plain(getattr(example, field.name)) for field in fields}
        return [settings, {**settings, parameters["season"]: 2}]

    setattr(__init__, "__signature__", signature)  # noqa: B010
    exogenous = regressor_tags(able)
    renamed = {setting: parameter for setting, parameter in names.items() if setting != parameter}
    members = {
        "__init__": __init__,
        "__module__": module,
        "__doc__": _docstring(record, name, added, renamed),
        "_renamed": renamed,
        "_tags": {**COMMON_TAGS, **(exogenous if predicts else {})},
        "_component": _component,
        "_setting": lambda self, setting: getattr(self, parameters.get(setting, ""), None),
        "get_test_params": classmethod(get_test_params),
    }
    return type(name, (base,), members)


def _parameter_names(settings: list[str], base: type) -> dict[str, str]:
    """Name the parameter of each setting: ``model_cutoff``, where sktime has its own ``cutoff``."""
    names: dict[str, str] = {}
    for setting in settings:
        name = re.sub("__+", "_", setting)  # sktime reads a__b as the parameter b of a
        while (
            hasattr(base, name)
            or name in _SET_WHEN_FITTED
            or name in {*settings, *names.values()} - {setting}
        ):
            name = f"model_{name}"
        names[setting] = name
    return names


def _default(field: Any) -> Any:
    unknown = field.default is attrs.NOTHING or isinstance(field.default, attrs.Factory)  # type: ignore[arg-type]
    return None if unknown else _plain(field.default)


def _plain(setting: Any) -> Any:
    """Write components as specs, since sktime wants parameters that are plain values."""
    if isinstance(setting, tuple):
        return tuple(map(_plain, setting))
    return fovecast.spec_of(setting) if hasattr(setting, "fit") else setting


def _signature(defaults: dict[str, Any]) -> inspect.Signature:
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    settings = [inspect.Parameter(name, kind, default=value) for name, value in defaults.items()]
    return inspect.Signature([inspect.Parameter("self", kind), *settings])


def _docstring(record: Component, name: str, added: dict[str, str], renamed: dict[str, str]) -> str:
    others = "".join(f"{key}\n    {_ADAPTER_SETTINGS[setting]}\n" for key, setting in added.items())
    others += "".join(f"{new}\n    The setting ``{old}``.\n" for old, new in renamed.items())
    predicts = record.kind == "predictor"
    use, length = ("fit(y).predict([1, 2])", 2) if predicts else ("fit_transform(y)", 144)
    return f"""{inspect.getdoc(record.cls) or record.name}

Other Parameters
----------------
{others}
Notes
-----
This is Fovecast's {record.kind} ``{record.name}``. A setting that is itself a component may be
given as a spec.

Examples
--------
>>> from sktime.datasets import load_airline
>>> from fovecast_sktime import {name}
>>> y = load_airline()
>>> len({name}.create_test_instance().{use})
{length}
"""
