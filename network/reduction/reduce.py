"""Reduce each stage of a case, and say what that loses."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from ..case import Case
from ..errors import InputError, listed, shown
from ..progress import tracked, under_way
from .curves import Curve, Targets, curves_of
from .days import Days, choose_days
from .errors import Comparison, error_notes
from .fitting import averaged, fitted
from .segments import choose_segments
from .series import Stage, read_stages, with_own_load_profiles, with_stages
from .timeline import DAY_H, Choice, Timeline


@dataclass(frozen=True)
class Reduced:
    case: Case
    notes: tuple[str, ...]  # what was done, its errors, and what it loses


def check_counts(days: object, segments: object) -> None:
    """Raise the InputError that `reduce_case` would for these arguments, so that it comes before a long read."""
    if (days is None) == (segments is None):
        raise InputError(f"Give a number of days or a number of segments{'' if days is None else ', not both'}.")
    name, count = ("segments", segments) if days is None else ("days", days)
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < 1:
        raise InputError(f"{name} must be a whole number, 1 or more, not {shown(count)}.")


def reduce_case(case: Case, *, days: int | None = None, segments: int | None = None) -> Reduced:
    """Return a valid hourly case on so many real `days` a year, or on so many chronological `segments`."""
    check_counts(days, segments)
    count, unit = int(days or segments or 0), "day" if days else "segment"
    size = f"{count:,} {unit}{'s' * (count > 1)} a year"
    own = with_own_load_profiles(case)
    stages = read_stages(own)
    if all(len(Days.of(stage.timeline).runs if days else stage.values) <= count for stage in stages):
        return Reduced(case, (f"The case has no more than {size}, so it is unchanged.",))

    curves = [curves_of(own, stage) for stage in tracked(stages, "adding up the loads")]
    compared = []
    with under_way(f"choosing {unit}s") as reach:
        for group, choice in _choices(stages, curves, count, choose_days if days else choose_segments):
            full, its_curves = [stages[at] for at in group], [curves[at] for at in group]
            unscaled = [averaged(stage, choice) for stage in full]
            short = fitted(unscaled, full, choice.is_peak, its_curves) if days else unscaled
            compared += map(Comparison, full, unscaled, short, its_curves)
            reach(len(compared) / len(stages))
    compared.sort(key=lambda stage: stage.full.timeline.year)

    reduced = with_stages(own, [stage.short for stage in compared])
    reduced = replace(reduced, description=f"{case.description} Reduced to {size}.".lstrip())
    is_reblocked = any(_is_reblocked(stage, by_days=bool(days)) for stage in compared)
    if days and is_reblocked:  # or each day would get the whole of that energy for nothing
        reduced = replace(reduced, storage=tuple(replace(store, initial_mwh=None) for store in case.storage))
    opening = f"Reduced from {len(case.periods):,} periods to {len(reduced.periods):,}: {size}"
    opening += ", each a block." if days else ", in their order."
    if len(stages) > 1:
        opening += " Each error is that of the worst stage."
    losses = _storage_notes(case, bool(days), is_reblocked)
    return Reduced(reduced, (opening, *error_notes(compared), *_reading_notes(case, reduced, stages), *losses))


def _choices(
    stages: Sequence[Stage],
    curves: Sequence[Sequence[Curve]],
    count: int,
    choose: Callable[[Timeline, Targets, int], Choice],
) -> Iterator[tuple[list[int], Choice]]:
    """Yield groups of stages, each with its periods.

    Stages with the same shapes share theirs, so that results differ by the stage and not by the weather.
    They are halved into smaller groups if their main peaks, which growth moves, are too many for one choice.
    """
    alike: dict[int, list[int]] = {}
    for at, stage in enumerate(stages):
        alike.setdefault(next((first for first in alike if stage.is_like(stages[first])), at), []).append(at)
    groups = list(alike.values())
    while groups:
        group = groups.pop()
        targets = Targets.of([stages[at] for at in group], [curves[at] for at in group])
        choice = choose(stages[group[0]].timeline, targets, count)
        kept_mw = np.vstack([targets.main[choice.start[choice.is_peak]], targets.main.min(axis=0)]).max(axis=0)
        if len(group) == 1 or np.allclose(kept_mw, targets.main.max(axis=0), rtol=1e-8):
            yield group, choice
        else:
            groups += [group[: len(group) // 2], group[len(group) // 2 :]]


def _is_reblocked(stage: Comparison, by_days: bool) -> bool:
    """Whether storage now begins and ends its cycles at other hours."""
    time = stage.full.timeline
    if by_days:
        return any(not run.block or sum(time.duration_h[at] for at in run.rows) > DAY_H * 1.001 for run in time.runs)
    return [run.block for run in time.runs] != [run.block for run in stage.short.timeline.runs]


def _reading_notes(case: Case, reduced: Case, stages: Sequence[Stage]) -> Iterator[str]:
    timelines = [stage.timeline for stage in stages]
    if steps := {time.duration_h[at] for time in timelines for run in time.runs if not run.block for at in run.rows}:
        length = f", in steps of {min(steps):g} h" if len(steps) == 1 else ""
        yield f"Periods without a block were taken to follow one another in the order of their rows{length}."
    before, after = ({profile.name for profile in one.profiles} for one in (case, reduced))
    if copies := sorted(after - before):
        yield f"Profiles that both buses and assets used were copied for the buses: {listed(copies)}."
    if dropped := sorted(before - after):
        yield f"Unused profiles with gaps were left out: {listed(dropped)}."


def _storage_notes(case: Case, by_days: bool, is_reblocked: bool) -> Iterator[str]:
    if not case.storage:
        return
    if not by_days:
        yield "Storage cannot cycle within a segment, so long segments understate what batteries earn."
        if is_reblocked:
            yield "Periods were joined into longer blocks, so storage can carry energy further than in the full case."
    elif is_reblocked:
        long = [store.name for store in case.storage if store.energy_mwh > DAY_H / 2 * store.capacity_mw]
        advice = f" Segments suit those that hold over 12 hours better: {listed(long)}." if long else ""
        yield f"Storage ends each day as full as it began, and carries nothing from one day to the next.{advice}"
        if started := [store.name for store in case.storage if store.initial_mwh is not None]:
            yield f"initial_mwh was cleared, as every day would begin with that energy for nothing: {listed(started)}."
