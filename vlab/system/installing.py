"""The stages of setting up a checkout. Like checkout.py it uses the standard library alone.

Progress goes to standard error, as standard output belongs to the command that follows.
"""

import importlib.util
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..files.locking import try_lock
from . import libraries
from .stamps import ENVIRONMENT, HOME, PYTHON, ROOT, Stages, outstanding, stages, stamp

LOG = HOME / "set-up.log"
_NEWS = re.compile(r"(Downloading|Using cached|Collecting|Installing collected|Compiled) ")


class CannotSetUp(Exception):
    """With the cause and the remedy."""


def _say(text: str, end: str = "\n") -> None:
    print(text, end=end, file=sys.stderr, flush=True)


def unsupported(system: str, machine: str, version: tuple[int, int], bits: int, flavour: str) -> str:
    """Why the libraries that vlab needs have no build for this Python, if they have none."""
    if bits != 64 or flavour != "CPython":
        kind = "32-bit" if bits != 64 else flavour
        return (
            f"vlab needs the ordinary 64-bit Python, and this is a {kind} one; install that from python.org"
        )
    if (system, machine) == ("darwin", "x86_64") and version > (3, 13):
        return "on an Intel Mac vlab needs Python 3.11 to 3.13; install one of those from python.org"
    if (system, machine) == ("win32", "arm64"):
        return "vlab needs the x64 build of Python on Windows, even on ARM; install that from python.org"
    return ""


def _check_python() -> None:
    # On Windows, platform.machine() gives the processor's kind and not Python's.
    machine = sysconfig.get_platform().removeprefix("win-") if sys.platform == "win32" else platform.machine()
    flavour = (
        "free-threaded" if sysconfig.get_config_var("Py_GIL_DISABLED") else platform.python_implementation()
    )
    bits = 64 if sys.maxsize > 2**32 else 32
    if problem := unsupported(sys.platform, machine, sys.version_info[:2], bits, flavour):
        raise CannotSetUp(problem)


@contextmanager
def _alone() -> Iterator[Sequence[int]]:
    """Wait for any other set-up. Yields the lock's handles, for children that might outlive this process."""
    with (HOME / "lock").open("w") as file:
        if not try_lock(file):
            _say("Waiting for another run.py to finish setting up")
            while not try_lock(file):
                time.sleep(0.3)
        yield () if sys.platform == "win32" else (file.fileno(),)


def _run(title: str, command: Sequence[str | Path], held: Sequence[int]) -> bool:
    """Run a command with its output in the log, and its news on one line. False if it failed."""
    _say(title)
    live, width = sys.stderr.isatty(), shutil.get_terminal_size().columns - 1
    with (
        LOG.open("a", encoding="utf-8") as log,
        subprocess.Popen(
            command,
            cwd=ROOT,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            pass_fds=held,
        ) as process,
    ):
        for line in process.stdout or ():
            log.write(line)
            if _NEWS.match(news := line.strip()):
                news = re.sub(r"\S+://\S+/| \(from .*", "", news)
                news = "Unpacking; this takes a minute" if news.startswith("Installing") else news
                if live:
                    _say(f"  {news}"[:width].ljust(width), "\r")
                elif not news.startswith("Collecting") and ".metadata" not in news:
                    _say(f"  {news}")
    if live:
        _say(" " * width, "\r")
    if process.returncode < 0:  # killed, so as unfinished as after Ctrl-C
        raise KeyboardInterrupt
    return process.returncode == 0


def _failure(problem: str, remedy: str) -> CannotSetUp:
    ending = "".join(f"    {line}\n" for line in LOG.read_text("utf-8").splitlines()[-8:])
    return CannotSetUp(f"{problem}. The end of {LOG} says:\n\n{ending}\n{remedy}")


def _as_root() -> list[str] | None:
    """What to put before a command for root to run it, if that may be done."""
    if libraries.is_root():
        return []
    if shutil.which("sudo"):
        if subprocess.run(["sudo", "-n", "true"], capture_output=True).returncode == 0:
            return ["sudo", "-n"]
        if sys.stdin and sys.stdin.isatty() and subprocess.run(["sudo", "-v"]).returncode == 0:
            return ["sudo"]
    return None


def _has_venv() -> bool:
    importlib.invalidate_caches()
    return all(map(importlib.util.find_spec, ("venv", "ensurepip")))


