"""The cells that come with vlab, against scipy's integration of their equations in mV, ms and µA/cm²."""

import math
from math import exp

import numpy as np
import pytest
from rigs import rig
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from vlab.instruments import Cell, NoiseGenerator, PulseGenerator, SquidAxon
from vlab.instruments.theories import small_signal
from vlab.measurements import current_step, impedance

RT_2F = 1e3 * 8.31446 * 309.15 / (2 * 96485.3)


def rates(alpha, beta):
    return alpha / (alpha + beta), 1 / (alpha + beta)


def boltzmann(x):
    return 1 / (1 + exp(x))


def linoid(x, k):
    return x / -math.expm1(-x / k)


# A channel gives its gates' steady states and time constants, and its current as a function of them.
def sodium(vt):
    return lambda v, ca: (
        [
            rates(0.32 * linoid(v - vt - 13, 4), 0.28 * linoid(vt + 40 - v, 5)),
            rates(0.128 * exp((vt + 17 - v) / 18), 4 * boltzmann((vt + 40 - v) / 5)),
        ],
        lambda m, h: 50 * m**3 * h * (v - 50),
    )


def rectifier(g, vt):
    return lambda v, ca: (
        [rates(0.032 * linoid(v - vt - 15, 5), 0.5 * exp((vt + 10 - v) / 40))],
        lambda n: g * n**4 * (v + 100),
    )


def muscarinic(g):
    return lambda v, ca: (
        [(boltzmann(-(v + 35) / 10), 1000 / (3.3 * exp((v + 35) / 20) + exp(-(v + 35) / 20)))],
        lambda p: g * p * (v + 100),
    )


def leak(g, reversal):
    return lambda v, ca: ([], lambda: g * (v - reversal))


def l_type(v, ca):
    q = rates(0.055 * linoid(v + 27, 3.8), 0.94 * exp(-(v + 75) / 17))
    r = rates(0.000457 * exp(-(v + 13) / 50), 0.0065 * boltzmann(-(v + 15) / 28))
    return [q, r], lambda q, r: 0.17 * q * q * r * (v - 120)


def cortical_t(v, ca):
    tau = (30.8 + (211.4 + exp((v + 115.2) / 5)) * boltzmann((v + 86) / 3.2)) / 3**1.2
    drive = v - RT_2F * math.log(2 / ca)
    return [(boltzmann((v + 83) / 4), tau)], lambda u: 0.4 * boltzmann(-(v + 59) / 6.2) ** 2 * u * drive


def thalamic_t(v, ca):
    tau_m = 0.612 + 1 / (exp(-(v + 132) / 16.7) + exp((v + 16.8) / 18.2))
    tau_h = exp((v + 467) / 66.6) if v < -80 else 28 + exp(-(v + 22) / 10.5)
    field = 2 * 96485.3 * linoid(v / RT_2F, 1) * (5e-5 - 2 * exp(-v / RT_2F))
    gates = [(boltzmann(-(v + 60) / 6.2), tau_m / 3**1.25), (boltzmann((v + 84) / 4), tau_h / 3**1.25)]
    return gates, lambda m, h: 1e-4 * m * m * h * field


def h_current(v, ca):
    tau = 1 / (exp(-14.59 - 0.086 * v) + exp(-1.87 + 0.0701 * v)) / 3**0.05
    return [(boltzmann((v + 75) / 5.5), tau)], lambda m: 0.05 * m * (v + 43)


def connor_stevens(v, ca):
    gates = [
        rates(0.38 * linoid(v + 29.7, 10), 15.2 * exp(-0.0556 * (v + 54.7))),
        rates(0.266 * exp(-0.05 * (v + 48)), 3.8 * boltzmann(-0.1 * (v + 18))),
        rates(0.02 * linoid(v + 45.7, 10), 0.25 * exp(-0.0125 * (v + 55.7))),
        (
            (0.0761 * exp(0.0314 * (v + 94.22)) * boltzmann(0.0346 * (v + 1.17))) ** (1 / 3),
            0.3632 + 1.158 * boltzmann(0.0497 * (v + 55.96)),
        ),
        (boltzmann(0.0688 * (v + 53.3)) ** 4, 1.24 + 2.678 * boltzmann(0.0624 * (v + 50))),
    ]
    return (
        gates,
        lambda m, h, n, a, b: 120 * m**3 * h * (v - 55) + 20 * n**4 * (v + 72) + 47.7 * a**3 * b * (v + 75),
    )


SPIKE, PYRAMID = [sodium(-55), rectifier(5, -55)], math.pi * 96**2
CELLS = {  # µm², and the channels
    "regular-spiking": (PYRAMID, [*SPIKE, muscarinic(0.07), leak(0.1, -70)]),
    "fast-spiking": (math.pi * 67**2, [sodium(-55), rectifier(10, -55), leak(0.15, -70)]),
    "bursting": (PYRAMID, [*SPIKE, muscarinic(0.03), l_type, leak(0.01, -85)]),
    "low-threshold": (PYRAMID, [*SPIKE, muscarinic(0.03), cortical_t, leak(0.01, -85)]),
    "connor-stevens": (10000, [connor_stevens, leak(0.3, -17)]),
    "thalamic-relay": (
        29000,
        [sodium(-52), rectifier(10, -52), thalamic_t, h_current, leak(0.05, -105), leak(0.02, 45)],
    ),
}


