"""What a column's name says about its contents."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import zip_longest

_TIME_WORDS = {
    *("time", "times", "life", "lives", "lifetime", "lifetimes", "age", "duration", "ttf", "loss"),
    *("hours", "hour", "hrs", "minutes", "seconds", "days", "weeks", "months", "years"),
    *("cycles", "miles", "mileage", "km", "distance", "revolutions", "survival"),
    *("zeit", "temps", "duree", "tiempo", "الزمن", "زمن", "الوقت", "العمر", "ساعات", "الساعات"),
}
_WHOLE_NAMES = {
    "time": {"t", "x", *_TIME_WORDS},
    "failed": {
        "failed",
        "fail",
        "failure",
        "event",
        "observed",
        "dead",
        "died",
        "delta",
        "فشل",
        "الفشل",
    },
    "status": {"status", "state", "outcome", "result", "f s", "الحالة"},
    "censored": {"censored", "right censored", "suspended", "suspension", "survived", "running"},
    "count": {"count", "counts", "quantity", "qty", "frequency", "freq", "العدد"},
    # In published data sets, 1 under these names means a failure about as often as not.
    "unclear flags": {"censor", "cens", "censoring"},
    "unclear count": {"n", "number", "units", "number of units"},
}


def _words(name: object) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).casefold()
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", text)


def same(first: object, second: object) -> bool:
    """Whether two names differ only in case, accents and punctuation."""
    return first == second or bool(_words(first)) and _words(first) == _words(second)


def mentions_time(name: object) -> bool:
    """Whether any word of a name suggests a lifetime."""
    return not _TIME_WORDS.isdisjoint(_words(name))


def mentions_failure(name: object) -> bool:
    """Whether any word of a name suggests failure flags."""
    return any(
        word.startswith(("fail", "cens", "status", "event", "suspen")) for word in _words(name)
    )


def could_be_title(upper: Sequence[object], lower: Sequence[object], time: int) -> bool:
    """Whether a row of names, with its time in column `time`, can give way to the one below.

    If it names flags or counts that the lower row does not, or names the time more plainly, it is
    the header. The lower row then holds units, or faulty data such as "ten hours".
    """
    if time >= len(lower) or find(lower[time]) != "time":
        return True
    if any(find(a) not in (None, "time", find(b)) for a, b in zip_longest(upper, lower)):
        return False
    plain = " ".join(_words(upper[time])) in _WHOLE_NAMES["time"]
    return not plain or _words(lower[time])[0] in _WHOLE_NAMES["time"]


def find(name: object, whole: bool = False) -> str | None:
    """The role of a column. With `whole`, a time needs a short name and not a sentence."""
    words = [word for word in _words(name) if word not in ("is", "flag", "indicator")]
    for role, names in _WHOLE_NAMES.items():
        if " ".join(words) in names:
            return role
    is_title = whole and not {"test", "data", "results", "report"}.isdisjoint(words)
    return "time" if mentions_time(name) and not is_title else None
