"""What a step draws the eye to."""

from collections.abc import Sequence

from ..core.errors import at, unknown
from ..core.instrument import declared
from ..core.knobs import Declared
from ..engine.commands import Command, Connect, Set
from ..engine.editing import is_meter
from ..engine.patch import Patch
from ..files import markup
from . import sources, steps
from .series import Series

CONTROLS = ("Autoset", "Cursors", "Display", "Export", "Speed", "Experiments", "Record", "Sound", "Picture")
RESULTS = "Results"


def named(step: steps.Say | steps.Ask, patch: Patch) -> list[str]:
    """Check a text and what it refers to, and return what it points at."""
    check = step.check if isinstance(step, steps.Ask) else None
    for text in (step.say,) if isinstance(step, steps.Say) else (step.ask,):
        markup.check("\n\n".join([text, *((check.hint, check.explain) if check else ())]))
    displays = [name for name, each in patch.instruments.items() if each.cls.display in ("scope", "plot")]
    if step.show not in ("", RESULTS, *displays):
        raise unknown("display", step.show, [*displays, RESULTS], "show")
    with at("table"):
        sources.check_columns(patch, step.table if isinstance(step, steps.Ask) else [])
    points = [step.point] if isinstance(step.point, str) else step.point
    with at("point"):
        for point in points:
            name, _, part = point.partition(".")
            if point not in (*CONTROLS, *patch.instruments) and not part:
                raise unknown("instrument or control", point, [*patch.instruments, *CONTROLS])
            if part and part not in (parts := declared(patch.settings(name).cls, Declared)):
                raise unknown("knob or jack", part, parts, point)
    return points


def changed(commands: Sequence[Command], patch: Patch) -> list[str]:
    """The knobs and jacks that a step works, but for a meter's."""
    paths = [path for each in commands if isinstance(each, Set) for path in each.values]
    paths += [each.target for each in commands if isinstance(each, Connect)]
    return [path for path in paths if not is_meter(patch, path)]


def varied(series: Series, patch: Patch) -> list[str]:
    return changed([Set(series.conditions[0].knobs)], patch)[::-1]
