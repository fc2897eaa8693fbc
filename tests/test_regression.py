"""The one Newton fit, with stresses and without.

Expected values come from SciPy's general optimisers on SciPy's densities, and whether a maximum
exists from a linear program. The turbine, cracks and motor data are Meeker and Escobar's (1998),
as R's survival package carries them; their reference fits came from such an optimiser too.
"""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

from reliest import (
    Lifetimes,
    NoEstimateError,
    datasets,
    lognormal,
    models,
    rayleigh,
    regression,
    weibull,
)

inf = np.inf
SIGMAS = {"weibull": None, "lognormal": None, "exponential": 1, "rayleigh": 0.5}
FLUID = datasets.frame("insulating_fluid")


def loglik(data, model, location, sigma):
    """Written with the distribution of ln(life), and nothing of ours."""
    family = stats.norm if model == "lognormal" else stats.gumbel_l
    with np.errstate(all="ignore"):
        low, high, entry = (
            (np.log(t) - location) / sigma for t in (data.low, data.high, data.entry)
        )
        upper = family.logsf(low) + np.log(-np.expm1(family.logsf(high) - family.logsf(low)))
        lower = family.logcdf(high) + np.log(-np.expm1(family.logcdf(low) - family.logcdf(high)))
        if model != "lognormal":  # where SciPy's logcdf underflows, it is z itself
            lower = np.where((high < -700) & (data.low == 0), high, lower)
        seen = family.logpdf(low) - np.log(sigma * data.low)
        terms = np.where(data.low == data.high, seen, np.where(high < 0, lower, upper))
        return np.nan_to_num(np.sum(terms - family.logsf(entry)), nan=-1e300, neginf=-1e300)


def objective(data, x, model):
    """Minus the log-likelihood, in the coefficients and, if it is free, ln sigma."""
    size = x.shape[1] + 1
    return lambda p: -loglik(data, model, p[0] + x @ p[1:size], SIGMAS[model] or np.exp(p[size]))


def vector(fit):
    return np.r_[fit.coefficients, [] if SIGMAS[fit.model] else np.log(fit.sigma)]


def sample(kind, rng, size=(), n=60):
    x = rng.normal(size=(n, 2)) @ [[1, 0.6], [0, 1]]
    life = np.exp(1 + x @ [0.5, -0.3]) * rng.weibull(1.7, (*size, n))
    entry = life * rng.random(life.shape) * (rng.random(n) < 0.5) if "late" in kind else 0 * life
    if "inspected" not in kind:
        return Lifetimes(np.minimum(life, 4), life < 4, np.minimum(entry, 3)), x
    low = np.where(np.arange(n) % 5, np.floor(life), life)
    high = np.where(life > 5, inf, np.where(np.arange(n) % 5, low + 1, life))
    return Lifetimes.inspected(np.minimum(low, 5), high, np.minimum(entry, np.minimum(low, 5))), x


KINDS = ["censored", "late", "inspected", "inspected late"]


