"""Files of kinds that teaching laboratories really have, each with the value that is right for it."""

import json
from pathlib import Path

import numpy as np
import pytest
from rigs import rig
from typer.testing import CliRunner

from vlab.cli.main import app
from vlab.instruments import SpikeDetector, TapeDeck

FIELD = Path(__file__).parents[1] / "fixtures" / "field"


@pytest.fixture
def analyze(tmp_path, monkeypatch):
    """The JSON; the text and the picture are made too."""
    monkeypatch.chdir(FIELD)

    def run(*arguments):
        text, data = (
            CliRunner().invoke(app, ["analyze", *arguments, *more], catch_exceptions=False)
            for more in (["--plot", str(tmp_path / "a.png")], ["--json"])
        )
        assert (text.exit_code, data.exit_code) == (0, 0)
        assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
        return json.loads(data.stdout) | {"text": text.stdout}

    return run


@pytest.mark.parametrize(
    ("name", "threshold", "spread"),
    [("per_trial", 10.0, 0.961), ("percent", 10.0, 0.989), ("dur", 10.0, 0.989), ("cathodal", -10.0, 0.989)],
)
def test_probit(analyze, name, threshold, spread):
    found = analyze("probit", f"probit_{name}.csv")
    assert found["threshold"]["low"] < found["threshold"]["value"] < found["threshold"]["high"]
    assert [found[key]["value"] * 1e6 for key in ("threshold", "spread")] == pytest.approx(
        [threshold, spread], abs=1e-3
    )


@pytest.mark.parametrize(
    ("arguments", "names", "lengths", "rate", "mean"),
    [
        (["biopac.txt"], ["Nerve", "Stim"], [6], 1e3, 5e-6),
        (["rigol.csv"], ["CH1"], [10], 1e4, -0.046),
        (["tek_tds.csv"], ["CH1"], [10], 1e4, -0.046),
        (["sample_index.csv", "--sample-rate", "10 kHz"], ["Vm"], [10], 1e4, -0.046),
        (["labchart_comment.txt"], ["Nerve"], [9], 1e3, -0.46 / 9),
        (["labchart_blocks.txt"], ["Nerve"], [5, 5], 1e3, -0.044),
        (["nwb_start_array.nwb"], ["sweep"], [4], 1e4, -0.04125),
    ],
)
def test_info(analyze, arguments, names, lengths, rate, mean):
    channels = analyze("info", *arguments)["channels"]
    assert [(each["name"], each["unit"], each["lengths"]) for each in channels] == [
        (each, "V", lengths) for each in names
    ]
    assert (1 / channels[0]["dt"], channels[0]["mean"]) == pytest.approx((rate, mean))


def test_microvolts(analyze):
    assert analyze("info", "abf1_microvolts.abf")["channels"][0]["mean"] == pytest.approx(20.19e-6, abs=1e-8)


def test_a_comment(analyze):
    assert analyze("info", "labchart_comment.txt")["comments"] == [
        {"sweep": 1, "time": 0.002, "text": "stimulus on"}
    ]


@pytest.mark.parametrize(
    ("arguments", "counts"),
    [
        (["byb_events.txt"], [3]),
        (["cvode.dat", "--time-unit", "ms", "--unit", "mV"], [1]),
        (["cvode_repeat.dat", "--time-unit", "ms", "--unit", "mV"], [1]),
        (["plateau.csv"], [3]),
        (["trial_blank.csv"], [2, 0, 1]),
        (["silent_trial.csv"], [2, 0, 1, 3]),
        (["silent_trial.csv", "--sweep", "4"], [3]),
        (["nwb_two_rates.nwb"], [0, 3, 1]),
        (["nwb_nan_tail.nwb"], [2, 1]),
    ],
)
def test_spikes(analyze, arguments, counts):
    found = analyze("spikes", *arguments)
    assert found["spike_counts"] == counts
    assert "others" not in found


def test_a_deck_and_a_detector_find_the_plateaus_spikes_at_the_same_times(analyze):
    bench = rig("deck.out -> it.signal", deck=TapeDeck(file=FIELD / "plateau.csv"), it=SpikeDetector())
    times = bench.run("15 ms", ["it.spikes"])["it.spikes"] - bench.dt
    assert times == pytest.approx(analyze("spikes", "plateau.csv")["spike_times"][0], abs=1e-8)


@pytest.mark.parametrize(
    ("more", "time"), [([], 0.25e-3), (["--slope", "falling"], 0.25e-3), (["--slope", "rising"], 0.725e-3)]
)
def test_negative_spikes(analyze, more, time):
    assert analyze("spikes", "negative_spikes.csv", "--level", "-50 uV", *more)["spike_times"] == [
        [pytest.approx(time)]
    ]


def test_each_neuron_has_its_own_intervals(analyze):
    found = analyze("intervals", "two_neurons.csv", "--content", "spike times")
    assert [each["mean"] for each in (found, *found["others"])] == pytest.approx([0.01, 0.01])


def test_intervals_are_not_times(analyze):
    assert analyze("intervals", "isi_adapting.csv")["mean"] == pytest.approx(0.016)


@pytest.mark.parametrize(
    ("arguments", "peak"),
    [
        (["nwb_sweep_starts.nwb", "--with-channel", "3", "--before", "10 ms", "--after", "2 ms"], 100e-12),
        (["sta_stim.csv", "sta_spikes.csv"], -50e-12),
    ],
)
def test_averages(analyze, arguments, peak):
    found = analyze("sta", *arguments)
    assert (found["peak"] / peak, found["peak_lag"]) == pytest.approx((1, -0.005))
    assert found["spikes"] == found["spikes_used"]


def test_no_pairs_no_peak(analyze):
    found = analyze("correlogram", "far.csv", "far2.csv")
    assert found["peak_lag"] is None
    assert "no pairs" in found["text"]


def test_an_autocorrelogram_is_symmetric(analyze):
    pairs = analyze("correlogram", "half_ms.csv", "--span", "4 ms")["pairs"]
    assert pairs == pairs[::-1]
    assert sum(pairs) == 4


def test_a_pulse_is_played_as_a_pulse():
    def played(**knobs):
        return rig(deck=TapeDeck(file=FIELD / "pulse.csv", scale="1 A", **knobs)).run("4 ms", ["deck.out"])[
            "deck.out"
        ]

    file = np.loadtxt(FIELD / "pulse.csv", delimiter=",", skiprows=1)[:, 1]
    assert played() * 1e6 == pytest.approx(np.repeat(file, 10))
    assert (played(between="straight").min(), played(between="straight").max()) == pytest.approx((0, 1e-5))
    assert played(between="smooth").min() < -1e-6
