import time
from pathlib import Path

import work

import vlab
from vlab.instruments import (
    AxonCable,
    Cell,
    HarmonNeuron,
    NoiseGenerator,
    PulseGenerator,
    SquidAxon,
    SteinNeuron,
)


def timed(bench, run):
    """The first run compiles, or loads from the cache; the time that takes is reported apart."""
    times = []
    for _ in range(1 + work.REPEATS):
        bench.reset()
        began = time.process_time()
        result = run()
        times.append(time.process_time() - began)
    return result, min(times[1:]), times[0] - min(times[1:])


squid = vlab.Bench(dt=work.DT)
squid.add("noise", NoiseGenerator(rms=work.NOISE_RMS, high_cut=work.NOISE_BAND))
squid.add("axon", SquidAxon())
squid.connect("noise.out", "axon.current")

data, seconds, compiling = timed(squid, lambda: squid.run(work.SINGLE_SECONDS, ["axon.voltage"]))
work.report(
    "single", seconds, work.SINGLE_SECONDS / work.DT, work.rates(data["axon.voltage"] * 1e3), compiling
)

data, seconds, compiling = timed(
    squid, lambda: squid.trials(work.SQUID_TRIALS, work.TRIAL_SECONDS, ["axon.spikes"], threads=1)
)
work.report(
    "trials",
    seconds,
    work.SQUID_TRIALS * work.TRIAL_SECONDS / work.DT,
    map(len, data["axon.spikes"]),
    compiling,
)

unit = vlab.Bench(dt=work.DT)
unit.add("stim", PulseGenerator(amplitude=f"{work.UNIT_AMPLITUDE} V", duration=work.PULSE))
unit.add("noise", NoiseGenerator(rms=f"{work.UNIT_NOISE} V", low_cut="20 Hz", high_cut="2 kHz"))
unit.add("neuron", HarmonNeuron(rise_time=work.RISE, accommodation_time="off"))
unit.connect("stim.out", "neuron.stimulus")
unit.connect("noise.out", "neuron.threshold_noise")

data, seconds, compiling = timed(
    unit, lambda: unit.trials(work.UNITS, work.TRIAL_SECONDS, ["neuron.spikes"], threads=1)
)
work.report(
    "units", seconds, work.UNITS * work.TRIAL_SECONDS / work.DT, map(len, data["neuron.spikes"]), compiling
)

cable = vlab.Bench(dt=work.DT)
cable.add("stim", PulseGenerator(amplitude="20 uA", duration="0.2 ms"))
cable.add("axon", AxonCable(compartments=work.COMPARTMENTS, temperature="18.5 degC"))
cable.connect("stim.out", "axon.current")

data, seconds, compiling = timed(
    cable, lambda: cable.run(work.CABLE_SECONDS, ["axon.voltage_1", "axon.voltage_2"])
)
speed = work.velocity(data["axon.voltage_1"] * 1e3, data["axon.voltage_2"] * 1e3)
work.report("cable", seconds, work.COMPARTMENTS * work.CABLE_SECONDS / work.DT, speed, compiling)

cell = vlab.Bench(dt=work.DT)
cell.add("noise", NoiseGenerator(rms=work.NOISE_RMS * 1e-6, high_cut=work.NOISE_BAND))  # for 100 µm²
cell.add("cell", Cell(file=Path(__file__).parent / "squid.cell.nml"))
cell.connect("noise.out", "cell.current")

data, seconds, compiling = timed(cell, lambda: cell.run(work.SINGLE_SECONDS, ["cell.voltage"]))
work.report("cell", seconds, work.SINGLE_SECONDS / work.DT, work.rates(data["cell.voltage"] * 1e3), compiling)

stein = vlab.Bench(dt=work.DT)
stein.add(
    "neuron",
    SteinNeuron(
        excitation=work.EXCITATION,
        inhibition=work.INHIBITION,
        jump=work.JUMP,
        threshold=work.THRESHOLD,
        tau=work.TAU,
        refractory=work.REFRACTORY,
    ),
)

data, seconds, compiling = timed(
    stein, lambda: stein.trials(work.STEIN_TRIALS, work.STEIN_SECONDS, ["neuron.spikes"], threads=1)
)
steps = work.STEIN_TRIALS * work.STEIN_SECONDS / work.DT
work.report("stein", seconds, steps, map(len, data["neuron.spikes"]), compiling)
