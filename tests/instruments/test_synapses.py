"""Conductance synapses and gap junctions, against closed forms and scipy, on every membrane."""

import numpy as np
import pytest
from rigs import rig
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from vlab import VlabError
from vlab.core.instrument import declared
from vlab.core.parts import Input, Output
from vlab.core.registry import kinds
from vlab.engine.cautions import about_settings, membrane_voltages
from vlab.instruments import (
    ConductanceSynapse,
    GapJunction,
    LapicqueNeuron,
    PulseGenerator,
    ReducedMembrane,
    SpikeSource,
    SquidAxon,
    VoltageClamp,
)

pytestmark = pytest.mark.filterwarnings("ignore::vlab.engine.cautions.BenchWarning")
MEMBRANES = [kind for kind, cls in kinds().items() if membrane_voltages(cls)]
CLAMPABLE = [kind for kind in MEMBRANES if "conductance" in declared(kinds()[kind], Input)]
DIFFUSING, JUMPING = {"drift": 0, "noise": 0}, {"excitation": 0, "inhibition": 0}
QUIET = {
    "lapicque_neuron": {"threshold": "1 V"},
    "diffusion_neuron": {"threshold": "1 V", **DIFFUSING},
    "random_walk_neuron": {"threshold": "1 V", **DIFFUSING},
    "stein_neuron": {"threshold": "1 V", **JUMPING},
    "ten_hoopen_neuron": {"threshold": "1 V", **JUMPING},
    "sucrose_gap": {"attenuation": "20 %", "electrode_noise": 0},
}
FROM_REST = [*(kind for kind in QUIET if kind.endswith("neuron")), "branched_dendrite"]


def quiet(kind):
    return kinds()[kind](**QUIET.get(kind, {}))


def site(kind, name="cell"):
    return f"{name}.{'site_voltage' if 'site_voltage' in declared(kinds()[kind], Output) else 'voltage'}"


def potential(kind, shown):
    return shown / 0.8 if kind == "sucrose_gap" else shown - 0.065 * (kind in FROM_REST)


def seated(cell, name="syn", rate="1 Hz", **knobs):
    parts = {"pre": SpikeSource(pattern="regular", rate=rate, delay="1.0037 ms"), "cell": cell}
    parts[name] = ConductanceSynapse(**knobs)
    return rig(f"pre.spikes -> {name}.spikes", f"{name}.current -> cell.current", **parts)


def opened(t, rise, decay):
    """After the first spike of `seated`."""

    def shape(t):
        return t * np.exp(-t / rise) if rise == decay else np.exp(-t / decay) - np.exp(-t / rise)

    return shape(np.maximum(t - 2.0037e-3, 0)) / shape(np.linspace(0, decay, 20001)).max()


def block(v):
    return 1 / (1 + np.exp(-0.062 * v * 1e3) / 3.57)


def close(found, wanted):
    assert np.abs(found - wanted).max() < 0.005 * np.abs(wanted).max()


@pytest.mark.parametrize("name", ["a_syn", "syn"])  # names decide the order around other loops
@pytest.mark.parametrize(
    ("knobs", "rise", "decay", "reversal"),
    [
        ({"receptor": "AMPA"}, 0.2e-3, 2e-3, 0),
        ({"receptor": "NMDA"}, 2e-3, 0.1, 0),
        ({"receptor": "GABA-A"}, 0.5e-3, 8e-3, -0.075),
        ({"receptor": "GABA-B"}, 0.04, 0.15, -0.095),
        ({"receptor": "GABA-A", "rise": "8 ms", "reversal": "-20 mV"}, 8e-3, 8e-3, -0.02),
    ],
)
def test_potentials_match_scipy(name, knobs, rise, decay, reversal):
    t, v, g = (
        seated(quiet("lapicque_neuron"), name, weight="1 uS", **knobs)
        .run("40 ms", ["cell.voltage", f"{name}.conductance"])
        .values()
    )

    def conductance(t, v):
        return 1e-6 * opened(t, rise, decay) * (block(v - 0.065) if knobs["receptor"] == "NMDA" else 1)

    def slope(t, v):
        return (conductance(t, v) * (reversal + 0.065 - v) - v / 1e7) / 2e-9

    wanted = solve_ivp(slope, (0, 0.04), [0.0], t_eval=t, rtol=1e-6, atol=1e-10, max_step=1e-3).y[0]
    close(v, wanted)
    close(g, conductance(t + 5e-6, wanted))


