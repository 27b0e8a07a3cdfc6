"""Links. In PyPSA, bus0 gives a flow p, which may be negative, and bus1 takes efficiency × p."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Flags, Floats
from ...case import Generator, Link
from ..branches import note_reverse_flow
from ..imported import TRANSCO, tidy
from .attributes import FURTHER_PORTS
from .context import Context
from .expansion import read_expansion
from .output_limits import OutputLimits
from .parts import unit_of, within_limits


class LinkReader:
    """Collects `links`, and as `ends` the units that stand for flows which the file fixes."""

    def __init__(self, context: Context, limits: OutputLimits) -> None:
        self.links: list[Link] = []
        self.ends: list[Generator] = []
        self._context, self._notes, self._limits = context, context.notes, limits
        self._table = table = context.component("links")
        used = context.in_use(table, "bus0", "bus1")
        self._efficiency = context.efficiency(table, "efficiency", used)
        self._used = used = self._usable(used)
        self._expansion = read_expansion(table, "p_nom", table.number("p_nom", 0.0, infinite=True), used, context)
        self._min_pu, self._max_pu, self._set_mw, self._price = (
            context.series(table, attribute, default, used)
            for attribute, default in (("p_min_pu", 0.0), ("p_max_pu", 1.0), ("p_set", math.nan), ("marginal_cost", 0))
        )
        committable = table.flag("committable", False)
        self._notes.differs("Left out the unit commitment of links and its costs", table.named(used & committable))
        if committable.any():
            self._min_pu = np.where(committable, self._min_pu.clip(max=0), self._min_pu)
        table.refuse(used & (self._min_pu > self._max_pu).any(axis=0), "p_min_pu", "is above p_max_pu.")
        context.note_not_modelled(table, used)

    def read(self) -> None:
        table, expansion = self._table, self._expansion
        for index in np.flatnonzero(self._used).tolist():
            link = Link(table.names[index], "", table.text("bus0")[index], table.text("bus1")[index], 0.0)
            link = replace(link, efficiency=tidy(self._efficiency[index]))
            if expansion.existing_mw[index] or not expansion.extendable[index]:
                self.links += (self._context.placed(row, table, index) for row in self._existing(link, index))
            if expansion.extendable[index]:
                self.links += (self._context.placed(row, table, index) for row in self._candidates(link, index))
        table.note_unread(self._used)

    def _usable(self, used: Flags) -> Flags:
        table = self._table
        loops = np.array([a == b for a, b in zip(table.text("bus0"), table.text("bus1"), strict=True)], dtype=bool)
        is_void = loops | (self._efficiency == 0)
        self._notes.differs("Left out links that deliver nothing to another bus", table.named(used & is_void))
        has_more = np.array([any(buses) for buses in zip(*(table.text(f"bus{n}") for n in FURTHER_PORTS), strict=True)])
        text = "Left out the ports of links beyond bus0 and bus1, with the energy or CO2 that they carry"
        self._notes.differs(text, table.named(used & ~is_void & has_more.astype(bool)))
        return used & ~is_void

    def _existing(self, link: Link, index: int) -> Iterator[Link]:
        nominal = float(self._expansion.existing_mw[index])
        if math.isinf(nominal):
            nominal = self._limits.unlimited.output_mw / link.efficiency
            self._notes.may_differ("Links of infinite size were given at least ten times the load", [link.name])
        low_mw, high_mw = nominal * self._min_pu[:, index], nominal * self._max_pu[:, index]
        if not self._expansion.extendable[index]:
            set_mw = self._set_mw[:, index]
            if ((set_mw < low_mw - 1e-6) | (set_mw > high_mw + 1e-6)).any():
                text = "p_set was followed beyond the link's limits, where PyPSA finds no solution"
                self._notes.differs(text, [link.name])
            low_mw, high_mw = (np.where(np.isnan(set_mw), mw, set_mw) for mw in (low_mw, high_mw))
        fixed_mw = np.clip(0.0, low_mw, high_mw)
        if fixed_mw.any():
            self._fix(link, index, fixed_mw)
        forward_mw, reverse_mw = high_mw - fixed_mw, fixed_mw - low_mw
        ways = {link.name: (forward_mw, reverse_mw)}
        if not _in_step(forward_mw, reverse_mw):
            self._notes.add("Limits that vary differently in each direction became two links", link.name)
            ways = {link.name: (forward_mw, 0 * reverse_mw), f"{link.name}-back": (0 * forward_mw, reverse_mw)}
        yearly_cost = self._expansion.yearly_cost[index] * nominal
        for name, limits in ways.items():
            row = self._limited(replace(link, name=name), index, *limits)
            if row.capacity_mw:
                yield replace(row, name=self._context.unique(name), fixed_cost=tidy(yearly_cost / row.capacity_mw))
                yearly_cost = 0.0
            elif not fixed_mw.any():
                self._notes.add("Left out links without capacity", name)

    def _candidates(self, link: Link, index: int) -> Iterator[Link]:
        low, high, demand = self._min_pu[:, index], self._max_pu[:, index], self._limits.demand
        if (low > 0).any() or (high < 0).any() or not np.isnan(self._set_mw[:, index]).all():
            self._notes.differs("Left out the least flow and the p_set of what a link adds", [link.name])
        forward, reverse = high.clip(min=0), -low.clip(max=0)
        if not _in_step(forward, reverse):
            self._notes.differs("A new link's reverse limit varies as its forward limit does", [link.name])
        one = self._limited(link, index, forward, reverse)
        if not one.capacity_mw:
            self._notes.add("Left out links without capacity", link.name)
            return
        self._notes.add(f"Extendable links became candidates of {TRANSCO}", link.name)
        least = np.r_[forward[forward > 0], reverse[reverse > 0]].min().clip(min=1e-3 * one.capacity_mw)
        useful, peak = demand.most_mw.max() / least / link.efficiency, demand.peak_mw / one.capacity_mw
        one = replace(one, owner=TRANSCO, investment_cost=tidy(self._expansion.yearly_cost[index] / one.capacity_mw))
        for n, (size, count) in enumerate(self._expansion.modules(index, link.name, useful, peak, self._context), 1):
            name, reverse_mw = self._context.unique(f"{link.name}-new{n}"), one.reverse_mw
            reverse_mw = reverse_mw and tidy(reverse_mw * size)
            yield replace(one, name=name, capacity_mw=tidy(one.capacity_mw * size), reverse_mw=reverse_mw, count=count)

    def _limited(self, link: Link, index: int, forward_mw: Floats, reverse_mw: Floats) -> Link:
        """Return the link with these limits [period] and its cost, turned round if it can only run in reverse."""
        prices, profiles = self._price[:, index], self._context.profiles
        if reverse_mw.any():
            note_reverse_flow(link.name, link.efficiency, bool(forward_mw.any() and prices.any()), self._notes)
            if not forward_mw.any():
                link = replace(link, from_bus=link.to_bus, to_bus=link.from_bus)
                forward_mw, reverse_mw, prices = reverse_mw, forward_mw, -prices
        if not (top_mw := forward_mw.max()):
            return link
        self._notes.differs("A link's cost below 0 became 0", [link.name] * bool(prices.min() < 0))
        price, cost_profile = profiles.cost(link.name, prices.clip(min=0))
        return replace(
            link,
            capacity_mw=tidy(top_mw),
            reverse_mw=None if reverse_mw.max() == top_mw else tidy(reverse_mw.max()),
            operating_cost=price,
            cost_profile=cost_profile,
            profile=profiles.name(f"{link.name}-available", forward_mw / top_mw),
        )

    def _fix(self, link: Link, index: int, flow_mw: Floats) -> None:
        self._notes.add("The flow that a link must carry became must-run units at its two ends", link.name)
        prices = self._price[:, index]
        for end, bus, mw, cost in (
            ("sent", link.from_bus, -flow_mw, -prices),
            ("received", link.to_bus, link.efficiency * flow_mw, 0 * prices),
        ):
            unit = self._context.placed(Generator(f"{link.name}-{end}", "", bus, 0.0, 0.0), self._table, index)
            self.ends += (unit_of(self._context, unit, part, cost) for part in within_limits(mw, mw, tidy(mw.max())))


def _in_step(forward: Floats, reverse: Floats) -> bool:
    """Whether one profile can give both limits [period]."""
    return np.allclose(forward * reverse.max(), reverse * forward.max(), rtol=1e-9, atol=0.0)
