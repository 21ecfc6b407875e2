"""The Markov scheme of one channel, and the text that describes it. docs/patch-clamp.md has the format."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core import units
from ..core.errors import VlabError, quoted, unknown
from ..core.formulas import Formula, as_line, evaluated, name
from ..core.views import Floats
from . import grammar
from .grammar import CONCENTRATION, RATE, VOLTAGE, Quantity, in_words, mistake

MAX_STATES, MAX_LINKS, MAX_LINES = 32, 128, 500
MAX_RATE, MAX_TRAFFIC = 1e12, 1e6  # per second: any one rate, and a channel's transitions at equilibrium
FURTHEST, GRAIN = 0.2, 2.5e-4  # volts: the reach and the spacing of the table of rates
MOST_AGONIST = 10.0  # mol/m3
_NAME = r"[A-Za-z][A-Za-z0-9_]{0,23}"
_STATE = rf"{_NAME}\*?"
_SETTINGS = {"conductance": ("S", "0.01 pS", "10 nS"), "reversal": ("V", "-200 mV", "200 mV")}


@dataclass(frozen=True, eq=False)
class Scheme:
    title: str
    states: tuple[str, ...]
    conductances: Floats  # of each state
    reversal: float
    links: tuple[tuple[int, int], ...]  # from a state, to a state
    rates: tuple[tuple[Formula, Formula], ...]  # of each link: per unit of agonist, and without any

    def q(self, v: float, agonist: float) -> Floats:
        """The Q-matrix (Colquhoun and Hawkes 1977): the rate from each row's state to each column's."""
        q = np.zeros((len(self.states),) * 2)
        parts = _values([part for pair in self.rates for part in pair], np.clip([v], -FURTHEST, FURTHEST))
        q[tuple(np.transpose(self.links))] = parts.reshape(-1, 2) @ [agonist, 1.0]
        return np.asarray(q - np.diag(q.sum(axis=1)))

    @cached_property
    def table(self) -> Floats:
        """The two parts of each link's rate, at each voltage of the grid in turn."""
        return _values([part for pair in self.rates for part in pair], _grid()).T.ravel()


def _grid() -> Floats:
    return np.linspace(-FURTHEST, FURTHEST, round(2 * FURTHEST / GRAIN) + 1)


def _values(formulas: list[Formula], v: Floats) -> Floats:
    """Taken from just beside each voltage, where a rate such as α_m may be 0/0."""
    return np.array([np.broadcast_to(each, v.shape) for each in evaluated(formulas, {"V": v + 1e-10})])


def equilibrium(q: Floats) -> Floats:
    """The share of channels in each state, long after all began in the first."""
    moves = np.eye(len(q)) + q / (2 * np.abs(q).max() or 1.0)
    for _ in range(70):  # squaring subtracts nothing, so rare states keep their digits
        moves = moves @ moves
        moves /= moves.sum(axis=1, keepdims=True)
    return np.array(moves[0])


def _setting(key: str, text: str) -> float:
    unit, low, high = _SETTINGS[key]
    if not units.to_si(low, unit) <= (value := units.to_si(text, unit)) <= units.to_si(high, unit):
        raise VlabError(f"{quoted(text.strip())} is outside {low} to {high}; check its unit")
    return value


