"""What is loaded once, in the process of which every grading process is a copy."""

import contextlib
import gc
from importlib import import_module

# The last five are those that the libraries themselves load only on first use.
for name in (
    "marker.batch",
    "marker.judge",
    "marker.master",
    "marker.student",
    "scipy.stats",
    "matplotlib.pyplot",
    "matplotlib.backends.backend_agg",
    "sympy.assumptions.wrapper",
    "sympy.physics.units",
    "sympy.sets.setexpr",
    "sympy.tensor.tensor",
):
    # On Gradescope, marker.master lacks its libraries, and is not needed.
    with contextlib.suppress(ImportError):
        import_module(name)

gc.freeze()  # or each copy would search all of that for garbage
