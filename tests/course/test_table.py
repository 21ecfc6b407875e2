"""The notebook's table, its fits, and families of sweeps."""

import math
from dataclasses import replace

import numpy as np
import pytest
from rigs import noisy_squid
from scipy import signal, stats

import vlab
from vlab import VlabError
from vlab.analysis.fits import LAWS, fit
from vlab.analysis.readouts import readouts
from vlab.course.table import Column, Table
from vlab.measurements.families import Family

TRUTHS = {
    "line": ((2e-3, -1e-4), np.linspace(-0.05, 0.05, 9)),
    "exponential": ((0.018, -0.012, 0.012), np.linspace(0, 0.08, 9)),
    "power law": ((3.5, 2e-3), np.linspace(0.4, 0.8, 9)),
    "Boltzmann": ((-0.04, -0.007, 3e-3), np.linspace(-0.08, 0, 9)),
    "strength–duration": ((2e-6, 1.6e-3, 2.0), np.geomspace(1e-4, 0.02, 9)),
    "Lapicque's law": ((1e-9, 0.012), np.geomspace(1e-3, 0.2, 9)),
    "Weiss's law": ((-1e-9, 0.012), np.geomspace(1e-3, 0.2, 9)),
    "probit": ((1.37, 0.07), np.linspace(1.28, 1.46, 9)),
}


@pytest.mark.parametrize("name", LAWS)
def test_the_intervals_hold_the_truth_95_times_in_100(name):
    (truth, x), dice, held, count = TRUTHS[name], np.random.default_rng(1), 0, 100
    clean = LAWS[name].curve(x, *truth)
    for _ in range(count):
        noisy = clean + 0.02 * dice.normal(size=9) * (clean if LAWS[name].relative else np.ptp(clean))
        found = fit(name, x, dice.binomial(100, clean) / 100 if name == "probit" else noisy)
        first = next(iter(found.values))
        held += abs(found.values[first] - truth[0]) < found.margins[first]
    assert held / count == pytest.approx(0.95, abs=4 * math.sqrt(0.95 * 0.05 / count))


def test_a_line_is_scipys():
    x, y = np.random.default_rng(2).normal(size=(2, 7))
    ours, theirs = fit("line", x, y), stats.linregress(x, y)
    assert (ours.values["slope"], ours.margins["slope"]) == pytest.approx(
        (theirs.slope, theirs.stderr * stats.t.ppf(0.975, 5))
    )


def test_the_squids_thresholds_give_its_chronaxie():
    found = fit(
        "strength–duration",
        np.array([0.1, 0.5, 1, 2, 50]),
        np.array([65.127, 13.275, 6.9189, 3.8594, 2.2403]),
    )
    assert found.values["chronaxie"] == pytest.approx(1.65, rel=0.05)  # NEURON's thresholds


@pytest.mark.parametrize(
    ("name", "x", "y", "why"),
    [
        ("line", [1, 2], [1, 2], "3 points"),
        ("line", [1, 1, 1], [1, 2, 3], "different x"),
        ("exponential", [1, 2, 3, 4, 5], [1, 2.01, 3, 3.99, 5], "do not fix"),
        ("probit", [1, 2, 3, 4], [0, 0, 1, 1], "between 0 %"),
        ("probit", [1, 2, 3, 4], [0, 20, 70, 100], "share"),
        ("Boltzmann", [1, 2, 3, 4], [2, 2, 2, 2], "does not change"),
        ("Weiss's law", [0, 2, 3, 4], [4, 3, 2, 1], "positive"),
    ],
)
def test_a_fit_that_means_nothing_is_refused(name, x, y, why):
    assert why in fit(name, np.array(x, float), np.array(y, float)).problem


def test_cells_are_typed_pasted_and_kept():
    table = (
        Table((Column("Duration", "ms"), Column("Mine")))
        .typed(0, 0, "2")
        .typed(0, 1, "5 mV")
        .typed(1, 0, "300 US")
    )
    table = table.typed(1, 1, "0,5").pasted("1\t2 V\r\n", 2, 0)
    assert table.rows == ((2e-3, 5e-3), (3e-4, 5e-4), (1e-3, 2.0))
    assert Table.of(table.as_entry()) == table
    with pytest.raises(VlabError, match="wrong unit"):
        table.typed(0, 0, "3 mV")
    pasted = Table().pasted("T (°C)\tv (m/s)\n0\t10\n10\t15.1\n20\t20\n", 0, 0)
    assert "slope 0.5 ± 0.073 m/s/°C, intercept 10.03" in replace(pasted, law="line").fit_in_words()


