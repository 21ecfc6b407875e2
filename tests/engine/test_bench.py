import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rigs import in_pieces, noisy_squid, rig, squid, uneven

import vlab
from vlab import SimulationError, VlabError
from vlab.compiler import native
from vlab.engine.bench import simulation_of
from vlab.engine.commands import Add, Rename
from vlab.instruments import (
    Amplifier,
    BandPass,
    Counter,
    NoiseGenerator,
    Oscilloscope,
    PulseGenerator,
    SquidAxon,
)

PORTS = ["axon.voltage", "axon.spikes", "noise.out", "stim.sync"]


def looped():
    bench = noisy_squid()
    bench.add("filter", BandPass(low_cut="0 Hz"))
    bench.add("echo", Amplifier(gain=-0.3))
    bench.connect("axon.i_k", "filter.input")
    bench.connect("filter.out", "echo.input")
    bench.connect("echo.out", "axon.current")
    bench.connect("axon.spikes", "stim.trigger")
    return bench


def assert_same(one, other):
    assert one.keys() == other.keys()
    for key in one:
        assert np.array_equal(one[key], other[key]), key


@pytest.mark.parametrize("make", [noisy_squid, looped])
@given(seed=st.integers(0, 1000))
def test_uneven_pieces_are_bit_identical(make, seed):
    whole = make().run("100 ms", PORTS)
    assert len(whole["axon.spikes"]) > 1
    assert_same(whole, in_pieces(make(), uneven(10_000, seed), PORTS))


@pytest.mark.parametrize("make", [noisy_squid, looped])
def test_trials_do_not_depend_on_threads_or_lanes(make):
    bench = make()
    one, two = (bench.trials(150, "30 ms", PORTS, threads=threads) for threads in (1, 2))
    assert np.array_equal(one["axon.voltage"], two["axon.voltage"])
    assert all(map(np.array_equal, one["axon.spikes"], two["axon.spikes"]))
    assert len(np.unique(one["axon.voltage"][:, -1])) == 150
    for trial in (0, 33, 149):
        bench.reset(trial)
        live = bench.run("30 ms", PORTS)
        assert_same({port: live[port] for port in PORTS}, {port: one[port][trial] for port in PORTS})
    assert np.array_equal(
        bench.trials(2, "30 ms", PORTS, first=70)["axon.voltage"], one["axon.voltage"][70:72]
    )


def test_first_events_are_those_of_trials():
    bench = noisy_squid()
    spikes = bench.trials(100, "6 ms", ["axon.spikes"])["axon.spikes"]
    expected = [times[0] if len(times) else np.nan for times in spikes]
    assert 0 < np.isnan(expected).sum() < 100
    assert np.array_equal(bench.first_events(100, "6 ms", "axon.spikes"), expected, equal_nan=True)


def test_trials_keep_every_event_however_many():
    events = rig(stim=PulseGenerator(period="20 us", delay="0 s")).trials(40, "10 ms", ["stim.sync"])[
        "stim.sync"
    ]
    assert np.allclose(events, np.arange(500) * 20e-6)


def test_streams_follow_seed_and_name_but_not_other_instruments():
    expected = noisy_squid().run("10 ms", PORTS)
    crowded = noisy_squid()
    crowded.add("another", NoiseGenerator(rms="15 uA", low_cut="7 Hz"))
    data = crowded.run("10 ms", [*PORTS, "another.out"])
    assert not np.allclose(data.pop("another.out"), expected["noise.out"], atol=1e-9)
    assert_same(data, expected)
    assert not np.allclose(
        noisy_squid(seed=2).run("10 ms", PORTS)["noise.out"], expected["noise.out"], atol=1e-9
    )


def test_reset_rewinds_and_keeps_knobs():
    bench = noisy_squid()
    bench.set("axon.leak", "1 mS/cm2")
    first = bench.run("20 ms", PORTS)
    assert bench.run("1 ms")["time"][0] == pytest.approx(0.02)
    bench.reset()
    assert bench.time == 0
    assert_same(first, bench.run("20 ms", PORTS))


