"""From the first start to the gradebook, with real X events, doing what the text says."""

import csv
import re
import subprocess

import pytest
from desktop import AVAILABLE, desktop
from rigs import command

pytestmark = pytest.mark.skipif(not AVAILABLE, reason="it needs Xvfb, openbox, xdotool and pdftotext")


def fires(screen):
    screen.look(), screen.look()  # a sweep with the new setting
    return screen.control("scope screen")["fires"]


def right(screen, count):
    screen.look(lambda seen: seen["controls"]["guide"]["text"].count("✓") == count, f"{count} ticks")


def least_that_fires(screen, set_to):
    weak, strong = 5.0, 20.0
    for _ in range(5):
        set_to(middle := round((weak + strong) / 2, 2))
        weak, strong = (weak, middle) if fires(screen) else (middle, strong)
    return strong


def save_as(screen, title, path):
    screen.window(title)
    screen.enter(str(path))
    screen.look(lambda seen: path.exists() and title not in seen["title"], path.name)


def cursor_on_the_peak(screen):
    screen.click("Cursors")
    screen.click("On channel 1 axon.voltage")
    scope = screen.control("scope screen")
    screen.drag(scope["y2"], [scope["y2"][0], scope["peak"][1]])
    return re.search(r"y2 (\S+ mV)", screen.read("cursor readings"))[1]


