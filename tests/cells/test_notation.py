"""Models typed as their papers print them: each is read rightly, or refused with advice that works."""

import random
from pathlib import Path

import numpy as np
import pytest
from rigs import rig
from scipy.integrate import solve_ivp

from vlab.cells.cell_file import read_cell
from vlab.cells.grammar import Mistake
from vlab.cells.model import curves
from vlab.core.formulas import evaluated
from vlab.instruments import Cell, PulseGenerator

MV = np.linspace(-90, 40, 14) + 0.123
MANUAL = (Path(__file__).parents[2] / "docs" / "cells.md").read_text("utf-8")
WANG = """
area = 1e-4 cm2
phi = 5
channel na
    density = 35 mS/cm^2
    reversal = 55 mV
    open = m^3 h
    alpha_m = -0.1(V+35)/(exp(-0.1(V+35))-1) in 1/ms
    beta_m = 4exp(-(V+60)/18) in 1/ms
    m_inf = alpha_m/(alpha_m+beta_m)
    tau_m = 0
    alpha_h = phi*0.07 exp(-(V+58)/20) in 1/ms
    beta_h = phi/(exp(-0.1(V+28))+1) in 1/ms
channel k
    density = 9 mS/cm^2
    reversal = -90 mV
    open = n^4
    alpha_n = -0.01 phi (V+34)/(exp(-0.1(V+34))-1) in 1/ms
    beta_n = 0.125 phi exp(-(V+44)/80) in 1/ms
channel leak
    density = 0.1 mS/cm^2
    reversal = -65 mV
"""
RENAMED = WANG.replace("alpha_m", "am").replace("beta_m", "bm").replace("tau_m = 0", "")
AHP = """
calcium
    rest = 0 uM
    decay = 80 ms
    depth = 2.59 um
channel ca
    density = 1 mS/cm2
    reversal = 120 mV
    ion = ca
    open = m^2
    m_inf = 1/(1+exp(-(V+20)/9))
channel ahp
    density = 5 mS/cm2
    reversal = -90 mV
    open = Ca/(Ca + 30 uM)
"""


def gated(top, *lines):
    channel = ["channel k", "density = 1 mS/cm2", "reversal = -80 mV", "open = w", *lines]
    return "\n".join(["area = 1e-4 cm2", *top.split(";"), *channel])


def kinetics(text):
    """The first gate's steady state, and its time constant in ms."""
    model = read_cell(text)
    steady, tau = curves(model, model.channels[0].gates[0], MV / 1e3, model.temperature)
    return np.array([steady, tau * 1e3])


def run(tmp_path, text, amplitude, duration, ports):
    (tmp_path / "a.cell").write_text(text, "utf-8")
    stim = PulseGenerator(amplitude=amplitude, delay=0, duration="1 s", mode="once")
    return rig("stim.out -> cell.current", stim=stim, cell=Cell(file=tmp_path / "a.cell")).run(
        duration, ports
    )


BELL = 25 / np.cosh((MV - 2) / 60)


@pytest.mark.parametrize(
    ("top", "tau", "expected"),
    [
        ("tau0 = 0.025 sec", "tau0 in sec", 25),
        ("tau0 = 0.025 sec", "tau0", 25),
        ("tau0 = 0.025 sec", "tau0 + 5 in ms", 30),
        ("tau0 = 25 ms", "tau0/cosh((V - 2)/60) in sec", BELL),
        ("tau0 = 25 ms;V3 = 2 mV;V4 = 60 mV", "tau0/cosh((V - V3)/V4)", BELL),
        ("phi = 40 Hz;V3 = 2 mV;V4 = 30 mV", "1/(phi cosh((V - V3)/(2 V4))) in sec", BELL),
        ("phi = 0.04 /ms;V3 = 2 mV;V4 = 30 mV", "1/(phi cosh((V - V3)/(2 V4)))", BELL),
        ("phi = 0.04 1/ms", "1/phi", 25),
        ("phi = 0.04 ms⁻¹", "1/phi", 25),
        ("", "1/0.04 1/ms", 25),
        ("", "25 e^(-V/50) in ms", 25 * np.exp(-MV / 50)),
        ("e = 5", "e^(2) in ms", 25),
        ("f(V) = cosh((V - 2)/60)", "25/f(V) in ms", BELL),
    ],
)
def test_a_time_constant_is_what_was_written(top, tau, expected):
    assert kinetics(gated(top, "w_inf = 0.5", f"tau_w = {tau}"))[1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("top", "tau", "complaint"),
    [
        ("tau0 = 25 ms", "tau0 + 0.005 in sec", "give every number its unit"),
        ("tau0 = 25 ms", "tau0 + 5", "give every number its unit"),
        ("phi = 40 Hz", "phi in ms", "this is a rate"),
        ("tau0 = 0.025 s", "tau0", "write sec"),
        ("V4 = 0.06 V", "25/cosh(V/V4) in ms", "write voltages in mV"),
        ("", "25/cosh((V - 0.002 V)/(60 mV)) * 1 ms", "write voltages in mV"),
        ("", "25 e^-V/50 in ms", r"write exp\("),
        ("", "25 e-3 in sec", r"write exp\("),
        ("f(V) = cosh(V/60)", "25 f(V - 2) in ms", "cannot be given another"),
        ("k = 2", "200 + k(V) in ms", "write k alone"),
    ],
)
def test_what_could_mean_two_things_is_refused(top, tau, complaint):
    with pytest.raises(Mistake, match=complaint):
        read_cell(gated(top, "w_inf = 0.5", f"tau_w = {tau}"))


