"""From the options of `vlab analyze` to the sweeps that they mean."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..analysis.spikes import LEVEL
from ..core import units
from ..core.errors import VlabError, at, quoted
from ..core.units import EVENTS
from ..measurements.channels import spike_times
from ..measurements.detection import unsuited
from ..reading import Channel, Take, read
from ..reading.formats import roles_in
from ..reading.take import joined, listed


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
    slope: str = ""
    time_unit: str = ""
    unit: str = ""
    sample_rate: str = ""
    content: str = "auto"
    column: list[str] | None = None
    sheet: str = ""
    trials: int = 0
    width: str = ""
    segment: str = ""
    span: str = ""
    before: str = ""
    after: str = ""
    start: str = ""
    stop: str = ""
    of_spikes: bool = False
    as_json: bool = False
    plot: Path | None = None
    takes: dict[Path, Take] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    traces: dict[str, Channel] = field(default_factory=dict)  # those in which spikes were looked for
    analysed: set[tuple[Path, int]] = field(default_factory=set)

    @property
    def roles(self) -> dict[str | int, str]:
        with at("--column"):
            return roles_in(";".join(self.column or ()))

    def take(self, path: Path) -> Take:
        if path not in self.takes:
            rate = positive(self.sample_rate, "--sample-rate", "Hz") if self.sample_rate else 0.0
            options = {"time_unit": self.time_unit, "unit": self.unit, "content": self.content}
            first = {"columns": self.roles, "sheet": self.sheet} if path == self.file else {}
            self.takes[path] = read(path, sample_rate=rate, **options, **first)  # type: ignore[arg-type]
        return self.takes[path]

    def chosen(self, path: Path, number: int | None, preferred: list[Channel]) -> Channel:
        """The numbered channel or else the first preferred, with only the sweeps asked for."""
        take = self.take(path)
        if number is None:
            number = next((n for n, c in enumerate(take.channels, 1) if preferred and c is preferred[0]), 1)
        with at(str(path)):
            channel = take.channel(number)
            sweeps = channel.apart() if self.sweep is None else [channel.sweep(self.sweep)]
        self.analysed.add((path, number))
        whole = [each for each in sweeps if np.isfinite(each.sweeps[0]).all()]
        if not whole:
            place = np.isfinite(sweeps[0].sweeps[0]).argmin() + 1
            raise VlabError(f"{channel.name} has a gap at sample {place}; choose another channel", str(path))
        if gaps := [each.numbers[0] for each in sweeps if not np.isfinite(each.sweeps[0]).all()]:
            self.notes.append(f"Sweeps of {channel.name} that are left out for their gaps: {listed(gaps)}.")
        return joined(whole)

    def signal(self, not_volts: bool = False) -> Channel:
        signals = [each for each in self.take(self.file).channels if each.unit != EVENTS]
        others = [each for each in signals if not_volts and each.unit != "V"]
        channel = self.chosen(self.file, self.channel, others or signals)
        if channel.unit == EVENTS:
            problem = f"{channel.name} holds spike times, not samples; choose another file or --channel"
            raise VlabError(problem, str(self.file))
        return channel

    def sources_of_spikes(self, path: Path) -> list[Channel]:
        """The traces that the level suits, or else the spike times."""
        with at("--level"):
            typed = units.parse(self.level or LEVEL).unit
        channels = [each for each in self.take(path).channels if not each.is_command]
        traces = [each for each in channels if each.unit != EVENTS and units.alike(each.unit, typed)]
        if not traces and not typed:  # the unit was left out: zero needs none, and any other is asked for it
            traces = [each for each in channels if each.unit == "V"]
        return traces or [each for each in channels if each.unit == EVENTS]

    def spikes(self, path: Path, number: int | None) -> Channel:
        """Spike times: the file's own, or those at which a trace passes through the level."""
        channel = self.chosen(path, number, self.sources_of_spikes(path))
        if channel.is_command and number is None:
            raise VlabError("it holds no response to find spikes in; choose a --channel", str(path))
        return self.detected(channel)

    def each_train(self) -> list[Channel]:
        """Of the channel that was asked for; or else of each that suits."""
        sources, channels = self.sources_of_spikes(self.file), self.take(self.file).channels
        if self.channel is not None or len(sources) < 2:
            return [self.spikes(self.file, self.channel)]
        numbers = [n for n, each in enumerate(channels, 1) if any(each is one for one in sources)]
        having = [n for n in numbers if self.sweep is None or self.sweep in channels[n - 1].numbers]
        return [self.spikes(self.file, n) for n in having or numbers[:1]]

    def detected(self, channel: Channel) -> Channel:
        if channel.unit == EVENTS:
            return channel
        if not self.level and not units.alike(channel.unit, "V"):
            raise VlabError(f"{unsuited(channel.name, channel.unit)}; give a --level, or choose a --channel")
        with at(f"--level for {channel.name}"):
            level = units.to_si(self.level or LEVEL, channel.unit)
        back = (
            positive(self.hysteresis, "--hysteresis", channel.unit, or_zero=True) if self.hysteresis else None
        )
        samples = np.concatenate(channel.sweeps)
        rest, slope = float(np.median(samples)) if len(samples) else level, self.slope or "rising"
        shown = units.show(level, channel.unit)
        if self.level and not self.slope and abs(rest) < -level / 2 and samples.min() < level:
            slope = "falling"
            self.notes.append(
                f"{channel.name} rests above {shown}, so its spikes are taken to fall; see --slope."
            )
        self.traces[channel.name] = channel
        train = spike_times(channel, level, back, slope)
        if len(samples) and not samples.min() < level <= samples.max():
            low, high = (units.show(each, channel.unit) for each in (samples.min(), samples.max()))
            self.notes.append(
                f"{channel.name} stays between {low} and {high}, and never passes {shown}; see --level."
            )
        return train

    def passed_over(self) -> list[str]:
        """A word on each channel that was not analysed, and on each option that had nothing to act on."""
        notes = []
        for path, take in self.takes.items():
            others = [
                f"{n} ({each.name})"
                for n, each in enumerate(take.channels, 1)
                if (path, n) not in self.analysed
            ]
            if others and self.channel is None and len(others) < len(take.channels):
                notes.append(f"Not analysed in {path.name}: channel {listed(others)}; see --channel.")
        idle = [
            f"--{name}"
            for name in ("level", "hysteresis", "slope")
            if getattr(self, name) and not self.traces
        ]
        return notes + [
            f"{' and '.join(idle)} had nothing to act on: no spikes were looked for in a trace."
        ] * bool(idle)
