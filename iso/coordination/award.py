"""Which offers the clock auction accepts.

Asks are quoted one project at a time, so accepting all that look good would overbuild. The ISO instead changes
the standing plan a move at a time, and keeps a move only if its own auction confirms that it pays.
"""

import numpy as np

from ...network.arrays import Flags
from .appraisal import Appraisal
from .limits import firms_accept
from .negotiation import Dialogue, Knowledge
from .trials import Trials

_PACKAGE_ATTEMPTS = 30
_MIP_WORK_PER_PERIOD = 1000  # takes about as long as clearing a period
_SMALL_GRID_BUSES = 30


class AwardSearch:
    def __init__(self, known: Knowledge, appraisal: Appraisal, plan: Flags) -> None:
        self._known, self._appraisal = known, appraisal
        self._trials = Trials(known, appraisal)
        self.plan = plan

    def improve(self) -> Dialogue[None]:
        """Make the simplest kind of move that helps: one offer at a time, a package, or a what-if."""
        for moves in (self._singles, self._package, self._what_ifs):
            before = self.plan
            yield from moves()
            if self.plan is not before:
                return

    def _singles(self) -> Dialogue[None]:
        """Revise one candidate's entry year at a time, the most promising first."""
        for candidate in self._trials.worth_moving(self.plan):
            for _ in self._appraisal.rows:  # a move that fails leaves a cut or a refusal, so the next try differs
                revised = self._appraisal.best_entry(self.plan, candidate)
                if revised is None or (yield from self._adopt(revised)):
                    break

    def _package(self) -> Dialogue[None]:
        """Replace the assets that security needs by the cheapest set that would do, in one move."""
        from .selection import Selection

        selection = Selection(self._known, np.where(self._appraisal.barred, np.inf, self._appraisal.ask), gap=1e-4)
        for _ in range(_PACKAGE_ATTEMPTS):
            plan = selection.secure_plan(self._known.rules.search_effort * _MIP_WORK_PER_PERIOD)
            if plan is None or (plan == self.plan).all():
                return
            if (yield from firms_accept(self._known, plan)):
                if (settled := self._trials.settled(plan)) is not None and (yield from self._adopt(settled)):
                    return
                yield from self._adopt(plan)
                return

    def _what_ifs(self) -> Dialogue[None]:
        """Force one candidate in or out, and let the others adjust: swaps, and lines that help only in series.

        On a larger grid one project is a smaller share of the cost, and gets less of the effort.
        """
        appraisal, system = self._appraisal, self._known.system
        effort = self._known.rules.search_effort * min(1.0, _SMALL_GRID_BUSES / system.bus_count) ** 2
        limit = appraisal.work + effort
        for candidate, row in self._trials.what_ifs(self.plan):
            for _ in range(3):  # each refusal changes the trial
                if appraisal.work >= limit:
                    return
                refusals = len(self._known.refusals)
                if (trial := self._trials.forcing(self.plan, candidate, row)) is not None:
                    yield from self._adopt(trial)
                if refusals == len(self._known.refusals):
                    break

    def _adopt(self, plan: Flags) -> Dialogue[bool]:
        """Make a plan the standing one if it costs less, is secure, and is within its owners' limits."""
        known = self._known
        if self._appraisal.change(self.plan, plan) >= 0:
            return False
        if cuts := known.security.cuts(plan):
            known.pool.add(cuts)
            self._appraisal.pool.add(cuts)
            return False
        if known.is_refused(plan) or not (yield from firms_accept(known, plan)):
            return False
        self.plan = plan
        return True
