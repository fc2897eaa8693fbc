"""The intervals of `models` and of a regression. Each test names its reference."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from reliest import Lifetimes, datasets, lomax, models, pareto, regression, weibull
from reliest.models import _contour

FLUID = datasets.load("insulating_fluid", voltage=34)
FIVE = np.array([3.1, 4.7, 8.2, 9.9, 21.0])
ONE_FAILURE = Lifetimes([1] + [1000] * 20, [1] + [0] * 20)
MANY = {"replications": 39_999}


def b10(fit):
    return fit.quantile(0.1)


def test_the_lognormal_intervals_are_students_and_the_noncentral_ts():
    logs, n = np.log(FIVE), 5
    mean, sd = logs.mean(), logs.std(ddof=1)
    found = models.interval(FIVE, "lognormal", lambda fit: fit.mu, **MANY)
    assert_allclose(found, stats.t.interval(0.95, 4, mean, sd / n**0.5), atol=0.03 * sd)
    found = models.interval(FIVE, "lognormal", lambda fit: fit.sigma, **MANY)
    assert_allclose(found, sd * np.sqrt(4 / stats.chi2.ppf([0.975, 0.025], 4)), rtol=0.03)

    # At each end, the chance of so extreme a noncentral t is 2.5%. Its error here is 0.08%.
    table = models.statement(FIVE, "lognormal", 5, **MANY)
    ages = np.r_[5, 5, table.loc["B10 life", ["low", "high"]]]
    shares = np.r_[table.loc["R(5)", ["low", "high"]], 0.9, 0.9]
    tails = stats.nct.sf(n**0.5 * (mean - np.log(ages)) / sd, 4, n**0.5 * stats.norm.ppf(shares))
    assert_allclose(tails, [0.025, 0.975] * 2, atol=4 * 0.0008)


def test_a_lognormal_regressions_slope_has_students_interval():
    x, logs = np.arange(6), np.array([3.0, 2.9, 2.1, 2.2, 1.1, 1.2])
    line = stats.linregress(x, logs)
    found = regression.mle(np.exp(logs), x, "lognormal").coefficient_interval(1, **MANY)
    tails = stats.t.cdf((np.array(found) - line.slope) / line.stderr, 4)
    assert_allclose(tails, [0.025, 0.975], atol=4 * 0.0008)
    assert found.method == "calibrated profile"


@pytest.mark.parametrize("model", ["weibull", "lognormal"])
@pytest.mark.parametrize(
    "data",
    [
        FLUID,
        Lifetimes.type1(FLUID.time, 5),
        Lifetimes.progressive(FLUID.time[::-1], [2, 0, 3, 0, 0, 0, 7]),
        Lifetimes(FLUID.time, entry=np.where(np.arange(19) % 2, FLUID.time / 2, 0)),
    ],
    ids=["complete", "type I", "progressive", "late entry"],
)
def test_the_contour_agrees_with_a_regressions_constrained_newton_search(model, data):
    table, fit = models.statement(data, model, 2), regression.mle(data, np.empty((19, 0)), model)
    assert_allclose(table.iloc[0, 1:], fit.reliability_interval([], 2), rtol=0.01)
    assert_allclose(table.iloc[2, 1:], fit.quantile_interval([], 0.1), rtol=0.03)


def test_one_parameter_and_a_fixed_number_of_failures_give_scipys_chi_squared_interval():
    expected = 2 * 32.4 / stats.chi2.ppf([0.975, 0.025], 6)  # 3.1 + 4.7 + 3 x 8.2
    stopped = Lifetimes([3.1, 4.7, 8.2, 8.2, 8.2], [1, 1, 1, 0, 0])  # as a file would give it
    for data in Lifetimes.type2(FIVE, 3), stopped:
        found = models.interval(data, "exponential", lambda fit: fit.mean())
        assert_allclose(found, expected)
        assert found.method == "exact chi-squared"


@pytest.mark.parametrize("data", [FIVE, Lifetimes.type2(FLUID.time, 6)])
@pytest.mark.parametrize("parameter", ["alpha", "k"])
def test_the_pareto_pivots_give_the_exact_chi_squared_and_f_intervals(data, parameter):
    """The pivots take 4,181 values, which fix each tail's chance to about a thousandth."""
    found = models.interval(data, "pareto", lambda fit: getattr(fit, parameter))
    inner, outer = (pareto.interval(data, parameter=parameter, level=p) for p in (0.948, 0.952))
    assert outer.low < found.low < inner.low and inner.high < found.high < outer.high


