"""Recordings in other programs' formats. Each is written a stretch at a time, so memory stays flat."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from ...core.errors import VlabError
from ...engine import saving
from ...files.access import refuse_existing, replacing
from ..session import Session
from . import to_csv, to_mat, to_wav
from .to_protocol import as_protocol

Progress = Callable[[float], object]


def _nwb(session: Session, path: Path, progress: Progress) -> None:
    from .to_nwb import write

    write(session, path, progress)


def _toml(session: Session, path: Path, progress: Progress) -> None:
    path.write_text(saving.as_text(as_protocol(session)), encoding="utf-8")


FORMATS = {
    ".nwb": ("Neurodata Without Borders", _nwb),
    ".csv": ("Table", to_csv.write),
    ".mat": ("MATLAB", to_mat.write),
    ".wav": ("Sound", to_wav.write),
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
