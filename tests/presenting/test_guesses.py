"""Python as people guess it."""

import copy
import pickle
import subprocess
import sys

import numpy as np
import pandas
import pint
import pytest
import quantities
from matplotlib import pyplot

import vlab
from vlab.core.seals import seal
from vlab.core.views import Axis, Plot, Series
from vlab.engine.bench import simulation_of
from vlab.instruments import NoiseGenerator, PulseGenerator, SquidAxon, TapeDeck
from vlab.measurements import firing_probability, threshold
from vlab.measurements.results import Result, Value
from vlab.reading import Channel, Take
from vlab.reading.take import Timing

Q = pint.UnitRegistry().Quantity
PORTS = ["axon.voltage", "axon.spikes"]


@pytest.fixture(autouse=True)
def no_windows():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


@pytest.fixture
def bench():
    bench = vlab.Bench(title="<b>mine</b>")
    bench.add("stim", PulseGenerator(amplitude="30 uA", duration="0.5 ms"))
    bench.add("noise", NoiseGenerator(rms="2 uA", high_cut="5 kHz"))
    bench.add("axon", SquidAxon())
    bench.connect("stim.out", "axon.current")
    bench.connect("noise.out", "axon.current")
    return bench


def python(code, *arguments):
    return subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, check=True).stdout


def test_modules_are_there_after_a_light_import():
    code = "import sys, vlab; print('numpy' in sys.modules); vlab.instruments.SquidAxon, vlab.read, "
    assert (
        python(code + "vlab.measurements.threshold, vlab.plugin.Knob, vlab.reading.Take").strip() == b"False"
    )


def test_a_bench_is_a_container(bench):
    assert all(name in bench for name in ("axon", "axon.ttx", "axon.voltage", "axon.current"))
    assert not any(name in bench for name in ("axo", "axon.", "axon.volts", 0, []))
    assert list(bench) == ["stim", "noise", "axon"]
    assert vlab.Bench()


@pytest.mark.parametrize("make", [Q, quantities.Quantity])
def test_quantities_are_their_texts(make, bench, tmp_path):
    assert vlab.Bench(dt=make(5, "us")).dt == 5e-6
    assert repr(PulseGenerator(amplitude=make(13, "mV"))) == repr(PulseGenerator(amplitude="13 mV"))
    with vlab.record(bench, tmp_path / "a.vlab", PORTS):
        bench.set({"stim.amplitude": make(13.1, "uA"), "axon.temperature": make(18.5, "degC")})
        assert len(bench.run(make(2, "ms"))["time"]) == 200
    assert (bench.get("stim.amplitude"), bench.get("axon.temperature")) == (13.1e-6, 291.65)
    assert vlab.open_session(tmp_path / "a.vlab").entries("commands")[0].body[0].values["stim.amplitude"]
    for wrong in (make(1, "mV"), make(9, "C"), make(1, "kg"), make([1, 2], "K"), make(np.nan, "K")):
        with pytest.raises(vlab.VlabError, match="temperature"):
            bench.set("axon.temperature", wrong)
    given = {"levels": make(np.array([12.0, 13.0]), "uA"), "window": make(10, "ms")}
    read = firing_probability.arguments(bench.patch, given)
    assert [vlab.core.units.to_si(each, "A") for each in read["levels"]] == [12e-6, 13e-6]
    assert read["window"] == 0.01


def test_units_that_only_pint_knows(bench):
    with bench.turned({"axon.temperature": Q(50, "degF")}):
        assert bench.get("axon.temperature") == pytest.approx(283.15)


def test_every_knob_goes_out_and_back_as_a_quantity(bench):
    assert bench.quantity("axon.temperature") == pint.Quantity(6.3, "degC")
    for kind in vlab.core.registry.kinds().values():
        empty = vlab.Bench()
        empty.add("it", kind())
        for knob in empty.patch.paths(vlab.plugin.Knob):
            if empty.get(knob) == empty.patch.knob(knob).off:
                with pytest.raises(vlab.VlabError, match="no quantity"):
                    empty.quantity(knob)
                continue
            before = empty.get(knob)
            empty.set(knob, empty.quantity(knob))
            assert empty.get(knob) == pytest.approx(before, rel=1e-15), (kind, knob)