def test_a_channel_is_the_same_in_any_units_or_is_refused():
    chance, accepted = random.Random(1), 0
    times = {"ms": 1, "sec": 1e-3, "s": 1e-3}
    rates = {"1/ms": 1, "/ms": 1, "kHz": 1, "Hz": 1e3, "/sec": 1e3, "1/s": 1e3}

    def written(name, value, units, bare):
        """`bare` is the unit that a number without one has in this line, if any."""
        unit = chance.choice(list(units))
        forms = [f"{value * units[unit]!r} {unit}"] * 2 + [
            f"{value * units[bare]!r}" for _ in range(2) if bare
        ]
        if chance.random() < 0.3:
            return f"({chance.choice(forms)})"
        top.append(f"{name} = {chance.choice([*forms, f'{value * units[unit]!r} in {unit}'])}")
        return name

    for _ in range(1000):
        top, is_rate = [], chance.random() < 0.5
        units = rates if is_rate else times
        closing = chance.choice([None, None, None, *units])
        a, b, half, slope = (chance.uniform(*each) for each in [(1, 9), (1, 9), (-40, -5), (15, 40)])
        volts = {"mV": 1} | ({"V": 1e-3} if chance.random() < 0.2 else {})
        shape = f"exp((V - {written('Vh', half, volts, 'mV')})/{written('k', slope, volts, 'mV')})"
        line = f"{written('a', a, units, closing)} + {written('b', b, units, closing)} * {shape}"
        line += f" in {closing}" * bool(closing)
        lines = [f"alpha_w = {line}", "beta_w = 0 Hz"] if is_rate else [f"tau_w = {line}", "w_inf = 1"]
        try:
            tau = kinetics(text := gated(";".join(top), *lines))[1]
        except Mistake:
            continue
        accepted += 1
        assert (1 / tau if is_rate else tau) == pytest.approx(a + b * np.exp((MV - half) / slope)), text
    assert accepted > 150


@pytest.mark.parametrize(
    ("top", "opened"),
    [
        ("", "Ca/(Ca + 30 uM)"),
        ("Ca in nM", "1/(1 + 30 uM/Ca)"),
        ("Ca in uM", "Ca/(Ca + 30)"),
        ("Kd = 0.03 mM", "Ca/(Ca + Kd)"),
        ("Ca in uM", "0.025 Ca"),
        ("Ca in uM\nK0 = 30 uM\nKd = K0 exp(V/20) in mM", "Ca/(Ca + Kd)"),
    ],
)
def test_open_has_the_same_units_as_a_gate(top, opened):
    channel = read_cell(top + WANG + AHP.replace("Ca/(Ca + 30 uM)", opened)).channels[-1]
    assert evaluated([channel.opened], {"Ca": 0.01, "V": 0.0})[0] == pytest.approx(0.25)


