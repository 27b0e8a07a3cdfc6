"""Measure how far a reduced case is from the full one, and say so."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .curves import ALL_LOAD, Curve, Role
from .series import LOAD, Key, Stage

_EXACT = 1e-6
_MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class Comparison:
    """One stage in full, on its chosen periods as they were, and as they are written."""

    full: Stage
    unscaled: Stage
    short: Stage
    curves: Sequence[Curve]


def error_notes(stages: Sequence[Comparison]) -> Iterator[str]:
    """Each figure is the worst of any stage."""
    yield _peaks(stages, Role.MAIN)
    if any(curve.role is Role.FURTHER for stage in stages for curve in stage.curves):
        yield _peaks(stages, Role.FURTHER)
    yield _energy(stages)
    yield _duration_curves(stages)


def _peaks(stages: Sequence[Comparison], role: Role) -> str:
    worst: dict[str, tuple[float, float, int]] = {}  # error, true peak and year
    for stage in stages:
        for curve in (curve for curve in stage.curves if curve.role is role):
            true_mw = float(curve.of(stage.full).max())
            error = float(curve.of(stage.short).max()) - true_mw
            found = (error if abs(error) > _EXACT * max(1.0, abs(true_mw)) else 0.0, true_mw, stage.full.timeline.year)
            worst[curve.name] = max(worst.get(curve.name, found), found, key=lambda one: (abs(one[0]), one[1]))
    kept = [f"{name} ({true_mw:,.0f} MW)" for name, (error, true_mw, _) in worst.items() if not error]
    missed = [
        f"{name} is {abs(error):,.1f} MW {'below' if error < 0 else 'above'} its {true_mw:,.0f} MW in year {year}"
        for name, (error, true_mw, year) in sorted(worst.items(), key=lambda item: -abs(item[1][0]))
        if error
    ]
    if role is Role.MAIN:
        opening = f"Peaks kept exactly: {', '.join(kept) or 'none'}."
    else:
        opening = f"Peaks by zone and by technology kept exactly: {len(kept)} of {len(worst)}."
    return opening + (f" The largest errors: {'; '.join(missed[:_MOST_NAMED])}." if missed else "")


def _energy(stages: Sequence[Comparison]) -> str:
    load = max((_load_error(stage) for stage in stages), key=abs)
    error, name = _worst_series([(stage.full, stage.short) for stage in stages])
    scaling, scaled = _worst_series([(stage.full, stage.unscaled) for stage in stages])
    note = f"Energy: the load's is off by {abs(load):.2%}, and "
    note += f"that of {name} by {error:+.2%}, the most of any series." if abs(error) >= 5e-5 else "no series' by more."
    if abs(scaling) >= 5e-5 and any(stage.short is not stage.unscaled for stage in stages):
        note += f" The days were scaled to that end: as they came, {scaled} was furthest off, by {scaling:+.1%}."
    return note


def _load_error(stage: Comparison) -> float:
    load = next(curve for curve in stage.curves if curve.name == ALL_LOAD)
    full, short = (np.array(one.timeline.hours) @ load.of(one) for one in (stage.full, stage.short))
    return float((short - full) / (abs(full) or 1.0))


def _worst_series(pairs: Sequence[tuple[Stage, Stage]]) -> tuple[float, str]:
    errors = []
    for full, short in pairs:
        size = np.array(full.timeline.hours) @ np.abs(full.products)
        errors += zip(((short.energy - full.energy) / size.clip(1e-12)).tolist(), full.column, strict=True)
    error, key = max(errors, key=lambda found: abs(found[0]))
    return error, _named(key)


def _named(key: Key) -> str:
    kinds = {"profiles": "profile", "loads": "the load at bus", "availability": "unit"}
    return "load_mw" if key == LOAD else f"{kinds[key[0]]} {key[1]!r}"


def _duration_curves(stages: Sequence[Comparison]) -> str:
    worst: dict[str, float] = {}
    for stage in stages:
        main = {curve.name: curve for curve in stage.curves if curve.role is Role.MAIN}
        peak_mw = np.abs(main[ALL_LOAD].of(stage.full)).max() or 1.0
        for name, curve in main.items():
            gap_mw = np.abs(_sorted(curve, stage.full) - _sorted(curve, stage.short)).mean()
            worst[name] = max(worst.get(name, 0.0), float(gap_mw / peak_mw))
    errors = ", ".join(f"{name} {error:.2%}" for name, error in worst.items())
    return f"Duration curves, as the mean error over the peak load: {errors}."


def _sorted(curve: Curve, stage: Stage, points: int = 20_000) -> Floats:
    """Return the duration curve at evenly spaced shares of the year."""
    mw = curve.of(stage)
    order = mw.argsort()
    reached = np.cumsum(np.array(stage.timeline.hours)[order])
    return mw[order][np.searchsorted(reached, (np.arange(points) + 0.5) / points * reached[-1])]