@pytest.mark.parametrize("kind", [each for each in QUIET if each != "sucrose_gap"])
def test_each_simple_neuron_matches_scipy(kind):
    leak = {"lapicque_neuron": 50, "random_walk_neuron": 0}.get(kind, 100)
    t, v = seated(quiet(kind), weight="5 uS").run("20 ms", ["cell.voltage"]).values()

    def slope(t, v):
        return 2500 * opened(t, 0.2e-3, 2e-3) * (0.065 - v) - leak * v

    close(v, solve_ivp(slope, (0, 0.02), [0.0], t_eval=t, rtol=1e-6, atol=1e-10, max_step=1e-3).y[0])


@pytest.mark.parametrize("kind", MEMBRANES)
def test_a_huge_synapse_takes_any_membrane_to_its_reversal_and_trials_agree(kind):
    bench = seated(quiet(kind), weight="10 S", reversal="-80 mV", decay="1 s")
    bench.reset(5)
    live = bench.run("5 ms", [site(kind), "syn.current"])
    assert potential(kind, live[site(kind)][-100:]) == pytest.approx(-0.08, abs=2e-4)
    assert np.array_equal(bench.trials(6, "5 ms", ["syn.current"])["syn.current"][5], live["syn.current"])
    assert not [each for each in about_settings(bench.patch) if each.startswith("syn")]


@pytest.mark.parametrize("kind", MEMBRANES)
def test_a_huge_junction_brings_any_membrane_to_its_neighbour_and_trials_agree(kind):
    big = LapicqueNeuron(capacitance="1 F", threshold="1 V")
    parts = {"cell": quiet(kind), "big": big, "gap": GapJunction(conductance="10 S", rest="-65 mV")}
    bench = rig("gap.a -> cell.current", "gap.b -> big.current", **parts)
    bench.add("stim", PulseGenerator(amplitude="-1 A", duration="15 ms", delay=0, mode="once"))
    bench.connect("stim.out", "big.current")
    bench.reset(5)
    live = bench.run("30 ms", [site(kind), "gap.a"])
    v = potential(kind, live[site(kind)])
    assert -0.081 < v[-1] < v[0] - 0.002
    assert np.abs(np.diff(v[-500:])).max() < 1e-3
    assert np.array_equal(bench.trials(6, "30 ms", ["gap.a"])["gap.a"][5], live["gap.a"])
    assert any("passes less" in each for each in about_settings(bench.patch))


@pytest.mark.parametrize("kind", CLAMPABLE)
def test_a_clamps_monitor_shows_the_synaptic_current(kind):
    weight = 1e-9 if kind == "channel_patch" else 1e-4
    cell = kinds()[kind](**({"electrode_noise": 0} if kind == "sucrose_gap" else {}))
    bench = seated(cell, "a_syn", receptor="NMDA", weight=weight)
    bench.add("clamp", VoltageClamp(holding="-40 mV", ideal=kind != "channel_patch", gain="0.1 S"))
    bench.connect("clamp.out", "cell.current")
    bench.connect("cell.voltage", "clamp.voltage")
    t, total = bench.run("10 ms", ["clamp.monitor"]).values()
    bench.remove("a_syn")
    bench.reset()
    synaptic = total - bench.run("10 ms", ["clamp.monitor"])["clamp.monitor"]
    share = 0.0815 if kind == "sucrose_gap" else 1
    close(synaptic * share, weight * opened(t - 1e-5, 2e-3, 0.1) * block(-0.04) * -0.04)


def test_a_junction_matches_the_matrix_exponential():
    cells = {
        "one": LapicqueNeuron(threshold="1 V"),
        "two": LapicqueNeuron(capacitance="1 nF", threshold="1 V"),
    }
    stim = PulseGenerator(amplitude="1 nA", duration="1 s", delay=0, mode="once")
    cables = "gap.a -> one.current", "gap.b -> two.current", "stim.out -> one.current"
    bench = rig(*cables, gap=GapJunction(conductance="300 nS"), stim=stim, **cells)
    t, *found = (each[::50] for each in bench.run("50 ms", ["one.voltage", "two.voltage"]).values())
    g = np.array([[4e-7, -3e-7], [-3e-7, 4e-7]])
    final = np.linalg.solve(g, [1e-9, 0])
    wanted = np.transpose([final - expm(-g / [[2e-9], [1e-9]] * each) @ final for each in t])
    for pair in zip(found, wanted, strict=True):
        close(*pair)


