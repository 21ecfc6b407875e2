"""Reference values are from NEURON 9.0.2 with CVODE at a tolerance of 1e-10."""

import numpy as np
import pytest
from rigs import bisect_threshold, spikes_of, squid
from scipy.integrate import solve_ivp
from scipy.special import exprel

from vlab.instruments.equations import hodgkin_huxley as hh

DURATIONS = (0.05, 0.1, 0.5, 1, 2, 5, 50)
THRESHOLDS = {
    6.3: (130.147, 65.127, 13.275, 6.9189, 3.8594, 2.3511, 2.2403),
    18.5: (147.915, 74.228, 15.853, 8.9026, 5.9622, 5.4947, 5.4947),
}


@pytest.mark.parametrize("celsius", THRESHOLDS)
@pytest.mark.parametrize("dt", ["10 us", "5 us"])
@pytest.mark.parametrize(("level", "tolerance"), [({}, 5e-3), ({"spike_level": "0 mV"}, 1e-3)])
def test_thresholds(celsius, dt, level, tolerance):
    """The reference counts a spike at 0 mV. Warm responses are graded, so the level matters a little."""
    bench = squid(dt, temperature=f"{celsius} degC", **level)
    for duration, expected in zip(DURATIONS, THRESHOLDS[celsius], strict=True):
        bench.set("stim.duration", f"{duration} ms")
        assert bisect_threshold(bench, f"{duration + 30} ms", 300e-6) * 1e6 == pytest.approx(
            expected, rel=tolerance
        )


def test_anode_break():
    bench = squid()
    bench.set("stim.duration", "20 ms")
    assert bisect_threshold(bench, "60 ms", -10e-6) * 1e6 == pytest.approx(-2.7917, rel=1e-3)


@pytest.mark.parametrize(("current", "rate"), [(7, 58.327), (10, 68.324), (20, 86.470), (50, 117.036)])
def test_firing_rates(current, rate):
    bench = squid()
    bench.set({"stim.amplitude": f"{current} uA", "stim.duration": "2 s"})
    assert 1 / np.diff(spikes_of(bench, "1 s")[-10:]).mean() == pytest.approx(rate, rel=1e-3)


def test_the_spike():
    data = squid().run("20 ms", ["axon.voltage"])
    v, top = data["axon.voltage"] * 1e3, data["axon.voltage"].argmax()
    assert v[:100] == pytest.approx(-64.99638, abs=1e-5)
    assert (v.max(), v.min()) == pytest.approx((39.317, -76.174), abs=0.02)
    assert data["time"][top] - 1e-3 == pytest.approx(2.1124e-3, abs=5e-6)


def independent_solution(times, current):
    """The 1952 equations in mV and ms, by scipy."""

    def rates(v):
        u = v + 65
        alpha = np.array([1 / exprel((25 - u) / 10), 0.07 * np.exp(-u / 20), 0.1 / exprel((10 - u) / 10)])
        return alpha, np.array(
            [4 * np.exp(-u / 18), 1 / (np.exp((30 - u) / 10) + 1), 0.125 * np.exp(-u / 80)]
        )

    def slope(t, y):
        (v, m, h, n), (alpha, beta) = y, rates(y[0])
        ionic = 120 * m**3 * h * (v - 50) + 36 * n**4 * (v + 77) + 0.3 * (v + 54.387)
        return [current - ionic, *(alpha * (1 - y[1:]) - beta * y[1:])]

    alpha, beta = rates(rest := -64.99637933)
    return solve_ivp(
        slope, (0, times[-1]), [rest, *alpha / (alpha + beta)], "DOP853", times, rtol=1e-11, atol=1e-12
    ).y


def test_error_falls_fourfold_when_the_step_is_halved():
    errors = []
    for dt in ("10 us", "5 us", "2.5 us"):
        bench = squid(dt)
        bench.set({"stim.delay": "0 s", "stim.duration": "1 s"})
        data = bench.run("10 ms", ["axon.voltage", "axon.m", "axon.h", "axon.n"])
        exact = independent_solution(data.pop("time") * 1e3, 20)
        errors.append(np.abs(np.array(list(data.values())) * [[1e3], [1], [1], [1]] - exact).max(axis=1))
    assert np.divide(errors[:-1], errors[1:]) == pytest.approx(4, rel=0.08)


def test_the_currents_account_for_the_voltage():
    bench = squid(area="0.5 cm2")
    data = bench.run(
        "15 ms", ["stim.out", *(f"axon.{port}" for port in ("voltage", "i_na", "i_k", "i_leak", "g_na"))]
    )
    ionic = data["axon.i_na"] + data["axon.i_k"] + data["axon.i_leak"]
    charging = data["stim.out"][:-1] - (ionic[:-1] + ionic[1:]) / 2
    assert 0.5e-6 * np.diff(data["axon.voltage"]) / bench.dt == pytest.approx(
        charging, abs=0.005 * charging.max()
    )
    assert data["axon.g_na"].max() / 0.5e-3 == pytest.approx(33, abs=2)


@pytest.mark.parametrize(("v", "gate", "limit"), [(-40e-3, "m", 1.0), (-55e-3, "n", 0.1)])
def test_rates_are_smooth_through_their_singular_points(v, gate, limit):
    for nudge in (0, 1e-17, -1e-12, 0.99e-5, 1.01e-5):
        assert getattr(hh.rates(v + nudge)[0], gate) == pytest.approx(limit / exprel(-100 * nudge), rel=1e-10)


@pytest.mark.parametrize("leak", ["0 mS/cm2", "3 mS/cm2", "100 mS/cm2"])
def test_starts_settled_at_any_leak(leak):
    bench = squid()
    bench.set({"stim.amplitude": "0 A", "axon.leak": leak})
    assert np.ptp(bench.run("50 ms", ["axon.voltage"])["axon.voltage"]) < 1e-12
