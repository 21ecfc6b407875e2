import re

import numpy as np
import pytest
from rigs import python, rig

from vlab import VlabError
from vlab.compiler import native
from vlab.compiler.frame import LANES, layout_of
from vlab.compiler.lowering import lower
from vlab.core.meter import Meter
from vlab.core.registry import kinds
from vlab.plugin import Choice, Instrument, Output

SCRIPT = """
import sys, vlab, helper
from vlab.compiler import native
from vlab.plugin import Instrument, Output

class Probe(Instrument):
    out = Output("", "")
    def step(self):
        self.out = helper.outer()

bench = vlab.Bench()
bench.add("p", Probe())
print(bench.run("10 us", ["p.out"])["p.out"][0], native.compilations, "numba" in sys.modules)
"""


def run_with(folder, constant, body, cache):
    (folder / "script.py").write_text(SCRIPT)
    (folder / "helper.py").write_text(
        f"K = {constant}\ndef inner(): return {body}\ndef outer(): return inner()\n"
    )
    done = python("-B", "script.py", cwd=folder, VLAB_CACHE=str(cache))
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_the_cache_serves_warm_starts_and_never_old_or_damaged_code(tmp_path):
    cache = tmp_path / "cache"
    assert run_with(tmp_path, 1.0, "K", cache) == "1.0 2 True"
    assert run_with(tmp_path, 1.0, "K", cache) == "1.0 0 False"
    assert run_with(tmp_path, 1.0, "K + 1", cache) == "2.0 1 True"
    assert run_with(tmp_path, 5.0, "K + 1", cache) == "6.0 1 True"
    for path in cache.glob("Probe*"):
        path.write_bytes(path.read_bytes()[:-50])
    assert run_with(tmp_path, 5.0, "K + 1", cache) == "6.0 1 True"


def test_no_writable_cache_is_no_error(tmp_path):
    (tmp_path / "file").touch()
    assert run_with(tmp_path, 1.0, "K", tmp_path / "file" / "cache") == "1.0 2 True"


# Over a step's events, which differ by lane.
LOOPING = {"spike_source", "ten_hoopen_neuron", "neuromuscular_junction"}
PLAIN = [kind for kind, cls in kinds().items() if not issubclass(cls, Meter) and not layout_of(cls).arrays]


@pytest.mark.parametrize("kind", [kind for kind in PLAIN if kind not in LOOPING])
def test_lane_loops_are_vectorised(kind):
    module = native.kernel_module(kinds()[kind].specialised({}), LANES)
    assert re.search(r"(fmul|fmuladd\S*\().* <\d+ x double>", str(module.get_function("step")))


def test_a_kernel_that_cannot_compile_says_so():
    class Typo(Instrument):
        mode = Choice(("a", "b"), "")
        out = Output("", "")

        def step(self):
            self.out = self.mode == "c"

    with pytest.raises(VlabError, match=r"Typo\.step: numba cannot compile it"):
        rig(typo=Typo()).run("1 ms")


LOOKUP = np.arange(200_000.0)


def test_a_large_global_array_is_refused_since_its_address_cannot_be_cached():
    def look_up(index: int) -> float:
        return LOOKUP[index]

    with pytest.raises(VlabError, match="@table"):
        lower(look_up)
