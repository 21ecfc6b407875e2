"""Single channels, against closed forms, published values and scipy's filter."""

import math

import numpy as np
import pytest
from rigs import rig
from scipy import signal

import vlab
from vlab import VlabError, measurements
from vlab.cells.scheme_file import equilibrium, read_scheme
from vlab.instruments import AmplitudeHistogram, DwellHistogram, EnsembleAverage, PatchClamp, PulseGenerator
from vlab.instruments.theories.q_matrix import Sojourns

TWO = "shut: C\nopen: O\nconductance = 50 pS\nreversal = 0 mV\nC -> O = 1 / ms\nO -> C = 3 / ms\n"


@pytest.fixture
def two(tmp_path):
    (tmp_path / "two.scheme").write_text(TWO)
    return tmp_path / "two.scheme"


def test_the_receptor_has_colquhoun_and_hawkes_time_constants():
    scheme = rig(patch=PatchClamp())["patch"].scheme
    q, opened = scheme.q(-0.1, 1e-4), 1.0 * (scheme.conductances > 0)
    assert equilibrium(q) @ opened == pytest.approx(0.00189, rel=0.01)
    taus, areas = Sojourns(q, opened, 1e-9).components()
    assert [*taus, areas[0]] == pytest.approx([2.00e-3, 0.328e-3, 0.928], rel=0.005)
    assert Sojourns(q, 1 - opened, 1e-9).components()[0] == pytest.approx([3.789, 485e-6, 52.6e-6], rel=0.005)


def test_missed_events_lengthen_two_state_openings_as_in_the_closed_form():
    mean = Sojourns(read_scheme(TWO).q(0, 0), np.array([0.0, 1.0]), 2e-4).mean()
    assert mean == pytest.approx((1e-3 / 3 + 1e-3) * math.exp(0.2) - 1e-3, rel=1e-6)


def test_jumps_are_exact_within_a_step_longer_than_a_dwell(two):
    bench = vlab.Bench(dt="1 ms")
    bench.add("patch", PatchClamp(file=two))
    opened = bench.trials(50, "1 s", ["patch.open"])["patch.open"]
    variance = 2 * 0.25 * 0.75 * (4 - 1 + math.exp(-4)) / 4**2
    for found, wanted in ((opened.mean(1), 0.25), (((opened - 0.25) ** 2).mean(1), variance)):
        assert found.mean() == pytest.approx(wanted, abs=4 * found.std() / 7)


def test_sodium_channels_average_to_m_cubed_h():
    stim = PulseGenerator(amplitude="65 mV", duration="5 ms", delay="0 ms")
    bench = rig(
        "stim.out -> patch.command",
        stim=stim,
        patch=PatchClamp(file="squid-sodium", channels=1000, holding="-65 mV"),
    )
    found, t = (
        bench.trials(20, "4 ms", ["patch.open"])["patch.open"].mean(0) / 1000,
        (np.arange(400) + 0.5) / 100,
    )

    def gate(start, alpha, beta):
        return alpha / (alpha + beta) + (start - alpha / (alpha + beta)) * np.exp(-(alpha + beta) * t)

    m = gate(0.05293, 4 / (1 - math.exp(-4)), 4 * math.exp(-65 / 18))
    p = m**3 * gate(0.5961, 0.07 * math.exp(-65 / 20), 1 / (1 + math.exp(-3.5)))
    assert (np.abs(found - p) < 4 * np.sqrt(p * (1 - p) / 20_000))[20::20].all()


def test_the_filter_is_scipys_bessel(two):
    run = rig(patch=PatchClamp(file=two, noise=0)).run("20 ms", ["patch.current", "patch.ideal"])
    ideal, system = run["patch.ideal"] * 1e12, signal.bessel(4, 2 * math.pi * 5, analog=True, norm="mag")
    wanted = signal.lsim(system, ideal - ideal[0], np.arange(2000) / 100, interp=False)[1] + ideal[0]
    assert np.ptp(wanted) > 4
    assert run["patch.current"][100:] * 1e12 == pytest.approx(wanted[100:], abs=1e-6)


def test_turning_knobs_does_not_restart_the_patch():
    bench = rig(patch=PatchClamp(file="squid-potassium", channels=500, holding="50 mV"))
    assert bench.run("1 ms", ["patch.open"])["patch.open"][-1] > 400
    bench.set({"patch.holding": "-100 mV", "patch.channels": 250, "patch.filter": "1 kHz"})
    assert 190 < bench.run("1 ms", ["patch.open"])["patch.open"][0] <= 250


def test_the_meters_read_a_two_state_channel_however_the_run_is_cut(two):
    readings = []
    for pieces in (1, 8):
        meters = {"levels": AmplitudeHistogram(), "dwells": DwellHistogram(), "average": EnsembleAverage()}
        cables = [f"patch.current -> {name}.current" for name in meters]
        stim, patch = PulseGenerator(period="7 ms"), PatchClamp(file=two, filter="10 kHz")
        bench = rig(*cables, "stim.sync -> average.trigger", stim=stim, patch=patch, **meters)
        for _ in range(pieces):
            bench.run(3 / pieces)
        levels, dwells, average = (bench[name] for name in meters)
        readings.append(
            [levels.unit_current * 1e12, dwells.mean, dwells.events, average.peak * 1e12, average.sweeps]
        )
    assert readings[0] == pytest.approx(readings[1])
    assert (readings[0][0], average.sweeps) == (pytest.approx(-5, rel=0.01), 214)
    assert dwells.mean == pytest.approx(4e-3 / 3 * math.exp(0.1) - 1e-3, rel=4 / math.sqrt(dwells.events))


def test_no_dwell_times_are_given_for_several_channels_or_for_noise(two):
    for knobs, why in (({"channels": 3}, "overlap"), ({"holding": 0}, "two peaks")):
        result = measurements.dwell_times(rig(patch=PatchClamp(file=two, **knobs)), duration=1)
        assert math.isnan(result["mean"])
        assert why in result.note


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("1 / ms", "1", "line 5.*not a rate"),
        ("1 / ms", "V / mV / ms", "line 5.*negative"),
        ("1 / ms", "(A / uM)^2 / ms", "line 5.*straight line"),
        ("1 / ms", "k / ms", "line 5, column 10.*unknown name"),
        ("C -> O", "C -> X", "line 5.*unknown state"),
        ("shut: C", "shut: C D", "line 1.*no path leads to D"),
        ("50 pS", "50 mV", "line 3"),
        ("reversal = 0 mV", "", "no reversal"),
        ("/ ms", "* 1e6 / ms", "million transitions"),
    ],
)
def test_a_mistake_is_named_with_its_line(two, old, new, complaint):
    two.write_text(TWO.replace(old, new))
    with pytest.raises(VlabError, match=f"two.scheme.*{complaint}"):
        PatchClamp(file=two)


def test_the_lesson_can_be_done_by_its_hints():
    rows = "; ".join(f"{v} mV, {v / 20} pA" for v in (-100, -60, 60, 100))
    answers = ["-5 pA", rows, "50 pS", "", "patch.agonist = 10 uM", "6.2 ms", "Brief closings are missed"]
    outcome = vlab.play("lesson-patch-clamp", answers=answers)
    assert outcome.marks == [True] * 6, outcome.remarks
