"""vlab's own recordings, and their exports to MATLAB."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from ..core.units import EVENTS
from .given import Given
from .take import Channel, Floats, Take, refuse_too_many


def _channels(found: dict[str, str], values: Any, dt: float, start: float) -> list[Channel]:
    return [
        Channel(name, unit, 0.0 if unit == EVENTS else dt, [values[name]], start)
        for name, unit in found.items()
    ]


def read_vlab(path: Path, given: Given) -> Take:
    from ..recording.session import Session  # here, because the engine imports the instruments that read

    session = Session(path)
    refuse_too_many(session.length * sum(unit != EVENTS for unit in session.units.values()))
    return Take(_channels(session.units, session, session.dt, session.time_at(0)), "A vlab recording.")


def _variables(path: Path, only: str = "") -> tuple[str, dict[str, Floats]]:
    """The description that vlab writes, or "", and the arrays."""
    import h5py

    if h5py.is_hdf5(path):
        with h5py.File(path, "r") as file:
            if not isinstance(file.get("about"), h5py.Dataset):
                return "", {}
            about = file["about"][:].tobytes().decode("utf-16-le", errors="replace")
            if only:
                return about, {}
            refuse_too_many(sum(each.size for each in file.values()))
            return about, {
                name: np.empty(0) if "MATLAB_empty" in each.attrs else each[:].ravel()
                for name, each in file.items()
            }
    from scipy.io import loadmat, whosmat

    shapes = {name: shape for name, shape, _ in whosmat(path)}
    if "about" not in shapes:
        return "", {}
    refuse_too_many(sum(map(math.prod, shapes.values())))
    found: Any = loadmat(path, variable_names=[only] if only else None)
    return str(found["about"][0]), {name: found[name].ravel() for name in shapes if name in found}


def is_our_mat(path: Path) -> bool:
    return _variables(path, "about")[0].startswith("{")


def read_mat(path: Path, given: Given) -> Take:
    about, values = _variables(path)
    times = values["time"]
    dt = float(f"{(times[-1] - times[0]) / (len(times) - 1):.12g}") if len(times) > 1 else given.dt()
    channels = _channels(json.loads(about)["units"], values, dt, float(times[0]) if len(times) else 0.0)
    return Take(channels, "A MAT file exported by vlab, with its units.")
