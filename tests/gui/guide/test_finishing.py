"""The end of a lesson: seeing the score, leaving, and handing in."""

import pytest
from PyQt6.QtGui import QTextCursor

from vlab.files.document import shipped
from vlab.gui import dialogs


def is_in_view(hands, words):
    hands.frames(13)
    text = hands.window.guide.text
    found = text.document().find(words)
    assert not found.isNull()
    found.movePosition(QTextCursor.MoveOperation.StartOfLine)
    return text.viewport().rect().contains(text.cursorRect(found).center())


def reply(hands, number, text):
    playing = hands.window.desk.playing
    hands.until(lambda: playing.question)
    playing.answer(text)
    hands.until(lambda: len(playing.outcome.marks) >= number and (playing.waiting or playing.is_over))


def finish(hands, after_each=lambda text: None):
    playing = hands.window.desk.playing
    for number, text in enumerate(("12 mV", "18 ms", "1.25 nA", "Nothing"), 1):
        reply(hands, number, text)
        after_each(text)
        if not playing.is_over:
            playing.play()
    hands.until(lambda: playing.is_over)
    hands.frames(7)


@pytest.mark.parametrize(
    ("from_file", "finished", "kept"), [(False, True, False), (True, False, False), (False, False, True)]
)
def test_leaving_says_whether_the_answers_will_be_lost(
    open_window, monkeypatch, tmp_path, from_file, finished, kept
):
    (handout := tmp_path / "lesson.toml").write_bytes(shipped()["lesson-membrane"].read_bytes())
    source = str(handout) if from_file else "lesson-membrane"
    hands, asked = open_window(source), []
    hands.click("Play")
    finish(hands) if finished else reply(hands, 1, "12 mV")
    monkeypatch.setattr(dialogs, "ask_with", lambda _, __, text, *choices: asked.append(text) or choices[1])
    hands.window.files.new()
    hands.window.files.open(source)
    assert bool(hands.window.desk.space.notebook.answers()) == kept
    assert ("will be lost" in asked[0]) != kept


def test_pictures_do_not_push_the_verdict_or_the_score_out_of_view(open_window):
    hands = open_window("lesson-membrane", size=(1366, 768))
    hands.click("Play")
    hands.until(lambda: hands.window.desk.playing.question)
    for _ in range(3):
        hands.click("Picture")

    def verdict_shows(text):
        assert is_in_view(hands, f"✓ {text.split()[0]}")

    finish(hands, verdict_shows)
    assert is_in_view(hands, "4 of 4 answers")
    hands.click("Picture")
    assert is_in_view(hands, "4 of 4 answers")
    assert hands.window.guide.text.toHtml().count("<img") >= 4


def test_a_finished_hand_in_that_is_resumed_offers_hand_in(open_window, tmp_path):
    hands = open_window("lesson-membrane")
    hands.click("Play")
    finish(hands)
    hands.window.desk.student = "s1"
    hands.answering("accept", tmp_path / "first.vlab")
    hands.click("Hand in")
    again = open_window(str(tmp_path / "first.vlab"))
    again.click("Resume from here")
    assert is_in_view(again, "You finished this lesson")
    assert [each.text() for each in again.window.guide.prompt.buttons] == ["Play", "Hand in"]
    again.answering("accept", tmp_path / "second.vlab")
    again.click("Hand in")
    assert (tmp_path / "second.vlab").exists()
