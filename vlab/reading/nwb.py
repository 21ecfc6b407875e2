"""Neurodata Without Borders, read as plain HDF5: importing pynwb takes seconds."""

from pathlib import Path
from typing import Any

import numpy as np

from ..core import units
from ..core.errors import VlabError
from ..core.units import EVENTS
from .given import Given, in_si
from .headings import unit_of
from .tables.columns import unevenness
from .take import Channel, Take, refuse_too_many


def _text(value: Any) -> str:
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
        rate = float(series["starting_time"].attrs["rate"])
        return (float(f"{1 / rate:.13g}"), float(series["starting_time"][()])) if rate > 0 else None
    times = np.asarray(series["timestamps"], np.float64)
    if len(times) < 2 or not np.isfinite(times).all() or unevenness(times) is not None:
        return None
    return float(f"{(times[-1] - times[0]) / (len(times) - 1):.12g}"), float(times[0])


def _spikes(table: Any, start: float) -> list[Channel]:
    trains = np.split(np.asarray(table["spike_times"], np.float64), table["spike_times_index"][:])[:-1]
    names = map(_text, table["output"]) if "output" in table else (f"unit {n}" for n in table["id"])
    return [Channel(name, EVENTS, 0.0, [np.sort(t)], start) for name, t in zip(names, trains, strict=True)]


def read_nwb(path: Path, given: Given) -> Take:
    import h5py

    channels: dict[object, Channel] = {}
    left_out = []
    with h5py.File(path, "r") as file:
        found, has_spikes = _series(file), "units/spike_times" in file
        refuse_too_many(
            sum(each["data"].size for each in found) + (has_spikes and file["units/spike_times"].size)
        )
        for series in sorted(found, key=lambda each: int(each.attrs.get("sweep_number", 0))):
            name, data = series.name.rpartition("/")[2], series["data"]
            stated, timing = unit_of(_text(data.attrs.get("unit", ""))), _timing(series)
            if not timing or (stated is None and not given.unit and len(found) > 1):
                left_out.append(name)
                continue
            unit = given.unit_for(name, stated)
            values = np.asarray(data, np.float64) * float(data.attrs.get("conversion", 1))
            if "channel_conversion" in series:
                values *= series["channel_conversion"][:]
            values += float(data.attrs.get("offset", 0))
            if "sweep_number" in series.attrs and "electrode" in series:  # one series for each sweep
                electrode = series.get("electrode", getlink=True)
                kind = _text(series.attrs["neurodata_type"])
                name = f"{getattr(electrode, 'path', '').rpartition('/')[2]} {kind}".strip()
                key = name
            else:
                key = series.name
            for n, column in enumerate(values.T if values.ndim == 2 else [values], 1):
                label = f"{name} {n}" if values.ndim == 2 else name
                new = Channel(label, units.si_name(unit), timing[0], [], timing[1])
                channels.setdefault((key, n, new.unit, new.dt), new).sweeps.append(in_si(column, unit))
        # Responses come before stimuli, whatever their sweep numbers.
        result = sorted(channels.values(), key=lambda each: each.name.endswith("StimulusSeries"))
        if has_spikes:
            result += _spikes(file["units"], min((each.start for each in result), default=0.0))
    note = f" Left out for uneven times or an unknown unit: {', '.join(left_out[:6])}." if left_out else ""
    if not result:
        raise VlabError(f"it holds no evenly sampled series and no spike times; choose another file.{note}")
    return Take(result, f"Neurodata Without Borders, with the file's units.{note}")
