"""Recordings in other programs' formats. Each is written a stretch at a time, so memory stays flat."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from ...core.errors import VlabError
from ...files.access import refuse_existing, replacing
from ..session import Session, open_session
from . import to_csv, to_mat, to_protocol, to_wav

Progress = Callable[[float], object]


def _nwb(session: Session, path: Path, progress: Progress) -> None:
    from .to_nwb import write

    write(session, path, progress)


FORMATS = {
    ".nwb": "Neurodata Without Borders",
    ".csv": "Table",
    ".mat": "MATLAB",
    ".wav": "Sound",
    ".toml": "Protocol",
}
_WRITERS = {".nwb": _nwb, ".csv": to_csv.write, ".mat": to_mat.write, ".wav": to_wav.write}


def export(
    session: Session | str | PathLike[str],
    path: str | PathLike[str],
    *,
    overwrite: bool = False,
    progress: Progress = lambda share: None,
) -> None:
    """Write a recording, open or given by its path, in the format that the name's ending asks for."""
    path = Path(path)
    if path.suffix.lower() not in FORMATS:
        raise VlabError(
            f"cannot export to this kind of file; end the name in one of {', '.join(FORMATS)}", str(path)
        )
    refuse_existing(path, overwrite)
    if isinstance(session, str | PathLike):
        session = open_session(session)
    elif not isinstance(session, Session):
        raise VlabError("only a recording can be exported; make one with vlab.record, and give its path")
    session.entries()  # a damaged log is reported whatever the format
    with replacing(path) as draft:
        draft.touch()  # so that an unwritable folder is reported alike for every format
        if path.suffix.lower() == ".toml":  # its files go beside it, so it needs its own name
            draft.write_text(to_protocol.as_text(session, path), encoding="utf-8")
        else:
            _WRITERS[path.suffix.lower()](session, draft, progress)
