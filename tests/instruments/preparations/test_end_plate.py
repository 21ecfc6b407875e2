"""The neuromuscular junction, its analyser, and the counting of quanta."""

import math

import numpy as np
import pytest
from rigs import rig
from scipy.integrate import solve_ivp
from scipy.stats import binom, chisquare

import vlab
from vlab.instruments import NeuromuscularJunction, PulseGenerator, QuantalAnalyser
from vlab.measurements.quanta import quantal_content

WAYS = ("by_failures", "by_ratio", "by_variance")
CLEAN = {"noise": "0 V", "spread": "0 %", "miniature_rate": "0 Hz"}


def end_plate(seed=1, dt="100 us", period="100 ms", **knobs):
    return rig(
        "stim.sync -> junction.stimulus",
        "stim.sync -> quanta.stimulus",
        "junction.voltage -> quanta.voltage",
        dt=dt,
        seed=seed,
        stim=PulseGenerator(delay="20 ms", period=period),
        junction=NeuromuscularJunction(**{"calcium": "0.6 mM", "magnesium": "5 mM"} | knobs),
        quanta=QuantalAnalyser(),
    )


def chance(calcium, magnesium):
    return (calcium / (calcium + 1.1 * (1 + magnesium / 3))) ** 4


def peak(quanta, size=70e-9, decay=1.5e-3):
    def slope(t, v):
        return (-v + 5e5 * quanta * size * math.exp(-t / decay) * (0.08 - v)) / 5e-3

    return solve_ivp(slope, (0, 0.01), [0.0], max_step=2e-5).y.max()


@pytest.mark.parametrize(
    ("drugs", "size", "decay"),
    [({}, 70e-9, 1.5e-3), ({"curare": "0.4 uM"}, 35e-9, 1.5e-3), ({"neostigmine": "0.5 uM"}, 80.5e-9, 3e-3)],
)
def test_release_is_binomial_and_each_response_is_that_of_another_integrator(drugs, size, decay):
    bench = end_plate(release_sites=6, calcium="8 mM", magnesium="0 mM", **CLEAN, **drugs)
    heights = (
        bench.run("100 s", ["junction.voltage"])["junction.voltage"].reshape(1000, -1).max(axis=1) + 0.09
    )
    levels = np.array([peak(k, size, decay) for k in range(7)])
    counts = np.abs(heights[:, None] - levels).argmin(axis=1)
    assert heights == pytest.approx(levels[counts], rel=1e-3, abs=1e-7)
    assert (
        chisquare(np.bincount(counts, minlength=7), 1000 * binom.pmf(range(7), 6, chance(8, 0))).pvalue > 1e-4
    )
    assert bench["quanta"].evoked == pytest.approx(heights[:999], rel=0.01, abs=1e-7)
    assert bench["quanta"].failures == np.count_nonzero(counts[:999] == 0)


@pytest.mark.parametrize("seed", range(8))
def test_the_three_estimates_agree_with_the_truth_in_any_bath(seed):
    calcium, magnesium, curare, neostigmine = np.random.default_rng(seed).uniform(
        (0.4, 4.5, 0, 0), (0.7, 6, 0.1, 2)
    )
    bench = end_plate(
        seed,
        calcium=f"{calcium} mM",
        magnesium=f"{magnesium} mM",
        curare=f"{curare} uM",
        neostigmine=f"{neostigmine} uM",
    )
    result, truth = quantal_content(bench), 2000 * chance(calcium, magnesium)
    for way in WAYS:
        assert abs(result[way] - truth) < 4 * result.values[way].error < 0.5 * truth


@pytest.mark.parametrize(
    ("knobs", "missing", "reason"),
    [
        ({"calcium": "1.1 mM"}, WAYS[:1], "no failures"),
        ({"release_sites": 3, "calcium": "8 mM", "magnesium": "0 mM"}, WAYS[::2], "far from that of Poisson"),
        ({"noise": "0.4 mV"}, WAYS, "lost in the noise"),
        ({"curare": "0.8 uM"}, WAYS, "lost in the noise"),
        ({"curare": "10 uM"}, WAYS, "lost in the noise"),
        ({"miniature_rate": "40 Hz"}, WAYS, "miniatures overlap"),
        ({"period": "15 ms"}, WAYS, "responses overlap"),
        ({"calcium": "0 mM"}, WAYS, "too few responses"),
        ({"calcium": "1.8 mM", "magnesium": "1 mM"}, WAYS, "too large"),
    ],
)
def test_an_estimate_with_no_meaning_is_withheld_with_the_reason(knobs, missing, reason):
    result = quantal_content(end_plate(**knobs), duration="40 s")
    assert tuple(way for way in WAYS if math.isnan(result[way])) == missing
    assert reason in result.note


def test_non_linear_summation_is_not_taken_for_a_departure_from_poisson():
    result = quantal_content(end_plate(calcium="1.3 mM"), duration="400 s")
    assert "Poisson" not in result.note
    for way in WAYS[1:]:
        assert abs(result[way] - 2000 * chance(1.3, 5)) < 2 * result.values[way].error


def test_martins_correction_is_his_formula():
    bench = end_plate(calcium="1.8 mM", magnesium="1 mM")
    bench.run("1 s")
    raw = bench["quanta"].amplitudes()[0]
    bench.set("quanta.correction", "Martin")
    assert 1 / bench["quanta"].amplitudes()[0] == pytest.approx(1 / raw - 1 / 0.08)


def test_the_analyser_does_not_mind_how_the_samples_are_cut():
    whole, cut = end_plate(period="73 ms"), end_plate(period="73 ms")
    whole.advance(60_000)
    for size in np.diff([0, *np.unique(np.random.default_rng(1).integers(1, 60_000, 300)), 60_000]):
        cut.advance(int(size))
    for one, other in zip(whole["quanta"].amplitudes(), cut["quanta"].amplitudes(), strict=True):
        assert len(one) and np.array_equal(one, other)


def test_the_lesson_can_be_done_from_the_analysers_readouts():
    rows = {}
    for calcium in (0.4, 0.5, 0.6, 0.7):
        bench = end_plate(seed=2, calcium=f"{calcium} mM")
        bench.run("100 s")
        rows[calcium] = bench["quanta"]
    row = rows[0.6]
    answers = [
        f"{row.miniature} V",
        "; ".join(f"{calcium} mM, {each.mean} V" for calcium, each in rows.items()),
        f"{row.mean / row.miniature}",
        f"{math.log(row.stimuli / row.failures)}",
        f"{row.mean**2 / row.variance}",
        "The third or fourth",
        "The size of a quantum",
        "",
        "junction.neostigmine = 1 uM",
        "Each quantum lessens the driving force",
    ]
    questions = vlab.play("lesson-quanta", answers=answers).as_data()["questions"]
    assert [(each["right"], each["tries"]) for each in questions] == [(True, 1)] * 7 + [(True, 2), (True, 1)]
