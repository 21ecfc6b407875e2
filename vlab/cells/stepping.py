"""A model's step in time, as formulas of its knobs, its state and its inputs.

The scheme is the squid axon's: the gates are half a step ahead of the voltage, which moves by Crank–Nicolson.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ..core.events import event
from ..core.formulas import (
    Equations,
    Formula,
    Term,
    apply,
    as_line,
    evaluated,
    exp,
    formula,
    greatest,
    in_order,
    least,
    name,
    rebuilt,
    replaced,
    where,
)
from .model import LEAST_IN_BATH, OUTSIDE, Channel, Model, V, nernst, singular_voltages

FURTHEST = 0.3  # volts, beyond which the gates are at their stops
_NEAR = 1e-8  # volts from a 0/0, within which a rate is taken from beside it
_LEAP = 2e-3  # volts, the most by which the voltage is guessed half a step ahead
_REARM = 2e-3
_v, _DT = name("v_"), name("dt")


def state_of(channel: Channel, gate: str) -> str:
    return f"{channel.name}_{gate}_"


def pool_state(state: str) -> str:
    return f"pool_{state}_"


def _within(x: Formula, limit: float) -> Formula:
    return least(greatest(x, -limit), limit)


def on_bench(
    model: Model, channel: Channel, term: Formula, v: Formula, gates: Mapping[str, Term] = {}
) -> Formula:
    """One of a channel's formulas at some voltage, with the knobs' names in it."""
    names: dict[str, Term] = {"V": v, "T": name("temperature"), "outside": name("calcium_outside")}
    names |= {key: name(pool_state(key)) for key in (model.pool.initial if model.pool else ())}
    names |= {key: name(f"{channel.name}_{key}") for key in channel.settings}
    names["outside"] = greatest(names["outside"], LEAST_IN_BATH)
    return replaced(term, names | {f"gate {key}": each for key, each in gates.items()})


def shifted(channel: Channel, v: Formula) -> Formula:
    return v - name(f"{channel.name}_shift") if has_shift(channel) else v


def has_shift(channel: Channel) -> bool:
    return any("V" in each.names for each in (channel.opened, *(one.steady for one in channel.gates)))


def _stated_calcium(model: Model, channel: Channel) -> float:
    """For a calcium channel with a conductance, the calcium in the bath for which its file gives that.

    It is 0 for any other channel. A permeability follows the calcium without help.
    """
    if channel.ion != "ca" or channel.is_permeability:
        return 0.0
    return channel.settings.get("outside", model.pool.outside if model.pool else 0.0)


def conductance_of(model: Model, channel: Channel, v: Formula, gates: Mapping[str, Term]) -> Formula:
    most = name(f"{channel.name}_density") * (1 - name(f"{channel.name}_block"))
    if calcium := _stated_calcium(model, channel):  # the inward flow goes with the calcium outside
        most *= on_bench(model, channel, OUTSIDE / calcium, v)
    return most * on_bench(model, channel, channel.opened, shifted(channel, v), gates)


def current_of(model: Model, channel: Channel, conductance: Formula, v: Formula) -> Formula:
    reversal = channel.reversal
    if "reversal" in channel.settings and (calcium := _stated_calcium(model, channel)):
        reversal += nernst(2, formula(calcium))  # by which the bath has moved it from the knob's setting
    drive = V - reversal if channel.flux is None else channel.flux
    return conductance * on_bench(model, channel, drive, v)


def for_gates(model: Model, v: Formula) -> Formula:
    """The voltage, kept within bounds and off the points where a rate is 0/0."""
    bounded, near = _within(v, FURTHEST), formula(0.0)
    names = {"T": model.temperature, "Ca": model.resting_calcium}
    for channel in model.channels:
        formulas = [
            channel.opened,
            *(part for each in channel.gates for part in (each.opening, each.total) if part),
        ]
        for place in singular_voltages(formulas, names):
            near = where(apply("abs", v - (place - shifted(channel, formula(0.0)))) < _NEAR, 1.0, near)
    return where(near, bounded + 2 * _NEAR, bounded)


def _relaxed(x: Formula, opening: Formula, total: Formula) -> Formula:
    """As the squid's gates: for e⁻ᶻ, 1/(1 + z + z²/2 + z³/6)."""
    z = least(total * _DT, 1e30)
    series = 1 + z * (0.5 + z * (1 / 6))
    return (least(opening * _DT, 1e30) * series + x) / (z * series + 1)


def pool_change(model: Model, inward: Formula, states: Mapping[str, Formula]) -> dict[str, Formula]:
    assert model.pool
    names = {"i_Ca": inward, "T": name("temperature"), "outside": name("calcium_outside"), "V": _v, **states}
    return {key: replaced(each, names) for key, each in model.pool.change.items()}


def _pool_step(model: Model, inward: Formula) -> dict[str, Formula]:
    """By the midpoint rule."""
    assert model.pool
    now = {key: name(pool_state(key)) for key in model.pool.initial}
    first = pool_change(model, inward, now)
    second = pool_change(
        model, inward, {key: each + _DT / 2 * first.get(key, 0.0) for key, each in now.items()}
    )
    new = {key: each + _DT * second.get(key, 0.0) for key, each in now.items()}
    for key, condition, value in model.pool.resets:
        new[key] = where(replaced(condition, new), replaced(value, new), new[key])
    new["Ca"] = greatest(new["Ca"], 1e-12)  # Nernst's equation needs some
    return {pool_state(key): each for key, each in new.items()} | {"calcium": now["Ca"]}


