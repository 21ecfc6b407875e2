"""Handing in, and grading a class."""

import csv
import io
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from rigs import command

import vlab
from vlab.course import grading, hand_in
from vlab.course.lesson import Examiner, Lesson
from vlab.course.notebook import Notebook, entries_in, picture_entry
from vlab.course.submissions import submissions
from vlab.playback.player import Audience

RELEASED = Path(__file__).parent.parent / "fixtures" / "released" / "7a47010"


def sitting(student, *answers, source="unknown-axon", seed=None):
    """None stands for the right answer."""
    lesson, notebook, audience = Lesson.open(source, seed, student=student), Notebook(), Audience()
    left, questions = list(answers), {each.step.ask: each for each in lesson.questions.values()}
    audience.ask = lambda step, remark: (left.pop(0) or str(questions[step.ask].truth)) if left else None
    player = Examiner(lesson, audience)
    notebook.begin(player.outcome, player.about)
    player.play()
    return lesson.bench, list(notebook.entries())


def hand(path, student, *answers, **options):
    path.parent.mkdir(exist_ok=True)
    hand_in.write(path, *sitting(student, *answers, **options), student)


def book(source, folder):
    return {row.student or row.file: row for row, _ in grading.graded(source, folder).book}


def test_a_zip_from_moodle_with_all_that_students_do(tmp_path):
    def place(name):
        return tmp_path / "zip" / f"{name}_{len(name)}7_assignsubmission_file" / "work.vlab"

    (tmp_path / "zip").mkdir()
    hand(place("Good"), "Ab 001", None, None)
    place("Good").with_name("report.pdf").write_text("a report too")
    hand(place("Half"), "=002", "1 mV", None, "1 degC")
    hand(place("Twice"), "c003", "1 mV")
    hand(place("Twice").with_name("work.vlab (1)"), "C 003", None, None)
    hand(place("Lender"), "004", None, None)
    shutil.copytree(place("Lender").parent, place("Borrower").parent)
    hand(place("Last year"), "005", None, None, seed=2)
    hand(place("Lost"), "006", None, source="unknown-cell")
    place("Paper").parent.mkdir()
    place("Paper").with_name("report.pdf").write_text("only a report")
    hand(place("Cut"), "008", None)
    place("Cut").write_bytes(place("Cut").read_bytes()[:20_000])
    hand(place("Packer"), "Zoë", None)
    with zipfile.ZipFile(place("Packer").with_suffix(".zip"), "w") as inner:
        inner.write(place("Packer"), "mine.vlab")
        inner.writestr("__MACOSX/._mine.vlab", "litter")
    place("Packer").unlink()
    shutil.make_archive(tmp_path / "class", "zip", tmp_path / "zip")

    done = command("grade", "unknown-axon", "class.zip", "--gradebook", "book.csv", cwd=tmp_path)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    rows = list(csv.DictReader((tmp_path / "book.csv").read_text("utf-8-sig").splitlines()))
    found = {row["student"] or row["name"]: (row["score"], row["out_of"], row["problem"]) for row in rows}
    expected = {
        "Ab 001": ("2", ""),
        "'=002": ("1", ""),
        "C 003": ("2", "more than once"),
        "004": ("2", "copied"),
        "005": ("", "another seed"),
        "006": ("", "another protocol"),
        "Paper": ("", "not a .vlab"),
        "Cut": ("", "damaged"),
        "Zoë": ("1", ""),
    }
    assert (len(rows), found.keys()) == (len(expected) + 1, expected.keys())
    for student, (score, problem) in expected.items():
        assert found[student][:2] == (score, "2")
        assert problem in found[student][2] if problem else not found[student][2]
    copies = {row["name"]: row["problem"] for row in rows if row["student"] == "004"}
    assert ("by Borrower" in copies["Lender"], "by Lender" in copies["Borrower"]) == (True, True)


def test_one_sitting_under_two_names_is_a_copy_and_no_name_is_flagged(tmp_path):
    work = sitting("", None, None, source="lesson-membrane")
    for name in ("a", "b"):
        hand_in.write(tmp_path / f"{name}.vlab", *work, name)
    hand_in.write(tmp_path / "c.vlab", *sitting("", None, None, source="lesson-membrane"), "c")
    vlab.play("lesson-membrane", answers=["12 mV"], out=tmp_path / "d")
    rows = book("lesson-membrane", tmp_path)
    assert [(row.score, row.problem[:6]) for row in rows.values()] == [(2, "copied")] * 2 + [
        (2, ""),
        (1, "the ID"),
    ]
    with pytest.raises(vlab.VlabError, match="name or student ID"):
        hand_in.write(tmp_path / "e.vlab", *work, "  ")


def test_canvas_gets_its_own_columns(tmp_path):
    hand(tmp_path / "doejo_LATE_4711_99_unknown.vlab", "s1", None)
    hand(tmp_path / "mailed.vlab", "s2", None, None)
    assert grading.graded("unknown-axon", tmp_path).gradebook(canvas=True) == [
        ("Student", "ID", "SIS User ID", "SIS Login ID", "Section", "An unknown axon"),
        ("Points Possible", "", "", "", "", 2),
        ("doejo", "4711", "", "", "", 1),
        ("s2", "", "s2", "s2", "", 2),
    ]


def test_spaces_in_an_id_do_not_matter_and_a_released_hand_in_keeps_its_marks(tmp_path):
    drawn = {
        Lesson.open("unknown-axon", student=each).bench.get("axon.temperature")
        for each in ("AB 123", "ab123")
    }
    assert len(drawn) == 1
    assert Lesson.open("unknown-axon", drawn_by="ab 123").bench.get("axon.temperature") == pytest.approx(
        287.43, abs=0.01
    )
    shutil.copy(RELEASED / "class" / "handed-in" / "ab123.vlab", tmp_path)
    assert book("unknown-axon", tmp_path)["ab 123"][1:4] == (2, 2, "")
    hand(tmp_path / "again.vlab", "AB123", None)
    assert "more than once" in book("unknown-axon", tmp_path)["AB123"].problem


def test_a_released_answer_to_a_shipped_lesson_is_marked_by_the_words_it_had():
    assert book("lesson-membrane", RELEASED / "lessons")["s1"][1:4] == (4, 4, "")


def test_a_hand_in_is_small_whatever_the_notebook_holds_and_has_no_key(tmp_path):
    bench, entries = sitting("s1", None, source="lesson-clamp")
    bench.run("2 s")
    picture = io.BytesIO()
    Image.fromarray(np.random.default_rng(1).integers(0, 255, (400, 600, 3), np.uint8)).save(picture, "PNG")
    hand_in.write(
        tmp_path / "a.vlab", bench, entries + [picture_entry("noise", picture.getvalue())] * 12, "s1"
    )
    assert (tmp_path / "a.vlab").stat().st_size < 2_000_000
    assert len(entries_in(vlab.open_session(tmp_path / "a.vlab"))) == 13
    assert b"The early, inward one" not in (tmp_path / "a.vlab").read_bytes()


def test_a_zip_writes_nothing_outside_and_a_broken_one_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("../../escaped.vlab", "x")
    assert [each.name for each in submissions(tmp_path / "a.zip")] == ["../../escaped.vlab"]
    assert not list(tmp_path.parent.parent.glob("escaped.vlab"))
    (tmp_path / "b.zip").write_bytes((tmp_path / "a.zip").read_bytes()[:40])
    with pytest.raises(vlab.VlabError, match="not a whole ZIP"):
        grading.graded("unknown-axon", tmp_path / "b.zip")
