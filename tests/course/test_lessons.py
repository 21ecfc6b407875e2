"""Checked answers, unknown preparations and grading."""

import csv
import math
from itertools import groupby

import pytest
from rigs import command

import vlab
from vlab import VlabError
from vlab.course import grading
from vlab.course.catalogue import catalogue
from vlab.course.lesson import Examiner, Lesson
from vlab.files.document import Document, shipped
from vlab.playback.player import Audience
from vlab.recording.export import export
from vlab.reports import run_report


class Student(Audience):
    def __init__(self, *answers):
        self.answers, self.remarks = list(answers), []

    def ask(self, step, remark):
        self.remarks.append(remark)
        answer = self.answers.pop(0) if self.answers else None
        return answer() if callable(answer) else answer


def asked(outcome):
    return outcome.as_data()["questions"]


@pytest.mark.parametrize("name", [name for name in shipped() if name.startswith("unknown-")])
def test_an_unknown_is_wrong_with_a_friends_answers_and_right_with_ones_own(name):
    mine, theirs = (
        [str(q.truth) for q in Lesson.open(name, student=each).questions.values()] for each in "ab"
    )
    assert all(vlab.play(name, student="a", answers=mine).marks)
    assert not all(vlab.play(name, student="a", answers=theirs).marks)


def test_the_course_begins_with_the_first_spike_and_places_every_protocol():
    entries = catalogue()
    assert (entries[0]["title"], entries[0]["minutes"]) == ("Your first spike", 5)
    assert all(each["level"] and each["minutes"] for each in entries)
    topics = [topic for topic, _ in groupby(each["topic"] for each in entries)]
    assert len(topics) == len(set(topics) - {""})


def test_units_hints_and_tries():
    protocol = Lesson.open("lesson-threshold")  # NEURON has 65.13 µA for 0.1 ms, and so about half for 0.2
    student = Student("33", "33 mV", "lots", "33 mA", "20 µA", "0,033 mA", "1 uA", "2 uA", "3 uA")
    first, second, third, *_ = asked(Examiner(protocol, student).play())
    assert (first["right"], first["tries"], second["right"], third["right"]) == (True, 3, False, None)
    assert "no unit" in student.remarks[1]
    assert "prefix" in student.remarks[4]
    assert "too low. Lower the amplitude" in student.remarks[5]
    assert "The answer is 65" in second["remark"]


def test_a_lesson_goes_on_from_its_own_bench():
    protocol = Lesson.open("lesson-threshold")
    outcome = Examiner(protocol, Student(lambda: protocol.bench.remove("axon") or "33 uA")).play()
    assert asked(outcome)[0]["right"]
    assert "stim.out -> axon.current" in protocol.bench.cables


@pytest.mark.parametrize(
    ("extra", "complaint"),
    [
        ('[[steps]]\nask = "?"\ncheck = { hint = "h" }', "one of choice, knob or measure"),
        ('[[steps]]\nask = "?"\nchoices = ["a"]\ncheck = { choice = "b" }', "among the step's choices"),
        ('[[steps]]\nask = "?"\ncheck = { knob = "axon.lek" }', "did you mean 'leak'"),
        ('[[steps]]\nask = "?"\ncheck = { knob = "axon.leak", within = "1 mV" }', "within"),
        ('[[steps]]\nask = "?"\ncheck = { knb = "axon.leak" }', "did you mean 'knob'"),
        (2 * '[[steps]]\nask = "?"\ncheck = { knob = "axon.leak" }\n', "same words"),
        ('[unknowns]\n"axon.leak" = "1 mS/cm2"', "should be a range"),
        ('[unknowns]\n"axon.temperature" = ["5 degC", "500 degC"]', "outside"),
    ],
)
def test_a_faulty_lesson_is_refused_with_its_line(extra, complaint):
    with pytest.raises(VlabError, match=f"l.toml, line [3-8].*{complaint}"):
        Lesson(Document(f'[instruments.axon]\nkind = "squid_axon"\n{extra}', "l.toml"))


def test_tries_are_kept_when_a_lesson_is_stopped():
    player = Examiner(Lesson.open("lesson-threshold"), Student("1 uA", lambda: 1 / 0))
    with pytest.raises(ZeroDivisionError):
        player.play()
    assert [(each["answer"], each["tries"]) for each in asked(player.outcome)] == [("1 uA", 1)]