@pytest.mark.parametrize(
    ("model", "law", "censor"),
    [
        ("weibull", stats.weibull_min(2), lambda x: x[:, :4]),
        ("weibull", stats.weibull_min(2), lambda x: Lifetimes.type1(x, 0.6)),
        ("pareto", stats.pareto(2), lambda x: Lifetimes.type2(x, 5)),
    ],
    ids=["Weibull, n = 4", "Weibull, type I", "Pareto, type II"],
)
def test_the_b10_life_of_scipys_distribution_is_covered(model, law, censor):
    rng = np.random.default_rng(1)
    data = censor(law.rvs((1000, 20), random_state=rng))
    low, high = models.interval(data, model, b10, rng=rng, replications=199)
    fitted = ~np.isnan(low)
    error = np.sqrt(0.025 * 0.975 / fitted.sum())
    missed = np.mean(low[fitted] > law.ppf(0.1)) + np.mean(high[fitted] < law.ppf(0.1))
    assert abs(missed - 0.05) < 4 * np.sqrt(2) * error
    plain = models.interval(data, model, b10, method="profile")
    unsafe = [np.mean(ends[fitted] > law.ppf(0.1)) for ends in (low, plain.low)]
    assert unsafe[0] < 0.025 + 4 * error
    assert unsafe[0] < unsafe[1]


def test_many_survivors_are_thinned_without_changing_the_answer():
    """Type II samples of 100 and 100,000, with the same five smallest hazards, are nearly alike."""
    shapes = [
        models.interval(
            Lifetimes(np.r_[FIVE, [21.0] * (n - 5)], np.arange(n) < 5),
            "weibull",
            lambda fit: fit.shape,
        )
        for n in (200, 100_000)
    ]
    assert_allclose(*shapes, rtol=0.08)  # each end has a Monte Carlo error of about 2%
    assert shapes[1].method == "calibrated profile"


def test_a_search_goes_on_to_the_ends_that_scipys_root_finder_gives():
    def profile(shape):
        return np.log(shape) - np.log(1 + 20 * 1000**shape) - 1

    top = optimize.minimize_scalar(lambda k: -profile(k), bounds=(0.01, 1))
    floor = -top.fun - stats.chi2.ppf(0.95, 1) / 2
    ends = [optimize.brentq(lambda k: profile(k) - floor, top.x, far) for far in (1e-9, 9)]
    found = models.interval(ONE_FAILURE, "weibull", lambda fit: fit.shape, method="profile")
    assert_allclose(found, ends, rtol=1e-5)

    def b10_profile(age):
        def minus(log_shape):
            k, hazard = np.exp(log_shape), -np.log(0.9)
            return hazard * (1 + 20 * 1000**k) / age**k - np.log(k * hazard / age**k)

        return -optimize.minimize_scalar(minus, bounds=(-9, 1)).fun

    table = models.statement(ONE_FAILURE, "weibull", 500, method="profile")
    for end in table.loc["B10 life", ["low", "high"]]:
        assert b10_profile(end) == pytest.approx(floor, abs=1e-3)
    assert table.high["mean life"] == np.inf  # a scale too large for a float is no obstacle
    assert 0.99 < table.high["R(500)"] < 1


