"""Recordings in other programs' formats. Each is written a stretch at a time, so memory stays flat."""

import csv
import json
import math
import re
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import VlabError
from ..core.files import refuse_existing, replacing
from ..core.tables import as_text
from ..core.units import EVENTS
from ..engine import benchfile
from .session import Session
from .to_protocol import as_protocol

Progress = Callable[[float], object]
MAT_5_SAMPLES = 10_000_000  # up to here scipy builds the file in memory


def signals_of(session: Session) -> list[str]:
    return [name for name, unit in session.units.items() if unit != EVENTS]


def _csv(session: Session, path: Path, progress: Progress) -> None:
    notes: dict[int, str] = {}
    for entry in session.entries("note"):
        position = max(min(entry.position, session.length - 1), 0)
        notes[position] = " | ".join(filter(None, (notes.get(position), entry.body["text"])))
    heads = [
        f"{name} ({'event time, s' if unit == EVENTS else unit or '1'})"
        for name, unit in session.units.items()
    ]
    # Spreadsheets need a byte-order mark for other alphabets; plain ASCII suits more programs without.
    plain = all(text.isascii() for text in (*heads, *notes.values()))
    with path.open("w", newline="", encoding="utf-8" if plain else "utf-8-sig", errors="replace") as file:
        writer = csv.writer(file)
        writer.writerow(["time (s)", *map(as_text, heads), *["note"] * bool(notes)])
        for begin, end in session.stretches(1 << 16):
            columns: list[list[Any]] = [np.round(session.samples("time", begin, end), 10).tolist()]
            sparse: list[dict[int, Any]] = []
            for name, unit in session.units.items():
                if unit == EVENTS:
                    places, fractions = session.events(name, begin, end)
                    times = ((session.first + places) + fractions) * session.dt
                    sparse.append(dict(zip(places.tolist(), times.tolist(), strict=True)))
                    columns.append([sparse[-1].get(position, "") for position in range(begin, end)])
                else:
                    columns.append(session.samples(name, begin, end).tolist())
            if notes:
                columns.append([as_text(notes.get(position, "")) for position in range(begin, end)])
            rows = zip(*columns, strict=True)
            writer.writerows(
                rows if signals_of(session) else (row for row in rows if any(cell != "" for cell in row[1:]))
            )
            progress(end / session.length)


def _mat_names(session: Session) -> dict[str, str]:
    names: dict[str, str] = {}
    for name in session:
        plain = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "_", name, flags=re.ASCII))[:58]
        names[name] = f"{plain}_{len(names)}" if plain in names.values() else plain
    return names


def _mat(session: Session, path: Path, progress: Progress) -> None:
    names = _mat_names(session)
    about = {"title": session.title, "units": {names[name]: unit for name, unit in session.units.items()}}
    texts = {"about": json.dumps(about | {"notes": [note._asdict() for note in session.notes]})}
    long = ["time", *signals_of(session)]
    if session.length * len(long) <= MAT_5_SAMPLES:
        from scipy.io import savemat

        savemat(path, {names[name]: session[name] for name in session} | texts, oned_as="column")
        return
    import h5py

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, variable in names.items():
            if name in long:
                dataset = file.create_dataset(variable, (1, session.length), "f8")
                for begin, end in session.stretches():
                    dataset[0, begin:end] = session.samples(name, begin, end)
                    progress((long.index(name) + end / session.length) / len(long))
            elif (times := session[name]).size:
                dataset = file.create_dataset(variable, data=times[None, :])
            else:
                dataset = file.create_dataset(variable, data=np.zeros(2, np.uint64))
                dataset.attrs["MATLAB_empty"] = np.uint8(1)
            dataset.attrs["MATLAB_class"] = np.bytes_("double")
        dataset = file.create_dataset(
            "about", data=np.frombuffer(texts["about"].encode("utf-16-le"), "<u2")[:, None]
        )
        dataset.attrs["MATLAB_class"], dataset.attrs["MATLAB_int_decode"] = np.bytes_("char"), np.int32(2)
    with path.open("r+b") as file:  # what makes an HDF5 file a MAT file of version 7.3
        file.write(
            b"MATLAB 7.3 MAT-file, written by vlab, HDF5 schema 1.00 .".ljust(116) + bytes(8) + b"\x00\x02IM"
        )


def _wav(session: Session, path: Path, progress: Progress) -> None:
    import soundfile

    if not session.units:
        raise VlabError("it holds no signal to make a sound of; export it as .toml", str(session.path))

    def channel(name: str, begin: int, end: int) -> Any:
        if session.units[name] == EVENTS:
            return np.bincount(session.events(name, begin, end)[0] - begin, minlength=end - begin)
        return np.nan_to_num(session.samples(name, begin, end))

    scales = dict.fromkeys(session.units, 1.0)
    for name in signals_of(session):
        peak = max(
            (float(np.abs(channel(name, *stretch)).max()) for stretch in session.stretches()), default=0.0
        )
        scales[name] = 2.0 ** math.ceil(math.log2(peak)) if peak else 1.0  # a power of two costs no precision
    about = [{"name": name, "unit": unit, "full_scale": scales[name]} for name, unit in session.units.items()]
    form = "RF64" if 4 * session.length * len(scales) > 4e9 else "WAV"
    try:
        with soundfile.SoundFile(path, "w", round(1 / session.dt), len(scales), "FLOAT", format=form) as file:
            file.comment = json.dumps({"vlab": {"dt": session.dt, "channels": about}})
            for begin, end in session.stretches():
                file.write(
                    np.column_stack([channel(name, begin, end) / scale for name, scale in scales.items()])
                )
                progress(end / session.length)
    except soundfile.SoundFileError as error:
        raise OSError(str(error)) from None


def _nwb(session: Session, path: Path, progress: Progress) -> None:
    from .to_nwb import write

    write(session, path, progress)


def _toml(session: Session, path: Path, progress: Progress) -> None:
    path.write_text(benchfile.as_text(as_protocol(session)), encoding="utf-8")


FORMATS = {
    ".nwb": ("Neurodata Without Borders", _nwb),
    ".csv": ("Table", _csv),
    ".mat": ("MATLAB", _mat),
    ".wav": ("Sound", _wav),
    ".toml": ("Protocol", _toml),
}


def export(
    session: Session,
    path: str | PathLike[str],
    *,
    overwrite: bool = False,
    progress: Progress = lambda share: None,
) -> None:
    """Write a recording in the format that the name's ending asks for."""
    path = Path(path)
    if path.suffix.lower() not in FORMATS:
        raise VlabError(
            f"cannot export to this kind of file; end the name in one of {', '.join(FORMATS)}", str(path)
        )
    refuse_existing(path, overwrite)
    with replacing(path) as draft:
        draft.touch()  # so that an unwritable folder is reported alike for every format
        FORMATS[path.suffix.lower()][1](session, draft, progress)
