import csv
import json

import h5py
import numpy as np
import pytest
import soundfile
from rigs import noisy_squid, protocol_text
from scipy.io import loadmat, matlab

import vlab
from vlab import VlabError
from vlab.engine.commands import Rename, Set
from vlab.files.document import Document
from vlab.instruments import PulseGenerator
from vlab.playback.player import Player
from vlab.playback.protocol import Protocol
from vlab.recording.export import to_csv

NOTE = '=HYPERLINK("x") <b>é</b>'


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    bench, path = noisy_squid(), tmp_path_factory.mktemp("export") / "a.vlab"
    bench.run("10 ms")
    with vlab.record(bench, path, ["axon.voltage", "axon.spikes", "noise.out"]) as recorder:
        bench.run("0.4 s")
        recorder.note(NOTE)
        bench.set("axon.temperature", "10 degC")
        bench.run("0.4 s")
    return vlab.open_session(path)


def exported(session, path):
    vlab.export(session, path)
    return path


def test_nwb_is_valid_and_reads_back_equal(session, tmp_path):
    import nwbinspector
    import pynwb

    path = exported(session, tmp_path / "a.nwb")
    assert pynwb.validate(path=path) == []
    findings = {
        (each.importance.name, each.check_function_name) for each in nwbinspector.inspect_nwbfile(path)
    }
    # vlab knows nobody's name or institution, and a single note is a table of one row.
    suggested = ("check_experimenter_exists", "check_institution", "check_single_row")
    assert findings <= {("BEST_PRACTICE_SUGGESTION", check) for check in suggested}
    with pynwb.NWBHDF5IO(path) as io:
        file = io.read()
        for name, unit in (("axon.voltage", "volts"), ("noise.out", "amperes")):
            series = file.acquisition[name]
            assert np.array_equal(series.get_data_in_units(), session[name])
            assert series.unit == unit
            assert series.get_timestamps() == pytest.approx(session["time"], abs=1e-12)
        assert np.array_equal(file.units["spike_times"][0], session["axon.spikes"])
        assert file.acquisition["notes"]["text"][0] == NOTE
        assert file.acquisition["commands"]["text"][0] == "set axon.temperature = 10 degC"


def test_csv(session, tmp_path):
    head, *rows = csv.reader(exported(session, tmp_path / "a.csv").read_text("utf-8-sig").splitlines())
    assert head == ["time (s)", "axon.voltage (V)", "axon.spikes (event time, s)", "noise.out (A)", "note"]
    columns = [[cell for cell in column if cell] for column in zip(*rows, strict=True)]
    assert np.array(columns[0], float) == pytest.approx(session["time"], abs=1e-12)
    for column, name in zip(columns[1:], session.units, strict=False):
        assert np.array_equal(np.array(column, float), session[name])
    assert columns[-1] == ["'" + NOTE]


def test_mat_of_both_versions(session, tmp_path, monkeypatch):
    small = loadmat(exported(session, tmp_path / "small.mat"), squeeze_me=True)
    monkeypatch.setattr("vlab.recording.export.to_mat.MAT_5_SAMPLES", 10)
    assert matlab.matfile_version(exported(session, tmp_path / "large.mat")) == (2, 0)
    with h5py.File(tmp_path / "large.mat") as large:
        for name in session:
            assert np.array_equal(small[name.replace(".", "_")], session[name])
            assert np.array_equal(large[name.replace(".", "_")][0], session[name])
    assert json.loads(small["about"])["units"]["noise_out"] == "A"


def test_wav(session, tmp_path):
    with soundfile.SoundFile(exported(session, tmp_path / "a.wav")) as file:
        sound, channels = file.read(), json.loads(file.comment)["vlab"]["channels"]
        assert file.samplerate == 100_000
    assert np.abs(sound).max() <= 1
    assert np.array_equal(sound[:, 2] * channels[2]["full_scale"], session["noise.out"].astype(np.float32))
    assert sound[:, 1].sum() == len(session["axon.spikes"])


