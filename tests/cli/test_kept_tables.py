"""Tables as students keep them: shares, ratios, a trial in each row, steps as headings, clock times."""

import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

from vlab import VlabError
from vlab.cli.main import app
from vlab.reading import read
from vlab.reading.counts import read_counts
from vlab.reading.given import Given

BY_ROWS = {"content": "spike times by rows"}
STEP = "--unit", "mV", "--start", "20 ms", "--stop", "120 ms"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text):
    (path := Path("a.csv")).write_text(text, "utf-8")
    return path


def analyze(name, text, *options):
    arguments = ["analyze", name, str(saved(text)), *options, "--json"]
    return json.loads(CliRunner().invoke(app, arguments, catch_exceptions=False).stdout)


@pytest.mark.parametrize(
    "text",
    [
        "I (mA),Trials,% firing\n1,4,0\n2,4,0.25\n3,4,0.75\n",
        "I (mA),Trials,Failures (%)\n1,4,1\n2,4,0.75\n3,4,0.25\n",
        "I (mA),Fired\n1,0/4\n2,1/4\n3,3/4\n",
        "I (mA),Spikes\n1,0 of 4\n2,1 of 4\n3,3 of 4\n",
        "I (mA),Probability\n1,0 / 4\n2,1 / 4\n3,3 / 4\n",
        "I (mA),Failures\n1,4/4\n2,3/4\n3,1/4\n",
        "I (mA),Responses (out of 4)\n1,0\n2,1\n3,3\n",
        "I (mA),No response (out of 4)\n1,4\n2,3\n3,1\n",
        "I (mA),Spikes/4\n1,0\n2,1\n3,3\n",
        "I (mA),% firing (n = 4)\n1,0\n2,25\n3,75\n",
        "I (mA),Trial 1,Trial 2,Trial 3,Trial 4\n1,0,0,0,0\n2,1,0,0,0\n3,1,0,1,1\n",
        "I (mA),Rep 1,Rep 2,Rep 3,Rep 4,Rep 5\n1,n,n,n,n,\n2,y,n,,n,n\n3,y,n,y,y,\n",
        "I (mA),1,2,3,4,Total\n1,0,0,0,0,0\n2,1,0,0,0,1\n3,1,0,1,1,3\n",
    ],
)
def test_counts_however_they_are_written(text):
    found = read_counts(saved(text), Given())
    assert (found.trials.tolist(), found.responses.tolist()) == ([4, 4, 4], [0, 1, 3])


@pytest.mark.parametrize("n", [3, 7, 20, 50])
def test_rounded_shares_give_back_their_counts(n):
    for scale, digits in ((100, 0), (100, 1), (1, 2), (1, 15)):
        rows = "".join(f"{k},{n},{scale * k / n:.{digits}f}\n" for k in range(n + 1))
        found = read_counts(saved("I (mA),Trials,% firing\n" + rows), Given())
        assert found.responses.tolist() == list(range(n + 1))
        assert ("as fractions" in found.how) == (scale == 1)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("I (mA),Trials,% firing\n1,4,0.15\n2,4,0.6\n", "no whole number"),
        ("I (mA),Trials,Fired\n1,5,1/4\n2,4,2/4\n", "row 2: .*disagree"),
        ("I (mA),Trial 1,Trial 2\n1,,\n2,x,\n3,x,x\n", "write 0"),
    ],
)
def test_counts_that_cannot_be_are_refused(text, problem):
    with pytest.raises(VlabError, match=problem):
        read_counts(saved(text), Given())


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Trial 1,10,20,30\nTrial 2,15,25,35\n", {}, [[10, 20, 30], [15, 25, 35]]),
        ("Trial 1,10\nTrial 2\nTrial 3,5,6,7\n", {}, [[10], [], [5, 6, 7]]),
        ("Sweep 1: 10 20\nSweep 2: 5 6 7\n", {}, [[10, 20], [5, 6, 7]]),
        ("Trial;Spike 1;Spike 2\n1;1,5;2\n2;3;\n", {}, [[1.5, 2], [3]]),
        ("1 2 3\n4 5 6\n", BY_ROWS, [[1, 2, 3], [4, 5, 6]]),
        ("1,2\n\n4,5,6\n", BY_ROWS, [[1, 2], [], [4, 5, 6]]),
        ("1 2\n3 4 5 6\n2 7\n", {"content": "spike times"}, [[1, 2], [3, 4, 5, 6], [2, 7]]),
    ],
)
def test_a_trial_in_each_row(text, options, expected):
    (channel,) = read(saved(text), time_unit="s", **options).channels
    assert (channel.unit, [each.tolist() for each in channel.sweeps]) == ("events", expected)


