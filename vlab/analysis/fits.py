"""The curves that a practical's points are fitted with, by least squares."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Law(NamedTuple):
    formula: str
    # Each parameter's dimension: that of "x" or "y", a difference ("dx", "dy"), "dy/dx" or "".
    parameters: dict[str, str]
    curve: Callable[..., Any]
    guesses: Callable[[Floats, Floats], Sequence[Sequence[float]]]
    relative: bool = False  # its errors grow with y, so logarithms are fitted


def _normal(z: Floats) -> Any:
    from scipy.special import ndtr

    return ndtr(z)


def _sigmoid_guesses(x: Floats, y: Floats) -> list[tuple[float, float]]:
    return [(x.min() + share * np.ptp(x), sign * np.ptp(x) / 6) for share in (0.3, 0.7) for sign in (1, -1)]


def _threshold_guesses(x: Floats, y: Floats) -> list[tuple[float, float]]:
    return [(y[x.argmax()], abs(x.min() * y[x.argmin()] / y[x.argmax()]) / 2)]


_THRESHOLD = {"rheobase": "y", "chronaxie": "x"}
LAWS = {
    "line": Law(
        "y = intercept + slope × x",
        {"slope": "dy/dx", "intercept": "y"},
        lambda x, slope, intercept: intercept + slope * x,
        lambda x, y: [np.polyfit(x, y, 1).tolist()],
    ),
    "exponential": Law(
        "y = final + amplitude × exp(−x/τ)",
        {"τ": "dx", "amplitude": "dy", "final": "y"},
        lambda x, tau, amplitude, final: final + amplitude * np.exp(-x / tau),
        lambda x, y: [
            (tau, *np.polyfit(np.exp(-x / tau), y, 1))
            for tau in np.ptp(x) * np.array([0.1, 0.3, 1, 3, -0.3, -1])
            if np.abs(x / tau).max() < 200
        ],
    ),
    "power law": Law(
        "y = factor × x^exponent",
        {"exponent": "", "factor": "dy"},
        lambda x, exponent, factor: factor * x**exponent,
        lambda x, y: [],  # it is fitted as a line
        relative=True,
    ),
    "Boltzmann": Law(
        "y = top / (1 + exp((half − x)/slope factor))",
        {"half": "x", "slope factor": "dx", "top": "y"},
        lambda x, half, slope, top: top / (1 + np.exp((half - x) / slope)),
        lambda x, y: [(*each, y[np.abs(y).argmax()]) for each in _sigmoid_guesses(x, y)],
    ),
    "probit": Law(
        "y = Φ((x − threshold)/spread)",
        {"threshold": "x", "spread": "dx"},
        lambda x, threshold, spread: _normal((x - threshold) / spread),
        _sigmoid_guesses,
    ),
    # A squid's curve bends more sharply than either classic law, which then overstates its chronaxie.
    "strength–duration": Law(
        "(y/rheobase)ⁿ = 1 + (2ⁿ − 1)(chronaxie/x)ⁿ",
        _THRESHOLD | {"n": ""},
        lambda x, rheobase, chronaxie, n: rheobase * (1 + (2**n - 1) * (chronaxie / x) ** n) ** (1 / n),
        lambda x, y: [(*each, n) for each in _threshold_guesses(x, y) for n in (1.0, 2.0)],
        relative=True,
    ),
    "Lapicque's law": Law(
        "y = rheobase / (1 − 2^(−x/chronaxie))",
        _THRESHOLD,
        lambda x, rheobase, chronaxie: rheobase / (1 - 2 ** (-x / chronaxie)),
        _threshold_guesses,
        relative=True,
    ),
    "Weiss's law": Law(
        "y = rheobase × (1 + chronaxie/x)",
        _THRESHOLD,
        lambda x, rheobase, chronaxie: rheobase * (1 + chronaxie / x),
        _threshold_guesses,
        relative=True,
    ),
}


class Fit(NamedTuple):
    values: dict[str, float]
    margins: dict[str, float]  # half of each 95 % interval
    problem: str = ""  # why there are no values


def _objection(name: str, x: Floats, y: Floats) -> str:
    law = LAWS[name]
    if len(np.unique(x)) < len(law.parameters) or len(x) <= len(law.parameters):
        return f"it needs {len(law.parameters) + 1} points or more, at different x"
    if law.relative and not ((x > 0).all() and ((y > 0).all() or (y < 0).all())):
        across, up = ("x", "y") if name == "power law" else ("the durations", "the strengths")
        return f"{across} must be positive, and {up} all of one sign"
    if name == "probit" and not ((y >= 0) & (y <= 1)).all():
        return "y must be a share from 0 to 1, or in %"
    if name == "probit" and len(np.unique(x[(y > 0) & (y < 1)])) < 2:
        return "it needs two points or more between 0 % and 100 %"
    return "y does not change" if name != "line" and not np.ptp(y) else ""


def _power_law(x: Floats, y: Floats) -> Fit:
    """A line through the logarithms. The factor's margin, as a share of it, is that of its logarithm."""
    line = fit("line", np.log(x), np.log(np.abs(y)))
    if line.problem or abs(line.values["intercept"]) + line.margins["intercept"] > 300:
        return Fit({}, {}, "these points do not fix the curve; add some over a wider range of x")
    factor = math.exp(line.values["intercept"])
    return Fit(
        {"exponent": line.values["slope"], "factor": math.copysign(factor, y[0])},
        {"exponent": line.margins["slope"], "factor": factor * line.margins["intercept"]},
    )


