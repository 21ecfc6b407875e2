"""Machine code: optimising it, keeping it on disk and loading it.

What is kept is a finished object file, so a warm start needs only llvmlite and never imports numba.
Its name is a hash of the Python it came from, the compiler and the processor. Where the cache
cannot be written, everything works and is compiled at each start.
"""

import ctypes
import hashlib
import inspect
import re
import sys
import threading
from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from ..core.errors import VlabError
from ..core.instrument import Instrument
from ..files.folders import cache_folder
from . import objects
from .fingerprint import fingerprint
from .frame import layout_of
from .streams import open_stream

_lock = threading.RLock()
_engines: list[Any] = []  # each owns the memory that its code runs from
_kernels: dict[tuple[type[Instrument], int], "Kernel"] = {}
_functions: dict[Callable[..., Any], Callable[..., int]] = {}
compilations = 0  # in this process, as against loaded from the cache


class Kernel(NamedTuple):
    step: int
    start: int


@cache
def _llvm() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


def processor() -> tuple[str, str]:
    try:
        features = _llvm().get_host_cpu_features().flatten()
    except RuntimeError:  # some systems do not say
        features = ""
    return _llvm().get_host_cpu_name(), features


def _vector_width() -> int:
    """With AVX2 the optimiser judges some loops not worth vectorising, though they then run twice as fast."""
    features = processor()[1].split(",")
    return 4 if "+avx2" in features and "+avx512f" not in features else 0


def machine() -> Any:
    name, features = processor()
    target = _llvm().Target.from_triple(_llvm().get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(
        name, features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )


@cache
def _toolchain() -> str:
    here = Path(__file__).parent
    sources = [
        (here / f"{name}.py").read_bytes() for name in ("native", "loops", "lowering", "frame", "fusing")
    ]
    return repr((sources, sys.version, sys.platform, version("numba"), version("llvmlite"), processor()))


def _optimised(texts: Sequence[str], exports: Sequence[str], name: str) -> Any:
    """Link modules into one in which everything is inlined into the exported functions."""
    llvm, target = _llvm(), machine()
    # In the text, because llvmlite 0.45's add_function_attribute puts it on the returned value.
    texts = [re.sub(r"(?m)^define .*\)( \w*unnamed_addr)?", r"\g<0> alwaysinline", text) for text in texts]
    module = llvm.parse_assembly(texts[0])
    module.triple, module.data_layout = llvm.get_process_triple(), str(target.target_data)
    for text in texts[1:]:
        module.link_in(llvm.parse_assembly(text))
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name not in exports and not value.name.startswith("llvm."):
            value.linkage = "internal"
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization = tuning.loop_interleaving = True
    tuning.slp_vectorization = (
        False  # packing one lane's numbers together only adds shuffles to its critical path
    )
    builder = llvm.create_pass_builder(target, tuning)
    builder.getModulePassManager().run(module, builder)
    if any(
        each.is_declaration and each.name.startswith(("NRT_", "Py", "numba_")) for each in module.functions
    ):
        raise VlabError("compiled code cannot make arrays, print or raise; use numbers and tuples", name)
    return module


def _functions_of(cls: type[Instrument], lanes: int) -> list[Callable[..., Any]]:
    """A shortcut is true only to the `step` that it was written for, and not to a subclass's."""
    own = vars(next(each for each in cls.__mro__ if "step" in vars(each)))
    shortcut = own.get("steps_" if lanes == 1 else "quiet_step_")
    return [cls.step, cls.start, open_stream, *filter(None, [shortcut])]


def kernel_module(cls: type[Instrument], lanes: int) -> Any:
    """An instrument's optimised loops."""
    from . import emitting, loops

    layout = layout_of(cls)
    if cls.equations_:
        own = [
            loops.kernel_text(layout, lanes, _vector_width(), *emitting.SYMBOLS),
            emitting.module_text(cls.equations_, layout),
        ]
        return _optimised(own, Kernel._fields, cls.__name__)
    from . import lowering

    record = lowering.self_type(layout)
    texts, symbols = zip(*(lowering.lower(each, record) for each in _functions_of(cls, lanes)), strict=True)
    outer = loops.kernel_text(layout, lanes, _vector_width(), *symbols)
    return _optimised([outer, *texts], Kernel._fields, cls.__name__)


def _function_module(function: Callable[..., Any]) -> Any:
    from . import lowering

    text, symbol = lowering.lower(function)
    return _optimised([text.replace(symbol, "entry")], ["entry"], function.__name__)


def _load(name: str, key: str, build: Callable[[], Any], symbols: Sequence[str]) -> list[int]:
    def make() -> bytes:
        global compilations
        code: bytes = machine().emit_object(build())
        compilations += 1
        return code

    digest = hashlib.sha256((key + _toolchain()).encode()).hexdigest()[:32]
    code = objects.obtain(cache_folder() / f"{name}-{digest}.o", make)
    llvm = _llvm()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return [engine.get_function_address(symbol) for symbol in symbols]


def _source_of(cls: type[Instrument], lanes: int) -> str:
    if not cls.equations_:
        return fingerprint(*_functions_of(cls, lanes))
    from .emitting import module_text

    return module_text(cls.equations_, layout_of(cls))


def is_loaded(cls: type[Instrument], lanes: int = 1) -> bool:
    return (cls, lanes) in _kernels


def kernel(cls: type[Instrument], lanes: int = 1) -> Kernel:
    if not is_loaded(cls, lanes):
        with _lock:
            if not is_loaded(cls, lanes):
                key = f"{_source_of(cls, lanes)} {layout_of(cls).signature} {lanes}"
                addresses = _load(cls.__name__, key, lambda: kernel_module(cls, lanes), Kernel._fields)
                _kernels[cls, lanes] = Kernel(*addresses)
    return _kernels[cls, lanes]


def compiled(function: Callable[..., int]) -> Callable[..., int]:
    """A function of ints and floats as machine code, which runs without the GIL."""
    if function not in _functions:
        with _lock:
            (address,) = _load(
                function.__name__, fingerprint(function), lambda: _function_module(function), ["entry"]
            )
            parameters = inspect.signature(function).parameters.values()
            kinds = [ctypes.c_double if each.annotation is float else ctypes.c_int64 for each in parameters]
            _functions[function] = ctypes.CFUNCTYPE(ctypes.c_int64, *kinds)(address)
    return _functions[function]


def address_of(function: Callable[..., int]) -> int:
    pointer: Any = compiled(function)
    return int(ctypes.cast(pointer, ctypes.c_void_p).value or 0)
