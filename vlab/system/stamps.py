"""Where a checkout's environment is, and which stages of its set-up are done.

Each stage leaves a stamp of what it was done for, and an ordinary start only compares those.
"""

import os
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HOME = ROOT / ".vlab-env"
ENVIRONMENT = HOME / "python"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
Stages = dict[str, str]


def digest(*parts: object) -> str:
    return f"{zlib.crc32(repr(parts).encode(errors='replace')):08x}"


def sources(folder: str | Path, endings: tuple[str, ...] = (".py",)) -> Iterator[tuple[str, int]]:
    for entry in os.scandir(folder):
        if entry.name.endswith(endings) and entry.is_file():
            yield entry.name, entry.stat().st_mtime_ns
        elif entry.name != "__pycache__" and entry.is_dir():
            yield from sources(entry.path, endings)


def _its_python() -> str:
    """The Python that the environment runs on, if that is still there. It need not be this one."""
    try:
        lines = (ENVIRONMENT / "pyvenv.cfg").read_text("utf-8").splitlines()
    except (OSError, ValueError):
        return ""
    homes = [Path(line.partition("=")[2].strip()) for line in lines if line.startswith("home")]
    return str(PYTHON.resolve()) if all(home.is_dir() for home in homes) else ""


def stages(arguments: list[str]) -> Stages:
    """What must have been done before these arguments can be run, and a digest of what each depends on."""
    testing, windowed = arguments[:1] == ["test"], arguments[:1] in ([], ["open"])
    project = digest((ROOT / "pyproject.toml").read_bytes())
    files = sorted(each for folder in ("vlab", "instruments") for each in sources(ROOT / folder))
    wanted = {"environment": digest(str(ROOT), _its_python()), "packages": project}
    if testing:
        wanted["test tools"] = project
    if sys.platform == "linux" and (testing or windowed):
        screen = [os.environ.get(name) for name in ("QT_QPA_PLATFORM", "WAYLAND_DISPLAY")]
        wanted["libraries"] = digest(os.uname().nodename, testing, screen)
    return wanted | {"compiled": digest(project, files, os.environ.get("VLAB_CACHE"))}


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
    return {stage: each for stage, each in wanted.items() if not done(stage)}
