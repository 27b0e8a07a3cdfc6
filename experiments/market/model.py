"""The market as a Mesa model."""

from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

import mesa

from ...agents.behaviour import Behaviour
from ...agents.firm import Firm
from ...agents.portfolio import Portfolio
from ...agents.questions import Answer, Question
from ...iso.mechanisms import MarketRules
from ...iso.mechanisms.dialogue import NoAward, NoSecurePlan
from ...iso.messages import Message
from ...iso.operator import Iso
from ...iso.rules import Disclosure
from ...network import Case, InputError, load_case
from ...network.arrays import Flags
from ...network.deadline import OutOfTime, check_time
from ...network.errors import explained
from ...network.grid import Grid
from ...network.horizon import Horizon
from ..results.accounts import Accounts
from ..results.firm_view import FirmView
from ..results.presenters import presenters
from ..results.result import Result, in_full
from ..results.status import Status
from ..results.wording import counted
from ..settings import Settings, Stopping
from ..shaping import check_firm, check_same_case, shape_case, stated_case
from .collecting import new_collector
from .firm_classes import FirmClasses
from .history import Meeting, Observed, Stop, observed
from .mesa_model import OrdinaryModel, seed_from
from .post import Post
from .result import market_result
from .rolling.book import Book
from .rolling.calendar import Calendar
from .rolling.concessions import MOST_CONCESSIONS, conceded
from .scheduler import longest_lag, overall, verdict


