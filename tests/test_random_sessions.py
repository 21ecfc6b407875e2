import pytest
import random_sessions
from rigs import python

from vlab.plugin import Instrument, Output, array


@pytest.mark.parametrize("seed", range(3 * len(random_sessions.KINDS)))
def test_a_random_session_replays_and_resumes_bit_for_bit(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("vlab.recording.recorder.CHECKPOINT_EVERY", 500)
    monkeypatch.setattr("vlab.recording.recorder.SAMPLES_PER_BYTE", 0)
    random_sessions.check(seed, tmp_path)


CHECKED = """
import pathlib, sys
sys.path.insert(0, sys.argv[1])
import random_sessions, rigs, test_random_sessions
from vlab.compiler.frame import layout_of
from vlab.core.meter import Meter
for seed, kind in enumerate(random_sessions.KINDS * 3):
    if not issubclass(cls := random_sessions.kinds()[kind], Meter) and layout_of(cls).arrays:
        random_sessions.check(seed, pathlib.Path(sys.argv[2]))
print("the shipped kernels keep within their arrays", flush=True)
rigs.rig(it=test_random_sessions.Trespasser()).run("1 ms")
"""


class Trespasser(Instrument):
    out = Output("", "")

    @array
    def cells(self):
        return 4

    def step(self):
        self.cells[4] = 1.0


def test_with_bounds_checked_no_shipped_kernel_leaves_its_arrays_and_one_that_does_is_caught(
    tmp_path, request
):
    done = python("-c", CHECKED, request.path.parent, tmp_path, VLAB_CHECK_BOUNDS="1", timeout=600)
    assert "keep within" in done.stdout, done.stderr
    assert "it: it indexed cells outside its length of 4" in done.stderr.splitlines()[-1]
