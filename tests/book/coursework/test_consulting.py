"""The consulting report: each student's own file, honest styles, slips and copied numbers."""

import contextlib
import io
import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from reliest import Lifetimes, models, read_lifetimes
from reliest.teaching import marking

NAME = "consulting"
FULL = {"q1": 4, "q2": 3, "q3": 3, "q4": 2}
IDS = [f"S{number}" for number in range(30)]


class Desk:
    """The hidden checks in this process, which is much quicker than marking a notebook."""

    def __init__(self, scheme):
        self.key, self.checks = {}, []
        exec(scheme.key, self.key)
        for check in scheme.checks:
            if check.points:
                exec(check.source, self.key, defined := {})
                self.checks.append((check.question, check.points, defined.popitem()[1]))

    def client(self, who):
        return self.key["commission"](who, 0)

    def first(self, inspected):
        return next(who for who in IDS if self.client(who).inspected == inspected)

    def marks(self, who, answers):
        names, marks = answers | {"STUDENT_ID": who, "EDITION": 0}, dict.fromkeys(FULL, 0)
        for question, points, check in self.checks:
            with contextlib.suppress(AssertionError):
                marking.run_check(check, names)
                marks[question] += points
        return marks


@pytest.fixture(scope="module")
def desk(course):
    return Desk(course.scheme(NAME))


@pytest.fixture(scope="module", params=[False, True], ids=["timed", "inspected"])
def job(request, desk):
    """An ID, its client, and right answers."""
    who = desk.first(request.param)
    return who, desk.client(who), work(clean(desk.client(who)), desk.client(who))


def b10(law):
    return law.quantile(0.1)


def clean(client, slip=None):
    """The letter's instructions in pandas, apart from the key's loop, with one slip at most."""
    log = pd.read_csv(io.StringIO(client.file), skiprows=1).fillna({"previous": 0, "note": ""})
    log = log if slip == "total kept" else log[log.seal != "All"]
    station = log.station if slip == "names untidied" else log.station.str.strip().str.title()
    hours = np.where((station == client.station) & (slip != "units"), client.factor, 1)
    log = log.assign(a=hours * log.iloc[:, 2], b=hours * log.iloc[:, -3])
    if slip != "repeats kept":
        pick = "idxmin" if slip == "outdated rows" else "idxmax"
        log = log.loc[log.groupby("seal").b.agg(pick)]
    moved = log.note.str.contains("moved")
    leaked = (log.status == client.out) != (slip == "flag reversed")
    leaked &= ~moved | (slip == "moved as leaks")
    if slip in ("midpoints", "ages when found"):
        log["a"] = log["b"] = log.b.mask(leaked & (slip == "midpoints"), (log.a + log.b) / 2)
    keep = ~moved | (slip != "moved dropped")
    return Lifetimes.inspected(log.a.where(leaked, log.b)[keep], log.b.where(leaked, np.inf)[keep])


