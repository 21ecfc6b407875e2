"""The binary files of acquisition programs, by way of neo, igor2 and bioread.

Only neo's raw layer is used: the one above it evaluates a file's units as Python.
"""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ..core import units
from .gathering import Stretch, gathered, trains
from .given import Given, in_si
from .headings import labelled, unit_of
from .take import Channel, Comment, Take, listed, refuse_too_many

BY_NEO = {
    ".smr": ("Spike2", "spike2rawio", "Spike2RawIO", {"try_signal_grouping": False}),
    ".wcp": ("WinWCP", "winwcprawio", "WinWcpRawIO", {}),
    ".edr": ("WinEDR", "winedrrawio", "WinEdrRawIO", {}),
    ".axgx": ("AxoGraph", "axographrawio", "AxographRawIO", {}),
    ".axgd": ("AxoGraph", "axographrawio", "AxographRawIO", {}),
}


def _signals(raw: Any) -> Iterator[Stretch]:
    described, total = raw.header["signal_channels"], 0
    for segment in range(raw.segment_count(0)):
        for stream, about in enumerate(raw.header["signal_streams"]):
            members = described[described["stream_id"] == about["id"]]
            refuse_too_many(total := total + len(members) * raw.get_signal_size(0, segment, stream))
            chunk = raw.get_analogsignal_chunk(0, segment, stream_index=stream)
            values = raw.rescale_signal_raw_to_float(chunk, "float64", stream)
            start = float(raw.get_signal_t_start(0, segment, stream))
            for each, column in zip(members, values.T, strict=True):
                key = list(described["id"]).index(each["id"])
                heading = labelled(str(each["name"]).strip() or f"channel {key + 1}", str(each["units"]))
                yield Stretch(
                    key, heading, column, float(f"{1 / each['sampling_rate']:.7g}"), start, segment + 1
                )


def _events(raw: Any) -> tuple[list[Channel], list[Comment]]:
    """Sorted spikes and unlabelled events are trains, and labelled events are comments."""
    found, comments = [], []
    # Left to itself, neo drops whatever happened while no waveform was being sampled.
    starts = [0.0, *(float(raw.segment_t_start(0, n)) for n in range(1, raw.segment_count(0)))]
    spans: list[tuple[int, tuple[float, ...]]] = list(
        enumerate(zip(starts, [*(each - 1e-9 for each in starts[1:]), 1e9], strict=True))
    )
    if "Spike2" not in type(raw).__name__:  # only its sweeps share a clock
        spans = [(n, ()) for n in range(len(starts))]
    for n, about in enumerate(raw.header["spike_channels"]):
        times = [
            raw.rescale_spike_timestamp(raw.get_spike_timestamps(0, k, n, *span), "float64")
            for k, span in spans
        ]
        found.append(trains(f"{about['name']} {str(about['id']).rpartition('#')[2]}", times))
    for n, about in enumerate(raw.header["event_channels"]):
        if about["type"] in (b"epoch", "epoch"):
            continue
        parts = [raw.get_event_timestamps(0, k, n, *span) for k, span in spans]
        times = [raw.rescale_event_timestamp(part[0], "float64", n) for part in parts]
        texts = [
            Comment(sweep, float(time), str(text))
            for sweep, part in enumerate(parts, 1)
            for time, text in zip(times[sweep - 1], () if part[2] is None else part[2], strict=False)
            if str(text)
        ]
        comments += texts
        found += [trains(str(about["name"]), times)] if any(map(len, times)) and not texts else []
    return found, comments


def _as_episodes(columns: list[Stretch], given: Given) -> list[Stretch]:
    """AxoGraph titles the columns of the first episode, and the later ones alike or not at all."""
    titles = [each.heading for n, each in enumerate(columns, 1) if each.heading != (f"channel {n}", None)]
    titles = list(dict.fromkeys(titles))
    if not titles or len(columns) == len(titles) or len(columns) % len(titles):
        return columns
    episodes = []
    for n, each in enumerate(columns):
        episode, key = divmod(n, len(titles))
        if each.heading in titles and each.heading != titles[key]:
            return columns
        episodes.append(each._replace(key=key, heading=titles[key], number=episode + 1))
    given.remark("Columns with no title of their own are taken for further sweeps.")
    return episodes


