"""Compiling ahead of the first use.

run.py calls `python -m vlab.cli.precompile`, for everything on every core. The window adds a stage, its own
process's number and a protocol's name: see `system/ahead.py`.
"""

import compileall
import gc
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from multiprocessing import get_context

from ..compiler import native, objects
from ..compiler.frame import LANES, layout_of
from ..core import registry
from ..core.instrument import Instrument
from ..core.meter import Meter
from ..course.catalogue import catalogue
from ..engine import driver
from ..engine.program import Junction, kernels_of
from ..files.document import Document, shipped
from ..files.folders import cache_folder
from ..files.locking import try_lock
from ..system import ahead

Job = Callable[[], object]


def _screen() -> None:
    with suppress(ImportError):  # a computer without Qt's libraries has no screen to draw on
        from ..gui import pixel_sheet

        pixel_sheet.prepare()


def _engine() -> list[Job]:
    functions = (driver.drive, driver.spread, driver.nothing)
    return [_screen, *(partial(native.compiled, each) for each in functions)]


def _kernels(classes: Iterable[type[Instrument]], lanes: int = 1) -> list[Job]:
    return [partial(native.kernel, cls, lanes) for cls in classes if lanes == 1 or not layout_of(cls).arrays]


def _live_and_trials(classes: list[type[Instrument]]) -> list[Job]:
    return _kernels(classes) + _kernels(classes, LANES)


def _of_protocol(name: str) -> list[type[Instrument]]:
    """What a shipped protocol has on its bench at any step. A cell has a class for each model."""
    from ..course.lesson import Lesson

    lesson = Lesson(Document.open(str(shipped()[name])))
    patches = [lesson.start, *(action.patch for action in lesson.actions)]
    return list(dict.fromkeys(cls for patch in patches for cls in kernels_of(patch)))


def _kinds() -> list[str]:
    return [
        kind
        for kind, cls in registry.kinds().items()
        if cls.__module__.startswith("vlab.") and not issubclass(cls, Meter)
    ]


def _course(place: str = "") -> list[str]:
    names = [each["name"] for each in catalogue()]
    at = names.index(place) if place in names else 0
    return names[at:] + names[:at]


def _jobs_for(name: str) -> list[Job]:
    """For a kind of instrument, a shipped protocol, or else the engine and the screen."""
    classes = _of_protocol(name) if name in shipped() else []
    if name in registry.kinds():  # a protocol may be named after one
        classes.append(registry.find(name).specialised({}))
    return _live_and_trials(classes) if classes else _engine() + _live_and_trials([Junction])


def _first_jobs(source: str) -> Iterator[Job]:
    """The window begins with its first instrument and ends with the engine, so these go the other way."""
    yield from _engine()
    if (name := source or _course()[0]) in shipped():
        yield from _kernels(reversed(_of_protocol(name)))


def first(source: str) -> None:
    gc.disable()
    objects.on_claim = "skip"
    for job in _first_jobs(source):
        with suppress(objects.Claimed):
            job()


def rest(place: str) -> None:
    objects.on_claim = "ignore"
    with (cache_folder() / "rest.lock").open("a") as lock:
        if not try_lock(lock):  # another window's process is at it
            return
        for name in ["the engine", *_course(place), *_kinds()]:
            # A fault is reported when the instrument is used. Here it must not mean a new try at every start.
            with suppress(Exception):
                _compile(name)
        ahead.mark_done("rest")


def _compile(name: str) -> str:
    for job in _jobs_for(name):
        job()
    return name


def everything() -> None:
    for folder in ahead.own_folders():  # pip leaves a checkout's bytecode to its first import
        compileall.compile_dir(folder, quiet=2)
    names = ["the engine", *_kinds(), *_course()]
    with get_context("spawn").Pool(ahead.workers()) as pool:
        for number, name in enumerate(pool.imap_unordered(_compile, names), 1):
            print(f"Compiled {name} ({number / len(names):.0%})")
    ahead.mark_done("first")
    ahead.mark_done("rest")


if __name__ == "__main__":
    if sys.argv[1:]:
        stage, parent, protocol = sys.argv[1:]
        ahead.end_with(int(parent))
        {"first": first, "rest": rest}[stage](protocol)
    else:
        everything()