def test_a_loop_has_one_sample_of_delay():
    bench = rig(
        "stim.out -> a.input",
        "a.out -> b.input",
        "b.out -> a.input",
        stim=PulseGenerator(amplitude="1 V", duration="10 us", delay="600 us"),
        a=Amplifier(),
        b=Amplifier(gain=0.5),
    )
    assert np.array_equal(bench.run("0.7 ms", ["a.out"])["a.out"][60:], 0.5 ** np.arange(10))


def test_cables_add_up_and_events_merge():
    bench = rig(
        "one.out -> sum.input",
        "two.out -> sum.input",
        "one.sync -> count.response",
        "two.sync -> count.response",
        one=PulseGenerator(amplitude="1 V"),
        two=PulseGenerator(amplitude="2 V"),
        sum=Amplifier(),
        count=Counter(),
    )
    assert bench.run("5 ms", ["sum.out"])["sum.out"].max() == 3
    assert bench["count"].responses == 2


def test_changes_keep_the_state_and_compile_nothing():
    expected = looped().run("20 ms", PORTS)
    bench = looped()
    first = bench.run("7.03 ms", PORTS)
    before = native.compilations
    bench.disconnect("echo.out", "axon.current")
    bench.connect("echo.out", "axon.current")
    bench.add("scope", Oscilloscope())
    bench.connect("axon.m", "scope.ch1")
    bench.apply(Rename("echo", "echo2"))
    with bench.turned({"axon.temperature": "20 degC"}):
        assert bench.get("axon.temperature") == 293.15
    second = bench.run("12.97 ms", PORTS)
    assert np.array_equal(
        np.concatenate([first["axon.voltage"], second["axon.voltage"]]), expected["axon.voltage"]
    )
    assert native.compilations == before


@pytest.mark.parametrize("cut", [640, 777])
def test_a_checkpoint_goes_on_exactly(cut):
    bench, twin = looped(), looped()
    bench.run(cut * bench.dt)
    simulation_of(twin).restore(twin.patch, simulation_of(bench).checkpoint())
    assert_same(bench.run("20 ms", PORTS), twin.run("20 ms", PORTS))


@pytest.mark.parametrize(
    ("mistake", "says"),
    [
        (lambda b: b.apply(Add("x", "squid_axn")), "x.kind: unknown kind.*did you mean 'squid_axon'"),
        (
            lambda b: b.set("axon.temprature", "10 degC"),
            "axon.temprature: unknown knob.*did you mean 'temperature'",
        ),
        (lambda b: b.set("axn.leak", 1), "did you mean 'axon'"),
        (lambda b: b.set("temperature", 1), "did you mean 'axon.temperature'"),
        (lambda b: b.connect("stim.out", "axon.curent"), "did you mean 'current'"),
        (
            lambda b: b.connect("axon.voltage", "axon.current"),
            "gives a voltage but axon.current takes a current",
        ),
        (lambda b: b.connect("stim.out", "axon.current"), "there already"),
        (lambda b: b.disconnect("stim.sync", "axon.current"), "unknown cable"),
        (lambda b: b.set("stim.amplitude", "1 mV"), "give stim.amplitude in A"),
        (lambda b: b.set("stim.amplitude", "7"), "give stim.amplitude in A"),
        (lambda b: b.set("stim.offset", "1 mV"), "differ in unit"),
        (lambda b: b.set("stim.duration", "3 mV"), "stim.duration: '3 mV' has the wrong unit"),
        (lambda b: b.set("axon.temperature", "63 degC"), "^axon.temperature: 63 °C is outside 0 to 45 °C$"),
        (lambda b: b.set("axon.leak", float("nan")), "axon.leak: nan is not a finite number"),
        (
            lambda b: b.set("noise.high_cut", "60 kHz"),
            "noise.high_cut: 60 kHz is more than a step of 10 µs can",
        ),
        (lambda b: b.set("noise.low_cut", "20 kHz"), "must be below high_cut"),
        (lambda b: b.set({"axon.leak": "1 mS/cm2", "stim.shape": "trianglar"}), "did you mean 'triangular'"),
        (lambda b: b.set("stim.pulses", 1.5), "whole number"),
        (lambda b: b.add("axon", SquidAxon()), "already"),
        (lambda b: b.add("a.b", SquidAxon()), "cannot name"),
        (lambda b: b.add("x", SquidAxon), "not an instrument"),
        (lambda b: b.press("stim.fir"), "did you mean 'fire'"),
        (lambda b: b.run("5 ms", ["axon.volts"]), "did you mean 'voltage'"),
        (lambda b: b.run("-5 ms"), "negative"),
        (lambda b: b.run("100000 s", ["axon.voltage"]), "more than 250,000,000 samples"),
        (lambda b: b.trials(10**9, "1 ms"), "trials: .* from 1 to 10,000,000"),
        (lambda b: b.first_events(5, "1 ms", "axon.voltage"), "does not give events"),
    ],
)
def test_a_mistake_is_explained_and_changes_nothing(mistake, says):
    bench, twin = noisy_squid(), noisy_squid()
    for each in (bench, twin):
        each.run("3 ms")
    with pytest.raises(VlabError, match=says):
        mistake(bench)
    assert bench.patch == twin.patch
    assert_same(bench.run("5 ms", PORTS), twin.run("5 ms", PORTS))


