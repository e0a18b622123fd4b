"""Find the installed plugins and the components that they offer."""

import difflib
import functools
import inspect
import warnings
from collections.abc import Iterator, Mapping
from importlib import metadata
from typing import Any, get_args

import attrs
import pluggy

from fovecast.errors import FovecastWarning, InputError, PluginError
from fovecast.protocols import Kind

INTERFACE = 1
"""The version of the plugin interface that this core implements."""

hookimpl = pluggy.HookimplMarker("fovecast")
"""Marks a plugin's function ``fovecast_plugin``, which returns its `Plugin`."""


_PLUGIN_COMPONENTS = {
    "adaptive": "nlms aggregate tvar",
    "arima": "ar arima kalman arma",
    "auto": "auto ensemble",
    "decomposition": "neural_decomposition",
    "foveal": "foveal foveal_wavelets foveal_haar",
    "gabor": "sparse_gabor gabor_codes",
    "harmonic": "sinusoidal trend_season",
    "hmm": "hmm hmm_states hmm_process",
    "mlp": "mlp",
    "multiscale": "atrous_haar mar entropy_mar entropy_filter entropy_denoise wavelet_threshold",
    "net": "foveal_net structural",
    "processes": "fgn arfima mackey_glass cosines",
    "scattering": "scattering scattering_inverse",
    "smoothing": "ets theta",
    "sparse": "sparse_codes sparse_denoise",
    "trees": "boosted_trees",
}


@attrs.frozen(kw_only=True)
class Plugin:
    """What a plugin offers: component classes by name, and the `interface` it was written for.

    Saved files call a class ``package:Class``. For one that was renamed, or that came from another
    package, `former_names` maps what it was called to what it is now.
    """

    interface: int
    predictors: Mapping[str, type] = attrs.Factory(dict)
    representations: Mapping[str, type] = attrs.Factory(dict)
    filters: Mapping[str, type] = attrs.Factory(dict)
    generators: Mapping[str, type] = attrs.Factory(dict)
    former_names: Mapping[str, type] = attrs.Factory(dict)


@attrs.frozen
class Component:
    """The record of one installed component; `cls` is the class of its settings."""

    name: str
    kind: Kind
    plugin: str
    cls: type[Any]

    @property
    def about(self) -> str:
        """The first line of the component's docstring."""
        return (inspect.getdoc(self.cls) or "").partition("\n")[0]


class _Hooks:
    @pluggy.HookspecMarker("fovecast")
    def fovecast_plugin(self) -> Plugin:
        """Return the components that this plugin offers."""
        raise NotImplementedError


@attrs.frozen
class _Registry:
    """What the plugins offer. Those that are `pending` have not been imported yet."""

    pending: dict[str, metadata.EntryPoint]
    claims: dict[str, list[Component]] = attrs.Factory(dict)
    by_class: dict[type, Component] = attrs.Factory(dict)
    failures: dict[str, str] = attrs.Factory(dict)
    packages: set[str] = attrs.Factory(set)
    former_names: dict[str, type] = attrs.Factory(dict)

    def including(self, module: str) -> "_Registry":
        """Load the plugin that a module belongs to, if it is pending."""
        package = module.partition(".")[0]
        if entry := self.pending.get(package):
            self.add(entry)
            self.pending.pop(package, None)
        return self

    def complete(self) -> "_Registry":
        """Load all plugins."""
        for package in list(self.pending):
            self.including(package)
        return self

    def add(self, entry: metadata.EntryPoint) -> None:
        """Load one plugin, or note why it fails."""
        try:
            offers = _load(entry)
            offered = [record for offer in offers for record in _records(offer, entry.name)]
            for offer in offers:
                self.former_names.update(offer.former_names)
        except (Exception, SystemExit) as cause:  # whatever a plugin does, the others go on
            reason = " ".join(f"{type(cause).__name__}: {cause}".split())
            self.failures[entry.name] = f"the plugin {entry.name} did not load ({reason})"
            return
        self.packages.add(entry.module.partition(".")[0])
        for record in offered:
            claims = self.claims.setdefault(record.name, [])
            if all(claim.cls is not record.cls for claim in claims):
                claims.append(record)
            self.by_class[record.cls] = record