def read_by_neo(path: Path, given: Given) -> Take:
    program, module, reader, options = BY_NEO[path.suffix.lower()]
    raw = getattr(import_module(f"neo.rawio.{module}"), reader)(filename=str(path), **options)
    raw.parse_header()
    stretches = sorted(_signals(raw), key=lambda each: str(each.key).zfill(6))
    if program == "AxoGraph" and raw.segment_count(0) == 1:
        stretches = _as_episodes(stretches, given)
    signals = gathered(stretches, given)
    events, comments = _events(raw)
    return Take(signals + events, f"{program} file, with its units.", tuple(comments))


def _wave(wave: Any, given: Given) -> Iterator[Stretch]:
    header, values = wave["wave_header"], np.asarray(wave["wData"])
    name = header["bname"].decode("latin-1")
    if values.dtype.kind not in "fiu" or values.ndim not in (1, 2) or not values.size:
        given.remark(f"Left out for not being a trace: {name}.")
        return

    def text(long: str, short: Any) -> str:
        raw: bytes = wave.get(long) or b"".join(np.ravel(short))
        return raw.decode("utf-8" if b"\xc2" in raw else "latin-1")

    is_new = "dimUnits" in header
    step, start = (header["sfA"][0], header["sfB"][0]) if is_new else (header["hsA"], header["hsB"])
    stated = unit_of(text("dimension_units", header["dimUnits"][0] if is_new else header["xUnits"]))
    if stated is None and step == 1 and not given.time_unit:  # a wave that was never scaled
        step, start = given.dt(), 0.0
    else:
        step, start = in_si([step, start], given.time_unit_for(name, stated))
    heading = labelled(name, text("data_units", header["dataUnits"]))
    for number, column in enumerate(values.T if values.ndim == 2 else [values], 1):
        yield Stretch(id(wave), heading, column, step, start, number)


def read_igor(path: Path, given: Given) -> Take:
    from igor2 import binarywave, packed
    from igor2.record.wave import WaveRecord

    if path.suffix.lower() == ".ibw":
        waves = [binarywave.load(str(path))["wave"]]
    else:
        waves = [each.wave["wave"] for each in packed.load(str(path))[0] if isinstance(each, WaveRecord)]
        if not (given.time_unit or given.sample_rate):  # an experiment is full of results and scratch waves
            others = [each for each in waves if not _is_timed(each)]
            if 0 < len(others) < len(waves):
                names = [each["wave_header"]["bname"].decode("latin-1") for each in others]
                given.remark(f"Left out for having no scale of time: {listed(names)}.")
                waves = [each for each in waves if _is_timed(each)]
    return Take(gathered((each for wave in waves for each in _wave(wave, given)), given), "Igor waves.")


def _is_timed(wave: Any) -> bool:
    header = wave["wave_header"]
    letters = header["dimUnits"][0] if "dimUnits" in header else header["xUnits"]
    return units.alike(unit_of(b"".join(letters).decode("latin-1")) or "", "s")


def read_acq(path: Path, given: Given) -> Take:
    import bioread.headers

    # bioread means to pass over a missing journal, but trips on this name in wording its complaint.
    bioread.headers.JournalHeader.EXPECTED_TAG_VALUE_HEX = (
        bioread.headers.JournalHeaderPre4.EXPECTED_TAG_VALUE_HEX
    )
    with path.open("rb") as opened:
        refuse_too_many(sum(each.point_count for each in bioread.read_headers(opened).channels))
        opened.seek(0)
        file = bioread.read(opened)
    stretches = [
        Stretch(
            n, labelled(each.name or f"channel {n + 1}", each.units), each.data, 1 / each.samples_per_second
        )
        for n, each in enumerate(file.channels)
    ]
    comments = [
        Comment(1, each.sample_index / file.samples_per_second, each.text)
        for each in file.event_markers or ()
    ]
    return Take(gathered(stretches, given), "BIOPAC AcqKnowledge file, with its units.", tuple(comments))
