"""Random streams: one for each seed, instrument name and trial.

The generator is Doty-Humphrey's SFC64, the same as numpy's of that name. It needs only additions
and shifts, so many trials advance in one vector instruction. Normal deviates are Box and Muller's
(1958), which has no rejection step to hold a lane back; its tails reach 8.5 standard deviations.
"""

import hashlib
import math
import struct
from typing import Any

from .maths import log, quarter_sine
from .primitives import add, bits_of, doubles, fma, from_bits, left, right, words

_ONE_BITS = bits_of(1.0)


def stream_key(seed: int, name: str) -> tuple[int, int, int]:
    return struct.unpack("<3q", hashlib.blake2b(f"{seed}/{name}".encode(), digest_size=24).digest())


def random_word(instrument: Any) -> int:
    a, b, c, counter = instrument.stream_
    word = add(add(a, b), counter)
    instrument.stream_ = (
        b ^ right(b, 11),
        add(c, left(c, 3)),
        add(left(c, 24) | right(c, 40), word),
        add(counter, 1),
    )
    return word


def open_stream(instrument: Any, a: int, b: int, c: int, trial: int) -> None:
    instrument.stream_ = (a, b, add(c, trial), 1)
    for _ in range(20):  # until neighbouring trials have nothing in common
        random_word(instrument)


def uniform(instrument: Any) -> float:
    """The next number from the instrument's stream, uniform on (0, 1]. Call it as `uniform(self)`."""
    return 2.0 - from_bits(_ONE_BITS | right(random_word(instrument), 12))


def _box_muller(first: int, second: int) -> tuple[float, float]:
    radius = math.sqrt(-2.0 * log(2.0 - from_bits(_ONE_BITS | right(first, 12))))
    sine = quarter_sine(2.0 * from_bits(_ONE_BITS | right(second, 12)) - 3.0)
    cosine = math.sqrt(abs(fma(-sine, sine, 1.0)))
    return radius * sine, radius * from_bits(bits_of(cosine) | left(second, 63))  # the spare bit is its sign


def normal_pair(instrument: Any) -> tuple[float, float]:
    """Two independent standard normal deviates, for little more than the cost of one."""
    first = random_word(instrument)
    return _box_muller(first, random_word(instrument))


def normals_at(instrument: Any, address: int, pairs: int) -> Any:
    """The array at an address, filled with what `normal_pair` would give, but in vector instructions."""
    raw, deviates = words(address), doubles(address)
    for n in range(2 * pairs):
        raw[n] = random_word(instrument)
    for n in range(pairs):
        deviates[2 * n], deviates[2 * n + 1] = _box_muller(
            bits_of(deviates[2 * n]), bits_of(deviates[2 * n + 1])
        )
    return deviates


def normal(instrument: Any) -> float:
    """The next standard normal deviate from the instrument's stream. Call it as `normal(self)`."""
    radius = math.sqrt(-2.0 * log(uniform(instrument)))
    return radius * quarter_sine(2.0 * uniform(instrument) - 1.0)
