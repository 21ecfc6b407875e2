"""The events that Backyard Brains' Spike Recorder saves beside a sound."""

import re
from collections.abc import Iterator

from ....core.errors import VlabError, quoted
from ...gathering import trains
from ...given import Given
from ...take import Comment, Take
from ..dialect import is_skipped

_ROW = re.compile(r'\s*"?(.*?)"?\s*[,;\t]\s*"?(-?\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?)"?[\s,;]*')


def recognises(probe: list[str]) -> bool:
    return any(re.match(r'"?#\s*Marker ID|"?(_ch\d+)?_neuron\d+', line) for line in probe[:20])


def read(lines: Iterator[str], given: Given) -> Take:
    found: dict[str, list[float]] = {}
    for row, line in enumerate(lines, 1):
        if match := None if is_skipped(line) else _ROW.fullmatch(line):
            found.setdefault(match[1], []).append(float(match[2].replace(",", ".")))
        elif not is_skipped(line) and found:
            raise VlabError(f"{quoted(line.strip())} is not a name and a time; correct it", f"row {row}")
    neurons = [name for name in found if re.fullmatch(r"(_ch\d+)?_neuron\d+", name)]
    markers = [name for name in found if name not in neurons and "thresh" not in name]
    if len(neurons) + len(markers) < len(found):
        given.remark("The sorting thresholds are left out.")
    if not neurons:
        return Take(
            [trains(f"marker {name}", [found[name]]) for name in markers],
            "Backyard Brains markers, with no spikes.",
        )
    comments = sorted(Comment(1, time, f"marker {name}") for name in markers for time in found[name])
    channels = [trains(name.strip("_").replace("_", " "), [found[name]]) for name in neurons]
    return Take(channels, "Backyard Brains events. Its markers are kept as comments.", tuple(comments))
