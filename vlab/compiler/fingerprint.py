"""Everything that a compiled function depends on, so that the cache never serves old code."""

import hashlib
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from .fusing import is_fused

_BUILT_INTO_NUMBA = ("builtins", "cmath", "ctypes", "math", "numba", "numpy", "operator", "struct")


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _is_ours(module: str | None) -> bool:
    return (module or "").partition(".")[0] not in _BUILT_INTO_NUMBA


def _referred_to(function: Any) -> Iterator[object]:
    """The values that numba freezes into a function: globals, modules' members, cells and defaults."""
    names = sorted({name for code in _codes(function.__code__) for name in code.co_names})
    spaces, seen = [function.__globals__], set()
    while spaces:
        space = spaces.pop()
        for value in (space[name] for name in names if name in space):
            if not isinstance(value, ModuleType):
                yield value
            elif _is_ours(value.__name__) and value not in seen:
                seen.add(value)
                spaces.append(vars(value))
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    yield from function.__defaults__ or ()


def _reachable(function: Callable[..., Any]) -> list[object]:
    found: list[object] = [function]
    for each in found:
        source = getattr(each, "py_func", each)  # a helper may be numba's own njit function
        if isinstance(source, FunctionType) and _is_ours(source.__module__):
            new = list(_referred_to(source))
            found += [value for value in new if not callable(value) or all(value is not old for old in found)]
    return found


def functions_used(function: Callable[..., Any]) -> list[Callable[..., Any]]:
    """The plain Python functions that `function` calls, at any depth."""
    return [
        each
        for each in _reachable(function)[1:]
        if isinstance(each, FunctionType) and _is_ours(each.__module__)
    ]


def _describe(value: object) -> object:
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType):
        return is_fused(value), [
            (code.co_code, code.co_names, [c for c in code.co_consts if not isinstance(c, CodeType)])
            for code in _codes(value.__code__)
        ]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, type):
        return value.__qualname__, getattr(value, "_fields", None)
    return value


def fingerprint(*functions: Callable[..., Any]) -> str:
    described = [_describe(each) for function in functions for each in _reachable(function)]
    return hashlib.sha256(repr(described).encode()).hexdigest()
