"""Write the pages that are made from the code: `python docs/generate.py`."""

from pathlib import Path

from vlab.core import registry
from vlab.files.document import shipped
from vlab.playback.player import Player
from vlab.playback.protocol import Protocol
from vlab.reports import reference

HERE = Path(__file__).parent


def instruments():
    kinds = [cls for cls in registry.kinds().values() if cls.__module__.startswith("vlab.")]
    pages = [reference.reference(cls) for cls in sorted(kinds, key=lambda cls: cls.title)]
    return (
        "# Instrument reference\n\nMade from the declarations by `python docs/generate.py`.\n\n"
        + "\n".join(pages)
    )


def verdicts(name):
    outcome = Player(Protocol.open(name)).play()
    if not outcome.verdicts:  # a lesson
        return ""
    lines = [f"\n## {outcome.title}\n\n`vlab run {name} --out results`\n"]
    lines += ["| Claim | Source | Expected | vlab | Met |", "|---|---|---|---|---|"]
    for each in outcome.verdicts:
        source = " ".join(
            filter(None, (f"{each.source}.", each.paper and f"It has: {each.paper}.", each.note))
        )
        met = "yes" if each.passed else "**no**"
        lines.append(f"| {each.claim} | {source} | {each.expected} | {each.found} | {met} |")
    return "\n".join(lines)


def validation(sections):
    lines = [
        "# Validation\n",
        "Every expectation of the shipped protocols, with their own seeds.",
        "Made by `python docs/generate.py`.",
        "± is a standard error. Several values are for the conditions of a series, in order; a pure number",
        "may be the ratio of two conditions. The source's figure is given apart where it is not expected.",
    ]
    return "\n".join([*lines, *filter(None, sections)]) + "\n"


if __name__ == "__main__":
    (HERE / "reference.md").write_text(instruments(), encoding="utf-8")
    (HERE / "validation.md").write_text(validation(map(verdicts, shipped())), encoding="utf-8")
