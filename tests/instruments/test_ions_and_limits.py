"""Currents follow their ions, responses have limits, and a panel says what its model leaves out."""

import math

import numpy as np
import pytest
from rigs import rig

from vlab.cells.files import shipped
from vlab.cells.model import curves
from vlab.core.instrument import controls
from vlab.engine.cautions import BenchWarning
from vlab.instruments import (
    Cell,
    ConductanceSynapse,
    GoldmanMembrane,
    NerveTrunk,
    NeuromuscularJunction,
    PatchClamp,
    PulseGenerator,
    SquidAxon,
    VoltageClamp,
)

R_OVER_F = 8.314463 / 96485.33


def reversal_on(membrane, **synapse):
    """From the current and the conductance, as a clamp would show it."""
    bench = rig(
        "pre.sync -> syn.spikes",
        "syn.current -> cell.current",
        pre=PulseGenerator(),
        syn=ConductanceSynapse(weight="1 pS", **synapse),
        cell=membrane,
    )
    run = bench.run("6 ms", ["syn.current", "syn.conductance", "cell.voltage"])
    return run["cell.voltage"][-1] + run["syn.current"][-1] / run["syn.conductance"][-1]


@pytest.mark.parametrize(
    ("receptor", "bath", "expected"),
    [
        ("AMPA", {}, 0.0),
        ("AMPA", {"sodium_out": "110 mM"}, R_OVER_F * 279.45 * math.log(126.4 / 455)),
        ("NMDA", {"sodium_in": "200 mM"}, R_OVER_F * 279.45 * math.log(456.4 / 600)),
        ("GABA-B", {}, -0.077),
        ("GABA-B", {"potassium_out": "4 mM"}, R_OVER_F * 279.45 * math.log(4 / 400)),
        ("GABA-A", {"potassium_out": "4 mM"}, -0.075),
        ("custom", {"sodium_out": "110 mM"}, 0.0),
    ],
)
def test_a_synapse_on_a_squid_follows_its_ions(receptor, bath, expected):
    assert reversal_on(SquidAxon(**bath), receptor=receptor) == pytest.approx(expected, abs=2e-4)


def test_gaba_a_follows_chloride_and_a_turned_reversal_does_not():
    membrane = {"chloride_in": "200 mM"}
    expected = R_OVER_F * 293.15 * math.log(200 / 560)
    assert reversal_on(GoldmanMembrane(**membrane), receptor="GABA-A") == pytest.approx(expected, abs=1e-5)
    turned = reversal_on(GoldmanMembrane(**membrane), receptor="GABA-A", reversal="-50 mV")
    assert turned == pytest.approx(-0.05, abs=1e-5)


def test_a_synapse_follows_a_bath_that_is_changed_while_it_runs():
    synapse = ConductanceSynapse(receptor="GABA-B")
    bench = rig(
        "pre.sync -> syn.spikes",
        "syn.current -> cell.current",
        pre=PulseGenerator(),
        syn=synapse,
        cell=SquidAxon(),
    )
    assert bench.run("20 ms", ["syn.current"])["syn.current"][-1] < 0
    bench.set("cell.potassium_out", "400 mM")  # the membrane has no time to follow
    assert bench.run("0.05 ms", ["syn.current"])["syn.current"][-1] > 0


def test_a_synapse_follows_the_ions_that_a_cell_file_gives(tmp_path):
    (tmp_path / "a.cell").write_text(
        "diameter = 20 um\nchannel k\ndensity = 1 mS/cm2\nion = K+\nreversal = nernst\n"
        "inside = 140 mM\noutside = 5 mM\n"
    )
    found = reversal_on(Cell(file=tmp_path / "a.cell", k_outside="10 mM"), receptor="GABA-B")
    assert found == pytest.approx(R_OVER_F * 309.15 * math.log(10 / 140), abs=1e-5)


CALCIUM = [
    ("low-threshold", "cat", "calcium_outside"),
    ("bursting", "cal", "cal_outside"),
    ("thalamic-relay", "cat", "cat_outside"),
]


@pytest.mark.parametrize(("file", "channel", "knob"), CALCIUM)
def test_a_calcium_current_needs_calcium(file, channel, knob):
    def largest(calcium):
        bench = rig(
            "stim.out -> clamp.command",
            "clamp.out -> cell.current",
            "cell.voltage -> clamp.voltage",
            stim=PulseGenerator(amplitude="70 mV", duration="50 ms", delay="300 ms", period="1 s"),
            clamp=VoltageClamp(holding="-100 mV", ideal=True),
            cell=Cell(file=file, **{knob: calcium}),
        )
        return np.abs(bench.run("350 ms", [f"cell.i_{channel}"])[f"cell.i_{channel}"]).max()

    usual = largest("2 mM")
    assert largest("0.000001 mM") < 1e-3 * usual
    assert largest("0 mM") < 1e-3 * usual
    assert largest("1 mM") == pytest.approx(usual / 2, rel=0.1)