def _step(model: Model) -> tuple[dict[str, Formula], list[Formula]]:
    """With the voltages at which rates are taken."""
    middle = _v + _within((_v - name("before_")) / 2, _LEAP)
    now, ahead, area = for_gates(model, _v), for_gates(model, middle), name("area")
    shunt = greatest(name("conductance"), 0.0) * (1 / area)
    step: dict[str, Formula] = {}
    inward, load = name("current") * (1 / area) - shunt * _v, name("capacitance") / _DT + shunt
    carriers = []
    for channel in model.channels:
        new, shown = {}, {}
        for each in channel.gates:
            opening = on_bench(model, channel, each.opening, shifted(channel, now))
            if each.total is None:
                new[each.name], shown[each.name] = (
                    on_bench(model, channel, each.opening, shifted(channel, ahead)),
                    opening,
                )
            else:
                old, total = (
                    name(state_of(channel, each.name)),
                    on_bench(model, channel, each.total, shifted(channel, now)),
                )
                new[each.name] = step[old.value] = _relaxed(old, opening, total)
                shown[each.name] = (old + new[each.name]) / 2  # outputs are for the start of the step
            step[f"{channel.name}_{each.name}"] = shown[each.name]
        conductance = conductance_of(model, channel, ahead, new)
        inward -= current_of(
            model, channel, conductance, _v if channel.flux is None else _within(middle, FURTHEST)
        )
        load += 0.5 * conductance if channel.flux is None else 0.0
        step[f"i_{channel.name}"] = area * current_of(
            model,
            channel,
            conductance_of(model, channel, now, shown),
            _v if channel.flux is None else _within(_v, FURTHEST),
        )
        carriers += [(channel, conductance)] * channel.carries_calcium
    after, level, armed = _v + inward / load, name("spike_level"), name("armed_")
    if model.pool:
        between = _within((_v + after) / 2, FURTHEST)
        step |= _pool_step(
            model, -sum((current_of(model, *each, between) for each in carriers), formula(0.0))
        )
    fires = armed * (level <= after)
    fraction = where(_v < level, least((level - _v) / (after - _v), 1 - 1e-9), 0.0)
    step |= {
        "v_": after,
        "before_": _v,
        "voltage": _v,
        "spikes": where(fires, 1 + (event(0.5) * 2 - 2) * fraction, 0.0),
    }
    return step | {"armed_": where(after < level - _REARM, 1.0, armed - fires)}, [now, ahead]


def _shared_exponentials(
    step: dict[str, Formula], voltages: list[Formula], knobs: frozenset[str]
) -> dict[str, Formula]:
    """Each straight line in the voltage as one product and sum, and exp(a v + b) as exp(a v) × exp(b).

    Rates mostly have few slopes, and some that are double others, whose exponentials are then squares.
    """
    marks = [name(f"voltage {n}") for n in range(len(voltages))]
    roots = rebuilt(step.values(), lambda each: marks[voltages.index(each)] if each in voltages else each)

    def line(each: Formula) -> tuple[Formula, Formula, Formula] | None:
        mark = next((mark for mark in marks if each.names - knobs == mark.names), None)
        return (mark, *found) if mark and (found := as_line(each, mark)) else None

    def tame(each: Formula) -> tuple[Formula, Formula, Formula] | None:
        """Of an exponential whose two factors can neither overflow."""
        found = line(each.parts[0]) if each.operation == "exp" else None
        fixed = found and replaced(found[2], dict.fromkeys(knobs, 0.0))
        is_tame = (
            found
            and fixed
            and found[1].operation == "number"
            and 0 < abs(found[1].value) <= 500
            and abs(fixed.value) < 150
        )
        return found if is_tame else None

    slopes = sorted(
        {(str(found[0].value), found[1].value) for each in in_order(roots) if (found := tame(each))},
        key=lambda pair: (abs(pair[1]), pair),
    )

    def simpler(each: Formula) -> Formula:
        if found := tame(each):
            mark, slope, rest = found
            powers = ((other, slope.value / other) for key, other in slopes if key == mark.value)
            base, power = next(
                (
                    (other, round(n))
                    for other, n in powers
                    if 0.5 < n < 8.5 and math.isclose(n, round(n), rel_tol=1e-12)
                ),
                (slope.value, 1),
            )
            return exp(rest) * exp(base * mark) ** power
        found = line(each) if each.parts else None
        return found[1] * found[0] + found[2] if found else each

    back = {mark.value: each for mark, each in zip(marks, voltages, strict=True)}
    roots = rebuilt(
        rebuilt(roots, simpler), lambda each: back.get(each.value, each) if each.operation == "name" else each
    )
    return dict(zip(step, roots, strict=True))


class Scheme(NamedTuple):
    equations: Equations
    worked: list[Formula]  # of the knobs alone: the places of the constant `worked`
    states: list[str]  # the places of the constant `begins`

    def worked_out(self, knobs: Mapping[str, float]) -> tuple[float, ...]:
        return tuple(map(float, evaluated(self.worked, knobs)))


def scheme_of(model: Model, knobs: frozenset[str]) -> Scheme:
    step, voltages = _step(model)
    step = _shared_exponentials(step, voltages, knobs)
    # What follows from the knobs alone is worked out when one turns.
    moving = [each for each in in_order(step.values()) if not each.names <= knobs]
    worked = list(
        dict.fromkeys(part for each in moving for part in each.parts if part.parts and part.names <= knobs)
    )
    new = {each: name(f"worked.{n}") for n, each in enumerate(worked)}
    for each in in_order(step.values()):
        if each not in new:
            new[each] = apply(each.operation, *(new[part] for part in each.parts)) if each.parts else each
    states = [key for key in step if key.endswith("_")]
    start = {key: name(f"begins.{n}") for n, key in enumerate(states)}
    return Scheme(
        Equations(start, {key: new[each] for key, each in step.items()}), [*worked, formula(0.0)], states
    )
