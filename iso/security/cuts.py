"""Benders cuts, eqs. (17)-(21), and the capacity signals that price them, eqs. (24)-(25)."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...network.arrays import Flags, Floats
from ...network.system import State, System
from ..formulations.angles import Mismatch
from ..formulations.widening import Widening

TOLERANCE_MW = 1e-6


@dataclass(frozen=True, eq=False)
class Cut:
    """(18): every secure plan has (slope + angle_term) · built ≤ limit_mw in this year."""

    year: int
    state: State | None  # None where the cut stands for a whole year
    reason: str  # "mismatch", "unserved energy" or "site"
    mismatch_mw: float  # W, by which the plan that gave the cut violates it
    built: Flags  # [candidate], that plan's year
    slope: Floats  # [candidate] MW: ψ of (19), and the first term of ζ in (20)
    angle_dual: Floats  # [candidate]: |φ| of (20), nonzero for built lines only
    angle_term: Floats  # [candidate] MW: |φ| × the M that is safe for each line
    available_mw: Floats  # [candidate], what each could give in the cut's state

    def inequality(self, big_m: float | None = None) -> tuple[Floats, float]:
        """Return the coefficients (19)-(20) and the right-hand side (21), for one M or the safe ones."""
        coefficient = self.slope + (self.angle_term if big_m is None else self.angle_dual * big_m)
        return coefficient, float(coefficient @ self.built - self.mismatch_mw)


def benders_cut(
    system: System, widening: Widening, big_m: Floats, state: State, built: Flags, mismatch: Mismatch
) -> Cut:
    """Return the cut (17) of an insecure state. A candidate that is the state's outage can change nothing."""
    block, pools, fleet = system.blocks[state.block], system.pools, system.dispatched
    counts = system.in_service(block.year, np.ones_like(built), state.outage) & system.is_candidate
    line_mw = np.where(counts[system.line_assets], widening.limit_mw, 0.0)

    def of_candidates(pooled: Floats, lines: Floats) -> Floats:
        """Sum figures [period, pool] for one module and [period, line] over the block, and keep the candidates'."""
        return block.weight @ (np.hstack([pooled[:, pools.of], lines]) * counts)[:, system.candidate_assets]

    # A candidate relieves W by what it would earn, at no cost, if the duals were prices.
    price = (fleet.prices_at(mismatch.bus_dual) - mismatch.output_dual) * system.output_is_new
    output, free = fleet.bounds[block.periods], np.zeros((len(block), len(fleet.assets)))
    relief_mw = fleet.margins(price, free, block.periods, widening.output(output))
    available_mw = fleet.total(output.upper * fleet.sells)
    angle_dual, safe_m = of_candidates(free, mismatch.angle_dual), np.zeros(len(built))
    safe_m[system.line_candidates] = big_m
    return Cut(
        year=block.year,
        state=state,
        reason="mismatch",
        mismatch_mw=mismatch.total_mw,
        built=built.copy(),
        slope=-of_candidates(relief_mw, mismatch.limit_dual * line_mw),
        angle_dual=angle_dual,
        angle_term=angle_dual * safe_m,
        available_mw=of_candidates(available_mw, np.tile(line_mw, (len(block), 1))),
    )


def unserved_energy_cut(cuts: list[Cut], hours: Floats, excess_mwh: float) -> Cut:
    """Return the hour-weighted mean of the blocks' cuts, which caps a year's expected unserved energy."""
    weight = hours / hours.sum()
    return Cut(
        year=cuts[0].year,
        state=None,
        reason="unserved energy",
        mismatch_mw=excess_mwh / hours.sum(),
        built=cuts[0].built,
        slope=weight @ np.array([cut.slope for cut in cuts]),
        angle_dual=weight @ np.array([cut.angle_dual for cut in cuts]),
        angle_term=weight @ np.array([cut.angle_term for cut in cuts]),
        available_mw=weight @ np.array([cut.available_mw for cut in cuts]),
    )


