"""vlab, a virtual electrophysiology laboratory. See docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .core.errors import SimulationError, VlabError

if TYPE_CHECKING:
    from .engine.bench import Bench
    from .engine.benchfile import load
    from .measurements.detection import detect_spikes
    from .reading import read
    from .recording.export import export
    from .recording.recorder import record
    from .recording.session import open_session
    from .reports.playing import play

__all__ = [
    "Bench",
    "SimulationError",
    "VlabError",
    "detect_spikes",
    "export",
    "load",
    "open_session",
    "play",
    "read",
    "record",
]

# Loaded on first use, so that `vlab --help` does not wait for numpy.
_HOMES = {
    "Bench": ".engine.bench",
    "detect_spikes": ".measurements.detection",
    "load": ".engine.benchfile",
    "export": ".recording.export",
    "open_session": ".recording.session",
    "play": ".reports.playing",
    "read": ".reading",
    "record": ".recording.recorder",
}
_MODULES = ("instruments", "measurements", "plugin", "reading")


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("vlab")
    if name in _MODULES:
        return import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'vlab' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
