"""Off the script: a number that means nothing is withheld, and a bench that misleads says so."""

import math

import numpy as np
import pytest
from rigs import noisy_squid, rig, squid

from vlab.core.instrument import declared
from vlab.core.parts import Input
from vlab.core.registry import kinds
from vlab.instruments import AxonCable, PulseGenerator, RanvierNode, SquidAxon, VoltageClamp
from vlab.measurements import (
    charging,
    clamp_step,
    conduction,
    firing_rate,
    impedance,
    strength_duration,
    threshold,
)


def clamped(membrane, *cables, **clamp):
    return rig(
        "stim.out -> clamp.command",
        "clamp.out -> axon.current",
        *cables,
        stim=PulseGenerator(mode="once", amplitude="45 mV", delay="1 ms", duration="20 ms"),
        clamp=VoltageClamp(**clamp),
        axon=membrane,
    )


def test_a_dead_axon_has_no_threshold():
    bench = squid(ttx="100 uM")
    assert math.isnan(threshold(bench).values["threshold"].value)
    assert all(math.isnan(each.value) for each in strength_duration(bench).values.values())


def test_a_graded_bump_in_the_refractory_period_is_no_second_spike():
    bench = squid()
    bench.set(
        {"stim.pulses": 2, "stim.amplitude": "20 uA", "stim.duration": "0.5 ms", "stim.interval": "6 ms"}
    )
    early = threshold(bench, knob="stim.ratio", spikes=2)
    assert math.isnan(early["threshold"])
    assert "graded" in early.note
    bench.set("stim.interval", "10 ms")
    assert threshold(bench, knob="stim.ratio", spikes=2)["threshold"] > 1


@pytest.mark.parametrize(
    "kind", [kind for kind, cls in kinds().items() if "conductance" in declared(cls, Input)]
)
def test_two_cables_hold_every_membrane(kind):
    bench = clamped(kinds()[kind](), "axon.voltage -> clamp.voltage")
    data = bench.run("10 ms", ["axon.voltage"])
    assert data["axon.voltage"][-500:] == pytest.approx(bench.get("clamp.holding") + 0.045, abs=2e-3)


@pytest.mark.parametrize("membrane", [SquidAxon, RanvierNode])
def test_two_cables_clamp_as_three_do(membrane):
    feedback, ports = "axon.voltage -> clamp.voltage", ["axon.voltage", "clamp.monitor", "clamp.overload"]
    two = clamped(membrane(), feedback).run("10 ms", ports)
    three = clamped(membrane(), feedback, "clamp.conductance -> axon.conductance").run("10 ms", ports)
    assert two["axon.voltage"][-500:] == pytest.approx(-0.02, abs=5e-4)
    assert all(np.array_equal(two[port], three[port]) for port in ports)


def test_without_feedback_the_clamp_goes_to_its_rail():
    with pytest.warns(UserWarning) as caught:
        data = clamped(SquidAxon()).run("10 ms", ["axon.voltage", "clamp.overload"])
    assert any("cannot see the membrane" in str(each.message) for each in caught)
    assert len(data["clamp.overload"])
    assert 0.3 < np.abs(data["axon.voltage"]).max() < 1.5


def test_a_voltage_beyond_life_warns():
    bench = squid()
    bench.set("stim.amplitude", "-1 mA")
    with pytest.warns(UserWarning, match="300 mV"):
        bench.run("10 ms", ["axon.voltage"])


def test_a_coarse_step_warns():
    with pytest.warns(UserWarning, match="step"):
        squid(dt="0.5 ms").run("10 ms", ["axon.voltage"])


@pytest.mark.parametrize("nernst", [False, True])
def test_with_equal_concentrations_potassium_alone_rests_at_zero(nernst):
    bench = squid(temperature="37 degC", potassium_out="400 mM", ttx="100 uM", leak=0, nernst=nernst)
    assert bench.run("0.5 ms", ["axon.voltage"])["axon.voltage"] == pytest.approx(0, abs=1e-4)


