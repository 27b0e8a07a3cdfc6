"""The ISO's messages, cut down to what each firm may know."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..network.arrays import Floats, Ints, frozen
from ..network.components import Fleet
from ..network.horizon import extrapolate
from ..network.system import System
from ..network.topology import zones
from .auction.estimates import Effect, Estimate
from .auction.quotes import Quotes, merit_order_price, promised_margins
from .mechanisms.dialogue import Offer
from .messages import ISO, CapacitySignal, Forecast, Impact, Menu, Message, PriceSignal, Registration, WhatIf
from .rules import Disclosure, noise_source


@dataclass(frozen=True, eq=False)
class Member:
    """A firm's assets, and where they stand in the ISO's arrays."""

    name: str
    fleet: Fleet
    assets: Ints
    variables: Ints
    candidates: Ints
    units: Ints

    @classmethod
    def of(cls, registration: Registration, system: System) -> "Member":
        fleet = Fleet(registration.assets, system.horizon, system.grid.buses)
        assets = np.array([system.asset_index[asset.name] for asset in fleet.assets], dtype=np.intp)
        candidates = [system.candidate_index[asset.name] for asset in fleet.assets if asset.is_candidate]
        variables, units = system.fleet.variables_of(assets), assets[: len(registration.units)]
        return cls(registration.sender, fleet, assets, variables, np.array(candidates, dtype=np.intp), units)

    def own(self, candidates: Ints) -> tuple[Ints, Ints]:
        """Return where its own are among some of the ISO's candidates, and among all of its own."""
        return np.nonzero(candidates[:, None] == self.candidates)  # pyright: ignore[reportReturnType]

    def what_ifs(self, quote: Estimate | None, effect: Effect | None, tick: int, lasts: bool) -> Iterator[Message]:
        """Yield its own part of the ISO's quotes."""
        address: dict[str, Any] = {"sender": ISO, "recipient": self.name, "tick": tick}
        if quote and len((places := self.own(quote.candidates))[0]):
            columns = places[0] if quote.sold_mw.shape[1] > 1 else [0]
            revenue = None if quote.revenue is None else frozen(quote.revenue[:, columns])
            yield WhatIf(
                **address, candidates=frozen(places[1]), sold_mw=frozen(quote.sold_mw[:, columns]), revenue=revenue
            )
        if effect and len(own := self.own(effect.candidates)[1]):
            margin, sold_mwh = frozen(effect.margin), frozen(effect.sold_mwh[:, self.assets])
            yield Impact(**address, candidates=frozen(own), margin=margin, sold_mwh=sold_mwh, lasts=lasts)

    def round_messages(self, offer: Offer, tick: int, number: int) -> Iterator[Message]:
        """Yield its own part of an offer."""
        address: dict[str, Any] = {"sender": ISO, "recipient": self.name, "tick": tick}
        if offer.estimate or offer.effect:
            yield from self.what_ifs(offer.estimate, offer.effect, tick, lasts=False)
        if offer.bundles and len(own := self.own(offer.bundles.candidates)[1]):
            figures: dict[str, Any] = {name: frozen(figure) for name, figure in vars(offer.bundles).items()}
            figures["candidates"] = frozen(own)
            yield Menu(**address, **figures)
        terms = {"payment": offer.signals, "choices": offer.choices, "contracted": offer.contracted}
        terms["trades"] = offer.trades
        own_terms = {name: frozen(array[self.candidates]) for name, array in terms.items() if array is not None}
        yield CapacitySignal(**address, round=number, **own_terms)


class Broadcaster:
    def __init__(self, system: System, first_tick: int) -> None:
        self._system, self._first_tick = system, first_tick
        self._auctions: deque[tuple[int, Quotes]] = deque()
        # [candidate, year] $/year: what each owner's last message promised, but for noise.
        self.quoted_margin: Floats = np.zeros(system.plan_shape)

    def record(self, tick: int, quotes: Quotes, longest_lag: int) -> None:
        self._auctions.append((tick, quotes))
        while len(self._auctions) > longest_lag + 1:
            self._auctions.popleft()

    def messages(
        self, tick: int, members: Sequence[Member], disclosure: Mapping[str, Disclosure], seed: int
    ) -> Iterator[Message]:
        """Yield the prices that are due to the firms as a tick opens."""
        by_rule = {rule: self._prices(tick, rule) for rule in set(disclosure.values())}  # most firms may know the same
        for member in members:
            may_know = disclosure[member.name]
            address: dict[str, Any] = {"sender": ISO, "recipient": member.name, "tick": tick}
            if (found := by_rule[may_know]) is None:
                continue
            price, by_asset, margin = found
            address |= {name: frozen(figures[:, member.units]) for name, figures in by_asset.items()}
            self.quoted_margin[member.candidates] = margin[member.candidates]
            if tick == self._first_tick:
                yield Forecast(**address, price=frozen(price))
                continue
            price = price[:, member.variables]
            if may_know.price_noise:
                rng = noise_source(seed, tick, member.name)
                for component, _, own in member.fleet:
                    price[:, own] = component.blurred(price[:, own], self._places(may_know), rng, may_know.price_noise)
            yield PriceSignal.of(member.fleet.split(price), **address, auction_tick=tick - 1 - may_know.price_lag)

    def _prices(self, tick: int, may_know: Disclosure) -> tuple[Floats, dict[str, Floats], Floats] | None:
        """Return the forecast or quote, and the other prices, as far as a firm may see; and the margins promised."""
        system, quote_unbuilt = self._system, may_know.flowgate_quotes == "all"
        quotes = dict(self._auctions).get(tick - 1 - may_know.price_lag)
        if tick == self._first_tick:
            given = may_know.initial_price
            price = merit_order_price(system) if given is None else np.full(len(system.horizon), given)
            quote = system.fleet.prices_at(np.broadcast_to(price[:, None], system.load_mw.shape))
        elif quotes is None or may_know.price_detail == "none":
            return None
        elif may_know.price_detail == "nodal":
            price = quote = quotes.nodal(quote_unbuilt, may_know.price_impact)
        else:
            price = quote = quotes.averaged(self._places(may_know), quote_unbuilt)
        seen = system.horizon.periods_within(may_know.foresight_years)
        others, charge, reserve_price = {}, None, None
        if system.policy.applies:
            limit_price = None if quotes is None or quotes.limit_price is None else quotes.limit_price[:seen]
            policy = system.policy.prices(limit_price, slice(seen))
            others, charge = dict(vars(policy)), extrapolate(policy.charge(system.policy.co2), system.horizon)
        if quotes and (paid := quotes.reserve(may_know.price_impact and may_know.price_detail == "nodal")) is not None:
            others["reserve_price"], reserve_price = paid[:seen], extrapolate(paid[:seen], system.horizon)
        promised = promised_margins(system, extrapolate(quote[:seen], system.horizon), charge, reserve_price)
        return price[:seen], others, promised

    def _places(self, may_know: Disclosure) -> Ints:
        """Return the place [bus] whose price each bus is quoted."""
        if may_know.price_detail == "zonal":
            return self._zones
        return np.arange(self._system.bus_count) * (may_know.price_detail == "nodal")

    @cached_property
    def _zones(self) -> Ints:
        return zones(self._system)
