"""Two writers of the cache. File locks keep threads apart as they do processes."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from vlab.compiler import objects


@pytest.fixture
def being_compiled(tmp_path):
    """A path that another is at work on, and the event that lets it finish."""
    path, begun, finish = tmp_path / "kernel.o", threading.Event(), threading.Event()

    def make():
        begun.set()
        finish.wait(60)
        return b"theirs"

    with ThreadPoolExecutor() as pool:
        pool.submit(objects.obtain, path, make)
        begun.wait(60)
        yield path, finish
        finish.set()


def test_what_another_is_compiling_is_waited_for(being_compiled):
    path, finish = being_compiled
    threading.Timer(0.1, finish.set).start()
    assert objects.obtain(path, lambda: b"ours") == b"theirs"


def test_a_helper_passes_over_it(being_compiled, monkeypatch):
    monkeypatch.setattr(objects, "on_claim", "skip")
    with pytest.raises(objects.Claimed):
        objects.obtain(being_compiled[0], lambda: b"ours")


def test_a_stalled_claimant_is_not_waited_for_for_ever(being_compiled, monkeypatch):
    monkeypatch.setattr(objects, "_PATIENCE", 0.05)
    assert objects.obtain(being_compiled[0], lambda: b"ours") == b"ours"


def test_nobody_waits_for_the_process_at_low_priority(tmp_path, monkeypatch):
    def make():
        monkeypatch.setattr(objects, "on_claim", "skip")
        assert objects.obtain(tmp_path / "kernel.o", lambda: b"the window's") == b"the window's"
        return b"slow"

    monkeypatch.setattr(objects, "on_claim", "ignore")
    assert objects.obtain(tmp_path / "kernel.o", make) == b"slow"
    assert objects.obtain(tmp_path / "kernel.o", lambda: b"again") == b"slow"
