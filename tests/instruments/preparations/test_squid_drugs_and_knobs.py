"""TEA, and the knobs that set the squid membrane and the cable."""

import math

import numpy as np
import pytest
from rigs import clamped_squid, rig, squid
from scipy.integrate import solve_ivp

from vlab import VlabError
from vlab.engine.bench import simulation_of
from vlab.instruments import AxonCable, MembraneView, PulseGenerator, SquidAxon, SucroseGap
from vlab.instruments.equations import hodgkin_huxley as hh
from vlab.instruments.equations.linear_membrane import LinearMembrane
from vlab.measurements import charging, clamp_step, conduction
from vlab.measurements.definition import measurement_named

REST = -64.99638e-3


@pytest.mark.parametrize("dose", ["0.1 mM", "1 mM", "5 mM", "20 mM"])
@pytest.mark.parametrize(
    ("kind", "port"), [(SquidAxon, "voltage"), (SucroseGap, "voltage"), (AxonCable, "voltage_1")]
)
def test_tea_washed_in_leaves_rest_nearly_alone(kind, port, dose):
    bench = rig(axon=kind())
    bench.run("1 ms")
    bench.set("axon.tea", dose)
    voltage = bench.run("100 ms", [f"axon.{port}"])[f"axon.{port}"]
    assert np.abs(voltage - REST).max() < 3e-3
    assert abs(bench["axon"].rest - REST) < 3e-3


def test_tea_broadens_the_spike_and_the_axon_still_repolarises():
    widths = []
    for dose in (0, 1, 5, 20):
        bench = squid(tea=f"{dose} mM")
        run = bench.run("200 ms", ["axon.voltage", "axon.spikes"])
        assert len(run["axon.spikes"]) == 1
        assert run["axon.voltage"][-1] == pytest.approx(REST, abs=3e-3)
        widths.append(np.count_nonzero(run["axon.voltage"] > -0.02) * bench.dt)
    assert widths == sorted(widths)
    assert widths[-1] > 2.5 * widths[0]


def test_a_spike_in_tea_agrees_with_another_integrator():
    def flow(t, state):
        v, *gates = state
        m, h, n = gates
        unblocked = 1 / (1 + 5 / (0.4 * (1 + math.exp(-(v + 10) / 10))))
        ionic = 120 * m**3 * h * (v - 50) + 36 * n**4 * unblocked * (v + 77) + 0.3 * (v + 54.387)
        rates = zip(*hh.printed_rates(v + 65), gates, strict=True)
        return [20 * (1 <= t < 1.5) - ionic, *(a * (1 - x) - b * x for a, b, x in rates)]

    bench = squid(tea="5 mM")
    bench.set({"stim.amplitude": "20 uA", "stim.duration": "0.5 ms", "stim.delay": "1 ms"})
    run, rest = bench.run("25 ms", ["axon.voltage"]), bench["axon"].rest
    path = solve_ivp(
        flow, (0, 25), [1e3 * rest, *hh.steady(rest)], t_eval=1e3 * run["time"], max_step=0.01, rtol=1e-8
    )
    assert 1e3 * run["axon.voltage"] == pytest.approx(path.y[0], abs=1.0)


def test_tea_takes_the_late_current_away_and_the_theory_follows():
    bench = clamped_squid(tea="20 mM")
    late = clamp_step(bench)["late"]
    assert late < 0.05 * 1879.69e-6
    assert measurement_named("ideal_clamp", "theory")(bench)["late"] == pytest.approx(late, rel=0.01)


def test_the_linear_theory_has_the_block_that_the_voltage_brings():
    """At zero frequency the impedance is the slope of the steady current-voltage curve."""
    membrane = rig(axon=SquidAxon(tea="20 mM"))["axon"].membrane
    low, rest, high = (hh.resting_potential(membrane, current) for current in (-1e-5, 0.0, 1e-5))
    impedance = LinearMembrane.at(membrane, rest).impedance(np.zeros(1))[0].real
    assert impedance == pytest.approx((high - low) / 2e-5, rel=1e-4)


def test_the_membrane_view_shows_tea_going_in_during_a_spike():
    bench = squid(tea="5 mM", na_density="100 mS/cm2")
    bench.add("view", MembraneView(span="20 ms"))
    bench.connect("axon.voltage", "view.voltage")
    bench.run("30 ms")
    film = bench["view"].film(True)
    assert [kind.blocked for kind in film.kinds] == [0, 0]  # fewer channels are not blocked ones
    plugged = film.rows[6]
    assert plugged[0] < 0.1 < 0.85 < plugged.max()


