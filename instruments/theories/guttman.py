"""The linearised squid membrane of Guttman, Feldman and Lecar (1974), set against measurements."""

import math
from typing import Annotated

import numpy as np

from vlab.analysis.spectra import transfer
from vlab.plugin import Bench, Floats, Plot, Result, Series, Value, Voltage, instrument, measurement

from . import small_signal


def _curve(measured: Result, y: Floats | None, values: dict[str, Value]) -> Result:
    if y is None or not measured.plot:
        return Result(values, note=small_signal.NO_THEORY)
    return Result(
        values,
        Plot(measured.plot.x, measured.plot.y, [Series(measured.plot.series[0].x, y, "linear theory")]),
    )


@measurement(frequency="Hz", decay_time="s", rlc_frequency="Hz", rlc_decay_time="s", half_period="s")
def linear_correlogram(
    bench: Bench, measured: Result, meter: Annotated[str, instrument("correlator")] = ""
) -> Result:
    """For `correlogram` and `ringing`: the curve and poles of their eq. 6, and the poles of the RLC
    circuit, eq. 11.
    """
    expected, values = bench[meter].expected(), dict.fromkeys(linear_correlogram.values, Value(math.nan))
    try:
        linear = small_signal.linearised(bench.source(meter).sources("b")[0])[0]
    except (small_signal.NoTheory, IndexError):
        return _curve(measured, expected, values)
    for prefix, poles in (("", linear.poles()), ("rlc_", linear.rlc_poles())):
        if (pole := poles[poles.imag.argmax()]).imag > 0:
            values[f"{prefix}frequency"] = Value(pole.imag / (2 * math.pi), "Hz")
            values[f"{prefix}decay_time"] = Value(-1 / pole.real, "s")
    values["half_period"] = Value(0.5 / values["frequency"].value, "s")
    if expected is not None and measured.data.get("scaled"):
        expected = expected / expected.max()
    return _curve(measured, expected, values)


@measurement(peak_frequency="Hz", peak=None)
def linear_spectrum(bench: Bench, measured: Result, voltage: Voltage = "") -> Result:
    """For `power_spectrum` and `impedance`: their eqs. 1 and 6."""
    axon, unit = bench.source(voltage), measured.values["peak"].unit

    def curve(f: Floats) -> Floats | None:
        densities = small_signal.spectra(axon.sources("current"), [axon], f)
        return (
            None
            if densities is None
            else np.abs(transfer(densities)[0])
            if unit == "ohm"
            else densities[1].real
        )

    f = measured.plot.series[0].x if measured.plot else np.ones(1)
    fine = np.geomspace(f[0], f[-1], 5000)
    values = {"peak_frequency": Value(math.nan, "Hz"), "peak": Value(math.nan, unit)}
    if (y := curve(fine)) is not None:
        values = {"peak_frequency": Value(fine[y.argmax()], "Hz"), "peak": Value(y.max(), unit)}
    return _curve(measured, curve(f), values)
