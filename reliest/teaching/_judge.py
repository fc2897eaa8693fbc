"""The book's verdicts: an audit whose every test is also tried on wrong numbers.

The rule, and the reasons for its constants, are in book/reference/verdicts.md.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from reliest._core import validate
from reliest._core.validate import Array
from reliest.teaching._audit import aligned, column, distance
from reliest.teaching._checks import LIMIT
from reliest.teaching._table import Table, table

Reference: TypeAlias = pd.DataFrame | Callable[[pd.DataFrame], pd.DataFrame]
Test: TypeAlias = Callable[[pd.DataFrame], dict[str, Array]]

VERDICTS = ("reproduced", "explained", "compatible", "untestable", "unexplained")
STATED = "The stated method"
MOVES = np.outer([-1, 1], np.linspace(0.05, 0.20, 50)).ravel()  # what makes a number wrong
SHARP = 0.1  # the largest share of wrong numbers that a test may pass, and still explain
_COLUMN = ("estimand", "measure", "estimator")
_ERRORS = ("sd", "se", "mcse")


@dataclass(frozen=True)
class Judgement:
    """What `judge` found.

    Attributes
    ----------
    numbers
        The printed numbers, with the stated method's `expected` value and the distance `z` from
        it, and the `verdict`. A number that is explained or compatible has the name of its
        `explanation`, the distance `explanation_z`, and the `reason` if it is only compatible.
        `false_matches` is the share of its wrong versions that pass the test which it passed.
    tests
        For the stated method and each explanation: the numbers that it was `tried` on, those
        that it `matched`, and the share of `false_matches` among their wrong versions.
    """

    numbers: pd.DataFrame
    tests: pd.DataFrame

    def counts(self) -> dict[str, int]:
        """How many numbers got each verdict."""
        return {name: int(np.sum(self.numbers["verdict"] == name)) for name in VERDICTS}

    def summary(self, by: str = "estimator", names: Mapping[Any, str] | None = None) -> Table:
        """A table of the verdicts for each value of a column. `names` rewords those values."""
        groups = self.numbers.groupby(by, sort=False, dropna=False)["verdict"]
        labels = [(names or {}).get(key, str(key)) for key, _ in groups]
        counts = {
            name.capitalize(): [*(int(np.sum(found == name)) for _, found in groups), total]
            for name, total in self.counts().items()
        }
        return table({by.capitalize(): [*labels, "All"]} | counts, math=True)

    def trial(self) -> Table:
        """A table of how each test fared on the printed numbers, and on wrong ones."""
        return table(self.trial_columns(), math=True)

    def trial_columns(self) -> dict[str, list[Any]]:
        """The headings and entries of `trial`."""
        return {
            "Test": self.tests["test"].tolist(),
            "Tried on": self.tests["tried"].tolist(),
            "Matched": self.tests["matched"].tolist(),
            "Wrong numbers matched": [f"{share:.1%}" for share in self.tests["false_matches"]],
        }


def judge(
    printed: pd.DataFrame,
    stated: pd.DataFrame,
    *,
    replications: int,
    identities: Reference | None = None,
    explanations: Mapping[str, Reference] | None = None,
) -> Judgement:
    """Give each printed number one of the book's five verdicts.

    Each test is run again on 100 wrong versions of the printed table, in which every number is
    moved by 5% to 20%. A match explains a number only if at most a tenth of its wrong versions
    match too. The wrong tables are the same in every call.

    In any reference, a row may give `low` and `high`, the quantiles between which the printed
    number should lie, in place of a standard error.

    Parameters
    ----------
    printed, stated, replications
        As for `audit`.
    identities
        Exact relations among the printed numbers that the stated method implies, such as those
        between estimators on shared samples. A number that breaks one is not reproduced.
    explanations
        Named references like `audit`'s slips, each for some or all of the numbers. One that reads
        the printed numbers, to fit or to choose anything, must be a function that takes the
        printed table and returns the reference, so that it can do the same on wrong numbers.
        A true value in the column `fitted` marks a number from which something was fitted: it is
        at best compatible. A NaN `value` marks one that was tried, and has no prediction.
    """
    validate.count("replications", replications)
    validate.require(np.isfinite(printed["value"]), "value", printed["value"], "it must be finite")
    if STATED in (explanations or {}):
        raise ValueError(f"An explanation is called {STATED!r}: give it another name.")
    printed = printed.reset_index(drop=True)
    wrong = _wrong_tables(printed)

    by_method = _test(printed, stated, replications)
    by_identities = None if identities is None else _test(printed, identities, replications)

    def as_stated(numbers: pd.DataFrame) -> dict[str, Array]:
        found = by_method(numbers)
        if by_identities:
            exact = by_identities(numbers)
            found["matched"] &= exact["matched"] | ~exact["tried"]
        return found

    first = _trial(as_stated, printed, wrong)
    first["tried"] &= first["testable"]
    if first["expected"].isna().any():
        lacking = printed[first["expected"].isna()]
        raise ValueError(
            f"{len(lacking)} printed numbers have no stated value: {lacking.iloc[0].to_dict()}."
        )
    trials = {}
    for name, reference in (explanations or {}).items():
        trials[name] = _trial(_test(printed, reference, replications), printed, wrong)
        if not trials[name]["tried"].any():
            raise ValueError(f"The explanation {name!r} has a row for no printed number.")

    tests = [
        (name, int(t["tried"].sum()), int(t["matched"].sum()), t["false"][t["tried"]].mean())
        for name, t in ({STATED: first} | trials).items()
    ]
    return Judgement(
        _with_verdicts(printed, first, trials),
        pd.DataFrame(tests, columns=["test", "tried", "matched", "false_matches"]),
    )


def _with_verdicts(
    printed: pd.DataFrame, first: pd.DataFrame, trials: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    """Each number gets the first verdict for which it qualifies."""
    groups = [printed[name] for name in _COLUMN if name in printed] or [np.zeros(len(printed))]
    usual = first["matched"].groupby(groups, dropna=False).transform("mean") >= 0.5
    claims = [("reproduced", "", "", first, usual)]
    for name, t in trials.items():
        claims.append(("explained", name, "", t, ~t["fitted"] & (t["false"] <= SHARP)))
    for name, t in trials.items():
        claims.append(("compatible", name, "fitted", t, t["fitted"]))
        claims.append(("compatible", name, "lenient", t, ~t["fitted"]))
    claims.append(("compatible", STATED, "coincidence", first, ~usual))

    result = printed.assign(expected=first["expected"], z=first["z"], verdict="", explanation="")
    result = result.assign(explanation_z=np.nan, reason="", false_matches=np.nan)
    for verdict, name, reason, t, qualifies in claims:
        rows = t["matched"] & qualifies & (result["verdict"] == "")
        result.loc[rows, ["verdict", "explanation", "reason"]] = verdict, name, reason
        result.loc[rows, "false_matches"] = t["false"]
        if name:
            result.loc[rows, "explanation_z"] = t["z"]
    left = np.where(first["testable"], "unexplained", "untestable")
    verdicts = result["verdict"].where(result["verdict"] != "", left)
    return result.assign(verdict=pd.Categorical(verdicts, categories=VERDICTS))


def _test(printed: pd.DataFrame, reference: Reference, replications: int) -> Test:
    """The test of a version of the printed table. A fixed reference is lined up only once."""
    if callable(reference):
        return lambda numbers: _test(numbers, reference(numbers.copy()), replications)(numbers)
    match = aligned(printed, reference.assign(tried=True))
    if ("low" in match) != ("high" in match):
        raise ValueError("A reference has only one of the columns low and high: give both.")
    low, high, tried = column(match, "low"), column(match, "high"), column(match, "tried") == 1
    known = {"tried": tried, "fitted": column(match, "fitted") == 1, "expected": match["value"]}
    by_quantiles = ~np.isnan(low) & ~np.isnan(high)
    if "low" in match:  # such rows have no standard error to go by
        errors = {name: match[name].mask(by_quantiles) for name in _ERRORS if name in match}
        match = match.assign(value=match["value"].mask(by_quantiles), **errors)
        if np.all(by_quantiles[tried]):
            match = match.assign(sd=np.nan)

    def test(numbers: pd.DataFrame) -> dict[str, Array]:
        z, testable = distance(numbers, match, replications)
        value, rounding = column(numbers, "value"), column(numbers, "rounding")
        matched = (value + rounding >= low) & (value - rounding <= high) | (np.abs(z) <= LIMIT)
        return known | {"testable": testable | by_quantiles, "z": z, "matched": matched}

    return test


def _trial(test: Test, printed: pd.DataFrame, wrong: list[pd.DataFrame]) -> pd.DataFrame:
    """For each number: what the test found, and the share of its wrong versions that match."""
    found = pd.DataFrame(test(printed))
    return found.assign(false=np.mean([test(numbers)["matched"] for numbers in wrong], axis=0))


def _wrong_tables(printed: pd.DataFrame) -> list[pd.DataFrame]:
    """Every number makes each of the moves once, in an order of its own, and is rounded as printed.

    A reliability above one half moves by that share of its distance from 1.
    """
    moves = np.random.default_rng(0).permuted(np.tile(MOVES, (len(printed), 1)), axis=1)
    value, step = (printed[name].to_numpy(float) for name in ("value", "rounding"))
    kind = printed.reindex(columns=["estimand", "measure"])
    is_chance = kind["estimand"].eq("reliability") & kind["measure"].isin(["mean", "true"])
    size = np.where(is_chance, np.minimum(value, 1 - value), value)
    moved = value + size * moves.T
    rounded = 2 * step * np.round(moved / np.where(step > 0, 2 * step, 1))
    rest = printed.drop(columns="digits", errors="ignore")
    return [rest.assign(value=row) for row in np.where(step > 0, rounded, moved)]
