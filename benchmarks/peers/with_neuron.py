"""NEURON's built-in hh with its rate tables, stepped by ParallelContext, with noise played from vectors."""

import time

import numpy as np
import work
from neuron import h

h.load_file("stdrun.hoc")
h.celsius, h.dt, h.secondorder = 6.3, work.DT * 1e3, 2
context = h.ParallelContext()
random = np.random.default_rng(1)


def solve(seconds):
    context.set_maxstep(10)
    h.finitialize(-64.996)
    context.psolve(seconds * 1e3)


def patches(count, seconds, keep_voltage):
    sections, kept = [h.Section() for _ in range(count)], []
    for section in sections:
        section.L = section.diam = (100 / np.pi) ** 0.5  # 100 µm², so that 1 nA is 1 mA/cm²
        section.insert("hh")
        section.el_hh = -54.387
        clamp, noise, output = h.IClamp(section(0.5)), h.Vector(round(seconds / work.DT) + 1), h.Vector()
        clamp.dur = 1e9
        noise.play(clamp._ref_amp, h.dt)
        detector = h.NetCon(section(0.5)._ref_v, None, -20, 0, 0, sec=section)
        output.record(section(0.5)._ref_v) if keep_voltage else detector.record(output)
        kept.append((clamp, noise, output, detector))
    times = []
    for _ in range(work.REPEATS):
        began = time.process_time()
        for _, noise, _, _ in kept:
            noise.as_numpy()[:] = random.normal(0, work.WHITE_RMS * 1e3, len(noise))
        solve(seconds)
        times.append(time.process_time() - began)
    return [np.array(output.to_python()) for _, _, output, _ in kept], min(times)


(voltage,), seconds = patches(1, work.SINGLE_SECONDS, True)
for name in ("single", "cell"):  # the NeuroML cell has these very channels
    work.report(name, seconds, work.SINGLE_SECONDS / work.DT, work.rates(voltage))

spikes, seconds = patches(work.SQUID_TRIALS, work.TRIAL_SECONDS, False)
work.report("trials", seconds, work.SQUID_TRIALS * work.TRIAL_SECONDS / work.DT, map(len, spikes))

h.celsius = 18.5
axon = h.Section()
axon.L, axon.diam, axon.Ra, axon.nseg = 60_000, 476, 35.4, work.COMPARTMENTS
axon.insert("hh")
axon.el_hh = -54.387
stimulus = h.IClamp(axon(0))
stimulus.delay, stimulus.dur, stimulus.amp = 1, 0.2, 20_000
traces, times = [h.Vector().record(axon(x)._ref_v) for x in (1 / 3, 2 / 3)], []
for _ in range(work.REPEATS):
    began = time.process_time()
    solve(work.CABLE_SECONDS)
    times.append(time.process_time() - began)
work.report(
    "cable",
    min(times),
    work.COMPARTMENTS * work.CABLE_SECONDS / work.DT,
    work.velocity(*map(np.array, traces)),
)
