"""The classical course's instruments. Their reference values are held by their protocols' expectations."""

import numpy as np
import pytest
from rigs import rig, squid
from scipy.integrate import solve_ivp

from vlab import VlabError, measurements
from vlab.engine.bench import simulation_of
from vlab.instruments import (
    Adaptation,
    AxonCable,
    LapicqueNeuron,
    MyelinatedFibre,
    PulseGenerator,
    SquidAxon,
    SucroseGap,
    VoltageClamp,
)
from vlab.instruments.equations import potassium


def clamped(name="axon", axon=None, **clamp):
    cables = (
        "stim.out -> clamp.command",
        f"clamp.out -> {name}.current",
        f"clamp.conductance -> {name}.conductance",
    )
    parts = {
        "stim": PulseGenerator(amplitude="65 mV", duration="10 ms"),
        "clamp": VoltageClamp(**clamp),
        name: axon or SquidAxon(),
    }
    return rig(*cables, f"{name}.voltage -> clamp.voltage", **parts)


@pytest.mark.parametrize("name", ["axon", "squid"])
@pytest.mark.parametrize("ideal", [False, True])
def test_the_clamp_agrees_with_neuron_whichever_runs_first(name, ideal):
    result = measurements.clamp_step(clamped(name, ideal=ideal), step_to="20 mV")
    assert [result[key] for key in ("peak", "peak_time", "late")] == pytest.approx(
        [-867.59e-6, 0.412e-3, 2807.56e-6], rel=2e-3
    )
    assert result["error"] < (1e-7 if ideal else 1e-4)


def test_the_clamps_error_is_the_current_through_gain_and_series_resistance():
    data = clamped(gain="0.5 S", series_resistance="3 ohm").run("10 ms", ["clamp.monitor", "axon.voltage"])
    assert -data["axon.voltage"][-1] == pytest.approx(5 * data["clamp.monitor"][-1], rel=1e-3)


@pytest.mark.parametrize("cls", [SquidAxon, SucroseGap, AxonCable])
def test_the_bath_follows_nernst_at_its_own_temperature(cls):
    for kelvin in (279.45, 300.0):
        assert cls(temperature=kelvin).membrane.e_k == -0.077
        decade = 8.314463 * kelvin / 96485.33 * np.log(10)
        membrane = cls(temperature=kelvin, nernst=True, potassium_out="164 mM", sodium_out="44 mM").membrane
        # The standard 50 and −77 mV are within 0.2 % of Nernst's values for the standard bath.
        nernst = decade * np.log10([164 / 400, 44 / 55])
        assert (membrane.e_k, membrane.e_na) == pytest.approx(tuple(nernst), rel=2e-3)
    assert cls(temperature=300.0, nernst=True).membrane.e_na == pytest.approx(0.05 * 300 / 279.45)


@pytest.mark.parametrize(
    "knobs",
    [
        {"ttx": "5 nM"},
        {"tea": "0.1 mM"},
        {"calcium": "80 mM"},
        {"pronase": "50 %"},
        {"potassium_out": "100 mM"},
    ]
    + [{"kinetics": kinetics} for kinetics in potassium.KINETICS],
    ids=str,
)
def test_it_starts_settled_in_any_bath(knobs):
    bench = squid(**knobs)
    bench.set("stim.amplitude", "0 A")
    assert np.ptp(bench.run("30 ms", ["axon.voltage"])["axon.voltage"]) < 1e-9


def test_tilles_conductance_follows_his_equation():
    def rates(u):
        return 0.0079 * (u - 5.9) / (1 - np.exp((5.9 - u) / 4)), 0.79 * np.exp(-u / 54)

    bench = clamped(axon=SquidAxon(kinetics="Tille"), ideal=True)
    bench.set("stim.delay", "200 ms")
    g = bench.run("210 ms", ["axon.g_k"])["axon.g_k"][20_001:]
    (a0, b0), (a, b), t = rates(0), rates(65), 0.01 * np.arange(len(g)) + 0.005
    exact = solve_ivp(
        lambda _, n: (a * n * (1 - n) - b * n * n) * (4 - 6 * n + 4 * n * n - n**3),
        (0, 10),
        [a0 / (a0 + b0)],
        t_eval=t,
        rtol=1e-10,
        atol=1e-12,
    )
    assert g == pytest.approx(36e-3 * exact.y[0], rel=1e-3)


@pytest.mark.parametrize("refractory", [0.0, 3e-6, 2.345e-3])
def test_lapicques_intervals_are_not_tied_to_the_step(refractory):
    bench = rig(
        "stim.out -> cell.current",
        stim=PulseGenerator(amplitude="9 nA", duration="1 s", delay=0),
        cell=LapicqueNeuron(refractory=refractory),
    )
    rise = -0.02 * np.log(1 - 15 / 90)
    spikes = bench.run("90 ms", ["cell.spikes"])["cell.spikes"]
    assert spikes == pytest.approx(rise + (rise + refractory) * np.arange(len(spikes)), rel=1e-6)
    assert len(spikes) > 10


def test_adaptation_fades_a_step_exponentially():
    data = rig(
        "stim.out -> box.input",
        stim=PulseGenerator(amplitude="1 V", duration="1 s", delay=0),
        box=Adaptation(share="80 %"),
    ).run("90 ms", ["box.out"])
    assert data["box.out"] == pytest.approx(0.2 + 0.8 * np.exp(-(data["time"] + 5e-6) / 0.1), rel=1e-7)


def test_a_passive_cable_is_kelvins():
    cable = AxonCable(passive=True, length="2 cm", electrode_1="0 cm", electrode_2="2 cm")
    data = rig(
        "stim.out -> axon.current", stim=PulseGenerator(amplitude="1 uA", duration="1 s"), axon=cable
    ).run("60 ms", ["axon.voltage_1", "axon.voltage_2"])
    axial = 4 * 0.354 / (np.pi * 476e-6**2)
    space = 1 / np.sqrt(axial * np.pi * 476e-6 * 6.7745)  # the resting membrane has 0.67745 mS/cm²
    expected = 1e-6 * axial * space / np.array([np.tanh(0.02 / space), np.sinh(0.02 / space)])
    assert [v[-1] - v[0] for v in list(data.values())[1:]] == pytest.approx(expected, rel=1e-3)


def test_the_cables_knobs_act_while_it_runs_and_an_electrode_stays_on_it():
    bench = rig("stim.out -> axon.current", stim=PulseGenerator(period="30 ms"), axon=AxonCable())
    bench.run("20 ms")
    bench.set({"axon.compartments": 900, "axon.electrode_2": "5 cm"})
    assert len(bench.run("20 ms", ["axon.spikes"])["axon.spikes"]) == 1
    assert len(simulation_of(bench).plot("axon").series[0].y) == 900
    with pytest.raises(VlabError, match=r"axon\.electrode_2: 50 mm is beyond the end"):
        bench.set("axon.length", "3 cm")


def test_the_myelinated_fibre_starts_at_rest():
    assert np.ptp(rig(fibre=MyelinatedFibre()).run("20 ms", ["fibre.voltage_1"])["fibre.voltage_1"]) < 1e-5
