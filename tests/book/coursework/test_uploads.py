"""The upload files, read by Moodle's and Canvas's import rules as restated here."""

import csv
import io
import zipfile

import nbformat
import pytest
from marker.downloads import Submission, submissions_in
from marker.uploads import Mark, read_roster, write_uploads

ANN, BO = "Ann_71_assignsubmission_file/a.ipynb", "Bo_72_assignsubmission_file_/a.ipynb"
FEEDBACK = "=1+1 <script>\nمثال"
WORKSHEET = """\ufeffIdentifier,"Full name","ID number","Email address",Status,Grade,\
"Maximum Grade","Grade can be changed","Last modified (grade)","Feedback comments"
"Participant 71",=Ann,0071,ann@example.org,Submitted,,100.00,Yes,"Monday, 2 March 2026, 9:00 AM",Hi
"Participant 72",Bo,,,Submitted,,100.00,No,-,
"Participant 73",Cy,,,Submitted,55.00,100.00,Yes,-,
"""
EXPORT = """Student;ID;SIS User ID;SIS Login ID;Section;Quiz (5);Lomax study (6);Final Score (2026)
;;;;;;Manual Posting;
    Points Possible;;;;;5,00;10,00;(read only)
Example, Ann;123;0071;ann;A;4,00;;80
Example, Bo;124;;bo;A;4,00;EX;80
Example, Cy;125;;cy;A;4,00;7,00;80
"""


@pytest.fixture
def upload(tmp_path):
    """From a download with these paths and totals out of 20, what is printed."""

    def upload(totals, roster=None, assignment="lomax"):
        with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
            for path in totals:
                archive.writestr(path, "{}")
        found = submissions_in(tmp_path / "download.zip")
        marks = [Mark(one, totals[one.file], f"{FEEDBACK} {totals[one.file]}") for one in found]
        (tmp_path / "roster.csv").write_text(roster or "", encoding="utf-8")
        listed = tmp_path / "roster.csv" if roster else None
        return "\n".join(write_uploads(marks, assignment, 20, tmp_path, listed))

    return upload


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert len({len(row) for row in rows}) == 1
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for row in rows for cell in row)
    return rows


def moodle_import(folder):
    """Three columns must be there, and a comments column would replace the comments."""
    header, *rows = table(folder / "moodle-marks.csv")
    who, grade, _ = map(header.index, ["Identifier", "Grade", "Last modified (grade)"])
    assert "Feedback comments" not in header
    return {int(row[who][len("Participant ") :]): float(row[grade]) for row in rows}


def canvas_import(folder):
    """Every column after Section is an assignment, and a row of points changes its maximum."""
    header, *rows = table(folder / "canvas-marks.csv")
    assert len(header) > 3 and "Student" in header[0] and "ID" in header[1]
    assert "Section" in header[2] and not any("Points Possible" in row[0] for row in rows)
    return {(int(row[1]), header[i]): float(row[i]) for row in rows for i in range(3, len(header))}


def moodle_feedback(folder):
    found = {}
    with zipfile.ZipFile(folder / "moodle-feedback.zip") as archive:
        for name in archive.namelist():
            assert name[0] not in ".~" and not {"/", "\\"} & set(name)
            _, who, subtype, plugin, own = name.split("_", 4)
            assert (subtype, plugin, own) == ("assignsubmission", "file", "feedback.txt")
            found[int(who)] = archive.read(name).decode("utf-8-sig")
    return found


def canvas_feedback(folder):
    found = {}
    with zipfile.ZipFile(folder / "canvas-feedback.zip") as archive:
        for name in archive.namelist():
            parts = [part for part in name.split("_") if part != "LATE"]
            assert not parts[-1].startswith("link")
            numbers = parts[1:] if parts[0] == "anon" else list(filter(str.isdigit, parts))
            found[tuple(numbers[:2])] = archive.read(name)
    return found


def test_moodle_without_a_worksheet(upload, tmp_path):
    said = upload({ANN: 17.5, "=B_9_o_72_assignsubmission_file/a.ipynb": 0, "loose.ipynb": 3})
    assert moodle_import(tmp_path) == {71: 17.5, 72: 0}
    assert moodle_feedback(tmp_path) == {71: f"{FEEDBACK} 17.5", 72: f"{FEEDBACK} 0"}
    assert "is out of 20" in said and "Left 'loose.ipynb'" in said


