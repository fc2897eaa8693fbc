"""Monte Carlo studies: a design, a generator, estimators and the truth in; a tidy table out."""

from reliest.study._design import grid
from reliest.study._functions import per_sample
from reliest.study._run import redraw, run

__all__ = ["grid", "per_sample", "redraw", "run"]
