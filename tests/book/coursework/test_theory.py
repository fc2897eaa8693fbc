"""What is special to the theory assignment: its mathematics, its logs and its follow-through."""

import base64
import contextlib
import io
import itertools
import math
from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np
import pytest
import sympy as sp

from reliest.teaching import marking

FULL = {"q2": 2, "q3": 3, "q4": 1, "q5": 2, "q7": 3, "q8": 1}
LOGS = [
    (k, n, further)
    for k in range(2, 8)
    for n in range(10, 21)
    for further in range(n)
    if 60 * n <= 100 * further <= 72 * n
]


@pytest.fixture(scope="module")
def key(course):
    names = {}
    exec(course.scheme("theory").key, names)
    return names


@pytest.fixture(scope="module")
def mark(course, key):
    """The grader's own judging, without its processes, the public checks or the picture."""
    from marker.questions import Marking

    def run(notebook):
        course.edit(notebook, "\n\n\ndraw_picture(mine, mle, bound, estimate, se, exact_sd)", "")
        names = {"display": lambda *shown: None}
        with contextlib.redirect_stdout(io.StringIO()):
            for cell in notebook.cells:
                if cell.cell_type == "code" and not cell.source.startswith("grader.check"):
                    exec(cell.source, names)
        return Marking(course.scheme("theory"), key, names).run()

    return run


def log(key, k, n, further):
    return key["SimpleNamespace"](k=k, n=n, sizes=[k + further] + [k] * (n - 1))


def lost(result):
    return {q: FULL[q] - mark for q, mark in result.marks.items() if mark != FULL[q]}


def by_generations(start, theta, most):
    """The chances of 0 to `most` further trips, from the Poisson mechanism and not from fact 1."""
    chances = np.zeros(most + 1)

    def grow(active, further, chance):
        chances[further] += chance * math.exp(-active * theta)
        for new in range(1, most - further + 1):
            mean = active * theta
            grow(new, further + new, chance * math.exp(-mean) * mean**new / math.factorial(new))

    grow(start, 0, 1)
    return chances


@pytest.mark.parametrize("k", range(2, 8))
def test_the_facts_and_the_formulas_hold(key, k):
    """Against the mechanism, a list of all logs in exact fractions, and finite differences."""
    one = by_generations(k, 0.3, 6)
    np.testing.assert_allclose(key["borel_tanner"](k, 0.3)[1][:7], one)
    np.testing.assert_allclose(key["borel_tanner"](2 * k, 0.3)[1][:7], np.convolve(one, one)[:7])

    def weight(x):
        return Fraction(x) ** (x - k - 1) / math.factorial(x - k)

    for n, further in itertools.product((2, 4), range(5)):
        logs = itertools.product(range(k, k + 5), repeat=n)
        weights = {x: math.prod(map(weight, x)) for x in logs if sum(x) == n * k + further}
        share = sum(w for x, w in weights.items() if x[0] == k) / sum(weights.values())
        assert key["right_umvue"](k, n, n * k + further) == pytest.approx(float(share))

    below, here, above = (key["borel_tanner"](3 * k, 0.2 + h)[1][:50] for h in (-1e-6, 0, 1e-6))
    information = np.sum(((above - below) / 2e-6) ** 2 / here)
    assert key["right_information"](k, 3, 0.2) == pytest.approx(information)
    slope = (np.exp(-k * (0.2 + 1e-6)) - np.exp(-k * (0.2 - 1e-6))) / 2e-6
    assert key["right_bound"](k, 3, 0.2) == pytest.approx(slope**2 / information)


def test_every_log_gives_the_model_advice(key):
    """The verdict is also that of the exact test, from the distribution of the total."""
    for k, n, further in LOGS:
        right = key["summary"](log(key, k, n, further))
        assert right["lower limit"] < 0.495 and right["UMVUE"] > 0.505
        assert right["efficiency of the count"] < 0.9 < right["efficiency of the UMVUE"] < 0.995
        assert not key["close"](right["MLE"], right["UMVUE"])
        assert right["needed"] > n
        totals, chances = key["borel_tanner"](n * k, np.log(2) / k)
        assert chances[totals <= n * k + further].sum() > 0.05
        assert chances[totals >= n * k + further].sum() > 0.05
        assert chances @ key["right_umvue"](k, n, totals) == pytest.approx(0.5)


def test_ids_draw_only_those_logs_and_the_public_checks_know_each_k(course, key):
    drawn = [key["log_of"](f"S{number}", 0) for number in range(500)]
    kinds = {(mine.k, mine.n, sum(mine.sizes) - mine.n * mine.k) for mine in drawn}
    assert kinds <= set(LOGS) and len(kinds) > 100
    assert key["log_of"](" s1 ", 0) == drawn[1] != key["log_of"]("S1", 1)
    theta, n, T = sp.symbols("theta n T")
    for k in range(2, 8):
        answers = {
            "mine": log(key, k, 10, 6),
            "mle": key["right_mle"](k, n, T),
            "information": key["right_information"](k, n, theta),
            "bound": k * sp.exp(-2 * k * theta) * theta * (1 - theta) / n,
            "umvue": key["right_umvue"](k, n, T),
        }
        for check in course.scheme("theory").checks:
            if not check.hidden and check.question in ("q3", "q4", "q5"):
                exec(check.source, {}, defined := {})
                marking.run_check(defined.popitem()[1], answers)


