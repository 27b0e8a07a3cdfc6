"""Choose real days: those of the peaks, each for itself alone, and one typical day for each cluster of the rest."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import linkage

from ..arrays import Floats, Ints
from ..errors import InputError
from .curves import Role, Targets, peak_rows
from .timeline import DAY_H, Choice, Run, Timeline

_LEVELS = 40  # at which duration curves are compared
_MOST_PASSES = 20


@dataclass(frozen=True)
class Days:
    """A timeline cut into days, counted from the start of each block. A block's last may be short."""

    runs: list[Run]
    steps: int  # in a whole day

    @classmethod
    def of(cls, timeline: Timeline) -> "Days":
        step_h = float(np.median(timeline.duration_h))
        steps = max(1, round(DAY_H / step_h))
        for subperiod, duration_h in zip(timeline.subperiods, timeline.duration_h, strict=True):
            if abs(steps * duration_h / DAY_H - 1) > 1e-3:
                raise InputError(
                    f"Days can be chosen only from equal steps that divide 24 hours, and subperiod {subperiod!r} of "
                    f"year {timeline.year} lasts {duration_h:g} h. Choose segments instead."
                )
        days = [(run, run.rows[at : at + steps]) for run in timeline.runs for at in range(0, len(run.rows), steps)]
        names = [run.block if rows == run.rows else "" for run, rows in days]
        names = [name or f"day {number}" for number, name in enumerate(names, 1)]
        if len(set(names)) < len(names):
            names = [f"day {number}" for number in range(1, len(names) + 1)]
        if not any(len(rows) == steps for _, rows in days):
            raise InputError(f"No block of year {timeline.year} lasts a whole day, so no days can be chosen.")
        return cls([Run(name, rows) for name, (_, rows) in zip(names, days, strict=True)], steps)


def choose_days(timeline: Timeline, targets: Targets, count: int) -> Choice:
    days, hours = Days.of(timeline), np.array(timeline.hours)
    spans = [slice(day.rows.start, day.rows.stop) for day in days.runs]
    day_of = np.repeat(np.arange(len(spans)), [len(day.rows) for day in days.runs])
    day_hours = np.array([hours[span].sum() for span in spans], dtype=float)
    whole = [at for at, day in enumerate(days.runs) if len(day.rows) == days.steps]
    most = {Role.MAIN: max(1, min(count - 1, 4), count // 2), Role.FURTHER: count // 3}
    peaks = peak_rows(targets, lambda rows, role: len(rows) <= most[role], lambda row: spans[day_of[row]])
    weight = {int(day): day_hours[day] for day in day_of[peaks]}
    is_peak = np.isin(day_of, list(weight))

    others = np.array([day for day in whole if day not in weight], dtype=np.intp)
    if count >= len(spans):
        weight = dict(enumerate(day_hours))
    elif len(others) and count > len(weight):
        shapes = np.stack([targets.shapes[spans[day]] for day in others])
        typical, stands_for = _typical_days(shapes, day_hours[others], min(count - len(weight), len(others)))
        short_days_too = hours[~is_peak].sum() / stands_for.sum()
        weight |= dict(zip(others[typical].tolist(), stands_for * short_days_too, strict=True))
    else:  # the peaks' days must stand for the year, so only their peak hours can stay as they are
        weight = {day: own * hours.sum() / sum(weight.values()) for day, own in weight.items()}
        is_peak = np.isin(np.arange(len(hours)), peaks)

    rows = np.flatnonzero(np.isin(day_of, list(weight)))
    new_hours = np.array([weight[day] / len(days.runs[day].rows) for day in day_of[rows].tolist()])
    return Choice(rows, rows + 1, new_hours, tuple(days.runs[day].block for day in day_of[rows]), is_peak[rows])


def _typical_days(shapes: Floats, hours: Floats, count: int) -> tuple[Ints, Floats]:
    """Return one of the days [day, step, curve] from each of Ward's clusters, and the hours that it stands for.

    The day nearest a cluster's centre is calmer than most, which biases wind. So days are swapped within their
    clusters for as long as that brings the duration curves nearer to the year's.
    """
    points = shapes.reshape(len(shapes), -1)
    clusters = _clusters(points, count)
    weights = np.array([hours[members].sum() for members in clusters])
    chosen = np.array([m[np.square(points[m] - points[m].mean(axis=0)).sum(axis=1).argmin()] for m in clusters])

    # [day, level × curve]: the mean MW that lie in each slice of a duration curve, which sum over days.
    least, slice_mw = shapes.min(axis=(0, 1)), np.ptp(shapes, axis=(0, 1)) / _LEVELS
    slices = np.hstack([(shapes - least - level * slice_mw).clip(0, slice_mw).mean(axis=1) for level in range(_LEVELS)])
    error = weights @ slices[chosen] - hours @ slices
    for _ in range(_MOST_PASSES):
        before = chosen.copy()
        for at, members in enumerate(clusters):
            errors = error + weights[at] * (slices[members] - slices[chosen[at]])
            best = np.abs(errors).sum(axis=1).argmin()
            if np.abs(errors[best]).sum() < np.abs(error).sum() * (1 - 1e-9):
                chosen[at], error = members[best], errors[best]
        if (chosen == before).all():
            break
    return chosen, weights


def _clusters(points: Floats, count: int) -> list[Ints]:
    """Replay Ward's merges until `count` clusters are left. SciPy's own cut gives fewer where days are equal."""
    members = {at: [at] for at in range(len(points))}
    if count < len(points):
        for at, (one, other) in enumerate(linkage(points, "ward")[: len(points) - count, :2].astype(int).tolist()):
            members[len(points) + at] = members.pop(one) + members.pop(other)
    return [np.sort(cluster) for cluster in members.values()]
