"""pCLAMP's binary and text formats."""

import struct
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import VlabError
from .gathering import Stretch, gathered
from .given import Given
from .headings import labelled
from .tables.columns import as_take
from .tables.dialect import split
from .tables.opening import opened
from .tables.table import parse
from .take import Take, refuse_too_many

_EPISODIC = 5
# Places in a header of version 1. Only a long one has the table of epochs that pyabf reads.
_ADC_UNITS, _DAC_UNITS, _HOLDING, _LONG_HEADER = 602, 1346, 1394, 6144


def _interval(file: Any) -> float:
    """pyabf's own rate is cut to whole hertz, which is 10 parts in a million wrong at 30 µs."""
    if file.abfVersion["major"] == 1:
        microseconds = file._headerV1.fADCSampleInterval * file.channelCount
    else:
        microseconds = file._protocolSection.fADCSequenceInterval
    return float(f"{microseconds * 1e-6:.7g}")


def _mend_version_1(file: Any, path: Path) -> None:
    """pyabf drops the byte for µ from units, and takes the first epoch's level for the holding level."""
    with path.open("rb") as raw:
        head = raw.read(2048)

    def unit(place: int, number: int) -> str:
        return head[place + 8 * number :][:8].replace(b"\xe6", b"\xb5").decode("latin-1").strip("\0 ")

    file.adcUnits = [unit(_ADC_UNITS, n) for n in file._headerV1.nADCSamplingSeq[: file.channelCount]]
    file.dacUnits = [unit(_DAC_UNITS, n) for n in range(4)]
    file.holdingCommand = list(struct.unpack_from("<4f", head, _HOLDING))


def _commands(file: Any, given: Given) -> Iterator[Stretch]:
    """The waveforms that the protocol's tables of epochs describe."""
    from pyabf.waveform import EpochTable

    is_old = file.abfVersion["major"] == 1
    if file.nOperationMode != _EPISODIC or (is_old and file.dataByteStart < _LONG_HEADER):
        return
    section = file._headerV1 if is_old else file._dacSection
    is_listed = any(getattr(file, "userListEnable", None) or getattr(section, "nULEnable", ()))
    alternates = not is_old and file._protocolSection.nAlternateDACOutputState
    for dac, (enabled, source) in enumerate(
        zip(section.nWaveformEnable, section.nWaveformSource, strict=True)
    ):
        if not (enabled and source):
            continue
        if source != 1 or is_listed or alternates:
            given.remark(
                "The command comes from another file, a user list or alternating outputs, and is not read."
            )
            continue
        unit = (
            file.dacUnits[dac]
            if is_old
            else file._stringsSection._indexedStrings[section.lDACChannelUnitsIndex[dac]]
        )
        heading = labelled(f"command {dac}" if dac else "command", unit)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                sweeps = [each.getWaveform() for each in EpochTable(file, dac).epochWaveformsBySweep]
        except (IndexError, ValueError):  # epochs that run past the sweep
            sweeps = []
        if not sweeps or heading.unit is None or not np.isfinite(sweeps).all():
            given.remark("The command's epochs cannot be made sense of, and it is not read.")
            continue
        for number, values in enumerate(sweeps, 1):
            yield Stretch(("command", dac), heading, values, _interval(file), 0.0, number, is_command=True)


def read_abf(path: Path, given: Given) -> Take:
    with np.printoptions():  # importing pyabf sets them so that every current prints as 0
        import pyabf

    file = pyabf.ABF(path, loadData=False)
    refuse_too_many(max(file.dataPointCount, file.sweepCount))
    file.setSweep(0)
    if file.abfVersion["major"] == 1:
        _mend_version_1(file, path)
    # Slicing here, because setSweep rebuilds the stimulus of every sweep each time it is called.
    lengths = getattr(getattr(file, "_synchArraySection", None), "lLength", [])
    is_ragged = file.sweepCount > 1 and len(set(lengths)) > 1
    if is_ragged:
        ends = np.cumsum(lengths) // file.channelCount
    else:
        ends = np.arange(1, file.sweepCount + 1) * file.sweepPointCount
    stretches = [
        Stretch(
            n, labelled(label.strip("?\0 ") or f"channel {n + 1}", unit), values, _interval(file), 0.0, number
        )
        for n, (label, unit) in enumerate(zip(file.adcNames, file.adcUnits, strict=True))
        for number, values in enumerate(np.split(file.data[n], ends)[:-1], 1)
    ]
    stretches += [] if is_ragged else _commands(file, given)
    return Take(gathered(stretches, given), f"Axon binary file, version {file.abfVersion['major']}.")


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
