"""A recording as a MATLAB file."""

import json
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..session import Session
from .hdf5 import hdf5_file

MAT_5_SAMPLES = 10_000_000  # up to here scipy builds the file in memory


def _mat_names(session: Session) -> dict[str, str]:
    names: dict[str, str] = {}
    for name in session:
        plain = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "_", name, flags=re.ASCII))[:58]
        names[name] = f"{plain}_{len(names)}" if plain in names.values() else plain
    return names


def write(session: Session, path: Path, progress: Callable[[float], object]) -> None:
    names = _mat_names(session)
    about = {"title": session.title, "units": {names[name]: unit for name, unit in session.units.items()}}
    texts = {"about": json.dumps(about | {"notes": [note._asdict() for note in session.notes]})}
    long = ["time", *session.signals]
    if session.length * len(long) <= MAT_5_SAMPLES:
        from scipy.io import savemat

        savemat(path, {names[name]: session[name] for name in session} | texts, oned_as="column")
        return
    with hdf5_file(path, userblock_size=512) as (file, check_room):
        for name, variable in names.items():
            if name in long:
                dataset = file.create_dataset(variable, (1, session.length), "f8")
                for begin, end in session.stretches():
                    dataset[0, begin:end] = session.samples(name, begin, end)
                    check_room()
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
