"""Every measurement and theory, plug-ins' included: `from vlab.measurements import threshold`."""

import sys
from types import ModuleType
from typing import Any

from .definition import known


class _Package(ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        # Python would bind each module here, where it could hide a plug-in's measurement of the same name.
        if not isinstance(value, ModuleType):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package


def __getattr__(name: str) -> Any:
    found = None if name.startswith("_") else known().get(name) or sys.modules.get(f"{__name__}.{name}")
    if found is None:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return found


def __dir__() -> list[str]:
    return sorted(known())
