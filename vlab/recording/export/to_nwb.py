"""A recording as Neurodata Without Borders. pynwb is slow to import, so only an export loads this."""

import uuid
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from hdmf.common import DynamicTable, VectorData
from hdmf.data_utils import GenericDataChunkIterator
from pynwb import NWBHDF5IO, NWBFile, TimeSeries
from pynwb.file import Subject
from pynwb.misc import Units

from ...core.units import EVENTS
from ...engine.commands import Command
from .. import store
from ..database import Damaged
from ..session import Session
from .hdf5 import hdf5_file

_UNITS = {"V": "volts", "A": "amperes", "S": "siemens", "": "n/a"}
_SYNTHETIC = "http://purl.obolibrary.org/obo/NCBITaxon_32630"  # "synthetic construct"


class _Samples(GenericDataChunkIterator):  # type: ignore[misc]
    def __init__(self, session: Session, name: str, progress: Callable[[float], object]) -> None:
        self._session, self._name, self._progress = session, name, progress
        chunk = min(session.length, store.CHUNK)
        super().__init__(chunk_shape=(chunk,), buffer_shape=(min(session.length, 16 * chunk),))

    def _get_data(self, selection: tuple[slice]) -> Any:
        self._progress(selection[0].stop / self._session.length)
        return self._session.samples(self._name, int(selection[0].start), int(selection[0].stop))

    def _get_maxshape(self) -> tuple[int]:
        return (self._session.length,)

    def _get_dtype(self) -> Any:
        return np.dtype(np.float64)


def _storable(text: str) -> str:
    return text.replace("\0", " ").encode(errors="replace").decode()


def _log(file: Any, name: str, description: str, rows: list[tuple[float, str]]) -> None:
    if rows:
        times = VectorData(name="time", description="In seconds.", data=[time for time, _ in rows])
        texts = VectorData(name="text", description=description, data=[_storable(text) for _, text in rows])
        file.add_acquisition(DynamicTable(name=name, description=description, columns=[times, texts]))


def _in_words(command: Command) -> str:
    """Such as "set axon.temperature = 10 degC". NWB's best practice forbids JSON in a cell."""
    words = [type(command).__name__.lower()]
    for name, value in vars(command).items():
        if isinstance(value, Mapping):
            words.append(", ".join(f"{knob} = {given}" for knob, given in value.items()))
        elif name not in ("dialled", "instrument"):
            words.append(str(value))
    return " ".join(filter(None, words))


def write(session: Session, path: Path, progress: Callable[[float], object]) -> None:
    with hdf5_file(path) as (hdf5, check_room), NWBHDF5IO(mode="w", file=hdf5) as io:
        io.write(_contents(session, lambda share: (check_room(), progress(share))))


def _first_bench(session: Session) -> str | None:
    try:
        return session.saved_before(0).bench
    except Damaged:  # the samples are worth having without it
        return None


def _contents(session: Session, progress: Callable[[float], object]) -> Any:
    file = NWBFile(
        session_description=_storable(session.title) or "A vlab recording",
        identifier=str(uuid.uuid4()),
        session_start_time=datetime.fromisoformat(session.created),
        experiment_description="Simulated with vlab. No animal or tissue was used.",
        keywords=["simulation", "electrophysiology"],
        protocol=_first_bench(session),
        was_generated_by=[["vlab", session.software.get("vlab", "")]],
        # The schema's checkers require a subject with an age, a sex and a species.
        subject=Subject(
            subject_id="simulation",
            description="A model, not an animal.",
            age="P0D",
            sex="U",
            species=_SYNTHETIC,
        ),
    )
    for name, unit in session.units.items():
        if unit != EVENTS and session.length:  # NWB's best practice forbids an empty series
            data = _Samples(session, name, progress)
            timing = {"starting_time": float(session.time_at(0)), "rate": float(f"{1 / session.dt:.14g}")}
            description = f"The simulated output {name}."
            file.add_acquisition(
                TimeSeries(
                    name=name, data=data, unit=_UNITS.get(unit, unit), description=description, **timing
                )
            )
    if events := [name for name, unit in session.units.items() if unit == EVENTS]:
        file.units = Units(
            name="units", description="The times of each output of events.", resolution=session.dt
        )
        file.add_unit_column(name="output", description="The instrument and port that gave the events.")
        for name in events:
            file.add_unit(spike_times=session[name], output=name)
    _log(file, "notes", "The experimenter's notes.", [(note.time, note.text) for note in session.notes])
    changes = [
        (session.time_at(each.position), _in_words(command))
        for each in session.entries("commands")
        for command in each.body
    ]
    _log(file, "commands", "Changes to the bench.", changes)
    return file
