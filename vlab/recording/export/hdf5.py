"""Writing HDF5 to a disk that may fill. The library cannot close a file after a failed write, and crashes."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


class _Forgiving(io.FileIO):
    """Notes the first write that fails, and from then on keeps what is written in memory."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self.failure: OSError | None = None
        self._unwritten: list[tuple[int, bytes]] = []

    def write(self, data: Any) -> int:
        place, view = self.tell(), memoryview(data).cast("B")
        try:
            while not self.failure and (done := self.tell() - place) < len(view):
                super().write(view[done:])
        except OSError as error:
            self.failure = error.with_traceback(None)
        if self.failure:
            self._unwritten.append((place, bytes(view)))
            self.seek(place + len(view))
        return len(view)

    def readinto(self, buffer: Any) -> int:
        place, view = self.tell(), memoryview(buffer).cast("B")
        count = super().readinto(view) or 0
        view[count:] = bytes(len(view) - count)
        for at, data in self._unwritten:
            if (low := max(at, place)) < (high := min(at + len(data), place + len(view))):
                view[low - place : high - place] = data[low - at : high - at]
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error.with_traceback(None)
            return size or 0

    def check(self) -> None:
        if self.failure:
            raise self.failure


@contextmanager
def hdf5_file(path: Path, **options: object) -> Iterator[tuple[Any, Callable[[], None]]]:
    """An open h5py file, and a function to call now and then, which raises OSError once the disk is full."""
    import h5py

    with _Forgiving(path) as disk:
        try:
            with h5py.File(disk, "w", **options) as file:
                yield file, disk.check
        finally:
            disk.check()
