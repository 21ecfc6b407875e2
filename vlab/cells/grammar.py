"""The restricted grammar of equations, with their dimensions.

equation   = sum [ "if" condition "else" equation ]
condition  = comparison { ("and" | "or") comparison }
sum        = product { ("+" | "-") product }
product    = factor { ["*" | "/"] factor }
factor     = ["-"] atom [ "^" factor ]
atom       = number [unit] | name | function "(" equation {"," equation} ")" | "(" equation ")"
"""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from ..core.errors import VlabError, quoted, unknown
from ..core.formulas import Formula, apply, exp, formula, greatest, least, log, where

MAX_LENGTH = 2000  # letters in an equation
MAX_NESTING = 30
Powers = tuple[float, float, float]  # of voltage, time and concentration
PURE, VOLTAGE, TIME, RATE, CONCENTRATION = (0, 0, 0), (1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1)
UNITS: dict[str, tuple[float, Powers]] = {
    "mV": (1e-3, VOLTAGE),
    "ms": (1e-3, TIME),
    "sec": (1.0, TIME),
    "Hz": (1.0, RATE),
    "kHz": (1e3, RATE),
    "mM": (1.0, CONCENTRATION),
    "uM": (1e-3, CONCENTRATION),
    "nM": (1e-6, CONCENTRATION),
}
_FUNCTIONS: dict[str, Callable[[Formula], Formula]] = {
    "exp": exp,
    "ln": log,
    "log": log,
    "log10": lambda x: log(x) / log(10.0),
    "tanh": lambda x: 1 - 2 / (exp(2 * x) + 1),
    "sinh": lambda x: (exp(x) - exp(-x)) / 2,
    "cosh": lambda x: (exp(x) + exp(-x)) / 2,
}
_OTHERS = ("sqrt", "abs", "H", "min", "max")
RESERVED = {*UNITS, *_FUNCTIONS, *_OTHERS, "if", "else", "and", "or"} - {"H"}
_COMPARISONS = ("<", ">", "<=", ">=", "==", "!=")
# As word processors and LEMS spell them.
_SPELLINGS = {
    "−": "-",
    "–": "-",
    "×": "*",
    "·": "*",
    "⋅": "*",
    "**": "^",
    "≤": "<=",
    "≥": ">=",
    "[": "(",
    "]": ")",
    "{": "(",
    "}": ")",
    "µM": "uM",
    "μM": "uM",
    ".gt.": ">",
    ".lt.": "<",
    ".geq.": ">=",
    ".leq.": "<=",
    ".ge.": ">=",
    ".le.": "<=",
    ".eq.": "==",
    ".neq.": "!=",
    ".and.": "and",
    ".or.": "or",
}
ARGUMENTS = r"\(\s*(?:V|Ca|T)\s*(?:,\s*(?:V|Ca|T)\s*){0,2}\)"  # as in alpha_m(V)
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_TOKEN = re.compile(
    r"\s*(\.[a-z]{2,3}\.|(?:[0-9]+(?:\.(?![a-z]{2,3}\.)[0-9]*)?|\.[0-9]+)(?:[eE][+−-]?[0-9]+)?"
    rf"|[{_RAISED}]+|[^\W\d{_RAISED}][^\W{_RAISED}]*|\*\*|[<>=!]=|\S)"
)


class Mistake(VlabError):
    """With where it is, for an editor to point at. Lines and columns count from 1, and 0 is unknown."""

    line = column = 0


def mistake(problem: str, column: int = 0, line: int = 0) -> Mistake:
    error = Mistake(problem, f"line {line}" * bool(line) + f", column {column}" * bool(line and column))
    error.line, error.column = line, column
    return error


class Quantity(NamedTuple):
    value: Formula
    powers: Powers = PURE


Meaning = Callable[[str], Quantity]


def in_words(powers: Powers) -> str:
    named: dict[Powers, str] = {
        PURE: "a plain number",
        VOLTAGE: "a voltage",
        TIME: "a time",
        RATE: "a rate",
        CONCENTRATION: "a concentration",
    }
    parts = (
        f"{unit}^{power:g}".removesuffix("^1")
        for unit, power in zip(("mV", "ms", "mM"), powers, strict=True)
        if power
    )
    return named.get(powers) or f"in {'·'.join(parts)}"


def _scaled(powers: Powers, by: float, plus: Powers = PURE) -> Powers:
    a, b, c = (power * by + other for power, other in zip(powers, plus, strict=True))
    return a, b, c