def test_a_lessons_table_must_be_full_wide_and_right():
    start = ["32.7 uA", "65 uA", "2.24 uA", "1.65 ms"]
    rows = "0.1 ms, 65 uA; 0.5 ms, 13.3 uA; 1 ms, 9 uA; 2 ms, 3.86 uA; "
    outcome = vlab.play(
        "lesson-threshold", answers=[*start, rows, rows + "5 ms, 2.35 uA", rows + "50 ms, 2.24 uA"]
    )
    for remark, words in zip(
        outcome.remarks[4:], ("5 different", "must reach", "value at 1 ms."), strict=True
    ):
        assert words in remark
    assert outcome.as_data()["questions"][-1]["tries"] == 1


@pytest.mark.parametrize("sign", [1, -1])
def test_the_read_outs_of_a_gaussian(sign):
    t = np.arange(-200, 2000) * 1e-5
    read = readouts(t, -0.065 + sign * 0.1 * np.exp(-(((t - 5e-3) / 1e-3) ** 2) / 2))
    width = 2 * math.sqrt(2 * math.log(2)) * 1e-3
    assert (read["peak-to-peak"], read["width"], read["latency"]) == pytest.approx(
        (0.1, width, 5e-3 - width / 2), rel=1e-4
    )
    assert math.isnan(readouts(t, np.full(len(t), -0.065))["latency"])
    assert math.isnan(readouts(t, np.random.default_rng(1).normal(size=len(t)))["width"])


def test_a_family_is_its_single_runs_bit_for_bit():
    bench, values = noisy_squid(), [280.0, 285.5, 291.0]
    family = Family.run(
        bench.patch, bench.seed, "axon.temperature", values, "axon.voltage", "stim.sync", (-1e-3, 0.02)
    )
    for value, member in zip(values, family.members, strict=True):
        bench.set("axon.temperature", value)
        bench.reset()
        assert (
            bench.run(len(member.values) * bench.dt, ["axon.voltage"])["axon.voltage"].tobytes()
            == member.values.tobytes()
        )


def test_a_family_gives_the_f_i_curve():
    bench = vlab.load("lesson-first-spike")
    bench.set({"stim.duration": "400 ms", "stim.period": "1 s"})
    family = Family.run(
        bench.patch, 1, "stim.amplitude", [1e-6, 1e-5, 5e-5], "axon.voltage", "stim.sync", (0, 0.4)
    )
    assert family.read("firing rate", (0.1, 0.4))[0] == pytest.approx(
        [0, 68.324, 117.036], rel=0.003
    )  # NEURON's


def test_a_power_law_is_a_line_through_the_logarithms_in_the_columns_units():
    x, y = np.array([0.4, 0.5, 0.6, 0.7]), np.array([0.207, 0.44, 0.813, 1.3735])
    rows = tuple((vlab.core.units.from_unit(a, "uM"), b * 1e-3) for a, b in zip(x, y, strict=True))
    table = Table(
        (Column("Calcium", "uM"), Column("Mean", "mV")), rows, log_x=True, log_y=True, law="power law"
    )
    (power, level), covariance = np.polyfit(np.log(x), np.log(y), 1, cov=True)
    wide, high = stats.t.ppf(0.975, 2) * np.sqrt(np.diag(covariance))
    assert f"exponent {power:.4g} ± {wide:.2g}" in table.fit_in_words()
    ends = f"{math.exp(level - high):.4g} to {math.exp(level + high):.4g}"
    assert f"factor {math.exp(level):.4g} ({ends}) mV" in table.fit_in_words()
    assert table.plot().series[1].y[[0, -1]] == pytest.approx(y[[0, -1]] * 1e-3, rel=0.02)
    assert "power law" in replace(table, law="line").fit_in_words()
    assert "logarithms" not in replace(table, law="line", log_x=False, log_y=False).fit_in_words()
    assert "positive" in fit("power law", x - 0.4, y).problem


def test_what_begins_before_the_trigger_has_no_latency():
    t = np.arange(-50, 450) * 1e-5
    read = readouts(t, 1.0 * ((t >= 0) & (t < 0.95e-4)))
    assert math.isnan(read["latency"])
    assert read["width"] == pytest.approx(1e-4)


@pytest.mark.parametrize("memory", [0, 0.9])
def test_noise_has_no_rate_but_waves_and_irregular_spikes_in_it_have(memory):
    t, dice = np.arange(5000) * 1e-5, np.random.default_rng(1)
    noises = signal.lfilter([math.sqrt(1 - memory**2)], [1, -memory], dice.normal(size=(30, len(t))))
    assert all(math.isnan(readouts(t, each)["rate"]) for each in noises)
    spikes = np.zeros(len(t))
    for at in (500, 900, 2500, 4500):
        spikes[at : at + 40] = 60 * np.repeat([-1, 1], 20)
    assert readouts(t, noises[0] + spikes)["rate"] == pytest.approx(75, rel=0.01)
    assert readouts(t, noises[0] + 30 * np.sin(2 * np.pi * 200 * t))["rate"] == pytest.approx(200, rel=0.02)