def integrated(name, nanoamperes):
    """The spikes in 400 ms of current and 100 ms after it, from rest."""
    area, channels = CELLS[name]

    def change(t, state, stimulus):
        v, ca, *rest = state
        found, states = [stimulus, (2.4e-4 - ca) / 5], iter(rest)
        for channel in channels:
            gates, current = channel(v, ca)
            now = [next(states) for _ in gates]
            found[0] -= current(*now)
            found[1] -= current(*now) * 10 / (2 * 96485.3) if channel is cortical_t else 0
            found += [(steady - x) / tau for x, (steady, tau) in zip(now, gates, strict=True)]
        return found

    def held(v):
        return [v, 2.4e-4, *(steady for each in channels for steady, _ in each(v, 2.4e-4)[0])]

    def spike(t, state, stimulus):
        return state[0] + 20

    spike.direction = 1
    state, times = held(brentq(lambda v: change(0, held(v), 0)[0], -95.1, -58.1)), []
    for span, stimulus in (((-2000, 0), 0), ((0, 400), nanoamperes * 1e5 / area), ((400, 500), 0)):
        run = solve_ivp(change, span, state, "LSODA", events=spike, args=(stimulus,), rtol=1e-7, atol=1e-10)
        state, times = run.y[:, -1], [*times, *run.t_events[0]]
    return times


def stepped(name, nanoamperes, **knobs):
    stim = PulseGenerator(amplitude=f"{nanoamperes} nA", delay="0 ms", duration="400 ms", mode="once")
    return rig("stim.out -> cell.current", stim=stim, cell=Cell(file=name, **knobs))


@pytest.mark.parametrize(
    ("name", "nanoamperes"),
    [*zip(CELLS, (0.75, 0.5, 0.15, 0.15, 0.9, 0.4), strict=True), ("thalamic-relay", -0.6)],
)
def test_a_cell_fires_when_its_equations_do(name, nanoamperes):
    expected = integrated(name, nanoamperes)
    assert len(expected) > 2
    found = stepped(name, nanoamperes).run("500 ms", ["cell.spikes"])["cell.spikes"]
    assert list(found * 1e3) == pytest.approx(expected, rel=0.005)


def test_the_low_threshold_cell_fires_when_its_authors_program_does():
    found = stepped("low-threshold", 0.15).run("400 ms", ["cell.spikes"])["cell.spikes"]
    assert list(found * 1e3) == pytest.approx([31.423, 45.189, 117.237, 320.422], rel=0.005)


def test_a_steps_pattern_is_that_of_its_spikes():
    times = np.array(integrated("regular-spiking", 0.75)) / 1e3
    first, *_, last = np.diff(times)
    found = current_step(stepped("regular-spiking", 0.75)).values
    names = ("spikes", "delay", "first_interval", "last_interval", "adaptation", "rebound")
    assert [found[each].value for each in names] == pytest.approx(
        [len(times), times[0], first, last, last / first, 0], rel=0.005
    )
    silent = current_step(stepped("regular-spiking", 0.1))
    assert math.isnan(silent.values["adaptation"].value)
    assert "three spikes" in silent.note


def noisy(cell, **noise):
    return rig("noise.out -> cell.current", dt="50 us", noise=NoiseGenerator(**noise), cell=cell)


def gain(bench, frequencies):
    cell = bench.source("cell.voltage")
    found = small_signal.spectra(cell.sources("current"), [cell], frequencies)
    return None if found is None else found[2] / found[0]


@pytest.mark.parametrize("mean", ["-5 uA", "0 uA", "4 uA"])
def test_the_squids_file_linearises_to_guttmans_equation(mean):
    ours, theirs = (
        gain(noisy(each, rms="1 uA", mean=mean, high_cut="2 kHz"), np.geomspace(1, 1000, 30))
        for each in (Cell(file="squid"), SquidAxon())
    )
    assert ours == pytest.approx(theirs, rel=2e-3)


def test_a_cell_that_fires_has_no_linear_theory():
    bench = noisy(Cell(file="fast-spiking"), rms="1 pA", mean="1 nA", high_cut="100 Hz")
    assert gain(bench, np.ones(1)) is None


def test_a_cell_with_a_pool_and_an_instant_gate_has_its_linear_impedance():
    bench = noisy(Cell(file="low-threshold"), rms="1 pA", mean="40 pA", high_cut="100 Hz")
    curve = impedance(bench, duration=60, resolution=0.5, highest=30).plot.series[0]
    assert curve.y[3:] == pytest.approx(np.abs(gain(bench, curve.x[3:])), rel=0.05)
