"""The cells of a design, and the random stream that belongs to each."""

import hashlib
import itertools
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

Cell: TypeAlias = dict[str, Any]
Design: TypeAlias = Mapping[str, Any] | Iterable[Mapping[str, Any]] | pd.DataFrame


def grid(**factors: Any) -> list[Cell]:
    """Every combination of the factors' levels. A single value is a factor with one level.

    >>> grid(beta=2, n=[10, 25])
    [{'beta': 2, 'n': 10}, {'beta': 2, 'n': 25}]
    """
    levels = [
        list(values) if np.iterable(values) and not isinstance(values, str) else [values]
        for values in factors.values()
    ]
    for name, values in zip(factors, levels, strict=True):
        if not values:
            raise ValueError(f"The factor {name!r} has no levels: give it at least one.")
    return [dict(zip(factors, cell, strict=True)) for cell in itertools.product(*levels)]


def cells_of(design: Design, reserved: Iterable[str]) -> list[Cell]:
    """The checked cells of a mapping of levels, a list of cells, or a table with a row for each."""
    if isinstance(design, pd.DataFrame):
        design = design.to_dict("records")
    cells = grid(**design) if isinstance(design, Mapping) else [dict(cell) for cell in design]
    if not cells:
        raise ValueError("The design has no cells: give at least one.")
    for name in reserved:
        if name in cells[0]:
            raise ValueError(f"The factor {name!r} is named like a column of results: rename it.")
    seen = set()
    for cell in cells:
        if cell.keys() != cells[0].keys():
            raise ValueError(f"The cells {cells[0]} and {cell} must have the same factors.")
        if (key := _key(cell)) in seen:
            raise ValueError(f"The cell {cell} is in the design twice: remove one.")
        seen.add(key)
    return cells


def stream(seed: int, cell: Cell, chunk: int) -> np.random.Generator:
    """The generator for one chunk of one cell. Nothing else in the design affects it."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_key(cell), chunk)))


def _key(cell: Cell) -> int:
    """A hash that is the same in every process, whatever the order of the factors."""
    text = repr([(name, _spelling(name, cell[name])) for name in sorted(cell)])
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:16], "big")


def _spelling(name: str, level: Any) -> str:
    """One spelling for equal levels: 3, 3.0 and numpy.int64(3) are the same level."""
    if isinstance(level, str):
        return repr(str(level))
    if isinstance(level, Integral | np.bool_):
        return str(int(level))
    if isinstance(level, Real):
        return str(int(float(level))) if float(level).is_integer() else repr(float(level))
    raise ValueError(
        f"The factor {name!r} has the level {level!r}: levels are numbers or strings. "
        "Give each such object a name, and look it up by that name in your functions."
    )
