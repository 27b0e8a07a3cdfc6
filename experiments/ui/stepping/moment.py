"""A market frozen at one point, so that it can be shown while the market itself moves on."""

from dataclasses import astuple, dataclass, field, replace

import numpy as np
import pandas as pd

from ....iso.mechanisms.dialogue import Award
from ....iso.minutes import Transcript
from ....iso.records import RoundRecord
from ....network.arrays import Flags, Floats
from ....network.errors import InputError, shown, suggestion
from ....network.system import System
from ...market.history import Meeting
from ...market.model import Market
from ...market.scheduler import Wait, wait_after
from ...results.accounts import Accounts
from ...results.money_tables import candidate_table, plan_table
from ...results.phrases import counted
from ...results.result import Result
from ...results.schema import table
from ...results.signal_tables import cut_table, signal_table
from ...results.status import Status
from ...settings import Settings
from .inbox import Inbox


@dataclass(frozen=True, eq=False)
class Moment:
    result: Result  # as `Market.result` gives it: the last complete tick's plan, prices and money
    standing: Result  # the same, but with the plan, closures, signals and cuts of the round under way
    settings: Settings  # those under which the market goes on
    result_settings: Settings  # those under which the plan of `result` was found
    firms: tuple[str, ...]  # of the whole run
    meeting: Meeting  # that of `shown_tick`. How it ended is in `result.years`, since the market may have gone on
    year: int | None  # that of the meeting which the market has reached; None under a whole horizon
    round: RoundRecord | None = None  # the latest, while a tick is under way
    shown_tick: int = 0  # the tick that `standing` and the inboxes belong to
    plan_before: dict[str, int] = field(default_factory=dict)  # these two are those of the tick before it
    closures_before: dict[str, int] = field(default_factory=dict)
    inboxes: dict[str, Inbox] = field(default_factory=dict)  # of the firms that have been sent something
    concession: str = ""  # what the ISO gave up in this very round, after which the tick starts again with new firms
    rounds: tuple[RoundRecord, ...] = field(default=(), repr=False)  # these two are of `shown_tick`, so far
    minutes: Transcript | None = None
    wait: Wait | None = None  # between two ticks of a meeting, why it has not converged

    @classmethod
    def of(cls, market: Market, tick: int | None = None) -> "Moment":
        """Freeze a market as it stands, or as it stood after an earlier tick."""
        result, iso, traders = market.result(tick), market.iso, market.studied_case.assets_by_trader()
        live, final = tick is None and market.is_within_tick, result.summary["final_tick"] or 0
        is_open = live or (result.status != Status.RUNNING and not final)
        meeting = market.meetings[-1] if is_open else market.history[final - 1].meeting if final else market.meetings[0]
        start = cls(
            result=result,
            standing=result,
            settings=market.settings_at(result.summary["ticks"] + 1),
            result_settings=market.settings_at(final),
            firms=tuple(name for name in market.studied_case.owners if traders[name]),
            meeting=meeting,
            year=(meeting.year if result.status == Status.RUNNING else market.year) if market.calendar else None,
        )
        concession = _concession(market) if live and len(iso.rounds) in meeting.conceded_after else ""
        if is_open:
            number, system, pool, cuts = market.tick + 1, iso.system, iso.known.pool, len(iso.known.pool)
            views, answered = {name: market.view(name) for name in market.firms}, iso.proposed
            if concession:
                views, answered = {}, system.lives.untouched
            plan = answered if market.closest_plan is None else market.closest_plan
            multipliers, signals = np.zeros(0), None
        elif final:
            past = market.history[final - 1]
            number, system, pool, cuts = final, past.solvers.system, past.known.pool, past.record.cuts
            views, plan, answered = past.firms, past.record.award.plan, past.record.award.plan
            multipliers, signals = past.record.award.multipliers, past.record.award.signals
        else:
            return start

        inboxes = {name: Inbox.of(view, market.log, system, answered) for name, view in views.items()}
        frame = cut_table(system, pool.cuts[:cuts], multipliers).assign(violation_mw=pool.violation_mw(plan)[:cuts])
        tables = {"cuts": frame if meeting.accounts.case.scenarios else frame.drop(columns="scenario")}
        if (signals := _on_offer(inboxes, plan.shape) if live else signals) is not None:
            tables["capacity_signals"] = signal_table(system, plan, signals)
        decided = _decisions(system, plan)
        if book := meeting.book:
            decided = {key: made | decided[key] for key, made in _decisions(book.system, book.plan).items()}
        if live:
            tables["plan"] = _plan_table(book.system if book else system, decided)
        if number > 1:
            before = _decisions((earlier := market.history[number - 2]).system, earlier.plan)
            start = replace(start, plan_before=before["plan"], closures_before=before["closures"])
        goes_on = not is_open and result.status == Status.RUNNING and not _ends_meeting(meeting, result)
        return replace(
            start,
            standing=replace(result, summary=result.summary | decided, tables=result.tables | tables),
            round=iso.rounds[-1] if live else None,
            shown_tick=number,
            inboxes=inboxes,
            concession=concession,
            rounds=tuple(record for record in iso.rounds if record.tick == number),
            minutes=iso.minutes[number].transcript() if number in iso.minutes else None,
            wait=wait_after(market, final) if goes_on else None,
        )

    @property
    def tick(self) -> int:
        """How many ticks are complete."""
        return self.result.summary["ticks"]

    @property
    def accounts(self) -> Accounts:
        """Those of the meeting's own case, in whose terms the messages, signals and cuts are."""
        return self.meeting.accounts

    @property
    def foreseen(self) -> Result:
        """`standing`, with the years, candidates and futures that its signals refer to."""
        if self.year is None:
            return self.standing
        case = self.accounts.case
        futures = table("scenarios", map(astuple, case.scenarios))
        return replace(self.standing, case=case, tables=self.standing.tables | {"scenarios": futures})

    def is_question(self, round_number: int) -> bool:
        """Whether a round of the shown tick only asked what the firms would do."""
        return round_number <= len(self.rounds) and self.rounds[round_number - 1].phase.is_question

    def inbox(self, firm: str) -> Inbox | None:
        """Return what a firm was sent, or None if that is nothing."""
        if firm not in self.firms:
            hint = suggestion(firm, self.firms) or f" The firms are {', '.join(self.firms[:20]) or 'none'}."
            raise InputError(f"There is no firm {shown(firm)}.{hint}")
        return self.inboxes.get(firm)

    def sums(self, firm: str, round_number: int | None = None) -> pd.DataFrame:
        """Return a firm's rows of the `candidates` table, in its own order, as the signals of one round made them."""
        inbox, shape = self.inboxes[firm], self.accounts.system.plan_shape
        signal = inbox.signal(round_number)
        plan, signals = np.zeros(shape, dtype=bool), np.zeros(shape)
        plan[inbox.rows], signals[inbox.rows] = inbox.answers[signal.round], signal.payment
        sums = candidate_table(self.accounts, None, plan, Award(plan, signals), {firm: inbox.view}).set_index("name")
        return sums.loc[[asset.name for asset in inbox.view.portfolio.candidates if asset.is_candidate]].reset_index()


