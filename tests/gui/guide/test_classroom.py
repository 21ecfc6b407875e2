"""Lessons, unknowns, the notebook and autosave, by mouse and keys."""

from PyQt6.QtWidgets import QLabel, QLineEdit, QWidget

import vlab
from vlab.course import grading
from vlab.files.document import shipped
from vlab.gui.dialogs import Buttons
from vlab.gui.guide.notebook_tools import write_report
from vlab.gui.state.progress import place_to_continue, progress


def guide(hands):
    return hands.window.guide.text.toPlainText()


def lit(hands):
    hands.frames(13)
    rings = [
        each for each in hands.window.findChildren(QWidget, "spotlight") if not each.visibleRegion().isEmpty()
    ]
    return [getattr(each.target, "path", each.target.accessibleName()) for each in rings]


def answer(hands, after, text):
    hands.until(lambda: after in guide(hands) and hands.window.guide.prompt.field.isVisible())
    hands.type("answer", text)


def go_on(hands):
    hands.until(lambda: [each.text() for each in hands.window.guide.prompt.buttons] == ["Continue"])
    hands.click("Continue")


def test_a_step_unfolds_and_lights_its_knob_and_the_bench_stays_until_continue(open_window):
    hands = open_window("lesson-clamp", size=(1366, 600))
    hands.click("Play")
    for question, text in (("Question 1", "-1.3 mA"), ("Question 2", "1.9 mA")):
        answer(hands, question, text)
        assert lit(hands) == ["Cursors"]
        go_on(hands)
    hands.until(lambda: "Question 3" in guide(hands))
    assert lit(hands) == ["axon.ttx"]
    hands.type("axon.ttx value", "300 nM")
    hands.click("The early, inward one")
    hands.until(lambda: "what is left is potassium's" in guide(hands))
    assert hands.bench.get("axon.ttx") > 0
    go_on(hands)
    hands.until(lambda: hands.bench.get("axon.ttx") == 0)


def test_a_lesson_is_taken_up_where_it_was_left_and_ticked_when_done(open_window):
    first = open_window("lesson-membrane")
    first.click("Play")
    answer(first, "Question 1", "12 mV")
    go_on(first)
    answer(first, "Question 2", "1 ms")
    first.until(lambda: "Tries left: 2" in guide(first))
    first.type("note", "so far")
    first.window.shut_down()

    hands = open_window()
    hands.click("Experiments")
    hands.click("Continue the course")
    hands.regain_focus()
    assert all(each in guide(hands) for each in ("go on from question 2", "so far"))
    hands.click("Play")
    answer(hands, "Question 2", "2 ms")
    hands.until(lambda: "Tries left: 1" in guide(hands))
    for question, text in (("Tries left: 1", "18 ms"), ("Question 3", "1.25 nA")):
        answer(hands, question, text)
        go_on(hands)
    hands.until(lambda: len(hands.window.guide.prompt.buttons) == 3)
    hands.click("Nothing")
    hands.until(lambda: "4 of 4 answers" in guide(hands))
    assert progress()["lesson-membrane"] == {"done": True, "score": "4/4", "notebook": []}
    assert place_to_continue() == "lapicque-neuron"
    hands.click("Play protocol")
    hands.until(lambda: "Question 1" in guide(hands))
    assert "✓" not in guide(hands), "the last attempt's answers are out of sight"


def test_resuming_a_recording_brings_back_its_lesson_and_notebook(open_window, tmp_path):
    hands = open_window("lesson-membrane")
    hands.window.recording.start(tmp_path / "a.vlab", [])
    hands.click("Play")
    hands.type("note", "a plateau")
    answer(hands, "Question 1", "12 mV")
    go_on(hands)
    hands.until(lambda: "Question 2" in guide(hands))
    hands.type("stim.amplitude value", "0.5")
    hands.frames(7)
    hands.window.recording.stop()
    again = open_window(str(tmp_path / "a.vlab"))
    again.window.desk.review.seek(10**9)
    again.until(lambda: again.window.desk.review.wanted is None)
    again.click("Resume from here")
    again.click("Play")
    again.until(lambda: "Question 2" in guide(again))
    assert all(each in guide(again) for each in ("✓ 12 mV", "a plateau"))
    assert again.bench.get("stim.amplitude") == 5e-10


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
    for after in ("Question 1", "Tries left: 2", "Tries left: 1"):
        answer(hands, after, "0 mV")
    go_on(hands)
    answer(hands, "its temperature?", f"{secret} degC")
    hands.until(lambda: "1 of 2 answers right" in guide(hands))
    write_report(hands.window.desk, tmp_path / "report.html")
    assert "AB 123 · 1 of 2 right, in 4 tries" in (tmp_path / "report.html").read_text("utf-8")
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
    answer(hands, "Question 1", "33 uA")
    go_on(hands)
    for button, active in (("Stop protocol", False), ("Play protocol", True)):
        hands.click(button)
        hands.until(lambda active=active: hands.window.desk.playing.active == active)
        hands.frames(7)
    hands.until(lambda: "Question 2" in guide(hands))
    assert "✓ 33 uA" in guide(hands)
    hands.type("stim.duration value", "2 ms")
    hands.answering(tmp_path / "mine.toml")
    hands.window.files.save(ask=True)
    assert handout.read_bytes() == original
    assert "steps" not in (tmp_path / "mine.toml").read_text("utf-8")
    hands.window.shut_down()
    again = open_window()
    again.answering(Buttons.Yes)
    again.window.autosave.offer()
    assert again.bench.get("stim.duration") == 2e-3
    assert again.window.desk.playing.protocol.start.value("stim.duration") == 2e-4
    again.window.desk.student = "s1"
    again.answering("accept", tmp_path / "work.vlab")
    again.window.files.save()
    assert [row[:2] for row, _ in grading.graded(str(handout), tmp_path).book] == [("s1", 1)]
