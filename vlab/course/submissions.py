"""Finding students' files in a folder, or in the ZIP that Moodle or Canvas gives."""

import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ..core.errors import VlabError
from ..files.access import explained

MAX_FILES = 20_000
MAX_BYTES = 2_000_000_000  # of one file in a ZIP
_MOODLE = re.compile(r"(?:^|/)([^/]+?)_(\d+)_assignsubmission_")
_CANVAS = re.compile(r"(?:^|/)([^/_]+)_(?:LATE_)?(\d+)_\d+_")
_UNPACKING = (
    zipfile.BadZipFile,
    zlib.error,
    RuntimeError,
    NotImplementedError,
    EOFError,
    OSError,
    ValueError,
)


class Submission(NamedTuple):
    name: str  # its place within what was given
    path: Path | None  # good only until the next is asked for
    problem: str = ""

    @property
    def sender(self) -> str:
        """Who uploaded it, where its name tells."""
        match = _MOODLE.search(self.name) or _CANVAS.search(self.name)
        return match[1] if match else ""

    @property
    def canvas_id(self) -> str:
        return match[2] if (match := _CANVAS.search(self.name)) and not _MOODLE.search(self.name) else ""


def _sort_of(name: str) -> str:
    """Mail and browsers add to a name, as in a.vlab (1)."""
    path = PurePosixPath(name)
    if path.name.startswith("._") or "__MACOSX" in path.parts:
        return "litter"
    if path.suffix.lower() == ".zip":
        return "zip"
    return "vlab" if re.search(r"(?i)\.vlab(\s*\(\d+\)|\.(txt|db|bin|sqlite3?))?$", name) else "other"


def _other(name: str) -> Iterator[Submission]:
    if (found := Submission(name, None, "it is not a .vlab file; ask for the one from Hand in")).sender:
        yield found


def _unpacked(path: Path, prefix: str, depth: int) -> Iterator[Submission]:
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
        members = sorted(
            (each for each in archive.infolist() if not each.is_dir()), key=lambda each: each.filename
        )
        if len(members) > MAX_FILES:
            raise VlabError(f"it holds more than {MAX_FILES:,} files; give a part at a time", str(path))
        for member in members:
            name = prefix + member.filename.replace("\\", "/")
            if (sort := _sort_of(name)) == "other":
                yield from _other(name)
            elif sort != "litter":
                try:
                    if member.file_size > MAX_BYTES or (sort == "zip" and depth > 1):
                        raise ValueError("it is too large, or packed too deep")
                    with archive.open(member) as source, (copy := Path(folder, "copy")).open("wb") as target:
                        shutil.copyfileobj(source, target)
                except _UNPACKING as error:
                    yield Submission(name, None, f"it cannot be unpacked ({error}); ask for it again")
                else:
                    yield from _within(copy, name, depth + 1)


def _within(path: Path, name: str, depth: int) -> Iterator[Submission]:
    if (sort := _sort_of(name)) == "vlab":
        yield Submission(name, path)
    elif sort == "other":
        yield from _other(name)
    elif sort == "zip":
        try:
            yield from _unpacked(path, f"{name}/", depth)
        except _UNPACKING as error:
            yield Submission(name, None, f"it cannot be unpacked ({error}); ask for it again")


def submissions(source: Path) -> Iterator[Submission]:
    """From a folder and those below it, a ZIP, or one file."""
    with explained(source, "read"):
        source.stat()
        paths = sorted(path for path in source.rglob("*") if path.is_file()) if source.is_dir() else []
    for path in paths:
        yield from _within(path, path.relative_to(source).as_posix(), 0)
    if source.is_file() and _sort_of(source.name) == "vlab":
        yield Submission(source.name, source)
    elif source.is_file():
        try:
            yield from _unpacked(source, "", 0)
        except (zipfile.BadZipFile, OSError):
            raise VlabError(
                "it is not a whole ZIP file; download it again, or give a folder", str(source)
            ) from None
