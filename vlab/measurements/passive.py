"""What a response below threshold tells about the membrane, and about its input."""

import math
from typing import Annotated

import numpy as np

from ..analysis.correlation import fit_ringing
from ..core.errors import VlabError
from ..core.views import Axis, Floats, Plot, Series
from ..engine.bench import Bench
from .arguments import Seconds, Stimulator, Voltage, quantity
from .definition import measurement
from .results import Result, Value
from .sweeps import fresh_trials, linger, single_shot


def _after_one_pulse(bench: Bench, stimulus: str, ports: list[str], duration: float) -> list[Floats]:
    """Times from the pulse's onset, and the signals then."""
    delay = bench[stimulus].delay
    with single_shot(bench, stimulus):
        bench.reset(fresh_trials(bench, 1))
        data = bench.run(delay + max(duration, 20 * bench.dt), ports)
        linger(bench, 0.5)
    during = data["time"] >= delay - bench.dt / 2
    return [data["time"][during] - delay, *(data[port][during] for port in ports)]


def _voltage_plot(time: Floats, voltage: Floats) -> Plot:
    return Plot(Axis("Time from the pulse", "s"), Axis("Voltage", "V"), [Series(time, voltage, "measured")])


@measurement(time_constant="s", plateau="V", resistance="ohm")
def charging(bench: Bench, stimulus: Stimulator = "", signal: Voltage = "") -> Result:
    """The response to one step of current: how far it goes, and how long it takes to get 63 % of the way."""
    pulse = bench[stimulus]
    time, voltage = _after_one_pulse(bench, stimulus, [signal], pulse.duration)
    plot, plateau = _voltage_plot(time, voltage), float(voltage[-1] - voltage[0])
    share = (voltage - voltage[0]) / (plateau or math.nan)
    if not (abs(plateau) > 1e-9 and share.max() < 1.02 and share[len(share) * 4 // 5] > 0.99):
        return charging.undetermined(
            "it does not rise steadily to a plateau; use a weaker or longer step", plot
        )
    if share[2] > 1 - 1 / math.e:
        return charging.undetermined("it is there within two steps: it is clamped, or dt is too long", plot)
    is_current = bench.unit(f"{stimulus}.out") == "A" and pulse.amplitude
    values = {
        "time_constant": Value(float(np.interp(1 - 1 / math.e, np.maximum.accumulate(share), time)), "s"),
        "plateau": Value(plateau, "V"),
        "resistance": Value(plateau / pulse.amplitude if is_current else math.nan, "ohm"),
    }
    return Result(values, plot)


@measurement(frequency="Hz", decay_time="s", undershoot="%")
def impulse_response(
    bench: Bench,
    stimulus: Stimulator = "",
    signal: Voltage = "",
    duration: Seconds = 0.02,
    skip: Seconds = 2e-3,
) -> Result:
    """The response to a brief pulse, over its first value, with a damped sine fitted after `skip`."""
    width = bench[stimulus].duration
    time, voltage = _after_one_pulse(bench, stimulus, [signal], duration)
    kick = float(np.interp(width + bench.dt, time, voltage) - voltage[0])
    curve, late = (voltage - voltage[0]) / (kick or math.nan), time >= max(skip, width)
    if not (abs(kick) > 1e-12 and late.sum() > 10 and curve.max() < 3):
        return impulse_response.undetermined("it fired, or did not answer", _voltage_plot(time, voltage))
    plot = Plot(
        Axis("Time from the pulse", "s"),
        Axis("Response over its first value"),
        [Series(time, curve, "measured")],
    )
    fit = fit_ringing(time[late], curve[late])
    if fit.frequency * fit.decay_time < 0.1:
        return impulse_response.undetermined("it is too damped to have a frequency", plot)
    values = {"frequency": Value(fit.frequency, "Hz"), "decay_time": Value(fit.decay_time, "s")}
    return Result(values | {"undershoot": Value(-float(curve.min()), "%")}, plot)


@measurement(peak="A", error="%")
def recovered_current(
    bench: Bench,
    capacitance: Annotated[float, quantity("1 fF", "1 F")],
    time_constant: Seconds,
    stimulus: Stimulator = "",
    signal: Voltage = "",
    duration: Seconds = 0.02,
) -> Result:
    """The current behind a synaptic potential, as C (dV/dt + V/τ) from the recorded voltage.

    `error` is its rms difference from the generator's current, over that current's peak.
    """
    if not time_constant or bench.unit(f"{stimulus}.out") != "A":
        raise VlabError(f"give a time constant, and have {stimulus} give a current")
    time, voltage, given = _after_one_pulse(bench, stimulus, [signal, f"{stimulus}.out"], duration)
    away, middles = voltage - voltage[0], time[1:] - bench.dt / 2
    current = capacitance * (np.diff(away) / bench.dt + (away[1:] + away[:-1]) / 2 / time_constant)
    error = float(np.sqrt(np.mean((current - given[:-1]) ** 2))) / (float(np.abs(given).max()) or math.nan)
    series = [Series(middles, current, "from the voltage"), Series(middles, given[:-1], "injected", "theory")]
    values = {"peak": Value(float(current[np.abs(current).argmax()]), "A"), "error": Value(error, "%")}
    return Result(values, Plot(Axis("Time from the pulse", "s"), Axis("Current", "A"), series))


@measurement(slowest="s", equalising="s")
def time_constants(
    bench: Bench, stimulus: Stimulator = "", signal: Voltage = "", duration: Seconds = 0.04
) -> Result:
    """The two slowest time constants of the decay after a pulse, by Prony's method on its tail."""
    time, voltage = _after_one_pulse(bench, stimulus, [signal], duration)
    every = max(1, len(time) // 50)
    tail = (voltage - voltage[0])[time > bench[stimulus].duration + 0.1 * time[-1]][::every]
    plot, roots = _voltage_plot(time, voltage), list[complex]()
    if len(tail) > 12 and np.abs(tail).max() > 1e-9:
        earlier = np.column_stack([tail[n : len(tail) - 4 + n] for n in range(4)])
        roots = np.roots([1.0, *-np.linalg.lstsq(earlier, tail[4:], rcond=1e-13)[0][::-1]]).tolist()
    slow = sorted(roots, key=abs)[::-1][:2]
    if len(slow) < 2 or not all(each.imag == 0 and 0 < each.real < 1 for each in slow):
        return time_constants.undetermined(
            "the decay is not a sum of exponentials; remove noise and firing", plot
        )
    found = (Value(-every * bench.dt / math.log(each.real), "s") for each in slow)
    return Result(dict(zip(time_constants.values, found, strict=True)), plot)
