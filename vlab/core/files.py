"""Reading text as people save it, and writing files so that a failure loses nothing."""

import codecs
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from .errors import VlabError

T = TypeVar("T")
PATIENCE = 2.0  # seconds for which a sync client or a virus scanner may hold a file
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(data: bytes) -> str:
    """What a file marks or shows its encoding to be. Windows-1252 is what Notepad calls ANSI."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for zeros, others, encoding in (
        (head[1::2], head[::2], "utf-16-le"),
        (head[::2], head[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) <= len(others) / 20:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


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


def read_text(path: Path, limit: int) -> str:
    with explained(path, "read"), patiently(lambda: path.open("rb")) as file:
        data = file.read(limit + 1)
    if data.startswith(b"SQLite format 3"):
        raise VlabError(
            "this is a recording, not a text file; use `vlab open`, `replay` or `export` on it", str(path)
        )
    if len(data) > limit:
        raise VlabError(f"the file is larger than the limit of {limit / 1e6:g} MB", str(path))
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text or text.startswith("{\\rtf"):
        raise VlabError("this is not a plain text file; save it as plain text in UTF-8", str(path))
    return (
        text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )


def refuse_existing(path: Path, overwrite: bool) -> None:
    with explained(path, "write"):
        if not overwrite and path.exists():
            raise VlabError(
                "this file exists already; choose another name, "
                "or add --overwrite (in Python, overwrite=True)",
                str(path),
            )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a name to write to. It takes the place of `path` only once it is whole and on the disk."""
    target = path.resolve()
    draft = target.with_name(f".{target.stem[:60]}.{os.getpid()}{target.suffix}")
    with explained(path, "write"):
        try:
            yield draft
            with patiently(lambda: draft.open("rb+")) as file:
                os.fsync(file.fileno())
            patiently(lambda: draft.replace(target))
        finally:
            if draft.exists():
                patiently(draft.unlink)
