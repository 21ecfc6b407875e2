"""Compiling every instrument ahead of its first use: `python -m vlab.cli.precompile`, which run.py calls."""

from contextlib import suppress
from multiprocessing import get_context

from ..compiler import native
from ..compiler.frame import LANES, layout_of
from ..core import registry
from ..core.meter import Meter
from ..engine import driver
from ..engine.program import Junction
from ..engine.trials import cores

_MOST_WORKERS = 4  # each holds a compiler, of about 300 MB


def _compile(kind: str | None) -> str:
    """One kind of instrument, or else the engine and the screen."""
    cls = registry.find(kind).specialised({}) if kind else Junction
    native.kernel(cls)
    if not layout_of(cls).arrays:
        native.kernel(cls, LANES)
    if kind:
        return kind
    for function in (driver.drive, driver.spread, driver.nothing):
        native.compiled(function)
    with suppress(ImportError):  # a computer without Qt's libraries has no screen to draw on
        from ..gui import pixel_sheet

        pixel_sheet.prepare()
    return "the engine"


def main() -> None:
    kinds = [
        kind
        for kind, cls in registry.kinds().items()
        if cls.__module__.startswith("vlab.") and not issubclass(cls, Meter)
    ]
    with get_context("spawn").Pool(min(cores(), _MOST_WORKERS)) as pool:
        for number, name in enumerate(pool.imap_unordered(_compile, [None, *kinds]), 1):
            print(f"Compiled {name} ({number / (len(kinds) + 1):.0%})")


if __name__ == "__main__":
    main()
