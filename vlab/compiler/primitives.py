"""Machine operations that Python has no word for.

The bodies here define them, and run when a kernel is stepped as plain Python. In compiled code
each becomes a single instruction: see `lowering.py`.
"""

import ctypes
import struct
from typing import Any

_MASK = (1 << 64) - 1


def _signed(word: int) -> int:
    return (word + (1 << 63) & _MASK) - (1 << 63)


def fma(a: float, b: float, c: float) -> float:
    return a * b + c


def bits_of(x: float) -> int:
    return int(struct.unpack("q", struct.pack("d", x))[0])


def from_bits(word: int) -> float:
    return float(struct.unpack("d", struct.pack("q", word))[0])


def add(a: int, b: int) -> int:
    """Addition modulo 2⁶⁴."""
    return _signed(a + b)


def left(word: int, places: int) -> int:
    return _signed(word << places)


def right(word: int, places: int) -> int:
    """A shift that brings in zeros."""
    return _signed((word & _MASK) >> places)


def words(address: int) -> Any:
    """The 64-bit integers at an address."""
    return ctypes.cast(address, ctypes.POINTER(ctypes.c_int64))


def doubles(address: int) -> Any:
    return ctypes.cast(address, ctypes.POINTER(ctypes.c_double))


def pixels(address: int) -> Any:
    """The unsigned 32-bit integers at an address."""
    return ctypes.cast(address, ctypes.POINTER(ctypes.c_uint32))


def call(address: int, a: int, b: int, c: int) -> int:
    """Call the compiled function at an address."""
    return int(ctypes.CFUNCTYPE(*[ctypes.c_int64] * 4)(address)(a, b, c))
