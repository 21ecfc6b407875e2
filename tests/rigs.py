"""Benches and helpers that several test modules use."""

import os
import subprocess
import sys

import numpy as np

import vlab
from vlab.instruments import HarmonNeuron, NoiseGenerator, PulseGenerator, SquidAxon, VoltageClamp


def rig(*cables, dt="10 us", seed=1, **instruments):
    bench = vlab.Bench(dt=dt, seed=seed)
    for name, instrument in instruments.items():
        bench.add(name, instrument)
    for cable in cables:
        bench.connect(*cable.split(" -> "))
    return bench


def squid(dt="10 us", **axon):
    return rig("stim.out -> axon.current", dt=dt, stim=PulseGenerator(mode="once"), axon=SquidAxon(**axon))


def noisy_squid(seed=1):
    return rig(
        "stim.out -> axon.current",
        "noise.out -> axon.current",
        seed=seed,
        stim=PulseGenerator(period="13.337 ms", amplitude="10 uA"),
        noise=NoiseGenerator(rms="15 uA", low_cut="7 Hz"),
        axon=SquidAxon(),
    )


def harmon(dt="10 us", **neuron):
    return rig(
        "stim.out -> neuron.stimulus",
        "noise.out -> neuron.threshold_noise",
        dt=dt,
        stim=PulseGenerator(amplitude="2 V", mode="once"),
        noise=NoiseGenerator(rms="0 V", low_cut="20 Hz", high_cut="2 kHz"),
        neuron=HarmonNeuron(**neuron),
    )


def spikes_of(bench, duration, port="axon.spikes"):
    bench.reset()
    return bench.run(duration, [port])[port]


def bisect_threshold(bench, duration, strong, port="axon.spikes"):
    weak = 0.0
    for _ in range(24):
        middle = (weak + strong) / 2
        bench.set("stim.amplitude", middle)
        weak, strong = (weak, middle) if len(spikes_of(bench, duration, port)) else (middle, strong)
    return strong


def in_pieces(bench, sizes, record=()):
    parts = [bench.run(size * bench.dt, record) for size in sizes]
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def uneven(total, seed=0, pieces=40):
    cuts = np.sort(np.random.default_rng(seed).choice(np.arange(1, total), pieces, replace=False))
    return np.diff([0, *cuts, total]).tolist()


def python(*arguments, cwd=None, timeout=180, **environment):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | environment,
        cwd=cwd,
        capture_output=True,
        encoding="utf-8",
        timeout=timeout,
    )


def command(*arguments, **options):
    return python("-m", "vlab", *arguments, **options)


SQUID = """title = "A squid axon and a pulse"
cables = ["stim.out -> axon.current", "noise.out -> axon.current"]
record = ["axon.voltage", "axon.spikes"]
[instruments.stim]
kind = "pulse_generator"
[instruments.noise]
kind = "noise_generator"
rms = "0 uA"
[instruments.axon]
kind = "squid_axon"
"""


def protocol_text(*steps, bench=SQUID):
    """Each step is the text after its [[steps]] line. The first step's first key is on line 12."""
    return bench + "".join(f"[[steps]]\n{step}\n" for step in steps)


def clamped_squid(duration="10 ms", delay="60 ms", **knobs):
    """A squid axon with these knobs, which a clamp steps to 0 mV."""
    return rig(
        "stim.out -> clamp.command",
        "clamp.out -> axon.current",
        "axon.voltage -> clamp.voltage",
        stim=PulseGenerator(amplitude="65 mV", duration=duration, delay=delay),
        clamp=VoltageClamp(),
        axon=SquidAxon(**knobs),
    )
