"""Whether a plan is legal and secure. Every tick and every result passes through `judge`, whoever made its plan."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...agents.costs import InvestmentCosts
from ...iso.security.check import SecurityCheck
from ...network.arrays import Flags
from ...network.case import Case
from ...network.entry import entries
from ...network.errors import InputError
from ...network.files.plans import validate_plan
from ...network.system import System
from .phrases import counted, money_apart

_ROUNDING = 1e-8


@dataclass(frozen=True)
class Verdict:
    impossibility: str  # why nobody could build the plan: a year out of bounds or a shared site. Blank if they could
    broken_limits: tuple[str, ...]  # each budget or cap on builds that an owner would exceed
    is_secure: bool

    def fault(self, as_secure: bool) -> str:
        """Return why the plan cannot be shown at all, or as a market's or planner's answer; "" if it can."""
        if self.impossibility or not as_secure:
            return self.impossibility
        return " ".join(self.broken_limits) if self.is_secure else "It is not secure."


def judge(case: Case, security: SecurityCheck, plan: Flags) -> Verdict:
    """Read the rules from the case itself, not from the MIPs and searches whose plans are being checked."""
    system = security.system
    return Verdict(
        _impossibility(case, system, plan), tuple(_broken_limits(case, system, plan)), not security.cuts(plan)
    )


def _impossibility(case: Case, system: System, plan: Flags) -> str:
    for candidate in np.flatnonzero((plan != system.lives.plan(system.lives.entry_of(plan))).any(axis=1)):
        asset = system.candidates[candidate]
        fault = (
            f"does not stand for its lifetime of {asset.lifetime}" if asset.lifetime else "is built and then vanishes"
        )
        return f"{asset.name!r} {'closes and then opens again' if asset.is_incumbent else fault}."
    try:
        validate_plan(system.first_years(plan), case)
    except InputError as error:
        return str(error)
    return ""


def _broken_limits(case: Case, system: System, plan: Flags) -> Iterator[str]:
    """Name the first year in which each limit is broken."""
    years = case.years
    for company in case.companies:
        own = tuple(candidate for candidate in case.candidates if candidate.owner == company.name)
        stands = plan[[system.candidate_index[candidate.name] for candidate in own]]
        if company.budget is not None:
            carried = InvestmentCosts(own, case.costs, system.horizon).carried(stands).sum(axis=0)
            for year in np.flatnonzero(carried > company.budget * (1 + _ROUNDING))[:1]:
                cost, budget = money_apart([carried[year], company.budget], case.currency)
                yield f"{company.name}'s investments cost {cost} in year {years[year]}, on a budget of {budget}."
        if company.max_builds_per_year is not None:
            builds = entries(stands).sum(axis=0)
            for year in np.flatnonzero(builds > company.max_builds_per_year * system.horizon.span)[:1]:
                built, most = counted(builds[year], "candidate"), company.max_builds_per_year
                yield f"{company.name} builds {built} in year {years[year]}, and its max_builds_per_year is {most}."
