"""vlab's entry in the desktop's menu, which also opens .vlab files. There is a module for each desktop."""

import sys
from pathlib import Path

from ...files.access import explained
from . import linux, macos, windows

_DESKTOP = {"win32": windows, "darwin": macos}.get(sys.platform, linux)


def add() -> Path:
    """Make the entry, or bring it up to date. Returns where it is."""
    entry: Path = _DESKTOP.entry()
    with explained(entry, "write"):
        _DESKTOP.add()
    return entry


def remove() -> Path | None:
    """Undo `add`. Returns where the entry was, if there was one."""
    entry: Path = _DESKTOP.entry()
    existed = entry.exists()
    with explained(entry, "write"):
        _DESKTOP.remove()
    return entry if existed else None
