"""`vlab doctor`."""

import platform
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from importlib.metadata import version

from ..core.errors import VlabError
from ..files.folders import cache_folder


def _versions() -> str:
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("vlab", "numpy", "numba", "PyQt6", "pyqtgraph")
    )
    return f"Python {platform.python_version()}, {packages}"


def _instruments() -> str:
    from ..core import registry

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        count = len(registry.kinds())
    for warning in caught:
        raise VlabError(f"{warning.message}; update or uninstall that package")
    return f"{count} kinds"


def _cache() -> str:
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache_folder()).close()
    except OSError:
        raise VlabError(
            f"{cache_folder()} cannot be written, so every start is slow; set VLAB_CACHE to a folder that can"
        ) from None
    return str(cache_folder())


def _engine() -> str:
    from ..compiler import native
    from ..engine.bench import Bench
    from ..engine.commands import Add, Connect

    bench = Bench()
    bench.apply(
        Add("stim", "pulse_generator"), Add("axon", "squid_axon"), Connect("stim.out", "axon.current")
    )
    peak = bench.run("10 ms", ["axon.voltage"])["axon.voltage"].max() * 1e3
    if abs(peak - 39.317) > 0.3:
        raise VlabError(f"a spike peaks at {peak:.2f} mV, not 39.32; delete {cache_folder()} and reinstall")
    return f"a squid spike peaks at {peak:.2f} mV, on processor {native.processor()[0]}"


def _window() -> str:
    from ..gui import preflight

    preflight.check()
    # In another process, because Qt aborts where it cannot start.
    code = "from PyQt6.QtWidgets import QApplication as A; print(A([]).platformName())"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, errors="replace", timeout=60)
    if done.returncode:
        raise VlabError(f"Qt does not start; reinstall PyQt6. It says: {done.stderr.strip()}")
    return f"Qt starts on {done.stdout.strip()}"


def _sound() -> str:
    from ..system import libraries

    if absent := libraries.missing(libraries.SOUND):
        raise VlabError(f"it needs libraries that this computer lacks; {libraries.remedy(absent)}")
    return "its libraries are here"


def examine() -> bool:
    """Print a line for each check. The window, sound and the cache are advice: vlab works without them."""
    checks: list[tuple[str, Callable[[], str], bool]] = [
        ("software", _versions, True),
        ("instruments", _instruments, True),
        ("cache", _cache, False),
        ("engine", _engine, True),
        ("window", _window, False),
        ("sound", _sound, False),
    ]
    healthy = True
    for name, check, needed in checks:
        try:
            print(f"ok    {name}: {check()}", flush=True)
        except Exception as error:
            healthy &= not needed
            advice = "" if isinstance(error, VlabError) else "; reinstall vlab in a new virtual environment"
            print(f"{'FAIL' if needed else 'note'}  {name}: {error}{advice}", flush=True)
    return healthy