def site_cuts(system: System) -> list[Cut]:
    """Return a cut for each site that rival firms want."""
    cuts = []
    nothing = np.zeros(len(system.candidates))
    for on_site, year in product(system.rivals, system.lives.meeting_years):
        size_mw = float(system.candidate_mw[on_site].mean())
        excess_mw = size_mw * (int(on_site.sum()) - 1)
        cuts.append(Cut(year, None, "site", excess_mw, on_site, on_site * size_mw, nothing, nothing, nothing))
    return cuts


class CutPool:
    """Every cut so far, as one matrix. Cuts stay valid whatever the prices, so they are kept across ticks."""

    def __init__(self, system: System, big_m: float | None = None, cuts: Iterable[Cut] = ()) -> None:
        self._big_m = big_m
        self._years = np.arange(system.plan_shape[1])
        self._known: set[tuple[int, State | None, str, bytes]] = set()
        self.cuts: list[Cut] = []
        self.coefficient = np.zeros((0, len(system.candidates)))  # [cut, candidate] MW
        self.limit_mw = np.zeros(0)  # [cut]
        self.year = np.zeros(0, dtype=np.intp)  # [cut]
        self._available_mw = np.zeros_like(self.coefficient)
        self._in_year = np.zeros((0, len(self._years)))
        self._by_year = [(self.coefficient, self.limit_mw)] * len(self._years)  # each year's own rows
        self.add(cuts)

    def __len__(self) -> int:
        return len(self.cuts)

    def copy(self) -> "CutPool":
        other = copy(self)
        other.cuts, other._known = list(self.cuts), set(self._known)
        return other

    def add(self, cuts: Iterable[Cut]) -> int:
        """Add the cuts that are new, and return how many were."""
        new = []
        for cut in cuts:
            key = (cut.year, cut.state, cut.reason, cut.built.tobytes())
            if key not in self._known:
                self._known.add(key)
                new.append(cut)
        if new:
            coefficients, limits = zip(*(cut.inequality(self._big_m) for cut in new), strict=True)
            self.cuts += new
            self.coefficient = np.vstack([self.coefficient, coefficients])
            self.limit_mw = np.concatenate([self.limit_mw, limits])
            self.year = np.array([cut.year for cut in self.cuts])
            self._available_mw = np.vstack([self._available_mw, [cut.available_mw for cut in new]])
            self._in_year = (self.year[:, None] == self._years).astype(float)
            self._by_year = list(self._by_year)  # a copy of the pool shares it
            for year in {cut.year for cut in new}:
                rows = self.year == year
                self._by_year[year] = self.coefficient[rows], self.limit_mw[rows] + TOLERANCE_MW
        return len(new)

    def violation_mw(self, plan: Flags) -> Floats:
        """Return the left side of (18) less the right, [cut]: the subgradient of (22)-(23)."""
        return (self.coefficient * plan.T[self.year]).sum(axis=1) - self.limit_mw

    def admits(self, year: int, built: Flags) -> bool:
        coefficient, most_mw = self._by_year[year]
        return not (coefficient @ built > most_mw).any()

    def admits_flips(self, year: int, built: Flags) -> Flags:
        """Return whether the year's cuts hold with each candidate alone added or removed, [candidate]."""
        coefficient, most_mw = self._by_year[year]
        room_mw = most_mw - coefficient @ built
        return np.asarray((coefficient * np.where(built, -1.0, 1.0) <= room_mw[:, None]).all(axis=0))

    def capacity_signals(self, multipliers: Floats) -> Floats:
        """Return the payment [candidate, year] in $/year for multipliers π ≤ 0 in $/MW/year, eqs. (24)-(25)."""
        return self.coefficient.T @ (multipliers[:, None] * self._in_year)

    def uniform_signals(self, multipliers: Floats) -> Floats:
        """As `capacity_signals`, but each cut pays all candidates its mean relief per available MW."""
        total_mw = self._available_mw.sum(axis=1)
        relief = np.minimum(self.coefficient, 0.0).sum(axis=1)
        rate = np.divide(relief, total_mw, out=np.zeros_like(relief), where=total_mw > 0)
        return self._available_mw.T @ ((multipliers * rate)[:, None] * self._in_year)
