"""Investment periods as stages, with the discount rate that their objective weights imply."""

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
from scipy.optimize import brentq

from ...arrays import Floats
from ...errors import InputError
from ...files import limits
from ..imported import DISCOUNT_RATE, Notes, listing
from .components import Component
from .stored import Stored

_MAX_RATE = 0.99
_ROUNDING = 0.005  # of a weight that was typed with three digits
_FIRST_CALENDAR_YEAR = 1000


@dataclass(frozen=True)
class Stage:
    years: range  # of the case
    stated_years: float  # its weight in PyPSA's limits on emissions


@dataclass(frozen=True, eq=False)
class _Fit:
    lengths: list[int]  # [period], years
    rate: float
    scale: Floats  # [period], its discounted years in the case over its weight in the file

    @property
    def error(self) -> float:
        return float(np.abs(np.log(self.scale)).max())


def read_stages(stored: Stored, periods: list[int], notes: Notes) -> tuple[dict[int, Stage], float]:
    """Return the stage of each of the snapshots' `periods`, and the discount rate."""
    years, weights = _weightings(stored, periods, notes)
    gaps = [later - period for period, later in pairwise(periods)]
    choices = [[max(1, round(length)) for length in years.tolist()]]
    if gaps and (years == 1).all():  # PyPSA's default, which says little: the weights may fit the gaps better
        choices += [[*gaps, gaps[-1]], [*gaps, 1]]
    fits = [_fit(lengths, weights) for lengths in choices if sum(lengths) <= limits.YEARS]
    if not fits:
        raise InputError(f"{stored.source}: the investment periods span more than {limits.YEARS} years.")
    fit = min(fits, key=lambda fit: max(fit.error, _ROUNDING))
    starts = accumulate(fit.lengths, initial=periods[0] if periods[0] >= _FIRST_CALENDAR_YEAR else 1)
    stages = {period: range(*ends) for period, ends in zip(periods, pairwise(starts), strict=True)}

    spans = listing(f"{period} is {span[0]} to {span[-1]}" for period, span in stages.items())
    notes.add(f"Investment periods became stages, as in optimize(multi_investment_periods=True): {spans}")
    if fit.lengths != years.tolist():
        notes.may_differ(f"The periods' years are {_figures(years)}, and became {_figures(fit.lengths)}")
    if periods[0] >= _FIRST_CALENDAR_YEAR and fit.lengths[:-1] != gaps:
        notes.may_differ(f"The periods' years differ from the gaps between them, so years were renumbered: {spans}")
    _note_weights(fit, weights, notes)
    return dict(zip(periods, map(Stage, stages.values(), years.tolist()), strict=True)), fit.rate


def _weightings(stored: Stored, periods: list[int], notes: Notes) -> tuple[Floats, Floats]:
    """Return the periods' years and objective weights."""
    table = Component(stored, "investment_periods", notes=notes)
    if not len(table):
        return np.ones(len(periods)), np.ones(len(periods))
    if [name.removesuffix(".0") for name in table.names] != list(map(str, periods)):
        raise InputError(
            f"{stored.source}: investment_periods lists {listing(table.names)}, but the snapshots' periods are "
            f"{listing(map(str, periods))}."
        )
    values = {attribute: table.stated(attribute, 1.0) for attribute in ("years", "objective")}
    for attribute, column in values.items():
        table.refuse(column <= 0, attribute, "must be above 0.")
    table.note_unread()
    return values["years"], values["objective"]


def _fit(lengths: list[int], weights: Floats) -> _Fit:
    """Find the rate at which the last period weighs as much beside the first as it does in the file."""

    def discounted(rate: float) -> Floats:
        return np.add.reduceat((1 + rate) ** -np.arange(float(sum(lengths))), np.cumsum([0, *lengths[:-1]]))

    def excess(rate: float) -> float:
        scale = discounted(rate) / weights
        return math.log(scale[-1] / scale[0] if len(scale) > 1 else scale[0])

    if sum(lengths) == 1:
        rate = DISCOUNT_RATE
    elif excess(0.0) <= 0 or (len(lengths) == 1 and weights[0] <= 1):
        rate = 0.0
    else:
        rate = _MAX_RATE if excess(_MAX_RATE) >= 0 else round(float(np.asarray(brentq(excess, 0.0, _MAX_RATE))), 10)
    return _Fit(lengths, rate, discounted(rate) / weights)


def _note_weights(fit: _Fit, weights: Floats, notes: Notes) -> None:
    rate = f"a discount rate of {100 * fit.rate:.4g}%"
    if np.ptp(np.log(fit.scale)) > _ROUNDING:
        notes.differs(
            f"No one discount rate gives the periods' objective weights, {_figures(weights)}. "
            f"With {rate}, the case weighs them {_figures(weights * fit.scale)}"
        )
    elif fit.error > _ROUNDING:
        notes.may_differ(
            f"With {rate}, the periods weigh {fit.scale[0]:.6g} times their objective weights. "
            "The best plan is the same, and total costs are that many times PyPSA's"
        )
    elif sum(fit.lengths) > 1:
        notes.add(f"The periods' objective weights imply {rate}, which gives them to within {fit.error:.2%}")


def _figures(values: Floats | list[int]) -> str:
    return listing(f"{value:.6g}" for value in values)