def test_the_densities_scale_their_currents():
    """NEURON's peak and late currents for a step to 0 mV, less the leak's 16.3 µA."""
    sodium = clamp_step(clamped_squid(na_density="60 mS/cm2", k_density="0 mS/cm2"))
    alone = clamp_step(clamped_squid(k_density="0 mS/cm2"))
    assert sodium["peak"] - 16.3e-6 == pytest.approx((alone["peak"] - 16.3e-6) / 2, rel=0.01)
    potassium = clamp_step(clamped_squid(na_density="0 mS/cm2", k_density="18 mS/cm2"))
    assert potassium["late"] - 16.3e-6 == pytest.approx(1879.69e-6 / 2, rel=0.01)


def cable(amplitude="20 uA", duration="0.2 ms", **knobs):
    stim = PulseGenerator(amplitude=amplitude, duration=duration, mode="once", period="1 s")
    return rig("stim.out -> axon.current", stim=stim, axon=AxonCable(**knobs))


def test_a_third_site_records_what_another_electrode_would_there():
    run = cable(electrode_1="3 cm", electrode_3="3 cm").run("6 ms", ["axon.voltage_1", "axon.voltage_3"])
    assert run["axon.voltage_3"].max() > 0
    assert np.array_equal(run["axon.voltage_1"], run["axon.voltage_3"])
    with pytest.raises(VlabError, match=r"electrode_3.*beyond the end"):
        cable(electrode_3="7 cm")


def test_a_cable_with_only_its_leak_has_kelvins_constants():
    knobs = {"leak_only": True, "leak": "0.5 mS/cm2", "capacitance": "2 uF/cm2"}
    bench = cable("1 uA", "60 ms", length="12 cm", electrode_1="0.5 cm", electrode_2="1.5 cm", **knobs)
    expected = math.sqrt(476e-6 / (4 * 0.354 * 5.0))
    assert conduction(bench, duration="60 ms")["length_constant"] == pytest.approx(expected, rel=2e-3)
    assert measurement_named("passive_cable", "theory")(bench)["length_constant"] == pytest.approx(expected)
    short = cable("1 nA", "60 ms", length="0.1 mm", electrode_1="0 cm", electrode_2="0 cm", **knobs)
    assert charging(short, signal="axon.voltage_1")["time_constant"] == pytest.approx(4e-3, rel=0.01)
    assert short["axon"].rest == pytest.approx(REST, abs=1e-8)


def test_more_capacitance_slows_conduction_as_the_travelling_wave_does():
    bench = cable("40 uA", capacitance="2 uF/cm2", tea="1 mM")
    measured = conduction(bench, duration="10 ms")
    assert measured["velocity"] < 0.8 * 12.31
    theory = measurement_named("travelling_wave", "theory")(bench, measured)
    assert theory["velocity"] == pytest.approx(measured["velocity"], rel=0.01)


@pytest.mark.parametrize(("leak", "peak"), [(1.5, 183), (3, 221), (6, 259)])
def test_a_leak_that_reverses_at_el_raises_the_resonance(leak, peak):
    axon = rig(axon=SucroseGap(leak=f"{leak} mS/cm2", leak_reversal="EL"))["axon"]
    frequencies = np.arange(50.0, 400.0, 0.5)
    impedance = np.abs(LinearMembrane.at(axon.membrane, axon.rest).impedance(frequencies))
    assert frequencies[impedance.argmax()] == pytest.approx(peak, abs=1)


@pytest.mark.parametrize(
    ("knobs", "words"),
    [
        ({}, "sea water"),
        ({"tea": "1 mM", "ttx": "1 nM"}, "with TTX, TEA"),
        ({"calcium": "9 mM"}, "altered sea water"),
    ],
)
def test_the_drawing_names_the_bath(knobs, words):
    assert words in [shape.text for shape in SquidAxon(**knobs).drawing({})]


def test_a_passive_cables_screen_does_not_magnify_a_remnant():
    bench = cable(leak_only=True)
    bench.run("50 ms")
    low, high = simulation_of(bench).plot("axon").y.limits
    assert high - low >= 1e-3
