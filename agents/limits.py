"""A firm's private limits, as linear inequalities on its plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..network.arrays import Flags, Floats, frozen
from ..network.case import entry_years
from .portfolio import Portfolio


@dataclass(frozen=True, eq=False)
class Limits:
    """A plan is within the limits if candidates enter only where `may_enter`, and matrix @ plan.ravel() ≤ most."""

    may_enter: Flags  # [candidate, year]
    matrix: sparse.csr_array  # [row, candidate × year]
    most: Floats  # [row]
    names: tuple[str, ...]  # [row]: "budget", "builds per year" or "site"

    @classmethod
    def of(cls, portfolio: Portfolio) -> "Limits":
        candidates, company, years = portfolio.candidates, portfolio.company, portfolio.horizon.years
        may_enter = [np.isin(years, entry_years(c, years) if c.is_candidate else years) for c in candidates]
        this_year, lives = np.eye(len(years)), portfolio.lives
        spent, started = _committed(portfolio)
        rows: list[tuple[str, Floats, float]] = []
        if company.budget is not None:
            # Large numbers keep the solver's absolute tolerance far below the rounding allowed for here.
            scale = 1e6 / (company.budget or portfolio.investment_cost.max(initial=0.0) or 1.0)
            left = zip(this_year, np.maximum(company.budget * scale * (1 + 1e-9) - spent * scale, 0.0), strict=True)
            rows += [("budget", portfolio.costs.investment.by_cell(year) * scale, most) for year, most in left]
        if company.max_builds_per_year is not None:
            is_new = ~lives.is_incumbent[:, None]
            slots = zip(this_year, company.max_builds_per_year * portfolio.horizon.span - started, strict=True)
            rows += [("builds per year", lives.by_year(is_new * year), most) for year, most in slots]
        for site in dict.fromkeys(candidate.site for candidate in candidates if candidate.site):
            on_site = np.array([candidate.site == site and candidate.is_candidate for candidate in candidates])
            if on_site.sum() > 1:
                rows += [("site", np.outer(on_site, this_year[year]), 1.0) for year in lives.meeting_years]
        matrix = np.array([row.ravel() for _, row, _ in rows]).reshape(len(rows), len(candidates) * len(years))
        return cls(
            may_enter=np.array(may_enter, dtype=bool).reshape(len(candidates), len(years)),
            matrix=sparse.csr_array(matrix),
            most=np.array([most for _, _, most in rows], dtype=float),
            names=tuple(name for name, _, _ in rows),
        )

    @cached_property
    def may_take(self) -> Flags:
        """[candidate, entry]: `may_enter`, and last that each may stay out of service."""
        return frozen(np.pad(self.may_enter, ((0, 0), (0, 1)), constant_values=True))

    @property
    def allowed(self) -> Flags:
        """[candidate, year], where a candidate may stand: from the first year in which it may enter."""
        return np.logical_or.accumulate(self.may_enter, axis=1)

    def broken_by(self, plan: Flags) -> list[str]:
        """Return the names of the joint limits that a plan exceeds."""
        if not self.names:
            return []
        used = self.matrix @ plan.ravel().astype(float)  # SciPy is far slower to convert it
        return list(dict.fromkeys(self.names[row] for row in (used > self.most).nonzero()[0].tolist()))


def _committed(portfolio: Portfolio) -> tuple[Floats, Floats]:
    """Return what a firm's earlier commitments cost in $/year, and how many of them enter, each [year]."""
    horizon, own = portfolio.horizon, [asset for asset in portfolio.assets if asset.role.annuity is not None]
    cost = np.array([asset.role.annuity * asset.capacity_mw for asset in own], dtype=float)
    entry = np.array([asset.earliest_year for asset in own], dtype=float)
    return cost @ horizon.years_alive(own), (entry[:, None] == horizon.years).sum(axis=0, dtype=float)