@pytest.mark.parametrize("twin_of", [copy.copy, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_copy_goes_on_alike_and_apart(twin_of, bench):
    bench.record = PORTS[:]
    bench.add("scope", vlab.instruments.Oscilloscope())
    bench.run("1.5 ms")
    simulation_of(bench).trials_used = 7
    twin = twin_of(twin_of(bench))
    ours, theirs = bench.run("20 ms"), twin.run("20 ms")
    assert all(np.array_equal(ours[name], theirs[name]) for name in ours)
    assert (twin.title, simulation_of(twin).trials_used) == (bench.title, 7)
    assert twin["scope"].position == bench["scope"].position
    twin.remove("axon")
    assert "axon" in bench and bench.record == PORTS


def test_a_pickle_takes_its_files_to_another_process(tmp_path):
    (tape := tmp_path / "tape.csv").write_text(
        "time (ms),v (mV)\n" + "".join(f"{n},{n * n}\n" for n in range(20))
    )
    bench = vlab.Bench()
    bench.add("tape", TapeDeck(file=tape))
    bench.run("3 ms")
    (tmp_path / "p").write_bytes(pickle.dumps(bench))
    tape.unlink()
    code = "import pickle, sys; b = pickle.load(open(sys.argv[1], 'rb')); "
    code += "sys.stdout.buffer.write(pickle.dumps(b.run('5 ms', 'tape.out')))"
    theirs = pickle.loads(python(code, tmp_path / "p"))
    assert theirs["tape.out"].any() and theirs.units == {"tape.out": "V"}
    assert np.array_equal(theirs["tape.out"], bench.run("5 ms", "tape.out")["tape.out"])


def test_runs_and_recordings_as_tables_and_neo(bench, tmp_path):
    bench.run("0.3 ms")
    with vlab.record(bench, tmp_path / "a.vlab", PORTS):
        run = bench.run("20 ms", PORTS)
    for each in (run, vlab.open_session(tmp_path / "a.vlab")):
        frame, segment = each.to_dataframe(), each.to_neo().segments[0]
        assert list(frame) == ["time", *PORTS] and np.array_equal(frame["time"], run["time"])
        assert list(frame["time"][frame["axon.spikes"] == 1]) == pytest.approx(run["axon.spikes"], abs=1e-5)
        signal, train = segment.analogsignals[0], segment.spiketrains[0]
        assert signal.rescale("mV").magnitude[:, 0] == pytest.approx(1e3 * run["axon.voltage"])
        assert signal.times.magnitude == pytest.approx(run["time"])
        assert (len(train), float(train.t_start), float(train.t_stop)) == pytest.approx((1, 0.0003, 0.0203))
        assert each.plot()[0].get_ylabel() == "axon.voltage (mV)" and "axon.spikes" in each._repr_html_()
    assert pandas.DataFrame(bench.run("1 ms", PORTS[0])).shape == (100, 2)
    assert bench.run(0, PORTS).to_dataframe().empty
    vlab.export(tmp_path / "a.vlab", tmp_path / "a.csv")
    assert "axon.voltage" in (tmp_path / "a.csv").read_text()


def test_trials_keep_their_numbers(bench):
    trials = bench.trials(3, "10 ms", PORTS, first=5)
    frame = trials.to_dataframe()
    assert np.array_equal(frame[frame["trial"] == 6]["axon.voltage"], trials["axon.voltage"][1])
    events = bench.trials(3, "10 ms", PORTS[1], first=5).to_dataframe()
    assert list(events["trial"]) == [5, 6, 7]
    assert np.array_equal(events["time"], np.concatenate(trials["axon.spikes"]))


def test_a_files_sweeps_keep_their_own_clocks_and_units():
    timings = Timing(3, 0.1, 0.0), Timing(4, 0.2, 5.0)
    pressure = Channel("p", "mmHg", 0.1, [np.arange(3.0), np.arange(2.0)], timings=timings)
    take = Take(
        [pressure, Channel("p", "events", 0, [np.array([0.15, 0.9])], timings=(Timing(3, 0, 0),))], "<i>"
    )
    frame = take.to_dataframe()
    assert list(frame["time"]) == pytest.approx([0, 0.1, 0.2, 0.9, 5, 5.2]) and frame["p (2)"].sum() == 2
    signal = take.to_neo().segments[1].analogsignals[0]
    assert (signal.dimensionality.string, float(signal.t_start)) == ("mmHg", 5)
    assert take.plot()[0].get_ylabel() == "p (1) (mmHg)" and "<i>" not in take._repr_html_()


def test_results_as_tables_and_pictures(bench):
    bench.remove("noise")
    result = pickle.loads(pickle.dumps(threshold(bench)))
    assert not result.plot and "threshold" in result
    assert pandas.DataFrame(result).equals(result.to_dataframe())
    assert tuple(result.to_dataframe().iloc[0][:3]) == ("threshold", result["threshold"], "A")
    assert np.ravel(result.plot())[0].lines[1].get_xdata()[0] == pytest.approx(1e6 * result["threshold"])
    curve = Plot(Axis("t", "s"), Axis("n"), [Series(np.arange(3.0), np.array([4.0, 5.0]), style="bars")])
    result, axes = Result({"<x>": Value(1.0)}, curve, "<script>"), pyplot.subplots()[1]
    assert result.plot(ax=axes) is axes and axes.get_xlabel() == "t (s)"
    assert result.plot.to_dataframe()[["t", "n"]].to_numpy().tolist() == [[0.5, 4], [1.5, 5]]
    assert "&lt;x&gt;" in result._repr_html_() and "<script>" not in result._repr_html_()


def test_a_benchs_html_is_escaped_and_keeps_secrets(bench):
    bench.set("axon.temperature", seal("17.25 degC"))
    page = bench._repr_html_()
    assert "temperature hidden" in page and "17.25" not in page and "&lt;b&gt;mine" in page
