"""The market as a Mesa model."""

from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import mesa

from ...agents.behaviour import Behaviour
from ...agents.firm import Firm
from ...agents.kinds import kind_of
from ...agents.portfolio import Portfolio
from ...iso.coordination.negotiation import NoSecurePlan, SearchFailed
from ...iso.messages import Message
from ...iso.operator import Iso
from ...iso.rules import Disclosure, MarketRules
from ...network import Case, InputError, load_case
from ...network.arrays import Flags
from ...network.grid import Grid
from ...network.horizon import Horizon
from ..results.accounts import Accounts
from ..results.market_result import market_result
from ..results.result import Result
from ..results.wording import counted
from ..settings import CaseOptions, Settings, Stopping
from .history import FirmView, Tick
from .post import Post
from .scheduler import Stop, verdict
from .shaping import shape_case


class Market(mesa.Model):
    """`step()` is one tick, `step_round()` one exchange of signals and proposals, and `run()` goes to the end."""

    def __init__(
        self, case: str | Path | Case, settings: Settings | Mapping[str, Any] | None = None, **overrides: Any
    ) -> None:
        self.settings = Settings.of(settings, overrides)
        super().__init__(rng=self.settings.seed)
        self.case = load_case(case)
        self.studied_case = shape_case(self.case, self.settings)
        horizon = Horizon.of(self.studied_case)
        portfolios = [Portfolio.of(self.studied_case, horizon, owner) for owner in self.studied_case.owners]
        self.firms = {p.company.name: self._found(p) for p in portfolios if p.assets}
        self.iso = Iso(self, Grid.of(self.studied_case, horizon), *self._iso_settings())
        getattr(mesa.Agent, "_ids", {}).pop(self, None)  # Mesa 3.3 would keep every model alive through this
        self.post = Post([self.iso, *self.firms.values()], self.settings.log_size)
        self.post.deliver(self.firms.values())
        self.iso.register_firms()
        self.accounts = Accounts(self.studied_case, self.iso.system)
        self.history: list[Tick] = []
        self.stop: Stop | None = None
        self.closest_plan: Flags | None = None  # the best insecure plan, if a tick found no secure one
        self.settings_after: dict[int, Settings] = {0: self.settings}  # tick → the settings from then on

    @property
    def tick(self) -> int:
        """How many ticks are complete."""
        return len(self.history)

    @property
    def status(self) -> str:
        return self.stop.status if self.stop else "running"

    @property
    def log(self) -> deque[Message]:
        """The latest `log_size` messages, oldest first."""
        return self.post.log

    def step(self) -> None:
        """Finish the current tick, or do a whole one. A market that has stopped stays as it is."""
        self.step_round()
        while self.iso.in_tick:
            self.step_round()

    def step_round(self) -> None:
        if self.stop:
            return
        if not self.iso.in_tick:
            self.iso.open_tick()
        self.post.deliver([self.iso])
        for firm in self.firms.values():
            firm.step()
        self.post.deliver(self.firms.values())
        try:
            self.iso.step()
        except (NoSecurePlan, SearchFailed) as failure:
            self.closest_plan = failure.closest
            proved = isinstance(failure, NoSecurePlan)
            self._halt(Stop("infeasible", None) if proved else Stop("search_failed", self.tick or None))
        if len(self.iso.ticks) > self.tick:
            self._observe()

    def run(self, on_round: Callable[["Market"], None] | None = None) -> Result:
        """Step until the scheduler stops, calling `on_round` after every round."""
        while not self.stop:
            self.step_round()
            if on_round:
                on_round(self)
        return self.result()

    def result(self, tick: int | None = None) -> Result:
        """Return the result so far, or as it stood after an earlier tick."""
        if tick is not None:
            self._check_tick(tick)
        return market_result(self, self.tick if tick is None else tick, latest=tick is None)

    def view(self, firm: str) -> FirmView:
        """Return a firm as it stands now, which may be in the middle of a tick."""
        tick = self.iso.rounds[-1].tick if self.iso.rounds else 0
        return FirmView.of(self.firms[firm], self.post.latest(firm, tick))

    def rewind(self, tick: int) -> "Market":
        """Return a new market as this one stood after `tick`. It replays from the start, so it is exact."""
        self._check_tick(tick)
        market = Market(self.case, self.settings_after[0])
        while market.tick < tick:
            if market.tick and market.tick in self.settings_after:
                market._adopt(self.settings_after[market.tick])
            if market.stop:
                raise InputError(f"The replay stopped before tick {tick}: a plug-in does not repeat its choices.")
            market.step()
        return market

    def branch(self, tick: int | None = None, changes: Mapping[str, Any] | None = None, **more: Any) -> "Market":
        """Return a new market that goes on from `tick` (the latest by default) under changed settings."""
        tick = self.tick if tick is None else tick
        self._check_tick(tick)
        before = self.settings_at(tick)
        settings = Settings.of(before, changes, more)
        if tick == 0:
            return Market(self.case, settings)
        if shape_case(self.case, settings) != self.studied_case:
            changed = [
                name for name in (*CaseOptions.model_fields, "seed") if getattr(settings, name) != getattr(before, name)
            ]
            raise InputError(f"Setting {changed[0]!r} changes the case itself, so it can be changed only at tick 0.")
        if any(type(firm) is not self._class_of(firm.portfolio, settings) for firm in self.firms.values()):
            raise InputError("Setting 'firm_class' replaces a firm, so it can be changed only at tick 0.")
        market = self.rewind(tick)
        if settings != before:
            market._adopt(settings)
        return market

    def settings_at(self, tick: int) -> Settings:
        """Return the settings under which a tick ran."""
        return self.settings_after[max(start for start in self.settings_after if start < max(tick, 1))]

    def __repr__(self) -> str:
        cost = f", social cost ${self.history[-1].social_cost:,.0f}" if self.history else ""
        where = f" and {counted(self.iso.rounds[-1].round, 'round')}" if self.iso.in_tick else ""
        return f"<Market {self.case.name!r}: {self.status} after {counted(self.tick, 'tick')}{where}{cost}>"

    def _repr_html_(self) -> str:
        from ..interactive.notebook import market_html

        return market_html(self)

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

    def _observe(self) -> None:
        record = self.iso.ticks[-1]
        costs = self.accounts.costs(record.award.plan, record.outcome, self.iso.known.auction.lost_load_price)
        views = {name: self.view(name) for name in self.firms}
        self.history.append(Tick(record, self.iso.known, views, costs.operating, costs.investment, costs.social))
        lag = max((self.settings.group(Disclosure, name).price_lag for name in self.firms), default=0)
        if stop := verdict(self.history, self.settings.group(Stopping), lag, since=max(self.settings_after)):
            self._halt(stop)

    def _halt(self, stop: Stop) -> None:
        self.stop, self.running = stop, False

    def _check_tick(self, tick: int) -> None:
        if not 0 <= tick <= self.tick:
            raise InputError(f"There is no tick {tick}: this market has ticks 0 to {self.tick}.")
