"""Measurements: typed functions of a bench, known to protocols by name."""

import functools
import importlib
import inspect
import math
import pkgutil
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, get_type_hints

from ..core import registry
from ..core.errors import VlabError, at, unknown
from ..core.knobs import Knob
from ..core.views import Plot
from ..engine.bench import Bench, samples_in
from ..engine.commands import Set
from ..engine.patch import Patch
from .arguments import Setting, reader_for
from .results import Result, Value

_known: dict[str, "Measurement"] = {}


def _knob_of(arguments: Mapping[str, Any]) -> str:
    return str(arguments.get("knob") or f"{arguments.get('stimulus')}.amplitude")


class Measurement:
    """Call it as `measurement(bench, argument=value)`; quantities may be texts with units."""

    def __init__(self, function: Callable[..., Result], values: Mapping[str, str | None]) -> None:
        functools.update_wrapper(self, function)
        self.function, self.name, self.values = function, function.__name__, values
        parameters = list(inspect.signature(function).parameters.values())[1:]
        self.wants_result = any(each.name == "measured" for each in parameters)
        self.defaults = {each.name: each.default for each in parameters if each.name != "measured"}
        self._types = get_type_hints(function, include_extras=True)

    def arguments(self, patch: Patch, given: Mapping[str, object]) -> dict[str, Any]:
        """Every argument, read and checked against a bench, without running anything."""
        for name in given:
            if name not in self.defaults:
                raise unknown(f"argument of {self.name}", name, self.defaults, name)
        read = {}
        for name, default in self.defaults.items():
            with at(name):
                if (value := given.get(name, default)) is inspect.Parameter.empty:
                    raise VlabError(f"{self.name} needs this argument; add it")
                read[name] = reader_for(self._types[name])(patch, value)
        self._check_together(patch, read)
        return read

    def _check_together(self, patch: Patch, read: Mapping[str, Any]) -> None:
        knob = _knob_of(read)
        for name, value in read.items():
            if Setting in (self._types[name], *getattr(self._types[name], "__args__", ())):
                for each in value if isinstance(value, list) else [value] * (value is not None):
                    patch.after([Set({knob: each})])
        for name in read.keys() & {"window", "duration"}:
            with at(name):
                samples_in(read[name] or 0.02, patch.dt, read.get("trials", 1))

    def described(self) -> str:
        arguments = ", ".join(
            name if default is inspect.Parameter.empty else f"{name}={default!r}"
            for name, default in self.defaults.items()
        )
        about = textwrap.indent(inspect.getdoc(self.function) or "", "    ")
        return f"{self.name}({arguments})\n{about}\n    Gives: {', '.join(self.values) or 'a curve'}"

    def unit_of(self, value: str, patch: Patch, given: Mapping[str, object]) -> str | None:
        if self.values.get(value) == "signal":
            return patch.port_units[self.arguments(patch, given)["signal"]]
        if self.values.get(value) != "knob":
            return self.values.get(value)
        path = _knob_of(self.arguments(patch, given))
        knob = patch.knob(path)
        return knob.unit(patch.signal_unit(path)) if isinstance(knob, Knob) else None

    def undetermined(self, why: str, plot: Plot | None = None, unit: str = "") -> Result:
        """A result with no values. `unit` is for those whose unit depends on the bench."""
        units = {
            name: unit if each in (None, "knob", "signal") else str(each)
            for name, each in self.values.items()
        }
        return Result({name: Value(math.nan, each) for name, each in units.items()}, plot, why)

    def __call__(self, bench: Bench, measured: Result | None = None, **given: object) -> Result:
        extra = {"measured": measured} if self.wants_result else {}
        return self.function(bench, **self.arguments(bench.patch, given), **extra)


def measurement(**values: str | None) -> Callable[[Callable[..., Result]], Measurement]:
    """Register a function under its own name.

    `values` gives the name and unit of each value that it returns, for protocols to be checked by. The unit
    is "knob" for that of its `knob` argument or else of the stimulus, "signal" for that of its `signal`
    argument, and None if it cannot be told.

    A theory is registered in the same way. If it has an argument `measured`, it gets the result it is set
    against.
    """

    def register(function: Callable[..., Result]) -> Measurement:
        _known[function.__name__] = Measurement(function, values)
        return _known[function.__name__]

    return register


def known() -> Mapping[str, Measurement]:
    package = importlib.import_module(str(__package__))
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
    registry.kinds()  # imports every plug-in, which registers its measurements
    return _known


def measurement_named(name: str, place: str = "") -> Measurement:
    if name not in known():
        raise unknown("measurement", name, sorted(known()), place)
    return known()[name]
