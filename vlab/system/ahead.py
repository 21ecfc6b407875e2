"""Starting the processes that compile before they are asked to. Their work is in `cli/precompile.py`.

Each stage leaves a stamp in the cache, so an ordinary start makes no process. `VLAB_AHEAD=0` turns both off.
"""

import atexit
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from ..files.folders import cache_folder
from .stamps import digest, sources

Stage = Literal["first", "rest"]  # what the first window needs, and everything else that is shipped
_MOST_WORKERS = 4  # each holds a compiler, of about 300 MB
_started: list[subprocess.Popen[bytes]] = []


def workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_WORKERS)


def _folder_of(package: str) -> Path:
    spec = find_spec(package)
    return Path(spec.origin if spec and spec.origin else __file__).parent


def own_folders() -> list[Path]:
    """In a checkout, the instruments and protocols lie beside the package."""
    home, *others = map(_folder_of, ("vlab", "vlab.instruments", "vlab.protocols"))
    return [home, *(each for each in others if each.parent != home)]


@cache
def _installation() -> str:
    """Changes when the compiled code may. The computer's name stands for its processor."""
    files = sorted(each for folder in own_folders() for each in sources(folder, (".py", ".toml")))
    compilers = [(_folder_of(name) / "__init__.py").stat().st_mtime_ns for name in ("numba", "llvmlite")]
    return digest(files, compilers, sys.version, socket.gethostname())


def _stamp(stage: Stage) -> Path:
    return cache_folder() / f"{stage}-{_installation()}.done"


def mark_done(stage: Stage) -> None:
    with suppress(OSError):
        _stamp(stage).touch()


def _is_due(stage: Stage) -> bool:
    with suppress(OSError):
        if os.environ.get("VLAB_AHEAD") != "0" and not _stamp(stage).exists():
            cache_folder().mkdir(parents=True, exist_ok=True)
            return os.access(cache_folder(), os.W_OK)  # or the work would be thrown away
    return False


def _spawn(stage: Stage, *arguments: str) -> None:
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | (subprocess.IDLE_PRIORITY_CLASS if stage == "rest" else 0)
    with suppress(OSError):  # without it, each kernel is compiled at its first use
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "vlab.cli.precompile", stage, str(os.getpid()), *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            creationflags=flags,
        )
        _started.append(process)
        if sys.platform != "win32" and stage == "rest":
            os.setpriority(os.PRIO_PROCESS, process.pid, 19)


def compile_first(source: str | None) -> None:
    """On a first start, have the other cores compile while this one builds the window."""
    if _is_due("first"):
        for _ in range(workers() - 1):
            _spawn("first", source or "")


def compile_rest(place: str = "") -> None:
    """Once the bench runs, compile the rest at the lowest priority, beginning at a place in the course."""
    if _is_due("first"):
        stop()  # its helpers have nothing left to give
        mark_done("first")
    if _is_due("rest"):
        _spawn("rest", place)


@atexit.register
def stop() -> None:
    while _started:
        process = _started.pop()
        process.kill()
        process.wait()


def end_with(parent: int) -> None:
    """For a compiling process: stop when the window does, even if that crashes."""

    def watch() -> None:
        if sys.platform == "win32":
            import _winapi

            with suppress(OSError):  # it has gone already
                _winapi.WaitForSingleObject(
                    _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE
                )
        else:
            while os.getppid() == parent:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
