"""Generators."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...case import Availability, Generator
from ..imported import GENCO, tidy
from ..offers import Offer, Point, piecewise_offer, polynomial_offer
from .context import Context
from .output_limits import OutputLimits
from .profiles import Part, at_each_price, within_limits

MAX_PRICE_LEVELS = 24
_LEAST_AVAILABILITY = 1e-3  # of a candidate's highest; a unit sized for less would swamp the solver's tolerances


class UnitReader:
    """Collects `generators` and `availability`. Arrays are [period, generator] or [generator]."""

    def __init__(self, context: Context, drawn_mw: Floats, load_factor: float) -> None:
        self.generators: list[Generator] = []
        self.availability: list[Availability] = []
        self._context, self._notes = context, context.notes
        self._table = table = context.component("generators")
        self._used = used = context.in_use(table, "bus")
        self.limits = OutputLimits(context, table, used, drawn_mw, load_factor)
        self._sign, self._expansion = self.limits.sign, self.limits.expansion
        self._price = context.series(table, "marginal_cost", 0.0, used)
        self._quadratic = context.series(table, "marginal_cost_quadratic", 0.0, used)

    def read(self) -> None:
        table, calendar = self._table, self._context.calendar
        buses, service = table.text("bus"), self._context.service(table)
        for index in np.flatnonzero(self._used).tolist():
            first, last = calendar.edges(service[index])
            unit = Generator(table.names[index], "", buses[index], 0.0, 0.0, earliest_year=first, last_year=last)
            curve = self._curve(index)
            if self._expansion.existing_mw[index] or not self._expansion.extendable[index]:
                self._add_existing(index, unit, curve)
            if self._expansion.extendable[index]:
                vintage = calendar.vintage(service[index])
                self._add_candidates(index, replace(unit, earliest_year=vintage, latest_year=vintage))
        table.note_unread(self._used)

    def _add_existing(self, index: int, unit: Generator, curve: list[Point]) -> None:
        nominal, sign = float(self._expansion.existing_mw[index]), float(self._sign[index])
        floor_mw, ceiling_mw = self.limits.existing(index)
        if curve:  # PyPSA keeps the output on the curve
            floor_mw, ceiling_mw = (mw.clip(curve[0][0], curve[-1][0]) for mw in (floor_mw, ceiling_mw))
        top_mw = float(ceiling_mw.max())
        if np.ptp(ceiling_mw) > 0 and sign > 0 and nominal < np.inf and not curve:
            top_mw = max(top_mw, nominal * sign)  # so that the factors are p_max_pu itself
        offer = self._offer(index, curve, float(floor_mw.min()), top_mw)

        prices = self._price[:, index] / sign
        has_levels = 1 < len(np.unique(prices)) <= MAX_PRICE_LEVELS and not self._quadratic[:, index].any()
        by_price = has_levels and not curve and floor_mw.min() >= 0
        if by_price:
            self._notes.add("A marginal cost that varies became one unit for each of its values", unit.name)
        elif not curve:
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
                parts = [copy for part in parts for copy in at_each_price(part, prices)]
            for part in parts:
                self._add(replace(unit, name=name, no_load_cost=no_load_cost), part)
                no_load_cost = 0.0

    def _add_candidates(self, index: int, unit: Generator) -> None:
        floor_pu, ceiling_pu = self.limits.per_unit(index)
        if ceiling_pu.min() < 0 or ceiling_pu.max() <= 0:
            if ceiling_pu.any() or floor_pu.any():
                self._notes.differs("Left out the expansion of generators that consume", [unit.name])
            else:
                self._notes.add("Left out the expansion of generators that are never available", unit.name)
            return
        peak = self.limits.demand.peak_mw / ceiling_pu.max()
        useful = self._useful_size(index, floor_pu, ceiling_pu)
        step, counts = self._expansion.steps(index, unit.name, useful, peak, self._notes)
        if not counts:
            return
        self._notes.add(f"Extendable generators became candidates of {GENCO}", unit.name)
        self._note_mean_cost(index)
        least_pu = floor_pu.max()
        if not np.array_equal(floor_pu, np.minimum(least_pu, ceiling_pu)):
            least_pu = floor_pu.min()
            self._notes.differs("A candidate's minimum output that varies became its lowest", [unit.name])
        top_pu = ceiling_pu.max() if np.ptp(ceiling_pu) == 0 else max(ceiling_pu.max(), abs(self._sign[index]))
        cost = tidy(self._expansion.yearly_cost[index] / top_pu)
        price, quadratic = self._coefficients(index)
        if quadratic:
            self._notes.differs("Candidates with a quadratic cost run at their mean cost over its range", [unit.name])
        done_mw = self._expansion.existing_mw[index] * top_pu
        for number, nominal in enumerate((step * count for count in counts), 1):
            capacity_mw = tidy(nominal * top_pu)
            mean_price = tidy(price + quadratic * (2 * done_mw + capacity_mw))
            part = Part(f"-new{number}", tidy(nominal * least_pu), capacity_mw, nominal * ceiling_pu, mean_price)
            self._add(replace(unit, owner=GENCO, investment_cost=cost), part)
            done_mw += capacity_mw

    def _useful_size(self, index: int, floor_pu: Floats, ceiling_pu: Floats) -> float:
        """Return the nominal power at which the unit could, in every period, give all that the grid can take."""
        runs, least_pu = ceiling_pu > 0, _LEAST_AVAILABILITY * ceiling_pu.max()
        useful = float((self.limits.demand.most_mw[runs] / ceiling_pu[runs].clip(min=least_pu)).max())
        is_unsure = ceiling_pu[runs].min() < least_pu or floor_pu.min() < 0
        if is_unsure and self._expansion.room_mw[index] > useful:
            text = "The cut in room to expand may bind for units that also consume, or are at times barely available"
            self._notes.may_differ(text, [self._table.names[index]])
        return useful

    def _coefficients(self, index: int) -> tuple[float, float]:
        """Return the cost per MW and per MW², averaged over the hours."""
        mean, sign = self._context.calendar.mean, float(self._sign[index])
        return mean(self._price[:, index]) / sign, mean(self._quadratic[:, index]) / sign**2

    def _note_mean_cost(self, index: int) -> None:
        if np.ptp(self._price[:, index]) > 0 or np.ptp(self._quadratic[:, index]) > 0:
            self._notes.differs(
                "A marginal cost that varies became its mean over the hours", [self._table.names[index]]
            )

    def _curve(self, index: int) -> list[Point]:
        """Return the points of a piecewise marginal cost, in which each price holds up to its point."""
        curve, nominal = self._table.curve("marginal_cost", index, "p_pu"), self._expansion.existing_mw[index]
        if curve is None:
            return []
        if self._expansion.extendable[index] or not 0 < nominal < np.inf:
            raise self._table.error(index, "marginal_cost", "a piecewise cost needs a fixed, finite p_nom above 0.")
        power = curve[:, 0] * nominal
        cost = np.r_[0.0, np.cumsum(np.diff(power) * curve[1:, 1])]
        return sorted(zip((power * self._sign[index]).tolist(), cost.tolist(), strict=True))

    def _offer(self, index: int, curve: list[Point], low_mw: float, high_mw: float) -> Offer:
        name = self._table.names[index]
        price, quadratic = self._coefficients(index)
        if not curve:
            return polynomial_offer(name, [0.0, price, quadratic], low_mw, high_mw, self._notes)
        if quadratic:
            self._notes.differs("Left out a quadratic cost beside a piecewise one", [name])
        return piecewise_offer(name, curve, low_mw, high_mw, self._notes)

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
                Availability(name, subperiod, tidy(factors[period]), year if calendar.stages else None)
            )
