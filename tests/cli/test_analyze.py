import json

import numpy as np
import pytest
from rigs import command
from scipy import signal
from typer.testing import CliRunner

from vlab import VlabError
from vlab.cli.main import app


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(name, header, *columns):
    np.savetxt(name, np.column_stack(columns), delimiter=",", header=header, comments="")
    return name


def analyze(*arguments):
    """The JSON, having checked that the text for the eye can be printed too."""
    text, data = (
        CliRunner().invoke(app, ["analyze", *arguments, *more], catch_exceptions=False)
        for more in ([], ["--json"])
    )
    assert (text.exit_code, data.exit_code) == (0, 0)
    return json.loads(data.stdout)


def test_spikes_in_each_sweep():
    t = np.arange(1000) / 1000
    waves = (-40 - 60 * np.cos(2 * np.pi * f * t) for f in (3, 5))
    file = table("a.csv", "t (s),Sweep 1 (mV),Sweep 2 (mV)", t, *waves)
    found = analyze("spikes", file)
    assert found["spike_counts"] == [3, 5]
    assert found["spike_times"][0] == pytest.approx((np.arange(3) + 1 / 3) / 3, abs=1e-5)
    assert analyze("spikes", file, "--level", "30 mV")["spike_counts"] == [0, 0]
    assert analyze("spikes", file, "--sweep", "2")["spike_counts"] == [5]
    assert analyze("info", file)["channels"][0]["mean"] == pytest.approx(-0.04)


def test_hysteresis_ignores_a_ragged_edge():
    file = table("a.csv", "v (mV)", [-60, -9, -11, -9, 30, -60, 30])
    assert analyze("spikes", file, "--sample-rate", "1 kHz")["spike_counts"] == [3]
    assert analyze("spikes", file, "--sample-rate", "1 kHz", "--hysteresis", "5 mV")["spike_counts"] == [2]


def test_intervals():
    found = analyze("intervals", table("a.csv", "spikes (ms)", [0, 10, 30, 60]), "--bin", "10 ms")
    assert (found["mean"], found["cv"]) == pytest.approx((0.02, 0.5))
    assert found["histogram"] == [0, 1, 1, 1]


def test_spectrum_is_welchs():
    t = np.arange(5000) / 1000
    v = np.sin(2 * np.pi * 50 * t) + np.random.default_rng(1).normal(size=t.size)
    found = analyze("spectrum", table("a.csv", "t (s),v (V)", t, v), "--segment", "0.2 s")
    assert found["density"] == pytest.approx(signal.welch(v, 1000, nperseg=200)[1])
    assert found["peak_frequency"] == pytest.approx(50)


def test_correlograms():
    a, b = table("a.csv", "spikes (ms)", [10, 12, 50]), table("b.csv", "spikes (ms)", [13, 53])
    assert analyze("correlogram", a, "--span", "3 ms")["pairs"] == [0, 1, 0, 0, 0, 1, 0]
    assert analyze("correlogram", a, b, "--span", "3 ms")["pairs"] == [0, 0, 0, 0, 1, 0, 2]
    x = np.random.default_rng(2).normal(size=2000)
    file = table("c.csv", "t (ms),x (V),y (V)", np.arange(2000), x, 2 * np.roll(x, 7))
    found = analyze("correlogram", file, "--with-channel", "2")
    assert (found["peak_lag"], found["peak"]) == pytest.approx((0.007, 2 * x[:-7].var()))


def test_the_average_finds_what_came_before_each_spike():
    stimulus, spikes = np.zeros(1000), np.array([2, 100, 300, 650])
    stimulus[spikes[1:] - 6] = [1, 2, 6]
    late = table("a.csv", "t (ms),i (pA)", 500 + np.arange(1000), stimulus)
    found = analyze("sta", late, table("b.csv", "", 500 + spikes), "--time-unit", "ms")
    assert (found["spikes"], found["spikes_used"], np.count_nonzero(found["average"])) == (4, 3, 1)
    assert (found["peak"] * 1e12, found["peak_lag"]) == pytest.approx((3, -0.006))
    trace = np.where(np.isin(np.arange(1000), spikes), 0, -70)
    both = table("c.csv", "t (ms),v (mV),i (pA)", np.arange(1000), trace, stimulus)
    assert analyze("sta", both)["average"] == found["average"]


def test_probit_agrees_with_statsmodels_whatever_the_order_of_columns():
    import statsmodels.api as sm

    x, n, k = np.array([8.0, 9, 10, 11, 12]), np.full(5, 40), np.array([2, 9, 22, 31, 39])
    family = sm.families.Binomial(sm.families.links.Probit())
    intercept, slope = sm.GLM(np.column_stack([k, n - k]), sm.add_constant(x), family=family).fit().params
    for arguments in (
        [table("a.csv", "Responses,Stimulus (uA),Trials", k, x, n)],
        [table("b.csv", "", x, n, k), "--unit", "uA"],
    ):
        found = analyze("probit", *arguments)
        assert found["threshold"]["value"] == pytest.approx(-1e-6 * intercept / slope, rel=1e-5)
        assert found["relative_spread"]["value"] == pytest.approx(-1 / intercept, rel=1e-5)
    with pytest.raises(VlabError, match="row 1: there cannot be 40 responses in 2 trials"):
        analyze("probit", table("c.csv", "", x, k, n), "--unit", "uA")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["spikes"], "--level for i: '-10 mV' has the wrong unit"),
        (["spikes", "--channel", "2"], "no channel 2"),
        (["intervals", "--level", "1 nA"], "no sweep of i has two spikes"),
        (["spectrum", "--segment", "1 s"], "change --segment"),
        (["correlogram", "--span", "1 h"], "shorten --span"),
        (["sta", "--level", "1 nA"], "none of the 0 spikes"),
    ],
)
def test_refusals(arguments, complaint):
    with pytest.raises(VlabError, match=complaint):
        analyze(*arguments, table("a.csv", "t (ms),i (pA)", np.arange(9), np.ones(9)))


def test_a_missing_unit_names_its_option():
    done = command("analyze", "spikes", table("a.csv", "", [0, 1, 2], [-60, 20, -60]))
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "--time-unit" in done.stderr