def test_spikes_that_collide_between_the_electrodes_have_no_velocity():
    pulse = PulseGenerator(mode="once", amplitude="20 uA", duration="0.2 ms", delay="0.5 ms")
    bench = rig("stim.out -> axon.current", stim=pulse, axon=AxonCable(temperature="18.5 degC"))
    assert conduction(bench).values["velocity"].value == pytest.approx(18.8, rel=0.01)  # Hodgkin and Huxley
    bench.connect("stim.out", "axon.current_2")
    assert math.isnan(conduction(bench).values["velocity"].value)


def cable(amplitude="20 uA", duration="0.5 ms", **knobs):
    pulse = PulseGenerator(mode="once", amplitude=amplitude, duration=duration)
    return rig("stim.out -> axon.current", stim=pulse, axon=AxonCable(**knobs))


@pytest.mark.parametrize("knobs", [{"ttx": "1 uM"}, {"passive": True}])
def test_what_spreads_along_a_dead_cable_has_no_velocity(knobs):
    found = conduction(cable("50 uA", electrode_1="2 mm", electrode_2="2.5 mm", **knobs))
    assert math.isnan(found["velocity"])
    assert found["spikes"] == 0


def test_a_length_constant_needs_a_steady_current():
    assert math.isnan(conduction(cable(passive=True))["length_constant"])
    steady = conduction(cable("0.2 uA", "1 s", passive=True), duration="30 ms")
    assert steady["length_constant"] == pytest.approx(math.sqrt(476e-6 / (4 * 0.354 * 6.77)), rel=0.01)


def test_a_cable_says_where_it_is_not_to_be_trusted():
    assert "an end" in conduction(cable(electrode_1="58 mm", electrode_2="60 mm")).note
    with pytest.warns(UserWarning, match="compartments"):
        cable(compartments=10).run("1 ms")


def test_an_axon_that_fires_by_itself_has_a_rate():
    bench = squid(calcium="10 mM")
    count = len(bench.run("1.1 s", ["axon.spikes"])["axon.spikes"])
    assert firing_rate(bench)["rate"] == pytest.approx(count / 1.1, abs=2)


@pytest.mark.parametrize(
    "knobs",
    [
        {"temperature": "45 degC"},
        {"tea": "100 mM"},
        {"potassium_out": "400 mM"},
        {"calcium": "5 mM"},
        {"calcium": "10 mM"},
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_unhealthy_axon_has_no_refractory_period(knobs):
    bench = squid(**knobs)
    bench.set({"stim.pulses": 2, "stim.amplitude": "200 uA"})
    found = threshold(bench, knob="stim.interval", spikes=2)
    assert math.isnan(found["threshold"])
    assert found.note


def test_a_clamp_step_says_what_is_doubtful():
    feedback = "axon.voltage -> clamp.voltage"
    assert clamp_step(clamped(SquidAxon(), feedback)).note == ""
    assert "lengthen stim.delay" in clamp_step(clamped(SquidAxon(k_density="1 mS/cm2"), feedback)).note
    dead = clamp_step(clamped(SquidAxon(ttx="100 uM"), feedback), step_to="-100 mV")
    assert math.isnan(dead["peak_conductance"])
    assert math.isnan(charging(clamped(SquidAxon(), feedback), signal="axon.voltage")["time_constant"])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_no_command_takes_a_membrane_beyond_the_compliance():
    bench = clamped(SquidAxon(), "axon.voltage -> clamp.voltage")
    bench.set("stim.amplitude", "10 V")
    assert bench.run("5 ms", ["axon.voltage"])["axon.voltage"].max() < 1.001


def test_the_impedance_of_a_firing_axon_carries_a_note():
    bench = noisy_squid()
    assert "linear" in impedance(bench, current="noise.out", duration="3 s", resolution="20 Hz").note
