"""What holds for every assignment: its student copy, its marks, its checks and its editions."""

import ast
import json
import re
import shutil
import zipfile
from pathlib import Path

import nbformat
import pytest
from marker.master import MASTERS, read_master

NAMES = sorted(path.stem for path in MASTERS.glob("*.ipynb"))
OF_A_PAPER = sorted(path.stem for path in (MASTERS.parent / "papers").glob("*.ipynb"))


def edition(name, seed, folder):
    """A private master, which differs by one number, and its student notebook."""
    text = (MASTERS / f"{name}.ipynb").read_text(encoding="utf-8")
    text, changes = re.subn(r'"SEED = 0\b', f'"SEED = {seed}', text)
    assert changes == 1
    (folder / "student").mkdir()
    (folder / f"{name}.ipynb").write_text(text, encoding="utf-8")
    nbformat.write(read_master(folder / f"{name}.ipynb")[1], folder / f"student/{name}.ipynb")


def test_student_notebooks_are_in_step_with_their_masters_and_hold_no_answers(
    course, tmp_path, monkeypatch
):
    monkeypatch.delenv("BOOK_REPOSITORY", raising=False)
    for name in NAMES:
        shutil.copy(MASTERS / f"{name}.ipynb", tmp_path)
    done = course.tool("assign.py", "--masters", tmp_path)
    assert done.returncode == 0, done.stderr
    assert len(NAMES) == 8
    assert sorted(path.stem for path in (MASTERS / "student").glob("*.ipynb")) == NAMES
    assert len(list(tmp_path.glob("built/reliest-*.whl"))) == 1
    for name in NAMES:
        text = (MASTERS / f"student/{name}.ipynb").read_text(encoding="utf-8")
        built = (tmp_path / f"built/{name}.ipynb").read_text(encoding="utf-8")
        assert text == built, "make coursework"
        secrets = ("SOLUTION", "# KEY", "# GIVEN", "HIDDEN", "faulty_", "def facts", "import otter")
        assert not [word for word in secrets if word in text]
        files = zipfile.ZipFile(tmp_path / f"built/{name}-autograder.zip").namelist()
        assert {"run_autograder", "setup.sh", "files/reliest/teaching/marking.py"} <= set(files)


@pytest.mark.parametrize("name", NAMES)
def test_the_solution_earns_full_marks_and_the_blank_none(name, course, tmp_path):
    scheme = course.scheme(name)
    assert sum(scheme.points.values()) + sum(scheme.written.values()) == 20
    solved = course.mark(name, course.solved(name))
    assert (solved.marks, solved.student_id) == (scheme.points, "007")
    assert (solved.doubts, solved.feedback) == ([], "All the automatic checks passed.")
    assert len(solved.facts) > 3 and "the rest" not in solved.facts
    assert set(course.hints(course.solved(name), tmp_path).values()) == {"passed."}

    blank = course.mark(name, course.blank(name))
    assert blank.marks == dict.fromkeys(scheme.points, 0) and "no student ID" in blank.doubts
    assert all(remark.startswith("Not answered") for remark in blank.remarks.values())
    assert "passed." not in course.hints(course.blank(name), tmp_path).values()


@pytest.mark.parametrize("name", NAMES)
def test_public_checks_look_at_every_answer_that_the_hidden_ones_need(name, course):
    needs, given = {False: set(), True: set()}, {"FIRST_EDITION", "STUDENT_ID", "EDITION", "BANK"}
    for check in course.scheme(name).checks:
        needs[check.hidden] |= {each.arg for each in ast.parse(check.source).body[0].args.args}
        if check.hidden:  # the first edition's Lomax assignment asked for `posterior`
            assert needs[True] - needs[False] <= given | {"posterior"}, check.question


