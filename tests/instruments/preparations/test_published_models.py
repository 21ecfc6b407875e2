"""Lecar and Nossal's noise and Table I, and the models that Williams reviews."""

import math
from functools import partial

import numpy as np
import pytest
from rigs import clamped_squid, rig
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import vlab
from vlab.instruments import MyelinatedFibre, PulseGenerator, ReducedMembrane, VoltageClamp
from vlab.instruments.equations import frankenhaeuser_huxley as fh
from vlab.instruments.equations import hodgkin_huxley as hh
from vlab.instruments.equations import potassium
from vlab.measurements import clamp_step, conduction, firing_probability, latency
from vlab.measurements.definition import measurement_named
from vlab.reports.arrows import arrows


def theory(name):
    return measurement_named(name, "theory")


def node(duration="0.01 ms", **knobs):
    stim = PulseGenerator(amplitude="6 mA", duration=duration, delay="0.3 ms", period="20 ms")
    return rig(
        "stim.out -> node.current", dt="2 us", stim=stim, node=ReducedMembrane(membrane="node", **knobs)
    )


@pytest.mark.parametrize(("duration", "spread"), [("0.01 ms", 0.0114), ("0.1 ms", 0.0124), ("1 ms", 0.0096)])
def test_the_theory_along_the_path_for_voltage_noise(duration, spread):
    bench = node(duration, voltage_noise="1.5 mV")
    measured = firing_probability(bench, trials=1000, window="1 ms")
    expected = theory("path_probability")(bench, measured)["relative_spread"]
    assert expected == pytest.approx(spread, abs=2e-4)  # from an independent calculation
    found = measured.values["relative_spread"]
    assert found.value == pytest.approx(expected, abs=4 * found.error)


def test_gaussian_channel_noise_follows_the_theory_when_channels_are_many():
    bench = node(channels="1e9", channel_noise="Gaussian")
    measured = firing_probability(bench, trials=1000, window="1 ms")
    expected = theory("path_probability")(bench, measured)["relative_spread"]
    assert 100 * expected == pytest.approx(0.0102, abs=2e-4)
    found = measured.values["relative_spread"]
    assert found.value == pytest.approx(expected, abs=4 * found.error)


def test_markov_channels_give_the_spread_of_their_theory():
    bench = node(channels="1e5")
    measured = firing_probability(bench, trials=1000, window="1 ms")
    found = measured.values["relative_spread"]
    assert found.value > 0.0071 + 4 * found.error  # which a Gaussian gives, being cut off at zero
    assert theory("path_probability")(bench, measured)["relative_spread"] == pytest.approx(
        found.value, abs=4 * found.error
    )


@pytest.mark.parametrize("membrane", ["squid", "node"])
def test_markov_channels_under_a_clamp_are_binomial(membrane):
    bench = rig(
        "clamp.out -> cell.current",
        "cell.voltage -> clamp.voltage",
        clamp=VoltageClamp(holding="-40 mV", ideal=True),
        cell=ReducedMembrane(membrane=membrane, channels=1000),
    )
    opened = np.array(bench.trials(600, "4 ms", ["cell.sigma"])["cell.sigma"])[:, -1] * 1000
    share = hh.steady(-0.04).m ** 3 if membrane == "squid" else fh.steady(-0.04).m ** 2
    variance = 1000 * share * (1 - share)
    assert opened.mean() == pytest.approx(1000 * share, abs=4 * math.sqrt(variance / 600))
    assert opened.var() == pytest.approx(variance, rel=4 * math.sqrt(2 / 600))


