"""DC lines. In MATPOWER the from bus gives PF, which may be negative, and the to bus takes PF − LOSS0 − LOSS1 × PF."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from ...case import Bus, Generator, Link
from ...errors import InputError
from ..branches import note_reverse_flow
from ..imported import Notes, tidy
from ..offers import Offer
from .buses import BusNumbers
from .columns import COST, DCLINE
from .fields import Fields
from .units import cost_offer


@dataclass
class DcLines:
    links: list[Link] = field(default_factory=list)
    constant_costs: list[Generator] = field(default_factory=list)  # units of 0 MW, as only a unit has a cost per hour
    fixed_load_mw: dict[str, float] = field(default_factory=lambda: defaultdict(float))  # by bus

    def loaded(self, bus: Bus) -> Bus:
        extra_mw = self.fixed_load_mw.get(bus.name)
        return replace(bus, fixed_load_mw=tidy(bus.fixed_load_mw + extra_mw)) if extra_mw else bus

    def add(self, line: Link, offer: Offer, constant_loss_mw: float, notes: Notes) -> None:
        """Add a link for each block of the cost. What flows whatever the dispatch becomes fixed load."""
        fixed_mw, hourly_cost = 0.0, offer.no_load_cost
        for name, block in zip(offer.names(line.name), offer.blocks, strict=True):
            least_mw = min(max(block.min_mw, 0.0), block.capacity_mw)
            fixed_mw, hourly_cost = fixed_mw + least_mw, hourly_cost + least_mw * block.price
            forward_mw, reverse_mw = tidy(block.capacity_mw - least_mw), tidy(least_mw - block.min_mw)
            link, price = replace(line, name=name), block.price
            if reverse_mw:
                note_reverse_flow(line.name, line.efficiency, bool(forward_mw and price), notes)
            if not forward_mw:
                link = replace(link, from_bus=line.to_bus, to_bus=line.from_bus)
                forward_mw, reverse_mw, price = reverse_mw, 0.0, -price
            if forward_mw:
                notes.differs("A link's cost below 0 became 0", [line.name] * (price < 0))
                link = replace(link, capacity_mw=forward_mw, operating_cost=max(0.0, price))
                self.links.append(link if reverse_mw == forward_mw else replace(link, reverse_mw=reverse_mw))
        if fixed_mw or constant_loss_mw:
            notes.add("The least flow and the constant loss of DC lines became fixed load at their ends", line.name)
            self.fixed_load_mw[line.from_bus] += fixed_mw
            self.fixed_load_mw[line.to_bus] += constant_loss_mw - line.efficiency * fixed_mw
        if hourly_cost:
            notes.add("The cost of a DC line at its least flow became the no_load_cost of a unit of 0 MW", line.name)
            unit = Generator(f"{line.name}-cost", "", line.from_bus, 0.0, 0.0, no_load_cost=tidy(hourly_cost))
            self.constant_costs.append(unit)


def read_dc_lines(fields: Fields, buses: BusNumbers, unlimited_mw: float, notes: Notes) -> DcLines:
    table, costs, found = fields.table("dcline", DCLINE), fields.table("dclinecost", COST), DcLines()
    names = np.array([f"DC{row + 1}" for row in range(len(table))])
    on = table.column("BR_STATUS") > 0
    (start, has_start), (end, has_end) = (buses.look_up(table, name, on) for name in ("F_BUS", "T_BUS"))
    used = on & has_start & has_end
    notes.add_if_any("Left out DC lines that are out of service", names[~on])
    notes.add_if_any("Left out DC lines to isolated buses", names[on & ~used])
    if not used.any():
        return found
    if len(costs) not in (0, len(table)):
        raise InputError(f"{costs.place} has {len(costs)} rows, but mpc.dcline has {len(table)}.")
    low, high = (table.column(name, used=used, infinite=True) for name in ("PMIN", "PMAX"))
    constant, slope = (table.column(name, used=used) for name in ("LOSS0", "LOSS1"))
    table.refuse(used & ((low > high) | (low == np.inf) | (high == -np.inf)), "PMIN", "{} is not below PMAX")
    table.refuse(used & (slope >= 1), "LOSS1", "{} is not below 1")
    table.refuse(used & (np.array(start) == np.array(end)), "T_BUS", "the line begins and ends at bus {}")
    notes.add_if_any("DC lines became links, as in MATPOWER after toggle_dcline", names[used])
    notes.differs("Left out the negative LOSS1 of DC lines", names[used & (slope < 0)])
    notes.add_if_any(
        f"Infinite limits of DC lines became {unlimited_mw:,.0f} MW", names[used & (np.isinf(low) | np.isinf(high))]
    )

    for row in np.flatnonzero(used).tolist():
        line = Link(str(names[row]), "", start[row], end[row], 0.0, efficiency=tidy(1 - max(slope[row], 0.0)))
        # MATPOWER puts a negative limit on the to end.
        limits = (mw if mw >= 0 else (mw + constant[row]) / line.efficiency for mw in (low[row], high[row]))
        low_mw, high_mw = (float(np.nan_to_num(mw, posinf=unlimited_mw, neginf=-unlimited_mw)) for mw in limits)
        if low_mw > high_mw:
            raise table.error(row, "LOSS0", f"with a loss of {constant[row]:g} MW, no flow is within PMIN and PMAX")
        found.add(line, cost_offer(costs, row, line.name, low_mw, high_mw, notes), float(constant[row]), notes)
    return found
