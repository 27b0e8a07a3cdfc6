"""A market frozen at one point, so that it can be shown while the market itself moves on."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ....iso.mechanisms.dialogue import Award
from ....iso.messages import CapacitySignal, Forecast, Menu, PriceSignal, Proposal, WhatIf
from ....iso.records import RoundRecord
from ....network.arrays import Flags, Floats
from ....network.errors import InputError, shown, suggestion
from ...market.history import FirmView
from ...market.model import Market
from ...results.accounts import Accounts
from ...results.money_tables import candidate_table
from ...results.result import Result
from ...results.schema import table
from ...results.signal_tables import cut_table, signal_table
from ...results.status import Status
from ...settings import Settings


@dataclass(frozen=True, eq=False)
class Inbox:
    """What one firm was sent in one tick, and what it answered."""

    view: FirmView
    rows: list[int]  # its candidates' places among the ISO's
    signals: dict[int, CapacitySignal]  # by round: the last, and those that the market's log still holds
    answers: dict[int, Flags]  # by round, [its candidate, year]
    quotes: dict[int, list[WhatIf | Menu]]  # by round, as far as the log holds them

    @property
    def prices(self) -> Forecast | PriceSignal | None:
        return next((message for message in self.view.received if isinstance(message, Forecast | PriceSignal)), None)

    def signal(self, round_number: int | None = None) -> CapacitySignal:
        """Return the capacity signal of a round, by default the last."""
        first, last = min(self.signals), max(self.signals)
        if round_number is not None and round_number not in self.signals:
            raise InputError(f"There is no message from round {round_number}; choose from {first} to {last}.")
        return self.signals[last if round_number is None else round_number]


@dataclass(frozen=True, eq=False)
class Moment:
    result: Result  # as `Market.result` gives it: the last complete tick's plan, prices and money
    standing: Result  # the same, but with the plan, signals and cuts of the round under way
    settings: Settings  # those under which the market goes on
    result_settings: Settings  # those under which the plan of `result` was found
    round: RoundRecord | None  # the latest, while a tick is under way
    shown_tick: int  # the tick that `standing` and the inboxes belong to
    plan_before: dict[str, int]  # that of the tick before it
    firms: tuple[str, ...]
    inboxes: dict[str, Inbox]  # empty before the first round
    accounts: Accounts

    @classmethod
    def of(cls, market: Market, tick: int | None = None) -> "Moment":
        """Freeze a market as it stands, or as it stood after an earlier tick."""
        result, iso, system = market.result(tick), market.iso, market.iso.system
        live, final = tick is None and iso.in_tick, result.summary["final_tick"] or 0
        if live or (result.status != Status.RUNNING and not final):
            number, pool, cuts = market.tick + 1, iso.known.pool, len(iso.known.pool)
            views, answered = {name: market.view(name) for name in market.firms}, iso.proposed
            plan = answered if market.closest_plan is None else market.closest_plan
            multipliers = np.zeros(0)
        elif final:
            past = market.history[final - 1]
            number, pool, cuts, views = final, past.known.pool, past.record.cuts, past.firms
            plan = answered = past.record.award.plan
            multipliers = past.record.award.multipliers
        else:
            first = market.settings_at(1)
            return cls(result, result, first, first, None, 0, {}, tuple(market.firms), {}, market.accounts)

        inboxes = {name: _inbox(market, name, view, answered) for name, view in views.items()}
        frame = cut_table(system, pool.cuts[:cuts], multipliers).assign(violation_mw=pool.violation_mw(plan)[:cuts])
        tables = {"cuts": frame if len(result.scenarios) else frame.drop(columns="scenario")}
        first_years = system.first_years(plan)
        if live:
            tables["plan"] = table("plan", [(c.name, first_years.get(c.name, 0)) for c in system.candidates])
            tables["capacity_signals"] = signal_table(system, plan, _on_offer(inboxes, plan.shape))
        return cls(
            result=result,
            standing=replace(result, summary=result.summary | {"plan": first_years}, tables=result.tables | tables),
            settings=market.settings_at(result.summary["ticks"] + 1),
            result_settings=market.settings_at(final),
            round=iso.rounds[-1] if live else None,
            shown_tick=number,
            plan_before=system.first_years(market.history[number - 2].record.award.plan) if number > 1 else {},
            firms=tuple(market.firms),
            inboxes=inboxes,
            accounts=market.accounts,
        )

    @property
    def tick(self) -> int:
        """How many ticks are complete."""
        return self.result.summary["ticks"]

    def inbox(self, firm: str) -> Inbox | None:
        """Return what a firm was sent, or None before the first round."""
        if firm not in self.firms:
            hint = suggestion(firm, self.firms) or f" The firms are {', '.join(self.firms[:20]) or 'none'}."
            raise InputError(f"There is no firm {shown(firm)}.{hint}")
        return self.inboxes.get(firm)

    def sums(self, firm: str, round_number: int | None = None) -> pd.DataFrame:
        """Return a firm's rows of the `candidates` table, as the signals of one round made them."""
        inbox, shape = self.inboxes[firm], self.accounts.system.plan_shape
        signal = inbox.signal(round_number)
        plan, signals = np.zeros(shape, dtype=bool), np.zeros(shape)
        plan[inbox.rows], signals[inbox.rows] = inbox.answers[signal.round], signal.payment
        return candidate_table(self.accounts, None, plan, Award(plan, signals), {firm: inbox.view}).iloc[inbox.rows]


def _inbox(market: Market, firm: str, view: FirmView, last_answer: Flags) -> Inbox:
    rows = [market.iso.system.candidate_index[candidate.name] for candidate in view.portfolio.candidates]
    last = next(message for message in view.received if isinstance(message, CapacitySignal))
    logged = [m for m in market.log if m.tick == last.tick and firm in (m.sender, m.recipient)]
    signals = {m.round: m for m in logged if isinstance(m, CapacitySignal)} | {last.round: last}
    answers = {last.round: last_answer[rows]} | {m.round: m.plan for m in logged if isinstance(m, Proposal)}
    quotes, unfiled = {}, []
    for message in logged:  # a quote names no round, and comes just before that round's signal
        if isinstance(message, WhatIf | Menu):
            unfiled.append(message)
        elif isinstance(message, CapacitySignal) and unfiled:
            quotes[message.round], unfiled = unfiled, []
    return Inbox(view, rows, signals, answers, quotes)


def _on_offer(inboxes: dict[str, Inbox], shape: tuple[int, ...]) -> Floats:
    """The ISO has already posted its next signals, so those that the firms answered are read from their inboxes."""
    signals = np.zeros(shape)
    for inbox in inboxes.values():
        signals[inbox.rows] = inbox.signal().payment
    return signals
