"""Trials take shortcuts. None may change a bit of the result."""

import numpy as np
import pytest

from tests.rigs import rig
from vlab.engine import trials
from vlab.instruments import HarmonNeuron, NoiseGenerator, PulseGenerator, SteinNeuron


def unit(random):
    return rig(
        "stim.out -> neuron.stimulus",
        "noise.out -> neuron.threshold_noise",
        stim=PulseGenerator(
            amplitude=f"{random.choice((-1, 1, 1)) * random.uniform(1, 3)} V",
            duration=random.uniform(0.2e-3, 3e-3),
            pulses=int(random.integers(1, 3)),
            interval="6 ms",
        ),
        noise=NoiseGenerator(rms=f"{10 ** random.uniform(-2.5, -0.7)} V", mean="0 V", high_cut="2 kHz"),
        neuron=HarmonNeuron(refractory=random.uniform(0.1e-3, 2e-3)),
    )


def test_stopping_a_trial_early_loses_no_spike(monkeypatch):
    random, stopped, spikes = np.random.default_rng(1), [], 0
    looked = trials.Trials._until_quiet
    for bench in (unit(random) for _ in range(25)):
        monkeypatch.setattr(
            trials.Trials, "_until_quiet", lambda *given: stopped.append(looked(*given)) or stopped[-1]
        )
        early = bench.trials(300, "20 ms", ["neuron.spikes"])["neuron.spikes"]
        monkeypatch.setattr(trials.Trials, "_until_quiet", lambda self, ports: self.samples)
        whole = bench.trials(300, "20 ms", ["neuron.spikes"])["neuron.spikes"]
        assert [list(each) for each in early] == [list(each) for each in whole]
        spikes += sum(map(len, whole))
    assert spikes > 1000
    assert sum(each < 2000 for each in stopped) >= 8


def test_a_kept_program_follows_knobs_and_seeds():
    def spikes(bench):
        return [list(each) for each in bench.trials(40, "10 ms", ["neuron.spikes"])["neuron.spikes"]]

    def live(bench, trial):
        bench.reset(trial)
        return list(bench.run("10 ms", ["neuron.spikes"])["neuron.spikes"])

    for seed, amplitude in ((1, "2 V"), (2, "2 V"), (2, "3 V"), (1, "2 V")):
        bench = rig(
            "stim.out -> neuron.stimulus",
            "noise.out -> neuron.threshold_noise",
            stim=PulseGenerator(amplitude=amplitude, duration="1 ms"),
            noise=NoiseGenerator(rms="0.1 V", mean="0 V"),
            neuron=HarmonNeuron(),
            seed=seed,
        )
        found = spikes(bench)
        assert found[7]
        assert [found[7], found[39]] == [live(bench, 7), live(bench, 39)]


@pytest.mark.parametrize("seed", range(8))
def test_steins_quiet_steps_are_its_ordinary_ones(seed):
    random = np.random.default_rng(seed)
    neuron = SteinNeuron(
        excitation=10 ** random.uniform(3, 5),
        inhibition=10 ** random.uniform(1, 3),
        refractory=random.choice((0.0, 1e-5, 1.234e-3)),
        tau=("off", "3 ms")[seed % 2],
        floor=seed > 3,
    )
    pulse = PulseGenerator(amplitude=f"{random.uniform(-1, 20)} nA", duration="10 ms")
    bench = rig("stim.out -> neuron.current", stim=pulse, neuron=neuron)
    lanes = bench.trials(33, "30 ms", ["neuron.voltage", "neuron.spikes"])
    for trial in (0, 31, 32):
        bench.reset(trial)
        alone = bench.run("30 ms", ["neuron.voltage", "neuron.spikes"])
        assert np.array_equal(alone["neuron.voltage"], lanes["neuron.voltage"][trial])
        assert np.array_equal(alone["neuron.spikes"], lanes["neuron.spikes"][trial])


def test_noise_made_in_blocks_is_that_made_a_step_at_a_time():
    bench = rig(noise=NoiseGenerator(low_cut="20 Hz"))
    lanes = bench.trials(5, 400 * bench.dt, ["noise.out"])["noise.out"][0]
    pieces = [bench.run(count * bench.dt, ["noise.out"])["noise.out"] for count in (1, 2, 3, 64, 1, 129, 200)]
    assert np.array_equal(np.concatenate(pieces), lanes)