def tokens_of(text: str, offset: int = 0) -> list[tuple[str, int]]:
    """Each with its column."""
    if len(text) > MAX_LENGTH:
        raise mistake(f"an equation may have {MAX_LENGTH:,} letters at most; name its parts", offset + 1)
    found = []
    for match in _TOKEN.finditer(text):
        token, column = _SPELLINGS.get(match[1], match[1]), offset + match.start(1) + 1
        if token[0] in _RAISED:
            power = token.translate(str.maketrans(_RAISED, "0123456789-"))
            found += [(each, column) for each in ("^", *re.findall("-|[0-9]+", power))]
        else:
            found.append((token, column))
    return found


class _Parser:
    def __init__(self, text: str, offset: int, meaning: Meaning, textbook: bool) -> None:
        self.tokens, self.place, self.nesting = [*tokens_of(text, offset), ("", offset + len(text) + 1)], 0, 0
        self.meaning, self.textbook = meaning, textbook

    @property
    def next(self) -> str:
        return self.tokens[self.place][0]

    @property
    def column(self) -> int:
        return self.tokens[self.place][1]

    def ahead(self, count: int) -> list[str]:
        return [token for token, _ in self.tokens[self.place : self.place + count]]

    def take(self, *wanted: str) -> str:
        if (token := self.next) in wanted:
            self.place += 1
            return token
        return ""

    def expect(self, token: str, problem: str, column: int) -> None:
        if not self.take(token):
            raise self.stray() if self.next else mistake(problem, column)

    def stray(self) -> Mistake:
        if not self.next:
            return mistake("the equation ends too soon; finish it", self.column)
        remedy = {")": "it closes no bracket", ",": "write decimals with a point"}.get(
            self.next, "remove it, or put an operator before it"
        )
        return mistake(f"{quoted(self.next)} is out of place; {remedy}", self.column)

    def alike(self, a: Quantity, b: Quantity, column: int) -> Powers:
        if a.powers != b.powers and not (a.value.is_number(0) or b.value.is_number(0)):
            problem = f"one side is {in_words(a.powers)} and the other {in_words(b.powers)}"
            raise mistake(f"{problem}; give every number its unit, or none of them", column)
        return b.powers if a.value.is_number(0) else a.powers

    def equation(self) -> Quantity:
        if (nesting := self.nesting) > MAX_NESTING:
            raise mistake(f"it nests more than {MAX_NESTING} deep; name its parts", self.column)
        self.nesting += 1
        found, column = self.condition(), self.column
        if self.take("if"):
            test = self.condition()
            self.expect("else", "this 'if' has no 'else'; add one", column)
            other = self.equation()
            found = Quantity(where(test.value, found.value, other.value), self.alike(found, other, column))
        self.nesting = nesting
        return found

    def condition(self) -> Quantity:
        found = self.conjunction()
        while self.take("or"):
            found = Quantity(greatest(found.value, self.conjunction().value))
        return found

    def conjunction(self) -> Quantity:
        found = self.comparison()
        while self.take("and"):
            found = Quantity(found.value * self.comparison().value)
        return found

    def comparison(self) -> Quantity:
        left, column = self.sum(), self.column
        if not (sign := self.take(*_COMPARISONS)):
            return left
        self.alike(left, right := self.sum(), column)
        a, b = (right.value, left.value) if ">" in sign else (left.value, right.value)
        truth = apply(sign.replace(">", "<").replace("!", "="), a, b)
        return Quantity(1 - truth if sign == "!=" else truth)

    def sum(self) -> Quantity:
        found = self.product()
        while (column := self.column) and (sign := self.take("+", "-")):
            other = self.product()
            found = Quantity(apply(sign, found.value, other.value), self.alike(found, other, column))
        return found

    def product(self) -> Quantity:
        found, last = self.factor(), ""
        while True:
            sign = self.take("*", "/")
            adjoins = self.textbook and (
                self.next == "("
                or (self.next.isidentifier() and self.next not in ("if", "else", "and", "or"))
            )
            if not sign and not adjoins:
                return found
            if not sign and last == "/":
                raise mistake(
                    "it is not clear whether this is above the line or below it; add brackets or a *",
                    self.column,
                )
            other, last = self.factor(), sign or "*"
            found = Quantity(
                apply(last, found.value, other.value),
                _scaled(other.powers, -1 if last == "/" else 1, found.powers),
            )

    def factor(self) -> Quantity:
        sign = 1.0
        while token := self.take("+", "-"):
            sign *= -1 if token == "-" else 1
        found, column = self.atom(), self.column
        if self.take("^"):
            self.nesting += 1
            if self.nesting > MAX_NESTING:
                raise mistake(f"it nests more than {MAX_NESTING} deep; name its parts", column)
            power = self.factor()
            self.nesting -= 1
            if power.powers != PURE or (found.powers != PURE and power.value.operation != "number"):
                raise mistake(
                    "a power must be a plain number, and a fixed one if its base has a unit", column
                )
            powers = PURE if found.powers == PURE else _scaled(found.powers, power.value.value)
            found = Quantity(found.value**power.value, powers)
        return Quantity(sign * found.value, found.powers)

    def atom(self) -> Quantity:
        token, column = self.tokens[self.place]
        if self.take("("):
            found = self.equation()
            self.expect(")", "this bracket is never closed; close it", column)
            return found
        if re.match(r"\.?[0-9]", token):
            self.place += 1
            if (value := float(token.replace("−", "-"))) > 1e300:
                raise mistake(f"{quoted(token)} is too large a number", column)
            if self.textbook and self.next in UNITS:
                unit = self.factor()
                return Quantity(value * unit.value, unit.powers)
            if (
                self.textbook and self.ahead(2) == ["1", "/"] and self.ahead(3)[2] in (*UNITS, "s")
            ):  # 0.04 1/ms
                self.place += 2
                unit = self.factor()
                return Quantity(value / unit.value, _scaled(unit.powers, -1))
            return Quantity(formula(value))
        if not token.isidentifier() or token in ("if", "else", "and", "or"):
            raise self.stray()
        self.place += 1
        if token in (*_FUNCTIONS, *_OTHERS) and (self.next == "(" or token != "H"):
            return self.call(token, column)
        if self.textbook and token in UNITS:
            return Quantity(formula(UNITS[token][0]), UNITS[token][1])
        try:
            if self.next == "(" and (
                not self.textbook or token in ("sin", "cos", "tan", "random", "floor", "ceil")
            ):
                raise unknown("function", token, [*_FUNCTIONS, *_OTHERS])
            found = self.meaning(token)
        except VlabError as error:
            if isinstance(error, Mistake) and error.line:
                raise
            if token != "e" or not self.textbook:
                raise mistake(str(error), column) from None
            if self.ahead(2) != ["^", "("]:
                raise mistake("it is not clear what e is raised to; write exp(x) or e^(x)", column) from None
            return Quantity(formula(math.e))
        if self.next == "(" and token not in ("V", "Ca", "T"):
            self.arguments(token, column, found.value)
        return found

    def arguments(self, name: str, column: int, value: Formula) -> None:
        """Passes over the (V) of alpha_m(V), which would otherwise be a factor."""
        if listed := re.match(ARGUMENTS, "".join(self.ahead(7))):
            if not value.names:
                raise mistake(f"{name} is a constant; write {name} alone, or put a * after it", column)
            self.place += 3 + 2 * listed[0].count(",")
        elif self.column == column + len(name) and value.names & {"V", "Ca"}:
            raise mistake(
                f"{name} cannot be given another argument; write it out, or put a * after it for a product",
                column,
            )

    def call(self, function: str, column: int) -> Quantity:
        if not self.take("("):
            raise mistake(f"{function} needs brackets, as in {function}(x)", column)
        found = self.equation()
        if function in ("min", "max"):
            self.expect(",", f"{function} takes two values, with a comma between", column)
            other = self.equation()
            found = Quantity(
                (least if function == "min" else greatest)(found.value, other.value),
                self.alike(found, other, column),
            )
        self.expect(")", "this bracket is never closed; close it", column)
        if function in _FUNCTIONS and found.powers != PURE:
            raise mistake(
                f"{function} needs a plain number, and this is {in_words(found.powers)}; divide it by one",
                column,
            )
        if function in ("sqrt", "abs"):
            return Quantity(
                apply(function, found.value), _scaled(found.powers, 0.5 if function == "sqrt" else 1)
            )
        if function == "H":
            return Quantity(apply("<", 0.0, found.value))
        return Quantity(_FUNCTIONS[function](found.value)) if function in _FUNCTIONS else found


def parse(text: str, meaning: Meaning, *, textbook: bool = True, offset: int = 0) -> Quantity:
    """`meaning` gives what a name stands for. In a `textbook` there are units, and factors may adjoin."""
    parser = _Parser(text, offset, meaning, textbook)
    found = parser.equation()
    if parser.next:
        raise parser.stray()
    return found
