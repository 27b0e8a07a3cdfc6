"""The `offers` table: what single projects were offered and what their owners answered, round by round.

It is there to be drawn, so it follows only a few projects, and only the tick that a result shows is kept in full.
"""

from collections.abc import Iterator

import numpy as np

from ...iso.minutes import Transcript
from ...network.arrays import Ints

MOST_PROJECTS = 20  # whose answers are followed through a tick
MOST_IN_A_CLOCK = 6  # and half as many of a tick that is not kept in full
MOST_CHANGES = 1500  # rows of one tick, beyond those of its first project
_FEW_ROUNDS = 20

Row = tuple[int, int, str, bool, int, float, float]


def offer_rows(tick: int, minutes: Transcript, in_full: bool) -> list[Row]:
    """Unless `in_full`, keep one clock, and leave out the answers to a long series of general offers."""
    if not minutes.items or not len(minutes.opening):
        return []
    items, rows = minutes.items, []
    if in_full or sum(not (item.is_selective or item.phase.is_question) for item in items) <= _FEW_ROUNDS:
        rows += _answers(tick, minutes)
    if any(item.is_yes_or_no for item in items):
        rows += _clocks(tick, minutes, in_full)
    return sorted(rows, key=lambda row: row[1])


def _answers(tick: int, minutes: Transcript) -> list[Row]:
    """Round 0 is the plan that stood as the tick opened. A project has a row when it is singled out, or changes."""
    system, general = minutes.system, [at for at, item in enumerate(minutes.items) if not item.phase.is_question]
    order = np.argsort(system.first_module, kind="stable")
    firsts, starts = np.unique(system.first_module[order], return_index=True)
    years = np.array([*system.horizon.years, 0])
    decided = system.lives.decided_in(np.vstack([minutes.opening, minutes.entry[general]]))[:, order]

    # These are [round, project], where the modules of one row are one project.
    year = years[np.minimum.reduceat(decided, starts, axis=1)]
    mw = np.add.reduceat((decided < len(years) - 1) * system.candidate_mw[order], starts, axis=1).round(6)
    is_selective = np.array([minutes.items[at].is_selective for at in general], dtype=bool)[:, None]
    asked = np.logical_or.reduceat((minutes.asked[general] & is_selective)[:, order], starts, axis=1)
    asked = np.vstack([np.zeros(len(firsts), dtype=bool), asked])
    moved = np.vstack([mw[0] > 0, (np.diff(year, axis=0) != 0) | (np.diff(mw, axis=0) != 0)])
    is_kept = moved | asked

    has_changed = (year[0] != year[-1]) | (mw[0] != mw[-1])
    answers_offers = moved[2:].any(axis=0)  # and not only the new prices, as in the first round
    ranked = np.lexsort((~moved.any(axis=0), mw[-1] == 0, ~has_changed, ~answers_offers))[:MOST_PROJECTS]
    fits = is_kept.sum(axis=0)[ranked].cumsum() <= MOST_CHANGES + is_kept[:, ranked[0]].sum()
    rows, numbers = [], [0, *(at + 1 for at in general)]
    for project in np.sort(ranked[fits]):
        name, modules = _name(minutes, int(firsts[project])), system.first_module == firsts[project]
        for at in np.flatnonzero(is_kept[:, project]):
            offer = np.nan
            if at:
                own = minutes.offer[general[at - 1]][modules & minutes.asked[general[at - 1]]]
                offer = np.fmax.reduce(own, initial=np.nan)
            rows.append(
                (tick, numbers[at], name, asked[at, project], year[at, project], _short(offer), mw[at, project])
            )
    return rows


def _clocks(tick: int, minutes: Transcript, in_full: bool) -> Iterator[Row]:
    """Follow first the projects that end up entering in the year that a clock is about, then others that are built."""
    system = minutes.system
    final = system.lives.decided_in(minutes.proposed_before(len(minutes.items)))
    entry_year = np.array([*system.horizon.years, 0])[final]

    def entering(clock: range) -> int:
        return int((minutes.asked[clock.start] & (entry_year == minutes.items[clock.start].year)).any())

    for clock in minutes.clocks if in_full else sorted(minutes.clocks, key=entering, reverse=True)[:1]:
        year, asked = minutes.items[clock.start].year or 0, np.flatnonzero(minutes.asked[clock.start])
        asked = asked[np.lexsort((entry_year[asked] == 0, entry_year[asked] != year))]
        for candidate in np.sort(
            _one_of_each_row(asked, system.first_module)[: MOST_IN_A_CLOCK // (1 if in_full else 2)]
        ):
            name, mw = _name(minutes, candidate), system.candidate_mw[candidate]
            for at in clock:
                offer = _short(minutes.offer[at, candidate])
                yield tick, at + 1, name, True, year, offer, mw * minutes.is_taken[at, candidate]


def _one_of_each_row(candidates: Ints, first_module: Ints) -> Ints:
    return candidates[np.sort(np.unique(first_module[candidates], return_index=True)[1])]


def _name(minutes: Transcript, candidate: int) -> str:
    asset = minutes.system.candidates[candidate]
    return asset.module_of or asset.name


def _short(amount: float) -> float:
    return float(f"{amount:.5g}") + 0.0
