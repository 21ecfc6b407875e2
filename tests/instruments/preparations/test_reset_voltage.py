"""The voltage to which each integrate-and-fire neuron goes after a spike."""

import math

import numpy as np
import pytest
from rigs import rig

from vlab import VlabError
from vlab.instruments import LapicqueNeuron, PulseGenerator
from vlab.measurements import firing_rate
from vlab.measurements.definition import measurement_named
from vlab.plugin import kinds

NOISY = {
    "random_walk_neuron": ("inverse_gaussian", {}),
    "diffusion_neuron": ("first_passage", {}),
    "ten_hoopen_neuron": ("master_equation", {}),
    "stein_neuron": ("gamma_law", {"tau": "off", "inhibition": "0 Hz"}),
}


@pytest.mark.parametrize("reset", [-10, 8])
def test_lapicques_interval_counts_from_the_reset(reset):
    stim = PulseGenerator(amplitude="3 nA", duration="2 s", period="3 s", delay="0 ms")
    bench = rig("stim.out -> cell.current", stim=stim, cell=LapicqueNeuron(reset_voltage=f"{reset} mV"))
    run = bench.run("200 ms", ["cell.spikes", "cell.voltage"])
    interval = 2e-3 + 20e-3 * math.log((30 - reset) / (30 - 15))
    assert np.diff(run["cell.spikes"]) == pytest.approx(interval, rel=1e-5)
    assert run["cell.voltage"][round(run["cell.spikes"][0] / bench.dt) + 50] == pytest.approx(reset * 1e-3)
    theory = measurement_named("lapicque_rate", "theory")(bench)
    assert theory["frequency"] == pytest.approx(1 / interval)
    assert firing_rate(bench)["frequency"] == pytest.approx(1 / interval, rel=1e-4)


@pytest.mark.parametrize("reset", ["-4 mV", "5 mV"])
@pytest.mark.parametrize("kind", NOISY)
def test_the_noisy_neurons_and_their_theories_count_from_the_reset(kind, reset):
    theory, knobs = NOISY[kind]
    bench = rig(cell=kinds()[kind](reset_voltage=reset, **knobs))
    intervals = np.diff(bench.run("40 s", ["cell.spikes"])["cell.spikes"])
    measured = measurement_named("intervals", "measure")(bench, duration="1 s")
    expected = measurement_named(theory, "theory")(bench, measured)["mean"]
    assert intervals.mean() == pytest.approx(expected, abs=4 * intervals.std() / math.sqrt(len(intervals)))
    bench.set("cell.reset_voltage", "0 mV")
    assert abs(measurement_named(theory, "theory")(bench, measured)["mean"] / expected - 1) > 0.1


def test_the_stationary_density_follows_the_reset():
    bench = rig(cell=kinds()["diffusion_neuron"](reset_voltage="5 mV"))
    means = bench.run("40 s", ["cell.voltage"])["cell.voltage"].reshape(40, -1).mean(axis=1)
    measured = measurement_named("amplitude_histogram", "measure")(bench, duration="1 s")
    expected = measurement_named("stationary_density", "theory")(bench, measured)["mean"]
    assert means.mean() == pytest.approx(expected, abs=4 * means.std(ddof=1) / math.sqrt(40))


@pytest.mark.parametrize("kind", ["lapicque_neuron", *NOISY])
def test_a_reset_above_the_threshold_is_refused(kind):
    with pytest.raises(VlabError, match=r"cell.reset_voltage: 20 mV must be below the threshold"):
        rig(cell=kinds()[kind](reset_voltage="20 mV"))
