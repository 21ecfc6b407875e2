"""Lessons, unknowns, the notebook and autosave, by mouse and keys."""

from PyQt6.QtWidgets import QLabel, QLineEdit, QWidget

import vlab
from vlab.course import grading
from vlab.files.document import shipped
from vlab.gui.dialogs import Buttons


def guide(hands):
    return hands.window.guide.text.toPlainText()


def test_the_first_lesson_gives_a_hint_and_then_a_tick(open_window):
    hands = open_window("lesson-first-spike")
    hands.click("Play protocol")
    hands.until(lambda: "too weak" in guide(hands))
    hands.click("Done")
    hands.until(lambda: "Not yet. The peak is" in guide(hands))
    hands.type("stim.amplitude value", "20")
    hands.click("Done")
    hands.until(lambda: "✓ Done" in guide(hands))
    hands.until(lambda: "12\N{NO-BREAK SPACE}mV" in hands.window.guide.text.document().toRawText())


def test_an_unknown_is_on_no_panel_and_an_answer_before_record_is_graded(open_window, tmp_path):
    hands = open_window("unknown-axon")
    hands.click("Play protocol")
    assert "student ID" in hands.said
    hands.frames(7)
    hands.type("student ID", "AB 123")
    hands.until(lambda: "spike reach?" in guide(hands))
    secret = vlab.core.units.show(hands.bench.get("axon.temperature"), "degC", 3).split()[0]
    panel = hands.window.rack.panels["axon"]
    texts = [each.text() for each in panel.findChildren((QLabel, QLineEdit))]
    assert "?" in texts
    assert secret not in " ".join(texts + [each.toolTip() for each in panel.findChildren(QWidget)])
    for left in (2, 1):
        hands.type("answer", "0 mV")
        hands.until(lambda left=left: f"Tries left: {left}" in guide(hands))
    hands.type("answer", "0 mV")
    hands.until(lambda: "its temperature?" in guide(hands))
    hands.type("answer", f"{secret} degC")
    hands.until(lambda: "1 of 2 answers right" in guide(hands))
    hands.answering("accept", tmp_path / "mine.vlab")
    hands.click("Record")
    hands.regain_focus()
    hands.click("Record")
    grading.grade("unknown-axon", tmp_path, tmp_path / "marks.csv", False)
    assert [line.split(",")[-3] for line in (tmp_path / "marks.csv").read_text().splitlines()] == [
        "right",
        "no",
        "yes",
    ]


def test_the_lab_report_holds_notes_pictures_and_settings(open_window, tmp_path):
    hands = open_window("threshold-fluctuation")
    hands.type("note", "<b>some</b> fail")
    hands.click("Picture")
    for name in ("report.html", "report.pdf"):
        hands.answering(tmp_path / name)
        hands.click("Lab report…")
        hands.regain_focus()
    text = (tmp_path / "report.html").read_text("utf-8")
    assert text.count("data:image/png") == 1
    assert "&lt;b&gt;some&lt;/b&gt; fail" in text
    assert "amplitude 1.375 V" in text
    assert (tmp_path / "report.pdf").read_bytes().count(b"/Subtype /Image") == 1


def test_work_is_offered_back_only_once_its_window_has_died(open_window):
    first = open_window("threshold-fluctuation")
    first.type("stim.amplitude value", "2")
    first.type("note", "doubled")
    first.window.autosave.keep()
    second = open_window()
    second.window.autosave.offer()
    assert not second.bench.patch.instruments
    first.window.shut_down()  # as on a signal: nobody was asked
    second.answering(Buttons.Yes)
    second.window.autosave.offer()
    second.frames(7)
    assert second.bench.get("stim.amplitude") == 2
    assert "doubled" in guide(second)
    assert second.window.isWindowModified()


def test_a_lessons_answers_and_handout_survive_playing_again_saving_and_a_crash(open_window, tmp_path):
    (handout := tmp_path / "lesson.toml").write_bytes(original := shipped()["lesson-threshold"].read_bytes())
    hands = open_window(str(handout))
    hands.click("Play protocol")
    hands.until(lambda: "Find the threshold" in guide(hands))
    hands.type("answer", "33 uA")
    hands.until(lambda: "Predict the threshold" in guide(hands))
    for button, active in (("Stop protocol", False), ("Play protocol", True)):
        hands.click(button)
        hands.until(lambda active=active: hands.window.desk.playing.active == active)
        hands.frames(7)
    assert "✓ 33 uA" in guide(hands)
    assert hands.window.space.notebook.unsaved
    hands.until(lambda: hands.window.desk.playing.question)
    hands.type("stim.duration value", "2 ms")
    hands.answering(tmp_path / "mine.toml")
    hands.window.files.save()
    assert handout.read_bytes() == original
    hands.window.shut_down()
    again = open_window()
    again.answering(Buttons.Yes)
    again.window.autosave.offer()
    assert again.bench.get("stim.duration") == 2e-3
    assert again.window.desk.playing.protocol.start.value("stim.duration") == 2e-4
    assert [each["answer"] for each in again.window.space.notebook.entries()] == ["33 uA"]
