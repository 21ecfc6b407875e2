"""Knobs: one declaration gives the validation, the file format, the panel and the reference page."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Generic, Self, TypeVar, overload

from . import units
from .errors import VlabError, quoted, unknown

T = TypeVar("T")
Written = str | int | float | bool  # a knob's value as files and commands hold it


class Declared:
    """Anything declared in the body of an instrument's class."""

    name = ""

    def __init__(self, help: str = "", *, main: bool = False) -> None:
        self.help = help
        self.main = main  # shown on the folded panel

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @property
    def label(self) -> str:
        return self.name.replace("_", " ").strip()


class Control(Declared, Generic[T]):
    """Anything on a panel that holds a setting."""

    default: Written
    is_compiled = True  # whether kernels can read it

    @overload
    def __get__(self, instrument: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instrument: object, owner: type) -> T: ...
    def __get__(self, instrument: Any, owner: type) -> Any:
        return self if instrument is None else instrument.settings.values[self.name]

    def __set__(self, instrument: object, value: T) -> None:
        raise AttributeError(f"turn knobs through the bench: bench.set('NAME.{self.name}', value)")

    def read(self, given: object, unit: str) -> T:
        """Check a user's value. `unit` is that of the signal, for the knobs that follow one."""
        raise NotImplementedError

    def write(self, value: T, unit: str) -> Written:
        """The value in a form that `read` turns back into it."""
        raise NotImplementedError

    def show(self, value: T, unit: str) -> str:
        return str(self.write(value, unit))


class Knob(Control[float]):
    """A quantity with a range. Kernels see it in SI.

    `log` makes the dial turn by ratios, `detents` by 1-2-5 steps and `step` by that many of the
    default's unit. With `off`, the word "off" is accepted too and stands for that number.
    """

    def __init__(
        self,
        default: str,
        low: str,
        high: str,
        help: str,
        *,
        main: bool = False,
        log: bool = False,
        detents: bool = False,
        step: float = 0.0,
        off: float | None = None,
    ) -> None:
        super().__init__(help, main=main)
        self.default = default
        self.low, self.high, self.step = low, high, step
        self.log, self.detents, self.off = log or detents, detents, off

    @cached_property
    def _parsed(self) -> tuple[float, float, str]:
        typical = self.high if self.default == "off" else str(self.default)
        return units.parse(self.low).value, units.parse(self.high).value, units.parse(typical).unit

    def unit(self, signal: str) -> str:
        return self._parsed[2]

    def limits(self, signal: str) -> tuple[float, float]:
        return self._parsed[:2]

    def read(self, given: object, unit: str) -> float:
        if self.off is not None and (given == self.off or str(given).strip().lower() in ("off", "false")):
            return self.off
        value = units.to_si(given, self.unit(unit))
        low, high = self.limits(unit)
        if not low <= value <= high:
            shown = units.show(value, self.unit(unit), 8)
            raise VlabError(f"{shown} is outside {self.span(unit)}")
        return value

    def in_force(self, values: Mapping[str, Any]) -> float:
        """The number from which its dial turns, given where all the instrument's knobs stand."""
        return float(values[self.name])

    def span(self, signal: str) -> str:
        """The range in words: "0 to 45 °C"."""
        low, high = (units.show(limit, self.unit(signal)) for limit in self.limits(signal))
        if low.split()[0] == "0" or low.split()[1:] == high.split()[1:]:
            low = low.split()[0]
        return f"{low} to {high}" + ("" if self.off is None else ", or off")

    def write(self, value: float, unit: str) -> Written:
        return "off" if value == self.off else units.exact(value, self.unit(unit))

    def show(self, value: float, unit: str) -> str:
        return "off" if value == self.off else units.show(value, self.unit(unit), 5)


