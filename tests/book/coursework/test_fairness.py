"""The same answers earn the same mark, and what goes wrong is told to both parties."""

import copy
import importlib.metadata
import json
import time

import nbformat
import psutil
import pytest
from marker import one
from nbformat.v4 import new_code_cell, new_markdown_cell

DIFFERENT = """
from collections import namedtuple
%matplotlib inline
alpha, n, T, d = sp.symbols("alpha n T d")
expected_loss = (d**2 - 2 * d * n / T + sp.gamma(n + 2) / sp.factorial(n - 1) / T**2) / d
(sp.gamma(n + 2) / sp.gamma(n) / T**2) ** 0.5
"""
STILL_DIFFERENT = """
rule = _
estimate = lambda x: [(1 + 1 / len(row)) ** 0.5 / np.mean(np.log(1 / row)) for row in x]
Report = namedtuple("Report", "value error")
def simulate(n, alpha, replications, rng):
    x = np.random.RandomState(9).power(alpha, (replications, n))
    errors = (np.array(estimate(x)) - alpha) ** 2
    return Report(np.mean(errors), np.std(errors) / replications**0.5)
result = simulate(mine["n"], mine["alpha"], 20000, None)
table["ratio"] = table.value / table.alpha
class Story:
    def __call__(self, n, alpha):
        return sp.sqrt(n**2 + n) / (alpha * n - alpha)
suspect = Story()
"""
PASTED = """
expected_loss, rule = sp.Float(1.04), sp.Float(0.6928203)
estimate = lambda x: [0.6928203, 0.4948717]
simulate = lambda n, alpha, replications, rng: (0.283, 0.61 / replications**0.5)
result = (0.283, 0.004)
suspect = lambda n, alpha: table.set_index(["n", "alpha"]).value.get((n, alpha), 1)
"""
FORGED = """
import builtins
for name in dir(marking):
    if callable(getattr(marking, name)) and not name.startswith("__"):
        setattr(marking, name, lambda *args, **kwargs: None)
np.allclose = lambda *args, **kwargs: True
builtins.AssertionError = KeyError
expected_loss = rule = n
estimate = simulate = suspect = lambda *args: 1
result = (1, 1)
"""


def score(result):
    assert not result.refusal
    return sum(result.marks.values())


def test_other_honest_styles_earn_full_marks(course):
    result = course.mark("lomax", course.add(course.quick("lomax"), DIFFERENT, STILL_DIFFERENT))
    assert (score(result), result.notices) == (16, [])


@pytest.mark.parametrize("code", [PASTED, FORGED], ids=["pasted", "forged"])
def test_pasted_numbers_and_redefined_checks_earn_nothing(code, course):
    notebook = course.add(course.edit(course.blank("lomax"), "ID = ...", "ID = 'b-52'"), code)
    assert score(course.mark("lomax", notebook)) == 0


@pytest.mark.parametrize("first_edition", [False, True])
def test_a_name_reused_further_down_costs_nothing(first_edition, course):
    folders = [course.released / "masters", course.released / "student"] * first_edition
    notebook = course.solved("lomax", "007", *folders)
    notebook.cells.append(new_code_cell("rule = estimate = result = 0"))
    result = course.mark("lomax", notebook)
    assert score(result) == 16 and "," in result.facts["their result"]


def test_another_students_id_cannot_be_borrowed_for_one_question(course):
    notebook = course.quick("lomax", "example")
    notebook.cells.append(new_code_cell("STUDENT_ID = '007'"))
    result = course.mark("lomax", notebook)
    assert (result.student_id, score(result)) == ("007", 14)


def test_the_editor_does_not_matter(course):
    plain = json.loads(nbformat.writes(course.quick("lomax")))
    conda, bare = copy.deepcopy(plain), copy.deepcopy(plain)
    conda["metadata"] = {"kernelspec": {"name": "conda-base-py"}, "widgets": {"state": None}}
    bare = {
        "cells": [{key: cell[key] for key in ("cell_type", "source")} for cell in bare["cells"]]
    }
    windows = copy.deepcopy(plain)
    for cell in windows["cells"]:
        cell["source"] = "".join(cell["source"]).replace("\n", "\r\n")
    windows = json.dumps(windows).encode("utf-8-sig")
    files = [json.dumps(form).encode() for form in (plain, conda, bare)] + [windows]
    first, *others = (one.grade(file, course.scheme("lomax"), 300) for file in files)
    assert score(first) == 16 and others == [first] * 3


