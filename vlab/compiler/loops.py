"""The loops around an instrument's equations, in LLVM's language.

An instrument's `step` works on one record, `self`. The loops copy a lane's numbers into a record,
call `step` and copy them back. Once `step` is inlined the optimiser dissolves the record into
registers, and since the buffers are declared not to overlap it vectorises the loop over lanes.
"""

import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from ..core.events import event
from .frame import ALL_OUTPUTS, BLOCK, CONSTANTS, KEY, PORTS, STATE, STREAM_WORDS, Layout, flatten

_MINOR = "the minor outputs"
_TINY = 1e-150  # state below this is set to zero long before it becomes a slow denormal number


def double(value: float) -> str:
    return "0x" + struct.pack(">d", value).hex()


class _Writer:
    """The text of one function's body."""

    def __init__(self, layout: Layout, lanes: int) -> None:
        self.layout, self.lanes = layout, lanes
        self.constants = len(list(flatten(tuple(layout.constants.values()))))
        self.rows = STREAM_WORDS + len(layout.initial)
        self.ports = len(layout.inputs) + len(layout.outputs)
        self.lines = [
            f"%self = alloca [{self.constants + self.rows + self.ports + len(layout.arrays)} x double]",
            "%bad = alloca i64",
            "store i64 0, ptr %bad",
        ]

    def do(self, instruction: str) -> None:
        self.lines.append(instruction)

    def let(self, expression: str) -> str:
        name = f"%v{len(self.lines)}"
        self.do(f"{name} = {expression}")
        return name

    def at(self, base: str, index: int | str, lane: str = "0") -> str:
        row = self.let(f"getelementptr inbounds double, ptr {base}, i64 {index}")
        return self.let(f"getelementptr inbounds double, ptr {row}, i64 {lane}")

    def copy(self, source: str, target: str, kind: str = "double") -> str:
        value = self.let(f"load {kind}, ptr {source}")
        self.do(f"store {kind} {value}, ptr {target}")
        return value

    @contextmanager
    def loop(self, count: int | str, over_lanes: bool = False) -> Iterator[str]:
        """Repeat the enclosed text `count` times, which must be at least once."""
        n = len(self.lines)
        self.do(f"br label %before{n}\nbefore{n}:\nbr label %top{n}\ntop{n}:")
        self.do(f"%i{n} = phi i64 [0, %before{n}], [%next{n}, %bottom{n}]")
        yield f"%i{n}"
        self.do(f"br label %bottom{n}\nbottom{n}:\n%next{n} = add nuw nsw i64 %i{n}, 1")
        more = self.let(f"icmp slt i64 %next{n}, {count}")
        self.do(f"br i1 {more}, label %top{n}, label %after{n}" + (", !llvm.loop !0" if over_lanes else ""))
        self.do(f"after{n}:")

    def field(self, row: int) -> str:
        """Where `self` keeps a row of the state; the ports follow the state."""
        return self.at("%self", self.constants + row)

    def load_constants(self) -> None:
        for index in range(self.constants):
            self.copy(self.at("%constants", index), self.at("%self", index))

    def point_to_arrays(self, lane: str, clear: bool = False) -> None:
        for index, name in enumerate(self.layout.arrays):
            slot = PORTS + self.ports + 2 * index
            base = self.let(f"load ptr, ptr {self.at('%frame', slot)}")
            length = self.let(f"load i64, ptr {self.at('%frame', slot + 1)}")
            own = self.at(base, self.let(f"mul i64 {lane}, {length}"))
            self.do(f"store ptr {own}, ptr {self.field(self.rows + self.ports + index)}")
            if clear and name not in self.layout.tables:
                with self.loop(length) as element:
                    self.do(f"store double 0.0, ptr {self.at(own, element)}")

    @contextmanager
    def substeps(self) -> Iterator[tuple[str, str] | None]:
        """Repeat for each sub-step, giving its number and their count as doubles; or just once."""
        if "substeps_" not in self.layout.constants:
            yield None
            return
        count = self.let("load double, ptr %constants")
        with self.loop(self.let(f"fptosi double {count} to i64")) as index:
            yield self.let(f"sitofp i64 {index} to double"), count

    def merged(self, value: str, place: str, is_events: bool, index: str, count: str) -> str:
        """A sample's output from its sub-steps: a signal is that of the first, and an event keeps its
        time.
        """
        first, earlier = self.let(f"fcmp oeq double {index}, 0.0"), self.let(f"load double, ptr {place}")
        kept = self.let(f"select i1 {first}, double {value}, double {earlier}")
        if not is_events:
            return kept
        before = self.let(f"fmul double {index}, {double(event(0.5) * 2 - 2)}")
        offset = self.let(f"fadd double {before}, {self.let(f'fsub double {value}, 1.0')}")
        moved = self.let(f"fadd double 1.0, {self.let(f'fdiv double {offset}, {count}')}")
        return self.let(
            f"select i1 {self.let(f'fcmp une double {value}, 0.0')}, double {moved}, double {kept}"
        )

    def move_state(self, lane: str, back: bool) -> None:
        if not back:
            self.point_to_arrays(lane)
        for row in range(self.rows):
            stored, field = self.at("%state", row * self.lanes, lane), self.field(row)
            source, target = (field, stored) if back else (stored, field)
            self.copy(source, target, "i64" if row < STREAM_WORDS else "double")

    def note_if_not_finite(self, value: str) -> str:
        size = self.let(f"call double @llvm.fabs.f64(double {value})")
        bad = self.let(f"zext i1 {self.let(f'fcmp ueq double {size}, ' + double(float('inf')))} to i64")
        self.do(f"store i64 {self.let(f'or i64 {bad}, ' + self.let('load i64, ptr %bad'))}, ptr %bad")
        return size

    def one_step(
        self,
        symbol: str,
        sample: str,
        lane: str,
        substep: tuple[str, str] | None,
        skipped: Sequence[str] = (),
    ) -> None:
        row = self.let(f"mul nsw i64 {sample}, {self.lanes}")
        inputs = len(self.layout.inputs)
        for port in range(self.ports):
            if port < inputs:
                self.copy(self.at(f"%port{port}", row, lane), self.field(self.rows + port))
            else:
                self.do(f"store double 0.0, ptr {self.field(self.rows + port)}")
        self.do(f'call void @"{symbol}"(ptr %self)')
        total = "-0.0"  # of the signals: it is finite only if they all are
        for port, name in enumerate(self.layout.outputs, inputs):
            if name in skipped:
                continue
            value, place = (
                self.let(f"load double, ptr {self.field(self.rows + port)}"),
                self.at(f"%port{port}", row, lane),
            )
            if name not in self.layout.events:
                total = self.let(f"fadd double {total}, {value}")
            if substep:
                value = self.merged(value, place, name in self.layout.events, *substep)
            self.do(f"store double {value}, ptr {place}")
        self.note_if_not_finite(total)
        for button in self.layout.buttons:
            self.do(f"store double 0.0, ptr {self.field(self.layout.row_of(button))}")

    def either(self, place: str, kind: str) -> Iterator[bool]:
        """Write what follows twice: for the word at `place` being zero, and for its not being."""
        n, value = len(self.lines), self.let(f"load {kind}, ptr {place}")
        test = self.let(f"icmp ne i64 {value}, 0" if kind == "i64" else f"fcmp une double {value}, 0.0")
        self.do(f"br i1 {test}, label %True{n}, label %False{n}")
        for truth in (False, True):
            self.do(f"{truth}{n}:")
            yield truth
            self.do(f"br label %joined{n}")
        self.do(f"joined{n}:")

    def cases(self, names: Sequence[str]) -> Iterator[dict[str, bool]]:
        """Write what follows for each way in which some names can be zero or not.

        A vector loop works out both sides of every branch, unless it is told which is taken.
        """
        if not names:
            yield {}
            return
        if names[0] == _MINOR:
            place, kind = self.at("%frame", ALL_OUTPUTS), "i64"
        else:
            is_constant, row = self.layout.place_of(names[0])
            place, kind = (
                self.at("%constants", row) if is_constant else self.at("%state", row * self.lanes),
                "double",
            )
        for truth in self.either(place, kind):
            for rest in self.cases(names[1:]):
                yield {names[0]: truth} | rest

    def assume(self, case: Mapping[str, bool]) -> None:
        for name in [name for name in case if name != _MINOR]:
            is_constant, row = self.layout.place_of(name)
            field = self.at("%self", row) if is_constant else self.field(row)
            if not case[name] or not is_constant:  # state that is branched on is a truth value
                self.do(f"store double {float(case[name])}, ptr {field}")
            else:
                self.copy(self.at("%constants", row), field)

    def tidy_state(self) -> None:
        """At the end of a block, flush tiny state and look for any that is not finite."""
        if not self.layout.initial:
            return
        self.do(f"br i1 {self.let(f'icmp eq i64 %end, {BLOCK}')}, label %tidy, label %done\ntidy:")
        with self.loop(len(self.layout.initial) * self.lanes) as index:
            place = self.at("%state", STREAM_WORDS * self.lanes, index)
            value = self.let(f"load double, ptr {place}")
            tiny = self.let(f"fcmp olt double {self.note_if_not_finite(value)}, {double(_TINY)}")
            self.do(f"store double {self.let(f'select i1 {tiny}, double 0.0, double {value}')}, ptr {place}")
        self.do("br label %done\ndone:")

    def function(self, name: str, ports: int) -> str:
        """The body as `name(frame, first, count)`, through an inner function whose pointers never overlap."""
        self.do(f"ret i64 {self.let('load i64, ptr %bad')}")
        slots = {"%constants": CONSTANTS, "%state": STATE} | {f"%port{n}": PORTS + n for n in range(ports)}
        arguments = ", ".join(
            [*(f"ptr noalias {slot}" for slot in slots), "ptr %frame, i64 %first, i64 %count"]
        )
        lines = [f"define internal i64 @{name}_body({arguments}) #0 {{", *self.lines, "}"]
        lines += [f"define i64 @{name}(i64 %address, i64 %first, i64 %count) #0 {{"]
        lines += ["%frame = inttoptr i64 %address to ptr"]
        for slot, index in slots.items():
            lines += [
                f"{slot}.at = getelementptr i64, ptr %frame, i64 {index}",
                f"{slot} = load ptr, ptr {slot}.at",
            ]
        return "\n".join([*lines, f"%result = call i64 @{name}_body({arguments})", "ret i64 %result", "}"])