def test_refusals_leave_no_file(session, tmp_path):
    (tmp_path / "taken.csv").write_text("mine")
    for name, says in (
        ("taken.csv", "exists already"),
        ("a.xls", "end the name in one of"),
        ("no/a.nwb", "cannot write"),
    ):
        with pytest.raises(VlabError, match=says):
            vlab.export(session, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def played_again(path):
    protocol = Protocol.open(exported(vlab.open_session(path), path.with_suffix(".toml")))
    with vlab.record(protocol.bench, path.with_name("again.vlab")):
        outcome = Player(protocol).play()
    return protocol, outcome, vlab.open_session(path.with_name("again.vlab"))


def test_a_session_as_a_protocol_gives_the_same_data(tmp_path):
    bench, path = noisy_squid(), tmp_path / "a.vlab"
    with vlab.record(bench, path, ["axon.voltage"]) as recorder:
        recorder.note("Watch this")
        bench.run("11.11 ms")
        bench.add("extra", PulseGenerator(mode="triggered"))
        bench.connect("extra.out", "axon.current")
        bench.apply(Rename("extra", "second"))
        bench.press("second.fire")
        bench.run("20 ms")
        bench.remove("stim")
        bench.set("noise.rms", 3e-6)
        bench.run("20 ms")
    protocol, _, again = played_again(path)
    assert np.array_equal(again["axon.voltage"], vlab.open_session(path)["axon.voltage"])
    assert [action.written for action in protocol.actions][:3] == [
        {"say": "Watch this"},
        {"run": "11.11 ms"},
        {"connect": "second.out -> axon.current"},
    ]


def test_a_drag_becomes_one_step(tmp_path):
    bench, path = noisy_squid(), tmp_path / "a.vlab"
    with vlab.record(bench, path):
        for degrees in range(7, 20):
            bench.apply(Set({"axon.temperature": f"{degrees} degC"}, dialled=True))
            bench.run("10 ms")
    assert [action.written for action in played_again(path)[0].actions] == [
        {"set": {"axon.temperature": "19 degC"}},
        {"run": "130 ms"},
    ]


def test_a_played_protocol_comes_back_with_its_measurements(tmp_path):
    expect = 'expect = [{ value = "threshold", above = "1 uA", source = "us" }]'
    first = Protocol(
        Document(
            protocol_text(
                'say = "Hello"', 'run = "5 ms"', f'measure = "threshold"\n{expect}', 'run = "7 ms"'
            ),
            "p",
        )
    )
    with vlab.record(first.bench, tmp_path / "a.vlab") as recorder:
        outcome = Player(first, recorder=lambda: recorder).play()
    second, again, _ = played_again(tmp_path / "a.vlab")
    assert second.document.data["steps"] == first.document.data["steps"]
    assert again.as_data() == outcome.as_data()
    assert vlab.open_session(tmp_path / "a.vlab").results == outcome.as_data()["measurements"]


def test_nwb_of_an_empty_recording_has_no_violation(tmp_path):
    import nwbinspector

    with vlab.record(vlab.load("white-noise-squid"), tmp_path / "a.vlab", ["axon.voltage"]):
        pass
    findings = nwbinspector.inspect_nwbfile(exported(tmp_path / "a.vlab", tmp_path / "a.nwb"))
    assert {each.importance.name for each in findings} == {"BEST_PRACTICE_SUGGESTION"}


def test_csv_numbers_of_any_size_read_back_bit_for_bit():
    numbers = np.random.default_rng(1).integers(0, 2**64, 30_000, np.uint64).view(float)
    edges = [0.0, -0.0, 5e-324, 1.7976931348623157e308, 1e-5, 1e16]
    table = np.append(edges, numbers[np.isfinite(numbers)])[:27_000].reshape(-1, 3)
    lines = to_csv._lines(table, b"\r\n", False).decode().splitlines()
    assert (
        np.array([[float(cell) for cell in line.split(",")] for line in lines]).tobytes() == table.tobytes()
    )