def test_lesson_one_and_an_unknown_by_mouse(tmp_path):
    def set_to(value, knob="stim.amplitude"):
        screen.click(f"{knob} value")
        screen.enter(str(value))

    def answer(text):
        screen.click("answer")
        screen.enter(text)

    (tmp_path / "class").mkdir()
    with desktop(tmp_path) as screen:
        assert "Your first spike" in screen.read("guide", "Welcome")
        screen.click("Play")
        screen.click("Done")
        screen.read("guide", "type 20 uA and press Enter")
        knob = screen.control("stim.amplitude")["middle"]
        screen.drag(knob, [knob[0], knob[1] - 40])
        assert screen.read("stim.amplitude value") != "5 µA"
        set_to("20 uA")
        assert screen.read("stim.amplitude value") == "20 µA"
        screen.click("Done")
        screen.click("Continue")
        screen.read("guide", "Question 2")
        answer(cursor_on_the_peak(screen))
        screen.click("Continue")
        screen.read("guide", "Question 3")
        set_to("40 uA")
        screen.click("It hardly changes")
        right(screen, 3)
        assert screen.read("stim.amplitude value") == "40 µA", "the bench is the student's until Continue"
        screen.click("Continue")
        screen.read("guide", "Question 4")
        answer(f"about {least_that_fires(screen, set_to)} ua")
        screen.click("Continue")
        screen.read("guide", "4 of 4 answers right")
        screen.click("Hand in")
        screen.window("Hand in")
        screen.enter("AB 123")
        save_as(screen, "Save the file", tmp_path / "first.vlab")
        screen.click("Next lesson")
        screen.read("guide", "the resting potential")

        screen.click("Experiments")
        screen.focus("search")
        screen.enter("unknown axon")
        assert screen.read("student ID") == "AB 123"
        screen.focus("student ID")
        screen.keys("Return")
        screen.read("guide", "Question 1")
        answer(peak := cursor_on_the_peak(screen))
        screen.click("Continue")
        screen.read("guide", "Question 2")
        cold, warm = 9.0, 22.0
        for _ in range(5):  # warm the control until its spike is as small
            set_to(middle := round((cold + warm) / 2, 2), "control.temperature")
            fires(screen), screen.look()
            control = float(re.search(r"peak (\S+)", screen.read("scope.ch2 figures"))[1])
            cold, warm = (middle, warm) if control > float(peak.split()[0]) else (cold, middle)
        answer(f"{middle} degrees")
        screen.read("guide", "2 of 2 answers right")
        screen.click("Next lesson")  # forgetting to hand in
        screen.window("Hand in")
        screen.keys("Return")
        save_as(screen, "Save the file", tmp_path / "class" / "second.vlab")

        screen.read("guide", "voltage clamp")
        screen.keys("ctrl+g")
        screen.window("Grade")
        screen.click("lesson")
        screen.keys("ctrl+a")
        screen.x("type", "unknown-axon")
        screen.click("hand-ins")
        screen.enter(str(tmp_path / "class"))
        assert screen.read("marks", "AB 123").split("\t")[:4] == ["AB 123", "2", "2", ""]
        screen.click("Save gradebook…")
        save_as(screen, "Save gradebook", tmp_path / "unknown.csv")

    done = command("grade", "lesson-first-spike", "first.vlab", "--gradebook", "first.csv", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    for name, marks in (("first.csv", "4"), ("unknown.csv", "2")):
        (row,) = csv.DictReader((tmp_path / name).read_text().splitlines())
        assert (row["student"], row["score"], row["out_of"], row["problem"]) == ("AB 123", marks, marks, "")


def test_lesson_one_by_keyboard_alone(tmp_path):
    def set_to(value):
        screen.keys("ctrl+k")
        screen.focus("stim.amplitude value")
        screen.enter(str(value))

    def go_on(question):
        screen.focus("Continue")
        screen.keys("Return")
        screen.read("guide", question)
        screen.look()

    with desktop(tmp_path) as screen:
        screen.focus("Play")
        screen.keys("ctrl+Return")
        screen.focus("Done")
        screen.look()
        set_to(20)
        screen.keys("ctrl+Return")
        go_on("Question 2")
        screen.focus("answer")
        fires(screen), screen.look()
        screen.enter(re.search(r"peak (\S+ mV)", screen.read("scope.ch1 figures"))[1])
        go_on("Question 3")
        screen.focus("choices")
        screen.keys("Return", "Down", "space", "space", "Down", "Return")  # no stray key may spend a try
        go_on("Question 4")
        least = least_that_fires(screen, set_to)
        screen.keys("ctrl+Return")
        screen.focus("answer")
        screen.enter(f"{least} uA")
        go_on("4 of 4 answers right")
        assert "2 tries" not in screen.read("guide")
        screen.focus("Hand in")
        screen.keys("Return")
        screen.window("Hand in")
        screen.enter("Ada")
        save_as(screen, "Save the file", tmp_path / "keys.vlab")
        screen.focus("Next lesson")


def test_five_thresholds_by_hand_give_the_chronaxie_and_the_report_has_them(tmp_path):
    def set_to(knob, value):
        screen.click(f"stim.{knob} value")
        screen.focus(f"stim.{knob} value")
        screen.enter(value)

    with desktop(tmp_path, "open", "lesson-threshold") as screen:
        screen.look(lambda seen: seen["controls"]["scope screen"]["fires"], "a spike")
        for duration, weak in ((0.1, 50), (0.5, 10), (1, 5), (2, 3), (15, 1.6)):
            set_to("duration", f"{duration} ms")
            strong = 1.6 * weak
            for _ in range(5):
                set_to("amplitude", f"{(middle := (weak + strong) / 2):.3f} uA")
                weak, strong = (weak, middle) if fires(screen) else (middle, strong)
            set_to("amplitude", f"{strong:.3f} uA")
            screen.keys("ctrl+t")
        assert len(screen.read("table").strip().splitlines()) == 5
        screen.click("table law")
        screen.enter("strength")
        chronaxie = re.search(r"chronaxie (\S+) ± \S+ (.s)", screen.read("fit", "95 %"))
        assert float(chronaxie[1]) / {"ms": 1, "µs": 1000}[chronaxie[2]] == pytest.approx(1.65, rel=0.05)
        screen.keys("ctrl+l")
        save_as(screen, "Lab report", tmp_path / "report.pdf")
    assert (tmp_path / "report.pdf").read_bytes().count(b"/Subtype /Image") == 1
    text = " ".join(
        subprocess.check_output(["pdftotext", "-layout", tmp_path / "report.pdf", "-"], text=True).split()
    )
    assert all(
        each in text
        for each in ("Duration (", "Amplitude (µA)", f"chronaxie {chronaxie[1]}", f"{strong:.3f}".rstrip("0"))
    )
