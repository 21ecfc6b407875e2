"""Checks made before Qt starts, because Qt aborts the process over what they find. No Qt is imported."""

import ctypes
import os
import sys
from collections.abc import Callable

from ..core.errors import VlabError

# Each library, and the Debian or Ubuntu package that holds it.
ALWAYS = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libfontconfig.so.1": "libfontconfig1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
X11 = {
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libX11-xcb.so.1": "libx11-xcb1",
}
_WITHOUT = "`vlab run` works without a window"


def _answers_on_x11() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    failed = xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return not failed


def check(load: Callable[[str], object] = ctypes.CDLL) -> None:
    if sys.platform != "linux":
        return
    platform = os.environ.get("QT_QPA_PLATFORM") or (
        "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    )
    missing = []
    for library, package in (ALWAYS | X11 if platform == "xcb" else ALWAYS).items():
        try:
            load(library)
        except OSError:
            missing.append(package)
    if missing:
        raise VlabError(
            "the window needs system libraries that are missing; on Debian or Ubuntu run "
            f"`sudo apt-get install {' '.join(missing)}`. {_WITHOUT}"
        )
    if platform == "xcb" and not os.environ.get("DISPLAY"):
        raise VlabError(f"there is no screen (DISPLAY is not set); start vlab from a desktop. {_WITHOUT}")
    if platform == "xcb" and not _answers_on_x11():
        raise VlabError(f"the screen {os.environ['DISPLAY']} does not answer; check DISPLAY. {_WITHOUT}")
