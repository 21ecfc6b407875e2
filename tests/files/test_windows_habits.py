"""What goes wrong on Windows. The tests that need the real thing skip elsewhere."""

import ctypes
import errno
import itertools
import sqlite3
import sys
import threading
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest
from rigs import command, squid

import vlab
from vlab.files import access as files
from vlab.recording import database

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks open files")


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b#1.vlab"), "file:////server/share/a%20b%231.vlab"),
        (PureWindowsPath(r"\\?\UNC\server\share\a.vlab"), "file:////server/share/a.vlab"),
        (PureWindowsPath(r"\\?\C:\é.vlab"), "file:///C:/%C3%A9.vlab"),
        (PureWindowsPath(r"C:\100%.vlab"), "file:///C:/100%25.vlab"),
        (PurePosixPath("/data/why?.vlab"), "file:///data/why%3F.vlab"),
    ],
)
def test_sqlite_is_never_given_a_server_as_the_authority(path, uri):
    assert database.uri_of(path) == uri
    with closing(sqlite3.connect(f"{uri}?mode=memory", uri=True)) as connection:
        assert connection.execute("SELECT 1").fetchone() == (1,)


def locked(times, monkeypatch):
    """Have the next replacements fail as they do on Windows while another program has the file."""
    replace, tries = Path.replace, itertools.count()

    def refusing(draft, target):
        if next(tries) < times:
            error = PermissionError(errno.EACCES, "Access is denied")
            error.winerror = 32
            raise error
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", refusing)


def test_a_brief_lock_is_waited_for(tmp_path, monkeypatch):
    locked(3, monkeypatch)
    squid().save(tmp_path / "b.toml")
    assert list(vlab.load(tmp_path / "b.toml").instruments) == ["stim", "axon"]


def test_a_lasting_lock_names_the_file_to_close_and_loses_nothing(tmp_path, monkeypatch):
    (path := tmp_path / "grades.csv").write_text("old")
    locked(10**6, monkeypatch)
    monkeypatch.setattr(files, "PATIENCE", 0.05)
    with pytest.raises(vlab.VlabError, match=r"close grades\.csv there"), files.replacing(path) as draft:
        draft.write_text("new")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("grades.csv", "old")]


def hold(path, share):
    """Open a file as Excel does, and return what closes it."""
    kernel = ctypes.windll.kernel32
    handle = kernel.CreateFileW(str(path), 0x80000000, share, None, 3, 0, None)
    assert handle != -1
    return lambda: kernel.CloseHandle(handle)


@on_windows
def test_files_that_another_program_really_holds(tmp_path):
    squid().save(path := tmp_path / "b.toml")
    close = hold(path, share=1)
    with pytest.raises(vlab.VlabError, match=r"close b\.toml there"):
        squid().save(path)
    threading.Timer(0.3, close).start()
    squid().save(path)
    close = hold(path, share=0)
    with pytest.raises(vlab.VlabError, match=r"close b\.toml there"):
        vlab.load(path)
    threading.Timer(0.3, close).start()
    assert vlab.load(path).cables


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_redirected_output_keeps_its_signs(encoding):
    text = command("instruments", "squid_axon", PYTHONIOENCODING=encoding).stdout
    assert "(αx (1 − x)" in text
    assert "?" not in text
