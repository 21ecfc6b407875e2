"""Elementary functions for kernels.

A call to the C library stops a loop from using vector instructions, so these are polynomials that
the compiler inlines. Each is good to a few units in the last place.
"""

import math

from .primitives import add, bits_of, fma, from_bits, left

_LOG2_E = 1 / math.log(2)
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # the first is exact times any exponent
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_ROOT_HALF_BITS = bits_of(math.sqrt(0.5))
_LOG_SERIES = tuple(2 / (2 * k + 1) for k in reversed(range(10)))
_SINE_SERIES = tuple(
    (-1) ** k * (math.pi / 2) ** (2 * k + 1) / math.factorial(2 * k + 1) for k in reversed(range(10))
)


def clamp(x: float, low: float, high: float) -> float:
    """`x` held between two limits. NaN passes through, so that the engine can report it."""
    x = low if x < low else x
    return high if x > high else x


def exp(x: float) -> float:
    """e to the power x, with x held within ±700 so that it never overflows."""
    x = clamp(x, -700.0, 700.0)
    rounded = fma(x, _LOG2_E, _ROUNDER)
    k = rounded - _ROUNDER
    r = fma(k, -_LN2_LOW, fma(k, -_LN2_HIGH, x))
    return exp_near_zero(r) * from_bits(left(add(bits_of(rounded), 1023), 52))


def exp_near_zero(r: float) -> float:
    """e to the power r, for r within ±0.35."""
    # Taylor's series in Estrin's arrangement, whose parts the processor works on side by side.
    r2 = r * r
    r4 = r2 * r2
    low = fma(r2, fma(r, 1 / 6, 1 / 2), 1.0 + r)
    middle = fma(r2, fma(r, 1 / 5040, 1 / 720), fma(r, 1 / 120, 1 / 24))
    high = fma(r4, 1 / 479001600, fma(r2, fma(r, 1 / 39916800, 1 / 3628800), fma(r, 1 / 362880, 1 / 40320)))
    return fma(r4 * r4, high, fma(r4, middle, low))


def _polynomial(x: float, coefficients: tuple[float, ...]) -> float:
    """Ten coefficients, the highest first, as two chains that the processor runs side by side."""
    x2, odd, even = x * x, coefficients[0], coefficients[1]
    for index in range(2, 10, 2):
        odd, even = fma(odd, x2, coefficients[index]), fma(even, x2, coefficients[index + 1])
    return fma(odd, x, even)


def log(x: float) -> float:
    """The natural logarithm of a positive number."""
    exponent = (bits_of(x) - _ROOT_HALF_BITS) >> 52
    mantissa = from_bits(bits_of(x) - left(exponent, 52))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return fma(float(exponent), 1 / _LOG2_E, s * _polynomial(s * s, _LOG_SERIES))


def quarter_sine(x: float) -> float:
    """sin(πx/2) for x from −1 to 1."""
    return x * _polynomial(x * x, _SINE_SERIES)


def sine(turns: float) -> float:
    """sin(2π turns)."""
    x = 4.0 * (turns - ((turns + _ROUNDER) - _ROUNDER))
    return quarter_sine(2.0 - x if x > 1.0 else -2.0 - x if x < -1.0 else x)
