"""The irregular neurons, their theories, and the statistics of spike trains."""

import math

import numpy as np
import pytest
from rigs import in_pieces, rig, uneven
from scipy import integrate, special, stats

from vlab import VlabError
from vlab import measurements as m
from vlab.analysis import intervals as analysis
from vlab.engine.bench import simulation_of
from vlab.instruments import (
    DiffusionNeuron,
    IntervalHistogram,
    NoiseGenerator,
    Psth,
    PulseGenerator,
    RandomWalkNeuron,
    SteinNeuron,
    TenHoopenNeuron,
)
from vlab.plugin import Result

VIEWS = ("histogram", "hazard", "joint", "scaled", "serial")
POISSON = {"threshold": "1 mV", "inhibition": 0, "refractory": 0, "excitation": "200 Hz"}
CASES = {
    "inverse_gaussian": (RandomWalkNeuron, {"noise": "8 mV2/ms"}),
    "first_passage": (DiffusionNeuron, {"noise": "8 mV2/ms"}),
    "gamma_law": (SteinNeuron, {"tau": "off", "inhibition": 0, "refractory": "0.37 ms"}),
    "birth_and_death": (SteinNeuron, {"tau": "off", "floor": True, "inhibition": "1 kHz"}),
    "master_equation": (TenHoopenNeuron, {"inhibition": "1 kHz", "threshold": "4 mV", "refractory": 0}),
}


def near(value, expected):
    return abs(value.value - expected) < 4 * value.error


@pytest.mark.parametrize("theory", CASES)
def test_intervals_follow_theory_even_at_a_coarse_step(theory):
    """At this step, missing the crossings between samples would lengthen the diffusions' mean by over 4 %."""
    cls, knobs = CASES[theory]
    bench = rig(dt="100 us", cell=cls(**knobs))
    found = m.intervals(bench, duration="100 s")
    expected = getattr(m, theory)(bench, found)
    for name in ("mean", "variation", "serial_correlation"):
        assert near(found.values[name], expected[name]), name
        assert name == "serial_correlation" or found.values[name].error < 0.004 * found[name]
    bars, curve = found.plot.series[0], expected.plot.series[0]
    counts, chance = (each.y * bars.x[1] * found["count"] for each in (bars, curve))
    full = chance > 20
    assert stats.chi2.sf(((counts - chance)[full] ** 2 / chance[full]).sum(), full.sum()) > 1e-4


def test_stein_with_decay_has_the_exact_mean_for_a_threshold_of_two_jumps():
    """One impulse in each time constant: 2 + 1/(1 − ln 2) of them (Tuckwell 1988). The step is a whole τ."""
    cell = SteinNeuron(excitation="1 kHz", inhibition=0, tau="1 ms", threshold="2 mV", refractory=0)
    found = m.intervals(rig(dt="1 ms", cell=cell), duration="100 s")
    assert near(found.values["mean"], 1e-3 * (2 + 1 / (1 - math.log(2))))


def test_several_spikes_in_a_step_are_all_counted():
    bench = rig(dt="1 ms", cell=SteinNeuron(**POISSON | {"excitation": "5 kHz"}))
    assert abs(len(bench.run("10 s", ["cell.spikes"])["cell.spikes"]) - 50_000) < 4 * math.sqrt(50_000)


@pytest.mark.parametrize(
    ("cell", "mean", "variance"),
    [
        (SteinNeuron(threshold=1, ratio=2), 5e-3, (1500 + 4 * 500) * 0.01 / 2 * 1e-6),  # Campbell's theorem
        (TenHoopenNeuron(threshold=1, inhibition=0), 15e-3, 15e-6),  # a Poisson number of units
        (DiffusionNeuron(threshold=1), 10e-3, 10e-6),
    ],
)
def test_the_free_voltage(cell, mean, variance):
    found = m.fluctuation(rig(dt="1 ms", cell=cell), settle="150 ms", trials=20_000)
    assert near(found.values["mean"], mean)
    assert near(found.values["variance"], variance)