def _one_lane(code: _Writer, symbol: str, shortcut: str) -> None:
    code.move_state("0", back=False)
    if shortcut:
        place = code.let(f"ptrtoint ptr {code.at('%port0', '%first')} to i64")
        code.do(f'call void @"{shortcut}"(ptr %self, i64 {place}, i64 %count)')
    else:
        with code.loop("%count") as done, code.substeps() as substep:
            code.one_step(symbol, code.let(f"add nsw i64 %first, {done}"), "0", substep)
    code.move_state("0", back=True)


def _every_lane(code: _Writer, symbol: str, sample: str, substep: tuple[str, str] | None) -> None:
    layout = code.layout
    for case in code.cases([*layout.branches, *[_MINOR] * bool(layout.minor)]):
        with code.loop(code.lanes, over_lanes=True) as lane:
            code.move_state(lane, back=False)
            code.assume(case)
            code.one_step(symbol, sample, lane, substep, () if case.get(_MINOR, True) else layout.minor)
            code.move_state(lane, back=True)


def _eventful_lanes(code: _Writer, symbol: str, sample: str) -> None:
    """The whole step, one at a time, for the lanes in which the quiet one has left a negative event."""
    layout, lanes = code.layout, code.lanes
    port = f"%port{len(layout.inputs) + layout.outputs.index(layout.events[0])}"
    row = code.let(
        f"load <{lanes} x double>, ptr {code.at(port, code.let(f'mul nsw i64 {sample}, {lanes}'))}, align 8"
    )
    flags = code.let(
        f"bitcast <{lanes} x i1> "
        f"{code.let(f'fcmp olt <{lanes} x double> {row}, zeroinitializer')} to i{lanes}"
    )
    code.do(f"store i64 {code.let(f'zext i{lanes} {flags} to i64')}, ptr %left")
    code.do("br label %more\nmore:")
    left = code.let("load i64, ptr %left")
    code.do(f"br i1 {code.let(f'icmp ne i64 {left}, 0')}, label %redo, label %redone\nredo:")
    lane = code.let(f"call i64 @llvm.cttz.i64(i64 {left}, i1 true)")
    code.do(f"store i64 {code.let(f'and i64 {left}, ' + code.let(f'sub i64 {left}, 1'))}, ptr %left")
    code.load_constants()
    code.move_state(lane, back=False)
    code.one_step(symbol, sample, lane, None)
    code.move_state(lane, back=True)
    code.do("br label %more\nredone:")


