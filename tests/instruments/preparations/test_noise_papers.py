"""The node, the reduced membrane, the patch of channels, and the theories that are laid over them."""

import numpy as np
import pytest
from rigs import in_pieces, rig, squid, uneven
from scipy import stats

import vlab
from vlab import measurements
from vlab.engine.bench import simulation_of
from vlab.instruments import (
    Amplifier,
    BandPass,
    ChannelPatch,
    Correlator,
    NoiseGenerator,
    PhasePlane,
    PulseGenerator,
    RanvierNode,
    ReducedMembrane,
    SpectrumAnalyser,
    SucroseGap,
)
from vlab.instruments.equations import hodgkin_huxley as hh
from vlab.instruments.equations.linear_membrane import LinearMembrane


def node(dt="10 us"):
    return rig(
        "stim.out -> axon.current",
        dt=dt,
        stim=PulseGenerator(amplitude="1 mA", duration="0.12 ms"),
        axon=RanvierNode(),
    )


@pytest.mark.parametrize("dt", ["10 us", "2.5 us"])
def test_the_nodes_thresholds(dt):
    curve = measurements.strength_duration(
        node(dt), durations=["0.01 ms", "0.12 ms", "1 ms"], window="2 ms"
    ).plot.series[0]
    assert curve.y * 1e3 == pytest.approx([6.226, 0.7691, 0.3560], rel=1e-3)


def test_the_nodes_spike_at_the_default_step_and_between_its_samples():
    coarse, fine = (node(dt).run("3 ms", ["axon.voltage", "axon.spikes"]) for dt in ("10 us", "1 us"))
    assert coarse["axon.voltage"] == pytest.approx(fine["axon.voltage"][::10], abs=1e-12)
    assert coarse["axon.spikes"] == pytest.approx(fine["axon.spikes"], abs=1e-12)
    v = fine["axon.voltage"]
    assert coarse["axon.voltage"].max() + 0.07 == pytest.approx(115.06e-3, rel=1e-3)
    assert (fine["time"][v.argmax()] - 1e-3, np.diff(v).max() / 1e-6) == pytest.approx(
        (0.214e-3, 1928), rel=5e-3
    )


def reduced(**knobs):
    cables = "stim.out -> axon.current", "axon.voltage -> plane.x", "axon.sigma -> plane.y"
    return rig(
        *cables,
        stim=PulseGenerator(mode="once"),
        axon=ReducedMembrane(**knobs),
        plane=PhasePlane(close_up=True),
    )


def test_the_reduced_squids_singular_points():
    points = reduced()["plane"].portrait().points
    assert [point.kind for point in points] == ["stable", "saddle", "stable"]
    assert [point.place[0] * 1e3 for point in points] == pytest.approx([-64.996, -62.382, 48.918], abs=5e-4)
    assert points[1].principal()[0] / 1e3 == pytest.approx([0.2557, -4.675], rel=2e-4)


