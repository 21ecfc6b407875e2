import configparser
import os
import plistlib
import shutil
import subprocess
import sys
import time

import pytest
from PIL import Image
from rigs import command

from vlab import VlabError
from vlab.system.shortcuts import linux, macos, windows

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="for Linux's desktops")
on_posix = pytest.mark.skipif(sys.platform == "win32", reason="it runs a shell script")


@pytest.fixture
def awkward_python(tmp_path, monkeypatch):
    """A stand-in for Python that notes its arguments, at a path that needs quoting."""
    program = tmp_path / '100% "l\'été" $HOME' / "python"
    program.parent.mkdir()
    program.write_text(
        f'#!/bin/sh\nprintf "%s\\n" "$@" > {tmp_path}/draft; mv {tmp_path}/draft {tmp_path}/heard\n'
    )
    program.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(program))
    for name in ("HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))

    def heard():
        deadline = time.monotonic() + 30
        while not (tmp_path / "heard").exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        return (tmp_path / "heard").read_text().splitlines()

    return heard


@on_linux
def test_the_command_adds_an_entry_and_undoes_itself(tmp_path):
    assert "Added" in command("shortcut", XDG_DATA_HOME=str(tmp_path)).stdout
    entry = configparser.RawConfigParser()
    entry.read(tmp_path / "applications" / "vlab.desktop")
    with Image.open(entry["Desktop Entry"]["Icon"]) as icon:
        assert icon.size == (256, 256)
    assert "Removed" in command("shortcut", "--remove", XDG_DATA_HOME=str(tmp_path)).stdout
    left = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert not [path for path in left if "vlab" in path.name or b"vlab" in path.read_bytes()]
    assert "no shortcut" in command("shortcut", "--remove", XDG_DATA_HOME=str(tmp_path)).stdout


@on_linux
@pytest.mark.skipif(
    not all(map(shutil.which, ("gio", "desktop-file-validate", "update-mime-database"))),
    reason="it needs a desktop's own tools",
)
def test_the_desktops_own_tools_open_a_recording_with_it(tmp_path, awkward_python):
    linux.add()
    assert subprocess.run(["desktop-file-validate", linux.entry()], capture_output=True).stdout == b""
    (recording := tmp_path / "a b.vlab").write_bytes(b"SQLite format 3\0")
    subprocess.run(["gio", "open", recording], check=True)
    assert awkward_python() == ["-P", "-m", "vlab.gui", str(recording)]


@on_posix
def test_the_mac_bundle(awkward_python):
    macos.add()
    contents = macos.entry() / "Contents"
    about = plistlib.loads((contents / "Info.plist").read_bytes())
    (declared,) = about["UTExportedTypeDeclarations"]
    assert declared["UTTypeTagSpecification"] == {"public.filename-extension": ["vlab"]}
    assert about["CFBundleDocumentTypes"][0]["LSItemContentTypes"] == [declared["UTTypeIdentifier"]]
    assert (contents / "Resources" / about["CFBundleIconFile"]).read_bytes()[:4] == b"icns"
    subprocess.run([contents / "MacOS" / about["CFBundleExecutable"]], check=True)
    assert awkward_python() == ["-P", "-m", "vlab.gui"]
    macos.remove()
    assert not macos.entry().exists()
    contents.mkdir(parents=True)
    (contents / "Info.plist").write_text("someone else's")
    with pytest.raises(VlabError, match="another program"):
        macos.remove()


@pytest.mark.skipif(sys.platform != "win32", reason="for Windows")
def test_the_start_menu_and_the_registry(tmp_path, monkeypatch):
    import winreg

    classes = rf"Software\vlab-test-{os.getpid()}"
    monkeypatch.setenv("APPDATA", str(tmp_path))
    monkeypatch.setattr(windows, "_CLASSES", classes)
    monkeypatch.setattr(windows, "_icon", lambda: tmp_path / "vlab.ico")
    windows.add()
    assert "-m vlab.gui".encode("utf-16-le") in windows.entry().read_bytes()
    kind = winreg.QueryValue(winreg.HKEY_CURRENT_USER, rf"{classes}\.vlab")
    opener = winreg.QueryValue(winreg.HKEY_CURRENT_USER, rf"{classes}\{kind}\shell\open\command")
    assert opener.endswith('.exe" -P -m vlab.gui "%1"')
    windows.remove()
    winreg.DeleteKey(winreg.HKEY_CURRENT_USER, classes)  # it would refuse if anything were left in it
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
