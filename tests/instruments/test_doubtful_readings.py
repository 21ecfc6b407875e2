"""What the patch-clamp and quantal meters say at the ends of their ranges, and after a knob has turned."""

import math

import pytest
from rigs import rig

import vlab
from vlab import instruments as kinds
from vlab import measurements
from vlab.cells.scheme_file import equilibrium


def patched(**knobs):
    return rig(
        "patch.current -> levels.current",
        "patch.current -> dwells.current",
        patch=kinds.PatchClamp(**{"agonist": "2 uM"} | knobs),
        levels=kinds.AmplitudeHistogram(),
        dwells=kinds.DwellHistogram(),
    )


def end_plate(**knobs):
    return rig(
        "stim.sync -> junction.stimulus",
        "stim.sync -> quanta.stimulus",
        "junction.voltage -> quanta.voltage",
        dt="100 us",
        stim=kinds.PulseGenerator(delay="20 ms", period="100 ms"),
        junction=kinds.NeuromuscularJunction(calcium="0.6 mM", magnesium="5 mM", **knobs),
        quanta=kinds.QuantalAnalyser(),
    )


def open_probability(patch):
    return equilibrium(patch.scheme.q(patch.holding, patch.agonist)) @ (patch.scheme.conductances > 0)


@pytest.mark.parametrize("agonist", ["30 uM", "100 uM", "1 mM", "10 mM"])
def test_a_channel_that_is_nearly_always_open_is_measured(agonist):
    bench = patched(agonist=agonist)
    bench.run("2 s")
    truth = open_probability(bench["patch"])
    assert bench["levels"].unit_current * 1e12 == pytest.approx(-5, rel=0.01)
    assert bench["levels"].mean_open == pytest.approx(truth, abs=0.01)
    assert bench["dwells"].mean > 2e-3
    assert measurements.channel_amplitudes(bench, duration=3)["mean_open"] == pytest.approx(truth, abs=0.01)


def test_so_is_one_with_half_the_step():
    bench = patched(agonist="1 mM", holding="-50 mV")
    bench.run("2 s")
    assert bench["levels"].mean_open == pytest.approx(open_probability(bench["patch"]), abs=0.015)


@pytest.mark.parametrize("channels", [2, 3, 50])
@pytest.mark.parametrize("corner", ["500 Hz", "5 kHz"])
def test_several_open_channels_are_not_taken_for_one(channels, corner):
    found = measurements.channel_amplitudes(
        patched(agonist="1 mM", channels=channels, filter=corner), duration=1
    )
    assert not abs(found["unit_current"]) > 6e-12


@pytest.mark.parametrize("agonist", ["5.7 uM", "30 uM", "100 uM"])
def test_the_lesson_takes_any_sensible_agonist_that_opens_the_channel_enough(agonist):
    assert open_probability(patched(agonist=agonist)["patch"]) > 0.8
    rows = "; ".join(f"{v} mV, {v / 20} pA" for v in (-100, -60, 60, 100))
    answers = ["-5 pA", rows, "50 pS", "patch.agonist = 3 uM", f"patch.agonist = {agonist}", "7 ms"]
    played = vlab.play("lesson-patch-clamp", answers=[*answers, "Brief closings are missed"])
    assert [(each["right"], each["tries"]) for each in played.as_data()["questions"][3:5]] == [
        (True, 2),
        (True, 1),
    ]


@pytest.mark.parametrize("knobs", [{"holding": "-50 mV"}, {"holding": "-60 mV"}, {"noise": "0.45 pA"}])
def test_noise_at_half_the_level_is_not_timed(knobs):
    bench = patched(**knobs)
    bench.run("2 s")
    dwells = bench["dwells"]
    assert math.isnan(dwells.mean) and math.isnan(dwells.slowest)
    assert "within the noise" in dwells.plot().note
    assert not dwells.plot().series


def test_the_measurement_does_not_time_noise_either():
    result = measurements.dwell_times(patched(holding="-25 mV"), duration=3)
    assert math.isnan(result["mean"])
    assert "within the noise" in result.note


def test_times_come_back_with_the_right_level_and_lengthen_with_a_slow_filter():
    bench = patched(holding="-50 mV")
    bench.set("dwells.level", "-2.5 pA")
    bench.run("3 s")
    assert bench["dwells"].mean > 2e-3
    for agonist in ("10 uM", "1 mM"):
        bench = patched(agonist=agonist)
        bench.run("3 s")
        before = bench["dwells"].mean
        bench.set("patch.filter", "500 Hz")
        bench.run("5 s")
        assert bench["dwells"].mean > 2 * before


def test_the_meters_start_afresh_when_a_knob_upstream_turns_and_only_then():
    bench = patched()
    bench.add("stim", kinds.PulseGenerator(amplitude="0 V", period="20 ms"))
    bench.add("average", kinds.EnsembleAverage())
    bench.add("other", kinds.PatchClamp())
    for cable in (
        ("patch.current", "average.current"),
        ("stim.out", "patch.command"),
        ("stim.sync", "average.trigger"),
    ):
        bench.connect(*cable)

    def kept():
        return [bench["levels"].counts.sum(), len(bench["dwells"].times), bench["average"].sweeps]

    for knob, value in (("patch.holding", "-120 mV"), ("stim.amplitude", "1 mV")):
        bench.run("0.5 s")
        bench.set({"other.holding": value, "patch.agonist": "2 uM", "dwells.view": "shut"})
        assert all(kept())
        bench.set(knob, value)
        assert not any(kept())


def test_the_analyser_starts_afresh_in_a_new_bath():
    bench = end_plate()
    bench.run("20 s")
    before = bench["quanta"].miniature
    bench.set("junction.curare", "0.15 uM")
    assert bench["quanta"].stimuli == 0
    bench.run("20 s")
    assert bench["quanta"].miniature / before == pytest.approx(1 / (1 + 0.15 / 0.4), rel=0.1)


def test_a_current_beyond_the_span_is_given_as_the_reason():
    bench = patched(channels=20, agonist="10 uM")
    bench.run("0.5 s")
    note = bench["levels"].plot().note
    assert "raise the span" in note and "peaks" not in note


@pytest.mark.parametrize("curare", [0, 0.15, 0.3, 0.6, 1, 2, 10, 100])
def test_failures_are_the_nerves_or_are_withheld(curare):
    bench = end_plate(curare=f"{curare} uM")
    bench.run("100 s")
    quanta, chance = bench["quanta"], (1 - bench["junction"].probability) ** 2000
    if curare > 0.15 and math.isnan(quanta.failures):
        assert "failures cannot be counted" in quanta.plot().note
    else:
        assert quanta.failures / quanta.stimuli == pytest.approx(chance, abs=4 * math.sqrt(chance / 1000))
