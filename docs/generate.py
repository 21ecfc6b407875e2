"""Write the pages that are made from the code: `python docs/generate.py`."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from vlab.core import registry
from vlab.files.document import shipped
from vlab.playback.controls import trials
from vlab.playback.outcome import standing
from vlab.playback.player import Player
from vlab.playback.protocol import Protocol
from vlab.reports import reference

HERE = Path(__file__).parent
FIGURES = """
## The figures of the noise papers

| Paper | Figure | Protocol |
|---|---|---|
| Ten Hoopen and Verveen 1963 | 1, 2 | `hoopen-probability` |
| | 3, 4 | `hoopen-duration` |
| | 5 | none: it explains the probit transformation |
| | 6, 7, 9, 10 | `hoopen-bandwidth` |
| | 8, 11 | `hoopen-accommodation` |
| | the text: recovery, weak currents, strychnine | `hoopen-conditions`, `hoopen-strychnine` |
| Lecar and Nossal 1971 | 1, 2, 5, Table I | `lecar-phase-plane` |
| | 3 | none: it is a circuit diagram |
| | 4 | `lecar-activation`; not the frog's curve, for which the paper gives no constants |
| | 6, 7, 8 | `lecar-probability` |
| | 9 | `lecar-strength-duration` |
| Guttman, Feldman and Lecar 1974 | 1 | none: it is the apparatus, which is the bench of `white-noise-squid` |
| | 2, 3, 4 | `guttman-regimes` |
| | 5 to 10 | `guttman-linear` |"""


def instruments():
    kinds = [cls for cls in registry.kinds().values() if cls.__module__.startswith("vlab.")]
    pages = [reference.reference(cls) for cls in sorted(kinds, key=lambda cls: cls.title)]
    return (
        "# Instrument reference\n\nMade from the declarations by `python docs/generate.py`.\n\n"
        + "\n".join(pages)
    )


def verdicts(name):
    protocol = Protocol.open(name)
    outcome = Player(protocol).play()
    if not outcome.verdicts:  # a lesson
        return ""
    lines = [f"\n## {outcome.title}\n\n`vlab run {name} --out results`\n"]
    lines += ["| Claim | Source | Expected | vlab | Verdict | Control |", "|---|---|---|---|---|---|"]
    for each, trial in zip(outcome.verdicts, trials(protocol), strict=True):
        source = " ".join(
            filter(None, (f"{each.source}.", each.paper and f"It has: {each.paper}.", each.note))
        )
        control = "**none**"
        if trial.verdict:
            control = f"{'**met**' if trial.verdict.passed else 'missed'} with {trial.control}"
        cells = each.claim, source, each.expected, each.found, standing(each._asdict()), control
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def validation(sections):
    lines = [
        "# Validation\n",
        "Every expectation of the shipped protocols, with their own seeds.",
        "Made by `python docs/generate.py`.",
        "± is a standard error. Several values are for the conditions of a series, in order; a pure number",
        "may be the ratio of two conditions. Where a paper has a number, the verdict compares with it.",
        "A control is a wrong bench, on which the expectation should be missed.",
        FIGURES,
    ]
    return "\n".join([*lines, *filter(None, sections)]) + "\n"


if __name__ == "__main__":
    (HERE / "reference.md").write_text(instruments(), encoding="utf-8")
    with ProcessPoolExecutor(2) as pool:
        (HERE / "validation.md").write_text(validation(pool.map(verdicts, shipped())), encoding="utf-8")
