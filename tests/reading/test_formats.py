"""Other programs' formats, and our own exports."""

from datetime import UTC, datetime

import numpy as np
import pytest
import soundfile
from pyabf.abfWriter import writeABF1
from rigs import noisy_squid

import vlab
from vlab import VlabError
from vlab.reading import SUFFIXES, Unstated, read


def recorded(path, outputs, duration="0.4 s"):
    bench = noisy_squid()
    bench.run("10 ms")
    with vlab.record(bench, path, outputs) as recorder:
        bench.run(duration)
        recorder.note('a "note", on\ntwo lines é')
        bench.run(duration)
    return vlab.open_session(path)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    return recorded(tmp_path_factory.mktemp("read") / "a.vlab", ["axon.voltage", "axon.spikes", "noise.out"])


@pytest.mark.parametrize("name", ["a.vlab", "a.csv", "a.nwb", "a.mat", "large.mat", "a.wav"])
def test_exports_read_back_equal(session, name, tmp_path, monkeypatch):
    if name == "large.mat":
        monkeypatch.setattr("vlab.recording.export.to_mat.MAT_5_SAMPLES", 0)
    path = session.path if name == "a.vlab" else tmp_path / name
    if path != session.path:
        vlab.export(session, path)
    channels = {each.name.replace("_", "."): each for each in read(path).channels}
    assert {key: each.unit for key, each in channels.items()} == session.units
    assert len(session["axon.spikes"]) > 2
    for key, channel in channels.items():
        (values,) = channel.sweeps
        assert channel.dt == (0 if channel.unit == "events" else session.dt)
        if name != "a.wav":
            assert np.array_equal(values, session[key])
            assert channel.start == pytest.approx(0.01)
        elif channel.unit == "events":
            assert values + 0.01 == pytest.approx(session[key], abs=session.dt)
        else:
            assert np.array_equal(values, session[key].astype(np.float32))


@pytest.mark.parametrize("suffix", [".csv", ".nwb", ".mat"])
@pytest.mark.parametrize("duration", ["0.1 ms", "0.2 s"])
def test_exports_of_few_spikes_or_none(tmp_path, suffix, duration):
    session = recorded(tmp_path / "a.vlab", ["axon.spikes"], duration)
    vlab.export(session, tmp_path / f"b{suffix}")
    assert np.array_equal(read(tmp_path / f"b{suffix}").pick(1, 1)[1], session["axon.spikes"])


def test_abf(tmp_path):
    sweeps = np.array([np.linspace(-80, 40, 2000), np.linspace(30, -60, 2000)])
    writeABF1(sweeps, str(tmp_path / "a.abf"), 1e6 / 30, units="mV")
    (channel,) = read(tmp_path / "a.abf").channels
    assert (channel.unit, channel.dt) == ("V", 30e-6)
    assert np.array(channel.sweeps) == pytest.approx(sweeps / 1000, abs=1e-5)


def test_atf_with_two_signals_in_two_sweeps(tmp_path):
    (tmp_path / "a.atf").write_text(
        'ATF\t1.0\n2\t5\n"Comment=5 mM"\n"Signals="\t"Vm"\t"Im"\t"Vm"\t"Im"\n'
        '"Time (s)"\t"Trace #1 (mV)"\t"Trace #1 (pA)"\t"Trace #2 (mV)"\t"Trace #2 (pA)"\n'
        "0\t1\t2\t3\t4\n1e-4\t5\t6\t7\t8\n"
    )
    found = [(c.name, c.unit, c.dt, np.array(c.sweeps).tolist()) for c in read(tmp_path / "a.atf").channels]
    assert found == [
        ("Vm", "V", 1e-4, [[1e-3, 5e-3], [3e-3, 7e-3]]),
        ("Im", "A", 1e-4, [[2e-12, 6e-12], [4e-12, 8e-12]]),
    ]


def test_a_sound_needs_its_full_scale(tmp_path):
    soundfile.write(tmp_path / "a.WAV", np.array([[0.5, 0], [-0.25, 0.125]]), 8000, "PCM_16")
    with pytest.raises(Unstated, match="full scale"):
        read(tmp_path / "a.WAV")
    channel, values = read(tmp_path / "a.WAV", unit="mV").pick(1, 1)
    assert (channel.unit, channel.dt, list(values)) == ("V", 1 / 8000, [0.5e-3, -0.25e-3])


def test_nwb_patch_clamp_sweeps(tmp_path):
    import pynwb

    file = pynwb.NWBFile("a cell", "1", datetime(2020, 1, 1, tzinfo=UTC))
    electrode = file.create_icephys_electrode(name="e", description="", device=file.create_device(name="d"))
    for number in (10, 9):
        shared = {"electrode": electrode, "gain": 1.0, "rate": 1e4, "sweep_number": np.uint32(number)}
        data = np.array([number, 0], np.int16)
        file.add_acquisition(
            pynwb.icephys.CurrentClampSeries(
                name=f"s{number}", data=data, conversion=0.5, offset=1.0, **shared
            )
        )
    file.add_acquisition(pynwb.TimeSeries(name="licks", data=[1, 1, 1], unit="V", timestamps=[0.0, 1.0, 5.0]))
    with pynwb.NWBHDF5IO(tmp_path / "a.nwb", "w") as io:
        io.write(file)
    take = read(tmp_path / "a.nwb")
    (channel,) = take.channels
    assert (channel.unit, channel.dt, np.array(channel.sweeps).tolist()) == ("V", 1e-4, [[5.5, 1], [6, 1]])
    assert "licks" in take.how


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_missing_or_damaged_file_is_named(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    with pytest.raises(VlabError, match=rf"a\{suffix}: cannot read"):
        read(path)
    path.write_bytes(bytes(range(256)) * 9)
    with pytest.raises(VlabError, match=rf"a\{suffix}: .*; "):
        read(path)
