"""Opening a `.vlab` file with SQLite, and telling whether a recorder has it."""

import os
import re
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from urllib.parse import quote

from ..core.errors import VlabError
from ..files.access import explained, side_files
from . import store

DURABLE = "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON"  # macOS's plain fsync leaves data in the drive


class Damaged(VlabError):
    """A recording of which `salvage` may save some."""

    position = 0  # from which its samples are damaged, where that is what is wrong


def damaged(path: Path, what: object, position: int = 0) -> Damaged:
    error = Damaged(
        f"the recording is cut short or damaged ({what}); copy it again, with any -journal or -wal file "
        "beside it, or save what is intact with `vlab recover`",
        str(path),
    )
    error.position = position
    return error


def uri_of(path: PurePath) -> str:
    """A full path for SQLite, which refuses the server that `as_uri` would make the authority."""
    plain = re.sub(r"^//\?/", "", re.sub(r"^//\?/UNC/", "//", path.as_posix()))
    return "file://" + quote(os.fsencode(plain if plain.startswith("/") else f"/{plain}"), "/:")


def _connect(path: Path, options: str, timeout: float) -> sqlite3.Connection:
    return sqlite3.connect(f"{uri_of(path.resolve())}?{options}", uri=True, timeout=timeout)


@contextmanager
def reading(path: Path, tolerant: bool = False) -> Iterator[sqlite3.Connection]:
    """A connection that changes no data. Whatever is wrong with the contents becomes a VlabError.

    If `tolerant`, it opens a file that is cut short. Only SQLite may open the file: closing any other
    handle to it would drop a recorder's locks.
    """
    with explained(path, "read"):
        size = path.stat().st_size
    journal, wal, _ = (each.exists() for each in side_files(path))
    foreign = VlabError("this is not a vlab recording; choose a file that vlab recorded", str(path))
    try:
        # With a journal it must be writable, to take back a commit that a crash cut in two.
        with closing(
            _connect(path, "mode=rw" if journal else "mode=ro" if wal else "immutable=1", 30)
        ) as file:
            file.executescript(
                f"PRAGMA query_only = ON; PRAGMA writable_schema = {tolerant}; PRAGMA trusted_schema = OFF; "
                "PRAGMA cell_size_check = ON; BEGIN"  # one moment of a file that is still being written
            )
            identity, version, page = (
                file.execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("application_id", "user_version", "page_size")
            )
            if identity != store.APPLICATION_ID:
                raise foreign
            if version > store.FORMAT:
                raise VlabError(f"format {version} is from a newer vlab; update vlab to open it", str(path))
            if size % page and not (journal or wal or tolerant):
                raise sqlite3.DatabaseError("it ends part-way through a page")
            if file.execute("SELECT 1 FROM sqlite_master WHERE type IN ('view', 'trigger')").fetchone():
                raise foreign  # a view could make a query run for ever
            yield file
    except VlabError:
        raise
    except (sqlite3.Error, LookupError, TypeError, ValueError, OverflowError, RecursionError) as error:
        name = getattr(error, "sqlite_errorname", "")
        if name == "SQLITE_NOTADB" or path.is_dir():
            raise foreign from None
        if name.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_BUSY")):
            remedy = "copy it, and any -journal or -wal file, to a folder of your own"
            raise VlabError(f"cannot read it ({error}); {remedy}", str(path)) from None
        raise damaged(path, error) from None


def format_of(file: sqlite3.Connection) -> int:
    return int(file.execute("PRAGMA user_version").fetchone()[0])


def writing(path: Path) -> sqlite3.Connection:
    """A connection for changing a recording that no recorder has."""
    file = _connect(path, "mode=rw", 2)
    file.executescript(DURABLE)
    return file


def is_being_recorded(path: Path) -> bool:
    """A recorder holds the file's write lock, but for a moment at each commit."""
    journal, wal, _ = side_files(path)
    for attempt in range(4 if journal.exists() or wal.exists() else 0):
        time.sleep(0.013 * attempt)
        try:
            with closing(_connect(path, "mode=rw", 0)) as file:
                # Format 1 was written through a WAL, and its recorders show only by having the file open.
                file.executescript(
                    f"{'PRAGMA locking_mode = EXCLUSIVE;' * wal.exists()} BEGIN IMMEDIATE; COMMIT"
                )
        except sqlite3.Error as error:
            return error.sqlite_errorname.startswith("SQLITE_BUSY")
    return False


def fold_side_files(file: sqlite3.Connection) -> None:
    """Leave one file."""
    file.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    try:
        file.executescript("PRAGMA journal_mode = TRUNCATE; PRAGMA journal_mode = DELETE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorname != "SQLITE_BUSY":  # a reader has it open; the file is whole all the same
            raise
