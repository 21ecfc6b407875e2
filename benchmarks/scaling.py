"""Threads, many trials, many instruments, the command line's start, and what the lane loops compile to.

python benchmarks/scaling.py
"""

import re
import resource
import subprocess
import sys
import time

import vlab
from vlab.compiler import native
from vlab.compiler.frame import LANES, layout_of
from vlab.core import registry
from vlab.core.meter import Meter
from vlab.instruments import Amplifier, BandPass, NoiseGenerator, PulseGenerator, SquidAxon


def best(action, repeats=5):
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times)


def many_trials():
    bench = vlab.load("threshold-fluctuation")
    bench.first_events(100, "5 ms", "neuron.spikes")
    for count in (10**5, 10**6):
        took = best(lambda count=count: bench.first_events(count, "5 ms", "neuron.spikes"), 3)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
        print(f"{count:>9,} Harmon trials of 5 ms, outcomes only: {took:.2f} s, {peak:.0f} MB at the peak")


def threads():
    bench = vlab.load("white-noise-squid")
    one, two = (best(lambda n=n: bench.trials(16384, "20 ms", ["axon.spikes"], threads=n), 7) for n in (1, 2))
    print(f"two threads against one: {one / two:.2f}×")


def fifty_instruments():
    bench = vlab.Bench()
    kinds = {
        "stim": PulseGenerator,
        "noise": NoiseGenerator,
        "band": BandPass,
        "amp": Amplifier,
        "axon": SquidAxon,
    }
    for n in range(10):
        for name, cls in kinds.items():
            bench.add(f"{name}{n}", cls())
        for source, target in (
            ("noise", "band{}.input"),
            ("band", "amp{}.input"),
            ("amp", "axon{}.current"),
            ("stim", "axon{}.current"),
        ):
            bench.connect(f"{source}{n}.out", target.format(n))
    print(f"50 instruments, ten of them axons: {1 / best(lambda: bench.run('1 s')):.1f}× real time")


def commands():
    for argument in ("--help", "list"):
        took = best(
            lambda a=argument: subprocess.run(
                [sys.executable, "-m", "vlab", a], capture_output=True, check=True
            )
        )
        print(f"vlab {argument}: {took:.2f} s")


def assembly():
    """On x86-64: floating-point instructions on wide registers, against those on single numbers."""
    for kind, cls in sorted(registry.kinds().items()):
        if not issubclass(cls, Meter) and not layout_of(cls).arrays:
            step = native.machine().emit_assembly(native.kernel_module(cls, LANES)).split("\nstart:")[0]
            wide, single = (
                len(re.findall(rf"v(?:add|sub|mul|div|sqrt|fn?m\w+){form}", step))
                for form in (r"pd\s.*[yz]mm", r"sd\s")
            )
            print(f"{kind:20} {wide:5} vector and {single:3} scalar instructions of arithmetic")


if __name__ == "__main__":
    if sys.argv[1:]:
        many_trials()
    else:
        for _ in range(2):  # in a process of its own, the second time without the compiler in its memory
            done = subprocess.run(
                [sys.executable, __file__, "trials"], capture_output=True, text=True, check=True
            )
        print(done.stdout, end="")
        for part in (threads, fifty_instruments, commands, assembly):
            part()
