import json
from pathlib import Path

import numpy as np
import pytest
from rigs import command
from scipy import signal
from typer.testing import CliRunner

from vlab import VlabError
from vlab.cli.main import app
from vlab.measurements.channel_plots import sweeps_of
from vlab.reading import read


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
    assert analyze("spikes", file, "--sample-rate", "1 kHz")["spike_counts"] == [2]
    assert analyze("spikes", file, "--sample-rate", "1 kHz", "--hysteresis", "0 mV")["spike_counts"] == [3]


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
        (["spikes"], "default level of -10 mV does not suit i"),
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


def steps_of_current(levels, ramp=False):
    """A passive cell of 100 MΩ that is given a spike every 20 ms above 150 pA, after a test pulse."""
    t, rows = np.arange(400), []
    for sweep, level in enumerate(levels, 1):
        current = np.where(
            (t >= 100) & (t < 300), level * (t / 300 if ramp else 1), np.where(abs(t - 40) < 9, -30, 0)
        )
        voltage = np.where((t % 20 == 10) & (current > 150), 30, -70 + 0.1 * current)
        rows.append(np.column_stack([np.full(400, sweep), t, voltage, current]))
    return table("a.csv", "sweep,t (ms),v (mV),i (pA)", *np.concatenate(rows).T)


def test_rate_against_current_and_input_resistance():
    file = steps_of_current([-100, -50, 0, 100, 200])
    found = analyze("fi", file, "--plot", "a.svg")
    assert (found["start"], found["stop"], *found["rates"]) == pytest.approx([0.1, 0.3, 0, 0, 0, 0, 50])
    assert (found["rheobase_above"] * 1e12, found["rheobase"] * 1e12) == pytest.approx((100, 200))
    found = analyze("iv", file, "--plot", "a.pdf")
    assert found["voltages"] == [*map(pytest.approx, (-0.08, -0.075, -0.07, -0.06)), None]
    assert found["resistance"] == pytest.approx(1e8)


def test_a_ramp_is_no_step():
    with pytest.raises(VlabError, match="ramp"):
        analyze("fi", steps_of_current([100, 200], ramp=True))


def test_nothing_is_passed_over_in_silence():
    both = table("a.csv", "t (ms),v (mV),i (pA)", np.arange(9), np.arange(9), np.ones(9))
    found = analyze("spectrum", both, "--sample-rate", "5 kHz")
    assert "2 (i)" in found["notes"][0]
    assert "(5 kHz) is not used" in found["how"][0]
    assert (
        "--level" in analyze("spikes", table("b.csv", "spikes (ms)", [1, 2]), "--level", "0 mV")["notes"][0]
    )
    assert "never passes" in analyze("spikes", both)["notes"][0]


def test_columns_can_be_named():
    file = table("a.csv", "", [-60, 20, -60, 20], [5, 5, 5, 6], [0, 2, 4, 6])
    found = analyze(
        "spikes", file, "--column", "3=time (ms)", "--column", "1=signal (mV)", "--column", "2=ignore"
    )
    assert found["spike_times"] == [pytest.approx([1.25e-3, 5.25e-3])]


def test_a_level_without_its_unit_does_not_turn_to_the_files_own_spike_times():
    rows = [f"{21 + n / 1e3},{0.03 if n == 5 else -0.06},{'21.005' * (n == 5)}\n" for n in range(20)]
    Path("a.csv").write_text('time (s),v (V),"spikes (event time, s)"\n' + "".join(rows))
    assert analyze("spikes", "a.csv", "--level", "0")["channel"] == "v"
    with pytest.raises(VlabError, match="unit"):
        analyze("spikes", "a.csv", "--level", "50")
    trace = next(each for each in read(Path("a.csv")).channels if each.unit == "V")
    assert sweeps_of(trace).x.label == "Time from the sweep's start"
