"""run.py, with a real venv and pip, on a checkout whose project needs no network."""

import ast
import os
import shutil
import signal
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import pytest
from rigs import python

from vlab.system import installing, libraries

ROOT = Path(__file__).parents[2]
PROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
BACKEND = """
import os, pathlib, time, zipfile

def build_editable(wheel_directory, config_settings=None, metadata_directory=None):
    with open("builds", "a") as file:
        file.write("x")
    while os.path.exists("hang"):
        time.sleep(0.05)
    assert not os.path.exists("offline"), "no route to the index"
    with zipfile.ZipFile(pathlib.Path(wheel_directory, "vlab-1-py3-none-any.whl"), "w") as wheel:
        wheel.writestr("vlab.pth", os.getcwd())
        wheel.writestr("vlab-1.dist-info/METADATA", "Metadata-Version: 2.1\\nName: vlab\\nVersion: 1\\n")
        wheel.writestr("vlab-1.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
        wheel.writestr("vlab-1.dist-info/RECORD", "")
    return "vlab-1-py3-none-any.whl"
"""


@pytest.fixture
def checkout(tmp_path):
    root = tmp_path / "my lab"
    for package in ("system", "files"):
        shutil.copytree(ROOT / "vlab" / package, root / "vlab" / package)
    shutil.copy(ROOT / "run.py", root)
    for name, text in {
        "pyproject.toml": PROJECT,
        "backend.py": BACKEND,
        "instruments/__init__.py": "",
        "vlab/__init__.py": "",
        "vlab/__main__.py": "import sys; print(sys.argv[1:]); sys.exit(3)",
        "vlab/cli/precompile.py": "print('Compiled 1 of 1')",
    }.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(text)
    return root


def run(checkout):
    return python(checkout / "run.py", "list", "a b", cwd=checkout.parent)


def test_it_sets_up_once_and_again_only_what_has_changed(checkout):
    (checkout / "offline").touch()
    done = run(checkout)
    assert (done.returncode, "no route" in (checkout / ".vlab-env/set-up.log").read_text()) == (1, True)
    assert "Check the network" in done.stderr
    (checkout / "offline").unlink()
    done = run(checkout)
    assert (done.returncode, done.stdout.strip()) == (3, "['list', 'a b']")
    assert "Compiled 1 of 1" in done.stderr
    assert run(checkout).stderr == ""
    (checkout / "instruments" / "new.py").touch()
    assert run(checkout).stderr.startswith("Compiling")
    (checkout / "pyproject.toml").write_text(PROJECT + "# another dependency\n")
    assert run(checkout).stderr.startswith("Installing")
    assert (checkout / "builds").read_text() == "xxx"


@pytest.mark.skipif(sys.platform == "win32", reason="it kills a process group")
def test_it_recovers_from_being_killed_while_installing(checkout):
    (checkout / "hang").touch()
    with subprocess.Popen([sys.executable, "run.py", "list"], cwd=checkout, start_new_session=True) as first:
        while not (checkout / "builds").exists() and first.poll() is None:
            time.sleep(0.05)
        os.killpg(first.pid, signal.SIGKILL)
    (checkout / "hang").unlink()
    (debris := checkout / ".vlab-env" / "python" / "half a package").touch()
    assert run(checkout).returncode == 3
    assert not debris.exists()


@pytest.mark.parametrize("version", [(2, 7, 18), (3, 10, 0), (3, 15, 0)])
def test_an_unsupported_python_gets_a_plain_message(version):
    code = f"import runpy, sys; sys.version_info = {version}; runpy.run_path('run.py', run_name='__main__')"
    done = python("-c", code, cwd=ROOT)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert f"needs Python 3.11 to 3.14, and this is Python {version[0]}.{version[1]}." in done.stderr


def test_it_has_no_new_syntax_and_the_projects_own_bounds():
    tree = ast.parse((ROOT / "run.py").read_text("utf-8"), feature_version=(3, 4))
    assert not any(isinstance(node, ast.JoinedStr) for node in ast.walk(tree))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["requires-python"] == ">=3.11,<3.15"


def test_setting_up_needs_the_standard_library_alone():
    done = python("-S", "-c", "import vlab.system.installing", cwd=ROOT, PYTHONPATH="")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (("darwin", "x86_64", (3, 14), 64, "CPython"), "Intel Mac"),
        (("win32", "win32", (3, 12), 32, "CPython"), "32-bit"),
        (("win32", "arm64", (3, 12), 64, "CPython"), "x64"),
        (("linux", "x86_64", (3, 11), 64, "PyPy"), "PyPy"),
    ],
)
def test_builds_of_python_without_wheels_are_named(build, words):
    assert words in installing.unsupported(*build)
    assert not installing.unsupported("darwin", "x86_64", (3, 13), 64, "CPython")


@pytest.mark.parametrize(
    ("program", "command"),
    [
        (
            "apt-get",
            "sudo apt-get update; "
            f"sudo apt-get install -y python3.{sys.version_info.minor}-venv libegl1 libgl1",
        ),
        ("dnf", "sudo dnf install -y 'libEGL.so.1()(64bit)' 'libGL.so.1()(64bit)'"),
        ("pacman", "sudo pacman -S --needed --noconfirm libglvnd"),
    ],
)
def test_without_root_it_prints_the_one_command(program, command, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: name == program)
    monkeypatch.setattr(libraries, "is_root", lambda: False)
    monkeypatch.setattr(libraries, "missing", lambda needed: list(needed[:2]))
    monkeypatch.setattr(installing, "_has_venv", lambda: False)
    with pytest.raises(installing.CannotSetUp) as refusal:
        installing._provide_system({"environment": "", "libraries": ""}, testing=False)
    assert f"    {command}" in str(refusal.value).splitlines()