@pytest.mark.parametrize(
    ("membrane", "gamma_0", "gamma_1", "v_0", "v_1", "rate"),
    [("Table I toad", 15.2, 144.4, -70, 53, 16.3), ("Table I frog", 2.5, 48.5, -75, 48, 10.0)],
)
def test_the_membranes_of_table_one_follow_eq_7(membrane, gamma_0, gamma_1, v_0, v_1, rate):
    def flow(t, state):
        v, m = state
        drive = 500 * (t < 0.12)  # 1 mA/cm² into 2 µF/cm², in mV/ms
        return [drive - gamma_0 * (v - v_0) - gamma_1 * m * m * (v - v_1), rate * (fh.steady(v / 1e3).m - m)]

    stim = PulseGenerator(amplitude="1 mA", duration="0.12 ms", delay="0 ms")
    bench = rig("stim.out -> cell.current", dt="0.5 us", stim=stim, cell=ReducedMembrane(membrane=membrane))
    run = bench.run("0.6 ms", ["cell.voltage"])
    start = [v_0, fh.steady(v_0 / 1e3).m]
    path = solve_ivp(flow, (0, 0.6), start, t_eval=1e3 * run["time"], max_step=1e-3, rtol=1e-9)
    assert path.y[0, -1] > 30
    assert 1e3 * run["cell.voltage"] == pytest.approx(path.y[0], abs=0.2)


def test_the_squid_of_table_one_has_no_resting_point():
    """This is why it is not offered."""
    voltages = np.arange(-80.0, 30.0, 0.1)
    opened = np.array([hh.steady(v / 1e3).m ** 3 for v in voltages])
    assert (-0.56 * (voltages + 65) - 59.6 * opened * (voltages - 50)).min() > 0


def test_the_curves_of_eq_39():
    bench = node("1 ms", voltage_noise="1.5 mV")
    bench.set("stim.amplitude", "0.33 mA")
    measured = firing_probability(
        bench, knob="stim.duration", levels=["1 ms", "3 ms"], trials=8, window="0.5 ms"
    )
    at_rheobase = theory("duration_probability")(bench, measured, rheobase="0.33 mA").plot.series[0]
    assert at_rheobase.y[-1] == pytest.approx(0.5, abs=1e-6)
    times = [
        theory("duration_probability")(bench, measured, rheobase=0.33e-3 / excess)["threshold"]
        for excess in (1.1, 2.0)
    ]
    assert times[0] / times[1] == pytest.approx(math.log(11) / math.log(2))


def test_a_theory_of_latency_is_drawn_to_its_ends():
    bench = node(voltage_noise="1.5 mV")
    bench.set("stim.amplitude", "6.8 mA")
    measured = latency(bench, trials=500, window="1.5 ms")
    curve = theory("saddle_latency")(bench, measured, threshold="6.182 mA").plot.series[0].y
    assert max(curve[0], curve[-1]) < 0.02 * curve.max()


def test_no_arrow_begins_outside_the_frame():
    x, y = np.array([-5.0, 0.5, 0.6, 0.9]), np.full(4, 0.5)
    assert all(0 <= x[n] <= 1 for n in arrows(x, y, (0, 1, 0, 1)))


clamped = partial(clamped_squid, duration="20 ms", delay="30 ms")


def test_goldmans_sodium_current_peaks_when_the_standard_one_does():
    standard, goldman = (
        clamp_step(clamped(sodium_kinetics=kinetics, tea="1000 mM")) for kinetics in ("m3h", "Goldman")
    )
    assert goldman["peak_time"] == pytest.approx(standard["peak_time"], rel=0.15)


def test_goldmans_sodium_channels_recover():
    bench = clamped(sodium_kinetics="Goldman", tea="1000 mM")
    bench.set({"stim.period": "50 ms", "stim.duration": "10 ms"})
    current = bench.run("100 ms", ["axon.i_na"])["axon.i_na"]
    assert current[7000:].min() == pytest.approx(-1.45e-3, rel=0.15)