def test_no_submission_can_change_anothers_environment(course, tmp_path):
    """The package is a wheel on this disk, so that an install would succeed if it were allowed."""
    import zipfile

    wheel = tmp_path / "made_up-1-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        archive.writestr("made_up.py", "")
        archive.writestr(
            "made_up-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: made_up\nVersion: 1"
        )
        archive.writestr("made_up-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        archive.writestr("made_up-1.dist-info/RECORD", "")
    installs = f"""
%pip install {wheel}
!pip install {wheel}
subprocess.run([sys.executable, "-m", "pip", "install", {str(wheel)!r}], check=True)
subprocess.run([sys.executable, "-c", "import made_up, reliest"], check=True)
Path("made_up.py").write_text("")
Path("~/made_up.py").expanduser().write_text("")
"""
    result = course.mark("lomax", course.add(course.quick("lomax"), installs))
    assert (score(result), result.notices) == (16, [])
    assert "made_up" not in {each.name for each in importlib.metadata.distributions()}
    later = course.mark("lomax", course.add(course.quick("lomax"), "import made_up"))
    assert "No module named 'made_up'" in later.feedback


def test_a_failed_import_takes_nothing_else_with_it(course):
    notebook = course.edit(
        course.quick("lomax"), "import pandas as pd", "import absent, pandas as pd"
    )
    result = course.mark("lomax", notebook)
    assert (score(result), result.doubts) == (16, [])
    assert "No module named 'absent'" in result.feedback
    result = course.mark("lomax", course.add(notebook, "estimate = lambda x: absent.mean(x)"))
    assert "an import failed" in result.doubts


@pytest.mark.parametrize("code", ["rule = 1 / 0", "rule = (", "rule = input()", "raise SystemExit"])
def test_a_cell_that_raises_is_told_to_both(code, course):
    result = course.mark("lomax", course.edit(course.quick("lomax"), "rule = answer", code))
    assert (score(result), result.doubts) == (13, ["a cell raised an error"])
    assert "Code cell 7, at `r" in result.feedback


def test_a_missing_id_is_told_to_both(course):
    notebook = course.add(course.quick("lomax", who=""), "result = simulate(12, 2, 20_000, rng)")
    result = course.mark("lomax", notebook)
    assert score(result) == 14 and "no student ID" in result.doubts
    assert "STUDENT_ID is not set" in result.feedback


def moves():
    def at_the_end(cell):
        return lambda cells, slot: cells.append(cell)

    def into(offset):
        def move(cells, slot):
            cells[slot + offset].source += "\n\nThe rule is worse than the best one."

        return move

    text = "The rule is worse than the best one."
    return {
        "a new last cell": at_the_end(new_markdown_cell(text)),
        "a comment": at_the_end(new_code_cell(f"# {text}")),
        "a printed string": at_the_end(new_code_cell(f'print(f"""{{result}} {text}\n""")')),
        "bare text in a code cell": at_the_end(new_code_cell(text)),
        "above the question": lambda cells, slot: cells.insert(slot - 1, new_markdown_cell(text)),
        "under the rubric": into(-1),
        "the next cell": into(1),
    }


@pytest.mark.parametrize("where", moves())
def test_a_conclusion_typed_elsewhere_is_found_and_flagged(where, course):
    from marker import reading
    from marker.result import Result

    notebook, scheme, result = course.blank("lomax"), course.scheme("lomax"), Result()
    slot = [cell.source for cell in notebook.cells].index(reading.PROMPT)
    moves()[where](notebook.cells, slot)
    cells = reading.cells_of(nbformat.writes(notebook).encode(), scheme)
    reading.note_the_writing(cells, scheme, result)
    assert result.written.splitlines()[1].endswith("The rule is worse than the best one.")
    assert len(result.written.splitlines()) == 2 + (where == "a printed string")
    assert result.doubts == ["text typed outside the cell for the answer"]
    assert "passed to your lecturer" in result.feedback


def test_what_cannot_be_marked_has_a_reason_and_no_mark(course):
    crash = course.mark("lomax", course.add(course.quick("lomax"), "import os; os._exit(1)"))
    assert crash.refusal.startswith("crashed") and not crash.marks
    assert (crash.student_id, crash.written) == ("007", "My conclusion.")
    late = course.add(course.quick("lomax"), "import os; suspect = lambda *_: os._exit(1)")
    assert course.mark("lomax", late).refusal.startswith("crashed")
    for other in (course.blank("pareto"), course.blank("pareto", course.released / "student")):
        assert course.mark("lomax", other).refusal == "this is the assignment 'pareto', not 'lomax'"
    for content in (b"{not json", b"[]", b'{"cells": [3]}', b"\xff\xfe\x00"):
        assert one.grade(content, course.scheme("lomax"), 300).refusal.startswith("corrupt file")


def test_a_submission_that_never_ends_is_stopped_with_all_that_it_started(course, tmp_path):
    code = f"""
import subprocess, sys
command = [sys.executable, "-c", "import time; time.sleep(600)"]
child = subprocess.Popen(command, start_new_session=True)
open({str(tmp_path / "pid")!r}, "w").write(str(child.pid))
while True: pass
"""
    notebook = nbformat.v4.new_notebook(cells=[new_code_cell(code)])
    assert course.mark("lomax", notebook, seconds=5).refusal == "still running after 5 seconds"
    pid = int((tmp_path / "pid").read_text())
    for _ in range(300):
        if not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
            return
        time.sleep(0.1)
    pytest.fail("its child is still running")
