"""Every conformance check catches a component that has its fault."""

import attrs
import numpy as np
import pytest

import fovecast
from fovecast import Forecast, InputError, Series, kit, testing


@attrs.frozen
class Smoother:
    """A sound filter."""

    @kit.filter()
    def fit(self, data):
        return Smoothed(float(data.values[0]))


@attrs.frozen
class Smoothed:
    level: float

    def run(self, new):
        level, values = self.level, []
        for value in new.values:
            values.append(level := (level + value) / 2)
        return np.array(values), Smoothed(level)


@attrs.frozen
class Noise:
    """A sound generator."""

    def fit(self, y):
        return Noisy(kit.prepare(self, y)[0].scale)


@attrs.frozen
class Noisy:
    scale: kit.Scale

    def sample(self, n, seed=None):
        return self.scale.restore(kit.random_source(seed).standard_normal(kit.check_length(n)))


SOUND = {
    "predictor": fovecast.SeasonalNaive(),
    "representation": fovecast.Lags(3),
    "filter": Smoother(),
    "generator": Noise(),
}


class Faulty:
    """The sound component of a kind, with `fit` or a method of the fitted object replaced."""

    def __init__(self, kind, fault):
        self.kind, self.fault, self.uses = kind, fault, fovecast.uses(SOUND[kind])

    def fit(self, y, **options):
        changes = FAULTS[self.kind][self.fault]
        y = changes.get("before", lambda y: y)(y)
        return FaultyFit(self.kind, self.fault, SOUND[self.kind].fit(y, **options), y)


@attrs.define(getstate_setstate=False)
class FaultyFit:
    kind: str
    fault: str
    sound: object
    data: object

    def __getattr__(self, name):
        if name.startswith("_") or name == "transform_ahead":
            raise AttributeError(name)
        if change := FAULTS[self.kind][self.fault].get(name):
            return lambda *args, **kwargs: change(self, *args, **kwargs)
        if name == "update" and self.kind == "predictor":
            return lambda new: attrs.evolve(self, sound=self.sound.update(new))
        return getattr(self.sound, name)

    def __getstate__(self):
        if self.fault == "survives_storage":
            return self.kind, self.fault, SOUND[self.kind].fit(self.data[9:30]), self.data[9:30]
        return self.kind, self.fault, self.sound, self.data

    def __setstate__(self, state):
        self.kind, self.fault, self.sound, self.data = state


def values(y):
    return kit.as_series(y).values


def changed(change):
    return {"before": lambda y: kit.as_series(y).with_values(change(values(y)))}


def overwrite(y):
    y.values[0] = 0
    return y


def fail_if(test):
    def before(y):
        if test(kit.as_series(y)):
            raise InputError("no")
        return y

    return {"before": before}


def centred_average(y):
    return np.convolve(np.pad(values(y), 1, "edge"), np.ones(3) / 3, "valid")


def remapped(change):
    return {"forecast": lambda fit, h, **known: fit.sound.forecast(h, **known).map(change)}


def with_law(quantile=lambda q: q, sample=lambda paths: paths):
    def forecast(fit, h, **known):
        sound = fit.sound.forecast(h, **known)

        class Law:
            def quantile(self, probabilities):
                return sound.distribution.quantile(quantile(probabilities))

            def sample(self, n, rng):
                return sample(sound.distribution.sample(n, rng))

        return Forecast(sound.point, Law())

    return {"forecast": forecast}


def update_in_place(fit, new):
    fit.sound = fit.sound.update(new)
    return fit


