import copy
import types

import attrs
import pandas as pd
import pytest

import fovecast
from fovecast_sktime import FovecastForecaster
from fovecast_sktime.classes import estimator_class


@pytest.mark.parametrize("setting", ["cutoff", "fh", "predict", "is_fitted", "score", "fitted_"])
def test_a_setting_whose_name_sktime_has_taken(setting):
    def fit(self, y, horizon=None):
        return fovecast.Bounded(fovecast.Naive(), upper=getattr(self, setting)).fit(y, horizon)

    capped = attrs.make_class(
        "Capped", {setting: attrs.field(default=9.0)}, class_body={"fit": fit}
    )
    record = types.SimpleNamespace(name="capped", kind="predictor", cls=capped)
    cls = estimator_class(record, __name__)
    for forecaster in (
        cls(**{f"model_{setting}": 5.0}).clone(),
        cls(**{setting: 5.0}),
        cls().set_params(**{setting: 5.0}),
    ):
        fitted = copy.deepcopy(forecaster.fit(pd.Series(range(30), dtype=float)))
        assert fitted.get_params()[f"model_{setting}"] == 5
        assert fitted.predict([1]).to_dict() == pytest.approx({30: 5})


@pytest.mark.parametrize(("spec", "used"), [("regression", True), ("naive", False)])
def test_the_tags_on_regressors_follow_the_model(spec, used):
    forecaster = FovecastForecaster().set_params(model=spec)
    assert forecaster.get_tag("capability:exogenous") is used
    assert forecaster.get_tag("capability:non_contiguous_X") is not used


def test_a_setting_that_is_newer_than_a_release_moves_no_parameter_and_spoils_no_pickle():
    fields = {"first": attrs.field(default=1), "new": attrs.field(default=2, metadata={"last": 1})}
    record = types.SimpleNamespace(
        name="grown", kind="predictor", cls=attrs.make_class("G", fields)
    )
    cls = estimator_class(record, __name__)
    assert cls(5, 12, 3).get_params() == {"first": 5, "season": 12, "horizon": 3, "new": 2}

    old = cls(5)
    del old.new
    assert copy.copy(old).get_params() == cls(5).get_params()
