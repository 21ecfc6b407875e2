"""A desktop entry, an icon and a type of file, as freedesktop.org specifies them."""

import re
import sys
from pathlib import Path

import platformdirs

from .common import ABOUT, ARGUMENTS, RECORDING, notify, write, write_icon

TYPE = "application/x-vlab-recording"
_TYPE_FILE = f"""<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="{TYPE}">
    <comment>{RECORDING}</comment>
    <icon name="vlab"/>
    <sub-class-of type="application/vnd.sqlite3"/>
    <glob pattern="*.vlab"/>
  </mime-type>
</mime-info>
"""


def _files() -> tuple[Path, Path, Path]:
    data = platformdirs.user_data_path()
    names = "applications/vlab.desktop", "icons/hicolor/256x256/apps/vlab.png", "mime/packages/vlab.xml"
    return data / names[0], data / names[1], data / names[2]


def entry() -> Path:
    return _files()[0]


def _value(text: object) -> str:
    return str(text).replace("\\", "\\\\").replace("\n", "\\n")


def _argument(text: str) -> str:
    return _value('"' + re.sub(r'(["`$\\])', r"\\\1", text).replace("%", "%%") + '"')


def _refresh() -> None:
    menu, _, types = _files()
    notify("update-mime-database", types.parents[1])
    notify("update-desktop-database", menu.parent)


def add() -> None:
    menu, icon, types = _files()
    write_icon(icon)
    write(types, _TYPE_FILE)
    # Through env, because launchers look for the program before they have undone the quoting.
    python = _argument(sys.executable) if "=" in sys.executable else f"env {_argument(sys.executable)}"
    keys = {
        "Type": "Application",
        "Name": "vlab",
        "Comment": ABOUT,
        "Exec": f"{python} {' '.join(ARGUMENTS)} %f",
        "TryExec": _value(sys.executable),  # the entry hides itself if vlab is deleted
        "Icon": _value(icon),
        "Terminal": "false",
        "Categories": "Education;Biology;",
        "Keywords": "neuron;axon;oscilloscope;",
        "MimeType": f"{TYPE};",
        "StartupWMClass": "vlab",
    }
    write(menu, "[Desktop Entry]\n" + "".join(f"{key}={value}\n" for key, value in keys.items()))
    _refresh()


def remove() -> None:
    if present := [path for path in _files() if path.exists()]:
        for path in present:
            path.unlink()
        _refresh()
