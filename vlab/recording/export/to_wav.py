"""A recording as sound."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import VlabError
from ...core.units import EVENTS
from ..session import Session


def write(session: Session, path: Path, progress: Callable[[float], object]) -> None:
    import soundfile

    if not session.units:
        raise VlabError("it holds no signal to make a sound of; export it as .toml", str(session.path))

    def channel(name: str, begin: int, end: int) -> Any:
        if session.units[name] == EVENTS:
            return np.bincount(session.events(name, begin, end)[0] - begin, minlength=end - begin)
        return np.nan_to_num(session.samples(name, begin, end))

    scales = dict.fromkeys(session.units, 1.0)
    for name in session.signals:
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
