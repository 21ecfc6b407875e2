"""Following the recorded outputs while the bench around them changes."""

from collections.abc import Sequence

from ..engine.commands import Command, Rename
from ..engine.patch import Patch, renamed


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