@pytest.mark.parametrize("method", ["profile", "calibrated"])
def test_an_end_that_the_data_do_not_bound_is_zero_or_infinite(method):
    for parameter in ("alpha", "beta"):
        found = models.interval(FLUID, "lomax", lambda f, p=parameter: getattr(f, p), method=method)
        assert 0 < found.low < found.high == np.inf
    assert models.interval(FLUID, "lomax", lambda fit: 1 / fit.alpha, method=method).low == 0
    assert models.interval(FLUID, "lomax", lambda fit: -fit.alpha, method=method).low == -np.inf

    ages, cracked = np.repeat([1.0, 2], 10), np.arange(20) % 10 < np.repeat([4, 6], 10)
    flat = Lifetimes.inspected(np.where(cracked, 0, ages), np.where(cracked, ages, np.inf))
    assert models.interval(flat, "weibull", lambda fit: fit.shape, method=method).low == 0
    assert models.interval(flat, "lognormal", lambda fit: fit.sigma, method=method).high == np.inf
    assert models.interval(flat, "weibull", lambda f: f.quantile(0.5), method=method) == (0, np.inf)
    assert 0 < models.interval(flat, "weibull", lambda f: f.cdf(9), method=method).low < 0.5


def test_a_plausible_way_into_the_lomax_spike_ends_at_zero():
    x = np.r_[0, 0, stats.lomax.ppf(np.arange(1, 9) / 9, 0.8)]
    scales = np.geomspace(1e-9, lomax.mle(x).beta, 200)[:, None]
    heights = stats.lomax.logpdf(x, 1 / np.log1p(x / scales).mean(1, keepdims=True), scale=scales)
    assert heights.sum(axis=1).min() > heights[-1].sum() - 1.9  # no valley is deep enough
    assert lomax.interval(x, parameter="beta").low == 0


def test_with_very_few_failures_no_end_is_nearer_than_the_plain_one():
    calibrated, plain = (
        models.statement(ONE_FAILURE, "weibull", 500, method=m) for m in ("calibrated", "profile")
    )
    assert np.all(calibrated.low <= plain.low * 1.001) and np.all(
        calibrated.high >= plain.high * 0.999
    )
    assert calibrated.high["B10 life"] > plain.high["B10 life"]


LOOKS = Lifetimes.inspected(2 * np.floor(FLUID.time / 2), 2 * np.floor(FLUID.time / 2) + 2)
LARGE = stats.weibull_min.ppf(np.arange(0.5, 50) / 50, 0.8)


@pytest.mark.parametrize(
    ("data", "model", "method"),
    [
        (FLUID, "rayleigh", "exact chi-squared"),
        (FLUID, "weibull", "calibrated profile"),
        (FLUID, "pareto", "pivotal"),
        (FLUID, "lomax", "approximate calibrated profile"),
        (FLUID, "shifted rayleigh", "approximate calibrated profile"),
        (Lifetimes.type1(FLUID.time, 30), "weibull", "approximate calibrated profile"),
        (Lifetimes.type1(FLUID.time, 30), "pareto", "approximate pivotal"),
        (Lifetimes(FLUID.time, entry=0.1), "pareto", "approximate widened profile"),
        (Lifetimes(FLUID.time, entry=0.1), "weibull", "approximate calibrated profile"),
        (Lifetimes(FLUID.time, entry=0.1), "exponential", "exact chi-squared"),
        (LOOKS, "weibull", "approximate widened profile"),
        (LARGE[1:], "weibull", "calibrated profile"),
        (LARGE, "weibull", "profile-likelihood"),
        (LARGE, "lomax", "approximate profile-likelihood"),
        (LARGE, "pareto", "pivotal"),
    ],
)
def test_each_interval_names_its_method(data, model, method):
    assert models.interval(data, model, b10, replications=99).method == method
    table = models.statement(data, model, 1, level=0.9, replications=99)
    assert table.attrs == {"level": 0.9, "method": method}
    assert f"90% {method}" in repr(table)
    assert models.interval(data, model, b10, method="profile").method == "profile-likelihood"


def test_inspections_get_the_fall_of_students_t():
    """In a normal sample of n, twice the fall is n ln(1 + t^2/(n - 1))."""
    twice = 19 * np.log1p(stats.t.ppf(0.975, 18) ** 2 / 18)
    plain = models.interval(LOOKS, "weibull", b10, level=stats.chi2.cdf(twice, 1), method="profile")
    assert_allclose(models.interval(LOOKS, "weibull", b10), plain, rtol=1e-6)