@pytest.mark.parametrize("membrane", ["squid", "node"])
def test_the_separatrix_parts_the_trajectories_that_fire(membrane):
    bench = reduced(membrane=membrane)
    bench.set("stim.amplitude", "0 A")
    portrait = bench["plane"].portrait()
    path = portrait.separatrix(portrait.points[1], close_up=True)
    for v, sigma in path[[8, len(path) // 3, -12]]:
        for nudge in (-5e-5, 5e-5):
            bench.reset()
            knobs, buttons = bench["plane"].clicked(v + nudge, sigma)
            bench.set(knobs)
            for button in buttons:
                bench.press(button)
            assert len(bench.run("60 ms", ["axon.spikes"])["axon.spikes"]) == (nudge > 0)


def test_trajectories_do_not_depend_on_how_the_run_is_cut():
    whole, cut = reduced(voltage_noise="1 mV"), reduced(voltage_noise="1 mV")
    whole.run("300 ms")
    in_pieces(cut, uneven(30_000))
    assert np.array_equal(whole["plane"].trajectories(), cut["plane"].trajectories(), equal_nan=True)


@pytest.mark.parametrize(("duration", "expected"), [("0.05 ms", 0.030), ("1 ms", 0.031), ("5 ms", 0.037)])
def test_the_spread_under_voltage_noise_agrees_with_an_independent_simulation(duration, expected):
    bench = reduced(voltage_noise="0.05 mV")
    bench.set("stim.duration", duration)
    spread = measurements.firing_probability(bench, trials=400, window="40 ms").values["relative_spread"]
    assert spread.value == pytest.approx(expected, abs=3 * np.hypot(0.002, spread.error))


@pytest.mark.parametrize(
    ("v", "g", "tau"),
    [
        (-65, (-0.4316, 0.0716, 0.8489, 0.6773), (0.2368, 8.5160, 5.4586)),
        (-75, (-0.0182, 0.0009, 0.0198, 0.3390), (0.1412, 7.4964, 5.7821)),
        (-55, (-3.8813, 1.3303, 5.3084, 2.2646), (0.3669, 6.1858, 4.7548)),
    ],
)
def test_the_linearised_membrane_has_guttmans_constants(v, g, tau):
    linear = LinearMembrane.at(hh.Membrane(), v / 1e3)
    assert np.array([*linear.g, linear.g_steady]) / 10 == pytest.approx(g, abs=1e-4)
    assert np.array(linear.tau) * 1e3 == pytest.approx(tau, abs=1e-4)


def test_the_theory_on_the_meters_follows_cables_and_knobs():
    bench = rig(
        "noise.out -> filter.input",
        "filter.out -> amp.input",
        "amp.out -> axon.current",
        "noise.out -> spectrum.a",
        "axon.voltage -> spectrum.b",
        "axon.voltage -> corr.a",
        noise=NoiseGenerator(rms="0.5 uA"),
        filter=BandPass(),
        amp=Amplifier(gain=-0.5, offset="0.2 uA"),
        axon=SucroseGap(attenuation="10 %", electrode_noise="50 uV"),
        spectrum=SpectrumAnalyser(view="power b", theory=True),
        corr=Correlator(mode="auto", theory=True),
    )
    for leak in ("3 mS/cm2", "0.5 mS/cm2"):
        bench.set("axon.leak", leak)
        bench.reset()
        bench.run("40 s")
        measured, theory = (each.y for each in bench["spectrum"].plot().series)
        assert np.abs(measured / theory - 1)[4:].max() < 5 / np.sqrt(0.9 * bench["spectrum"].segments)
        measured, theory = (each.y for each in bench["corr"].plot().series)
        assert measured == pytest.approx(theory, abs=5 * theory.max() / np.sqrt(40 * 150))
    bench.set({"axon.leak": "0.3 mS/cm2", "axon.temperature": "6.3 degC", "amp.offset": "4 uA"})
    assert "no stable state" in bench["corr"].plot().note


def test_a_huge_patch_is_the_ideal_axon():
    bench = rig("stim.out -> axon.current", stim=PulseGenerator(), axon=ChannelPatch(area="1 cm2"))
    ideal = squid().run("15 ms", ["axon.voltage"])["axon.voltage"]
    assert np.abs(bench.run("15 ms", ["axon.voltage"])["axon.voltage"] - ideal).max() < 1e-3


@pytest.mark.parametrize("area", [1, 30, 3000])
def test_clamped_channels_are_binomial_and_forget_at_their_gates_rate(area):
    data = rig(axon=ChannelPatch(area=f"{area} um2", clamp="-30 mV")).trials(
        1500, "2 ms", ["axon.open_na", "axon.open_k"]
    )
    (m, h, n), (alpha, beta) = hh.steady(-0.03), hh.rates(-0.03)
    for port, count, p in (("axon.open_na", 60 * area, m**3 * h), ("axon.open_k", 18 * area, n**4)):
        law, x = stats.binom(count, p), data[port][:, -1]
        assert x.mean() == pytest.approx(law.mean(), abs=4 * law.std() / np.sqrt(1500))
        assert x.var() == pytest.approx(law.var(), rel=4 * np.sqrt((2 + law.stats("k")) / 1500))
    still_open = (n + (1 - n) * np.exp(-(alpha.n + beta.n) * 1.99)) ** 4
    assert np.corrcoef(data["axon.open_k"][:, [0, -1]].T)[0, 1] == pytest.approx(
        (still_open - n**4) / (1 - n**4), abs=4 / np.sqrt(1500)
    )


def test_arrays_are_part_of_a_checkpoint():
    bench, twin = vlab.load("channel-noise"), vlab.load("channel-noise")
    bench.run("3 ms")
    simulation_of(twin).restore(twin.patch, simulation_of(bench).checkpoint())
    assert np.array_equal(*(each.run("9 ms", ["patch.voltage"])["patch.voltage"] for each in (bench, twin)))
