"""Which offers the clock auction accepts.

Asks are quoted one project at a time, so accepting all that look good would overbuild. The ISO instead changes
the standing plan a move at a time, and keeps a move only if its own auction confirms that it pays.
"""

import numpy as np

from ....network.arrays import Flags, Floats
from ....network.progress import tracked, under_way
from ..dialogue import Dialogue
from ..interface import Briefing
from ..search.appraisal import Appraisal, Asks
from ..search.limits import firms_accept
from ..search.persuasion import cheapest_plan
from ..search.trials import Trials

_GREEDY_ATTEMPTS = 30
_PACKAGE_ATTEMPTS = 30
_GAP, _CLOSE_GAP = 1e-4, 1e-6
_MIP_WORK_PER_PERIOD = 1000  # takes about as long as clearing a period
_SMALL_GRID_BUSES = 30
_OVERHAUL_BUSES = 400  # over all periods


def secured(briefing: Briefing, asks: Asks, claims: Floats, start: Flags) -> Dialogue[Flags | None]:
    """Buy a plan for security alone: greedily if that works, or else by the ISO's MIP, which cannot miss."""
    if (plan := (yield from greedily_secured(briefing, asks, claims, start))) is not None:
        return plan
    known = briefing.known
    weight = np.maximum(asks.taken, 0.0) + 1e-4 * known.yearly_scale()[:, None] * (asks.taken <= 0)
    weight = np.where(start & np.isinf(weight), 0.0, weight) * known.system.horizon.discount
    return (yield from cheapest_plan(briefing.solvers, known, briefing.effort, weight, gap=0.05))


def greedily_secured(briefing: Briefing, asks: Asks, claims: Floats, start: Flags) -> Dialogue[Flags | None]:
    solvers, known = briefing.solvers, briefing.known
    appraisal = Appraisal(solvers.auction, known, asks, claims, start)
    trials = Trials(solvers, known, appraisal)
    for _ in range(_GREEDY_ATTEMPTS):
        plan = trials.repaired(start)
        known.pool.add(appraisal.pool.cuts)
        if plan is None or (yield from firms_accept(known, plan)):
            return plan
    return None


class AwardSearch:
    def __init__(self, briefing: Briefing, appraisal: Appraisal, plan: Flags, search_effort: int) -> None:
        self._solvers, self._known, self._effort = briefing.solvers, briefing.known, briefing.effort
        self._appraisal, self._trials = appraisal, Trials(self._solvers, self._known, appraisal)
        self._search_effort, self._mip_work = search_effort, search_effort * _MIP_WORK_PER_PERIOD
        self.plan, self._gap = plan, _GAP

    def finish(self) -> Dialogue[None]:
        """Improve the plan until no move helps. Prices may be worked out from its cost, so MIPs are solved closely."""
        before, self._gap = None, _CLOSE_GAP
        while before is None or (self.plan != before).any():
            before = self.plan
            yield from self.improve()

    def improve(self) -> Dialogue[None]:
        """Make the simplest kind of move that helps: one offer at a time, a package, a what-if, or an overhaul.

        Small modules of two rows can take each other's place in many tiny steps, which a what-if takes at once.
        """
        for moves in (self._singles, self._package, self._what_ifs, self._overhaul):
            before = self.plan
            yield from moves()
            if self.plan is not before:
                if moves == self._singles and self._known.system.has_modules:
                    yield from self._what_ifs()
                break
        yield from self._renumber()

    def _renumber(self) -> Dialogue[None]:
        plan = self._known.system.lives.in_order(self.plan, self._known.system.first_module)
        if (plan == self.plan).all() or (self._appraisal.barred & plan).any() or self._solvers.security.cuts(plan):
            return
        if (yield from firms_accept(self._known, plan)):
            self.plan = plan

    def _singles(self) -> Dialogue[None]:
        """Revise one candidate's entry year at a time, the most promising first."""
        before = None
        while before is None or (self.plan is not before and self._known.system.has_modules):  # only some have moved
            before = self.plan
            for candidate in tracked(self._trials.worth_moving(self.plan), "revising the plan"):
                # A move that fails leaves a cut or a refusal, so the next try differs.
                for _ in range(self.plan.shape[1] + 1):
                    revised = self._appraisal.best_entry(self.plan, candidate)
                    if revised is None or (yield from self._adopt(revised)):
                        break

    def _package(self) -> Dialogue[None]:
        """Replace the assets that security needs by the cheapest set that would do, in one move."""
        ask = self._appraisal.ask
        effort = 1 if (ask < 0).any() else 10  # where no project pays its way, this is the whole problem
        yield from self._select(ask, with_fuel=False, work_limit=effort * self._mip_work)

    def _overhaul(self) -> Dialogue[None]:
        """Weigh all claims against fuel at once. Only a small case, where one project matters most, can afford it."""
        system = self._known.system
        if system.output_bid.any() and system.bus_count * len(system.horizon) <= _OVERHAUL_BUSES:
            work_limit = self._effort.work + self._mip_work
            yield from self._select(self._appraisal.claim, with_fuel=True, work_limit=work_limit)

    def _select(self, weight: Floats, with_fuel: bool, work_limit: int) -> Dialogue[None]:
        from ..search.selection import Selection

        weight = np.where(self._appraisal.barred, np.inf, weight)
        selection = Selection(self._solvers, self._known, self._effort, weight, self._gap, with_fuel)
        for _ in range(_PACKAGE_ATTEMPTS):
            plan = selection.secure_plan(work_limit)
            if plan is None or (plan == self.plan).all():
                return
            if (yield from firms_accept(self._known, plan)):
                if (settled := self._trials.settled(plan)) is not None and (yield from self._adopt(settled)):
                    return
                yield from self._adopt(plan)
                return

    def _what_ifs(self) -> Dialogue[None]:
        """Force a route of new lines in, or one candidate in or out, and let the others adjust.

        On a larger grid one project is a smaller share of the cost, and gets less of the effort.
        """
        appraisal, system = self._appraisal, self._known.system
        effort = self._search_effort * min(1.0, _SMALL_GRID_BUSES / system.bus_count) ** 2
        start, tries = appraisal.work, self._trials.what_ifs(self.plan)
        with under_way("trying what-ifs") as reach:
            for done, (held, entry) in enumerate(tries, 1):
                for _ in range(3):  # each refusal changes the trial
                    if appraisal.work >= start + effort:
                        return
                    refusals = len(self._known.refusals)
                    yield from self._force(held, entry)
                    if refusals == len(self._known.refusals):
                        break
                reach(max(done / len(tries), (appraisal.work - start) / effort))

    def _force(self, held: list[int], entry: int) -> Dialogue[None]:
        """What works for one module is tried on twice as many of its row, and so on."""
        twins = self._appraisal.twins(self.plan, held[0]) if len(held) == 1 else []
        while held and (trial := self._trials.forcing(self.plan, held, entry)) is not None:
            if not (yield from self._adopt(trial)):
                return
            held, twins = twins[: 2 * len(held)], twins[2 * len(held) :]

    def _adopt(self, plan: Flags) -> Dialogue[bool]:
        """Make a plan the standing one if it costs less, is secure, and is within its owners' limits."""
        known = self._known
        if self._appraisal.change(self.plan, plan) >= 0:
            return False
        if cuts := self._solvers.security.cuts(plan):
            known.pool.add(cuts)
            self._appraisal.pool.add(cuts)
            return False
        if known.rules_out(plan) or not (yield from firms_accept(known, plan)):
            return False
        self.plan = plan
        return True