class Count(Knob):
    """A whole number."""

    def __init__(self, default: int, low: int, high: int, help: str, *, main: bool = False) -> None:
        super().__init__(str(default), str(low), str(high), help, main=main, log=high > 100)

    def read(self, given: object, unit: str) -> int:
        value = super().read(given, unit)
        if value != int(value):
            raise VlabError(f"{quoted(given)} is not a whole number")
        return int(value)

    def write(self, value: float, unit: str) -> Written:
        return int(value)


# What a source can put out, and the most of it.
SIGNAL_LIMITS = {"V": 1000.0, "A": 1.0, "S": 1.0, "": 1e6}


class Level(Knob):
    """A level of the instrument's own signal. The unit it is given in becomes that of the SIGNAL ports."""

    def __init__(self, default: str, help: str, *, main: bool = False, signed: bool = True) -> None:
        super().__init__(default, "", "", help, main=main, log=True)
        self.signed = signed

    def unit(self, signal: str) -> str:
        return signal

    def limits(self, signal: str) -> tuple[float, float]:
        return -SIGNAL_LIMITS[signal] if self.signed else 0.0, SIGNAL_LIMITS[signal]

    def write(self, value: float, unit: str) -> Written:
        return super().write(value, unit) if value or unit else "0 %"  # a bare zero would suit any unit

    def signal_of(self, given: object) -> str | None:
        """The signal unit that a user's value asks for, if it asks for one."""
        if not isinstance(given, str):
            return None
        value, typed = units.parse(given)
        if not typed:
            return None if value == 0 else ""
        for unit in SIGNAL_LIMITS:
            if units.alike(typed, unit):
                return unit
        raise VlabError(f"{quoted(given)} has the wrong unit; give a voltage, a current or a conductance")


class Scale(Knob):
    """A meter's setting in the unit of whatever is cabled to the input `of`.

    `of` may also name a Choice of inputs. The number is kept when the cable moves.
    """

    def __init__(
        self, default: float, of: str, help: str, *, main: bool = False, signed: bool = False
    ) -> None:
        super().__init__(repr(default), "", "", help, main=main, log=True, detents=not signed)
        self.default = default
        self.of, self.signed = of, signed

    def unit(self, signal: str) -> str:
        return signal

    def limits(self, signal: str) -> tuple[float, float]:
        return -1e6 if self.signed else 1e-15, 1e6

    def read(self, given: object, unit: str) -> float:
        # Only the bench knows the cable, so it is the one to check the unit.
        return super().read(given, units.parse(given).unit if isinstance(given, str) else unit)


class Choice(Control[str]):
    """One of a few words; the first is the default. Kernels compare it with == and !=."""

    def __init__(self, options: tuple[str, ...], help: str, *, main: bool = False) -> None:
        super().__init__(help, main=main)
        self.options = options
        self.default = options[0]

    def read(self, given: object, unit: str) -> str:
        for option in self.options:
            if option.lower() == str(given).strip().lower():
                return option
        raise unknown("setting", given, self.options)

    def write(self, value: str, unit: str) -> Written:
        return value


class Text(Control[str]):
    """A line of words, which the instrument's `check` makes sense of."""

    default, is_compiled = "", False

    def read(self, given: object, unit: str) -> str:
        if not isinstance(given, str) or len(given) > 2000 or not given.isprintable():
            raise VlabError(f"{quoted(given)} is not a line of text of up to 2,000 letters")
        return given.strip()

    def write(self, value: str, unit: str) -> Written:
        return value


class Switch(Control[bool]):
    """On or off."""

    def __init__(self, default: bool, help: str, *, main: bool = False) -> None:
        super().__init__(help, main=main)
        self.default = default

    def read(self, given: object, unit: str) -> bool:
        word = str(given).strip().lower()
        if word not in ("true", "on", "false", "off"):
            raise VlabError(f"{quoted(given)} is not a switch setting; give true or false")
        return word in ("true", "on")

    def write(self, value: bool, unit: str) -> Written:
        return value

    def show(self, value: bool, unit: str) -> str:
        return "on" if value else "off"
