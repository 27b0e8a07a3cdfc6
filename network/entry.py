"""Once built, stays built: eqs. (4) and (7), in each form that the firms and the ISO need.

A *plan* is Flags[candidate, year], true from the year in which a candidate enters service: X and Y of the paper.
One column of it, what stands in one year, is called `built`.
"""

from typing import Any

import numpy as np

from .arrays import Flags, Floats


def standing_from(entry: Any, years: int) -> Flags:
    """Return the plan in which candidates enter at these positions among the years. `years` itself means never."""
    return np.arange(years) >= np.asarray(entry, dtype=np.intp)[..., None]


def entering(years: int) -> Floats:
    """Return the matrix E [year, year] for which plan @ E is 1 in a candidate's year of entry, and 0 in the others."""
    return np.eye(years) - np.eye(years, k=1)


def entries(plan: Flags) -> Flags:
    """Return [candidate, year], true only in the year in which a candidate enters service."""
    is_new = plan.copy()
    is_new[:, 1:] &= ~plan[:, :-1]
    return is_new


def stays_built(plan: Any, too_late: Flags) -> list[Any]:
    """Return the constraints on a plan that is a CVXPY variable. Nothing enters where `too_late` is true."""
    years = too_late.shape[1]
    constraints = [plan[:, :-1] <= plan[:, 1:]] if years > 1 else []
    if too_late.any():
        constraints.append((plan @ entering(years)).flatten(order="C")[np.flatnonzero(too_late)] <= 0)
    return constraints
