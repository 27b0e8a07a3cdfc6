"""The market as a Mesa model."""

from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

import mesa

from ...agents.behaviour import Behaviour
from ...agents.firm import Firm
from ...agents.kinds import kind_of
from ...agents.portfolio import Portfolio
from ...iso.mechanisms import MarketRules
from ...iso.mechanisms.dialogue import NoAward, NoSecurePlan
from ...iso.messages import Message
from ...iso.operator import Iso
from ...iso.rules import Disclosure
from ...network import Case, InputError, load_case
from ...network.deadline import OutOfTime, check_time
from ...network.errors import SolverError, explained
from ...network.grid import Grid
from ...network.horizon import Horizon
from ..results.accounts import Accounts
from ..results.firm_view import FirmView
from ..results.presenters import presenters
from ..results.result import Result, in_full
from ..results.status import Status
from ..results.verdict import judge
from ..results.wording import counted
from ..settings import CaseOptions, Settings, Stopping
from ..shaping import shape_case
from .collecting import new_collector
from .history import Observed, Stop, Tick
from .mesa_model import OrdinaryModel, seed_from
from .post import Post
from .result import market_result
from .scheduler import verdict


class Market(OrdinaryModel, Observed):
    """`step()` is one tick, `step_round()` one exchange of signals and proposals, and `run()` goes to the end.

    `rng` is Mesa's name for the setting `seed`.
    """

    _start: tuple[Case, Settings] | None = None  # in a rewound market, these take the place of the arguments
    _on_round: Callable[["Market"], None] | None = None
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
        horizon = Horizon.of(self.studied_case)
        portfolios = [Portfolio.of(self.studied_case, horizon, owner) for owner in self.studied_case.owners]
        self.firms = {p.company.name: self._found(p) for p in portfolios if p.assets}
        self.iso = Iso(self, Grid.of(self.studied_case, horizon), *self._iso_settings())
        self.post = Post([self.iso, *self.firms.values()], self.settings.log_size)
        self.post.deliver(self.firms.values())
        self.iso.register_firms()
        self.accounts = Accounts(self.studied_case, self.iso.system)
        self.history, self.stop, self.closest_plan, self.settings_after = [], None, None, {0: self.settings}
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
            market.step()
        return market

    def branch(self, tick: int | None = None, changes: Mapping[str, Any] | None = None, **more: Any) -> Self:
        """Return a new market that goes on from `tick` (the latest by default) under changed settings."""
        tick = self.tick if tick is None else tick
        self._check_tick(tick)
        before = self.settings_at(tick)
        settings = Settings.of(before, changes, more)
        if tick == 0:
            return self._made_again(_start=(self.case, settings))
        if shape_case(self.case, settings) != self.studied_case:
            shaping = (*CaseOptions.model_fields, "line_regime", "seed")
            changed = [name for name in shaping if getattr(settings, name) != getattr(before, name)]
            raise InputError(f"Setting {changed[0]!r} changes the case itself, so it can be changed only at tick 0.")
        if any(type(firm) is not self._class_of(firm.portfolio, settings) for firm in self.firms.values()):
            raise InputError("Setting 'firm_class' replaces a firm, so it can be changed only at tick 0.")
        market = self.rewind(tick)
        if settings != before:
            market._adopt(settings)
        return market

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_on_round": None}  # it belongs to one call of `run`

    def __repr__(self) -> str:
        cost = f", social cost {in_full(self.history[-1].social_cost, self.case.currency)}" if self.history else ""
        where = f" and {counted(self.iso.rounds[-1].round, 'round')}" if self.iso.in_tick else ""
        return f"<Market {self.case.name!r}: {self.status} after {counted(self.tick, 'tick')}{where}{cost}>"

    def _repr_html_(self) -> str:
        return presenters.market_html(self)

    def _found(self, portfolio: Portfolio) -> Firm:
        behaviour = self.settings.group(Behaviour, portfolio.company.name)
        return self._class_of(portfolio, self.settings)(self, portfolio, behaviour)

    @staticmethod
    def _class_of(portfolio: Portfolio, settings: Settings) -> type[Firm]:
        usual, own = kind_of(portfolio), settings.group(Behaviour, portfolio.company.name).firm_class
        if not isinstance(own, type):
            return usual
        if issubclass(own, usual):
            return own
        name = portfolio.company.name
        if "firm_class" in settings.firms.get(name, {}):
            raise InputError(f"Setting 'firm_class': firm {name!r} needs a subclass of {usual.__name__}.")
        return usual  # a class set for the whole market applies to the firms of its kind

    def _iso_settings(self) -> tuple[MarketRules, dict[str, Disclosure]]:
        return self.settings.group(MarketRules), {name: self.settings.group(Disclosure, name) for name in self.firms}

    def _adopt(self, settings: Settings) -> None:
        self.settings = self.settings_after[self.tick] = settings
        self.iso.adopt(*self._iso_settings())
        for name, firm in self.firms.items():
            firm.adopt(settings.group(Behaviour, name))
        self.stop, self.running = None, True

    def _exchange(self) -> None:
        check_time()
        if not self.iso.in_tick:
            self.iso.open_tick()
        self.post.deliver([self.iso])
        for firm in self.firms.values():
            firm.step()
        self.post.deliver(self.firms.values())
        try:
            self.iso.step()
        except NoAward as failure:
            self.closest_plan = self.iso.system.without_rivals(failure.closest)
            proved = isinstance(failure, NoSecurePlan)
            self._halt(Stop(Status.INFEASIBLE, None) if proved else Stop(Status.SEARCH_FAILED, self.tick or None))
        if len(self.iso.ticks) > self.tick:
            self._observe()

    def _observe(self) -> None:
        record, solvers = self.iso.ticks[-1], self.iso.solvers
        if fault := judge(self.studied_case, solvers.security, record.award.plan).fault(as_secure=True):
            raise SolverError(f"The plan of tick {record.tick} fails its final check. {fault}")
        costs = self.accounts.costs(record.award.plan, record.outcome, solvers.auction.lost_load_price)
        views = {name: self.view(name) for name in self.firms}
        self.history.append(
            Tick(
                record,
                solvers,
                self.iso.known,
                views,
                costs.operating,
                costs.investment,
                costs.social,
                costs.carbon_tax,
            )
        )
        lag = max((self.settings.group(Disclosure, name).price_lag for name in self.firms), default=0)
        if stop := verdict(self.history, self.settings.group(Stopping), lag, since=max(self.settings_after)):
            self._halt(stop)

    def _halt(self, stop: Stop) -> None:
        self.stop, self.running, self.iso.in_tick = stop, False, False

    def _check_tick(self, tick: int) -> None:
        if not 0 <= tick <= self.tick:
            raise InputError(f"There is no tick {tick}: this market has ticks 0 to {self.tick}.")