def test_wang_and_buzsakis_cell_fires_as_scipy_says(tmp_path):
    def flow(t, state):
        v, h, n = state
        am, bm = -0.1 * (v + 35) / np.expm1(-0.1 * (v + 35)), 4 * np.exp(-(v + 60) / 18)
        ah, bh = 0.07 * np.exp(-(v + 58) / 20), 1 / (np.exp(-0.1 * (v + 28)) + 1)
        an, bn = -0.01 * (v + 34) / np.expm1(-0.1 * (v + 34)), 0.125 * np.exp(-(v + 44) / 80)
        outward = 35 * (am / (am + bm)) ** 3 * h * (v - 55) + 9 * n**4 * (v + 90) + 0.1 * (v + 65)
        return [1 - outward, 5 * (ah * (1 - h) - bh * h), 5 * (an * (1 - n) - bn * n)]

    crossings = solve_ivp(flow, (0, 70), [-64, 0.78, 0.09], "LSODA", events=lambda t, y: y[0], rtol=1e-8)
    interval = np.diff(crossings.t_events[0][::2])[-1]
    assert interval == pytest.approx(16.75, abs=0.01)
    for text in (WANG, RENAMED):
        spikes = run(tmp_path, text, "0.1 nA", "0.5 s", ["cell.spikes"])["cell.spikes"]
        assert len(spikes) == 30
        assert np.diff(spikes)[-1] * 1e3 == pytest.approx(interval, rel=5e-3)


def test_rates_and_a_steady_state_must_say_how_fast_the_gate_is():
    with pytest.raises(Mistake, match=r"tau_m = 0 .* tau_m = 1/\(alpha_m \+ beta_m\)") as caught:
        read_cell(WANG.replace("tau_m = 0", ""))
    assert caught.value.line == 10
    plain = WANG.replace("tau_m = 0", "").replace("m_inf =", "#")
    for tau in ("1/(alpha_m + beta_m)", "1/(alpha_m(V) + beta_m(V)) in ms"):
        assert kinetics(WANG.replace("tau_m = 0", f"tau_m(V) = {tau}")) == pytest.approx(kinetics(plain))
    manual = "area = 1e-4 cm2\n" + MANUAL.split("```cell\n")[2].partition("```")[0]
    for text in (WANG.replace("m_inf =", "#"), WANG.replace("tau_m = 0", "tau_m = 0 ms"), manual):
        assert kinetics(text) == pytest.approx(kinetics(RENAMED))


def test_a_setting_may_be_a_name():
    text = WANG.replace("35 mS/cm^2", "gNa").replace("55 mV", "ENa\nENa = 55 mV") + AHP.replace(
        "80 ms", "τCa"
    )
    model = read_cell(f"gNa = 35 mS/cm2\nCm = 2 uF/cm2\ncapacitance = Cm\nτCa = 80 in ms\n{text}")
    sodium = model.channels[0]
    assert (sodium.density, sodium.settings["reversal"], model.capacitance) == pytest.approx(
        (350, 0.055, 0.02)
    )


def test_calcium_may_rest_at_zero(tmp_path):
    data = run(
        tmp_path, WANG + AHP.replace("= ca", "= Ca2+"), "0 nA", "0.2 s", ["cell.voltage", "cell.calcium"]
    )
    v = data["cell.voltage"][0]
    inward = 10 * (0.12 - v) / (1 + np.exp(-(v + 0.02) / 0.009)) ** 2
    assert data["cell.calcium"] == pytest.approx(inward / (2 * 96485.3 * 2.59e-6) * 0.08, rel=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("area = 1e-4 cm2", "", "area = 1e-4 cm2 or diameter = 30 um"),
        ("density = 9 mS/cm^2", "", "density = 1 mS/cm2"),
        ("density = 9 mS/cm^2", "density = 9", "needs a unit"),
        ("density = 9 mS/cm^2", "density = gK", "unknown name 'gK'"),
        ("density = 35", "gNa = 35", "density = gNa"),
        ("reversal = 55", "ENa = 55", "reversal = ENa"),
        ("phi = 5", "phi = 5\nCm = 2 uF/cm^2", "capacitance = Cm"),
        ("phi = 5", "phi = 5\nC = 2", "capacitance = C"),
        ("phi = 5", "phi = 5\ngK = 9 mS/cm2", "density = gK"),
        ("open = n^4", "open = n^4\ndn/dt = (n_inf - n)/tau_n", "implied.*remove"),
        ("open = n^4", "open = n^4\nC dV/dt = -I", "implied.*remove"),
        ("open = n^4", "open = n^4\nI_K = 9 n^4 (V + 90)", "implied.*remove"),
        ("ion = ca", "", "no channel fills.*ion = ca"),
        ("reversal = 120 mV", "reversal = nernst", "Nernst potential.*rest = 50 nM"),
        ("Ca/(Ca + 30 uM)", "Ca/(Ca + 30)", "Ca in uM"),
        ("Ca/(Ca + 30 uM)", "Ca + 30 uM", "open must be a plain number"),
    ],
)
def test_the_advice_fits_the_mistake(old, new, complaint):
    with pytest.raises(Mistake, match=complaint):
        read_cell((WANG + AHP).replace(old, new, 1))