@pytest.mark.parametrize("v", [-45, -30, 0])
def test_mullinss_potassium_conductance_is_that_of_eq_i_4_4(v):
    standard, mullins = (
        clamp_step(clamped(kinetics=kinetics, ttx="100 uM", leak="0 mS/cm2"), step_to=f"{v} mV")[
            "late_conductance"
        ]
        for kinetics in ("n4", "Mullins")
    )
    _, b, width, _, _, scale = potassium.FITTED_MULLINS
    distorted = math.exp(-(((65**2 - v**2) / width) ** 2))
    assert mullins == pytest.approx(0.036 * scale * (b + 1 - distorted) ** 2, rel=0.01)
    assert mullins == pytest.approx(standard, rel=0.25)  # the fit is a rough one


@pytest.mark.parametrize("u", [-40.0, -10.0, 5.0])
def test_agins_mean_over_states_is_hodgkin_and_huxleys_rate(u):
    """Williams's eq. I.3.2, in which V is −u. So Agin's model is no rival: it is the squid axon."""
    energies = np.arange(400) * (10 - u) / 10
    mean = energies @ np.exp(-energies) / np.exp(-energies).sum()
    assert mean / 10 == pytest.approx(hh.printed_rates(u)[0].n)


def toad_fibre(diameter):
    stim = PulseGenerator(amplitude=diameter * 1e-9, duration="0.1 ms", delay="0.1 ms")
    fibre = MyelinatedFibre(nodes="toad", diameter=f"{diameter} um", temperature="20 degC")
    return rig("stim.out -> fibre.current", dt="2 us", stim=stim, fibre=fibre)


def test_goldman_and_albuss_fibre_conducts_in_proportion_to_its_diameter():
    thin, thick = (conduction(toad_fibre(diameter), duration="4 ms")["velocity"] for diameter in (5, 15))
    assert thick / thin == pytest.approx(3, rel=0.01)


def test_a_fibre_with_toad_nodes_agrees_with_another_integrator():
    """The same fibre of 10 µm, with its internodes in three parts, by scipy's implicit solver."""
    kinds = np.tile([True, False, False, False], 21)[:-3]
    lengths = np.where(kinds, 3.183e-6, 2e-3 / 3)
    areas, links = math.pi * 1e-5 * lengths, math.pi * 1e-10 / 4 / ((lengths[1:] + lengths[:-1]) / 2)
    rest = brentq(lambda v: sum(fh.currents(v, fh.steady(v))[:2]) + 303 * (v + 0.069974), -0.08, -0.065)

    def flow(t, state):
        v, gates = state[:81], state[81:].reshape(21, 4)
        outward, changes = 1.5e-2 * (v - rest), []
        for index, own in zip(np.flatnonzero(kinds), gates, strict=True):
            outward[index] = sum(fh.currents(v[index], fh.Gates(*own))[:2]) + 303 * (v[index] + 0.069974)
            changes += [1e3 * (a - (a + b) * x) for a, b, x in zip(*fh.rates(v[index]), own, strict=True)]
        inward = np.diff(np.pad(links * np.diff(v), 1)) - areas * outward
        inward[0] += 10e-9 * (t < 1e-4)
        return [*(inward / (areas * np.where(kinds, 2e-2, 5e-5))), *changes]

    arrivals = [lambda t, state, place=place: state[4 * place] + 0.02 for place in (5, 15)]
    arrivals[1].terminal = True
    path = solve_ivp(
        flow,
        (0, 4e-3),
        [rest] * 81 + [*fh.steady(rest)] * 21,
        "BDF",
        events=arrivals,
        rtol=1e-4,
        first_step=1e-6,
    )
    expected = 10 * 2.003183e-3 / (path.t_events[1][0] - path.t_events[0][0])
    assert conduction(toad_fibre(10), duration="4 ms")["velocity"] == pytest.approx(expected, rel=0.01)


def test_the_threshold_still_fluctuates_in_recovery_and_under_a_weak_current():
    outcome = vlab.play("hoopen-conditions")
    assert outcome.passed
    assert len(outcome.verdicts) >= 6
