"""Comparing results with theory and with published figures."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from ..core import units
from ..core.errors import VlabError, at, quoted, unknown
from ..engine.benchfile import flattened, typed
from ..engine.commands import Set
from ..engine.patch import Patch
from ..measurements.results import Value
from .outcome import Row, Verdict
from .series import Series, as_varied
from .steps import Expect

AGREES_WITHIN = "10 %"  # of a paper's number, unless an expectation says otherwise
_CHANCE = 2  # standard errors by which a measurement may lie further from it


class Expectation:
    """Checked against the step when it is made, so that only the numbers can fail later."""

    def __init__(self, expect: Expect, series: Series, patch: Patch) -> None:
        self.expect, self._series = expect, series
        if expect.value not in series.values:
            raise unknown("value", expect.value, series.values, "value")
        with at("at"):
            self._chosen = self._matching(patch, expect.at)
        with at("over"):
            self._divisors = (
                None if expect.over is None else [self._partner(n, patch, expect.over) for n in self._chosen]
            )
        bound = expect.below if expect.above is None else expect.above
        tests = (expect.equals, None if expect.trend else bound, expect.trend, expect.determined)
        if sum(test is not None for test in tests) != 1:
            raise VlabError("say what is expected with one of equals, above and below, trend, or determined")
        if expect.equals is not None and expect.within is None and not expect.errors:
            raise VlabError('give the tolerance, such as within = "5 %" or errors = 4', "equals")
        if expect.equals == "theory" and (not series.theory or expect.value not in series.theory.values):
            raise VlabError(
                f"the step has no theory that gives {expect.value}; name one with `theory`", "equals"
            )
        for key in ("equals", "published"):
            if isinstance(given := getattr(expect, key), list) and len(given) != len(self._chosen):
                raise VlabError(f"give one value, or one for each of the {len(self._chosen)} conditions", key)
        if expect.agrees_within is not None and expect.published is None:
            raise VlabError("it goes with the paper's number; add `published`, or remove it", "agrees_within")
        if expect.trend and len(self._chosen) < 2:
            raise VlabError("a trend needs two or more conditions; add `vary`", "trend")
        if (expect.by is not None and not expect.trend) or (
            expect.significant and not expect.trend and bound is None
        ):
            raise VlabError("`by` goes with a trend, and `significant` with a trend or a bound; remove it")
        with at("control"):
            patch.after(
                [Set({key: each for key, each in typed(flattened(expect.control)).items() if "." in key})]
            )
        unit = (
            "" if expect.over is not None or expect.value == "misfit" else series.unit_of(expect.value, patch)
        )
        for key in ("equals", "within", "above", "below", "by", "published", "agrees_within"):
            given = getattr(expect, key)
            for each in given if key in ("equals", "published") and isinstance(given, list) else [given]:
                if each is not None and (key, each) != ("equals", "theory"):
                    with at(key):
                        typed_unit = units.parse(str(each)).unit
                        if unit is not None and not (
                            key in ("within", "by", "agrees_within") and typed_unit == "%"
                        ):
                            units.to_si(str(each), unit)

    def _matching(self, patch: Patch, wanted: Mapping[str, Any]) -> list[int]:
        conditions = self._series.conditions
        chosen = list(range(len(conditions)))
        for key, given in flattened(wanted).items():
            if key not in conditions[0].varied:
                raise unknown("varied knob", key, conditions[0].varied)
            options = [typed({key: each})[key] for each in (given if isinstance(given, list) else [given])]
            values = [as_varied(patch, key, each).value for each in options]
            chosen = [n for n in chosen if conditions[n].varied[key].value in values]
            if not chosen:
                raise VlabError(f"no condition has {key} = {quoted(given)}; use a value from `vary`")
        return chosen

    def _partner(self, index: int, patch: Patch, over: Mapping[str, Any]) -> int:
        """The condition that is like this one but for what `over` names."""
        conditions, changed = self._series.conditions, flattened(over).keys()
        kept = {key: each for key, each in conditions[index].varied.items() if key not in changed}
        return next(n for n in self._matching(patch, over) if kept.items() <= conditions[n].varied.items())

    def _ratios(self, values: Sequence[Value]) -> list[Value]:
        if self._divisors is None:
            return [values[n] for n in self._chosen]
        ratios = []
        for top, bottom in (
            (values[n], values[m]) for n, m in zip(self._chosen, self._divisors, strict=True)
        ):
            ratio = top.value / bottom.value if bottom.value else math.nan
            error = math.hypot(_known(top.error), ratio * _known(bottom.error)) / abs(
                bottom.value or math.nan
            )
            ratios.append(Value(ratio, "", error or math.nan))
        return ratios

    def judge(self, rows: Sequence[Row], is_changed: bool = False) -> Verdict:
        """`is_changed` says that the bench was not as the protocol has it, and so not that of its source."""
        expect = self.expect
        found = self._ratios([row.value(expect.value) for row in rows])
        if expect.equals is not None:
            passed, expected = self._equals(found, rows)
        elif expect.trend:
            (bounded, bounds), least = self._bounds(found), self._least()
            passed = self._trend(found, rows) and bounded
            expected = ", ".join(filter(None, (f"{expect.trend}{least and ' by '}{least}", bounds)))
        elif expect.determined is not None:
            passed = all(math.isfinite(each.value) == expect.determined for each in found)
            expected = "determined" if expect.determined else "not determined"
        else:
            passed, expected = self._bounds(found)
        claim = expect.claim or expect.value.replace("_", " ").capitalize()
        basis, paper = str(expect.basis or ""), expect.paper
        if expect.published is not None:
            agrees, published = self._agrees_with_paper(found)
            basis, paper = "paper", "" if agrees else expect.paper or published
            expected += f"; the paper has {published}"
        if is_changed and (paper or basis in ("paper", "textbook")):
            basis, paper = "changed", ""
        return Verdict(
            claim,
            passed,
            expected,
            _listed(found),
            expect.source,
            paper,
            expect.note,
            basis,
            expect.calibrated,
        )

    def _agrees_with_paper(self, found: Sequence[Value]) -> tuple[bool, str]:
        """Whether each value is near the paper's, and the paper's values in words."""
        published = self._targets("published", found)
        within = str(self.expect.agrees_within or AGREES_WITHIN)
        agrees = all(
            abs(value.value - target.value)
            <= units.tolerance(within, target.value, value.unit) + _CHANCE * _known(value.error)
            for value, target in zip(found, published, strict=True)
        )
        return agrees, _listed(published if len(set(published)) > 1 else published[:1])

    def _targets(self, key: str, found: Sequence[Value]) -> list[Value]:
        """What a key gives for each chosen condition."""
        given = getattr(self.expect, key)
        written = given if isinstance(given, list) else [given] * len(found)
        return [self._quantity(key, text, value) for text, value in zip(written, found, strict=True)]

    def _least(self) -> str:
        errors = self.expect.significant and f"{self.expect.significant:g} standard errors"
        return " and ".join(str(each) for each in (self.expect.by, errors) if each)

    def _is_an_effect(self, first: Value, last: Value) -> bool:
        least = units.tolerance(str(self.expect.by or "0 %"), first.value, first.unit)
        chance = self.expect.significant * math.hypot(_known(first.error), _known(last.error))
        return abs(last.value - first.value) > max(least, chance)

    def _quantity(self, key: str, given: object, like: Value) -> Value:
        with at(key):
            return Value(units.to_si(str(given), like.unit), like.unit)

    def _equals(self, found: Sequence[Value], rows: Sequence[Row]) -> tuple[bool, str]:
        expect = self.expect
        if expect.equals == "theory":
            targets = self._ratios([row.theory.values[expect.value] for row in rows if row.theory])
        else:
            targets = self._targets("equals", found)
        within = str(expect.within or "0 %")
        with at("within"):
            slacks = [units.tolerance(within, target.value, found[0].unit) for target in targets]
        passed = all(
            abs(value.value - target.value) <= slack + expect.errors * _known(value.error)
            for value, target, slack in zip(found, targets, slacks, strict=True)
        )
        parts = [units.show(*units.parse(within))] * any(slacks)
        parts += [f"{expect.errors:g} standard errors"] * bool(expect.errors)
        return (
            passed,
            f"{_listed(targets if len(set(targets)) > 1 else targets[:1])}, within {' + '.join(parts) or 0}",
        )

    def _bounds(self, found: Sequence[Value]) -> tuple[bool, str]:
        passed, words = True, []
        # In a trend, the standard errors are the trend's.
        errors = 0.0 if self.expect.trend else -self.expect.significant or self.expect.errors
        for key, sign in (("above", 1), ("below", -1)):
            if (given := getattr(self.expect, key)) is not None:
                bound = self._quantity(key, given, found[0])
                passed &= all(
                    sign * (each.value - bound.value) + errors * _known(each.error) > 0 for each in found
                )
                words.append(f"{key} {bound}")
        slack = f", {'within' if errors > 0 else 'by'} {abs(errors):g} standard errors" if errors else ""
        return passed, " and ".join(words) + slack

    def _trend(self, found: Sequence[Value], rows: Sequence[Row]) -> bool:
        """Along the innermost knob that differs among the chosen conditions, for each setting of the
        others.
        """
        varied = [rows[n].condition.varied for n in self._chosen]
        along = [key for key in varied[0] if any(each[key] != varied[0][key] for each in varied)][-1:]
        runs: dict[str, list[Value]] = {}
        for n, value in zip(self._chosen, found, strict=True):
            runs.setdefault(rows[n].label(*along), []).append(value)
        sign = 1 if self.expect.trend == "rising" else -1
        return all(
            sign * (run[-1].value - run[0].value) > 0
            and self._is_an_effect(run[0], run[-1])
            and all(
                sign * (b.value - a.value) + self.expect.errors * math.hypot(_known(a.error), _known(b.error))
                > 0
                for a, b in pairwise(run)
            )
            for run in runs.values()
        )


def _known(error: float) -> float:
    return error if math.isfinite(error) else 0.0


def _listed(values: Sequence[Value]) -> str:
    if len(values) <= 9:
        return "; ".join(map(str, values))
    known = sorted((each for each in values if math.isfinite(each.value)), key=lambda each: each.value)
    missing = f"; {len(values) - len(known)} not determined" if len(known) < len(values) else ""
    return (f"{len(known)} values from {known[0]} to {known[-1]}" if known else "no values") + missing
