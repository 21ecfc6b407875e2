"""Sound files. Those that vlab exports say what each channel is."""

import json
from pathlib import Path

import numpy as np

from ..core import units
from ..core.units import EVENTS
from .given import Given, in_si
from .take import Channel, Take, refuse_too_many


def read_wav(path: Path, given: Given) -> Take:
    import soundfile

    with soundfile.SoundFile(path) as file:
        refuse_too_many(file.frames * file.channels)
        comment, rate, columns = file.comment, file.samplerate, file.read(always_2d=True).T
    if not comment.startswith('{"vlab"'):
        unit = given.unit_for("the sound's full scale", None)
        channels = [
            Channel(f"channel {n}", units.si_name(unit), 1 / rate, [in_si(column, unit)])
            for n, column in enumerate(columns, 1)
        ]
        return Take(channels, f"Sound. Read full scale as {f'1 {units.pretty(unit)}'.strip()}, as given.")
    about, channels = json.loads(comment)["vlab"], []
    dt = float(about["dt"])
    for each, column in zip(about["channels"], columns, strict=True):
        if each["unit"] == EVENTS:
            places = np.flatnonzero(column > 0)
            counts = column[places].round().astype(np.int64)
            refuse_too_many(int(counts.sum()))
            channels.append(Channel(each["name"], EVENTS, 0.0, [np.repeat(places * dt, counts)]))
        else:
            channels.append(Channel(each["name"], each["unit"], dt, [column * each["full_scale"]]))
    return Take(channels, "Sound exported by vlab, with its units. Spike times are to the sample.")