def _provide_system(todo: Stages, testing: bool) -> None:
    """Install what only root can, all at once, or else say how."""
    screen = "offscreen" if testing else libraries.qt_platform()
    needed = libraries.for_window(screen) if "libraries" in todo else ()

    def lacking() -> tuple[list[libraries.Library], bool]:
        return libraries.missing(needed), "environment" in todo and not _has_venv()

    absent, no_venv = lacking()
    if not absent and not no_venv:
        return
    what = " and ".join(["Python's venv module"] * no_venv + ["some libraries for the window"] * bool(absent))
    _say(f"This computer lacks {what}.")
    if (commands := libraries.install_commands(absent, no_venv)) and (prefix := _as_root()) is not None:
        for command in commands:  # one stale source fails an update, and the install works all the same
            _run(
                f"Running {' '.join(command)}",
                [*prefix, "env", "DEBIAN_FRONTEND=noninteractive", *command],
                (),
            )
        absent, no_venv = lacking()
    if absent or no_venv:
        raise CannotSetUp(f"to go on, {libraries.remedy(absent, no_venv)}\n\nThen start run.py again.")


def _make_environment(held: Sequence[int]) -> None:
    if stamp("environment").exists():
        _say("This folder has moved, or its Python has changed. Make any shortcut again afterwards.")
    for each in HOME.glob("*.done"):
        each.unlink()
    python = getattr(sys, "_base_executable", sys.executable)  # this one may be in the folder to be cleared
    if not _run(
        f"Making an environment in {HOME}", [python, "-I", "-m", "venv", "--clear", ENVIRONMENT], held
    ):
        raise _failure("the environment could not be made", "Put that right, and start run.py again.")


def _install(wanted: Stages, todo: Stages, held: Sequence[int]) -> None:
    # If pip is cut off it may leave half a package, so until it ends the environment counts as unmade.
    stamp("environment").unlink(missing_ok=True)
    # Without --prefer-binary, an older system gets the newest source archive in place of a wheel that fits.
    pip: list[str | Path] = [
        PYTHON,
        "-I",
        "-m",
        "pip",
        "install",
        "--prefer-binary",
        "--no-user",
        "--no-input",
    ]
    pip += ["--disable-pip-version-check", "--editable", ".[dev]" if "test tools" in wanted else "."]
    what = (
        "vlab and its libraries (260 MB to fetch, the first time)" if "packages" in todo else "the test tools"
    )
    installed = _run(f"Installing {what}", pip, held)
    stamp("environment").write_text(wanted["environment"])
    if not installed:
        raise _failure(
            "the libraries could not be installed",
            "Check the network connection and that the disk has 2 GB free, and start run.py again.",
        )


def _compile(held: Sequence[int]) -> None:
    if not _run("Compiling the instruments", [PYTHON, "-P", "-u", "-m", "vlab.cli.precompile"], held):
        raise _failure("the instruments do not compile", f"Delete {HOME}, and start run.py again.")


def _carry_out(arguments: list[str], held: Sequence[int]) -> None:
    wanted = stages(arguments)
    if not (todo := outstanding(wanted)):  # another run.py did it meanwhile
        return
    LOG.write_text("")
    _provide_system(todo, "test tools" in wanted)
    if "environment" in todo:
        _make_environment(held)
        wanted = stages(arguments)
    if todo.keys() & {"packages", "test tools"}:
        _install(wanted, todo, held)
    for stage in wanted.keys() - {"compiled"}:
        stamp(stage).write_text(wanted[stage])
    if "compiled" in outstanding(wanted):
        _compile(held)
        stamp("compiled").write_text(wanted["compiled"])


def set_up(arguments: list[str]) -> None:
    """Do what is outstanding, or exit with the reason."""
    try:
        _check_python()
        HOME.mkdir(exist_ok=True)
        (HOME / ".gitignore").write_text("*\n")
        with _alone() as held:
            _carry_out(arguments, held)
    except CannotSetUp as error:
        sys.exit(f"run.py: {error}")
    except OSError as error:
        sys.exit(
            f"run.py: cannot set up in {ROOT} ({error.strerror or error}); "
            "copy this folder to one that you can write to and that has 2 GB free"
        )
    except KeyboardInterrupt:
        _say("\nrun.py: stopped; the next start finishes the set-up")
        sys.exit(130)