COMMON = {
    "leaves_inputs_alone": {"before": overwrite},
    "is_reproducible": changed(lambda y: y + 0 * np.random.rand()),  # noqa: NPY002
    "survives_storage": {},
    "takes_integers": {
        "before": lambda y: np.int32(30_000) * y if getattr(y, "dtype", 0) == np.int32 else y
    },
    "takes_awkward_values": fail_if(lambda y: np.ptp(y.values) == 0),
    "takes_any_length": fail_if(lambda y: len(y) < 5),
    "refuses_bad_values": {"before": lambda y: np.nan_to_num(y, posinf=0)},
    "ignores_nothing": {"before": values},
}
FAULTS = {
    "predictor": {
        **COMMON,
        "steps_stand_alone": remapped(lambda point: point + point.shape[-1]),
        "is_causal": {"update": update_in_place},
        "one_update_equals_many": {
            "update": lambda fit, new: attrs.evolve(fit, sound=fit.sound.update(values(new)[-1:]))
        },
        "keeps_a_bounded_state": {
            "update": lambda fit, new: attrs.evolve(fit, data=np.append(values(fit.data), new))
        },
        "follows_the_scale": remapped(lambda point: point + 1e-6),
        "intervals_are_nested": with_law(quantile=lambda q: 1 - q),
        "paths_match_the_intervals": with_law(sample=lambda paths: paths + 3),
        "covers_a_random_walk": with_law(quantile=lambda q: 0.5 + (q - 0.5) * 0.6),
        "forecasts_awkward_values": remapped(lambda point: 0.9 * point),
        "continues_a_pattern": {"before": lambda y: Series(values(y), season=(1,))},
        "takes_gaps": {"before": lambda y: values(y)[~np.isnan(values(y))]},
        "takes_long_seasons": {"before": values},
        "survives_a_change": remapped(lambda point: np.where(point > 1e3, np.nan, point)),
    },
    "representation": {
        **COMMON,
        "survives_storage": {"transform": lambda fit, y: fit.sound.transform(y) + len(fit.data)},
        "takes_integers": COMMON["takes_integers"]
        | {"transform": lambda fit, y: values(fit.data)[:, None]},
        "gives_a_row_for_each_value": {"transform": lambda fit, y: fit.sound.transform(y)[2:]},
        "is_causal": {"transform": lambda fit, y: centred_average(y)[:, None]},
        "keeps_to_its_support": {"transform": lambda fit, y: values(y).cumsum()[:, None]},
        "follows_the_scale": {"transform": lambda fit, y: np.tanh(fit.sound.transform(y))},
        "takes_gaps": {"transform": lambda fit, y: values(y)[:, None]},
    },
    "filter": {
        **COMMON,
        "is_causal": {"apply": lambda fit, y: centred_average(y)},
        "updates_as_it_applies": {"update": lambda fit, new: (fit.sound.apply(new), fit)},
        "follows_the_scale": {"apply": lambda fit, y: fit.sound.apply(y).round(3)},
        "keeps_a_constant": {"apply": lambda fit, y: 0.9 * fit.sound.apply(y)},
        "takes_gaps": {"apply": lambda fit, y: values(y)},
    },
    "generator": {
        **COMMON,
        "gives_the_length_asked": {"sample": lambda fit, n, seed: fit.sound.sample(n + 1, seed)},
        "follows_its_seed": {"sample": lambda fit, n, seed: fit.sound.sample(n)},
        "follows_the_scale": changed(lambda y: y / y.std()),
        "takes_gaps": {"sample": lambda fit, n, seed: np.full(n, values(fit.data).mean())},
    },
}
FAULTS["predictor"]["sound"] = FAULTS["representation"]["sound"] = {}
FAULTS["filter"]["sound"] = FAULTS["generator"]["sound"] = {}
EVERY_CHECK = [(kind, name) for kind, checks in testing.CHECKS.items() for name in checks]


@pytest.mark.parametrize(("kind", "name"), EVERY_CHECK)
def test_a_check_fails_on_its_fault_and_not_without_it(kind, name):
    with pytest.raises(testing.ConformanceError, match=name) as caught:
        testing.Case(Faulty(kind, name), kind, name)()
    assert isinstance(caught.value.__cause__, testing.ConformanceError | InputError)
    testing.Case(Faulty(kind, "sound"), kind, name)()


def test_an_unregistered_component_is_checked_once_its_kind_is_given():
    testing.check(Smoother(), "filter")
    with pytest.raises(InputError, match="which kind"):
        testing.check(Smoother())


def test_filtered_conforms_around_any_filter():
    for name in testing.CHECKS["predictor"].keys() - {"survives_storage"}:
        testing.Case(fovecast.Filtered(Smoother()), "predictor", name)()
