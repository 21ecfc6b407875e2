"""What run.py does: keep an environment for a checkout up to date, and start vlab in it.

It runs before anything is installed, so it uses the standard library alone. Each stage leaves a stamp of what
it was done for, and an ordinary start only compares those.
"""

import os
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parents[2]
HOME = ROOT / ".vlab-env"
ENVIRONMENT = HOME / "python"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
Stages = dict[str, str]


def _digest(*parts: object) -> str:
    return f"{zlib.crc32(repr(parts).encode(errors='replace')):08x}"


def _sources(folder: str | Path) -> Iterator[tuple[str, int]]:
    for entry in os.scandir(folder):
        if entry.name.endswith(".py") and entry.is_file():
            yield entry.name, entry.stat().st_mtime_ns
        elif entry.name != "__pycache__" and entry.is_dir():
            yield from _sources(entry.path)


def stages(arguments: list[str]) -> Stages:
    """What must have been done before these arguments can be run, and a digest of what each depends on."""
    testing, windowed = arguments[:1] == ["test"], arguments[:1] in ([], ["open"], ["shortcut"])
    project = _digest((ROOT / "pyproject.toml").read_bytes())
    sources = sorted(each for folder in ("vlab", "instruments") for each in _sources(ROOT / folder))
    wanted = {"environment": _digest(str(ROOT), sys.base_prefix, sys.version_info[:2]), "packages": project}
    if testing:
        wanted["test tools"] = project
    if sys.platform == "linux" and (testing or windowed):
        screen = [os.environ.get(name) for name in ("QT_QPA_PLATFORM", "WAYLAND_DISPLAY")]
        wanted["libraries"] = _digest(os.uname().nodename, testing, screen)
    return wanted | {"compiled": _digest(project, sources, os.environ.get("VLAB_CACHE"))}


def stamp(stage: str) -> Path:
    return HOME / f"{stage}.done"


def outstanding(wanted: Stages) -> Stages:
    def done(stage: str) -> bool:
        try:
            return stamp(stage).read_text() == wanted[stage]
        except (OSError, ValueError):
            return False

    if not (done("environment") and PYTHON.exists()):
        return wanted
    return {stage: digest for stage, digest in wanted.items() if not done(stage)}


def _become(command: list[str]) -> NoReturn:
    if sys.platform != "win32":
        os.execv(command[0], command)
    # Windows has no exec. Ctrl-C reaches the child too, which decides what it means.
    import signal
    import subprocess

    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


def main(arguments: list[str]) -> None:
    if outstanding(wanted := stages(arguments)):
        from .installing import set_up

        set_up(wanted)
    if arguments[:1] == ["test"]:
        os.chdir(ROOT)
        _become([str(PYTHON), "-m", "pytest", "-n", "auto", *arguments[1:]])
    else:  # -P, or a student's own random.py would stand in for Python's
        _become([str(PYTHON), "-P", "-m", "vlab", *arguments])


if __name__ == "__main__":
    main(sys.argv[1:])