def components(kind: Kind | None = None) -> list[Component]:
    """List the usable components, or those of one `kind`, by name."""
    if kind is not None and kind not in get_args(Kind):
        raise InputError(f"the kind must be one of {', '.join(get_args(Kind))}, not {kind!r}")
    claims = sorted(_registry().complete().claims.items())
    return [first for _, (first, *others) in claims if not others and kind in (None, first.kind)]


def plugin_problems() -> list[str]:
    """Describe each plugin that failed to load and each name that two plugins claim."""
    registry = _registry().complete()
    conflicts = [_conflict(claims) for claims in registry.claims.values() if len(claims) > 1]
    return [*registry.failures.values(), *conflicts]


def find(name: str) -> Component:
    """Return the component called `name`, or say why there is none."""
    plugin_name = next(
        (plugin for plugin, names in _PLUGIN_COMPONENTS.items() if name in names.split()), None
    )
    registry = _registry().including(f"fovecast_{plugin_name}")
    claims = registry.claims.get(name, [])
    if len(claims) == 1:
        return claims[0]
    if claims:
        raise PluginError(_conflict(claims))
    registry.complete()
    if failure := registry.failures.get(plugin_name or name):
        raise PluginError(f"{name!r} is not available: {failure}")
    if plugin_name:
        raise InputError(
            f"{name!r} is not installed; it comes with the package fovecast-{plugin_name}"
        )
    nearest = difflib.get_close_matches(name.lower(), registry.claims)
    hint = f"did you mean {' or '.join(nearest)}?" if nearest else "see `fovecast plugins`"
    raise InputError(f"there is no component named {name!r}; {hint}")


def record_of(component: object) -> Component | None:
    """Return the record of the class of `component`, if a plugin registered it."""
    return _registry().including(type(component).__module__).by_class.get(type(component))


def is_plugin_module(module: str) -> bool:
    """Tell whether `module` belongs to the core or to a plugin that loaded."""
    return module.partition(".")[0] in _registry().including(module).packages


def formerly(name: str) -> type | None:
    """Return the class that was once saved as `name`, if a plugin says so."""
    return _registry().including(name.partition(":")[0]).former_names.get(name)


def _conflict(claims: list[Component]) -> str:
    plugins = " and ".join(sorted(claim.plugin for claim in claims))
    return f"the name {claims[0].name!r} is claimed by the plugins {plugins}; uninstall one"


@functools.cache
def _registry() -> _Registry:
    """Load outside plugins now. What ours offer is known, so they wait until they are needed."""
    entries = metadata.entry_points(group="fovecast")
    _warn_of_mixed_versions(entries)
    distinct = {entry.value: entry for entry in entries}
    ours = [f"fovecast_{plugin}" for plugin in _PLUGIN_COMPONENTS]
    registry = _Registry({name: distinct.pop(name) for name in ours if name in distinct})
    for entry in distinct.values():
        registry.add(entry)
    return registry


def _load(entry: metadata.EntryPoint) -> list[Plugin]:
    manager = pluggy.PluginManager("fovecast")
    manager.add_hookspecs(_Hooks)
    manager.register(entry.load(), entry.name)
    offers: list[Plugin] = manager.hook.fovecast_plugin()
    if not offers:
        raise PluginError("it does not implement the hook fovecast_plugin")
    return offers


def _records(offer: Plugin, plugin: str) -> Iterator[Component]:
    if offer.interface != INTERFACE:
        raise PluginError(
            f"it is written for interface {offer.interface}, and this is interface {INTERFACE}"
        )
    for kind in get_args(Kind):
        for name, cls in getattr(offer, f"{kind}s").items():
            if not (name.isidentifier() and attrs.has(cls) and hasattr(cls, "fit")):
                raise PluginError(f"{name!r} must be a Python name for an attrs class with fit")
            yield Component(name, kind, plugin, cls)


def _warn_of_mixed_versions(entries: metadata.EntryPoints) -> None:
    ours = {"core", *_PLUGIN_COMPONENTS}
    parts = {entry.dist for entry in entries if entry.dist and entry.name in ours}
    if len({part.version for part in parts}) > 1:
        found = ", ".join(sorted(f"{part.name} {part.version}" for part in parts))
        message = f"parts of Fovecast differ in version ({found}); install one version of all"
        warnings.warn(message, FovecastWarning, stacklevel=2)
