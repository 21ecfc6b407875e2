"""Finding in a file the family of steps that `vlab analyze fi` and `iv` need."""

import math
from dataclasses import replace

import numpy as np

from ..core import units
from ..core.errors import VlabError
from ..measurements.steps import Step, steps_in
from ..reading import Channel, Take
from ..reading.formats import table_in
from ..reading.given import Given
from ..reading.headings import level_in
from ..reading.take import UnstatedRate
from .choosing import Request, positive

_NEEDS_TRACES = "this analysis needs traces: a column of times, and a sweep for each step"
_MOST_RESULTS, _MOST_BYTES = 100, 100_000  # of a table that may have a row for each step


def _holds_results(request: Request) -> bool:
    """Whether it is a short table with headings and no times."""
    path = request.file
    if request.sample_rate or request.column or not path.is_file() or path.stat().st_size > _MOST_BYTES:
        return False
    try:
        with table_in(path, Given(sheet=request.sheet)) as table:
            heads = [each.heading for each in table.columns]
    except VlabError:  # reading it in earnest will say what is wrong
        return False
    has_times = heads[0].is_timed or not heads[0].name or any(each.is_clock for each in heads)
    return len(table.rows) <= _MOST_RESULTS and not has_times


def _take(request: Request) -> Take:
    if _holds_results(request):
        raise VlabError(f"it looks like a table of results, and {_NEEDS_TRACES}", str(request.file))
    try:
        return request.take(request.file)
    except UnstatedRate as error:
        problem = f"{_NEEDS_TRACES}; if its rows are samples and not results, give their rate"
        raise UnstatedRate(problem, error.place) from None


def _from_headings(
    request: Request, response: Channel, levels: list[float], start: float | None, stop: float | None
) -> tuple[Channel, list[Step]]:
    """A command that has only its holding level, and the steps."""
    if start is None or stop is None or stop <= start:
        problem = (
            "its headings give each step's size but not its times; give --start and --stop, in that order"
        )
        raise VlabError(problem, str(request.file))
    for each in response.apart():
        if stop > (len(each.sweeps[0]) + 0.5) * each.dt or stop - start < 1.5 * each.dt:
            raise VlabError(
                f"sweep {each.numbers[0]} does not last through the step, or has too few samples in it; "
                "change --start and --stop"
            )
    if response.unit == "V":
        unit, holding, remark = "A", 0.0, "the holding current is taken to be zero"
    else:
        unit, holding, remark = "V", math.nan, "the holding voltage is not known"
    request.notes.append(f"The steps are those of the headings, and {remark}.")
    command = replace(response, unit=unit, sweeps=[np.array([holding])] * len(levels), is_command=True)
    return command, [Step(level, start, stop) for level in levels]


def family(request: Request, allowed: tuple[str, ...]) -> tuple[Channel, Channel, list[Step]]:
    """The response, which is in one of the `allowed` units, the command and its steps."""
    path, take = request.file, _take(request)
    responses = [each for each in take.channels if not each.is_command and each.unit in allowed]
    response = request.chosen(path, request.channel, responses)
    wanted = {"V": "A", "A": "V"}[response.unit] if response.unit in allowed else None
    start = positive(request.start, "--start", or_zero=True) if request.start else None
    stop = positive(request.stop, "--stop", or_zero=True) if request.stop else None
    labels = [level_in(each.name) for each in take.roles if each.role == "signal"]
    levels = [each.value for each in labels if each and wanted and units.alike(each.unit, wanted)]
    if len(levels) == len(labels) == len(response.sweeps) and not request.with_channel:
        return response, *_from_headings(request, response, levels, start, stop)
    commands = [each for each in take.channels if each.unit == wanted]
    if not commands or (request.with_channel and take.channel(request.with_channel).unit != wanted):
        needs = (
            "a voltage and a current" if "A" in allowed else "a voltage, and the current that was injected"
        )
        raise VlabError(f"it needs {needs}; see `vlab analyze info`, --channel and --with-channel", str(path))
    command = request.chosen(
        path, request.with_channel, sorted(commands, key=lambda each: not each.is_command)
    )
    return response, command, steps_in(command, start, stop)