# Seeds 1 and 2 are the other two slips of a paper's assignment. In the rest, any seed is as good.
@pytest.mark.parametrize(("name", "seed"), [(n, 1) for n in NAMES] + [(n, 2) for n in OF_A_PAPER])
def test_a_private_edition_needs_one_changed_number(name, seed, course, tmp_path):
    edition(name, seed, tmp_path)
    assert course.blank(name, tmp_path / "student").cells != course.blank(name).cells
    solved = course.solved(name, masters=tmp_path, students=tmp_path / "student")
    if name in OF_A_PAPER:  # their solutions read the seed, and keep the formula for each slip
        course.edit(solved, 'globals().get("SEED", 0)', str(seed))
        # This compares the faulty program's simulated table with that formula.
        assert course.hints(solved, tmp_path)["q5"] == "passed."
    assert course.mark(name, solved, tmp_path).marks == course.scheme(name).points


def test_work_on_another_editions_table_is_flagged(course, tmp_path):
    edition("lomax", 1, tmp_path)
    result = course.mark("lomax", course.solved("lomax"), tmp_path)
    assert result.marks["q5"] == 0 and result.doubts == ["q5 could not be marked safely"]
    assert "another edition" in result.feedback


@pytest.mark.parametrize("name", OF_A_PAPER)
def test_a_model_answer_quotes_the_facts_that_its_rubric_asks_for(name, course):
    """The gradebook's facts are exact values; the model answer works out its own."""
    answer = " ".join(nbformat.read(MASTERS / f"{name}.ipynb", 4).cells[-1].outputs[0].text.split())
    facts = course.mark(name, course.solved(name, who="example")).facts
    assert facts["the slip"] in answer and facts["a test for it"] in answer
    value, error = map(
        float, re.search(r"is (\S+), with a Monte Carlo error of (\S+)\.", answer).groups()
    )
    assert (value, error) == pytest.approx(ast.literal_eval(facts["their result"]), abs=error / 10)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("def test_own(", "def test_hidden(", "two tests named test_hidden"),
        ("rule = answer  # SOLUTION", "rule = (\n answer)  # SOLUTION", "on one line"),
        ('"q2": ["q1"]', '"q2": ["q3"]', "only questions before it"),
        ("faulty_rows(SETTINGS)  # GIVEN", "stats  # GIVEN", "only Python's own"),
        ("SEED = 0", "SEED = nothing", "NameError"),
    ],
)
def test_a_faulty_master_is_refused(old, new, message, course, tmp_path):
    master = course.edit(nbformat.read(MASTERS / "lomax.ipynb", 4), old, new)
    nbformat.write(master, tmp_path / "lomax.ipynb")
    with pytest.raises(ValueError, match=message):
        read_master(tmp_path / "lomax.ipynb")


def test_a_master_may_use_otters_doctests_and_all_or_nothing(course, tmp_path):
    raw, code = nbformat.v4.new_raw_cell, nbformat.v4.new_code_cell
    cells = [raw("# ASSIGNMENT CONFIG\nname: sums\nexport_cell: false")]
    for name, option in {"q1": "", "q2": "\nall_or_nothing: true"}.items():
        cells += [raw(f"# BEGIN QUESTION\nname: {name}\npoints: 2{option}"), raw("# BEGIN TESTS")]
        cells += [code("assert total > 0"), code("# HIDDEN\nassert total == 4")]
        cells += [raw("# END TESTS"), raw("# END QUESTION")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "sums.ipynb")
    for total, marks in {4: {"q1": 2, "q2": 2}, 5: {"q1": 1, "q2": 0}}.items():
        notebook = nbformat.v4.new_notebook(cells=[code(f"total = {total}")])
        assert course.mark("sums", notebook, tmp_path).marks == marks


def test_the_notebook_can_be_told_the_repositorys_address(monkeypatch):
    from marker.handout import addressed

    text = Path(MASTERS, "student/lomax.ipynb").read_text(encoding="utf-8")
    monkeypatch.setenv("BOOK_REPOSITORY", "https://github.com/owner/book.git")
    monkeypatch.setenv("BOOK_BRANCH", 'a"b')
    first = "".join(json.loads(addressed(text))["cells"][1]["source"])
    assert 'REPOSITORY = "https://github.com/owner/book/archive/a%22b.zip"' in first
    monkeypatch.setenv("BOOK_REPOSITORY", 'https://github.com/a/b"')
    with pytest.raises(ValueError, match="BOOK_REPOSITORY"):
        addressed(text)