def test_rows_that_may_be_trials_are_remarked_on_or_asked_about():
    assert "by rows" in read(saved("1 2 3\n4 5 6\n7 8 9\n"), time_unit="s", content="spike times").how
    with pytest.raises(VlabError, match="by rows"):
        read(saved("1 2\n3 4 5 6\n2 7\n"), time_unit="s")
    with pytest.raises(VlabError, match=r"row 2: .*earlier"):
        read(saved("1 2 3\n4 6 5\n"), time_unit="s", **BY_ROWS)


def family():
    """A cell of 100 MΩ, which fires twice at 100 pA."""
    t = np.arange(150)
    volts = -65 + np.outer((t >= 20) & (t < 120), [-10, -5, 0, 10])
    volts[[40, 60], 3] = 30
    rows = "".join(",".join(map(str, row)) + "\n" for row in np.c_[t, volts])
    return "time (ms),-100 pA,-50 pA,0 pA,100 pA\n" + rows


def test_headings_that_are_quantities_label_sweeps():
    with pytest.raises(VlabError, match="--unit"):
        analyze("info", family())
    assert analyze("iv", family(), *STEP)["resistance"] == pytest.approx(1e8)
    found = analyze("fi", family(), *STEP)
    assert found["rates"] == pytest.approx([0, 0, 0, 20])
    assert found["rheobase"] == pytest.approx(1e-10, abs=0, rel=1e-9)
    with pytest.raises(VlabError, match="--start and --stop"):
        analyze("fi", family(), "--unit", "mV")
    with pytest.raises(VlabError, match="does not last"):
        analyze("fi", family(), *STEP[:-1], "1 s")


def test_the_legend_is_beside_the_rates_and_spikes_have_their_own_mark(monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    analyze("fi", family().replace(" pA", " pA (mV)"), *STEP[2:], "--plot", "a.png")
    traces, rates = figures[0].axes
    assert rates.get_legend()
    assert not figures[0].legends
    assert not {each.get_marker() for each in traces.lines} & {each.get_marker() for each in rates.lines}


@pytest.mark.parametrize(
    ("name", "text", "problem"),
    [
        ("iv", "Voltage (mV),Current (pA)\n-90,-200\n-80,-100\n-70,0\n", "needs traces"),
        ("fi", "Current (pA),Rate (Hz)\n0,0\n50,0\n100,10\n", "needs traces"),
        ("spikes", "t (ms),I (pA)\n0,0\n1,5\n2,0\n", "default level of .10 mV does not suit"),
        ("intervals", "ISI (ms),count\n5,2\n10,10\n15,30\n20,7\n", "histogram"),
        ("intervals", "ISI (ms),Frequency\n5,2\n10,2\n15,3\n20,2\n", "histogram"),
    ],
)
def test_the_advice_leads_somewhere(name, text, problem):
    with pytest.raises(VlabError, match=problem):
        analyze(name, text)


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("Time,V (mV)\n00:00:00.000,-65\n00:00:00.001,30\n00:00:00.002,-65\n", 0),
        ("Time (mm:ss);V (mV)\n0:59,999;-65\n1:00,000;30\n1:00,001;-65\n", 59.999),
        ("Time\tV (mV)\n1:59:59.999\t-65\n2:00:00\t30\n2:00:00.001\t-65\n", 7199.999),
    ],
)
def test_times_as_a_clock_shows_them(text, start):
    (channel,) = read(saved(text)).channels
    assert (channel.dt, channel.start, *channel.sweeps[0]) == pytest.approx(
        (1e-3, start, -0.065, 0.03, -0.065)
    )


def test_spike_times_as_a_clock_shows_them():
    assert read(saved("Spike time\n0:01.5\n1:02\n")).channels[0].sweeps[0].tolist() == [1.5, 62]


def test_trials_end_together_in_neo():
    block = read(saved("Trial 1 (s),Trial 2 (s)\n1,2\n3,7\n")).to_neo()
    assert [float(each.spiketrains[0].t_stop) for each in block.segments] == [7, 7]
