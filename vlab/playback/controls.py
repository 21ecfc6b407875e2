"""Controls: each expectation must be missed on a bench that is wrong in some stated way."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..engine import editing
from ..engine.bench import Bench
from ..engine.benchfile import flattened, typed
from .expectations import Expectation
from .outcome import Row, Verdict
from .player import measured_row
from .protocol import Action, Protocol


class Trial(NamedTuple):
    control: str  # in words; empty if the expectation has none
    verdict: Verdict | None


def rows_under(protocol: Protocol, action: Action, control: dict[str, object]) -> list[Row]:
    """The step's rows with some knobs held wrong for the measurement, but not for its theory."""
    series, bench = action.series, Bench(dt=action.patch.dt, seed=protocol.bench.seed)
    assert series
    bench.apply(*editing.towards(bench.patch, action.patch))
    knobs = {key: value for key, value in control.items() if "." in key}
    arguments = {key: value for key, value in control.items() if "." not in key}
    rows = []
    for condition in series.conditions:
        with bench.turned(condition.knobs):
            rows.append(
                measured_row(
                    bench, series, replace(condition, arguments={**condition.arguments, **arguments}), knobs
                )
            )
    return rows


def control_of(expectation: Expectation) -> dict[str, object]:
    return typed(flattened(expectation.expect.control))


def trials(protocol: Protocol) -> Iterator[Trial]:
    """One for each expectation, in order. Those of a step that share a control share its run."""
    for action in protocol.actions:
        runs: dict[str, list[Row]] = {}
        for expectation in action.expectations:
            control = control_of(expectation)
            words = ", ".join(f"{key} at {value}" for key, value in control.items())
            if control and words not in runs:
                runs[words] = rows_under(protocol, action, control)
            yield Trial(words, expectation.judge(runs[words]) if control else None)
