"""Price messages, cut down to what each firm may know."""

import zlib
from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..network.arrays import Floats, Ints, frozen
from ..network.horizon import extrapolate
from ..network.system import System
from ..network.topology import zones
from .auction.quotes import Quote, Quotes, flat_quote, merit_order_price
from .messages import ISO, Forecast, Message, PriceSignal, Registration
from .rules import Disclosure


@dataclass(frozen=True, eq=False)
class Member:
    """Where a firm's assets stand in the ISO's arrays."""

    name: str
    units: Ints  # among all units
    lines: Ints  # among the candidate lines
    candidates: Ints  # among the candidates

    @classmethod
    def of(cls, registration: Registration, system: System) -> "Member":
        assets = (*registration.units, *registration.lines)
        candidates = [system.candidate_index[asset.name] for asset in assets if asset.is_candidate]
        lines = [system.candidate_index[line.name] - len(system.candidate_units) for line in registration.lines]
        units = [system.unit_index[unit.name] for unit in registration.units]
        return cls(registration.sender, *(np.array(part, dtype=np.intp) for part in (units, lines, candidates)))


class Broadcaster:
    def __init__(self, system: System) -> None:
        self._system = system
        self._auctions: deque[tuple[int, Quotes]] = deque()
        # [candidate, year] $/year: what each owner's last message promised, but for noise.
        self.quoted_margin: Floats = np.zeros(system.plan_shape)

    def record(self, tick: int, quotes: Quotes, longest_lag: int) -> None:
        self._auctions.append((tick, quotes))
        while len(self._auctions) > longest_lag + 1:
            self._auctions.popleft()

    def message(self, tick: int, member: Member, may_know: Disclosure, seed: int) -> Message | None:
        """Return the prices due to a firm as a tick opens, or None if none are."""
        system = self._system
        seen = int((system.horizon.year < (may_know.foresight_years or np.inf)).sum())
        if tick == 1:
            given = may_know.initial_price
            price = merit_order_price(system) if given is None else np.full(len(system.horizon), given)
            self._note(member, flat_quote(system, price), seen)
            return Forecast(sender=ISO, recipient=member.name, tick=tick, price=frozen(price[:seen]))
        due = tick - 1 - may_know.price_lag
        quotes = dict(self._auctions).get(due)
        if quotes is None or may_know.price_detail == "none":
            return None
        quote = self._quote(quotes, may_know)
        self._note(member, quote, seen)
        energy, flowgate = quote.energy_price[:seen, member.units], quote.flowgate_price[:seen, member.lines]
        if may_know.price_noise:
            # Seeded by firm and tick, so that one firm's settings never change another's errors.
            rng = np.random.default_rng([seed, tick, zlib.crc32(member.name.encode())])
            place = self._places(may_know)[system.unit_bus[member.units]]
            places, unit_place = np.unique(place, return_inverse=True)
            energy = energy * rng.normal(1.0, may_know.price_noise, (seen, len(places)))[:, unit_place]
            flowgate = flowgate * np.maximum(0.0, rng.normal(1.0, may_know.price_noise, flowgate.shape))
        return PriceSignal(
            sender=ISO,
            recipient=member.name,
            tick=tick,
            auction_tick=due,
            energy_price=frozen(energy),
            flowgate_price=frozen(flowgate),
        )

    def _quote(self, quotes: Quotes, may_know: Disclosure) -> Quote:
        quote_unbuilt = may_know.flowgate_quotes == "all"
        if may_know.price_detail != "nodal":
            return quotes.averaged(self._places(may_know), quote_unbuilt)
        return quotes.with_price_impact(quote_unbuilt) if may_know.price_impact else quotes.nodal(quote_unbuilt)

    def _places(self, may_know: Disclosure) -> Ints:
        """Return the place [bus] whose price each bus is quoted."""
        if may_know.price_detail == "zonal":
            return self._zones
        return np.arange(self._system.bus_count) * (may_know.price_detail == "nodal")

    @cached_property
    def _zones(self) -> Ints:
        return zones(self._system)

    def _note(self, member: Member, quote: Quote, seen: int) -> None:
        horizon = self._system.horizon
        quote = Quote(*(extrapolate(price[:seen], horizon) for price in (quote.energy_price, quote.flowgate_price)))
        self.quoted_margin[member.candidates] = quote.margins(self._system)[member.candidates]