def _ends_meeting(meeting: Meeting, result: Result) -> bool:
    return meeting.last_tick == result.summary["ticks"]


def _decisions(system: System, plan: Flags) -> dict[str, dict[str, int]]:
    """Return a plan as a result's summary holds it."""
    return {"plan": system.first_years(plan), "closures": system.closures(plan)}


def _plan_table(system: System, decided: dict[str, dict[str, int]]) -> pd.DataFrame:
    return plan_table(system, system.plan_from(decided["plan"] | decided["closures"]))


def _concession(market: Market) -> str:
    system = market.iso.system
    lost_mw = np.abs(market.meetings[-1].load_mw - system.load_mw).sum(axis=1).max()
    waived = counted(len({name for _, name in system.grid.waived}), "outage")
    parts = [
        f"stops planning for {waived} in some years" * bool(system.grid.waived),
        f"gives up on as much as {lost_mw:,.4g} MW of load" * bool(lost_mw),
    ]
    return " and ".join(filter(None, parts)) or "finds nothing to give up"


def _on_offer(inboxes: dict[str, Inbox], shape: tuple[int, ...]) -> Floats:
    """The ISO has already posted its next signals, so those that the firms answered are read from their inboxes."""
    signals = np.zeros(shape)
    for inbox in inboxes.values():
        signals[inbox.rows] = inbox.signal().payment
    return signals
