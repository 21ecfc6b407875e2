"""The whole nerve, against its fibres' distribution and the myelinated fibre."""

import math

import numpy as np
import pytest
from rigs import rig
from scipy.stats import norm

import vlab
from vlab.instruments import MyelinatedFibre, NerveTrunk, PulseGenerator
from vlab.measurements.nerves import compound_potential, nerve_recovery, nerve_velocity, recruitment

CHARGED = 1 - math.exp(-0.1 / 0.25)


def chamber(amplitude="5 V", dt="10 us", **knobs):
    bench = vlab.Bench(dt=dt, seed=1)
    bench.add("stim", PulseGenerator(amplitude=amplitude, duration="0.1 ms"))
    bench.add("nerve", NerveTrunk(**knobs))
    bench.connect("stim.out", "nerve.stimulus")
    return bench


@pytest.mark.parametrize("volts", [0.5, 0.6, 0.8, 1.3, 3.5])
def test_recruitment_follows_the_log_normal_thresholds(volts):
    # Weighting a log-normal group by d² moves its mean log diameter up by twice the variance.
    counts, sizes = np.array([450, 350, 400]), np.array([15, 9, 4.5]) / 15
    centres = -1.5 * (np.log(sizes) + 2 * 0.09**2)
    chances = norm.cdf(math.log(volts * CHARGED / 0.2), centres, math.hypot(1.5 * 0.09, 0.2))
    weights = counts * sizes**2 / (counts @ sizes**2)
    sampling = math.sqrt(np.sum(weights**2 * chances * (1 - chances) / counts))
    measured = recruitment(chamber(f"{volts} V"), trials=4)["recruited"]
    assert measured == pytest.approx(weights @ chances, abs=2 * sampling)


def test_one_fibre_is_all_or_none_with_a_gaussian_threshold():
    bench = chamber(f"{1.011 * 0.2 / CHARGED} V", fibres=1, artefact="0 %")
    peaks = np.max(bench.trials(400, "3 ms", ["nerve.voltage"])["nerve.voltage"], axis=1)
    fired, chance = peaks[peaks > 0], norm.cdf(1)
    assert np.ptp(fired) < 0.01 * fired.max()
    assert len(fired) / 400 == pytest.approx(chance, abs=4 * math.sqrt(chance * (1 - chance) / 400))


def test_a_fibres_spike_is_shaped_like_the_myelinated_fibres():
    model = rig(stim=PulseGenerator(amplitude="4 nA", duration="0.1 ms"), fibre=MyelinatedFibre())
    model.connect("stim.out", "fibre.current")
    teased = chamber(fibres=1, crushed=True, artefact="0 %", temperature="18.5 degC")
    shapes = []
    for bench, port in ((model, "fibre.voltage_2"), (teased, "nerve.voltage")):
        v = bench.run("5 ms", [port])[port]
        shapes.append((v[v.argmax() - 40 : v.argmax() + 50] - v[0]) / (v.max() - v[0]))
    assert np.sum(shapes[1] > 0.5) == pytest.approx(np.sum(shapes[0] > 0.5), rel=0.1)
    assert np.sqrt(np.mean((shapes[0] - shapes[1]) ** 2)) < 0.1


@pytest.mark.parametrize("dt", ["2 us", "10 us", "50 us"])
def test_one_fibres_velocity_and_height_at_any_step(dt):
    bench = chamber(dt=dt, fibres=1, crushed=True)
    assert nerve_velocity(bench)["velocity"] == pytest.approx(30, rel=0.01)
    assert compound_potential(bench)["peak"] == pytest.approx(20e-6 * math.sqrt(1200), rel=0.02)


def test_every_sweep_is_alike_as_the_ring_goes_round():
    sweeps = chamber("20 V").run("600 ms", ["nerve.voltage"])["nerve.voltage"].reshape(6, -1)
    assert np.abs(sweeps - sweeps[0]).max() < 0.005 * sweeps.max()


def test_lidocaine_washes_in_and_out():
    bench = chamber(artefact="0 %")

    def peak_after(time):
        bench.run(time, [])
        return bench.run("100 ms", ["nerve.voltage"])["nerve.voltage"].max()

    whole = peak_after("100 ms")
    bench.set("nerve.lidocaine", "4 mM")
    assert 0.2 * whole < peak_after("500 ms") < 0.9 * whole
    assert peak_after("6 s") < 1e-6
    bench.set("nerve.lidocaine", "0 mM")
    assert peak_after("15 s") == pytest.approx(whole, rel=0.03)


def test_without_a_response_there_is_no_velocity_latency_or_ratio():
    bench = chamber("0.1 V")
    for measure, name in (
        (nerve_velocity, "velocity"),
        (compound_potential, "latency"),
        (nerve_recovery, "ratio"),
    ):
        result = measure(bench)
        assert math.isnan(result[name])
        assert "no spike" in result.note


def test_the_lesson_can_be_done_by_its_hints_and_no_task_is_done_already():
    answers = [
        "0.4 V, 0.4 mV; 0.5 V, 2 mV; 0.6 V, 4.2 mV; 0.8 V, 7 mV; 1 V, 7.6 mV; 2 V, 7.8 mV",
        "2 cm, 0.74 ms; 3 cm, 1.06 ms; 4 cm, 1.38 ms; 5 cm, 1.7 ms",
        "31 m/s",
        "No spike reaches electrode 2",
        *("", "stim.interval = 1.2 ms"),
        *("", "nerve.lidocaine = 3 mM"),
        "Its threshold fluctuates",
    ]
    outcome = vlab.play("lesson-frog-nerve", answers=answers)
    tries = [(each["right"], each["tries"]) for each in outcome.as_data()["questions"]]
    assert tries == [(True, n) for n in (1, 1, 1, 1, 2, 2, 1)], outcome.remarks


@pytest.mark.parametrize("period", [1.2, 4])
def test_the_unknowns_hint_brackets_the_refractory_period(period):
    bench, ratios = chamber("20 V", refractory=f"{period} ms", crushed=True), []
    for interval in (period - 0.2, period + 0.2):
        bench.set("stim.interval", f"{interval} ms")
        ratios.append(nerve_recovery(bench)["ratio"])
    assert ratios[0] < 0.02 < 0.3 < ratios[1]
