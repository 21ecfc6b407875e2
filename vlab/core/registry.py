"""Finding instruments. vlab's own arrive through the same entry points as anyone else's."""

import importlib
import pkgutil
import warnings
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import entry_points
from types import ModuleType
from typing import TypeVar

from .errors import unknown
from .instrument import Instrument, Release, declared
from .parts import Port

GROUP = "vlab.instruments"
Kind = TypeVar("Kind", bound=type[Instrument])
_registered: dict[str, type[Instrument]] = {}


def register(cls: Kind) -> Kind:
    """Let bench files name an instrument that is defined in a script rather than in a package."""
    _registered[cls.kind] = cls
    return cls


def instruments_in(module: ModuleType) -> Iterator[type[Instrument]]:
    """The instruments that a module, or a package and all its modules, defines.

    A class without ports is only a base, as is one that is marked so.
    """
    for name, member in list(vars(module).items()):
        is_instrument = isinstance(member, type) and issubclass(member, Instrument)
        if (
            is_instrument
            and member.__module__ == module.__name__
            and not name.startswith("_")
            and declared(member, Port)
            and not vars(member).get("_is_base")
        ):
            yield member
    for child in pkgutil.iter_modules(vars(module).get("__path__", []), module.__name__ + "."):
        if not child.name.endswith(".__main__"):
            yield from instruments_in(importlib.import_module(child.name))


@cache
def _installed() -> dict[str, type[Instrument]]:
    found: dict[str, type[Instrument]] = {}
    for entry in sorted(entry_points(group=GROUP), key=lambda entry: (entry.name != "vlab", entry.name)):
        try:
            loaded = entry.load()
            for cls in instruments_in(loaded) if isinstance(loaded, ModuleType) else [loaded]:
                if found.setdefault(cls.kind, cls) is not cls:
                    warnings.warn(f"plug-in {entry.name!r}: the kind {cls.kind!r} is taken", stacklevel=1)
        except Exception as error:  # someone else's broken package must not take the laboratory down
            if entry.name == "vlab":
                raise
            warnings.warn(f"plug-in {entry.name!r} was left out: {error!r}", stacklevel=1)
    return found


def kinds() -> Mapping[str, type[Instrument]]:
    return _installed() | _registered


def find(kind: str) -> type[Instrument]:
    if kind not in kinds():
        raise unknown("kind of instrument", kind, sorted(kinds()), "kind")
    return kinds()[kind]


def as_it_was(kind: object, knobs: Mapping[str, object], release: Release) -> dict[str, object]:
    """Knobs that an earlier release stored, with those that their instrument has gained since."""
    completed = dict(knobs)
    if cls := kinds().get(str(kind)):
        for last_release, settings in cls.formerly.items():
            if release <= last_release:
                completed = dict(settings) | completed
    return completed
