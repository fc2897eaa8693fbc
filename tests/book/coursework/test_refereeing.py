"""The refereeing assignment: every manuscript is sound, and every honest referee is paid."""

import contextlib
import io
import itertools
import re

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy import stats

from reliest.teaching import judge, marking

NAME = "refereeing"
SLIPS = ["second", "median", "absolute", "first n", "first theta", "wrong base"]
FULL = {"q1": 1, "q2": 2, "q3": 2, "q4": 3, "q5": 2, "q6": 2}


@pytest.fixture(scope="module")
def key(course):
    names = {}
    exec(course.scheme(NAME).key, names)
    return names


@pytest.fixture(scope="module")
def ids(key):
    """A student ID for each manuscript."""
    found = {key["manuscript_number"](f"S{k}"): f"S{k}" for k in range(1000)}
    return [found[number] for number in range(key["BANK_SIZE"])]


@pytest.fixture(scope="module")
def bank(key):
    return [key["bank_entry"](number) for number in range(key["BANK_SIZE"])]


@pytest.fixture(scope="module")
def work(course, key, ids):
    """The variables that a solved notebook leaves, for a slip, after some edits."""

    def run(slip, *edits):
        notebook = course.solved(NAME, ids[key["SLIP_OF"].index(slip)])
        # A coarser replay than the question asks for, which keeps these tests quick.
        for old, new in [("guess, 100_000)[0]", "guess, 30_000)[0]"), *edits]:
            course.edit(notebook, old, new)
        names = {}
        with contextlib.redirect_stdout(io.StringIO()):
            for cell in notebook.cells:
                if cell.cell_type == "code" and not cell.source.startswith("grader.check"):
                    exec(cell.source, names)
        return names

    return run


@pytest.fixture(scope="module")
def honest(work):
    return work("first n")


@pytest.fixture(scope="module")
def mark(course, key):
    """The grader's own judging, without its processes."""
    from marker.questions import Marking

    return lambda names, **changes: Marking(course.scheme(NAME), key, names | changes).run()


def by_scipy(n, theta, slip=None, first=None):
    """Each score's mean and sd, by Gauss's rule on SciPy's beta and Irwin-Hall densities."""
    nodes, weights = np.polynomial.legendre.leggauss(60)
    u = (nodes + 1) / 2

    def ranked(j):
        return weights / 2 * stats.beta.pdf(u, j, n + 1 - j)

    average = weights / 2 * n * stats.irwinhall.pdf(n * u, n)
    mom = 2 * theta * u, ranked((n + 1) / 2) if slip == "median" else average
    ml = theta * u, ranked(n - (slip == "second"))
    size = first[0] if slip == "first n" else n
    base = mom if slip == "wrong base" else ml
    bayes = base[0] * (size + 2) / (size + 1), base[1]
    scores = [mom, ml, bayes, ((mom[0] - theta) ** 2, mom[1])]
    scores += [((theta - ml[0]) ** (1 if slip == "absolute" else 2), ml[1])]
    scores += [((bayes[0] - (first[1] if slip == "first theta" else theta)) ** 2, bayes[1])]
    mean, square = (np.array([score**p @ law for score, law in scores]) for p in (1, 2))
    return mean, np.sqrt(square - mean**2)


def passes(course, key, question, **names):
    for check in course.scheme(NAME).checks:
        if check.question == question and check.hidden:
            exec(check.source, key, defined := {})
            try:
                if marking.run_check(defined.popitem()[1], names) is not None:
                    return False
            except AssertionError:
                return False
    return True


@pytest.mark.parametrize("slip", [None, *SLIPS])
def test_the_keys_formulas_agree_with_integration(key, slip):
    for cell in [(5, 0.5), (9, 3.0), (37, 1.1)]:
        expected = by_scipy(*cell, slip, (7, 0.6))
        np.testing.assert_allclose(key["limit_row"](*cell, slip, (7, 0.6)), expected, rtol=1e-4)


