"""A recording's bench, and following the recorded outputs while it changes."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..core.errors import SimulationError, VlabError
from ..core.registry import as_it_was
from ..engine.bench import Bench
from ..engine.commands import Command, Rename
from ..engine.patch import Patch, renamed
from ..files.attachments import guarded, shelve, source_of
from ..files.document import Document
from .database import damaged
from .rows import Saved


class Channels:
    """Each keeps its first name and unit. It has a gap while its instrument is gone or gives another unit."""

    def __init__(self, names: Sequence[str], units: Sequence[str], patch: Patch) -> None:
        self.names, self.units = list(names), list(units)
        self.present: dict[int, str] = {}  # each channel that has an output now, and that output
        self.follow((), patch)

    def follow(self, commands: Sequence[Command], patch: Patch) -> None:
        for command in commands:
            if isinstance(command, Rename):
                self.names = [renamed(name, command.name, command.to) for name in self.names]
        self.present = {
            number: name
            for number, (name, unit) in enumerate(zip(self.names, self.units, strict=True))
            if patch.port_units.get(name) == unit and not patch.sources(name)
        }


@contextmanager
def only_its_files(path: Path) -> Iterator[None]:
    """A recording plays the files that it holds, and never one that it merely names."""

    def refuse(wanted: Path) -> None:
        raise VlabError(f"it holds no copy of {wanted.name}")

    try:
        with guarded(refuse):
            yield
    except SimulationError:
        raise
    except VlabError as error:
        if "unknown kind of instrument" in error.problem:
            raise VlabError(f"{error}. If it is a plug-in's, install that", str(path)) from None
        raise damaged(path, error) from None


def bench_in(path: Path, saved: Saved, files: Iterable[Sequence[Any]]) -> Bench:
    """The bench of a checkpoint, at time zero. `files` are the rows of that table."""
    from ..engine import benchfile  # it loads pydantic, which reading samples does without

    with only_its_files(path):
        for name, data in files:
            if not (
                isinstance(name, str) and isinstance(data, bytes) and shelve(source_of(name), data) == name
            ):
                raise VlabError("its copy of a file fails its checksum")
        document = Document(saved.bench, "its bench")
        tables = document.data.get("instruments")
        for table in tables.values() if isinstance(tables, dict) else ():
            if isinstance(table, dict):  # every knob is stored, so one that is missing is newer than the file
                table |= as_it_was(table.get("kind"), table, (0, 0))
        return benchfile.build(document)
