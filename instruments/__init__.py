"""The instruments that come with vlab: `from vlab.instruments import SquidAxon`.

Any instrument defined in a module of this package is found, with no list to keep.
"""

from typing import Any

from vlab.plugin import kinds


def _classes() -> dict[str, Any]:
    return {cls.__name__: cls for cls in kinds().values() if cls.__module__.startswith(__name__ + ".")}


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return sorted(_classes())
    if not name[0].isupper() or name not in _classes():
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _classes()[name]


def __dir__() -> list[str]:
    return sorted(_classes())
