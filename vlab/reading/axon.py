"""pCLAMP's binary and text formats."""

from pathlib import Path
from typing import Any

import numpy as np

from ..core import units
from ..core.errors import VlabError
from .given import Given, in_si
from .headings import unit_of
from .tables.columns import as_take
from .tables.dialect import split
from .tables.opening import opened
from .tables.table import parse
from .take import Channel, Take, refuse_too_many


def _interval(file: Any) -> float:
    """pyabf's own rate is cut to whole hertz, which is 10 parts in a million wrong at 30 µs."""
    if file.abfVersion["major"] == 1:
        microseconds = file._headerV1.fADCSampleInterval * file.channelCount
    else:
        microseconds = file._protocolSection.fADCSequenceInterval
    return float(f"{microseconds * 1e-6:.7g}")


def read_abf(path: Path, given: Given) -> Take:
    import pyabf

    file = pyabf.ABF(path, loadData=False)
    refuse_too_many(max(file.dataPointCount, file.sweepCount))
    file.setSweep(0)
    # Slicing here, because setSweep rebuilds the stimulus of every sweep each time it is called.
    lengths = getattr(getattr(file, "_synchArraySection", None), "lLength", [])
    if file.sweepCount > 1 and len(set(lengths)) > 1:
        ends = np.cumsum(lengths) // file.channelCount
    else:
        ends = np.arange(1, file.sweepCount + 1) * file.sweepPointCount
    channels, said = [], []
    for n, (label, stated) in enumerate(zip(file.adcNames, file.adcUnits, strict=True)):
        name = label.strip("?\0 ") or f"channel {n + 1}"
        unit = given.unit_for(name, unit_of(stated.strip("\0")))
        sweeps = np.split(in_si(file.data[n], unit), ends)[:-1]
        channels.append(Channel(name, units.si_name(unit), _interval(file), sweeps))
        said.append(f"{name} in {units.pretty(unit) or 'no unit'}")
    return Take(channels, f"Axon binary file, version {file.abfVersion['major']}. Read {'; '.join(said)}.")


def read_atf(path: Path, given: Given) -> Take:
    with opened(path) as lines:
        mark, counts = lines.readline(), lines.readline().replace(",", " ").split()
        if not mark.startswith("ATF") or not counts or not counts[0].isdecimal() or int(counts[0]) > 10_000:
            raise VlabError(
                "it does not begin as an Axon text file does; if it is a table, rename it to .txt"
            )
        records = [lines.readline() for _ in range(int(counts[0]))]
        table = parse(lines, before=2 + len(records))
    listed = next((line for line in records if line.lstrip('"').startswith("Signals=")), "")
    signals = dict(enumerate(split(listed, "\t" if "\t" in listed else ","), 1))
    return as_take(table._replace(how=f"Axon text file, {table.how}"), given, signals)