def _step(layout: Layout, lanes: int, symbol: str, shortcut: str) -> str:
    """Advance `count` samples from row `first` of the buffers. Returns non-zero if a number is not finite."""
    code = _Writer(layout, lanes)
    code.do("%left = alloca i64\n%end = add i64 %first, %count")
    code.load_constants()
    if lanes == 1:
        _one_lane(code, symbol, shortcut)
    else:
        with code.loop("%count") as done, code.substeps() as substep:
            sample = code.let(f"add nsw i64 %first, {done}")
            _every_lane(code, shortcut or symbol, sample, substep)
            if shortcut:
                _eventful_lanes(code, symbol, sample)
    code.tidy_state()
    return code.function("step", code.ports)


def _start(layout: Layout, lanes: int, symbol: str, open_stream: str) -> str:
    """Put the lanes at time zero of the trials that begin with number `first`."""
    code = _Writer(layout, lanes)
    code.load_constants()
    key = ", ".join("i64 " + code.let(f"load i64, ptr {code.at('%frame', KEY + n)}") for n in range(3))
    with code.loop(lanes) as lane:
        code.point_to_arrays(lane, clear=True)
        for row, value in enumerate(layout.initial + [0.0] * code.ports, STREAM_WORDS):
            code.do(f"store double {double(value)}, ptr {code.field(row)}")
        code.do(f'call void @"{open_stream}"(ptr %self, {key}, i64 {code.let(f"add i64 %first, {lane}")})')
        code.do(f'call void @"{symbol}"(ptr %self)')
        code.move_state(lane, back=True)
    return code.function("start", 0)


