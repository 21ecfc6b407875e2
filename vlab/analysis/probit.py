"""Probit analysis (Finney 1952): the maximum-likelihood fit of P = Φ((x − threshold)/spread)."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Z95 = 1.959963984540054


class Estimate(NamedTuple):
    """A value with its standard error and 95 % confidence interval. NaN where the data do not say."""

    value: float = math.nan
    error: float = math.nan
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True)
class ProbitFit:
    threshold: Estimate
    spread: Estimate = Estimate()  # noqa: RUF009 (immutable)
    relative_spread: Estimate = Estimate()  # noqa: RUF009
    goodness: float = math.nan  # the chance of a worse χ² if the curve were true
    problem: str = ""  # why there is no slope
    sign: int = 1  # of the slope

    def probability(self, x: ArrayLike) -> Floats:
        from scipy.special import ndtr

        return np.asarray(ndtr(self.sign * (np.asarray(x) - self.threshold.value) / self.spread.value))


def wilson(responses: ArrayLike, trials: ArrayLike) -> tuple[Floats, Floats]:
    """Wilson's 95 % interval for a proportion, which stays sensible at 0 % and 100 %."""
    k, n = np.asarray(responses, float), np.asarray(trials, float)
    middle, half = k + Z95**2 / 2, Z95 * np.sqrt(k * (n - k) / n + Z95**2 / 4)
    return np.maximum((middle - half) / (n + Z95**2), 0), np.minimum((middle + half) / (n + Z95**2), 1)


def _newton(design: Floats, k: Floats, n: Floats) -> tuple[Floats, Floats]:
    """The intercept and slope, and their covariance from the observed information."""
    from scipy.special import log_ndtr

    def likelihood(beta: Floats) -> float:
        return float(k @ log_ndtr(design @ beta) + (n - k) @ log_ndtr(-design @ beta))

    beta = np.zeros(2)
    for _ in range(200):
        z = design @ beta
        up, down = (np.exp(-z * z / 2 - log_ndtr(sign * z)) / math.sqrt(2 * math.pi) for sign in (1, -1))
        information = design.T * (k * up * (up + z) + (n - k) * down * (down - z)) @ design
        step = np.linalg.solve(information, design.T @ (k * up - (n - k) * down))
        if np.abs(step).max() < 1e-11 * (1 + np.abs(beta).max()):
            break
        while likelihood(beta + step) < likelihood(beta) - 1e-9:
            step /= 2
        beta = beta + step
    return beta, np.linalg.inv(information).astype(np.float64)


def _ratio(
    top: Floats, bottom: Floats, beta: Floats, covariance: Floats
) -> tuple[float, float, float, float]:
    """top·β / bottom·β, its standard error, and Fieller's interval."""
    u, v = float(top @ beta), float(bottom @ beta)
    uu, uv, vv = (float(x @ covariance @ y) for x, y in ((top, top), (top, bottom), (bottom, bottom)))
    a, b, c = v * v - Z95**2 * vv, u * v - Z95**2 * uv, u * u - Z95**2 * uu
    root, ratio = math.sqrt(max(b * b - a * c, 0.0)), u / v
    return ratio, math.sqrt(uu - 2 * ratio * uv + ratio**2 * vv) / abs(v), (b - root) / a, (b + root) / a


def fit_probit(intensities: ArrayLike, trials: ArrayLike, responses: ArrayLike) -> ProbitFit:
    x, n, k = (np.array(each, float) for each in np.broadcast_arrays(intensities, trials, responses))
    if x.ndim != 1 or not np.isfinite([x, n, k]).all() or (k < 0).any() or (k > n).any():
        raise ValueError(
            "give one finite intensity for each count, with responses from 0 to the number of trials"
        )
    x, n, k = x[n > 0], n[n > 0], k[n > 0]
    fired, failed = x[k > 0], x[k < n]
    if not fired.size or not failed.size:
        which = "every trial" if fired.size else "no trial"
        return ProbitFit(Estimate(), problem=f"{which} fired, so the data fix neither threshold nor slope")
    if failed.max() <= fired.min():
        low, high = x[k == 0].max(initial=-math.inf), x[k == n].min(initial=math.inf)
        bracket = Estimate(float(failed.max() + fired.min()) / 2, math.nan, float(low), float(high))
        problem = (
            "fewer than two intensities gave mixed results, "
            "so the data do not determine a slope; use finer steps"
        )
        return ProbitFit(bracket, problem=problem)
    flat = ProbitFit(
        Estimate(),
        problem="responses do not clearly rise with intensity, so the data do not determine a slope",
    )
    if fired.max() <= failed.min():
        return flat
    centre, scale = float(x.mean()), float(x.std())
    design = np.column_stack([np.ones_like(x), (x - centre) / scale])
    beta, covariance = _newton(design, k, n)
    slope, slope_error = float(beta[1]), math.sqrt(covariance[1, 1])
    if slope <= Z95 * slope_error:
        return flat
    threshold = Estimate(
        *map(float, _ratio(np.array([-scale, centre]), np.array([0.0, 1.0]), beta, covariance))
    )

    def inverse(weights: Floats) -> Estimate:
        """1 / weights·β"""
        size, error = abs(float(weights @ beta)), math.sqrt(weights @ covariance @ weights)
        high = 1 / (size - Z95 * error) if size > Z95 * error else math.inf
        return Estimate(1 / size, error / size**2, 1 / (size + Z95 * error), high) if size else Estimate()

    from scipy.special import chdtrc, ndtr

    p = ndtr(design @ beta)
    informative = n * np.minimum(p, 1 - p) >= 1  # far out in the tails χ² is not χ²-distributed
    chi2 = np.sum((k - n * p)[informative] ** 2 / (n * p * (1 - p))[informative])
    goodness = float(chdtrc(informative.sum() - 2, chi2)) if informative.sum() > 2 else math.nan
    return ProbitFit(
        threshold, inverse(np.array([0, 1 / scale])), inverse(np.array([-1, centre / scale])), goodness
    )


def fit_by_size(intensities: Floats, trials: Floats, responses: Floats) -> ProbitFit:
    """As `fit_probit`; but negative intensities, such as a cathode's, may fire more as they fall."""
    falls = (responses - trials * responses.sum() / max(trials.sum(), 1)) @ intensities < 0
    if intensities.max(initial=0) > 0 or not falls:
        return fit_probit(intensities, trials, responses)
    fit = fit_probit(-intensities, trials, responses)
    value, error, low, high = fit.threshold
    return replace(fit, threshold=Estimate(-value, error, -high, -low), sign=-1)
