"""Neurodata Without Borders, read as plain HDF5: importing pynwb takes seconds."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import VlabError
from .gathering import Stretch, gathered, trains
from .given import Given
from .headings import labelled
from .tables.timing import unevenness
from .take import Channel, Take, listed, refuse_too_many

_NUMBERED = re.compile(r"(?i)(.*?(?:sweep|trace|trial|episode|data|index))[ _-]?\d+(.*)")


def _one(value: Any) -> Any:
    """Igor, and so the Allen Institute's MIES, writes a single value as an array of one."""
    return np.ravel(value)[0]


def _text(value: Any) -> str:
    value = _one(value)
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _series(file: Any) -> list[Any]:
    import h5py

    found = []

    def visit(_: str, item: Any) -> None:
        if isinstance(item, h5py.Group) and ("starting_time" in item or "timestamps" in item):
            data = item.get("data")
            if isinstance(data, h5py.Dataset) and data.dtype.kind in "fiu" and data.ndim in (1, 2):
                found.append(item)

    for place in ("acquisition", "stimulus/presentation", "processing"):
        if place in file:
            file[place].visititems(visit)
    return found


def _timing(series: Any) -> tuple[float, float] | None:
    """The step and the start, if the samples are evenly spaced."""
    if "starting_time" in series:
        rate = float(_one(series["starting_time"].attrs["rate"]))
        return (1 / rate, float(np.nan_to_num(_one(series["starting_time"][()])))) if rate > 0 else None
    times = np.asarray(series["timestamps"], np.float64)
    if len(times) < 2 or not np.isfinite(times).all() or unevenness(times) is not None:
        return None
    return float(f"{(times[-1] - times[0]) / (len(times) - 1):.12g}"), float(times[0])


def _order(series: Any) -> tuple[int, list[str]]:
    """By sweep number, and then by name with sweep_10 after sweep_9."""
    parts = [each.zfill(12) for each in re.split(r"(\d+)", series.name)]
    return int(_one(series.attrs.get("sweep_number", 0))), parts


def _channel_of(series: Any) -> tuple[str, str]:
    """A key and a name. Patch-clamp files have a series for each sweep."""
    folder, _, name = series.name.rpartition("/")
    if "electrode" in series or "sweep_number" in series.attrs:
        electrode = getattr(series.get("electrode", getlink=True), "path", "").rpartition("/")[2]
        name = f"{electrode} {_text(series.attrs.get('neurodata_type', 'series'))}".strip()
    elif (match := _NUMBERED.fullmatch(name)) and not _text(series.attrs.get("description", "")).startswith(
        "The simulated"
    ):
        name = match[1] + match[2]
    return f"{folder}/{name}", name


def _stretches(series: Any, dt: float, start: float) -> Iterator[Stretch]:
    data, (key, name) = series["data"], _channel_of(series)
    values = np.asarray(data, np.float64) * float(_one(data.attrs.get("conversion", 1)))
    if "channel_conversion" in series:
        values *= series["channel_conversion"][:]
    values += float(_one(data.attrs.get("offset", 0)))
    number, unit = int(_one(series.attrs.get("sweep_number", 1))), _text(data.attrs.get("unit", ""))
    columns = values.T if values.ndim == 2 else [values]
    for n, column in enumerate(columns, 1):
        heading = labelled(f"{name} {n}" if len(columns) > 1 else name, unit)
        yield Stretch((key, n), heading, column, dt, start, number, key.startswith("/stimulus"))


def _spikes(table: Any, start: float) -> list[Channel]:
    times = np.split(np.asarray(table["spike_times"], np.float64), table["spike_times_index"][:])[:-1]
    names = map(_text, table["output"]) if "output" in table else (f"unit {n}" for n in table["id"])
    return [replace(trains(name, [each]), start=start) for name, each in zip(names, times, strict=True)]


def read_nwb(path: Path, given: Given) -> Take:
    import h5py

    stretches, left_out = list[Stretch](), []
    with h5py.File(path, "r") as file:
        version = file["nwb_version"][()] if "nwb_version" in file else file.attrs.get("nwb_version", "")
        if re.match(r"(NWB-)?[01]\.", _text(version)) or "neurodata_version" in file:
            raise VlabError("this is NWB 1, which vlab does not read; get it as NWB 2, or convert it")
        found, has_spikes = _series(file), "units/spike_times" in file
        refuse_too_many(
            sum(each["data"].size for each in found) + (has_spikes and file["units/spike_times"].size)
        )
        for series in sorted(found, key=_order):
            if timing := _timing(series):
                stretches += _stretches(series, *timing)
            else:
                left_out.append(series.name.rpartition("/")[2])
        # Responses come before stimuli, whatever their sweep numbers.
        result = sorted(gathered(stretches, given), key=lambda each: each.name.endswith("StimulusSeries"))
        if has_spikes:
            result += _spikes(file["units"], min((each.start for each in result), default=0.0))
    note = f" Left out for uneven times: {listed(left_out)}." if left_out else ""
    if not result:
        raise VlabError(f"it holds no evenly sampled series and no spike times; choose another file.{note}")
    return Take(result, f"Neurodata Without Borders, with the file's units.{note}")
