"""Object files on disk, shared between processes.

A file appears whole or not at all, and carries its own checksum, so any number of writers is safe. Claims
only save work: a process that finds another compiling what it wants does not compile it too.
"""

import hashlib
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Literal

from ..files.locking import try_lock

# What this process does about claims. One at a low priority must make none, or a window would wait on it.
on_claim: Literal["wait", "skip", "ignore"] = "wait"
_PATIENCE = 30.0  # seconds; the claimant may have been suspended


class Claimed(Exception):
    """Another process is compiling it."""


def _read(path: Path) -> bytes | None:
    """None if it is missing, or damaged and unsafe to run."""
    with suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:
            return stored[32:]
    return None


def _write(path: Path, code: bytes) -> None:
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        try:
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _claim(path: Path) -> Iterator[None]:
    with ExitStack() as stack:
        with suppress(OSError):
            (folder := path.parent / "claims").mkdir(parents=True, exist_ok=True)
            file, began = stack.enter_context((folder / path.stem).open("a")), time.monotonic()
            while on_claim != "ignore" and not try_lock(file) and time.monotonic() < began + _PATIENCE:
                if on_claim == "skip":
                    raise Claimed
                time.sleep(0.01)
        yield


def obtain(path: Path, make: Callable[[], bytes]) -> bytes:
    """The code that is kept at a path, made first if need be."""
    if (code := _read(path)) is None:
        with _claim(path):
            if (code := _read(path)) is None:
                _write(path, code := make())
    return code