def test_a_call_with_no_seed_repeats_itself_and_a_seed_matters():
    fit = regression.mle(FLUID, np.arange(19) % 2)
    for call in (
        lambda **how: tuple(models.interval(FIVE, "weibull", b10, **how)),
        lambda **how: models.statement(FIVE, "weibull", 4, **how).low.tolist(),
        lambda **how: tuple(fit.coefficient_interval(1, **how)),
    ):
        assert call() == call() != call(rng=1) == call(rng=1)


def test_a_level_beyond_the_simulations_reach_is_still_wider():
    lows = [
        models.interval(FIVE, "weibull", b10, level=p, replications=99).low for p in (0.99, 0.999)
    ]
    assert lows[1] < 0.5 * lows[0]


def test_a_quantity_need_not_take_a_batch_and_may_have_several_values():
    mean, shape = (
        models.interval(FIVE, "weibull", q) for q in (weibull.Weibull.mean, lambda f: f.shape)
    )
    assert_allclose(
        models.interval(FIVE, "weibull", lambda f: math.sqrt(f.mean())), np.sqrt(mean), rtol=1e-3
    )
    both = models.interval(FIVE, "weibull", lambda f: np.array([f.mean(), f.shape]))
    assert_allclose(both, np.transpose([mean, shape]), rtol=1e-6)
    # On a batch, this sum would run over the wrong axis without any error.
    total = models.interval(FIVE, "weibull", lambda f: np.sum(f.mean()))
    assert_allclose(total, mean, rtol=1e-6)
    ages = np.array([4.0, 9])
    curve = models.interval([FIVE, 2 * FIVE], "weibull", lambda f: f.reliability(ages[:, None]))
    table = models.statement(2 * FIVE, "weibull", ages)
    assert_allclose([curve.low[:, 1], curve.high[:, 1]], table.iloc[:2, 1:].T, rtol=1e-6)


def test_each_stress_level_keeps_its_own_stopping_rule():
    table = datasets.frame("capacitors").query("temperature == 170")
    fit = regression.mle(Lifetimes(table.time, table.failed), table.voltage)
    assert fit.coefficient_interval(1, replications=99).method == "calibrated profile"
    timed = regression.mle(Lifetimes.type1(table.time, 1000), table.voltage)
    assert timed.coefficient_interval(1, replications=99).method == "approximate calibrated profile"


