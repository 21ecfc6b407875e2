"""What playing a protocol has yielded."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..measurements.results import Result, Value
from .series import Condition, Series


class Row(NamedTuple):
    """A measurement under one condition."""

    condition: Condition
    result: Result
    theory: Result | None = None

    def value(self, name: str) -> Value:
        """The measured value; or the theory's, for a name that only it has."""
        return {**(self.theory.values if self.theory else {}), **self.result.values}.get(
            name, Value(float("nan"))
        )

    def label(self, *left_out: str) -> str:
        return ", ".join(each.text for key, each in self.condition.varied.items() if key not in left_out)


class Verdict(NamedTuple):
    claim: str
    passed: bool
    expected: str
    found: str
    source: str
    paper: str  # what the source has, where that differs from what is expected
    note: str
    basis: str = ""
    calibrated: bool = False


_AGREES = {
    "paper": "agrees with the paper",
    "theory": "agrees with theory or another program",
    "textbook": "agrees with the textbooks",
    "changed": "holds on a changed bench, and so is not compared with its source",
}


def standing(verdict: Mapping[str, Any]) -> str:
    """What a verdict comes to, from the form that results.json and recordings hold."""
    if not verdict["passed"]:
        return "missed"
    words = "differs from the paper" if verdict["paper"] else _AGREES.get(str(verdict.get("basis")), "met")
    return words + " (calibrated)" * bool(verdict.get("calibrated"))


@dataclass
class Measured:
    series: Series
    rows: list[Row] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)

    def as_data(self) -> dict[str, Any]:
        def values(result: Result | None) -> dict[str, Any]:
            if not result:
                return {}
            names = [*(name for name in foremost if name in result.values), *result.values]
            return {name: result.values[name].as_data() for name in names}

        # What the step is about comes first, for the guide shows only that.
        foremost = [*(self.series.step.plot or ()), *(each.value for each in self.series.step.expect)]

        rows = [
            {
                "conditions": {key: each.text for key, each in row.condition.varied.items()},
                "values": values(row.result),
                "theory": values(row.theory),
                "note": row.result.note,
            }
            for row in self.rows
        ]
        head: dict[str, Any] = {"title": self.series.title, "measure": self.series.step.measure}
        head |= {"foremost": len(set(foremost) - {"curves"})}
        return head | {"rows": rows, "expectations": [verdict._asdict() for verdict in self.verdicts]}


class Said(NamedTuple):
    text: str


class Asked(NamedTuple):
    question: str
    answer: str | None  # None where nobody was there to answer
    right: bool | None = None  # None where it was not checked
    tries: int = 0
    remark: str = ""
    checked: bool = False


@dataclass
class Outcome:
    title: str
    seed: int
    items: list[Said | Asked | Measured] = field(default_factory=list)
    complete: bool = False
    pending: Asked | None = None  # a question that has had a try and is still open
    out_of: int = 0  # checked questions, reached or not
    remarks: list[str] = field(default_factory=list)  # what was said to each answer
    changed: list[str] = field(default_factory=list)  # the knobs set otherwise than in the file

    @property
    def marks(self) -> list[bool]:
        """One for each checked question."""
        marks = [bool(item.right) for item in self.items if isinstance(item, Asked) and item.checked]
        return marks + [False] * (self.out_of - len(marks))

    @property
    def measurements(self) -> list[Measured]:
        return [item for item in self.items if isinstance(item, Measured)]

    @property
    def verdicts(self) -> list[Verdict]:
        return [verdict for measured in self.measurements for verdict in measured.verdicts]

    @property
    def passed(self) -> bool:
        return self.complete and all(verdict.passed for verdict in self.verdicts)

    def summary(self) -> str:
        met = sum(verdict.passed for verdict in self.verdicts)
        answered = any(isinstance(item, Asked) and item.tries for item in self.items)
        scores = [f"{sum(self.marks)} of {len(self.marks)} answers right"] * answered
        scores += [f"{met} of {len(self.verdicts)} expectations met"] * bool(self.verdicts)
        differing = sum(each.passed and bool(each.paper) for each in self.verdicts)
        scores += [f"of which {differing} {'differs' if differing == 1 else 'differ'} from the paper"] * bool(
            differing
        )
        ending = "Finished" if self.complete else "Stopped early"
        if self.changed:
            ending += f" on a changed bench ({', '.join(self.changed)})"
        return ": ".join(filter(None, (ending, ", ".join(scores))))

    def as_data(self) -> dict[str, Any]:
        return {
            "format": 1,
            "title": self.title,
            "seed": self.seed,
            "complete": self.complete,
            "passed": self.passed,
            "measurements": [measured.as_data() for measured in self.measurements],
            "questions": [item._asdict() for item in self.items if isinstance(item, Asked)],
        }
