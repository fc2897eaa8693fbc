"""How far each number that a paper prints lies from what it should be."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reliest._core import validate
from reliest._core.validate import Array
from reliest.teaching._checks import LIMIT

VERDICTS = ("reproduced", "explained", "untestable", "unexplained")
_RESULTS = {"value", "digits", "rounding", "sd", "se", "mcse", "used", "failed"}


def audit(
    printed: pd.DataFrame,
    stated: pd.DataFrame,
    *,
    replications: int,
    slips: Mapping[str, pd.DataFrame] | None = None,
) -> pd.DataFrame:
    """Judge each printed number, in units of the standard error that the paper's study gives it.

    Every match is taken at face value. The book's verdicts come from `judge`, which also asks
    whether a wrong number would have matched.

    Parameters
    ----------
    printed
        The paper's numbers, as from `datasets.printed`, with their `value` and `rounding`.
    stated
        What the paper's stated method gives for every printed number, matched on the other
        columns that the two tables share. It is a table from `study.run`, or has the exact
        `value` and `sd`, the standard deviation of one replication's contribution. An infinite
        `value` or `sd` says that the quantity has no finite expectation or standard error.
    replications
        The paper's number of replications.
    slips
        Named tables like `stated`, each for some or all of the numbers, that replay a slip. A
        slip that changes the averaging gives `se`, the standard error of the printed number, in
        place of `sd`. With ``sd = 0`` it states an identity, which must hold to the printed
        precision; if it is computed from other printed numbers, its `rounding` carries theirs.

    Returns
    -------
    pandas.DataFrame
        `printed`, with the stated method's `expected` value, the distance `z` from it, the
        `verdict`, and for an explained number the first `slip` that matches and its `slip_z`.
        Here z is the gap that rounding cannot account for, over sqrt(sd^2/replications + mcse^2).
    """
    validate.count("replications", replications)
    validate.require(np.isfinite(printed["value"]), "value", printed["value"], "it must be finite")
    result = printed.reset_index(drop=True)
    match = aligned(result, stated)
    expected, (z, testable) = match["value"], distance(result, match, replications)
    if expected.isna().any():
        first = result[expected.isna()].iloc[0].to_dict()
        raise ValueError(f"{expected.isna().sum()} printed numbers have no stated value: {first}.")

    reproduced = np.abs(z) <= LIMIT
    slip, slip_z = pd.Series("", index=result.index), pd.Series(np.nan, index=result.index)
    for name, replay in (slips or {}).items():
        away, _ = distance(result, aligned(result, replay), replications)
        matched = (np.abs(away) <= LIMIT) & ~reproduced & slip_z.isna()
        slip[matched], slip_z[matched] = name, away[matched]

    verdict = np.select([reproduced, slip_z.notna(), ~testable], VERDICTS[:3], VERDICTS[3])
    verdict = pd.Categorical(verdict, categories=VERDICTS)
    return result.assign(expected=expected, z=z, verdict=verdict, slip=slip, slip_z=slip_z)


def count_verdicts(verdicts: pd.DataFrame, by: str = "measure") -> pd.DataFrame:
    """How many of an audit's numbers got each verdict, for each value of a column and in all."""
    counts = pd.crosstab(verdicts[by], verdicts["verdict"].astype(str))
    counts = counts.reindex(columns=VERDICTS, fill_value=0)
    counts.loc["all"] = counts.sum()
    return counts.rename_axis(index=None, columns=by)


def aligned(printed: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """The reference's row for each printed number, which is NaN where it has none."""
    keys = [column for column in printed if column in reference and column not in _RESULTS]
    if not keys:
        raise ValueError("The tables share no column by which to match their rows.")
    if reference.duplicated(keys).any():
        raise ValueError(f"The reference has several rows for one combination of {keys}.")
    numeric = printed[keys].select_dtypes("number").columns  # so that 1 and 1.0 are one key
    floats = dict.fromkeys(numeric.intersection(reference.select_dtypes("number").columns), float)
    reference = reference.astype(floats)
    return printed[keys].astype(floats).merge(reference, on=keys, how="left")


def column(frame: pd.DataFrame, name: str, default: float = np.nan) -> Array:
    """A column as floats, or the default in every row if there is no such column."""
    if name not in frame:
        return np.full(len(frame), default)
    return frame[name].to_numpy(float, na_value=np.nan)


def distance(printed: pd.DataFrame, match: pd.DataFrame, replications: int) -> tuple[Array, Array]:
    """Each number's z from its `aligned` row, NaN if it has none; and whether z has a meaning."""
    if "se" in match:
        sd = column(match, "se") * np.sqrt(replications)
    elif "sd" in match:
        sd = column(match, "sd")
    elif {"mcse", "used"} <= set(match):
        with np.errstate(invalid="ignore"):
            sd = column(match, "mcse") * np.sqrt(column(match, "used"))
    else:
        raise ValueError("The reference needs a column sd or se, or a study's mcse and used.")
    expected = match["value"].to_numpy(float, na_value=np.nan)
    error = np.hypot(sd / np.sqrt(replications), column(match, "mcse", 0))
    if np.any(np.isfinite(expected) & ~(sd >= 0) | np.isfinite(sd) & np.isnan(error)):
        raise ValueError("A reference value has a missing or negative error: give 0 if exact.")

    testable = np.isfinite(expected) & np.isfinite(error)
    gap = np.where(testable, printed["value"].to_numpy(float) - expected, np.nan)
    # The last factor keeps a value exactly halfway between two printed ones within both.
    rounding = (printed["rounding"].to_numpy(float) + column(match, "rounding", 0)) * (1 + 1e-9)
    excess = np.maximum(np.abs(gap) - rounding, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(excess == 0, 0.0, np.sign(gap) * excess / error), testable
