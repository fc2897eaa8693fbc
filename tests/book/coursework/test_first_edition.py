"""Submissions and private masters of the first edition, kept in tests/released/coursework."""

import itertools
import shutil

import nbformat
import pandas as pd
import pytest
from marker.master import read_master

from reliest.teaching import marking

NAMES = ["lomax", "pareto", "rayleigh_censored", "rayleigh_contaminated", "rayleigh_minimax"]
ORDERS = list(itertools.permutations(["n", "k", "mcse", "value"]))


def first(course, name):
    return course.solved(name, "007", course.released / "masters", course.released / "student")


@pytest.mark.parametrize("name", NAMES)
def test_correct_work_still_earns_16_under_either_master(name, course):
    for masters in (course.masters, course.released / "masters"):
        result = course.mark(name, first(course, name), masters)
        assert sum(result.marks.values()) == 16
        assert (result.doubts, result.notices, result.written) == ([], [], "My conclusion.")


@pytest.mark.parametrize("name", NAMES)
def test_a_private_master_still_builds_a_notebook_that_checks_and_grades(name, course, tmp_path):
    masters = course.released / "masters"
    nbformat.write(read_master(masters / f"{name}.ipynb")[1], tmp_path / f"{name}.ipynb")
    solved = course.solved(name, "007", masters, tmp_path)
    assert set(course.hints(solved, tmp_path).values()) == {"passed."}
    assert sum(course.mark(name, solved, masters).marks.values()) == 16


def test_a_renamed_file_lost_metadata_and_a_renamed_master(course, tmp_path):
    shutil.copy(course.released / "masters/lomax.ipynb", tmp_path / "week 9.ipynb")
    notebook = course.edit(first(course, "lomax"), '"lomax.ipynb"', '"my work (1).ipynb"')
    assert sum(course.mark("week 9", notebook, tmp_path).marks.values()) == 16
    notebook.metadata = {}
    assert sum(course.mark("lomax", notebook).marks.values()) == 16


def test_a_slip_in_the_posterior_is_followed(course):
    flat = """
posterior = T ** (n + 1) * alpha**n * sp.exp(-alpha * T) / sp.gamma(n + 1)
rule = sp.sqrt((n + 1) * (n + 2)) / T
"""
    result = course.mark("lomax", course.add(first(course, "lomax"), flat))
    assert list(result.marks.values()) == [0, 3, 3, 5, 3]


def test_the_chapters_posterior_does_not_answer_todays_question(course):
    result = course.mark("lomax", course.add(course.solved("lomax"), "expected_loss = ..."))
    assert result.marks["q1"] == 0


@pytest.mark.parametrize("order", ORDERS, ids=" ".join)
def test_a_tables_columns_may_stand_in_any_order(order):
    table = pd.DataFrame({"n": [1, 2], "k": [2, 2], "mcse": 0.01, "value": [2, 4]})[list(order)]
    marking.check_table(lambda a, b: a * b, table, "hint")
    with pytest.raises(AssertionError, match="matches 1 of the 2 rows"):
        marking.check_table(lambda a, b: 2, table, "hint")


def test_a_students_own_column_is_not_a_setting():
    table = pd.DataFrame({"n": [1, 2], "value": [2, 4], "mcse": 0.01, "ratio": 7})
    marking.check_table(lambda n, k=2: n * k, table, "hint")
    with pytest.raises(AssertionError, match="matches 1 of the 2 rows"):
        marking.check_table(lambda n: 2, table, "hint")
