"""Regrading never loses what was typed, and nothing doubtful is uploaded unseen."""

import csv

import pytest
from marker import gradebook, sheet
from marker.downloads import Submission
from marker.papers import feedback_for
from marker.result import Result
from marker.scheme import Check, Scheme

SCHEME = Scheme(
    ["sums"], "", [Check("q1", "", 6, True), Check("q2", "", 10, True)], {"q3": 4}, {}, []
)
LAYLA = Submission("ليلى_7_assignsubmission_file/a.ipynb", b"work", "", "moodle", "ليلى", "7")


def graded(old=(), submission=LAYLA, q2=10, **more):
    result = Result(**{"marks": {"q1": 6, "q2": q2}} | more)
    (entry,), left, _ = gradebook.merge([(submission, result, [])], list(old), SCHEME)
    assert not left
    return entry


def test_a_written_mark_gives_a_total():
    first = graded()
    assert (first.row["total"], first.finished) == ("", False)
    second = graded([first.row | {"written mark": "2,5", "comment": "Good.", "tutor": "-2"}], q2=7)
    assert (second.row["total"], second.row["tutor"], second.finished) == ("15.5", "-2", True)
    assert "Total: 15.5 of 20" in feedback_for(second, SCHEME)
    assert feedback_for(second, SCHEME).endswith("From your lecturer: Good.\n")


@pytest.mark.parametrize(("column", "total"), [("q2", "12"), ("score", "6"), ("total", "4")])
def test_an_overruled_mark_stays_until_its_cell_is_emptied(column, total):
    row = graded([graded().row | {"written mark": "2"}]).row | {column: "4"}
    for q2 in (10, 4, 0):  # even after the grader has once agreed with it
        row = graded([row], q2=q2).row
        assert (row[column], row["total"]) == ("4", total)
    assert graded([row | {column: ""}]).row["total"] == "18"


@pytest.mark.parametrize("column", ["feedback", "notes", "student ID", "name", "written answer"])
@pytest.mark.parametrize("recorded", [True, False])
def test_text_typed_in_any_column_stays(column, recorded):
    row = graded().row | ({} if recorded else {"record": ""})
    row[column] += " أحسنت"
    assert graded([graded([row]).row]).row[column] == row[column]


def test_new_feedback_replaces_the_graders_own_and_joins_the_lecturers():
    row = graded(remarks={"q2": "Look again."}).row
    assert graded([row]).row["feedback"] == "All the automatic checks passed."
    row = graded([graded([row | {"feedback": "See me."}]).row]).row
    assert row["feedback"] == "All the automatic checks passed.\n\n[Before]\nSee me."


def test_a_total_added_by_hand_moves_and_a_penalty_is_queried_when_its_parts_do():
    row = graded([graded().row | {"written mark": "2", "total": "18"}]).row
    assert graded([row | {"written mark": "4"}]).row["total"] == "20"
    entry = graded([row | {"total": "9", "checked": "yes"}])
    assert entry.finished and graded([entry.row]).finished
    entry = graded([entry.row | {"written mark": "4"}])
    assert entry.row["status"].endswith("not the sum of its parts, 20") and not entry.finished


def test_a_sort_of_only_some_columns_is_refused():
    other = graded(submission=Submission("b.ipynb", b"else")).row
    with pytest.raises(ValueError, match="only some columns sorted"):
        graded([graded().row | {"record": other["record"]}])


@pytest.mark.parametrize("mark", ["5", "-1", "good", "nan"])
def test_an_impossible_mark_is_kept_and_flagged(mark):
    entry = graded([graded().row | {"written mark": mark, "checked": "yes"}])
    assert (entry.row["written mark"], entry.row["total"], entry.finished) == (mark, "", False)
    assert entry.row["status"] == "graded; written mark must be a number from 0 to 4"


def test_a_doubt_waits_to_be_checked_and_a_new_one_waits_again():
    entry = graded([graded(doubts=["no ID"]).row | {"written mark": "4"}], doubts=["no ID"])
    assert (entry.row["status"], entry.finished) == ("graded; no ID", False)
    assert not graded([entry.row | {"checked": "no"}], doubts=["no ID"]).finished
    entry = graded([entry.row | {"checked": "yes"}], doubts=["no ID"])
    assert entry.finished and graded([entry.row], doubts=["no ID"]).finished
    assert not graded([entry.row], doubts=["an import failed"]).finished


def test_a_resubmission_keeps_its_marks_and_is_flagged():
    again = Submission("ليلى_7_assignsubmission_file/b.ipynb", b"new", "", "moodle", "ليلى", "7")
    entry = graded([graded().row | {"written mark": "4", "checked": "yes"}], again)
    for _ in range(2):
        assert "has changed since" in entry.row["status"] and not entry.finished
        entry = graded([entry.row], again)
    entry = graded([entry.row | {"checked": "yes"}], again)
    assert (entry.row["total"], entry.finished) == ("20", True)


def test_a_renamed_file_keeps_its_marks_and_a_vanished_one_its_row():
    row = graded(submission=Submission("a.ipynb", b"work")).row | {"written mark": "3"}
    assert graded([row], Submission("b.ipynb", b"work")).row["total"] == "19"
    other = [(Submission("c.ipynb", b"else"), Result(refusal="corrupt"), [])]
    assert gradebook.merge(other, [row], SCHEME)[1] == [row]


def test_a_notebook_that_could_not_be_run_can_be_marked_by_hand():
    entry = graded(marks={}, refusal="crashed")
    assert (entry.row["score"], entry.row["status"]) == ("", "not graded: crashed")
    entry = graded([entry.row | {"score": "9", "written mark": "3"}], marks={}, refusal="crashed")
    assert (entry.row["total"], entry.finished) == ("12", True)


@pytest.mark.parametrize(
    ("separator", "encoding"), [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16")]
)
def test_the_file_comes_back_however_a_spreadsheet_saved_it(separator, encoding, tmp_path):
    row = graded(written="=1+1\nα").row | {"written mark": "3"}
    with (tmp_path / "marks.csv").open(
        "w", encoding=encoding, errors="replace", newline=""
    ) as file:
        csv.writer(file, delimiter=separator).writerows([row, [*row.values(), "see me"]])
    old, found = sheet.read(tmp_path / "marks.csv")
    new = graded(old, written="=1+1\nα").row
    assert (found, new["total"], new["name"]) == (separator, "19", "ليلى")
    assert (new["written answer"], new[f"column {len(row) + 1}"]) == ("'=1+1\nα", "see me")


def test_another_assignments_gradebook_is_refused():
    other = Scheme(["products"], "", SCHEME.checks, {}, {}, [])
    with pytest.raises(ValueError, match="is for 'sums'"):
        gradebook.merge([], [graded().row], other)