def kernel_text(
    layout: Layout, lanes: int, width: int, step: str, start: str, open_stream: str, shortcut: str = ""
) -> str:
    """A module that exports `step` and `start`, given the symbols of the functions they wrap.

    `width` is the number of lanes in a vector. With 0 the optimiser chooses.
    """
    return "\n".join(
        [
            _step(layout, lanes, step, shortcut),
            _start(layout, lanes, start, open_stream),
            *(f'declare void @"{symbol}"(ptr)' for symbol in {step, start}),
            f'declare void @"{open_stream}"(ptr, i64, i64, i64, i64)',
            f'declare void @"{shortcut}"(ptr{", i64, i64" * (lanes == 1)})' * bool(shortcut),
            "declare i64 @llvm.cttz.i64(i64, i1)",
            "declare double @llvm.fabs.f64(double)",
            'attributes #0 = { nounwind "prefer-vector-width"="512" "min-legal-vector-width"="512" }',
            # Unrolled, the loop over lanes would be gone before the vectoriser saw it. Interleaved, its
            # vectors fill each other's waits; more than two at once run out of registers.
            '!0 = distinct !{!0, !1, !2, !3}\n!1 = !{!"llvm.loop.unroll.disable"}',
            '!2 = !{!"llvm.loop.interleave.count", i32 2}',
            f'!3 = !{{!"llvm.loop.vectorize.width", i32 {width}}}',
        ]
    )
