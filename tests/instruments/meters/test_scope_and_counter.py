import numpy as np
import pytest
from rigs import harmon, in_pieces, noisy_squid, rig, uneven

from vlab.instruments import Counter, NoiseGenerator, Oscilloscope, PulseGenerator


def scoped(**knobs):
    bench = noisy_squid()
    bench.add(
        "scope", Oscilloscope(**{"time_per_div": "0.5 ms", "level": "-20 mV", "mode": "normal"} | knobs)
    )
    bench.connect("axon.voltage", "scope.ch1")
    bench.connect("stim.sync", "scope.trigger")
    return bench


def trigger_times(bench):
    return np.array(
        [(sweep.trigger + sweep.offset - sweep.origin) * bench.dt for sweep in bench["scope"].sweeps]
    )


@pytest.mark.parametrize(("source", "port"), [("ch1", "axon.spikes"), ("trigger", "stim.sync")])
def test_triggers_fall_on_the_events(source, port):
    bench = scoped(source=source)
    events = bench.run("300 ms", [port])[port]
    assert len(events) > 5
    assert trigger_times(bench) == pytest.approx(events, abs=1e-9)


@pytest.mark.parametrize(
    "knobs",
    [{}, {"slope": "falling", "hold_off": "20 ms"}, {"mode": "auto", "level": "1 V"}, {"source": "trigger"}],
)
def test_the_same_sweeps_however_the_run_is_cut(knobs):
    whole, cut = scoped(average=4, **knobs), scoped(average=4, **knobs)
    whole.run("800 ms")
    in_pieces(cut, uneven(80_000, pieces=3000))
    assert len(trigger_times(whole)) > 5
    assert trigger_times(cut) == pytest.approx(trigger_times(whole), abs=1e-12)
    assert np.array_equal(cut["scope"].mean_sweep, whole["scope"].mean_sweep)


def test_slope_and_hold_off():
    bench = scoped(slope="falling", hold_off="40 ms")
    v = bench.run("500 ms", ["axon.voltage"])["axon.voltage"]
    assert all(v[sweep.trigger] >= -0.02 > v[sweep.trigger + 1] for sweep in bench["scope"].sweeps)
    assert np.diff(trigger_times(bench)).min() > 0.04


def test_modes():
    counts = {}
    for mode in ("auto", "normal", "single", "roll"):
        bench = scoped(mode=mode, level="-20 mV" if mode == "single" else "1 V")
        bench.run("700 ms")
        counts[mode] = (len(bench["scope"].sweeps) > 1 or len(bench["scope"].sweeps), bench["scope"].status)
    assert counts == {
        "auto": (True, "free run"),
        "normal": (0, "waiting"),
        "single": (1, "stopped"),
        "roll": (0, "roll"),
    }


def test_single_takes_one_sweep_for_each_arming():
    bench = scoped(mode="single")
    bench.run("200 ms")
    bench.press("scope.arm")
    bench.run("200 ms")
    assert len(bench["scope"].sweeps) == 2


def test_averaging_is_the_mean_of_the_sweeps():
    bench = scoped(source="trigger", average=100)
    v = bench.run("300 ms", ["axon.voltage"])["axon.voltage"]
    sweeps = [v[sweep.first : sweep.end] for sweep in bench["scope"].sweeps if sweep.end <= len(v)]
    assert bench["scope"].mean_sweep[0] == pytest.approx(np.mean(sweeps, axis=0), abs=1e-7)


def test_history_wraps_round():
    bench = rig("noise.out -> scope.ch3", noise=NoiseGenerator(), scope=Oscilloscope(time_per_div="1 s"))
    x = bench.run("22 s", ["noise.out"])["noise.out"]
    assert np.array_equal(bench["scope"].samples(2, 2_000_000, 9_000_000), x[2_000_000:].astype(np.float32))


def test_autoset_frames_the_signal():
    bench = rig(
        "stim.out -> scope.ch2", stim=PulseGenerator(period="4 ms", duration="2 ms"), scope=Oscilloscope()
    )
    bench.run("100 ms")
    bench.set({f"scope.{knob}": value for knob, value in bench["scope"].autoset().items()})
    assert [
        bench.patch.shown(f"scope.{knob}")
        for knob in ("scale_2", "position_2", "source", "level", "time_per_div")
    ] == [
        "5 µA",
        "-2",
        "ch2",
        "10 µA",
        "2 ms",
    ]


def test_the_counter_agrees_with_the_events_however_the_run_is_cut():
    bench = harmon(refractory="0.2 ms")
    bench.set(
        {"stim.mode": "repeat", "stim.period": "20 ms", "stim.amplitude": "1.78 V", "noise.rms": "150 mV"}
    )
    counter = bench.add("count", Counter(window="5 ms", gate="1 s"))
    bench.connect("stim.sync", "count.stimulus")
    bench.connect("neuron.spikes", "count.response")
    data = in_pieces(bench, uneven(200_000, pieces=900), ["stim.sync", "neuron.spikes"])
    spikes = data["neuron.spikes"]
    answered = [np.any((spikes >= onset) & (spikes <= onset + 5e-3)) for onset in data["stim.sync"]]
    assert 0 < sum(answered) < min(100, len(spikes))
    assert (counter.stimuli, counter.responses, counter.probability) == (100, len(spikes), np.mean(answered))
    assert (counter.per_stimulus, counter.rate) == pytest.approx((len(spikes) / 100, np.sum(spikes >= 1)))
    bench.press("count.clear")
    assert counter.responses == 0
