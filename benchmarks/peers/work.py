"""The work that every simulator is given, and how each reports on it."""

import json
import statistics

DT = 10e-6
REPEATS = 7  # the quickest counts

NOISE_RMS, NOISE_BAND = 15e-6, 10e3  # on 1 cm² of squid membrane at 6.3 °C
# The peers get white noise of the same density, which costs them less than a filter would.
WHITE_RMS = NOISE_RMS / (2 * 1.017 * NOISE_BAND * DT) ** 0.5
SINGLE_SECONDS = 10.0
SQUID_TRIALS, TRIAL_SECONDS = 2048, 0.02

UNITS, UNIT_NOISE, RISE, PULSE = 10_000, 0.02, 0.5e-3, 0.2e-3
UNIT_AMPLITUDE = 3.0636  # half a standard deviation above threshold

STEIN_TRIALS, STEIN_SECONDS = 2048, 0.1
EXCITATION, INHIBITION, JUMP, THRESHOLD, TAU, REFRACTORY = 1500.0, 500.0, 1e-3, 10e-3, 10e-3, 1e-3

COMPARTMENTS, CABLE_SECONDS = 1000, 0.05  # 6 cm of squid axon at 18.5 °C, with one spike started in it


def report(name, seconds, steps, samples, compiling=0.0):
    """`samples` are independent values whose mean is the answer."""
    samples = [float(each) for each in samples]
    error = statistics.stdev(samples) / len(samples) ** 0.5 if len(samples) > 1 else 0.0
    answer = {"mean": statistics.fmean(samples), "error": error}
    print(
        "RESULT",
        json.dumps({"work": name, "ns": seconds / steps * 1e9, "compiling": compiling} | answer),
        flush=True,
    )


def velocity(near, far):
    """In m/s, from traces in mV that were taken 2 cm apart."""

    def arrival(trace):
        after = int((trace > -20).argmax())
        return after - (trace[after] + 20) / (trace[after] - trace[after - 1])

    return [0.02 / ((arrival(far) - arrival(near)) * DT)]


def rates(voltage):
    """Spikes per second in each fortieth of a trace in mV."""
    rises = (voltage[1:] >= -20) & (voltage[:-1] < -20)
    part = len(rises) // 40
    return rises[: 40 * part].reshape(40, part).sum(axis=1) / (part * DT)