def test_lives_after_entry_follow_scipys_truncated_weibull():
    lives = weibull.Weibull(2, 1).sample(2000, rng=1, entry=7)  # where R is 5e-22
    assert stats.kstest(lives, stats.truncweibull_min(2, 7, 99).cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: models.statement(FIVE, "weibull", 1, method="wald"), "method is 'wald': choose"),
        (lambda: models.statement(FIVE, "weibull", 1, replications=9), "replications is 9: .* 99"),
        (lambda: models.interval([FIVE] * 2, "weibull", lambda f: 1), "a value for each sample"),
        (lambda: weibull.Weibull(1, 1).sample(1, entry=[1, 2]), "must cover the shape of entry"),
        (
            lambda: regression.mle(FIVE, np.arange(5)).coefficient_interval(1, method="exact"),
            "method is 'exact': choose",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_region_in_two_pieces_is_followed_to_the_far_end_of_the_second():
    """The profile, from SciPy's density on a dense grid, has a deep dip between two peaks."""
    x = np.array([1e-8, 1, 2, 3, 5, 8, 20, 60, 300])
    scales = np.geomspace(1e-12, 1e3, 20_000)[:, None]
    alphas = 1 / np.log1p(x / scales).mean(axis=1, keepdims=True)
    heights = stats.lomax.logpdf(x, alphas, scale=scales).sum(axis=1)
    plausible = np.flatnonzero(heights > heights.max() - stats.chi2.ppf(0.95, 1) / 2)
    assert np.diff(plausible).max() > 1
    assert_allclose(lomax.interval(x, parameter="beta"), scales[plausible[[0, -1]], 0], rtol=2e-3)


def test_in_a_batch_with_inspections_a_sample_with_none_is_treated_as_by_itself():
    entry = FIVE / 2
    batch = Lifetimes.inspected([FIVE, FIVE], [FIVE, FIVE + 1], entry)
    found = models.interval(batch, "weibull", b10)
    alone = models.interval(Lifetimes(FIVE, entry=entry), "weibull", b10)
    assert_allclose([found.low[0], found.high[0]], alone, rtol=1e-3)
    assert found.method == "approximate calibrated profile or approximate widened profile"


@pytest.mark.parametrize("failures", [1, 2, 6])
def test_a_rate_from_a_stopped_test_has_the_ends_of_an_exact_test(failures):
    """SciPy simulates afresh at each end, where 2.5% of the signed roots should be as extreme."""
    data = Lifetimes.type1(np.r_[np.linspace(0.2, 0.9, failures), [9] * (30 - failures)], 1)
    found = models.interval(data, "exponential", lambda fit: 1 / fit.mean(), **MANY)

    def root(m, expected):
        gain = stats.poisson.logpmf(m, m) - stats.poisson.logpmf(m, expected)
        return np.sign(m - expected) * np.sqrt(2 * gain)

    for side, rate in zip((1, -1), found, strict=True):
        lives = stats.expon.rvs(scale=1 / rate, size=(40_000, 30), random_state=2)
        roots = root(np.sum(lives <= 1, axis=1), rate * np.minimum(lives, 1).sum(axis=1))
        share = np.mean(side * roots >= side * root(failures, rate * data.time.sum()))
        assert share == pytest.approx(0.025, abs=4 * np.sqrt(2 * 0.025 / 40_000))


def test_late_entry_can_leave_a_lognormal_with_no_limit_to_its_sigma():
    """As sigma grows it becomes a Pareto, whose likelihood on these data is nearly as high."""
    time = np.array([17.0, 29, 33, 42, 52, 68, 85, 105, 128, 173])
    data = Lifetimes(time, np.arange(10) < 8, entry=0.4 * time)
    alpha = 8 / (10 * np.log(1 / 0.4))
    limit = 8 * np.log(alpha) - np.log(time[:8]).sum() - 8
    assert models.fit(data, "lognormal").loglik(data) - limit < 1.9
    assert models.interval(data, "lognormal", lambda f: f.sigma, method="profile").high == np.inf


def test_a_lomax_mean_that_is_finite_only_near_the_exponential_has_a_positive_lower_end():
    data = Lifetimes([100] + [1000] * 1500, np.arange(1501) < 1)
    table = models.statement(data, "lomax", [], method="profile")
    assert table.low["B10 life"] < table.low["mean life"] < np.inf


def test_a_flat_quantity_gets_the_region_of_two_degrees_of_freedom():
    """R(t) is 1 for every model near this fit, whose shift is beyond t."""
    lives, joint = FIVE + 20, stats.chi2.cdf(stats.chi2.ppf(0.95, 2), 1)
    found, plain = (
        models.interval(lives, "shifted rayleigh", lambda fit: fit.reliability(14), **how)
        for how in ({}, {"method": "profile", "level": joint})
    )
    assert found.low < 1 and found == pytest.approx(plain)


@pytest.mark.parametrize("age", [0.5, 60])  # the contour bends one way, and the other
def test_every_point_of_a_contour_has_the_fitted_value(age):
    data = Lifetimes(FIVE)
    sweep = weibull.sweep(data)
    best, _, per_move = units = _contour.units_of(data, sweep)
    contour = _contour.trace(units, sweep, lambda law: law.cumulative_hazard(age), ())
    hazards = sweep.at(best + contour.setting)(contour.move * per_move).cumulative_hazard(age)
    assert_allclose(hazards, weibull.mle(FIVE).cumulative_hazard(age), rtol=1e-4)
    assert np.all(np.abs(np.diff(contour.setting)) > 0.01)
