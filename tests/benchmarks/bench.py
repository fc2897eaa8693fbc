"""`make bench`: reliest beside its peers, on the same samples and in one run.

Each row checks that the answers agree, and reports a ratio of times. Nothing here is a test.
"""

import json
import platform
import resource
import subprocess
import sys
import time
import warnings
from importlib.metadata import version

import numpy as np
import surpyval
from numpy.testing import assert_allclose
from scipy import special, stats

from reliest import Lifetimes, lomax, losses, mixture, pareto, rayleigh, study

RNG = np.random.default_rng(1)


def timed(work, repeats=3):
    """The best of several runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def per_fit(fit, samples, repeats=3):
    seconds, results = timed(lambda: [fit(sample) for sample in samples], repeats)
    return seconds / len(samples), results


def batched(fit, data, count):
    seconds, result = timed(lambda: fit(data))
    return seconds / count, result


def row(work, against, ours, theirs, target):
    figures = (1e6 * ours, 1e6 * theirs, theirs / ours, target)
    cells = " | ".join(f"{float(f'{x:.3g}'):,g}" for x in figures)
    verdict = "" if theirs / ours >= target else " (short)"
    print(f"| {work} | {against} | {cells}{verdict} |", flush=True)


def closed_forms():
    for name, model, ours, theirs in [
        (
            "Rayleigh",
            rayleigh.Rayleigh(2),
            lambda x: rayleigh.mle(x).theta,
            lambda x: 2 * stats.rayleigh.fit(x, floc=0)[1] ** 2,
        ),
        (
            "Pareto",
            pareto.Pareto(2.5, 1),
            lambda x: pareto.mle(x).alpha,
            lambda x: stats.pareto.fit(x, floc=0)[0],
        ),
    ]:
        x = model.sample((2000, 25), rng=RNG)
        (batch, found), (loop, expected) = batched(ours, x, len(x)), per_fit(theirs, x)
        assert_allclose(found, expected)
        row(f"{name} MLE, n = 25, batched", "SciPy", batch, loop, 100)
        row(f"{name} MLE, n = 25, one sample", "SciPy", per_fit(ours, x)[0], loop, 1)


def censored():
    x = rayleigh.Rayleigh(2).sample((2000, 50), rng=RNG)
    ours, found = batched(lambda x: rayleigh.mle(Lifetimes.type1(x, 1.4)).theta, x, len(x))
    some, peers = Lifetimes.type1(x[:40], 1.4).samples(), {}
    for name, fit in {
        "SciPy": lambda d: stats.rayleigh.fit(d.to_scipy(), floc=0)[1],
        "SurPyval": lambda d: surpyval.Rayleigh.fit(d.time, c=1 - d.failed).params[0],
    }.items():
        peers[name], scales = per_fit(fit, some)
        assert_allclose(found[:40], 2 * np.square(scales), rtol=1e-3)
    faster = min(peers, key=peers.get)
    row("Type I censored Rayleigh, n = 50", f"{faster}, the faster", ours, peers[faster], 1000)


def lomax_both():
    x = lomax.Lomax(1.5, 2).sample((1000, 100), rng=RNG)
    ours, fit = batched(lomax.mle, x, len(x))
    theirs, fits = per_fit(lambda sample: stats.lomax.fit(sample, floc=0), x[:50])
    heights = [stats.lomax.logpdf(sample, *p).sum() for sample, p in zip(x, fits, strict=False)]
    assert_allclose(fit.loglik(x)[:50], heights, atol=1e-4, rtol=0)
    row("Lomax, both parameters, n = 100", "SciPy", ours, theirs, 50)


def plain_em(x):
    """Ten starts of 300 steps, batched, with the weights written as one logistic function."""
    y, rng, best = x**2, np.random.default_rng(2), np.full(len(x), -np.inf)
    total = y.sum(axis=-1, keepdims=True)
    for _ in range(10):
        tau = rng.uniform(0.1, 0.9, total.shape)
        a, b = (total / 100 * rng.uniform(*ends, total.shape) for ends in ((0.1, 1), (1, 3)))
        for _ in range(300):
            w = special.expit(np.log(tau * a / ((1 - tau) * b)) + y * (1 / a - 1 / b))
            count, part = w.sum(axis=-1, keepdims=True), np.vecdot(w, y)[:, None]
            tau, a, b = count / 100, (total - part) / (100 - count), part / count
        best = np.fmax(best, mixture.RayleighMixture(tau[:, 0], a[:, 0], b[:, 0]).loglik(x))
    return best


def surpyval_mixture(x):
    model = surpyval.MixtureModel(surpyval.Rayleigh, m=2)
    model.fit(x)
    return mixture.RayleighMixture(model.w[1], *(2 * np.ravel(model.params) ** 2)).loglik(x)


def mixtures():
    x = mixture.RayleighMixture(0.2, 2, 3.5).sample((500, 100), rng=RNG)
    ours, fit = batched(mixture.mle, x, len(x))
    for name, (theirs, heights), target in [
        ("SurPyval", per_fit(surpyval_mixture, x[:10], repeats=1), 300),
        ("NumPy EM, 10 × 300 steps", batched(plain_em, x, len(x)), 3),
    ]:
        assert np.mean(fit.loglik(x)[: len(heights)] > np.array(heights) - 1e-4) >= 0.995
        row("Mixture, n = 100", name, ours, theirs, target)


DESIGN = {"alpha": [0.5, 1.5, 3], "n": [10, 25, 50, 100, 200]}


def lomax_study(design, replications):
    def generate(cell, size, rng):
        return lomax.Lomax(cell.alpha, 2).sample((size, cell.n), rng=rng)

    rules = [losses.Squared(), losses.RelativeSquared(), losses.Entropy(2), losses.Entropy(3)]
    estimators = {
        str(rule): lambda x, rule=rule: lomax.posterior(x, beta=2).estimate(rule) for rule in rules
    }
    estimators["UMVUE"] = lambda x: lomax.umvue(x, beta=2).alpha
    table = study.run(
        design, generate, estimators, lambda c: c.alpha, replications=replications, rng=1
    )
    return table.query("measure != 'bias'")


def bare_study():
    rng, rows = np.random.default_rng(1), []
    for alpha in DESIGN["alpha"]:
        for n in DESIGN["n"]:
            chunks = (2 * np.expm1(rng.standard_exponential((2000, n)) / alpha) for _ in range(50))
            total = np.concatenate([np.log1p(x / 2).sum(axis=-1) for x in chunks])
            pair = (n - 1) * (n - 2)
            for c in (n, n - 2, np.sqrt(pair), np.cbrt(pair * (n - 3)), n - 1):
                a = c / total
                for score in (a, (a - a.mean()) ** 2, (a - alpha) ** 2):
                    rows.append((score.mean(), score.std() / np.sqrt(score.size)))
    return np.array(rows).T


def whole_study():
    ours, table = timed(lambda: lomax_study(DESIGN, 100_000))
    theirs, (values, errors) = timed(bare_study)
    assert np.all(np.abs(table.value - values) < 4 * np.hypot(table.mcse, errors))
    row("The Lomax study, 100,000 replications", "bare NumPy", ours / 15e5, theirs / 15e5, 1 / 1.5)


def scale():
    """Each size runs in its own process, so that its peak memory is its own."""
    (short, _), (long, peak) = (
        json.loads(subprocess.check_output([sys.executable, __file__, str(10**power)]))
        for power in (6, 7)
    )
    print(f"\nOne cell, n = 25: ten million replications take {long / short:.1f} times as long as")
    print(f"one million, with a peak of {peak:.0f} MB for the whole process.")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        seconds, _ = timed(lambda: lomax_study({"alpha": 3, "n": 25}, int(sys.argv[1])), 1)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(json.dumps([seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)]))
        sys.exit()
    warnings.filterwarnings("ignore", message="The mixture fit did not reach")  # SurPyval's
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "surpyval"))
    print(f"Python {platform.python_version()} on {platform.machine()}; {packages}\n")
    print(
        "| work | against | ours (µs) | theirs (µs) | ratio | target |\n|---|---|---|---|---|---|"
    )
    for measure in (closed_forms, censored, lomax_both, mixtures, whole_study, scale):
        measure()