@pytest.mark.parametrize(
    ("value", "fault"),
    [
        ("(x.mean(), np.average(x, weights=r))", None),
        ("[np.exp(-r @ x), np.log(x.sum())]", None),
        ("(sum(x) + r @ x, sum(x) - r @ x)", None),
        ("x.sum() + 1000 * (r @ x)", None),
        ("(x.sum(), (r - r.mean()) @ x / 3)", None),
        ("(x.sum(), r.sum())", "not sufficient"),
        ("r @ x", "not sufficient"),
        ("(x.sum(), x @ (1 / r))", "should get the same value"),
        ("(0, 0)", "not sufficient"),
        ("(x @ 100.0 ** np.arange(len(x)),)", "should get the same value"),
        ("tuple(x)", "at most two"),
        ("'the total'", "no tuple of numbers"),
    ],
)
def test_any_one_to_one_function_of_the_statistic_passes_and_nothing_else(
    course, key, value, fault
):
    (check,) = (c for c in course.scheme("theory").checks if c.hidden and c.question == "q2")
    exec(check.source, key, defined := {})
    arguments = eval(f"lambda x, r: {value}"), "007", 0
    if fault:
        with pytest.raises(AssertionError, match=fault):
            defined["test_hidden"](*arguments)
    else:
        assert defined["test_hidden"](*arguments) is None


def test_pencil_work_and_a_photograph_earn_everything(course, key):
    right = key["summary"](key["log_of"]("007", 0))
    notebook = course.add(
        course.solved("theory"),
        "K, N, t, S = sp.symbols('k n theta T')\n"
        "mle, information = (S - N * K) / S, N * K / t + N * K / (1 - t)\n"
        "bound = K / N * (t - t**2) / sp.exp(K * t) ** 2\n"
        "umvue = (N - 1) / N * (S - K) ** (S - N * K - 1) / S ** (S - N * K - 1)",
        f"estimate, se = {right['UMVUE']:.4g}, sp.Float({right['se']:.4g})\n"
        f"needed = np.float64({right['needed']})",
    )
    plt.imsave(picture := io.BytesIO(), np.eye(2), format="png")
    photograph = base64.b64encode(picture.getvalue()).decode()
    cell = next(cell for cell in notebook.cells if cell.source == "My conclusion.")
    cell.source = "![proof.png](attachment:proof.png)"
    cell.attachments = {"proof.png": {"image/png": photograph}}
    result = course.mark("theory", notebook)
    assert (result.marks, result.doubts) == (FULL, [])
    assert list(result.pictures.values()) == [photograph]
    for name in "lower limit", "efficiency of the UMVUE":
        assert float(result.facts[f"their {name}"]) == pytest.approx(right[name], abs=2e-4)


def test_a_theta_that_sympy_has_not_cancelled_costs_nothing(course, mark):
    right = "p(k, sp.Integer(k)) * p((n - 1) * k, T - k) / p(n * k, T)"
    for factor, cost in ("1", {}), ("(1 - k / T)", {"q5": 2}):
        notebook = course.solved("theory")
        course.edit(notebook, "umvue = answer", f"umvue = {factor} * {right}")
        course.edit(notebook, "evaluate(umvue, k=k,", "evaluate(umvue, theta=theta, k=k,")
        assert lost(mark(notebook)) == cost
    notebook = course.add(course.solved("theory"), "umvue = umvue * (0.85 + theta)")
    assert mark(notebook).marks["q5"] == 0


def test_an_unanswered_part_hides_none_of_the_lecturers_facts(key):
    theta, n, T = sp.symbols("theta n T")
    mle = key["right_mle"](key["log_of"]("007", 0).k, n, T)
    facts = dict(key["facts"](..., mle, theta / n, ..., 0.1, ..., ..., "007", 0))
    assert facts["their estimate"] == facts["their efficiency of the UMVUE"] == "none"
    lower = key["summary"](key["log_of"]("007", 0))["MLE"] - 0.1645
    assert float(facts["their lower limit"]) == pytest.approx(lower, abs=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "cost"),
    [
        ("mle = peak", "mle = T / (n * k) - 1", {"q3": 1}),
        ("information = curvature", "information = n * k / theta", {"q3": 2}),
        ("bound = sp.diff(sp.exp(-k * theta), theta) ** 2 /", "bound = 1 /", {"q4": 1}),
        ("umvue = answer", "umvue = (1 - 1 / n) * (1 - k / T) ** (T - n * k)", {"q5": 2}),
    ],
)
def test_a_slip_costs_marks_once(course, mark, old, new, cost):
    result = mark(course.edit(course.solved("theory"), old, new))
    assert lost(result) == cost
    assert "follows correctly" in result.remarks["q7"]


def test_trivial_answers_carry_nothing(course, mark):
    notebook = course.solved("theory")
    course.edit(notebook, "information = curvature", "information = n")
    course.edit(notebook, "umvue = answer", "umvue = k / T")
    assert mark(notebook).marks == dict.fromkeys(FULL, 0) | {"q2": 2, "q3": 1}


def test_another_students_answers_fail(course, key, mark):
    assert key["log_of"]("007", 0).k != key["log_of"]("008", 0).k
    notebook = course.add(course.solved("theory", who="008"), "STUDENT_ID = '007'")
    assert mark(notebook).marks == dict.fromkeys(FULL, 0) | {"q2": 2}


def test_a_notebook_from_another_edition_goes_to_the_lecturer(course, mark):
    notebook = course.edit(course.solved("theory"), "EDITION = 0", "EDITION = 1")
    result = mark(notebook)
    assert result.doubts and "another edition" in result.feedback
