"""Give the chosen periods their values, so that each series has the year's energy and no peak moves."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
from scipy import sparse
from scipy.optimize import brentq

from ..arrays import Flags, Floats
from .curves import Curve, Role
from .series import Stage
from .timeline import Choice, Run, Timeline

_MOST_STRETCH = 10.0
_DECIMALS = 8


def averaged(stage: Stage, choice: Choice) -> Stage:
    """Return the stage on the chosen periods. A series is averaged with its base as a weight, to keep their product."""
    time, lengths = stage.timeline, choice.stop - choice.start
    rows = np.concatenate([np.arange(start, stop) for start, stop in zip(choice.start, choice.stop, strict=True)])
    members = sparse.csr_array((np.ones(len(rows)), rows, [0, *np.cumsum(lengths)]), (len(lengths), len(stage.values)))
    hours = np.array(time.hours)[:, None] + 1e-12
    weights = members @ (hours * stage.bases)
    values = members @ (hours * stage.values) / (members @ hours)
    np.divide(members @ (hours * stage.products), weights, out=values, where=weights != 0)
    values = np.where(lengths[:, None] == 1, stage.values[choice.start], _tidy(values, stage))

    runs, at = [], 0
    for block, periods in groupby(choice.block):
        runs.append(Run(block, range(at, at := at + len(list(periods)))))
    subperiods = tuple(time.subperiods[row] for row in choice.start)
    duration_h = tuple(map(float, members @ np.array(time.duration_h)))
    timeline = Timeline(time.year, subperiods, tuple(choice.hours.tolist()), duration_h, tuple(runs))
    return replace(stage, timeline=timeline, values=values)


def fitted(
    shorts: Sequence[Stage], fulls: Sequence[Stage], is_peak: Flags, curves: Sequence[Sequence[Curve]]
) -> list[Stage]:
    """Scale the series of stages that share their periods, outside those of the peaks.

    A period that would become a new peak in any stage is left alone too.
    """
    peaks = [
        (at, curve, curve.of(fulls[at]).max())
        for at, own in enumerate(curves)
        for curve in own
        if curve.role is not Role.SHAPE
    ]
    held = is_peak.copy()
    while True:
        stages = [_with_energy_of(full, short, held) for short, full in zip(shorts, fulls, strict=True)]
        too_high = np.any([curve.of(stages[at]) > mw + 1e-7 * max(1.0, abs(mw)) for at, curve, mw in peaks], axis=0)
        if not (too_high & ~held).any():
            return stages
        held |= too_high


def _with_energy_of(full: Stage, short: Stage, held: Flags) -> Stage:
    hours, values = np.array(short.timeline.hours), short.values.copy()
    least, most = full.values.min(axis=0), full.values.max(axis=0)
    for at, base in enumerate(full.base):
        weights = hours if base < 0 else hours * values[:, base]
        wanted = full.energy[at] - weights[held] @ values[held, at]
        values[~held, at] = _scaled(values[~held, at], weights[~held], wanted, least[at], most[at])
    return replace(short, values=np.where(held[:, None], values, _tidy(values, full)))


def _scaled(values: Floats, weights: Floats, wanted: float, least: float, most: float) -> Floats:
    """Return values whose weighted sum is as near to `wanted` as the year's own range allows.

    They are stretched from the bottom of that range, so that nights stay dark. Only if that is not enough, as for a
    unit that is off on every chosen day, are they all raised.
    """

    def moved(stretch: float) -> Floats:
        stretched = np.minimum(least + (values - least) * min(stretch, _MOST_STRETCH), most)
        return stretched + (most - stretched) * max(stretch - _MOST_STRETCH, 0.0)

    def excess(stretch: float) -> float:
        return float(weights @ moved(stretch)) - wanted

    if abs(excess(1.0)) <= 1e-9 * abs(wanted):
        return values
    ends = (0.0, _MOST_STRETCH + 1)
    if excess(ends[0]) * excess(ends[1]) >= 0:
        return moved(min(1.0, *ends, key=lambda stretch: abs(excess(stretch))))
    return moved(brentq(excess, *ends))  # pyright: ignore[reportArgumentType]


def _tidy(values: Floats, full: Stage) -> Floats:
    return values.round(_DECIMALS).clip(full.values.min(axis=0), full.values.max(axis=0))
