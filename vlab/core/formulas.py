"""Arithmetic as data: what a file's equations become, so that nothing in the file is ever run.

Equal formulas are one object, so a shared part is worked out, and compiled, once.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from .errors import VlabError

MAX_DEPTH = 300
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "<": lambda a, b: np.less(a, b) * 1.0,
    "<=": lambda a, b: np.less_equal(a, b) * 1.0,
    "==": lambda a, b: np.equal(a, b) * 1.0,
    "exp": lambda x: np.exp(np.clip(x, -700, 700)),
    "log": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "where": np.where,
}
_made: "WeakValueDictionary[object, Formula]" = WeakValueDictionary()


class Formula:
    """A "number", a "name", or an operation on other formulas. A comparison is 1 or 0."""

    __slots__ = ("__weakref__", "depth", "names", "operation", "parts", "value")
    operation: str
    value: Any
    parts: tuple["Formula", ...]
    names: frozenset[str]
    depth: int

    def __add__(self, other: "Term") -> "Formula":
        return apply("+", self, other)

    def __radd__(self, other: float) -> "Formula":
        return apply("+", other, self)

    def __sub__(self, other: "Term") -> "Formula":
        return apply("-", self, other)

    def __rsub__(self, other: float) -> "Formula":
        return apply("-", other, self)

    def __mul__(self, other: "Term") -> "Formula":
        return apply("*", self, other)

    def __rmul__(self, other: float) -> "Formula":
        return apply("*", other, self)

    def __truediv__(self, other: "Term") -> "Formula":
        return apply("/", self, other)

    def __rtruediv__(self, other: float) -> "Formula":
        return apply("/", other, self)

    def __neg__(self) -> "Formula":
        return apply("*", -1.0, self)

    def __lt__(self, other: "Term") -> "Formula":
        return apply("<", self, other)

    def __le__(self, other: "Term") -> "Formula":
        return apply("<=", self, other)

    def __pow__(self, other: "Term") -> "Formula":
        power = formula(other)
        if power.value == 0.5:
            return apply("sqrt", self)
        if power.operation != "number" or not (abs(power.value) <= 64 and power.value % 1 == 0):
            return exp(power * log(self))
        if (count := int(power.value)) <= 0:
            return 1 / self**-count if count else formula(1.0)
        half = self ** (count // 2)
        return half * half * self if count % 2 else half * half

    def is_number(self, value: float) -> bool:
        return self.operation == "number" and self.value == value


Term = Formula | float


def _interned(operation: str, value: object, parts: tuple[Formula, ...] = ()) -> Formula:
    key = operation, repr(value), *map(id, parts)
    if (found := _made.get(key)) is None:
        found = Formula()
        found.operation, found.value, found.parts = operation, value, parts
        found.names = frozenset([str(value)] if operation == "name" else []).union(
            *(each.names for each in parts)
        )
        found.depth = 1 + max((each.depth for each in parts), default=0)
        if found.depth > MAX_DEPTH:
            raise VlabError(f"it nests more than {MAX_DEPTH} operations; simplify it")
        _made[key] = found
    return found


def formula(term: Term) -> Formula:
    return term if isinstance(term, Formula) else _interned("number", float(term))


def name(text: str) -> Formula:
    return _interned("name", text)


def apply(operation: str, *terms: Term) -> Formula:
    """With numbers folded, and ones and zeros that change nothing left out."""
    parts = tuple(map(formula, terms))
    first, last = parts[0], parts[-1]
    if all(each.operation == "number" for each in parts):
        with np.errstate(all="ignore"):
            return formula(float(_OPERATIONS[operation](*(each.value for each in parts))))
    if operation == "where" and first.operation == "number":
        return parts[1] if first.value else last
    if (operation in "+-" and last.is_number(0)) or (operation in "*/" and last.is_number(1)):
        return first
    if (operation == "+" and first.is_number(0)) or (operation == "*" and first.is_number(1)):
        return last
    if (operation in "*/" and first.is_number(0)) or (operation == "*" and last.is_number(0)):
        return formula(0.0)
    if operation == "*" and last.operation == "number":
        return apply("*", last, first)
    if operation == "/" and last.operation == "number" and last.value and math.isfinite(1 / last.value):
        return apply("*", 1 / last.value, first)
    if operation == last.operation == "*" and first.operation == last.parts[0].operation == "number":
        return apply("*", first.value * last.parts[0].value, last.parts[1])
    return _interned(operation, None, parts)


def exp(x: Term) -> Formula:
    return apply("exp", x)


def log(x: Term) -> Formula:
    return apply("log", x)


def where(condition: Term, then: Term, otherwise: Term) -> Formula:
    return apply("where", condition, then, otherwise)


def least(a: Term, b: Term) -> Formula:
    return where(apply("<", b, a), b, a)


def greatest(a: Term, b: Term) -> Formula:
    return where(apply("<", a, b), b, a)


def in_order(roots: Iterable[Formula]) -> list[Formula]:
    """Every part of some formulas, each once and after its own parts."""
    found: dict[Formula, None] = {}
    waiting = list(roots)[::-1]
    while waiting:
        if missing := [each for each in waiting[-1].parts if each not in found]:
            waiting += missing[::-1]
        else:
            found[waiting.pop()] = None
    return list(found)


def rebuilt(roots: Iterable[Formula], change: Callable[[Formula], Formula]) -> list[Formula]:
    """With each part, from the leaves up, put through `change`."""
    new: dict[Formula, Formula] = {}
    for each in in_order(roots := list(roots)):
        new[each] = change(apply(each.operation, *(new[part] for part in each.parts)) if each.parts else each)
    return [new[each] for each in roots]


def replaced(root: Formula, names: Mapping[str, Term]) -> Formula:
    new: dict[Formula, Formula] = {}
    for each in in_order([root]):
        if each.parts:
            new[each] = apply(each.operation, *(new[part] for part in each.parts))
        else:
            new[each] = formula(names.get(each.value, each)) if each.operation == "name" else each
    return new[root]


def evaluated(roots: Iterable[Formula], names: Mapping[str, Any]) -> list[Any]:
    """The values of some formulas. The names may stand for arrays."""
    found: dict[Formula, Any] = {}
    with np.errstate(all="ignore"):
        for each in in_order(roots := list(roots)):
            if each.parts:
                found[each] = _OPERATIONS[each.operation](*(found[part] for part in each.parts))
            else:
                found[each] = names[each.value] if each.operation == "name" else each.value
    return [found[each] for each in roots]


def as_line(root: Formula, x: Formula) -> tuple[Formula, Formula] | None:
    """The slope and the intercept, if a formula is a straight line in a name."""
    found: dict[Formula, tuple[Formula, Formula]] = {}
    for each in in_order([root]):
        if x.value not in each.names or each is x:
            found[each] = (formula(1.0), formula(0.0)) if each is x else (formula(0.0), each)
            continue
        if each.operation not in ("+", "-", "*", "/"):
            return None
        (a, b), (c, d) = (found[part] for part in each.parts)
        if each.operation in "+-":
            found[each] = apply(each.operation, a, c), apply(each.operation, b, d)
        elif each.operation == "*" and (a.is_number(0) or c.is_number(0)):
            found[each] = a * d + b * c, b * d
        elif each.operation == "/" and c.is_number(0):
            found[each] = a * (1 / d), b * (1 / d)
        else:
            return None
    return found[root]


class Equations(NamedTuple):
    """An instrument's `start` and `step` as data: new values by name, all worked out from the old ones.

    A name such as "worked.3" is a place in a tuple.
    """

    start: Mapping[str, Formula]
    step: Mapping[str, Formula]
