"""All that passes between the ISO and the firms. Messages are frozen, and so are their arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import mesa

from ..network.arrays import Flags, Floats, Ints, frozen
from ..network.case import Generator, Line
from ..network.components import AssetData

ISO = ""  # no firm can have a blank name, so none can be taken for the ISO
_NAMED = (Generator.kind, Line.kind)  # the kinds of asset that have fields of their own in a message


@dataclass(frozen=True, eq=False, kw_only=True)
class Message:
    sender: str
    recipient: str
    tick: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Registration(Message):
    """A firm's assets, with their bids. Other messages list its candidates in the order of `assets`."""

    units: tuple[Any, ...]
    lines: tuple[Any, ...]
    others: tuple[AssetData, ...] = ()

    @classmethod
    def of(cls, assets: Sequence[AssetData], **fields: Any) -> Self:
        units, lines = (tuple(asset for asset in assets if asset.kind == kind) for kind in _NAMED)
        return cls(units=units, lines=lines, others=tuple(a for a in assets if a.kind not in _NAMED), **fields)

    @property
    def assets(self) -> tuple[AssetData, ...]:
        return (*self.units, *self.others, *self.lines)


@dataclass(frozen=True, eq=False, kw_only=True)
class Subscription(Message):
    """Whether a firm wants `Impact` messages from the next tick on. Each takes the ISO an auction to work out."""

    wants_impacts: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class PriceMessage(Message):
    """What a carbon or clean-energy policy means for a firm's units. Both are None where there is no policy."""

    carbon_price: Floats | None = None  # [period, unit] $/t: the stated price, and that of any cap
    clean_credit: Floats | None = None  # [period, unit] $/MWh under a clean share; negative for a unit that emits


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecast(PriceMessage):
    """The one system price that a firm starts from. Flowgates are forecast to earn nothing."""

    price: Floats  # [period] $/MWh, for the first periods only where foresight is limited


@dataclass(frozen=True, eq=False, kw_only=True)
class PriceSignal(PriceMessage):
    """Prices at a firm's own assets, in the order of its registration and the detail that it may know.

    Where foresight is limited, the arrays end with the last period that the firm may see.
    """

    auction_tick: int
    energy_price: Floats  # [period, unit] $/MWh
    flowgate_price: Floats  # [period, line, direction] $/MWh; direction 0 is from_bus to to_bus
    others: tuple[tuple[str, Floats], ...] = ()  # (kind, prices [period, asset, variable])
    reserve_price: Floats | None = None  # [period, unit] $/MWh, where spinning reserve is required

    @classmethod
    def of(cls, prices: Mapping[str, Floats], **fields: Any) -> Self:
        energy, flowgate = (frozen(prices[kind]) for kind in _NAMED)
        others = tuple((kind, frozen(price)) for kind, price in prices.items() if kind not in _NAMED)
        return cls(energy_price=energy, flowgate_price=flowgate, others=others, **fields)

    @property
    def prices(self) -> dict[str, Floats]:
        return {Generator.kind: self.energy_price, **dict(self.others), Line.kind: self.flowgate_price}


@dataclass(frozen=True, eq=False, kw_only=True)
class CapacitySignal(Message):
    """What each of a firm's candidates is paid, or if negative charged, for a year in service."""

    round: int
    payment: Floats  # [candidate, year] $/year: α or β of (24)-(25) summed over the year's hours
    # [candidate, entry]: the years in which each may enter in this round, and last whether it may stay unbuilt.
    # For an existing asset that may close, entry n is to be shut for the last n years.
    choices: Flags | None = None  # None: any
    contracted: Flags | None = None  # [candidate]: it gives up its market revenue, and is repaid its bids
    trades: Flags | None = None  # [candidate, year]: where it is in the market all the same, until its contract starts


@dataclass(frozen=True, eq=False, kw_only=True)
class WhatIf(Message):
    """What some of a firm's candidates would sell and earn in service. It holds until the tick ends or another comes.

    The arrays are [period, candidate], or have one column that holds for them all.
    """

    candidates: Ints
    sold_mw: Floats
    revenue: Floats | None  # $/h, less the policy's charges. None: these are its sales under a contract


@dataclass(frozen=True, eq=False, kw_only=True)
class Impact(Message):
    """What any one of some candidates does, in each year that it stands, to all its owner's other assets."""

    candidates: Ints
    margin: Floats  # [scenario, year] $/year: the change in what they earn over their bids, with the design's payments
    sold_mwh: Floats  # [scenario, asset, year]: the change in what each sells
    lasts: bool  # until the tick ends, or else for this round only


@dataclass(frozen=True, eq=False, kw_only=True)
class Menu(Message):
    """For this round only: in each year, the firm must have one of these sets of some candidates, and is rewarded."""

    candidates: Ints
    built: Flags  # [set, candidate]
    on_offer: Flags  # [set, year]
    reward: Floats  # [set, scenario, year] $/year
    sold_mwh: Floats  # [set, scenario, candidate, year]


@dataclass(frozen=True, eq=False, kw_only=True)
class Proposal(Message):
    """A firm's answer to a capacity signal: X of (1) or Y of (5), and nothing else."""

    round: int
    plan: Flags  # [candidate, year]


class Correspondent(mesa.Agent):
    """A Mesa agent that meets the others through its mailboxes only. The model carries the post."""

    def __init__(self, model: mesa.Model, name: str) -> None:
        super().__init__(model)
        self.name = name
        self.inbox: list[Message] = []
        self.outbox: list[Message] = []

    def collect(self) -> list[Message]:
        """Empty the inbox and return what was in it."""
        messages, self.inbox = self.inbox, []
        return messages
