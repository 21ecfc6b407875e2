"""A folder of results, which holds one run's files at a time."""

import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import partial
from pathlib import Path

from ..core.errors import VlabError
from ..files.access import explained, patiently, replacing, side_files
from ..files.locking import try_lock

RECORDING = "session.vlab"
_HEADS = ("report.html", "results.json")  # taken away first and put in place last


def earlier_results(folder: Path, recording: bool = True) -> list[Path]:
    """What vlab wrote there. The last results.json says which tables and figures those are."""
    names = list(_HEADS)
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        for number, each in enumerate(json.loads((folder / "results.json").read_bytes())["measurements"], 1):
            values = {name for row in each["rows"] for name in (*row["values"], *row["theory"])}
            endings = [
                "values.csv",
                "curves.csv",
                *(f"{name}.{each}" for name in {"curves", "misfit", *values} for each in ("png", "svg")),
            ]
            names += [f"{number:02}-{each['measure']}-{ending}" for ending in endings]
    paths = [folder / name for name in names if re.fullmatch(r"[\w.-]+", name)]
    paths += [folder / RECORDING, *side_files(folder / RECORDING)] * recording
    with explained(folder, "read"):
        return [path for path in paths if path.is_file()]


class ResultsFolder:
    def __init__(self, folder: Path, overwrite: bool, recording: bool) -> None:
        self._folder, self._overwrite = folder, overwrite
        self._earlier = earlier_results(folder, recording)
        if self._earlier and not overwrite:
            problem = f"it holds {self._earlier[0].name} already; choose another folder, or add --overwrite"
            raise VlabError(problem, str(folder))
        # Not hidden, since after a crash it holds the new recording.
        prefix = f"unfinished {datetime.now():%Y-%m-%d %H%M} "
        self._stage = Path(tempfile.mkdtemp(prefix=prefix, dir=folder))
        self.recording = (self._stage if self._earlier else folder) / RECORDING

    def publish(self, files: Mapping[str, bytes]) -> None:
        """Put these in the place of the earlier results: all of them, or else none."""
        for name, data in files.items():
            with replacing(self._stage / name) as draft:
                draft.write_bytes(data)
        new = sorted(self._stage.iterdir(), key=lambda path: path.name in _HEADS)
        unknown = [
            path for each in new if (path := self._folder / each.name).is_file() and path not in self._earlier
        ]
        kept = f"The new results are in {self._stage}"
        if unknown and not self._overwrite:
            raise VlabError(f"it is in the way; move it, or add --overwrite. {kept}", str(unknown[0]))
        old, done = self._stage / "earlier", []
        moves = [(path, old / path.name) for path in (*self._earlier, *unknown)]
        try:
            old.mkdir()
            for source, target in [*moves, *((path, self._folder / path.name) for path in new)]:
                with explained(self._folder / source.name, "write"):
                    patiently(partial(source.replace, target))
                done.append((source, target))
        except BaseException as error:
            for source, target in reversed(done):
                patiently(partial(target.replace, source))
            with suppress(OSError):
                old.rmdir()
            if isinstance(error, VlabError):
                raise VlabError(f"{error.problem}. {kept}", error.place) from None
            raise
        shutil.rmtree(old, ignore_errors=True)

    def tidy(self) -> None:
        with suppress(OSError):
            self._stage.rmdir()


@contextmanager
def results_folder(folder: Path, overwrite: bool, recording: bool = True) -> Iterator[ResultsFolder]:
    """Have a folder to oneself. Without `recording`, a session.vlab that is there is left alone."""
    lock = folder / ".vlab-lock"
    with explained(folder, "write"):
        folder.mkdir(parents=True, exist_ok=True)
        file = lock.open("a")
    with file:
        # Whoever had it last may have removed this very file meanwhile.
        if not (try_lock(file) and lock.exists() and os.path.samestat(os.fstat(file.fileno()), lock.stat())):
            raise VlabError(
                "another run is writing its results here; wait, or choose another folder", str(folder)
            )
        try:
            with explained(folder, "write"):
                results = ResultsFolder(folder, overwrite, recording)
            try:
                yield results
            finally:
                results.tidy()
        finally:
            if os.name == "nt":  # which cannot remove an open file
                file.close()
            with suppress(OSError):
                lock.unlink()