def test_real_data():
    hours = np.array([4, 10, 14, 18, 22, 26, 30, 34, 38, 42, 46])
    looked = np.array([39, 53, 33, 73, 30, 39, 42, 13, 34, 40, 36])
    cracked = np.array([0, 4, 2, 7, 5, 9, 9, 6, 22, 21, 21])
    turbine = stats.CensoredData(left=hours.repeat(cracked), right=hours.repeat(looked - cracked))
    assert_allclose(dataclasses.astuple(weibull.mle(turbine)), [2.17578, 46.7772], rtol=3e-6)

    days = np.array([0, 186, 606, 902, 1077, 1209, 1377, 1592, 1932, inf])
    counts = [5, 16, 12, 18, 18, 2, 6, 17, 73]
    cracks = Lifetimes.inspected(days[:-1].repeat(counts), days[1:].repeat(counts))
    assert_allclose(dataclasses.astuple(weibull.mle(cracks)), [1.48477, 2182.00], rtol=4e-6)

    fit = regression.mle(FLUID.time, np.log(FLUID[["voltage"]]))
    assert_allclose([fit.coefficients[1], fit.at(3).shape], [-17.8697, 0.833827], rtol=3e-6)

    failures = [[], [1764, 2772, 3444, 3542, 3780, 4860, 5196], [408, 408, 1344, 1344, 1440]]
    failures.append([408, 408, 504, 504, 504])
    stops = np.repeat([8064, 5448, 1680, 528], 10)
    time = np.minimum(np.concatenate([some + [inf] * (10 - len(some)) for some in failures]), stops)
    x = 11604.518 / (np.repeat([150, 170, 190, 220], 10) + 273.15)
    fit = regression.mle(Lifetimes(time, time < stops), x, "lognormal")
    assert_allclose([fit.coefficients[1], fit.sigma], [0.855258, 0.596787], rtol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("model", SIGMAS)
def test_fit_height_and_covariance(model, kind):
    data, x = sample(kind, np.random.default_rng(1))
    fit, downhill = regression.mle(data, x, model), objective(data, x, model)
    ours = vector(fit)
    assert_allclose(ours, optimize.minimize(downhill, 0 * ours).x, atol=1e-5)
    assert fit.loglik == pytest.approx(-downhill(ours), rel=1e-11)

    steps = 1e-4 * np.eye(len(ours))
    hessian = [
        [
            sum(i * j * downhill(ours + i * u + j * v) for i in (1, -1) for j in (1, -1))
            for u in steps
        ]
        for v in steps
    ]
    assert_allclose(fit.covariance, np.linalg.inv(np.divide(hessian, 4e-8))[:3, :3], 1e-4, 1e-8)

    alone = models.fit(data, model)
    found = optimize.minimize(objective(data, x[:, :0], model), 0 * ours[2:])
    assert alone.loglik(data) == pytest.approx(-found.fun, rel=1e-9)
    assert regression.mle(data, x[:, :0], model).at([]).mean() == pytest.approx(alone.mean())


@pytest.mark.parametrize("kind", ["censored", "inspected late"])
@pytest.mark.parametrize("model", SIGMAS)
def test_interval_ends_are_where_a_searched_profile_has_fallen_enough(model, kind):
    data, x = sample(kind, np.random.default_rng(2), n=30)
    point, fit = np.array([2, -1]), regression.mle(data, x, model)
    standard = stats.norm if model == "lognormal" else stats.gumbel_l

    def fall(fit, x, point, log_t, z):
        """The intercept is whatever puts z at ln t, and the rest is searched."""

        def downhill(p):
            sigma = SIGMAS[model] or np.exp(p[-1])
            return -loglik(data, model, log_t - z * sigma + (x - point) @ p[: len(point)], sigma)

        rest = vector(fit)[1:]
        return fit.loglik + (optimize.minimize(downhill, rest).fun if rest.size else downhill(rest))

    plain = {"level": 0.9, "method": "profile"}
    ages = fit.quantile_interval(point, 0.1, **plain)
    chances = fit.reliability_interval(point, 6, **plain)
    assert ages.low < fit.at(point).quantile(0.1) < ages.high
    assert chances.low < fit.at(point).reliability(6) < chances.high
    falls = [fall(fit, x, point, np.log(t), standard.ppf(0.1)) for t in ages]
    falls += [fall(fit, x, point, np.log(6), standard.isf(R)) for R in chances]
    falls += [fall(fit, x, 0 * point, end, 0) for end in fit.coefficient_interval(0, **plain)]
    for end in fit.coefficient_interval(2, **plain):
        downhill = objective(data, x, model)
        found = optimize.minimize(
            lambda p, c=end, f=downhill: f(np.insert(p, 2, c)), np.delete(vector(fit), 2)
        )
        falls.append(fit.loglik + found.fun)
    assert_allclose(falls, stats.chi2.ppf(0.9, 1) / 2, rtol=1e-5)

    # With no stress, `models` traces the region's edge, which is less precise.
    alone, stated = (
        regression.mle(data, x[:, :0], model),
        models.statement(data, model, 2, method="profile"),
    )
    falls = [
        fall(alone, x[:, :0], point[:0], np.log(t), standard.ppf(0.1)) for t in stated.iloc[2, 1:]
    ]
    assert_allclose(falls, stats.chi2.ppf(0.95, 1) / 2, rtol=1e-3)
    assert_allclose(
        stated.iloc[0, 1:], alone.reliability_interval([], 2, method="profile"), rtol=1e-3
    )


def test_an_end_that_the_data_do_not_bound_is_not_the_end_of_a_search():
    """With 4 of 10 cracked at one age and 6 of 10 at twice that, age may hardly matter."""
    ages, cracked = np.repeat([1.0, 2], 10), np.arange(20) % 10 < np.repeat([4, 6], 10)
    data = Lifetimes.inspected(np.where(cracked, 0, ages), np.where(cracked, ages, inf))
    fit = regression.mle(data, np.empty((20, 0)), "lognormal")
    assert_allclose(fit.at([]).cdf([1, 2]), [0.4, 0.6])
    assert fit.quantile_interval([], 0.5) == (0, inf)
    assert fit.coefficient_interval(0) == (-inf, inf)
    low, high = fit.quantile_interval([], 0.1)
    assert low == 0 and fit.at([]).quantile(0.1) < high < 1


UNIT = st.tuples(st.integers(0, 6), st.sampled_from([0, 1, 3, inf, inf]), st.integers(0, 2))


@settings(max_examples=150)
@given(st.lists(UNIT, min_size=2, max_size=9), st.sampled_from(list(SIGMAS)), st.booleans())
def test_a_maximum_is_found_exactly_when_there_is_one(units, model, stressed):
    low, width, level = np.array(units, float).T
    x = level[:, None][:, : int(stressed)]
    assume(np.all(low + width > 0) and (not stressed or np.ptp(level) > 0))
    data = Lifetimes.inspected(low, low + width)
    assume(SIGMAS[model] or np.any((low > 0) & (width < inf)) or not data.failures)

    # There is none if some direction lowers no z at a high end, and raises none at a low end.
    design = np.c_[np.ones(len(low)), x]
    lows, highs = low > 0, data.failed
    limits = np.r_[
        np.c_[-design[lows], np.log(low[lows])], np.c_[design[highs], -np.log(data.high[highs])]
    ]
    bounds = [(-1, 1)] * design.shape[1] + [(0, 0 if SIGMAS[model] else 1)]
    aims = np.r_[np.eye(len(bounds)), -np.eye(len(bounds))]
    if any(
        optimize.linprog(aim, limits, np.zeros(len(limits)), bounds=bounds).fun < -1e-9
        for aim in aims
    ):
        with pytest.raises(
            NoEstimateError, match="no single finite" if data.failures else "No unit failed"
        ):
            regression.mle(data, x, model)
    else:
        fit, downhill = regression.mle(data, x, model), objective(data, x, model)
        assert fit.loglik == pytest.approx(-downhill(vector(fit)), abs=1e-9)
        assert -optimize.minimize(downhill, vector(fit) + 0.1).fun < fit.loglik + 1e-9


@pytest.mark.parametrize("model", ["weibull", "lognormal"])
@pytest.mark.parametrize(
    ("low", "high", "x"),
    [
        ([5, 6, 7, 8], [inf] * 4, [0, 1, 0, 1]),
        ([2, 2, 2, 2], [4, 4, 4, 4], [0, 1, 0, 1]),
        ([2, 2, 4, 4], [4, 4, inf, inf], [0, 1, 0, 1]),
        ([1, 2, 9, 9], [1, 2, inf, inf], [1, 1, 0, 0]),
        ([0, 0, 3, 3], [3, 3, inf, inf], [0, 1, 0, 1]),
        ([0, 0, 6, 6], [3, 3, inf, inf], [0, 1, 0, 1]),
        ([1, 1, 5, 5], [1, 1, 5, 5], [0, 0, 1, 1]),
    ],
    ids=[
        "none failed",
        "one interval",
        "and survivors",
        "separated",
        "one age",
        "younger",
        "exact",
    ],
)
def test_with_no_maximum_one_sample_raises_and_a_batch_has_nan(low, high, x, model):
    with pytest.raises(NoEstimateError, match="no single finite" if min(high) < inf else "No unit"):
        regression.mle(Lifetimes.inspected(low, high), x, model)
    good = [1, 3, 4, 9]
    fit = regression.mle(Lifetimes.inspected([low, good], [high, good]), x, model)
    alone = regression.mle(good, x, model)
    for read in (
        lambda f: f.coefficients,
        lambda f: f.covariance,
        lambda f: f.loglik,
        lambda f: f.at(0.5).mean(),
        lambda f: f.coefficient_interval(1).low,
        lambda f: f.reliability_interval(0.5, 2).high,
    ):
        expected = read(alone)
        assert_allclose(read(fit), [np.nan * expected, expected], rtol=1e-7)


@pytest.mark.parametrize("model", SIGMAS)
def test_a_batch_equals_its_rows_across_blocks_and_with_stresses_of_their_own(model):
    data, x = sample("inspected late", np.random.default_rng(3), size=(2, 150))
    own = x + np.random.default_rng(4).normal(0, 0.1, (2, 150, *x.shape))
    shared, separate, alone = (
        regression.mle(data, x, model),
        regression.mle(data, own, model),
        models.fit(data, model),
    )
    for i in 0, 151, 299:
        one, where = data.samples()[i], divmod(i, 150)
        assert_allclose(shared.coefficients[where], regression.mle(one, x, model).coefficients)
        assert_allclose(
            separate.covariance[where], regression.mle(one, own[where], model).covariance
        )
        assert alone.mean()[where] == pytest.approx(models.fit(one, model).mean())


def test_a_sample_longer_than_a_block_equals_its_repeats():
    data, x = sample("inspected late", np.random.default_rng(5))
    many = Lifetimes.inspected(*(np.tile(t, 400) for t in (data.low, data.high, data.entry)))
    few, fit = regression.mle(data, x), regression.mle(many, np.tile(x, (400, 1)))
    assert_allclose(fit.coefficients, few.coefficients)
    assert_allclose(400 * fit.covariance, few.covariance)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("model", SIGMAS)
def test_no_result_depends_on_a_unit(model, unit):
    data, x = sample("inspected late", np.random.default_rng(6))
    other = Lifetimes.inspected(unit * data.low, unit * data.high, unit * data.entry)
    stretch, offset, point = np.array([unit, 1 / unit]), [1000 * unit, 0], np.array([1, 2])
    first, second = (
        regression.mle(data, x, model),
        regression.mle(other, x * stretch + offset, model),
    )
    moved = point * stretch + offset
    assert_allclose(second.coefficients[1:] * stretch, first.coefficients[1:], rtol=1e-9)
    assert_allclose(
        second.quantile_interval(moved, 0.1),
        np.multiply(unit, first.quantile_interval(point, 0.1)),
        rtol=1e-6,
    )
    assert_allclose(
        second.reliability_interval(moved, unit), first.reliability_interval(point, 1), rtol=1e-6
    )
    assert_allclose(
        np.multiply(second.coefficient_interval(2), stretch[1]),
        first.coefficient_interval(2),
        rtol=1e-6,
    )
    assert_allclose(
        models.statement(other, model, unit).div([1, unit, unit], axis=0),
        models.statement(data, model, 1),
        rtol=1e-6,
    )


def test_the_far_tails_do_not_underflow():
    early, late = Lifetimes.inspected([0], [1e-9]), Lifetimes.inspected([1e9], [2e9])
    assert weibull.Weibull(50, 1).loglik(early) == pytest.approx(50 * np.log(1e-9))
    assert weibull.Weibull(2, 1).loglik(late) == pytest.approx(-1e18)
    law, z = lognormal.Lognormal(0, 0.1), np.log(1e9) / 0.1
    assert_allclose([law.loglik(early), law.loglik(late)], special.log_ndtr(-z), rtol=1e-12)
    assert law.hazard(1e9) == pytest.approx((z + 1 / z) / 1e8, rel=1e-8)  # Mills's ratio
    assert law.quantile(1e-300) == pytest.approx(np.exp(0.1 * special.ndtri(1e-300)))

    # Among 5,000 lives close to 1, one is over by 1e-9 and another outlasts 1e9.
    time = np.exp(0.01 * stats.norm.ppf(np.arange(0.5, 5000) / 5000))
    for low, high in (0, 1e-9), (1e9, inf):
        data = Lifetimes.inspected(np.r_[low, time], np.r_[high, time])
        for model in "weibull", "lognormal":
            fit = regression.mle(data, np.empty((5001, 0)), model)
            downhill, ours = objective(data, np.empty((5001, 0)), model), vector(fit)
            assert fit.loglik == pytest.approx(-downhill(ours), rel=1e-10)
            assert all(
                downhill(ours + 1e-4 * v) > downhill(ours) for v in [*np.eye(2), *-np.eye(2)]
            )


@pytest.mark.parametrize("width", [1e-4, 1e-6, 1e-8, 1e-13])
@pytest.mark.parametrize("model", ["weibull", "lognormal"])
def test_a_narrow_interval_is_nearly_a_failure_seen(model, width):
    time, x = FLUID.time.to_numpy(), np.log(FLUID.voltage)
    data = Lifetimes.inspected(time, time * (1 + width))
    narrow, seen = regression.mle(data, x, model), regression.mle(time, x, model)
    assert_allclose(narrow.coefficients, seen.coefficients, rtol=1e-5)
    assert_allclose(narrow.covariance, seen.covariance, rtol=1e-3)
    assert narrow.loglik == pytest.approx(
        seen.loglik + np.log(data.high - data.low).sum(), abs=0.01
    )


def test_known_shapes_and_shifts_with_inspections():
    data, _ = sample("inspected", np.random.default_rng(7))
    later = Lifetimes.inspected(data.low + 3, data.high + 3)
    theta = 2 * stats.rayleigh.fit(data.to_scipy(), floc=0)[1] ** 2
    assert rayleigh.mle(later, shift=3).theta == pytest.approx(theta, rel=1e-4)
    scales = weibull.mle(data, shape=[1, 2]).scale
    assert_allclose(scales, [stats.expon.fit(data.to_scipy(), floc=0)[1], theta**0.5], rtol=1e-4)
    for end in rayleigh.interval(later, shift=3, method="likelihood"):
        fall = np.subtract(*(loglik(data, "rayleigh", np.log(v) / 2, 0.5) for v in (theta, end)))
        assert fall == pytest.approx(stats.chi2.ppf(0.95, 1) / 2, rel=1e-5)


def test_the_lognormal_of_a_complete_sample():
    fit = lognormal.mle(FLUID.time)
    sigma, _, median = stats.lognorm.fit(FLUID.time, floc=0)
    assert_allclose([fit.mu, fit.sigma], [np.log(median), sigma])
    assert models.from_scipy(fit.to_scipy()).mean() == pytest.approx(fit.mean())
    assert np.isnan(lognormal.mle([[2, 2], [1, 2]]).mu).tolist() == [True, False]
    with pytest.raises(NoEstimateError, match="All the values are equal"):
        lognormal.mle([2, 2])


def test_a_distribution_at_any_stress():
    fit = regression.mle([90, 110, 9, 11], [0, 0, 1, 1], "exponential")
    assert_allclose(fit.at([0, 1, 2]).mean(), [100, 10, 1])
    assert_allclose(fit.at([[0], [2]]).mean(), [100, 1])
    assert fit.at([2]).mean() == fit.at(2).mean() == pytest.approx(1)
    assert regression.mle([3, 4, 6, 8], [0, 0, 1, 1], "rayleigh").at(1).theta == pytest.approx(50)


TIME, X = [1, 3, 4, 9], [[0, 1], [0, 2], [1, 1], [1, 5]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: regression.mle(TIME, [0, np.nan, 1, 1]),
            r"x\[1\] is nan: fill in a missing stress",
        ),
        (lambda: regression.mle(TIME, [0, None, 1, 1]), r"x\[1\] is None: give a real number"),
        (
            lambda: regression.mle(TIME, pd.Series([0, pd.NA, 1, 1], dtype="Int64")),
            r"x\[1\] is nan: fill in a missing stress",
        ),
        (lambda: regression.mle(TIME, [0, inf, 1, 1]), r"x\[1\] is inf: a stress must be finite"),
        (lambda: regression.mle(TIME, [0, 1, 1]), r"x has shape \(3,\), and there are 4 units"),
        (lambda: regression.mle(TIME, 3), r"x has shape \(\), and there are 4 units"),
        (lambda: regression.mle([TIME] * 2, [X] * 3), r"x \(3,\) and samples \(2,\) do not"),
        (lambda: regression.mle(TIME, [7] * 4), r"x\[0\] is 7.0: that stress has only one level"),
        (lambda: regression.mle(TIME, np.c_[X, [0] * 4]), r"x\[2\] is 0.0: that stress has only"),
        (lambda: regression.mle(TIME, np.c_[TIME, 1.8 * np.array(TIME) + 32]), "are collinear"),
        (lambda: regression.mle(TIME, np.eye(4)), "are collinear"),
        (lambda: regression.mle(TIME, X, "lomax"), "model is 'lomax': choose from"),
        (lambda: regression.mle([0, 1, 2, 3], X), r"time\[0\] is 0.0: a failure time must be"),
        (lambda: lognormal.mle([1, 0]), r"time\[1\] is 0.0: a lognormal failure time"),
        (lambda: regression.mle(TIME, X).at([1]), r"its last axis needs 2 stresses"),
        (lambda: regression.mle(TIME, X).at([1, np.nan]), r"x\[1\] is nan: it must be finite"),
        (lambda: regression.mle(TIME, X).coefficient_interval(3), "index is 3: .* from 0 to 2"),
        (lambda: regression.mle(TIME, X).quantile_interval(X, 0.1), "for one set of stresses"),
        (lambda: regression.mle(TIME, X).quantile_interval([0, 1], 1), "p is 1: give a fraction"),
        (lambda: regression.mle(TIME, X).quantile_interval([0, 1], 0), "p is 0: give a fraction"),
        (lambda: regression.mle(TIME, X).reliability_interval([0, 1], 0), "t is 0.0: it must be"),
        (lambda: regression.mle(TIME, X).coefficient_interval(1, level=95), "level is 95"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_one_failure_is_enough_for_a_known_shape():
    data = Lifetimes.inspected([1, 4], [2, inf])  # by hand, exp(-5/s) - exp(-6/s) peaks there
    assert weibull.mle(data, shape=1).scale == pytest.approx(1 / np.log(6 / 5))


def test_each_interval_has_a_level_of_95_percent_unless_told_and_says_so():
    fit = regression.mle(TIME, [0, 0, 1, 1], "exponential")
    first = fit.coefficient_interval(0, method="profile")
    means = np.exp(first)  # the first two units alone decide the mean at stress 0
    falls = [
        stats.expon.logpdf([1, 3], scale=2).sum() - stats.expon.logpdf([1, 3], scale=mean).sum()
        for mean in means
    ]
    assert_allclose(falls, stats.chi2.ppf(0.95, 1) / 2, rtol=1e-6)
    assert (first.level, first.method) == (0.95, "profile-likelihood")
    for interval, ends in [
        (fit.quantile_interval(0, 0.5, method="profile"), means * np.log(2)),
        (fit.reliability_interval(0, 1, method="profile"), np.exp(-1 / means)),
    ]:
        assert_allclose(interval, ends, rtol=1e-6)
        assert (interval.level, interval.method) == (0.95, "profile-likelihood")


def test_stresses_broadcast_against_a_batch():
    fit = regression.mle([[90, 110, 9, 11], [1, 3, 4, 8]], [0, 0, 1, 1], "exponential")
    assert_allclose(fit.at([[[0]], [[1]], [[2]]]).mean(), [[100, 2], [10, 6], [1, 18]])  # by hand
    with pytest.raises(ValueError, match=r"x \(3,\) and samples \(2,\) do not broadcast"):
        fit.at([0, 1, 2])


def test_an_interval_from_uninformative_looks_equals_the_binomial_one_from_scipy():
    """With 9 of 10 failed by one look, the likelihood is far flatter than that of 9 failures."""
    data = Lifetimes.inspected([0] * 9 + [1], [1] * 9 + [inf])
    ends = models.interval(data, "exponential", lambda fit: fit.cdf(1), method="profile")
    falls = stats.binom.logpmf(9, 10, 0.9) - stats.binom.logpmf(9, 10, ends)
    assert ends.low < 0.9 < ends.high
    assert_allclose(falls, stats.chi2.ppf(0.95, 1) / 2, rtol=1e-5)


def test_labelled_stresses_are_matched_by_name_and_may_be_true_or_false():
    x = pd.DataFrame({"hot": [False, False, True, True] * 2, "volts": [1, 2] * 4})
    lives = pd.Series([9.0, 5, 4, 1, 7, 3, 2, 2])
    fit, plain = regression.mle(lives, x), regression.mle(lives.to_numpy(), x.to_numpy(float))
    assert_allclose(fit.coefficients, plain.coefficients)
    assert fit.at(x[["volts", "hot"]]) == plain.at(x.to_numpy(float))
    assert fit.at(pd.Series({"volts": 3, "hot": 0})) == plain.at([0, 3])
    with pytest.raises(ValueError, match=r"labels \['volts', 'cold'\]: the fit's stresses are"):
        fit.at(pd.Series({"volts": 3, "cold": 0}))
    with pytest.raises(ValueError, match="index"):
        regression.mle(lives.sort_values(), x)
