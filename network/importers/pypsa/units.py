"""Generators."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...case import Generator
from ..imported import GENCO, tidy
from ..offers import Offer, Point, piecewise_offer, polynomial_offer
from .context import Context
from .emissions import unit_emissions
from .output_limits import OutputLimits
from .parts import Part, unit_of, within_limits

_LEAST_AVAILABILITY = 1e-3  # of a candidate's highest; a unit sized for less would swamp the solver's tolerances


class UnitReader:
    """Collects `generators`. Arrays are [period, generator] or [generator]."""

    def __init__(self, context: Context, drawn_mw: Floats, load_factor: float) -> None:
        self.generators: list[Generator] = []
        self._context, self._notes = context, context.notes
        self._table = table = context.component("generators")
        self._used = used = context.in_use(table, "bus")
        self.limits = OutputLimits(context, table, used, drawn_mw, load_factor)
        self._sign, self._expansion = self.limits.sign, self.limits.expansion
        self._price = context.series(table, "marginal_cost", 0.0, used)
        self._quadratic = context.series(table, "marginal_cost_quadratic", 0.0, used)
        context.peak_cost = self.limits.demand.peak_mw * float(
            (self._expansion.yearly_cost[used] / abs(self._sign[used])).max(initial=0)
        )
        self._emissions = unit_emissions(context, table, used)

    def read(self) -> None:
        table = self._table
        for index in np.flatnonzero(self._used).tolist():
            co2 = tidy(self._emissions[index] / self._sign[index])
            unit = Generator(table.names[index], "", table.text("bus")[index], 0.0, 0.0, co2_t_per_mwh=co2)
            curve = self._curve(index)
            if self._expansion.existing_mw[index] or not self._expansion.extendable[index]:
                self._add_existing(index, self._context.placed(unit, table, index), curve)
            if self._expansion.extendable[index]:
                candidate = replace(unit, owner=GENCO, investment_cost=0.0)
                self._add_candidates(index, self._context.placed(candidate, table, index))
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

        rows: list[Generator] = []
        for name, block in zip(offer.names(unit.name), offer.blocks, strict=True):
            low, high = (
                np.clip(mw - block.origin_mw, block.min_mw, block.capacity_mw) for mw in (floor_mw, ceiling_mw)
            )
            parts = within_limits(low, high, block.capacity_mw)
            if any(part.suffix for part in parts):
                self._notes.add("A minimum output that varies became a must-run unit of its own", unit.name)
            prices = np.full(len(low), block.price) if curve else self._prices(index, block.price)
            rows += (unit_of(self._context, replace(unit, name=name), part, prices) for part in parts)
        if rows:
            calendar, yearly_cost = self._context.calendar, self._expansion.yearly_cost[index]
            fixed_cost, no_load_cost = 0.0, offer.no_load_cost
            if yearly_cost and rows[0].capacity_mw > 0:
                fixed_cost = tidy(yearly_cost * nominal / rows[0].capacity_mw)
            elif yearly_cost:  # there is no capacity to charge it on
                no_load_cost += tidy(yearly_cost * nominal * len(calendar.first_years) / calendar.hours.sum())
            self.generators += [replace(rows[0], fixed_cost=fixed_cost, no_load_cost=no_load_cost), *rows[1:]]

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
        if not (sizes := self._expansion.modules(index, unit.name, useful, peak, self._context)):
            return
        self._notes.add(f"Extendable generators became candidates of {GENCO}", unit.name)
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
        for number, (nominal, count) in enumerate(sizes, 1):
            capacity_mw = tidy(nominal * top_pu)
            prices = self._prices(index, price + quadratic * (2 * done_mw + count * capacity_mw))
            part = Part(f"-new{number}", tidy(nominal * least_pu), capacity_mw, nominal * ceiling_pu)
            self.generators.append(
                unit_of(self._context, replace(unit, investment_cost=cost, count=count), part, prices)
            )
            done_mw += count * capacity_mw

    def _useful_size(self, index: int, floor_pu: Floats, ceiling_pu: Floats) -> float:
        """Return the nominal power at which the unit could, in every period, give all that the grid can take."""
        runs, least_pu = ceiling_pu > 0, _LEAST_AVAILABILITY * ceiling_pu.max()
        useful = float((self.limits.demand.most_mw[runs] / ceiling_pu[runs].clip(min=least_pu)).max())
        if self._context.has_storage:  # what it gives in a few periods may have to last through the rest
            given_mwh = ceiling_pu @ self._context.calendar.duration_h / self._context.calendar.begins.sum()
            useful = max(useful, self.limits.demand.most_mwh / given_mwh)
        is_unsure = ceiling_pu[runs].min() < least_pu or floor_pu.min() < 0
        if is_unsure and self._expansion.room_mw[index] > useful:
            text = "The cut in room to expand may bind for units that also consume, or are at times barely available"
            self._notes.may_differ(text, [self._table.names[index]])
        return useful

    def _coefficients(self, index: int) -> tuple[float, float]:
        """Return the cost per MW and per MW², averaged over the hours."""
        mean, sign = self._context.calendar.mean, float(self._sign[index])
        return mean(self._price[:, index]) / sign, mean(self._quadratic[:, index]) / sign**2

    def _prices(self, index: int, mean_price: float) -> Floats:
        """Return [period], the price of a block that has `mean_price` under the averaged coefficients."""
        (price, quadratic), sign = self._coefficients(index), float(self._sign[index])
        slope = (mean_price - price) / quadratic if quadratic else 0.0
        return self._price[:, index] / sign + slope * self._quadratic[:, index] / sign**2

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