class Market(OrdinaryModel, Observed):
    """`step()` is one tick, `step_round()` one exchange of signals and proposals, and `run()` goes to the end.

    Under `horizon="rolling"`, `step_year()` is one year's meeting, and `firms` and `iso` are those of the latest.
    `rng` is Mesa's name for the setting `seed`.
    """

    _start: tuple[Case, Settings] | None = None  # in a rewound market, these take the place of the arguments
    _on_round: Callable[["Market"], None] | None = None
    _script: Mapping[tuple[int, str], Answer] = {}  # the answers to give again, in a replay
    datacollector: mesa.DataCollector

    def __init__(
        self,
        case: str | Path | Case,
        settings: Settings | Mapping[str, Any] | None = None,
        *,
        rng: Any = None,
        **overrides: Any,
    ) -> None:
        if rng is not None and "seed" in overrides:
            raise InputError("Give either rng or seed, not both.")
        if self._start:
            self.case, self.settings = self._start
        else:
            self.settings = Settings.of(settings, overrides, {} if rng is None else {"seed": seed_from(rng)})
            self.case = load_case(case)
        super().__init__(rng=self.settings.seed)
        self.studied_case = shape_case(self.case, self.settings)
        self.history, self.stop, self.closest_plan, self.settings_after = [], None, None, {0: self.settings}
        self.firms: dict[str, Firm] = {}
        self._classes = FirmClasses(self.studied_case)
        self.meetings, self.calendar, self.post = [], None, Post([], self.settings.log_size)
        self._answers: dict[tuple[int, str], Answer] = {}  # (rounds before, firm) → what was answered for it
        if self.settings.horizon == "rolling":
            self.calendar = Calendar(stated_case(self.case, self.settings), self.studied_case)
        self._convene()
        self._own_collector = new_collector()
        vars(self).setdefault("datacollector", self._own_collector)  # a subclass that sets another collects for it

    @property
    def log(self) -> deque[Message]:
        """The latest `log_size` messages, oldest first."""
        return self.post.log

    def step(self) -> None:
        """Finish the current tick, or do a whole one. A market that has stopped stays as it is."""
        try:
            while not self.stop:
                self.step_round()
                if not self.iso.in_tick:
                    return
        except BaseException:
            self._keep_stepping()
            raise

    def step_year(self) -> None:
        """Finish the current meeting, or hold the next. Under a whole horizon there is only one."""
        self.step()
        while not (self.stop or self.meetings[-1].stop):
            self.step()

    def step_round(self) -> None:
        """Exchange capacity signals and proposals once. A round that is cut short stops the market."""
        if self.stop:
            return
        try:
            self._exchange()
        except BaseException as error:
            self.cut_short(error)
            raise
        if not self.iso.in_tick:
            self._own_collector.collect(self)
        if self._on_round:
            self._on_round(self)

    def question(self, firm: str) -> Question | None:
        """Return what the next round asks of a firm; None if it has no choice to make, or the market has stopped."""
        check_firm(firm, self.case)
        if self.stop:
            return None
        try:
            self._open_round()
        except BaseException as error:
            self.cut_short(error)
            raise
        return self.firms[firm].question() if firm in self.firms else None

    def answer(self, firm: str, answer: Answer) -> None:
        """Answer that question in place of the firm's own MIP. The next `step_round` sends it."""
        if (question := self.question(firm)) is None:
            raise InputError(f"Firm {firm!r} has nothing to decide in this round.")
        self.firms[firm].overrule(question.plan_of(answer))
        self._answers[len(self.iso.rounds), firm] = dict(answer)

    def run(self, on_round: Callable[["Market"], None] | None = None, *, regret: bool = False) -> Result:
        """Step until the market stops, calling `on_round` after every round."""
        self._on_round = on_round
        try:
            while self.running and not self.stop:
                self.step()
        finally:
            self._on_round = None
        return self.result(regret=True) if regret else self.result()  # a subclass's own may not take it

    def cut_short(self, cause: BaseException) -> None:
        """Stop with the ticks that are complete, unless the market has stopped already."""
        if self.stop:
            return
        if isinstance(cause, KeyboardInterrupt | OutOfTime):
            self._halt(
                Stop(Status.TIME_LIMIT if isinstance(cause, OutOfTime) else Status.INTERRUPTED, self.tick or None)
            )
        else:
            self._halt(Stop(Status.FAILED, self.tick or None, error=explained(cause)))

    def result(self, tick: int | None = None, *, regret: bool = False) -> Result:
        """Return the result so far, or as it stood after an earlier tick. `regret` measures it even if dear."""
        if tick is not None:
            self._check_tick(tick)
        return market_result(self, self.tick if tick is None else tick, latest=tick is None, with_regret=regret)

    def view(self, firm: str) -> FirmView:
        """Return a firm as it stands now, which may be in the middle of a tick."""
        tick = self.iso.rounds[-1].tick if self.iso.rounds else 0
        return FirmView.of(self.firms[firm], self.post.latest(firm, tick))

    def rewind(self, tick: int) -> Self:
        """Return a new market as this one stood after `tick`. It replays from the start, so it is exact."""
        self._check_tick(tick)
        market = self._made_again(_start=(self.case, self.settings_after[0]))
        while market.tick < tick:
            if market.tick and market.tick in self.settings_after:
                market._adopt(self.settings_after[market.tick])
            if market.stop:
                raise InputError(f"The replay stopped before tick {tick}: a plug-in does not repeat its choices.")
            market._script = self._answers
            market.step()
        market._script = {}
        return market

    def branch(self, tick: int | None = None, changes: Mapping[str, Any] | None = None, **more: Any) -> Self:
        """Return a new market that goes on from `tick` (the latest by default) under changed settings."""
        tick = self.tick if tick is None else tick
        self._check_tick(tick)
        before = self.settings_at(tick)
        settings = Settings.of(before, changes, more)
        if tick == 0:
            return self._made_again(_start=(self.case, settings))
        check_same_case(self.case, before, settings)
        if any(self._classes.of(name, settings) is not self._classes.of(name, before) for name in self._classes.names):
            raise InputError("Setting 'firm_class' replaces a firm, so it can be changed only at tick 0.")
        market = self.rewind(tick)
        if settings != before:
            market._adopt(settings)
        return market

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_on_round": None}  # it belongs to one call of `run`

    def __repr__(self) -> str:
        cost = f", social cost {in_full(self.history[-1].social_cost, self.case.currency)}" if self.history else ""
        where = f" and {counted(self.iso.rounds[-1].round, 'round')}" if self.is_within_tick else ""
        return f"<Market {self.case.name!r}: {self.status} after {counted(self.tick, 'tick')}{where}{cost}>"

    def _repr_html_(self) -> str:
        return presenters.market_html(self)

    def _convene(self) -> None:
        """Open the next meeting. Its firms are made afresh, from what they own by now and what is foreseen."""
        case, book = self.studied_case, None
        if self.calendar:
            book = self._committed() if self.meetings else Book(self.calendar.accounts)
            case, grid = self.calendar.agenda(len(self.meetings), book, self.settings)
        else:
            grid = Grid.of(case, Horizon.of(case))
        self._seat(case, grid)
        self.meetings.append(Meeting(Accounts(case, self.iso.system), grid.load_mw, self.tick, book))

    def _seat(self, case: Case, grid: Grid) -> None:
        for firm in self.firms.values():
            firm.remove()
        portfolios = [Portfolio.of(case, grid.horizon, owner) for owner in case.owners]
        self.firms = {p.company.name: self._found(p) for p in portfolios if p.assets}
        if not self.meetings:
            self.iso = Iso(self, self.settings.group(MarketRules))
        self.post.admit([self.iso, *self.firms.values()])
        self.post.deliver(self.firms.values())
        self.iso.convene(grid, self._iso_settings()[1])

    def _committed(self) -> Book:
        """Return the book as the latest meeting has left it."""
        meeting = self.meetings[-1]
        assert meeting.book and meeting.stop and meeting.stop.final_tick
        final = self.history[meeting.stop.final_tick - 1]
        return meeting.book.after(final.solvers.system, final.record, final.firms, everything=False)

    def _found(self, portfolio: Portfolio) -> Firm:
        name = portfolio.company.name
        return self._classes.of(name, self.settings)(self, portfolio, self.settings.group(Behaviour, name))

    def _iso_settings(self) -> tuple[MarketRules, dict[str, Disclosure]]:
        return self.settings.group(MarketRules), {name: self.settings.group(Disclosure, name) for name in self.firms}

    def _adopt(self, settings: Settings) -> None:
        self.settings = self.settings_after[self.tick] = settings
        self.iso.adopt(*self._iso_settings())
        for name, firm in self.firms.items():
            firm.adopt(settings.group(Behaviour, name))
        self.post.deliver(self.firms.values())
        self.stop, self.running = None, True
        if (meeting := self.meetings[-1]).is_last:  # an earlier one has made its commitments
            meeting.stop = meeting.last_tick = None

    def _open_round(self) -> None:
        """Bring the firms the round's messages, unless they have them already."""
        if not self.iso.in_tick:
            if self.meetings[-1].stop:
                self._convene()
            self.iso.open_tick()
        self.post.deliver([self.iso])

    def _exchange(self) -> None:
        check_time()
        self._open_round()
        for name, firm in self.firms.items():
            if self._script and (answer := self._script.get((len(self.iso.rounds), name))) is not None:
                self.answer(name, answer)
            firm.step()
        self.post.deliver(self.firms.values())
        try:
            self.iso.step()
        except NoAward as failure:
            self._fall_short(self.iso.system.without_rivals(failure.closest), isinstance(failure, NoSecurePlan))
        if len(self.iso.ticks) > self.tick:
            self._observe()

    def _fall_short(self, closest: Flags, is_proved: bool) -> None:
        """A rolling market asks for less, and starts the tick again. Any other stops."""
        meeting = self.meetings[-1]
        if is_proved and self.calendar and len(meeting.conceded_after) < MOST_CONCESSIONS:
            meeting.conceded_after += (len(self.iso.rounds),)
            self._seat(self.accounts.case, conceded(self.iso.solvers.security, closest))
            self.iso.open_tick()
            return
        self.closest_plan, has_none = closest, is_proved and not (self.calendar and self.tick)
        self._halt(Stop(Status.INFEASIBLE, None) if has_none else Stop(Status.SEARCH_FAILED, self.tick or None))

    def _observe(self) -> None:
        meeting, views = self.meetings[-1], {name: self.view(name) for name in self.firms}
        truth = self.calendar.solvers(self.settings) if self.calendar else None
        self.history.append(observed(self.iso, meeting, views, truth))
        lag = longest_lag(self.settings, self.firms)
        if stop := verdict(self.history, self.settings.group(Stopping), lag, since=max(self.settings_after)):
            meeting.stop, meeting.last_tick = stop, self.tick
            if meeting.is_last:
                self._halt(overall(self.meetings))

    def _halt(self, stop: Stop) -> None:
        self.stop, self.running, self.iso.in_tick = stop, False, False

    def _check_tick(self, tick: int) -> None:
        if not 0 <= tick <= self.tick:
            raise InputError(f"There is no tick {tick}: this market has ticks 0 to {self.tick}.")