def test_a_refusal_quotes_no_hidden_value():
    text = '[instruments.axon]\nkind = "axon_cable"\n[unknowns]\n"axon.length" = ["5 cm", "6 cm"]'
    with pytest.raises(VlabError, match=r"^axon\.electrode_2: \D*$"):
        Lesson(Document(text, "l.toml")).bench.set("axon.electrode_2", "7 cm")


def test_unknowns_follow_the_student_and_fill_their_range():
    def temperature(student):
        return Lesson.open("unknown-axon", student=student).bench.get("axon.temperature")

    assert temperature(" AB123 ") == temperature("ab123")
    drawn = [temperature(str(number)) for number in range(100)]
    low, high = (vlab.core.units.parse(f"{each} degC").value for each in (9, 22))
    assert low <= min(drawn) < max(drawn) <= high
    assert sum(drawn) / 100 == pytest.approx((low + high) / 2, abs=4 * 13 / math.sqrt(12 * 100))


def sit(path, student, *answers):
    protocol = Lesson.open("unknown-cell", student=student)
    with vlab.record(protocol.bench, path) as recorder:
        outcome = Examiner(protocol, Student(*answers), lambda: recorder).play()
        protocol.bench.run("1 ms")
    return protocol, outcome


def test_hidden_values_are_in_no_report_or_export_and_still_come_back(tmp_path):
    protocol, outcome = sit(tmp_path / "a.vlab", "s1", "1 ohm", "2 ohm", "3 ohm")
    ohms = protocol.bench.get("cell.resistance")
    protocol.bench.save(tmp_path / "bench.toml")
    for suffix in ("toml", "nwb", "csv", "mat"):
        export(vlab.open_session(tmp_path / "a.vlab"), tmp_path / f"export.{suffix}")
    for name, data in run_report.render(outcome, protocol.start).items():
        (tmp_path / name).write_bytes(data)
    digits = f"{ohms / 1e6:.6f}"[:5]
    for text in [repr(protocol.bench["cell"]).encode(), *(path.read_bytes() for path in tmp_path.iterdir())]:
        assert digits.encode() not in text
        assert digits.replace(".", "").encode() + b"0" not in text
    for name in ("bench.toml", "export.toml"):
        again = vlab.load(tmp_path / name)
        assert (again.get("cell.resistance"), again.patch.shown("cell.resistance")) == (ohms, "hidden")


def test_grading_goes_on_past_a_damaged_file(tmp_path):
    cell = Lesson.open("unknown-cell", student="=s1").bench["cell"]
    rheobase, chronaxie = cell.threshold / cell.resistance, math.log(2) * cell.resistance * cell.capacitance
    sit(tmp_path / "a.vlab", "=S1", f"{cell.resistance * 1.02} ohm", f"{rheobase} A", f"{chronaxie} s", "1 F")
    (tmp_path / "b.vlab").write_bytes((tmp_path / "a.vlab").read_bytes()[:9000])
    sit(tmp_path / "c.vlab", "s2", f"{cell.resistance * 100} ohm")
    grading.grade("unknown-cell", tmp_path, tmp_path / "marks.csv", overwrite=False)
    rows = list(csv.DictReader((tmp_path / "marks.csv").read_text("utf-8-sig").splitlines()))
    assert [row["right"] for row in rows] == ["yes", "yes", "yes", "no", "", "no", "no", "no", "no"]
    assert (rows[0]["student"], rows[0]["error (%)"]) == ("'=S1", "2.0")
    assert float(rows[2]["true value"]) == pytest.approx(chronaxie, rel=2e-3)
    assert rows[0]["true value"] != rows[5]["true value"]
    assert "damaged" in rows[4]["problem"]

    done = command("grade", "unknown-cell", tmp_path, "--out", tmp_path / "again.csv")
    assert (done.returncode, "b.vlab" in done.stderr, "Graded 2 of 3" in done.stdout) == (1, True, True)
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "marks.csv").read_bytes()
    assert command("grade", "unknown-cell", tmp_path, "--out", tmp_path / "again.csv").returncode == 2