def test_every_manuscript_has_its_own_design_and_one_plain_slip(key, bank):
    assert len({tuple(entry.split(";")[:2]) for entry in bank}) == len(bank)
    assert set(key["SLIP_OF"]) == set(SLIPS)
    for entry, slip in zip(bank, key["SLIP_OF"], strict=True):
        table, claims = key["unpack_manuscript"](entry)
        cells, printed = table.index, table.to_numpy()
        stated = key["limits"](cells)
        z = {s: key["z_of"](printed, *key["limits"](cells, s, cells[0])) for s in [None, *SLIPS]}
        touched = ~np.isclose(stated[0], key["limits"](cells, slip, cells[0])[0])
        assert 6 <= touched.sum() <= 36 and z[None][touched].min() > 10
        assert z.pop(slip).max() < 6 and min(other.max() for other in z.values()) > 10

        testable = [claim for claim in claims if claim < len(key["TESTABLE"])]
        assert len(set(claims)) == 5 and len(testable) == 4
        assert all(key["truth_of"](claim, printed, cells).all() for claim in testable)
        assert sum(key["truth_of"](claim, stated[0], cells).all() for claim in testable) in (1, 2)


def test_the_books_own_judge_earns_the_verdicts_marks_on_every_manuscript(course, key, bank, ids):
    rows = []
    for number, entry in enumerate(bank):
        table = key["unpack_manuscript"](entry)[0]
        cells, slip = table.index, key["SLIP_OF"][number]
        columns = [table, *key["limits"](cells), *key["limits"](cells, slip, cells[0])]
        rows.append(np.reshape(columns, (5, 54)))
    printed, mean, sd, faulty, faulty_sd = np.hstack(rows)
    places = itertools.product(range(len(bank)), range(9), range(6))
    labels = pd.DataFrame(places, columns=["estimand", "cell", "estimator"]).assign(measure=0)
    found = judge(
        labels.assign(value=printed, rounding=5e-7),
        labels.assign(value=mean, sd=sd),
        replications=2000,
        explanations={"the slip": labels.assign(value=faulty, sd=faulty_sd)},
    )
    words = found.numbers["verdict"].to_numpy().reshape(-1, 9, 6)
    for who, verdicts in zip(ids, words, strict=True):
        table, _, slip = key["set_for"](who, bank)

        def suspect(n, theta, slip=slip, first=table.index[0]):
            return key["limit_row"](n, theta, slip, first)[0]

        names = {"STUDENT_ID": who, "BANK": bank, "verdicts": verdicts, "suspect": suspect}
        assert passes(course, key, "q4", **names) and passes(course, key, "q5", **names)
        assert not passes(course, key, "q5", **names | {"verdicts": np.roll(verdicts, 1, axis=1)})
        for other in set(SLIPS) - {slip}:
            wrong = {"suspect": lambda n, theta, other=other: suspect(n, theta, other)}
            assert not passes(course, key, "q4", **names | wrong)


@pytest.mark.parametrize(
    ("z", "fair"),
    [(1, [True, False]), (3.9, [True, True]), (4.1, [True, True]), (8, [False, True])],
)
def test_a_number_near_the_limit_may_go_either_way(key, z, fair):
    mean, sd = key["limits"]([(5, 1.0)] * 9)
    printed = mean.copy()
    printed[0, 4] += z * sd[0, 4] / np.sqrt(2000)
    assert [where[0, 4] for where in key["fair_reproduced"](printed, mean, sd)] == fair


def test_other_honest_styles_earn_everything(honest, mark, key):
    columns, ours = key["COLUMNS"], honest["ours"]
    d, n, M = sp.symbols("d n M")
    result = mark(
        honest,
        posterior_risk=n / (n + 2) * (d / M - (n + 2) / (n + 1)) ** 2 + 1 / (n + 1) ** 2,
        exact=lambda n, theta: pd.Series(honest["exact"](n, theta), columns).sort_index(),
        suspect=lambda n, theta: list(by_scipy(n, theta, "first n", honest["cells"][0])[0]),
        ours=pd.DataFrame(ours, columns=columns).iloc[:, ::-1].round(5),
        mcse=honest["mcse"].tolist(),
        verdicts=honest["verdicts"].map(str.title).to_numpy().tolist(),
        cases=np.array(honest["cases"], dtype=float),
    )
    assert result.marks == FULL and not result.remarks