@pytest.mark.parametrize("seed", range(5))
def test_trains_follow_tsodyks_and_markram(seed):
    use, recovery, fading, rate = np.random.default_rng(seed).uniform(
        [0.05, 0.02, 0.02, 20], [0.9, 0.5, 0.5, 40]
    )
    bench = seated(quiet("lapicque_neuron"), rate=rate, release=use, recovery=recovery, facilitation=fading)
    t, g = bench.run(6 / rate, ["syn.conductance"]).values()
    u, x = use, 1.0
    for n in range(6):
        assert g[(t * rate).astype(int) == n].max() == pytest.approx(1e-8 * u * x / use, rel=1e-3)
        x = 1 - (1 - x * (1 - u)) * np.exp(-1 / rate / recovery)
        u = use + u * (1 - use) * np.exp(-1 / rate / fading)


def test_a_synapse_is_not_taken_for_a_clamp():
    assert "Mullins" in "".join(about_settings(seated(SquidAxon(sodium_kinetics="Mullins")).patch))
    bench = seated(ReducedMembrane(), weight="2 mS")
    v = bench.run("30 ms", ["cell.voltage"])["cell.voltage"]
    assert v.max() > 0 > v[-1] + 0.05  # it is put back to rest after its spike


@pytest.mark.parametrize(
    ("knob", "value"), [("magnesium", "2 mM"), ("release", "10 %"), ("rest", "-70 mV"), ("rise", "5 ms")]
)
def test_a_knob_that_does_not_do_what_it_says_brings_a_caution(knob, value):
    assert knob in "".join(about_settings(seated(SquidAxon(), **{knob: value}).patch))


def test_doubtful_cables_are_refused_or_cautioned():
    bench = seated(SquidAxon())
    bench.add("other", SquidAxon())
    with pytest.raises(VlabError, match="one membrane only"):
        bench.connect("syn.current", "other.current")
    with pytest.raises(VlabError, match="no other voltage"):
        bench.connect("other.voltage", "syn.voltage")
    bench.disconnect("syn.current", "cell.current")
    assert "sits on no membrane" in "".join(about_settings(bench.patch))


def test_a_lasting_synapse_on_a_dendrite_divides_with_its_input_conductance():
    bench = seated(quiet("branched_dendrite"), weight="15 nS", decay="100 s")
    resting = np.pi * 4e-6**1.5 / (2 * np.sqrt(0.5)) * np.tanh(1)
    close(bench.run("60 ms", ["cell.voltage"])["cell.voltage"][-1], 0.065 * 15e-9 / (15e-9 + resting))


def test_a_synapse_at_the_far_end_of_an_axon_mirrors_one_at_the_near_end():
    bench = seated(kinds()["axon_cable"](compartments=100), weight="100 uS")
    near = bench.run("6 ms", ["cell.voltage_1"])["cell.voltage_1"]
    bench.disconnect("syn.current", "cell.current")
    bench.connect("syn.current", "cell.current_2")
    bench.reset()
    assert near.max() > 0
    assert bench.run("6 ms", ["cell.voltage_2"])["cell.voltage_2"] == pytest.approx(near, abs=1e-6)


@pytest.mark.parametrize("cell", ["axon", "squid"])  # before and after "clamp"
def test_a_clamp_keeps_its_timing_beside_a_junction_and_shows_its_current(cell):
    parts = {
        cell: SquidAxon(),
        "clamp": VoltageClamp(),
        "stim": PulseGenerator(amplitude="30 mV", duration="1 s"),
    }
    bench = rig(
        f"clamp.out -> {cell}.current",
        f"{cell}.voltage -> clamp.voltage",
        "stim.out -> clamp.command",
        **parts,
    )
    alone = bench.run("20 ms", ["clamp.monitor"])["clamp.monitor"]
    bench.add("a_gap", GapJunction(conductance="100 nS"))
    bench.add("other", LapicqueNeuron(capacitance="100 pF", threshold="1 V"))
    bench.connect("a_gap.a", f"{cell}.current")
    bench.connect("a_gap.b", "other.current")
    bench.reset()
    extra = bench.run("20 ms", ["clamp.monitor"])["clamp.monitor"] - alone
    assert np.abs(extra).max() < 3.1e-9
    close(extra[-1], 0.03 * 50e-9)
