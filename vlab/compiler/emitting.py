"""From `Equations` straight to LLVM's language. No Python is generated, and numba is not needed."""

import math
from collections.abc import Mapping

from ..core.formulas import Equations, Formula, in_order
from .frame import STREAM_WORDS, Layout, flatten
from .loops import double

_INSTRUCTIONS = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_COMPARISONS = {"<": "olt", "<=": "ole", "==": "oeq"}
_ROUNDER = 1.5 * 2.0**52
SYMBOLS = "equations_step", "equations_start", "equations_stream"


def _places(layout: Layout) -> dict[str, int]:
    """Where `self` keeps each name, as `lowering.self_type` has it."""
    singles = dict.fromkeys(layout.buttons + layout.inputs + layout.outputs, 0.0)
    places, place = dict[str, int](), 0
    for name, sample in (
        layout.constants | {"stream_": (0,) * STREAM_WORDS} | layout.state | singles
    ).items():
        size = len(list(flatten(sample)))
        places |= {name: place} | {f"{name}.{n}": place + n for n in range(size)}
        place += size
    return places


class _Body:
    def __init__(self, places: Mapping[str, int]) -> None:
        self.places, self.lines = places, list[str]()

    def let(self, expression: str) -> str:
        self.lines.append(f"%v{len(self.lines)} = {expression}")
        return f"%v{len(self.lines) - 1}"

    def at(self, name: str) -> str:
        return self.let(f"getelementptr inbounds double, ptr %self, i64 {self.places[name]}")

    def call(self, function: str, *terms: str | float) -> str:
        arguments = ", ".join(f"double {each if isinstance(each, str) else double(each)}" for each in terms)
        return self.let(f"call double @llvm.{function}.f64({arguments})")

    def fma(self, *terms: str | float) -> str:
        return self.call("fmuladd", *terms)

    def series(self, x: str, coefficients: list[float]) -> str:
        """In Estrin's arrangement, as `maths.exp_near_zero`. The lowest coefficient comes first."""
        terms: list[str | float] = list(coefficients)
        while len(terms) > 1:
            terms = [
                self.fma(x, terms[n + 1], terms[n]) if n + 1 < len(terms) else terms[n]
                for n in range(0, len(terms), 2)
            ]
            x = self.let(f"fmul double {x}, {x}")
        return str(terms[0])

    def exp(self, x: str) -> str:
        """As `maths.exp`."""
        for test, limit in (("olt", double(-700.0)), ("ogt", double(700.0))):
            x = self.let(
                f"select i1 {self.let(f'fcmp {test} double {x}, {limit}')}, double {limit}, double {x}"
            )
        rounded = self.fma(x, 1 / math.log(2), _ROUNDER)
        k = self.let(f"fsub double {rounded}, {double(_ROUNDER)}")
        r = self.fma(k, -1.9082149292705877e-10, self.fma(k, -0.6931471803691238, x))
        biased = self.let(f"add i64 {self.let(f'bitcast double {rounded} to i64')}, 1023")
        power = self.let(f"bitcast i64 {self.let(f'shl i64 {biased}, 52')} to double")
        return self.let(f"fmul double {self.series(r, [1 / math.factorial(n) for n in range(13)])}, {power}")

    def log(self, x: str) -> str:
        """As `maths.log`, but not a number unless x is positive."""
        bits = self.let(f"bitcast double {x} to i64")
        exponent = self.let(f"ashr i64 {self.let(f'sub i64 {bits}, {int(double(math.sqrt(0.5)), 16)}')}, 52")
        rest = self.let(f"sub i64 {bits}, {self.let(f'shl i64 {exponent}, 52')}")
        mantissa = self.let(f"bitcast i64 {rest} to double")
        below, above = (self.let(f"{each} double {mantissa}, 1.0") for each in ("fsub", "fadd"))
        s = self.let(f"fdiv double {below}, {above}")
        tail = self.series(self.let(f"fmul double {s}, {s}"), [2 / (2 * n + 1) for n in range(10)])
        value = self.fma(
            self.let(f"sitofp i64 {exponent} to double"), math.log(2), self.let(f"fmul double {s}, {tail}")
        )
        return self.let(
            f"select i1 {self.let(f'fcmp ogt double {x}, 0.0')}, double {value}, double {double(math.nan)}"
        )

    def value(self, each: Formula, known: Mapping[Formula, str]) -> str:
        operation, terms = each.operation, [known[part] for part in each.parts]
        if operation == "number":
            return double(each.value)
        if operation == "name":
            return self.let(f"load double, ptr {self.at(each.value)}")
        if operation in ("+", "-") and "*" in (kinds := [part.operation for part in each.parts]):
            # By a fixed rule, as in `fusing`, so that a lane and the live bench round alike.
            side = kinds.index("*")
            (a, b), c = (known[part] for part in each.parts[side].parts), terms[1 - side]
            if operation == "-":
                a, c = (self.let(f"fneg double {a}"), c) if side else (a, self.let(f"fneg double {c}"))
            return self.fma(a, b, c)
        if operation in _INSTRUCTIONS:
            return self.let(f"{_INSTRUCTIONS[operation]} double {terms[0]}, {terms[1]}")
        if operation in _COMPARISONS:
            truth = self.let(f"fcmp {_COMPARISONS[operation]} double {terms[0]}, {terms[1]}")
            return self.let(f"select i1 {truth}, double 1.0, double 0.0")
        if operation == "where":
            truth = self.let(f"fcmp une double {terms[0]}, 0.0")
            return self.let(f"select i1 {truth}, double {terms[1]}, double {terms[2]}")
        if operation in ("exp", "log"):
            return self.exp(terms[0]) if operation == "exp" else self.log(terms[0])
        return self.call({"abs": "fabs", "sqrt": "sqrt"}[operation], terms[0])


def _function(symbol: str, assignments: Mapping[str, Formula], places: Mapping[str, int]) -> str:
    body, known = _Body(places), dict[Formula, str]()
    for each in in_order(assignments.values()):
        known[each] = body.value(each, known)
    for name, each in assignments.items():
        body.lines.append(f"store double {known[each]}, ptr {body.at(name)}")
    return "\n".join([f"define void @{symbol}(ptr %self) {{", *body.lines, "ret void", "}"])


def module_text(equations: Equations, layout: Layout) -> str:
    """The three functions that `loops.kernel_text` wraps. Equations draw no random numbers."""
    places = _places(layout)
    return "\n".join(
        [
            _function(SYMBOLS[0], equations.step, places),
            _function(SYMBOLS[1], equations.start, places),
            f"define void @{SYMBOLS[2]}(ptr %self, i64 %a, i64 %b, i64 %c, i64 %trial) {{",
            f"%stream = getelementptr inbounds double, ptr %self, i64 {places['stream_']}",
            f"store [{STREAM_WORDS} x i64] zeroinitializer, ptr %stream\nret void\n}}",
            "declare double @llvm.fmuladd.f64(double, double, double)",
            *(f"declare double @llvm.{name}.f64(double)" for name in ("fabs", "sqrt")),
        ]
    )
