"""A link in the Start menu, and a type of file in the user's own part of the registry."""

import ctypes
import os
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

from .common import ABOUT, ARGUMENTS, RECORDING, write_icon

TYPE = "vlab.Recording"
_CLASSES = r"Software\Classes"
_SHELL_LINK, _AS_LINK, _AS_FILE = (
    uuid.UUID(f"{number:08x}-0000-0000-c000-000000000046").bytes_le for number in (0x21401, 0x214F9, 0x10B)
)
# Places in the tables of methods of IUnknown, IShellLinkW and IPersistFile.
_QUERY, _RELEASE, _SAVE, _DESCRIPTION, _FOLDER, _ARGUMENTS, _ICON, _PATH = 0, 2, 6, 7, 9, 11, 17, 20
_ASSOCIATIONS_CHANGED = 0x08000000


def entry() -> Path:
    roaming = Path(os.environ.get("APPDATA") or platformdirs.user_data_dir(roaming=True))
    return roaming / "Microsoft" / "Windows" / "Start Menu" / "Programs" / "vlab.lnk"


def _icon() -> Path:
    return platformdirs.user_data_path("vlab", appauthor=False) / "vlab.ico"


def _python() -> str:
    """The one that opens no console."""
    silent = Path(sys.executable).with_name("pythonw.exe")
    return str(silent) if silent.exists() else sys.executable


def _keys() -> dict[str, str]:
    """Each key's default value, parents first."""
    return {
        TYPE: RECORDING,
        rf"{TYPE}\DefaultIcon": str(_icon()),
        rf"{TYPE}\shell": "open",
        rf"{TYPE}\shell\open": "",
        rf"{TYPE}\shell\open\command": f'"{_python()}" {" ".join(ARGUMENTS)} "%1"',
    }


def _call(target: ctypes.c_void_p, method: int, *arguments: Any) -> None:
    if sys.platform == "win32":
        table = ctypes.cast(target, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p)))[0]
        kinds = [
            {str: ctypes.c_wchar_p, int: ctypes.c_int}.get(type(each), ctypes.c_void_p) for each in arguments
        ]
        ctypes.WINFUNCTYPE(ctypes.HRESULT, ctypes.c_void_p, *kinds)(table[method])(target, *arguments)


def _write_link() -> None:
    """Through the shell itself, since managed computers often forbid PowerShell."""
    if sys.platform == "win32":
        link, file, ole = ctypes.c_void_p(), ctypes.c_void_p(), ctypes.oledll.ole32
        ole.CoInitialize(None)
        ole.CoCreateInstance(_SHELL_LINK, None, 1, _AS_LINK, ctypes.byref(link))
        _call(link, _PATH, _python())
        _call(link, _ARGUMENTS, " ".join(ARGUMENTS))
        _call(link, _FOLDER, str(Path.home()))
        _call(link, _DESCRIPTION, ABOUT)
        _call(link, _ICON, str(_icon()), 0)
        _call(link, _QUERY, _AS_FILE, ctypes.byref(file))
        _call(file, _SAVE, str(entry()), 1)
        for each in (file, link):
            _call(each, _RELEASE)


def add() -> None:
    if sys.platform == "win32":
        import winreg

        write_icon(_icon())
        entry().parent.mkdir(parents=True, exist_ok=True)
        _write_link()
        for key, value in (_keys() | {".vlab": TYPE}).items():
            winreg.SetValue(winreg.HKEY_CURRENT_USER, rf"{_CLASSES}\{key}", winreg.REG_SZ, value)
        ctypes.windll.shell32.SHChangeNotify(_ASSOCIATIONS_CHANGED, 0, None, None)


def remove() -> None:
    if sys.platform == "win32":
        import winreg

        user = winreg.HKEY_CURRENT_USER
        for path in (entry(), _icon()):
            path.unlink(missing_ok=True)
        for key in reversed(_keys()):
            with suppress(FileNotFoundError):
                winreg.DeleteKey(user, rf"{_CLASSES}\{key}")
        with suppress(OSError):  # it may have been given to another program since
            if winreg.QueryValue(user, rf"{_CLASSES}\.vlab") == TYPE:
                winreg.DeleteKey(user, rf"{_CLASSES}\.vlab")
        ctypes.windll.shell32.SHChangeNotify(_ASSOCIATIONS_CHANGED, 0, None, None)
