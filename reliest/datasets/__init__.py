"""Real lifetime data, and the numbers printed in the book's five papers."""

from reliest.datasets._bundled import credit, frame, load, names, printed

__all__ = ["credit", "frame", "load", "names", "printed"]