class _Reader:
    def __init__(self) -> None:
        self.title = ""
        self.lines: dict[str, int] = {}  # where each state is declared
        self.opened: dict[str, float | None] = {}  # with any conductance of their own
        self.settings: dict[str, float] = {}
        self.names = {"V": Quantity(name("V"), VOLTAGE), "A": Quantity(name("A"), CONCENTRATION)}
        self.rates: dict[tuple[str, str], tuple[Formula, Formula]] = {}

    def meaning(self, word: str) -> Quantity:
        if word not in self.names:
            raise unknown("name (define each above its use)", word, self.names)
        return self.names[word]

    def take(self, line: str, number: int) -> None:
        if found := re.match(r"\s*(title|about|shut|open)\s*:(.*)", line):
            if found[1] == "title":
                self.title = found[2].strip()[:80]
            elif found[1] != "about":
                self.declare(found[1] == "open", found[2], number)
        elif found := re.match(rf"\s*({_STATE})\s*(?:->|→)\s*({_STATE})\s*=", line):
            self.link(
                found[1], found[2], grammar.parse(line[found.end() :], self.meaning, offset=found.end())
            )
        elif found := re.match(rf"\s*({_NAME})\s*=", line):
            key, text = found[1], line[found.end() :]
            if key in self.names or key in self.settings or key in grammar.RESERVED:
                raise VlabError(f"{key} has a meaning already; remove this line or choose another name")
            if key in _SETTINGS:
                self.settings[key] = _setting(key, text)
            else:
                self.names[key] = grammar.parse(text, self.meaning, offset=found.end())
        else:
            raise VlabError("this is no part of a scheme; write 'shut: C', 'open: O' or 'C -> O = 2 / ms'")

    def declare(self, is_open: bool, text: str, number: int) -> None:
        listed, _, own = text.partition("=")
        if own and not is_open:
            raise VlabError("a shut state has no conductance; list it under open:")
        for state in listed.replace(",", " ").split():
            if not re.fullmatch(_STATE, state) or state in self.lines:
                raise VlabError(f"{quoted(state)} cannot name a state; use a new word, such as C2 or AR*")
            if len(self.lines) == MAX_STATES:
                raise VlabError(f"a scheme may have {MAX_STATES} states at most; merge some")
            self.lines[state] = number
            if is_open:
                self.opened[state] = _setting("conductance", own) if own else None

    def link(self, start: str, end: str, rate: Quantity) -> None:
        for state in (start, end):
            if state not in self.lines:
                raise unknown("state", state, self.lines)
        if start == end or (start, end) in self.rates:
            raise VlabError(f"{start} -> {end} goes nowhere, or has a rate already; remove this line")
        if len(self.rates) == MAX_LINKS:
            raise VlabError(f"a scheme may have {MAX_LINKS} rates at most; remove some")
        if rate.powers != RATE:
            raise VlabError(f"this is {in_words(rate.powers)}, not a rate; give it a unit, as in 2 / ms")
        if not (parts := as_line(rate.value, name("A"))):
            raise VlabError("a rate must be a straight line in A; give each binding a step of its own")
        values = _values(list(parts), _grid())
        if (bad := ~((values >= 0) & (values <= MAX_RATE)).all(axis=0)).any():
            place = units.show(_grid()[bad][0], "V")
            raise VlabError(f"at {place} this rate is negative or above 10¹²/s; bound it with min or max")
        self.rates[start, end] = parts

    def scheme(self) -> Scheme:
        if not 0 < len(self.opened) < len(self.lines):
            raise VlabError("a scheme needs shut and open states; add lines such as 'shut: C' and 'open: O'")
        for key in ("reversal", *["conductance"] * (None in self.opened.values())):
            if key not in self.settings:
                raise VlabError(f"it has no {key}; add a line such as {key} = {_SETTINGS[key][1]}")
        states = list(self.lines)
        reached = {states[0]}
        for _ in states:
            reached |= {end for start, end in self.rates if start in reached}
        for state in states:
            if state not in reached:
                problem = f"no path leads to {state} from {states[0]}, the first state; add a rate"
                raise mistake(problem, line=self.lines[state])
        sizes = [self.opened[s] or self.settings["conductance"] if s in self.opened else 0.0 for s in states]
        links = tuple((states.index(start), states.index(end)) for start, end in self.rates)
        reversal, rates = self.settings["reversal"], tuple(self.rates.values())
        return Scheme(self.title, tuple(states), np.array(sizes), reversal, links, rates)


def read_scheme(text: str) -> Scheme:
    if len(lines := text.splitlines()) > MAX_LINES:
        raise VlabError(f"a scheme may have {MAX_LINES} lines at most; shorten it")
    reader = _Reader()
    for number, line in enumerate(lines, 1):
        try:
            if (content := line.partition("#")[0]).strip():
                reader.take(content, number)
        except VlabError as error:
            raise mistake(error.problem, getattr(error, "column", 0), number) from None
    scheme = reader.scheme()
    for v in np.linspace(-FURTHEST, FURTHEST, 9):
        for agonist in (0.0, 1e-3, MOST_AGONIST):
            if -equilibrium(q := scheme.q(v, agonist)) @ np.diag(q) > MAX_TRAFFIC:
                place = units.show(v, "V")
                raise VlabError(f"at {place} it makes over a million transitions a second; merge fast states")
    return scheme