def fit(name: str, x: Floats, y: Floats) -> Fit:
    """The intervals are from the scatter about the curve, by Student's t."""
    from scipy.optimize import least_squares
    from scipy.special import stdtrit

    if problem := _objection(name, x, y):
        return Fit({}, {}, problem)
    if name == "power law":
        return _power_law(x, y)
    law = LAWS[name]
    across, up = float(np.abs(x).max()), 1.0 if name == "probit" else float(np.abs(y).max()) or 1.0
    x, y = x / across, y / up

    def misses(parameters: Floats) -> Floats:
        curve = law.curve(x, *parameters)
        if name == "probit":  # the angular transformation evens out a share's scatter
            return np.asarray(np.arcsin(np.sqrt(curve)) - np.arcsin(np.sqrt(y)))
        missed: Floats = np.nan_to_num(
            np.log(curve / y) if law.relative else curve - y, nan=1e3, posinf=1e3, neginf=-1e3
        )
        return missed

    with np.errstate(all="ignore"):
        tries = [
            least_squares(misses, each, x_scale="jac", xtol=1e-12, ftol=1e-12) for each in law.guesses(x, y)
        ]
        best, freedom = min(tries, key=lambda each: each.cost, default=None), len(x) - len(law.parameters)
        sizes = np.linalg.norm(jacobian := np.asarray(best.jac), axis=0) if best else np.zeros(1)
        if not best or not (best.success and sizes.all() and np.linalg.cond(jacobian / sizes) < 1e6):
            return Fit({}, {}, "these points do not fix the curve; add some where it bends")
        variances = np.diag(np.linalg.inv((jacobian / sizes).T @ (jacobian / sizes))) / sizes**2
        margins = float(stdtrit(freedom, 0.975)) * np.sqrt(variances * 2 * best.cost / freedom)
    scale = {"x": across, "dx": across, "y": up, "dy": up, "dy/dx": up / across, "": 1.0}
    scales = np.array([scale[each] for each in law.parameters.values()])
    values, margins = (
        dict(zip(law.parameters, (each * scales).tolist(), strict=True)) for each in (best.x, margins)
    )
    sized = values.keys() & {"τ", "slope factor", "spread", "chronaxie"}
    if vague := [each for each in sized if not math.fabs(values[each]) > margins[each] / 3]:
        return Fit({}, {}, f"these points do not fix the {vague[0]}; add some where the curve bends")
    return Fit(values, margins)
