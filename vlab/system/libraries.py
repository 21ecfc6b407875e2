"""The system's libraries that Qt needs on Linux, and the command that installs them."""

import ctypes
import os
import shlex
import shutil
import sys
from collections.abc import Callable, Iterable
from typing import NamedTuple


class Library(NamedTuple):
    file: str
    debian: str  # the package that holds it
    arch: str


ALWAYS = (
    Library("libEGL.so.1", "libegl1", "libglvnd"),
    Library("libGL.so.1", "libgl1", "libglvnd"),
    Library("libfontconfig.so.1", "libfontconfig1", "fontconfig"),
    Library("libdbus-1.so.3", "libdbus-1-3", "dbus"),
    Library("libglib-2.0.so.0", "libglib2.0-0", "glib2"),
    Library("libxkbcommon.so.0", "libxkbcommon0", "libxkbcommon"),
)
X11 = (
    Library("libxcb-cursor.so.0", "libxcb-cursor0", "xcb-util-cursor"),
    Library("libxcb-icccm.so.4", "libxcb-icccm4", "xcb-util-wm"),
    Library("libxcb-image.so.0", "libxcb-image0", "xcb-util-image"),
    Library("libxcb-keysyms.so.1", "libxcb-keysyms1", "xcb-util-keysyms"),
    Library("libxcb-randr.so.0", "libxcb-randr0", "libxcb"),
    Library("libxcb-render-util.so.0", "libxcb-render-util0", "xcb-util-renderutil"),
    Library("libxcb-shape.so.0", "libxcb-shape0", "libxcb"),
    Library("libxcb-sync.so.1", "libxcb-sync1", "libxcb"),
    Library("libxcb-xfixes.so.0", "libxcb-xfixes0", "libxcb"),
    Library("libxcb-xkb.so.1", "libxcb-xkb1", "libxcb"),
    Library("libxkbcommon-x11.so.0", "libxkbcommon-x11-0", "libxkbcommon-x11"),
    Library("libX11-xcb.so.1", "libx11-xcb1", "libx11"),
)
SOUND = (
    Library("libpulse.so.0", "libpulse0", "libpulse"),
    Library("libva.so.2", "libva2", "libva"),
    Library("libva-drm.so.2", "libva-drm2", "libva"),
)
_INSTALLERS = {
    "apt-get": ("install", "-y"),
    "dnf": ("install", "-y"),
    "zypper": ("install", "-y"),
    "pacman": ("-S", "--needed", "--noconfirm"),
}


def qt_platform() -> str:
    """The plug-in through which Qt will reach the screen."""
    return os.environ.get("QT_QPA_PLATFORM") or ("wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb")


def missing(libraries: Iterable[Library], load: Callable[[str], object] = ctypes.CDLL) -> list[Library]:
    absent = []
    for library in libraries if sys.platform == "linux" else ():
        try:
            load(library.file)
        except OSError:
            absent.append(library)
    return absent


def for_window(platform: str) -> tuple[Library, ...]:
    return ALWAYS + X11 if platform == "xcb" else ALWAYS


def installer() -> str | None:
    return next(filter(shutil.which, _INSTALLERS), None)


def install_commands(libraries: Iterable[Library], venv: bool = False) -> list[list[str]]:
    """What root must run; nothing if the system is unknown. Only Debian's Python lacks its venv module."""
    if not (program := installer()):
        return []
    # Fedora's and SUSE's installers find a package by the library that it holds.
    names = [
        {"apt-get": each.debian, "pacman": each.arch}.get(program, f"{each.file}()(64bit)")
        for each in libraries
    ]
    if venv and program == "apt-get":
        names.insert(0, f"python3.{sys.version_info.minor}-venv")
    if not names:
        return []
    install = [program, *_INSTALLERS[program], *dict.fromkeys(names)]
    return [["apt-get", "update"], install] if program == "apt-get" else [install]


def remedy(libraries: list[Library], venv: bool = False) -> str:
    """What to tell someone who lacks these."""
    if commands := install_commands(libraries, venv):
        prefix = "" if is_root() else "sudo "
        return "run this, or ask whoever looks after the computer to:\n\n    " + "; ".join(
            prefix + shlex.join(command) for command in commands
        )
    wanted = ["Python's venv and ensurepip modules"] * venv + [each.file for each in libraries]
    return f"install the packages that hold {', '.join(wanted)}"


def is_root() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0