@pytest.mark.parametrize(
    ("cell", "passage"),
    [
        (RandomWalkNeuron(drift=0, noise=0), 0.01 / 1.5),
        (DiffusionNeuron(drift=0, noise=0), 0.01 * math.log(3)),
        (SteinNeuron(excitation=0, inhibition=0, tau="off"), 0.01 / 1.5),
        (SteinNeuron(excitation=0, inhibition=0), 0.01 * math.log(3)),
        (TenHoopenNeuron(excitation=0, inhibition=0), 0.01 * math.log(3)),
    ],
)
@pytest.mark.parametrize("refractory", [0, 1.234e-3])
def test_a_steady_current_alone_fires_it_like_lapicques_neuron(cell, passage, refractory):
    bench = rig("dc.out -> cell.current", dc=NoiseGenerator(rms="0 nA", mean="3 nA"), cell=cell)
    bench.set("cell.refractory", refractory)
    spikes = bench.run("100 ms", ["cell.spikes"])["cell.spikes"]
    assert spikes[:5] == pytest.approx(passage + (passage + refractory) * np.arange(5), abs=1e-7)


@pytest.mark.parametrize("inhibition", [700.0, 1500.0, 2000.0])
def test_the_birth_and_death_mean_in_closed_form(inhibition):
    bench = rig(cell=SteinNeuron(tau="off", floor=True, inhibition=inhibition, refractory=0))
    gap, ratio = 1500 - inhibition, inhibition / 1500
    expected = 10 / gap + inhibition / gap**2 * (ratio**10 - 1) if gap else 10 * 11 / 3000
    assert m.birth_and_death(bench, Result())["mean"] == pytest.approx(expected)


@pytest.mark.parametrize(("drift", "noise"), [(1, 2e-3), (0.2, 1e-3), (-1, 0.1), (5, 1e-6)])
def test_the_first_passage_mean_is_siegerts(drift, noise):
    limits = (np.array([0, 0.01]) - drift * 0.01) / math.sqrt(noise * 0.01)
    expected = 0.01 * math.sqrt(math.pi) * integrate.quad(lambda x: special.erfcx(-x), *limits)[0]
    bench = rig(cell=DiffusionNeuron(drift=drift, noise=noise, refractory=0))
    assert m.first_passage(bench, Result())["mean"] == pytest.approx(expected, rel=1e-4)


def test_the_moments_without_a_leak_are_the_inverse_gaussians():
    found = m.first_passage(rig(cell=DiffusionNeuron(tau="100 s", refractory=0)), Result())
    assert (found["mean"], found["variation"]) == pytest.approx((0.01, math.sqrt(0.2)), rel=2e-3)


@pytest.mark.parametrize("cls", [RandomWalkNeuron, DiffusionNeuron])
def test_the_stationary_voltage(cls):
    bench = rig(dt="50 us", cell=cls())
    found = m.amplitude_histogram(bench, duration="10 s")
    expected = m.stationary_density(bench, found)
    assert all(near(found.values[name], expected[name]) for name in ("mean", "deviation"))
    assert expected.plot.series[0].y.sum() == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("theory", "cell", "remedy"),
    [
        ("gamma_law", SteinNeuron(), "tau off"),
        ("birth_and_death", SteinNeuron(tau="off"), "floor on"),
        ("master_equation", SteinNeuron(), "ten_hoopen_neuron"),
        ("master_equation", TenHoopenNeuron(jump="1 uV"), "larger jumps"),
        ("master_equation", TenHoopenNeuron(excitation=0), "never fires"),
        ("inverse_gaussian", RandomWalkNeuron(drift=0), "above zero"),
        ("first_passage", DiffusionNeuron(noise=0), "turn up noise"),
        ("first_passage", DiffusionNeuron(threshold=1), "never fire"),
    ],
)
def test_a_theory_refuses_a_bench_that_it_does_not_describe(theory, cell, remedy):
    with pytest.raises(VlabError, match=remedy):
        getattr(m, theory)(rig(cell=cell), Result())


