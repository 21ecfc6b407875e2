import numpy as np
import pytest
import statsmodels.api as sm
from rigs import bisect_threshold, harmon, spikes_of

# From an independent numpy calculation with 8,000 trials at a step of 5 µs: threshold and RS.
TABLE = {
    ("off", 200): [(1.000, 0.0015), (1.000, 0.0015), (0.998, 0.0011)],
    ("off", 2000): [(1.000, 0.0049), (1.000, 0.0049), (0.989, 0.0025)],
    ("off", 20000): [(1.000, 0.0158), (0.990, 0.0119), (0.951, 0.0063)],
    ("6.7 ms", 200): [(1.000, 0.0015), (1.000, 0.0015), (1.000, 0.0015)],
    ("6.7 ms", 2000): [(1.000, 0.0049), (1.000, 0.0049), (0.998, 0.0043)],
    ("6.7 ms", 20000): [(1.000, 0.0159), (0.987, 0.0112), (0.968, 0.0084)],
}


def noiseless_threshold(duration, accommodation):
    t = np.linspace(0, duration, 100_001)
    return 1 / (np.exp(-t / (np.inf if accommodation == "off" else 6.7e-3)) - np.exp(-t / 0.5e-3)).max()


@pytest.mark.parametrize("dt", ["10 us", "5 us"])
@pytest.mark.parametrize(("accommodation", "band"), TABLE)
def test_threshold_and_spread_against_the_reference(accommodation, band, dt):
    bench = harmon(dt, accommodation_time=accommodation)
    bench.set(
        {"noise.high_cut": band, "noise.rms": 0.005 * np.sqrt((band - 20) / 1980), "stim.delay": "0.1 ms"}
    )
    for duration, (threshold, spread) in zip((0.2e-3, 1e-3, 10e-3), TABLE[accommodation, band], strict=True):
        unit, z, fired = noiseless_threshold(duration, accommodation), np.linspace(-1.6, 1.6, 8), []
        for index, level in enumerate(threshold + spread * z):
            bench.set({"stim.duration": duration, "stim.amplitude": unit * level})
            fired.append(
                np.isfinite(
                    bench.first_events(2000, duration + 1e-3, "neuron.spikes", first=2000 * index)
                ).sum()
            )
        probit = sm.families.Binomial(sm.families.links.Probit())
        fit = sm.GLM(np.column_stack([fired, 2000 - np.array(fired)]), sm.add_constant(z), probit).fit()
        (a, b), (error_a, error_b) = fit.params, fit.bse
        # Four standard errors of ours and the table's together, and half of the table's last digit.
        both = 4 * np.sqrt(2)
        # At 5 µs the neuron looks every 2.5 µs, and sees the 8 % of 20 kHz crossings that the table missed.
        missed = np.log(1 / 0.92) / 3.1 * 0.0158 if (dt, band) == ("5 us", 20000) else 0
        assert threshold - spread * a / b == pytest.approx(
            threshold, abs=both * spread * error_a + 5e-4 + missed
        )
        assert spread / b / threshold == pytest.approx(spread, abs=both * spread * error_b + 5e-5)


@pytest.mark.parametrize("accommodation", ["off", "6.7 ms"])
@pytest.mark.parametrize("duration", [0.2e-3, 1e-3, 10e-3])
def test_strength_duration_follows_the_network(accommodation, duration):
    bench = harmon(accommodation_time=accommodation)
    bench.set("stim.duration", duration)
    found = bisect_threshold(bench, "12 ms", 10, "neuron.spikes")
    assert found == pytest.approx(noiseless_threshold(duration, accommodation), rel=1e-4)


def test_latency_and_refractory_period_are_not_tied_to_the_step():
    bench = harmon(accommodation_time="off", refractory="3.333 ms")
    bench.set("stim.duration", "1 s")
    expected = 1e-3 + 0.5e-3 * np.log(2) + 3.333e-3 * np.arange(6)
    assert spikes_of(bench, "20 ms", "neuron.spikes") == pytest.approx(expected, abs=5e-8)


def test_recovery_passes_through_refractory_supernormal_and_subnormal():
    data = harmon(recovery=True, refractory="1 ms").run("600 ms", ["neuron.firing_level", "neuron.spikes"])
    after = data["time"] - data["neuron.spikes"][0] - 1e-3
    level = np.interp([0, 14e-3, 62e-3, 590e-3], after, data["neuron.firing_level"])
    assert level[0] == pytest.approx(3, abs=0.02)
    assert level[1] < 0.9 and level[2] > 1.07
    assert level[3] == pytest.approx(1, abs=1e-4)


def test_drift_has_its_rms_and_correlation_time():
    level = harmon(drift="5 %", drift_time="10 ms").trials(4000, "10 ms", ["neuron.firing_level"])[
        "neuron.firing_level"
    ]
    assert level[:, [0, -1]].std(axis=0) == pytest.approx(0.05, rel=4 / np.sqrt(8000))
    assert np.corrcoef(level[:, 0], level[:, -1])[0, 1] == pytest.approx(np.exp(-1), abs=4 / np.sqrt(4000))