def test_a_wrong_exact_formula_costs_marks_once(work, mark):
    names = work("median", ("2 / ((n + 1) * (n + 2))", "n / ((n + 1) ** 2 * (n + 2))"))

    def suspect(n, theta):
        return np.where(np.arange(6) == 3, theta**2 / (n + 2), names["exact"](n, theta))

    result = mark(names, suspect=suspect)
    assert result.marks == FULL | {"q2": 0}
    assert all("follows correctly" in result.remarks[q] for q in ("q4", "q5", "q6"))


def test_a_wrong_rerun_costs_marks_once(work, mark):
    names = work("absolute", ("(n + 2) / (n + 1) * x.max", "(n + 1) / n * x.max"))
    assert mark(names).marks == FULL | {"q3": 1}


def test_verdicts_follow_a_wrong_guess_but_not_an_empty_one(honest, mark):
    left = honest["verdicts"].where(honest["stated"], "unexplained")

    def guess(n, theta):
        return honest["exact"](n, theta) * [1, 1, 0.7, 1, 1, 0.7]

    assert mark(honest, suspect=guess, verdicts=left).marks == FULL | {"q4": 0}
    for empty in (..., honest["exact"], lambda n, theta: np.ones(6)):
        assert mark(honest, suspect=empty, verdicts=left).marks == FULL | {"q4": 0, "q5": 1}


def test_trivial_answers_earn_nothing(honest, mark):
    exact = honest["exact"]
    for word in ("reproduced", "explained", "compatible", "unexplained"):
        result = mark(
            honest,
            posterior_risk=sp.Symbol("d"),
            exact=lambda n, theta: [theta] * 3 + [0] * 3,
            rerun=lambda n, theta, replications, rng: (exact(n, theta), np.zeros(6)),
            ours=[exact(*cell) for cell in honest["cells"]],
            suspect=lambda n, theta: honest["table"].loc[n, theta],
            verdicts=np.full((9, 6), word),
            cases=[None if count is None else 9 for count in honest["cases"]],
        )
        assert not any(result.marks.values())


def test_another_students_answers_fail(honest, mark, key, ids):
    result = mark(honest, STUDENT_ID=ids[key["SLIP_OF"].index("second")])
    assert result.marks == FULL | {"q3": 1, "q4": 0, "q5": 0, "q6": 0}


def test_another_edition_is_passed_to_the_lecturer(honest, mark, bank):
    assert "another edition" in mark(honest, BANK=bank[1:] + bank[:1]).remarks["q4"]


def test_the_lecturer_can_look_up_any_faulty_number(honest, key):
    facts = dict(marking.run_check(key["facts"], honest))
    listed = re.findall(r"\d\.\d+", facts["MSE Bayes, printed (exact)"])
    expected = [honest["table"]["MSE Bayes"], honest["true"]["MSE Bayes"]]
    np.testing.assert_allclose(np.reshape(listed, (9, 2)).astype(float).T, expected, atol=6e-7)
    assert "MSE Mom, printed (exact)" not in facts


def test_the_students_copy_folds_the_bank_and_names_no_slip(course, key):
    cells = course.blank(NAME).cells
    (folded,) = (cell for cell in cells if "BANK = " in cell.source)
    assert folded.metadata.jupyter.source_hidden and len(folded.source) < 35_000
    text = " ".join(cell.source for cell in cells)
    assert not re.search("median|absolute|second l|first n|first theta|wrong base|SEED", text)
    assert not any(slip in text for slip, _, _ in key["SLIPS"].values())
