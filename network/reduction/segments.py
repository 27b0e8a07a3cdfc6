"""Merge neighbouring hours, the most alike first. The hours of the peaks stay on their own."""

import heapq
from itertools import pairwise

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .curves import Role, Targets, peak_rows
from .timeline import CALENDAR_TOLERANCE, Choice, Run, Timeline

_LEAST_IN_A_BLOCK = 4  # segments; with fewer, a day has neither a night nor a peak


def choose_segments(timeline: Timeline, targets: Targets, count: int) -> Choice:
    runs, hours = chronologies(timeline, count), np.array(timeline.hours)
    walls = {run.rows.start for run in runs} | {len(hours)}
    if len(runs) > count:
        raise InputError(
            f"Year {timeline.year} has {len(runs):,} blocks that cannot be joined, so it needs at least {len(runs):,} "
            f"segments, not {count:,}. Ask for more, or choose days."
        )

    def walled(rows: list[int]) -> set[int]:
        return walls | {*rows, *(row + 1 for row in rows)}

    most = {Role.MAIN: count, Role.FURTHER: len(runs) + (count - len(runs)) // 3}
    peaks = peak_rows(targets, lambda rows, role: len(walled(rows)) - 1 <= most[role], lambda row: slice(row, row + 1))
    start = np.array(_merged(targets.shapes, hours, walled(peaks), count))
    names = [run.block for run in runs for _ in run.rows]
    stop = np.append(start[1:], len(hours))
    return Choice(start, stop, np.add.reduceat(hours, start), tuple(names[at] for at in start), np.isin(start, peaks))


def chronologies(timeline: Timeline, count: int) -> list[Run]:
    """Return the blocks of the reduced year.

    They are the case's own, unless those are too many for `count` and are the calendar cut in pieces.
    """
    recurrence, runs = timeline.recurrence, timeline.runs
    changes = np.flatnonzero(~np.isclose(recurrence[1:], recurrence[:-1], rtol=1e-6)) + 1
    is_calendar = not len(changes) and abs(recurrence[0] - 1) < CALENDAR_TOLERANCE
    if is_calendar and len(runs) > 1 and count < min(_LEAST_IN_A_BLOCK * len(runs), len(recurrence)):
        runs = (Run("", range(len(recurrence))),)
    taken, named = {run.block for run in runs}, []
    for run in runs:
        inner = [] if run.block else [at for at in changes.tolist() if at in run.rows[1:]]
        for start, stop in pairwise([run.rows.start, *inner, run.rows.stop]):
            name = run.block or ("year" if stop - start == len(recurrence) else f"from {timeline.subperiods[start]}")
            while not run.block and name in taken:
                name += "+"
            named.append(Run(name, range(start, stop)))
    return named


def _merged(shapes: Floats, hours: Floats, walls: set[int], count: int) -> list[int]:
    """Return each segment's first row, by Ward's rule among neighbours. No segment reaches across a wall."""
    size = len(hours)
    mean, weight = shapes.copy(), (hours + 1e-9).tolist()  # of the segment that starts at each row
    before, after = list(range(-1, size)), list(range(1, size + 1))
    latest: dict[int, float] = {}  # the cost of joining a segment to the one before; the queue keeps stale ones too
    queue: list[tuple[float, int]] = []

    def price(right: int) -> None:
        if right not in walls:
            left = before[right]
            gap = mean[left] - mean[right]
            latest[right] = float(gap @ gap) * weight[left] * weight[right] / (weight[left] + weight[right])
            heapq.heappush(queue, (latest[right], right))

    for row in range(size):
        price(row)
    starts = set(range(size))
    while len(starts) > count:
        cost, right = heapq.heappop(queue)
        if right in starts and cost == latest[right]:
            left = before[right]
            weight[left] += weight[right]
            mean[left] += (mean[right] - mean[left]) * weight[right] / weight[left]
            after[left], before[after[right]] = after[right], left
            starts.remove(right)
            price(left)
            price(after[left])
    return sorted(starts)