def train_peak(period, **knobs):
    stim = PulseGenerator(period=period)
    bench = rig("pre.sync -> syn.spikes", pre=stim, syn=ConductanceSynapse(**knobs), cell=SquidAxon())
    bench.connect("syn.current", "cell.current")
    return bench.run("1 s", ["syn.conductance"])["syn.conductance"].max()


def test_slow_receptors_saturate_and_a_first_response_is_still_the_weight():
    nmda = {"receptor": "NMDA", "magnesium": "0 mM"}
    assert train_peak("2 s", **nmda) == pytest.approx(10e-9, rel=1e-4)
    assert 1.5 < train_peak("5 ms", **nmda) / 10e-9 < 2.2
    assert train_peak("5 ms", occupancy="0 %", **nmda) / 10e-9 > 15
    assert train_peak("5 ms", receptor="GABA-B") / 10e-9 < 8


def test_each_spike_binds_its_share_of_the_free_receptors():
    """With an instant rise, the peaks of a long train are at 1/(1 − (1 − occupancy) exp(−interval/decay))."""
    peak = train_peak("5 ms", rise="10 us", decay="50 ms", occupancy="30 %")
    assert peak / 10e-9 == pytest.approx(1 / (1 - 0.7 * math.exp(-0.1)), rel=3e-3)


def nerve_spikes(amplitude, duration, **pulse):
    stim = PulseGenerator(amplitude=amplitude, duration=duration, period="2 s", **pulse)
    bench = rig("stim.out -> nerve.stimulus", stim=stim, nerve=NerveTrunk(fibres=1))
    return bench.run("600 ms", ["nerve.spikes"])["nerve.spikes"]


def test_the_frogs_nerve_accommodates():
    assert len(nerve_spikes("0.25 V", "500 ms")) == 1
    strong = nerve_spikes("5 V", "500 ms")
    assert 1 < len(strong) < 10
    assert strong[-1] < 0.02
    assert not len(nerve_spikes("1 V", "500 ms", shape="triangular"))
    assert len(nerve_spikes("20 V", "0.1 ms")) == 1


@pytest.mark.parametrize("file", shipped())
def test_every_knob_of_every_shipped_cell_acts(file):
    bench = rig("stim.out -> cell.current", stim=PulseGenerator(duration="20 ms"), cell=Cell(file=file))
    bench.set("stim.amplitude", 0.1 * bench.get("cell.area"))
    before = bench.run("20 ms", ["cell.voltage"])["cell.voltage"]
    for name in controls(type(bench["cell"])).keys() - {"file", "spike_level"}:
        value = bench.get(f"cell.{name}")
        with bench.turned({f"cell.{name}": 0.99 * value or 0.005}):
            bench.reset()
            assert not np.array_equal(bench.run("20 ms", ["cell.voltage"])["cell.voltage"], before), name


def test_a_cell_says_which_of_its_channels_ignore_the_temperature(tmp_path):
    (tmp_path / "a.cell").write_text(
        "diameter = 20 um\nchannel slow\ndensity = 1 mS/cm2\nreversal = -70 mV\nopen = x\n"
        "x_inf = 1/(1 + exp(-(V + 40)/5))\ntau_x = 3 ms\n"
    )
    assert "temperature on slow" in Cell(file=tmp_path / "a.cell").not_modelled()
    assert "temperature" not in Cell(file="connor-stevens").not_modelled()
    bench = rig(cell=Cell(file=tmp_path / "a.cell"))
    with pytest.warns(BenchWarning, match="temperature has no effect"):
        bench.set("cell.temperature", "20 degC")
        bench.run("1 ms")


def test_the_thalamic_t_current_has_the_midpoints_of_the_current_clamp_model():
    model = Cell(file="thalamic-relay").model
    (channel,) = (channel for channel in model.channels if channel.name == "cat")
    for gate, midpoint in zip(channel.gates, (-0.060, -0.084), strict=True):
        assert curves(model, gate, np.array([midpoint]), 309.15)[0] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("instrument", "words"),
    [
        (NeuromuscularJunction, "fade under curare"),
        (NeuromuscularJunction, "desensitisation"),
        (ConductanceSynapse, "desensitisation"),
        (ConductanceSynapse, "calcium"),
        (PatchClamp, "desensitisation"),
    ],
)
def test_what_is_not_modelled_is_declared(instrument, words):
    assert words in instrument().not_modelled()


def test_the_acetylcholine_scheme_is_called_an_example():
    assert "example" in PatchClamp().scheme.title
    assert "numerical example" in PatchClamp().not_modelled()
    assert PatchClamp(file="squid-sodium").not_modelled() == ""
