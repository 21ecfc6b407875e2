"""Explaining the system's complaints about files, and writing them so that a failure loses nothing."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from ..core.errors import VlabError

T = TypeVar("T")
RECORDING_ID = b"vlab"  # SQLite's application_id
PATIENCE = 2.0  # seconds for which a sync client or a virus scanner may hold a file


def _is_held(error: OSError) -> bool:
    """Whether another program has the file open, which on Windows keeps others out."""
    if getattr(error, "winerror", None) in (32, 33):
        return True
    # Opening or replacing such a file is only "denied", as it is for one that is marked read-only.
    path = error.filename2 or error.filename
    denied = sys.platform == "win32" and isinstance(error, PermissionError) and path
    return bool(denied and Path(path).is_file() and os.access(path, os.W_OK))


def patiently(action: Callable[[], T]) -> T:
    """Do something to a file, waiting a little for any other program to let go of it."""
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            return action()
        except OSError as error:
            if not _is_held(error) or time.monotonic() > deadline:
                raise
        time.sleep(0.05)


@contextmanager
def explained(path: Path | str, doing: str) -> Iterator[None]:
    """Turn the system's complaints about a file into ours."""
    try:
        yield
    except OSError as error:
        if _is_held(error):
            raise VlabError(
                f"cannot {doing} it while another program, such as Excel, has it open; "
                f"close {Path(path).name} there and try again",
                str(path),
            ) from None
        remedy = (
            "check the name" if doing == "read" else "choose a folder that you can write to and that has room"
        )
        raise VlabError(f"cannot {doing} it ({error.strerror or error}); {remedy}", str(path)) from None


def refuse_existing(path: Path, overwrite: bool) -> None:
    with explained(path, "write"):
        if not overwrite and path.exists():
            raise VlabError(
                "this file exists already; choose another name, "
                "or add --overwrite (in Python, overwrite=True)",
                str(path),
            )


def side_files(path: Path) -> list[Path]:
    """What SQLite keeps beside a recording as it is written: a journal, or format 1's WAL and index."""
    return [path.with_name(path.name + ending) for ending in ("-journal", "-wal", "-shm")]


def _is_recording(path: Path) -> bool:
    if path.suffix.lower() == ".vlab" or any(each.exists() for each in side_files(path)):
        return True  # and it is not opened, which would drop the locks of a recorder in this process
    with suppress(OSError), path.open("rb") as file:
        head = file.read(72)
        return head.startswith(b"SQLite format 3") and head.endswith(RECORDING_ID)
    return False


def _flush(descriptor: int) -> None:
    if sys.platform == "darwin":  # its plain fsync leaves the data in the drive's cache
        import fcntl

        with suppress(OSError):  # a network folder may not know this one
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    os.fsync(descriptor)


@contextmanager
def replacing(path: Path, recording: bool = False) -> Iterator[Path]:
    """Yield a name to write to. It takes the place of `path` only once it is whole and on the disk."""
    target = path.resolve()
    draft = target.with_name(f".{target.stem[:60]}.{os.getpid()}{target.suffix}")
    with explained(path, "write"):
        if not recording and target.is_file() and _is_recording(target):
            raise VlabError(
                "this is a recording, which nothing else may replace; choose another name", str(path)
            )
        try:
            yield draft
            with patiently(lambda: draft.open("rb+")) as file:
                _flush(file.fileno())
            patiently(lambda: draft.replace(target))
        finally:
            if draft.exists():
                patiently(draft.unlink)