def advise(interval, client):
    low, high = interval
    decision = "adopt" if low >= client.plan else "reject" if high < client.plan else "wait"
    return {"interval": interval, "decision": decision, "safe_age": low // 100 * 100}


def work(data, client, seed=5):
    report = models.report(data, [], rng=seed, replications=199)
    estimate, *interval = report.statement.loc["B10 life"]
    answers = {"data": data, "aic": report.candidates.aic, "kept": list(report.fits)}
    return answers | {"estimate": estimate} | advise(interval, client)


def span(data, names, **options):
    ends = np.array([models.interval(data, name, b10, **options) for name in names])
    return ends[:, 0].min(), ends[:, 1].max()


def calibrated(data, name, seed, size=2000):
    """The profile's ends at the signed root's simulated points, as in "Your own data"."""
    rng, fit = np.random.default_rng(seed), models.fit(data, name)
    lives = fit.sample((size, data.n), rng=rng)
    stops = rng.choice(data.low[~data.failed], lives.shape)
    ages, seen = np.minimum(lives, stops), lives < stops
    batch = Lifetimes(ages, seen)
    fits, law = models.fit(batch, name), stats.gumbel_l if name == "weibull" else stats.norm
    logs = np.log(ages / b10(fit))

    def height(sigma):
        z = logs / sigma[:, None] + law.ppf(0.1)
        return np.where(seen, law.logpdf(z) - np.log(sigma[:, None] * ages), law.logsf(z)).sum(1)

    # The profile at the truth: the top of a parabola in ln(sigma), found twice over.
    sigma = np.log(fits.quantile(0.5) / b10(fit)) / (law.ppf(0.5) - law.ppf(0.1))
    for _ in range(2):
        left, middle, right = (height(sigma * np.exp(step)) for step in (-0.02, 0, 0.02))
        sigma = sigma * np.exp(0.01 * (left - right) / (left - 2 * middle + right))
    roots = np.sign(b10(fits) - b10(fit)) * np.sqrt(2 * np.abs(fits.loglik(batch) - height(sigma)))
    levels = 2 * stats.norm.cdf(np.abs(np.quantile(roots, [0.975, 0.025]))) - 1
    return [models.interval(data, name, b10, level=levels[end])[end] for end in (0, 1)]


def test_every_file_is_untidy_and_can_be_cleaned_from_its_letter(desk):
    for who in IDS:
        client = desk.client(who)
        ours, keys = clean(client), desk.key["right_data"](client)
        assert ours.n == client.seals < len(client.file.splitlines()) - 3
        assert ours.failures >= 50 and ours.has_intervals == client.inspected
        assert sorted(zip(ours.low, ours.high, strict=True)) == sorted(
            zip(keys.low, keys.high, strict=True)
        )
        assert "SIMULATED" in client.file and "moved" in client.file
        assert "fictional" in desk.key["letter"](client)[0]


def test_a_file_depends_on_the_id_and_the_edition_and_nothing_else(desk):
    make = desk.key["commission"]
    assert make(" Example ", 0) == make("example", 0) != make("example", 1)
    assert make(123, 0) == make("123", 0)
    assert make("example", 0).file.endswith("All,,479753,624969,115,\n")
    with pytest.raises(ValueError, match="Set STUDENT_ID"):
        make(..., 0)


def test_the_reader_alone_does_not_do_it(job, tmp_path):
    (tmp_path / "seals.csv").write_text(job[1].file)
    with pytest.raises(ValueError):
        read_lifetimes(tmp_path / "seals.csv")


def test_the_keys_weibull_interval_is_scipys_profile(desk, job):
    data = job[2]["data"]
    timed = data.low == data.high

    def height(age, shape):
        law = stats.weibull_min(shape, scale=age / (-np.log(0.9)) ** (1 / shape))
        chances = law.sf(data.low[~timed]) - law.sf(data.high[~timed])
        return law.logpdf(data.low[timed]).sum() + np.log(chances).sum()

    def profile(age):
        return -optimize.minimize_scalar(lambda shape: -height(age, shape), bounds=(1, 5)).fun

    peak = profile(b10(models.fit(data, "weibull")))
    for end in desk.key["span_of"](data, ["weibull"]):
        assert peak - profile(end) == pytest.approx(1.92, abs=0.005)


def test_the_decision_differs_and_another_students_numbers_fail(desk):
    answers = {who: work(clean(desk.client(who)), desk.client(who)) for who in IDS[:6]}
    assert {each["decision"] for each in answers.values()} == {"adopt", "reject", "wait"}
    for who, other in itertools.product(answers, repeat=2):
        marks = desk.marks(who, answers[other])
        assert marks == FULL if who == other else not any(marks.values())


def test_honest_styles_earn_everything(desk, job):
    who, client, right = job
    data, both = right["data"], ["weibull", "lognormal"]
    free = models.report(data, [], replications=99).no_model.loc["B10 life"]
    styles = [
        {"data": Lifetimes.inspected(data.low.round()[::-1], data.high.round()[::-1])},
        {"aic": {k.title(): round(v - right["aic"].min(), 1) for k, v in right["aic"].items()}},
        {"kept": {"Weibull", "Lognormal"}, "estimate": round(b10(models.fit(data, "lognormal")))}
        | advise(span(data, both, method="profile"), client),
        {"kept": [], "estimate": free.estimate} | advise(free[["low", "high"]], client),
        {"decision": f" {right['decision'].title()}"},
    ]
    if not client.inspected:
        ends = np.array([calibrated(data, name, seed=1) for name in both])
        styles.append({"kept": both} | advise((ends[:, 0].min(), ends[:, 1].max()), client))
    for style in styles:
        assert desk.marks(who, right | style) == FULL, style


def test_an_estimate_with_no_model_may_lie_anywhere_that_the_curve_allows(desk):
    who = "S6"
    right = work(clean(desk.client(who)), desk.client(who))
    curve = models.nonparametric(right["data"])
    step = np.argmax(curve.after < 0.9)
    low, high = curve.low[step], curve.high[step]
    assert low < 0.97 * high
    for estimate in low, (low + high) / 2, high:
        assert desk.marks(who, right | {"estimate": estimate}) == FULL
    assert desk.marks(who, right | {"estimate": low / 2}) == FULL | {"q3": 2}


def test_another_interval_with_no_model_is_passed_to_the_lecturer(desk, job):
    who, _, right = job
    (check,) = (check for _, _, check in desk.checks if check.__name__ == "test_interval")
    free = desk.key["analysis"](right["data"])[0].no_model.loc["B10 life"]
    names = right | {"STUDENT_ID": who, "EDITION": 0, "kept": []}
    with pytest.raises(marking.Doubt, match="may be another"):
        marking.run_check(check, names | {"interval": free.estimate * np.array([0.97, 1.03])})
    with pytest.raises(AssertionError, match="not a 95% interval"):
        marking.run_check(check, names | {"interval": (1, 1e9)})


def test_a_wrong_choice_or_interval_costs_only_its_own_marks(desk, job):
    who, client, right = job
    data, kept = right["data"], right["kept"]
    for names in ["exponential"], [*kept, "exponential"]:
        answers = {"kept": names, "estimate": b10(models.fit(data, "exponential"))}
        answers |= advise(span(data, names), client)
        assert desk.marks(who, right | answers) == FULL | {"q2": 1}
    for level in 0.9, 0.99:
        answers = advise(span(data, kept, level=level), client)
        assert desk.marks(who, right | answers) == FULL | {"q3": 1}
    for word in {"adopt", "reject", "wait"} - {right["decision"]}:
        assert desk.marks(who, right | {"decision": word}) == FULL | {"q4": 1}
    assert desk.marks(who, right | {"safe_age": right["safe_age"] + 100}) == FULL | {"q4": 1}


def test_the_best_familys_own_interval_loses_marks_once(desk):
    client = desk.client("example")
    right = work(clean(client), client)
    assert right["kept"] == ["rayleigh", "weibull", "lognormal"]
    alone = right | advise(span(right["data"], ["rayleigh"]), client)
    assert desk.marks("example", alone) == FULL | {"q3": 1}
    assert desk.marks("example", alone | {"kept": ["rayleigh"]}) == FULL | {"q2": 1}


SLIPS = ["total kept", "names untidied", "units", "repeats kept", "outdated rows"]
SLIPS += ["flag reversed", "moved as leaks", "moved dropped", "midpoints", "ages when found"]


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_in_cleaning_is_followed_through(desk, slip):
    who = desk.first(inspected=True)
    marks = desk.marks(who, work(clean(desk.client(who), slip), desk.client(who)))
    assert marks in (FULL | {"q1": 2}, FULL | {"q1": 3})


def test_guesses_earn_nothing(desk, job):
    who, client, _ = job
    guesses = {"aic": dict(exponential=4, rayleigh=3, weibull=1, lognormal=2), "estimate": 1}
    guesses |= {"kept": ["weibull", "lognormal"]} | advise((1, 1e9), client)
    for data in ..., Lifetimes([1, 2, 3]), Lifetimes(np.arange(1, client.seals + 1)):
        assert not any(desk.marks(who, guesses | {"data": data}).values())


def test_a_notebook_with_a_slip_keeps_its_later_marks_and_shows_its_figure(course, desk):
    notebook = course.solved(NAME, desk.first(inspected=False))
    result = course.mark(NAME, course.edit(notebook, " & ~moved", ""))
    assert result.marks == FULL | {"q1": 2}
    assert "follows correctly from your answer to q1" in result.remarks["q3"]
    assert list(result.pictures) == ["figure.png"] and not result.doubts
    assert {"the book's answer", "with no model", "p-value"} <= set(result.facts)


def test_another_edition_is_passed_to_the_lecturer(desk, job):
    for _, _, check in desk.checks:
        with pytest.raises(marking.Doubt):
            marking.run_check(check, job[2] | {"STUDENT_ID": job[0], "EDITION": 1})
