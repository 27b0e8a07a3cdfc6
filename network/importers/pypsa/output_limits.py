"""What each generator may give in each period, and how much the grid could ever take."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats
from ..unlimited import Unlimited
from .components import Component
from .context import Context
from .expansion import read_expansion
from .versions import version_of

_MARGIN = 4  # times the peak, for what storage and losses take


@dataclass(frozen=True, eq=False)
class Demand:
    peak_mw: float  # of the file's loads
    most_mw: Floats  # [period], that loads at their most and all units that consume can take together
    most_mwh: float  # the same over a block


class OutputLimits:
    """Arrays are [period, generator] or [generator]. `drawn_mw` is [period], all that loads draw or inject."""

    def __init__(self, context: Context, table: Component, used: Flags, drawn_mw: Floats, load_factor: float) -> None:
        self._notes, self._names = context.notes, table.names
        self.sign = table.number("sign", 1.0)  # MW for each unit of the generator's own power
        table.refuse(used & (self.sign == 0), "sign", "cannot be 0.")
        nominal = table.number("p_nom", 0.0, infinite=True)
        self.expansion = expansion = read_expansion(table, "p_nom", nominal, used, context)
        self._min_pu, self._max_pu = (
            context.series(table, attribute, default, used)
            for attribute, default in (("p_min_pu", 0.0), ("p_max_pu", 1.0))
        )
        self._committable = table.flag("committable", False)
        crossed = (self._min_pu > self._max_pu).any(axis=0)
        table.refuse(used & crossed & ~self._committable, "p_min_pu", "is above p_max_pu.")
        forced = ((self._min_pu > 0) | (self._max_pu < 0)).any(axis=0)
        table.refuse(
            used & forced & np.isinf(expansion.existing_mw), "p_nom", "is infinite, and so is the least output."
        )
        self._set_point = context.series(table, "p_set", math.nan, used)
        self._note_left_out(context, table, used)

        self.demand = self._demand(context, used, drawn_mw, load_factor)
        sizes = expansion.existing_mw + np.nan_to_num(expansion.room_mw, posinf=0.0)
        ranges = (self._scaled(index, sizes[index]) for index in np.flatnonzero(used).tolist())
        low_mw, high_mw = np.reshape([(low.min(), high.max()) for low, high in ranges], (-1, 2)).T
        most_mw, is_sure = load_factor * self.demand.peak_mw, not context.takes_more_than_load
        self.unlimited = Unlimited.of(most_mw, low_mw, high_mw, table.named(used), self._notes, is_sure=is_sure)

    def per_unit(self, index: int) -> tuple[Floats, Floats]:
        """Return the floor and the ceiling in MW for a nominal power of 1."""
        return self._scaled(index, 1.0)

    def existing(self, index: int) -> tuple[Floats, Floats]:
        """Return the floor and the ceiling in MW of what exists."""
        floor_mw, ceiling_mw = self._scaled(index, self.expansion.existing_mw[index])
        set_mw = self._set_point[:, index] * self.sign[index]
        if not (self.expansion.extendable[index] or np.isnan(set_mw).all()):
            self._notes.add("p_set fixes the output, as in PyPSA's optimisation", self._names[index])
            if ((set_mw < floor_mw - 1e-6) | (set_mw > ceiling_mw + 1e-6)).any():
                text = "p_set was followed beyond the unit's limits, where PyPSA finds no solution"
                self._notes.differs(text, [self._names[index]])
            floor_mw, ceiling_mw = (np.where(np.isnan(set_mw), mw, set_mw) for mw in (floor_mw, ceiling_mw))
        least_mw, most_mw = -self.unlimited.intake_mw, self.unlimited.output_mw
        return np.nan_to_num(floor_mw, neginf=least_mw), np.nan_to_num(ceiling_mw, posinf=most_mw)

    def _demand(self, context: Context, used: Flags, drawn_mw: Floats, load_factor: float) -> Demand:
        most_mw = load_factor * drawn_mw
        for index in np.flatnonzero(used).tolist():
            floor_mw, _ = self._scaled(index, self.expansion.existing_mw[index] + self.expansion.room_mw[index])
            most_mw -= np.nan_to_num(floor_mw.clip(max=0), neginf=0.0)
            if np.isneginf(floor_mw).any() and self.expansion.extendable.any():
                text = "The cut in room to expand may bind, since these units can consume without a limit"
                self._notes.may_differ(text, [self._names[index]])
        calendar = context.calendar
        most_mwh = float(np.add.reduceat(most_mw * calendar.duration_h, np.flatnonzero(calendar.begins)).max())
        if context.takes_more_than_load:
            most_mw, most_mwh = np.full(len(most_mw), _MARGIN * most_mw.max()), _MARGIN * most_mwh
        return Demand(float(drawn_mw.max()) or 1.0, most_mw, most_mwh)

    def _scaled(self, index: int, nominal: float) -> tuple[Floats, Floats]:
        low, high = self._min_pu[:, index], self._max_pu[:, index]
        if self._committable[index]:
            low, high = np.minimum(low, 0.0), np.maximum(high, 0.0)
        scale = nominal * self.sign[index]
        low, high = (np.where(pu == 0, 0.0, scale) * pu for pu in (low, high))  # none of infinity is 0
        return (low, high) if scale >= 0 else (high, low)

    def _note_left_out(self, context: Context, table: Component, used: Flags) -> None:
        is_set = used & ~np.isnan(self._set_point).all(axis=0)
        for text, chosen in (
            ("unit commitment and its costs, so these units may give anything up to their limit", self._committable),
            ("the scheduling of maintenance", table.flag("maintainable", False)),
            ("p_set of extendable generators", is_set & self.expansion.extendable),
        ):
            self._notes.differs(f"Left out {text}", table.named(used & chosen))
        if version_of(context.stored) < (0, 29):
            text = f"In PyPSA {context.stored.version}, optimize() followed p_set, as the case does, but lopf() did not"
            self._notes.may_differ(text, table.named(is_set))
