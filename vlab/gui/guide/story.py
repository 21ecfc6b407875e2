"""What the guide pane says, as HTML."""

import re
from collections.abc import Iterator
from functools import lru_cache
from html import escape
from typing import Any

from PyQt6.QtCore import QBuffer, QByteArray, QSize, Qt
from PyQt6.QtGui import QImage
from PyQt6.QtSvg import QSvgRenderer

from ...core.units import show
from ...course.notebook import entries_in
from ...files import markup
from ...files.diagrams import safe_svg
from ...measurements.wording import headed, words_for, words_for_knob
from ...playback import steps
from ...playback.outcome import Asked, Measured, Outcome, Said, standing
from ...reports.pages import answered
from ..keys import spelled
from ..state.playing import Playing
from ..state.reviewing import Reviewing
from ..theme import theme
from ..widgets import smooth
from .notebook_tools import in_pane

# The pane is narrow, and would often part a number from its unit.
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=[pnuµmckM]?(?:[sVASFΩmM]|Hz|ohm)\b|°C|%)")
_ROWS = 12
WELCOME = """**Welcome to vlab.** This is a laboratory: the instruments are on the left, and what they measure
is in the middle. Nothing can be broken. The course begins here, and **Experiments** lists all of it."""


@lru_cache(16)
def _diagram(source: str, ink: str, width: int) -> str:
    renderer, buffer = QSvgRenderer(QByteArray(safe_svg(source, ink).encode())), QBuffer()
    size = renderer.viewBox().size().scaled(QSize(width, width), Qt.AspectRatioMode.KeepAspectRatio)
    image = QImage(size.expandedTo(QSize(1, 1)) * 2, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    with smooth(image) as painter:
        renderer.render(painter)
    image.save(buffer, "PNG")
    data = buffer.data().toBase64().data().decode()
    return f'<p><img width="{size.width()}" height="{size.height()}" src="data:image/png;base64,{data}"></p>'


def _coloured(html: str, colour: str) -> str:
    return f'<div style="color: {colour or theme().text}">{_BEFORE_UNIT.sub("&nbsp;", spelled(html))}</div>'


def plain(text: str, colour: str = "") -> str:
    return _coloured(f"<p>{escape(text)}</p>", colour) if text else ""


@lru_cache(256)
def _rich(text: str, colour: str, ink: str, width: int) -> str:
    return _coloured(markup.html_of(text, lambda source: _diagram(source, ink, width)), colour)


def rich(text: str, width: int, colour: str = "") -> str:
    return _rich(text, colour or theme().text, theme().text, min(width, theme().px(320)))


def _table(data: dict[str, Any]) -> str:
    first = data["rows"][0]
    name = min(first["values"], key="misfit".__eq__)
    keys = list(first["conditions"])
    heads = [
        ", ".join(words_for_knob(key.rpartition(".")[2]) for key in keys),
        words_for(name, data.get("measure", "")),
    ]
    lines = ["".join(f'<th align="left">{escape(headed(each))}</th>' for each in heads)]
    for row in data["rows"][:_ROWS]:
        cells = ", ".join(row["conditions"].values()), row["values"].get(name, {"text": ""})["text"]
        lines.append("".join(f"<td>{escape(each)}</td>" for each in cells))
    rows = "".join(
        f'<tr bgcolor="{theme().panel if n % 2 == 0 else theme().field}">{line}</tr>'
        for n, line in enumerate(lines)
    )
    return _coloured(f'<table width="100%" cellspacing="0" cellpadding="2">{rows}</table>', "")


def _sentence(data: dict[str, Any]) -> str:
    values = list(data["rows"][0]["values"].items())[: max(1, min(3, data.get("foremost", 2)))]
    parts = [f"the {words_for(name, data.get('measure', ''))} is {value['text']}" for name, value in values]
    return headed(", and ".join(filter(None, (", ".join(parts[:-1]), parts[-1]))) + ".")


def measurement(data: dict[str, Any]) -> Iterator[str]:
    """From the form that results.json and recordings hold."""
    t, rows = theme(), data["rows"]
    yield f"<p><b>{escape(data['title'])}</b></p>"
    if rows and rows[0]["values"]:
        yield _table(data) if rows[0]["conditions"] else plain(_sentence(data))
    if len(rows) > _ROWS:
        yield plain(f"The plot and the report have {len(rows) - _ROWS} more.", t.faint)
    for note in dict.fromkeys(row["note"] for row in rows if row["note"]):
        yield plain(f"{headed(note)}.", t.faint)
    for each in data["expectations"]:
        claim = each["claim"].rstrip(".")
        if not each["passed"]:
            yield plain(f"✗ Not so on this bench: {claim}.", t.warning)
            yield plain(f"We expected {each['expected']}, and found {each['found']}.", t.faint)
        elif each["paper"]:
            yield plain(f"≠ {claim}. This differs from the paper, which has {each['paper']}.", t.trace(4))
            yield plain(each["note"], t.faint)
        else:
            yield plain(f"✓ {claim}." + f" This {standing(each)}." * bool(each.get("basis")), t.trace(3))


def _invitation(playing: Playing) -> str:
    if playing.protocol.drawn:
        return "Type your student ID below and press Enter."
    if (reached := playing.reached()) is not None:
        return (
            "Press **Play** (Ctrl+Enter) to go on from question "
            f"{list(playing.protocol.questions).index(reached) + 1}."
        )
    if answers := playing.space.notebook.last_attempt():
        score = f"{sum(bool(each.get('right')) for each in answers)} of {len(playing.protocol.questions)}"
        return f"You finished this lesson with {score} right, and can **Hand in**. **Play** begins it again."
    if playing.protocol.questions:
        return "Press **Play** (Ctrl+Enter) to begin the lesson."
    return "Press **Play** (Ctrl+Enter) to have the experiment run for you, or turn the knobs yourself."


def _ending(outcome: Outcome) -> str:
    held, claims = sum(each.passed for each in outcome.verdicts), len(outcome.verdicts)
    parts = ["That is the end." if outcome.complete else "It was stopped."]
    if any(isinstance(item, Asked) and item.tries for item in outcome.items):
        parts.append(f"You have {sum(outcome.marks)} of {outcome.out_of} answers right.")
    if held < claims:
        parts.append(f"{claims - held} of its {claims} claims did not hold on this bench.")
    return " ".join(parts)


def protocol(playing: Playing, width: int, notebook: str) -> Iterator[str]:
    """All but an open question. The pane shows its end, so the notebook goes above the newest verdict."""
    t = theme()
    if not (outcome := playing.outcome):
        first = playing.protocol.actions[0].step
        yield rich(first.say, width) if isinstance(first, steps.Say) else ""
        yield notebook
        yield rich(_invitation(playing), width, t.accent)
        return
    items = list(outcome.items)
    newest = next((each for each in reversed(items) if isinstance(each, Asked | Measured)), None)
    for item in items:
        if item is newest:
            yield notebook
        if isinstance(item, Said):
            yield rich(item.text, width)
        elif isinstance(item, Asked):
            colour = {True: t.trace(3), False: t.warning, None: t.faint}[item.right]
            yield rich(item.question, width, t.faint) + plain(answered(item._asdict()), colour)
            yield rich(item.remark, width)
        elif isinstance(item, Measured):
            yield from measurement(item.as_data())
    if newest is None:
        yield notebook
    if not playing.active:
        yield f"<p><b>{escape(_ending(outcome))}</b></p>"
        yield rich(_invitation(playing), width, t.accent) if playing.reached() is not None else ""


def question(playing: Playing, width: int) -> str:
    if not (step := playing.question):
        return ""
    numbers = list(playing.protocol.questions)
    head = (
        f"Question {numbers.index(playing.index) + 1} of {len(numbers)}"
        if playing.index in numbers
        else "Question"
    )
    asked = _coloured(f"<p><b>{head}</b></p>", theme().accent) + rich(step.ask, width)
    return asked + rich(playing.remark, width, theme().warning)


def recording(review: Reviewing, width: int) -> Iterator[str]:
    session = review.session
    when, handed_in = session.created[:16].replace("T", " at "), session.entries("hand-in")
    what = f"Recorded {when}: {show(session.duration, 's')} of {', '.join(session.units) or 'commands'}."
    yield plain(f"Handed in by {handed_in[0].body['student']}, {when}." if handed_in else what, theme().faint)
    for data in review.results:
        yield from measurement(data)
    for entry in entries_in(session):
        yield in_pane(entry, width) if entry["kind"] not in ("note", "result") else ""
    for note in review.notes:
        moment = show(note.body.get("time") or session.time_at(note.position), "s")
        yield f'<p><a href="#{note.position}">{moment}</a> {escape(str(note.body.get("text")))}</p>'