def test_a_name_is_never_a_path(tmp_path):
    submission = Submission("a.ipynb", service="moodle", name="../..\\طالب", participant="7")
    write_uploads([Mark(submission, 1, "text")], "lomax", 20, tmp_path, None)
    assert moodle_feedback(tmp_path) == {7: "text"}


def test_moodle_with_a_worksheet(upload, tmp_path):
    said = upload({ANN: 17.5, BO: 10, "Di_99_assignsubmission_file/a.ipynb": 1}, WORKSHEET)
    assert moodle_import(tmp_path) == {71: 87.5}
    assert table(tmp_path / "moodle-marks.csv")[1][1:3] == [
        "'=Ann",
        "Monday, 2 March 2026, 9:00 AM",
    ]
    assert all(text in said for text in ["scaled from 20", "cannot be changed", "no student"])


@pytest.mark.parametrize(
    ("folder", "expected"),
    [("Team 1_73", {71: 12, 72: 12}), ("Team 1-Bo_72", {72: 12}), ("Default group", {73: 12})],
)
def test_a_moodle_group_is_marked_by_its_members(upload, tmp_path, folder, expected):
    worksheet = """Identifier,Full name,Group,Grade,Maximum grade,Last modified (grade)
Participant 71,Ann,Team_1,,20.00,-
Participant 72,Bo,Team_1,,20.00,-
Participant 73,Cy,Default group,,20.00,-
"""
    upload({f"{folder}_assignsubmission_file/a.ipynb": 12}, worksheet)
    assert moodle_import(tmp_path) == expected


def test_canvas_without_an_export(upload, tmp_path):
    said = upload({"=ann_LATE_123_456_a.ipynb": 17.5, "anon_aB3xZ_457_a.zip": 3})
    assert canvas_import(tmp_path) == {(123, "lomax"): 17.5}
    assert "anonymous" in said
    files = canvas_feedback(tmp_path)
    assert set(files) == {("123", "456"), ("aB3xZ", "457")}
    notebook = nbformat.reads(files["123", "456"].decode(), 4)
    nbformat.validate(notebook)
    assert [(c.cell_type, c.source) for c in notebook.cells] == [("raw", f"{FEEDBACK} 17.5")]
    inner = zipfile.ZipFile(io.BytesIO(files["aB3xZ", "457"]))
    assert inner.read("feedback.txt").decode("utf-8-sig") == f"{FEEDBACK} 3"


def test_canvas_with_an_export(upload, tmp_path):
    said = upload({"ann_123_456_a.ipynb": 17.5, "bo_124_457_a.ipynb": 3}, EXPORT)
    assert canvas_import(tmp_path) == {(123, "Lomax study (6)"): 8.75}
    assert "scaled from 20" in said and "excused" in said


@pytest.mark.parametrize(
    ("totals", "roster", "cause"),
    [
        ({"ann_123_456_a.ipynb": 1}, EXPORT.replace("Lomax", "First"), "2 columns"),
        ({"ann_123_456_a.ipynb": 1}, EXPORT.replace("10,00", "0,00"), "no maximum"),
        ({ANN: 1}, WORKSHEET.replace("Maximum Grade", "Scale"), "no maximum"),
        ({ANN: 1}, EXPORT, "the roster is Canvas's"),
        ({ANN: 21}, None, "not between 0 and 20"),
        ({ANN: float("nan")}, None, "not between 0 and 20"),
    ],
)
def test_no_marks_file_when_unsure_and_no_stale_one(upload, tmp_path, totals, roster, cause):
    upload({ANN: 1, "ann_123_456_a.ipynb": 1})
    assert len(list(tmp_path.glob("*-marks.csv"))) == 2
    assert cause in upload(totals, roster)
    assert not list(tmp_path.glob("*-marks.csv"))


def test_rosters(tmp_path):
    path = tmp_path / "roster.csv"
    path.write_text(WORKSHEET, encoding="utf-8")
    assert read_roster(path) == {"71": {"0071", "ann@example.org"}, "72": set(), "73": set()}
    path.write_text(EXPORT, encoding="utf-8")
    assert read_roster(path) == {"123": {"0071", "ann"}, "124": {"bo"}, "125": {"cy"}}
    for content, cause in [(b"", "not a Moodle"), (b"a,b\n", "not a Moodle"), (b"\xff", "UTF-8")]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=cause):
            read_roster(path)
