"""What one squid patch cannot go below: a step waits on an exponential and two divisions from the last.

python benchmarks/floor.py
"""

import time

import vlab
from vlab.instruments import NoiseGenerator, SquidAxon
from vlab.instruments.equations import hodgkin_huxley as hh
from vlab.plugin import Instrument, Output, State, constant

STEPS, ROUNDS = 50_000, 200


class Bare(Instrument):
    """The gates and the voltage, with no input, no other output and no spike detector."""

    group = "Preparations"
    voltage = Output("V", "Membrane potential.")
    v = State(-0.06)
    gates = State(hh.Gates(0.05, 0.6, 0.3))

    @constant
    def membrane(self):
        return hh.Membrane()

    def step(self):
        self.gates = hh.advance_gates(self.membrane, self.v, self.gates, self.dt)
        g_na, g_k = hh.conductances(self.membrane, self.gates)
        self.voltage = self.v = hh.advance_voltage(self.membrane, self.v, g_na, g_k, 0.0, 0.0, self.dt)


def main():
    benches = {name: vlab.Bench() for name in ("the bare equations", "the squid axon", "with noise")}
    for bench, axon in zip(benches.values(), (Bare(), SquidAxon(), SquidAxon()), strict=True):
        bench.add("axon", axon)
    benches["with noise"].add("noise", NoiseGenerator(rms="15 uA"))
    benches["with noise"].connect("noise.out", "axon.current")
    times = {name: [] for name in benches}
    for _ in range(ROUNDS):
        for name, bench in benches.items():
            began = time.thread_time()
            bench.run(STEPS * bench.dt, ["axon.voltage"])
            times[name].append(time.thread_time() - began)
    for name, taken in times.items():
        print(f"{name:20}{min(taken) / STEPS * 1e9:6.1f} ns a step")


if __name__ == "__main__":
    main()
