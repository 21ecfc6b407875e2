"""From the options of `vlab analyze` to the sweeps that they mean."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..core import units
from ..core.errors import VlabError, at, quoted
from ..core.units import EVENTS
from ..measurements.channels import spike_times
from ..reading import Channel, Take, read


def positive(text: str, option: str, unit: str = "s", *, or_zero: bool = False) -> float:
    with at(option):
        value = units.to_si(text, unit)
        if value < 0 or not (value or or_zero):
            raise VlabError(f"{quoted(text)} is too small; give a positive value")
    return value


@dataclass
class Request:
    file: Path
    second: Path | None = None
    channel: int | None = None
    with_channel: int | None = None
    sweep: int | None = None
    level: str = ""
    hysteresis: str = ""
    time_unit: str = ""
    unit: str = ""
    sample_rate: str = ""
    content: str = "auto"
    width: str = ""
    segment: str = ""
    span: str = ""
    before: str = ""
    after: str = ""
    of_spikes: bool = False
    as_json: bool = False
    takes: dict[Path, Take] = field(default_factory=dict)

    def take(self, path: Path) -> Take:
        if path not in self.takes:
            rate = positive(self.sample_rate, "--sample-rate", "Hz") if self.sample_rate else 0.0
            self.takes[path] = read(
                path, time_unit=self.time_unit, unit=self.unit, sample_rate=rate, content=self.content
            )
        return self.takes[path]

    def chosen(self, path: Path, number: int | None, preferred: list[Channel]) -> Channel:
        """The numbered channel or else the first preferred, with only the sweeps asked for."""
        take = self.take(path)
        if number is None:
            number = next((n for n, c in enumerate(take.channels, 1) if preferred and c is preferred[0]), 1)
        with at(str(path)):
            channel, one = take.pick(number, 1 if self.sweep is None else self.sweep)
        channel = channel if self.sweep is None else replace(channel, sweeps=[one])
        for values in channel.sweeps:
            if not (finite := np.isfinite(values)).all():
                problem = f"{channel.name} has a gap at sample {finite.argmin() + 1}; choose another channel"
                raise VlabError(problem, str(path))
        return channel

    def signal(self, not_volts: bool = False) -> Channel:
        signals = [each for each in self.take(self.file).channels if each.unit != EVENTS]
        others = [each for each in signals if not_volts and each.unit != "V"]
        channel = self.chosen(self.file, self.channel, others or signals)
        if channel.unit == EVENTS:
            problem = f"{channel.name} holds spike times, not samples; choose another file or --channel"
            raise VlabError(problem, str(self.file))
        return channel

    def spikes(self, path: Path, number: int | None) -> Channel:
        """Spike times: the file's own, or those at which a trace rises through the level."""
        with at("--level"):
            typed = units.parse(self.level).unit
        channels = self.take(path).channels
        traces = [each for each in channels if each.unit != EVENTS and units.alike(each.unit, typed)]
        return self.detected(self.chosen(path, number, traces or [c for c in channels if c.unit == EVENTS]))

    def detected(self, channel: Channel) -> Channel:
        if channel.unit == EVENTS:
            return channel
        with at(f"--level for {channel.name}"):
            level = units.to_si(self.level, channel.unit)
        back = positive(self.hysteresis, "--hysteresis", channel.unit, or_zero=True)
        return spike_times(channel, level, back)
