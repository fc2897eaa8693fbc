"""A slip costs marks once. Each later answer here was worked by hand from the slip."""

import pytest

CARRIED = "keeps its marks"
RERUN = "result = simulate(*vars(mine).values(), 20_000, np.random.default_rng(5))"

# The assignment, what the student does otherwise, and the marks for questions 1 to 5.
SLIPS = {
    "a flat prior": (
        "lomax",
        """
expected_loss = d - 2 * (n + 1) / T + (n + 1) * (n + 2) / (T**2 * d)
rule = sp.sqrt((n + 1) * (n + 2)) / T
estimate = lambda x: np.sqrt((x.shape[-1] + 1) * (x.shape[-1] + 2)) / -np.log(x).sum(axis=-1)
suspect = lambda n, alpha: ...
""",
        [0, 3, 3, 5, 0],
    ),
    "the posterior mean": (
        "lomax",
        """
rule = n / T
estimate = lambda x: -1 / np.log(x).mean(axis=-1)
suspect = lambda n, alpha: n / (n - 1) / alpha
""",
        [2, 0, 3, 5, 3],
    ),
    "one sample at a time": (
        "lomax",
        """
estimate = lambda x: len(x) / -np.log(x).sum()
def simulate(n, alpha, replications, rng):
    scores = np.array([(estimate(rng.power(alpha, n)) - alpha) ** 2 for _ in range(replications)])
    return scores.mean(), scores.std() / replications**0.5
""",
        [2, 3, 0, 5, 3],
    ),
    "a standard deviation for an error": (
        "lomax",
        """
def simulate(n, alpha, replications, rng):
    scores = (estimate(rng.power(alpha, (replications, n))) - alpha) ** 2
    return scores.mean(), scores.std()
""",
        [2, 3, 3, 2, 3],
    ),
    "the Rayleigh's power of theta": (
        "rayleigh_minimax",
        """
rule, limit = (T + b) / (n + a + 1), 1 / (n + 1)
estimate = lambda x: (x**2).sum(axis=-1) / (x.shape[-1] + 1)
suspect = lambda n, theta: 1.5 * n * theta**2 / (n + 1) ** 2
""",
        [0, 3, 3, 5, 3],
    ),
    "infinity for no estimate": (
        "rayleigh_censored",
        """
@np.errstate(divide="ignore")
def estimate(time, failed):
    return (time**2).sum(axis=-1) / failed.sum(axis=-1)
""",
        [2, 3, 0, 5, 3],
    ),
    "the chance of leaving": (
        "rayleigh_censored",
        "chance = theta / (theta + phi)\ninformation = chance / theta**2",
        [0, 3, 3, 5, 3],
    ),
    "one failure too many": (
        "rayleigh_censored",
        "estimate = lambda time, failed: (time**2).sum(axis=-1) / (failed.sum(axis=-1) + 1)",
        [2, 3, 0, 5, 3],
    ),
    "a ratio of 4": (
        "pareto",
        """
shape = sp.log(4) / sp.log(q3 / q1)
threshold = q1 * sp.Rational(3, 4) ** (1 / shape)
estimate = lambda x: np.log(4) / np.log(np.divide(*np.quantile(x, [0.75, 0.25], axis=-1)))
suspect = lambda a: np.log(4) / np.log((4 ** (1 / a) - 1) / ((4 / 3) ** (1 / a) - 1))
""",
        [0, 3, 3, 5, 3],
    ),
    "a lost factor of 2": (
        "rayleigh_contaminated",
        """
rule = 2 * xbar**2 / sp.pi
mean = sp.sqrt(sp.pi * theta / 2)
influence = 4 * mean * (x - mean) / sp.pi
estimate = lambda x: x.mean(axis=-1) ** 2 / (np.pi / 2 + (1 - np.pi / 2) / x.shape[-1])
""",
        [0, 3, 3, 5, 3],
    ),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_costs_marks_once_and_the_hints_point_at_it(slip, course, tmp_path):
    name, code, marks = SLIPS[slip]
    notebook = course.add(course.quick(name), code, RERUN)
    result = course.mark(name, notebook)
    assert list(result.marks.values()) == marks and not result.doubts
    first, *later = result.remarks
    assert result.marks[first] < course.scheme(name).points[first]
    assert all(CARRIED in result.remarks[q] or "Not answered" in result.remarks[q] for q in later)
    hints = course.hints(notebook, tmp_path)
    assert [question for question, hint in hints.items() if hint.startswith("not yet")] == [first]


@pytest.mark.parametrize(
    "code",
    [
        "rule = sp.Integer(1)\nestimate = lambda x: np.ones(len(x))",
        "rule = T\nestimate = lambda x: -np.log(x).sum(axis=-1)",
        "rule = n * T\nestimate = lambda x: -np.log(x).sum(axis=-1) * x.shape[-1]",
        "rule = ...\nestimate = lambda x: x.mean(axis=-1)",
    ],
)
def test_a_trivial_earlier_answer_earns_nothing(code, course):
    trivial = "expected_loss = d\nsuspect = lambda n, alpha: 1"
    result = course.mark("lomax", course.add(course.quick("lomax"), trivial, code, RERUN))
    assert sum(result.marks.values()) == 0


def test_a_trivial_simulation_earns_nothing_for_its_result(course):
    code = "simulate = lambda n, alpha, size, rng: (rng.random(size).mean(), 0.002)"
    result = course.mark("lomax", course.add(course.quick("lomax"), code, RERUN))
    assert result.marks["q4"] == 0


def test_a_second_slip_costs_its_own_marks(course):
    code = "rule = n / T\nestimate = lambda x: -2 / np.log(x).mean(axis=-1)"
    result = course.mark("lomax", course.add(course.quick("lomax"), code, RERUN))
    assert (result.marks["q2"], result.marks["q3"], result.marks["q4"]) == (0, 0, 5)
    assert "does not follow from your own q2 either" in result.remarks["q3"]


def test_right_code_on_a_broken_earlier_answer_goes_to_the_lecturer_unblamed(course):
    code = "estimate = lambda x: x.size_of_sample"
    result = course.mark("lomax", course.add(course.quick("lomax"), code))
    assert "Your function raised AttributeError" in result.remarks["q3"]
    assert result.remarks["q4"].startswith("The first step to mend is q3")
    assert result.doubts == ["q4 could not be marked safely"]


def test_an_estimator_that_pools_the_batch_leaves_the_simulation_its_marks(course):
    notebook = course.edit(course.quick("lomax"), "-np.log(x).sum(axis=-1)", "-np.log(x).sum()")
    result = course.mark("lomax", notebook)
    assert list(result.marks.values()) == [2, 3, 0, 3, 3]  # `result` is not a number
    assert CARRIED in result.remarks["q4"] and result.doubts == ["q4 could not be marked safely"]


def test_another_students_result_fails_and_the_public_check_says_so(course, tmp_path):
    notebook = course.add(course.quick("lomax"), "result = simulate(12, 1.5, 20_000, rng)")
    assert course.mark("lomax", notebook).marks["q4"] == 3
    assert "`result` is not" in course.hints(notebook, tmp_path)["q4"]
