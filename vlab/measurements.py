"""Every measurement and theory, plug-ins' included: `from vlab.measurements import threshold`."""

from .playback import measuring as _measuring


def __getattr__(name: str) -> _measuring.Measurement:
    if name.startswith("_") or name not in _measuring.known():
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _measuring.known()[name]


def __dir__() -> list[str]:
    return sorted(_measuring.known())
