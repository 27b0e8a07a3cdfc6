"""Regret: the most that a firm could gain by moving one candidate's entry, with the auction cleared again."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...iso.auction import Auction, Outcome
from ...iso.mechanisms.contract import checked_payments
from ...iso.mechanisms.dialogue import Award
from ...iso.mechanisms.interface import Mechanism
from ...iso.records import TickRecord
from ...network.arrays import Flags, Floats
from ...network.deadline import OutOfTime, check_time
from ...network.errors import explained
from ...network.progress import tracked
from ...network.system import System
from .accounts import Accounts
from .firm_view import FirmView

_CHEAP = 50  # about this many periods cleared


class Move(NamedTuple):
    gain: float = 0.0  # expected present $
    candidate: str = ""
    year: int = 0  # its new entry, or 0 for not building it. For an incumbent, its first year shut, or 0 for none


class Unmeasurable(Exception):
    """The message says why."""


def is_cheap(system: System) -> bool:
    return len(system.candidates) * len(system.horizon) * max(1.0, system.bus_count / 30) <= _CHEAP


def regrets(accounts: Accounts, auction: Auction, record: TickRecord, views: Mapping[str, FirmView]) -> dict[str, Move]:
    """Return each firm's best move. It counts what the move does to all its assets, and need not be secure."""
    system, horizon, award, mechanism = (
        accounts.system,
        accounts.system.horizon,
        record.award,
        deepcopy(record.mechanism),
    )
    before, moves = accounts.ledger(award.plan, record.paid, record.outcome), dict.fromkeys(views, Move())
    owned = {firm: accounts.owned_by(firm) for firm in views}
    tries = [(firm, *move) for firm, view in views.items() for move in _other_rows(system, record, view)]
    for firm, candidate, row in tracked(tries, "measuring regret"):
        check_time()
        own, plan = owned[firm], award.plan.copy()
        plan[candidate] = row
        if (outcome := award.clear(auction, plan)) is None:  # not even shedding load balances the grid
            continue
        paid = _payments(mechanism, system, replace(award, plan=plan), outcome)
        change = (accounts.ledger(plan, paid, outcome).profit - before.profit)[:, own].sum(axis=1)
        rounding = 1e-9 * float(np.abs(before.market_revenue[:, own]).sum() + before.investment_cost[:, own].sum())
        if (gain := float(horizon.probability @ change @ horizon.discount)) > moves[firm].gain + rounding:
            decided = system.lives.decided_in(system.lives.entry_of(plan))[candidate]
            moves[firm] = Move(gain, system.candidates[candidate].name, (*horizon.years, 0)[decided])
    return moves


def _payments(mechanism: Mechanism, system: System, award: Award, outcome: Outcome) -> Floats:
    if type(mechanism).payments is Mechanism.payments:
        return checked_payments(mechanism, system, award, outcome)
    try:
        with np.errstate(all="ignore"):
            return checked_payments(mechanism, system, award, outcome)
    except OutOfTime:
        raise
    except Exception as error:  # a user's own rule need only work for the plans that it awards
        name = type(mechanism).__name__
        raise Unmeasurable(
            f"Regret is not measured: {name}.payments fails on another plan. {explained(error)}"
        ) from error


def _other_rows(system: System, record: TickRecord, view: FirmView) -> Iterator[tuple[int, Flags]]:
    """Yield each move that keeps to the firm's limits and to the sites. One module stands for those that are alike."""
    award, own = record.award, [system.candidate_index[asset.name] for asset in view.portfolio.candidates]
    tried = set()
    for candidate, may_enter in zip(own, view.limits.may_enter, strict=True):
        is_withheld = award.standby and award.standby.withheld[candidate].tobytes()
        row = award.plan[candidate]
        if (
            traits := (system.first_module[candidate], is_withheld, row.tobytes(), award.signals[candidate].tobytes())
        ) in tried:
            continue
        tried.add(traits)
        for entry in np.flatnonzero([*may_enter, True])[::-1]:
            plan = award.plan.copy()
            plan[candidate] = system.lives.rows[entry, candidate]
            if (plan[candidate] != row).any() and system.allows(plan) and not view.limits.broken_by(plan[own]):
                yield candidate, system.lives.rows[entry, candidate]