def test_units_pass_through_conditioners():
    bench = rig("noise.out -> amp.input", noise=NoiseGenerator(rms="1 mV"), amp=Amplifier(), axon=SquidAxon())
    with pytest.raises(VlabError, match="gives a voltage"):
        bench.connect("amp.out", "axon.current")
    bench.set("noise.rms", "1 uA")
    bench.connect("amp.out", "axon.current")
    with pytest.raises(VlabError, match="gives a current"):
        bench.set("amp.offset", "1 mV")
    bench.set("amp.offset", 1e-6)
    assert bench.patch.written("amp.offset") == "1 uA"


def test_an_instrument_added_twice_is_copied():
    counter = Counter()
    bench = vlab.Bench()
    assert bench.add("a", counter) is counter
    assert bench.add("b", counter) is not counter
    with pytest.raises(AttributeError, match=r"bench\.set"):
        counter.window = 1


def test_a_runaway_stops_the_bench_and_names_the_instrument():
    bench = rig(
        "stim.out -> howl.input", "howl.out -> howl.input", stim=PulseGenerator(), howl=Amplifier(gain=10)
    )
    for run in (bench.run, lambda *arguments: bench.trials(40, *arguments)):
        with pytest.raises(SimulationError, match=r"^howl: "):
            run("20 ms", ["howl.out"])
    bench.set("howl.gain", 0.5)
    assert np.isfinite(bench.run("20 ms", ["howl.out"])["howl.out"]).all()


def test_decaying_state_reaches_zero_without_lingering_among_denormals():
    bench = rig(
        "stim.out -> filter.input", stim=PulseGenerator(mode="once"), filter=BandPass(low_cut="200 Hz")
    )
    out = np.abs(bench.run("3 s", ["filter.out"])["filter.out"])
    assert out[out > 0].min() > 1e-300
    assert not out[-1000:].any()


def test_pulses_are_as_exact_after_ten_hours():
    bench = squid()
    bench.set({"stim.mode": "repeat", "stim.period": "7.003 ms", "stim.duration": "0.123 ms"})
    early = bench.run("70.03 ms", ["stim.out", "stim.sync"])
    simulation_of(
        bench
    )._live.sample += 3_600_000_000  # kernels keep no absolute time, so only the count need be moved
    late = bench.run("70.03 ms", ["stim.out", "stim.sync"])
    assert late["stim.out"] == pytest.approx(early["stim.out"], abs=1e-14)
    assert late["stim.sync"] - late["time"][0] == pytest.approx(early["stim.sync"], abs=2e-11)


class Ring(vlab.plugin.Instrument):
    longest_step = 20e-6
    out = vlab.plugin.Output("", "")

    @vlab.plugin.array
    def cells(self):
        return round(1e-3 / self.dt)

    def step(self):
        self.out = self.dt


def test_an_array_is_sized_for_the_step_that_its_kernel_takes():
    bench = vlab.Bench(dt="100 us")
    bench.add("ring", Ring())
    assert bench.run("1 ms", ["ring.out"])["ring.out"][0] == pytest.approx(20e-6)
    assert len(simulation_of(bench).checkpoint()["ring.cells"]) == 50