@pytest.mark.parametrize("view", VIEWS)
def test_a_silent_cell_and_a_clock_can_be_measured(view):
    bench = rig(cell=RandomWalkNeuron(noise=0))
    assert m.intervals(bench, duration="0.2 s", trials=2, view=view)["variation"] < 1e-6
    bench.set("cell.drift", 0)
    assert "two spikes" in m.intervals(bench, duration="0.2 s", trials=2, view=view).note


def test_a_poisson_train_has_a_flat_hazard_and_gamma_scaled_intervals():
    x = np.random.default_rng(1).exponential(0.01, 80_000)
    rate, error = analysis.hazard(analysis.bin_counts(x, 0.04, 8), len(x), 0.005)
    assert (abs(rate - 100) < 4 * error).all()
    assert stats.kstest(analysis.scaled([x], 3), stats.gamma(8, scale=0.01).cdf).pvalue > 1e-4
    # For the exponential law, the mean and the CV both have a relative error of 1/√n; 100 batches give 7 %.
    assert analysis.standard_errors(x) == pytest.approx(np.array([0.01, 1]) / math.sqrt(len(x)), rel=0.28)


def test_a_jittered_clock_has_a_serial_correlation_of_minus_a_half():
    times = np.arange(50_000) + np.random.default_rng(1).normal(0, 0.1, 50_000)
    found, error = analysis.serial_correlation([np.diff(times)], 3)
    assert (abs(found - [-0.5, 0, 0]) < 4 * math.sqrt(1.5) * error).all()  # Bartlett's variance is 1.5/n


def test_pairs_and_sums_do_not_cross_from_one_train_to_another():
    runs = [np.array([1.0, 2, 3]), np.array([4.0]), np.array([5.0, 6])]
    assert np.transpose(analysis.joint(runs)).tolist() == [[1, 2], [2, 3], [5, 6]]
    assert analysis.scaled(runs, 1).tolist() == [3, 11]


def test_a_psth_divides_by_the_time_spent_in_each_bin():
    counts, watched = analysis.post_stimulus(np.array([0.5, 1.2, 2.6, 4.0]), np.array([1, 2.5]), 5, 3, 3)
    assert (counts.tolist(), watched.tolist()) == ([2, 1, 0], [2, 1.5, 0.5])


def metered():
    return rig(
        "cell.spikes -> intervals.spikes",
        "cell.spikes -> psth.response",
        "stim.sync -> psth.stimulus",
        "stim.out -> cell.current",
        stim=PulseGenerator(amplitude="4 nA", duration="10 ms", period="33.3 ms"),
        cell=SteinNeuron(),
        intervals=IntervalHistogram(),
        psth=Psth(span="50 ms"),
    )


def test_the_meters_show_the_recorded_train_however_it_was_cut_up():
    whole, cut = metered(), metered()
    data = whole.run("2 s", ["cell.spikes", "stim.sync"])
    in_pieces(cut, uneven(200_000))
    x = np.diff(data["cell.spikes"])
    for view in VIEWS:
        for bench in (whole, cut):
            bench.set("intervals.view", view)
        a, b = (simulation_of(bench).plot("intervals").series[0] for bench in (whole, cut))
        assert len(a.y)
        assert a.y == pytest.approx(b.y)
    assert cut["intervals"].intervals() == pytest.approx(x)
    assert cut["intervals"].variation == pytest.approx(stats.variation(x, ddof=1))
    counts, watched = analysis.post_stimulus(data["cell.spikes"], data["stim.sync"], 2, 0.05, 50)
    for bench in (whole, cut):
        rates = bench["psth"].histogram()[1]
        assert rates[:34] == pytest.approx(counts[:34] / watched[:34])
        assert not rates[34:].any()


def test_the_psth_is_flat_for_a_deaf_cell_and_peaks_in_the_pulse_for_a_driven_one():
    deaf = m.psth(rig(dt="100 us", stim=PulseGenerator(period="30 ms"), cell=SteinNeuron(**POISSON)), bins=10)
    assert deaf.plot.series[0].y == pytest.approx(200, abs=4 * math.sqrt(200 / 32))
    driven = m.psth(metered(), duration="2 s")
    assert driven["peak_time"] < 0.01
    assert driven["peak"] > 2 * driven["rate"]
