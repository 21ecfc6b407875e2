"""From Python to LLVM's language, by numba. Imported only when something is not in the cache."""

import inspect
import operator
import re
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.datamodel import models
from numba.core.errors import NumbaError
from numba.extending import intrinsic, lower_builtin, overload, register_model, type_callable

from ..core.errors import VlabError
from . import primitives
from .fingerprint import functions_used
from .frame import CHECK_BOUNDS, STREAM_WORDS, Layout, flatten
from .fusing import as_compiled

_INT, _REAL = types.int64, types.float64
_WORD, _DOUBLE = ir.IntType(64), ir.DoubleType()
# No fast-math: reordering would let a trial's result depend on which lane or block it fell in.
_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
_known: set[Callable[..., Any]] = set()


def _primitive(function: Callable[..., Any], signature: Any, emit: Callable[..., Any]) -> None:
    """Have numba compile calls to `function` as whatever `emit(builder, *arguments)` builds."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return emit(builder, *arguments)

    def typed(*arguments: Any) -> Any:
        return signature

    # Emitted in place. An overload would have numba compile a whole function for each instruction.
    typed.pysig = inspect.signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda context: typed)
    lower_builtin(function, *signature.args)(generate)
    _known.add(function)


def _fused(builder: Any, *terms: Any) -> Any:
    kind = ir.FunctionType(_DOUBLE, [_DOUBLE] * 3)
    return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [_DOUBLE], kind), terms)


def _called(builder: Any, address: Any, *arguments: Any) -> Any:
    return builder.call(
        builder.inttoptr(address, ir.FunctionType(_WORD, [_WORD] * 3).as_pointer()), arguments
    )


def _pointer(function: Callable[..., Any], element: Any, machine: Any) -> None:
    _primitive(
        function, types.CPointer(element)(_INT), lambda builder, x: builder.inttoptr(x, machine.as_pointer())
    )


_primitive(primitives.fma, _REAL(_REAL, _REAL, _REAL), _fused)
_primitive(primitives.bits_of, _INT(_REAL), lambda builder, x: builder.bitcast(x, _WORD))
_primitive(primitives.from_bits, _REAL(_INT), lambda builder, x: builder.bitcast(x, _DOUBLE))
_primitive(primitives.add, _INT(_INT, _INT), ir.IRBuilder.add)
_primitive(primitives.left, _INT(_INT, _INT), ir.IRBuilder.shl)
_primitive(primitives.right, _INT(_INT, _INT), ir.IRBuilder.lshr)
_primitive(primitives.call, _INT(_INT, _INT, _INT, _INT), _called)
_pointer(primitives.words, _INT, _WORD)
_pointer(primitives.doubles, _REAL, _DOUBLE)
_pointer(primitives.pixels, types.uint32, ir.IntType(32))


class _Option(types.Type):  # type: ignore[misc]
    """A Choice: an index at run time, compared with words at compile time."""

    def __init__(self, options: tuple[str, ...]) -> None:
        self.options = options
        super().__init__(f"Option{options}")


register_model(_Option)(lambda manager, option: models.PrimitiveModel(manager, option, _DOUBLE))


@intrinsic  # type: ignore[untyped-decorator]
def _index(context: Any, option: Any) -> Any:
    return _REAL(option), lambda context, builder, signature, arguments: arguments[0]


def _compare(equal: bool) -> Callable[[Any, Any], Any]:
    def typed(option: Any, word: Any) -> Any:
        if isinstance(option, _Option) and getattr(word, "literal_value", None) in option.options:
            index = option.options.index(word.literal_value)
            return lambda option, word: (_index(option) == index) == equal
        return None

    return typed


overload(operator.eq, prefer_literal=True, strict=False)(_compare(True))
overload(operator.ne, prefer_literal=True, strict=False)(_compare(False))


class _Bounded(types.Type):  # type: ignore[misc]
    """An array that has its length at index −1, and sets a flag at −2 in place of leaving it."""

    def __init__(self) -> None:
        super().__init__("Bounded")


register_model(_Bounded)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLE.as_pointer()))


@intrinsic  # type: ignore[untyped-decorator]
def _bare(context: Any, array: Any) -> Any:
    return types.CPointer(_REAL)(array), lambda context, builder, signature, arguments: arguments[0]


def _get_bounded(array: Any, index: int) -> Any:
    if 0 <= index < _bare(array)[-1]:
        return _bare(array)[index]
    _bare(array)[-2] = 1.0
    return 0.0


def _set_bounded(array: Any, index: int, value: float) -> None:
    if 0 <= index < _bare(array)[-1]:
        _bare(array)[index] = value
    else:
        _bare(array)[-2] = 1.0


for _operation, _body in ((operator.getitem, _get_bounded), (operator.setitem, _set_bounded)):
    overload(_operation, strict=False, jit_options=_OPTIONS)(
        lambda array, *_, body=_body: body if isinstance(array, _Bounded) else None
    )


class _Self(types.Record):  # type: ignore[misc]
    """A record whose fields may be tuples, for which numpy has no type."""

    @property
    def dtype(self) -> Any:
        return np.dtype(f"V{self.size}")


register_model(_Self)(models.RecordModel)


def _type_of(sample: Any) -> Any:
    if isinstance(sample, tuple):
        return types.BaseTuple.from_types([_type_of(part) for part in sample], type(sample))
    return _REAL


def self_type(layout: Layout) -> Any:
    """What `self` is in a kernel: a record of constants, stream, state, buttons, ports and arrays."""
    singles = dict.fromkeys(layout.buttons + layout.inputs + layout.outputs + layout.arrays, 0.0)
    samples = layout.constants | {"stream_": (0,) * STREAM_WORDS} | layout.state | singles
    special: dict[str, Any] = {name: _Option(options) for name, options in layout.choices.items()}
    special["stream_"] = types.UniTuple(_INT, STREAM_WORDS)
    special |= dict.fromkeys(layout.arrays, _Bounded() if CHECK_BOUNDS else types.CPointer(_REAL))
    fields, offset = [], 0
    for name, sample in samples.items():
        fields.append((name, {"type": special.get(name) or _type_of(sample), "offset": offset}))
        offset += 8 * len(list(flatten(sample)))
    return _Self(fields, offset, True)


def _register(helper: Callable[..., Any]) -> None:
    body = as_compiled(helper)
    overload(helper, strict=False, jit_options=_OPTIONS)(lambda *arguments, **keywords: body)


def lower(function: Callable[..., Any], record: Any = None) -> tuple[str, str]:
    """The LLVM text of a function, and its symbol there. Arguments are ints, floats or `record`."""
    for helper in functions_used(function):
        if helper not in _known:
            _register(helper)
            _known.add(helper)
    simple = {int: _INT, float: _REAL}
    signature = inspect.signature(function)
    arguments = [simple.get(each.annotation, record) for each in signature.parameters.values()]
    result = simple.get(signature.return_annotation, types.void)
    try:
        compiled = numba.cfunc(result(*arguments), **_OPTIONS)(as_compiled(function))
    except NumbaError as error:
        reason = re.sub(r"\x1b\[\d*m", "", str(error).replace(str(record), "self"))
        raise VlabError(f"numba cannot compile it:\n{reason}", function.__qualname__) from None
    if "numba.dynamic.globals" in compiled.inspect_llvm():  # an address that the next start would not have
        raise VlabError("it reads a large global array; declare that with @table", function.__qualname__)
    # numba keeps a function out of line from its C wrapper, which would hide it from the vectoriser.
    return re.sub(r"\bnoinline\b", "nounwind", compiled.inspect_llvm()), compiled.native_name
