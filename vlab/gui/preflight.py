"""Checks made before Qt starts, because Qt aborts the process over what they find. No Qt is imported."""

import ctypes
import gc
import os
import sys
from collections.abc import Callable

from ..core.errors import VlabError
from ..system import ahead, libraries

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
    platform = libraries.qt_platform()
    if missing := libraries.missing(libraries.for_window(platform), load):
        raise VlabError(
            f"the window needs libraries that this computer lacks ({_WITHOUT}); {libraries.remedy(missing)}"
        )
    if platform == "xcb" and not os.environ.get("DISPLAY"):
        raise VlabError(f"there is no screen (DISPLAY is not set); start vlab from a desktop. {_WITHOUT}")
    if platform == "xcb" and not _answers_on_x11():
        raise VlabError(f"the screen {os.environ['DISPLAY']} does not answer; check DISPLAY. {_WITHOUT}")


def begin(source: str | None) -> None:
    """All that is best done before the window's modules are imported."""
    check()
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # or numpy's threads spin as soon as it is imported
    ahead.compile_first(source)
    gc.disable()  # imports make much and drop little; the window collects for itself afterwards
