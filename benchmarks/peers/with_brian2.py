"""Brian2 as a standalone C++ program, with its default -O3 -ffast-math -march=native.

Its loop reads the processor clock at every step, which is slow on some machines; that call is taken out.
"""

import re
import resource
import subprocess
import tempfile
import time
from pathlib import Path

import brian2 as b
import numpy as np
import work

SQUID = """
dv/dt = (I - 120*m**3*h*(v - 50) - 36*n**4*(v + 77) - 0.3*(v + 54.387)) / ms : 1
dm/dt = (1/exprel(-(v + 40)/10)*(1 - m) - 4*exp(-(v + 65)/18)*m) / ms : 1
dh/dt = (0.07*exp(-(v + 65)/20)*(1 - h) - h/(exp(-(v + 35)/10) + 1)) / ms : 1
dn/dt = (0.1/exprel(-(v + 55)/10)*(1 - n) - 0.125*exp(-(v + 65)/80)*n) / ms : 1
I = rms*randn() : 1 (constant over dt)
"""
UNIT = """
dv/dt = (drive - v) / rise : 1
dx/dt = -x/ms + sigma*sqrt(2/ms)*xi : 1
drive = amplitude*int(t_in_timesteps >= 100)*int(t_in_timesteps < 100 + pulse) : 1 (shared, constant over dt)
"""


def squid(count, method):
    group = b.NeuronGroup(
        count,
        SQUID,
        method=method,
        threshold="v > -20",
        refractory="v > -30",
        namespace={"rms": work.WHITE_RMS * 1e6},
    )
    group.set_states({"v": -64.996, "m": 0.05295, "h": 0.59599, "n": 0.31773})
    return group


def single(method):
    monitor = b.StateMonitor(group := squid(1, method), "v", record=0)
    return [group, monitor], work.SINGLE_SECONDS, 1, lambda: work.rates(np.array(monitor.v[0]))


def trials(method):
    monitor = b.SpikeMonitor(group := squid(work.SQUID_TRIALS, method))
    return [group, monitor], work.TRIAL_SECONDS, work.SQUID_TRIALS, lambda: monitor.count[:]


def units(method):
    # Euler's method needs this time constant to rise as the exact one does.
    rise = work.DT / -np.expm1(-work.DT / work.RISE) * b.second
    names = {
        "rise": rise,
        "sigma": work.UNIT_NOISE,
        "amplitude": work.UNIT_AMPLITUDE,
        "pulse": round(work.PULSE / work.DT),
    }
    group = b.NeuronGroup(
        work.UNITS, UNIT, method=method, threshold="v > 1 + x", reset="v = 0", namespace=names
    )
    group.x = "sigma*randn()"
    monitor = b.SpikeMonitor(group)
    return [group, monitor], work.TRIAL_SECONDS, work.UNITS, lambda: monitor.count[:]


def stein(method):
    names = {
        "decay": np.exp(-work.DT / work.TAU),
        "up": work.EXCITATION * work.DT,
        "down": work.INHIBITION * work.DT,
        "jump": work.JUMP,
        "level": work.THRESHOLD,
    }
    group = b.NeuronGroup(
        work.STEIN_TRIALS,
        "v : 1",
        method=method,
        threshold="v >= level",
        reset="v = 0",
        refractory=work.REFRACTORY * b.second,
        namespace=names,
    )
    # One uniform number for both kinds of impulse, where two PoissonInputs would draw two.
    group.run_regularly(
        "u = rand()\nv = int(not_refractory)*(v*decay + jump*(int(u < up) - int(u > 1 - down)))"
    )
    monitor = b.SpikeMonitor(group)
    return [group, monitor], work.STEIN_SECONDS, work.STEIN_TRIALS, lambda: monitor.count[:]


def children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(model, method):
    with tempfile.TemporaryDirectory() as folder:
        b.device.reinit()
        b.set_device("cpp_standalone", build_on_run=False)
        b.defaultclock.dt = work.DT * b.second
        b.seed(1)
        objects, seconds, count, answer = model(method)
        b.Network(objects).run(seconds * b.second)
        began = time.perf_counter()
        b.device.build(folder, run=False, with_output=False)
        loop = Path(folder, "network.cpp")
        patched, found = re.subn(
            r"current = (std::clock\(\)|std::chrono::\w+::now\(\));", "current = start;", loop.read_text()
        )
        assert found, "this version of Brian2 reads its clock in some other way"
        loop.write_text(patched)
        subprocess.run(["make", "-s"], cwd=folder, check=True)
        compiling, times = time.perf_counter() - began, []
        for _ in range(work.REPEATS):
            before = children()
            b.device.run(folder, with_output=False)
            times.append(children() - before)
        work.report(model.__name__, min(times), count * seconds / work.DT, answer(), compiling)


for model in (single, trials, units, stein):
    measure(model, "euler")  # stable at this step, and quicker than exponential Euler
