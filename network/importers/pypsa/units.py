"""Generators."""

import math
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...case import Availability, Generator
from ...files import limits
from ..imported import GENCO, tidy
from ..offers import Offer, piecewise_offer, polynomial_offer
from .context import Context
from .expansion import read_expansion
from .profiles import Part, at_each_price, within_limits

MAX_PRICE_LEVELS = 24


class UnitReader:
    """Collects `generators` and `availability`. Arrays are [period, generator] or [generator]."""

    def __init__(self, context: Context, peak_mw: float) -> None:
        self.generators: list[Generator] = []
        self.availability: list[Availability] = []
        self._context, self._notes, self._peak_mw = context, context.notes, peak_mw
        self._table = table = context.component("generators")
        self._used, self._years = context.in_use(table, "bus")
        self._bus = table.text("bus")
        self._sign = table.number("sign", 1.0)  # MW for each unit of the generator's own power
        table.refuse(self._used & (np.abs(self._sign) < 1 / limits.MAGNITUDE), "sign", "cannot be 0.")
        nominal = table.number("p_nom", 0.0, infinite=True)
        self._expansion = read_expansion(table, "p_nom", nominal, self._used, context.calendar, context.notes)
        self._min_pu, self._max_pu = (
            context.series(table, "p_min_pu", 0.0),
            context.series(table, "p_max_pu", 1.0),
        )
        self._set_point = context.series(table, "p_set", math.nan)
        self._price = context.series(table, "marginal_cost", 0.0)
        self._quadratic = context.series(table, "marginal_cost_quadratic", 0.0)
        self._committable = table.flag("committable", False)

    def read(self) -> None:
        table = self._table
        table.refuse(
            self._used & (self._min_pu > self._max_pu).any(axis=0) & ~self._committable,
            "p_min_pu",
            "is above p_max_pu.",
        )
        self._notes.add_if_any(
            "Left out unit commitment, so these units may give anything from 0 to their limit",
            table.named(self._used & self._committable),
        )
        for index in np.flatnonzero(self._used).tolist():
            first, last = self._years[index]
            unit = Generator(table.names[index], "", self._bus[index], 0.0, 0.0, earliest_year=first, last_year=last)
            if self._expansion.existing_mw[index] or not self._expansion.extendable[index]:
                self._add_existing(index, unit)
            if self._expansion.extendable[index]:
                self._add_candidates(index, unit)
        table.note_unread(self._used)

    def _limits_mw(self, index: int, nominal: float) -> tuple[Floats, Floats]:
        low, high = self._min_pu[:, index], self._max_pu[:, index]
        if self._committable[index]:
            low, high = np.minimum(low, 0.0), np.maximum(high, 0.0)
        scale = nominal * self._sign[index]
        return (low * scale, high * scale) if scale >= 0 else (high * scale, low * scale)

    def _add_existing(self, index: int, unit: Generator) -> None:
        nominal, sign = float(self._expansion.existing_mw[index]), float(self._sign[index])
        if math.isinf(nominal):
            nominal = math.ceil(10 * self._peak_mw) / abs(sign)
            self._notes.add("An infinite p_nom became ten times the peak load", unit.name)
        floor_mw, ceiling_mw = self._limits_mw(index, nominal)
        set_mw = self._set_point[:, index] * sign
        if not np.isnan(set_mw).all():
            self._notes.add("p_set fixes the output, as in PyPSA's optimisation", unit.name)
            floor_mw, ceiling_mw = (np.where(np.isnan(set_mw), mw, set_mw) for mw in (floor_mw, ceiling_mw))
        top_mw = float(ceiling_mw.max())
        if np.ptp(ceiling_mw) > 0 and sign > 0:
            top_mw = max(top_mw, nominal * sign)  # so that the factors are p_max_pu itself
        offer = self._offer(index, nominal, float(floor_mw.min()), top_mw)

        prices = self._price[:, index] / sign
        by_price = 1 < len(np.unique(prices)) <= MAX_PRICE_LEVELS and len(offer.blocks) == 1 and floor_mw.min() >= 0
        if by_price:
            self._notes.add("A marginal cost that varies became one unit for each of its values", unit.name)
        else:
            self._note_mean_cost(index)
        no_load_cost = offer.no_load_cost
        for name, block in zip(offer.names(unit.name), offer.blocks, strict=True):
            low, high = (
                np.clip(mw - block.origin_mw, block.min_mw, block.capacity_mw) for mw in (floor_mw, ceiling_mw)
            )
            parts = within_limits(low, high, block.capacity_mw, block.price)
            if any(part.suffix for part in parts):
                self._notes.add("A minimum output that varies became a must-run unit of its own", unit.name)
            if by_price:
                adders = block.price - self._context.calendar.mean(prices)
                parts = [copy for part in parts for copy in at_each_price(part, prices + adders)]
            for part in parts:
                self._add(replace(unit, name=name, no_load_cost=no_load_cost), part)
                no_load_cost = 0.0

    def _add_candidates(self, index: int, unit: Generator) -> None:
        floor_pu, ceiling_pu = self._limits_mw(index, 1.0)
        if ceiling_pu.min() < 0 or ceiling_pu.max() <= 0:
            self._notes.add("Left out the expansion of generators that must consume or cannot produce", unit.name)
            return
        # A unit that is seldom available is worth building to more than the peak load, within reason.
        typical_pu = max(self._context.calendar.mean(ceiling_pu), ceiling_pu.max() / 4)
        lumps = self._expansion.lumps(index, unit.name, self._peak_mw / typical_pu, self._notes)
        if not lumps:
            return
        self._notes.add(
            f"Extendable generators became candidates of {GENCO}, each built whole or not at all", unit.name
        )
        self._note_mean_cost(index)
        least_pu = floor_pu.max()
        if not np.array_equal(floor_pu, np.minimum(least_pu, ceiling_pu)):
            least_pu = floor_pu.min()
            self._notes.add("A candidate's minimum output that varies became its lowest", unit.name)
        if not np.isnan(self._set_point[:, index]).all():
            self._notes.add("Left out p_set for candidates", unit.name)
        top_pu = ceiling_pu.max() if np.ptp(ceiling_pu) == 0 else max(ceiling_pu.max(), abs(self._sign[index]))
        cost = tidy(self._expansion.yearly_cost[index] / top_pu)
        price, quadratic = self._coefficients(index)
        if quadratic:
            self._notes.add("Candidates with a quadratic cost run at their mean cost over its range", unit.name)
        done_mw = self._expansion.existing_mw[index] * top_pu
        for number, nominal in enumerate(lumps, 1):
            capacity_mw = tidy(nominal * top_pu)
            mean_price = tidy(price + quadratic * (2 * done_mw + capacity_mw))
            part = Part(f"-new{number}", tidy(nominal * least_pu), capacity_mw, nominal * ceiling_pu, mean_price)
            self._add(replace(unit, owner=GENCO, investment_cost=cost), part)
            done_mw += capacity_mw

    def _coefficients(self, index: int) -> tuple[float, float]:
        """Return the cost per MW and per MW², averaged over the hours."""
        mean, sign = self._context.calendar.mean, float(self._sign[index])
        return mean(self._price[:, index]) / sign, mean(self._quadratic[:, index]) / sign**2

    def _note_mean_cost(self, index: int) -> None:
        if np.ptp(self._price[:, index]) > 0 or np.ptp(self._quadratic[:, index]) > 0:
            self._notes.add("A marginal cost that varies became its mean over the hours", self._table.names[index])

    def _offer(self, index: int, nominal: float, low_mw: float, high_mw: float) -> Offer:
        name = self._table.names[index]
        price, quadratic = self._coefficients(index)
        curve = self._table.curve("marginal_cost", index, "p_pu")
        if curve is None or not nominal:
            return polynomial_offer(name, [0.0, price, quadratic], low_mw, high_mw, self._notes)
        if quadratic:
            self._notes.add("Left out a quadratic cost beside a piecewise one", name)
        power = curve[:, 0] * nominal
        cost = np.r_[0.0, np.cumsum(np.diff(power) * curve[1:, 1])]  # each price holds up to its point
        points = sorted(zip((power * self._sign[index]).tolist(), cost.tolist(), strict=True))
        return piecewise_offer(name, points, low_mw, high_mw, self._notes)

    def _add(self, unit: Generator, part: Part) -> None:
        name, calendar = self._context.unique(unit.name + part.suffix), self._context.calendar
        self.generators.append(
            replace(unit, name=name, capacity_mw=part.capacity_mw, min_mw=part.min_mw, operating_cost=part.price)
        )
        if part.capacity_mw <= 0:
            return
        factors = part.available_mw / part.capacity_mw
        reduced = np.flatnonzero(factors < 1 - 1e-11).tolist()
        self._context.check_rows(len(self.availability) + len(reduced), "availability.csv")
        for period in reduced:
            year, subperiod = calendar.keys[period]
            self.availability.append(
                Availability(name, subperiod, tidy(factors[period]), year if calendar.investment_periods else None)
            )
