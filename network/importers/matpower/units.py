"""The generator and cost matrices."""

import numpy as np

from ...case import Generator
from ...errors import InputError
from ...files import limits
from ..imported import Notes, tidy
from ..offers import Offer, piecewise_offer, polynomial_offer
from ..unlimited import Unlimited
from .buses import BusNumbers
from .columns import COST, COST_MODELS, GEN
from .fields import Fields, Table


def read_units(fields: Fields, buses: BusNumbers, load_mw: float, notes: Notes) -> tuple[list[Generator], Unlimited]:
    """Return the generators in service, named after their rows, and what stands in for infinite limits."""
    table, costs = fields.table("gen", GEN, required=True), fields.table("gencost", COST)
    names = np.array([f"G{row + 1}" for row in range(len(table))])
    on = table.column("GEN_STATUS") > 0
    bus, connected = buses.look_up(table, "GEN_BUS", on)
    used = on & connected
    high, low = (table.column(name, used=used, infinite=True) for name in ("PMAX", "PMIN"))
    table.refuse(used & ((low > high) | (low == np.inf) | (high == -np.inf)), "PMIN", "{} is not below PMAX")
    notes.add_if_any("Left out units that are out of service", names[~on])
    notes.add_if_any("Left out units at isolated buses", names[on & ~connected])
    unlimited = Unlimited.of(load_mw, low[used], high[used], names[used].tolist(), notes)
    notes.add_if_any("Units are always on, so a positive Pmin must be produced", names[used & (low > 0)])
    high = np.where(np.isinf(high), np.maximum(low, unlimited.output_mw), high)
    low = np.where(np.isinf(low), np.minimum(high, -unlimited.intake_mw), low)
    if not len(costs):
        notes.differs("The file has no mpc.gencost, so every unit costs 0 $/MWh. Put real costs in generators.csv")
    elif len(costs) < len(table):
        raise InputError(f"{costs.place} has {len(costs)} rows, but mpc.gen has {len(table)}.")
    elif len(costs) == 2 * len(table):
        notes.add(f"Left out the rows of mpc.gencost after row {len(table)}, which price reactive power")
    elif len(costs) > len(table):
        notes.may_differ(
            f"mpc.gencost has {len(costs)} rows for {len(table)} units. The first {len(table)} were taken as theirs"
        )

    generators: list[Generator] = []
    for row in np.flatnonzero(used).tolist():
        name = str(names[row])
        offer = cost_offer(costs, row, name, float(low[row]), float(high[row]), notes)
        generators += [
            Generator(
                name=block_name,
                owner="",
                bus=bus[row],
                capacity_mw=block.capacity_mw,
                operating_cost=block.price,
                min_mw=block.min_mw,
                no_load_cost=offer.no_load_cost if block is offer.blocks[0] else 0.0,
            )
            for block_name, block in zip(offer.names(name), offer.blocks, strict=True)
        ]
        if len(generators) > limits.ROWS:
            raise InputError(f"{table.place}: the units' cost blocks pass the limit of {limits.ROWS:,}.")
    return generators, unlimited


def cost_offer(costs: Table, row: int, name: str, low: float, high: float, notes: Notes) -> Offer:
    if not len(costs):
        return polynomial_offer(name, [], low, high, notes)
    if costs.values.shape[1] < COST["NCOST"]:
        raise InputError(f"{costs.place} has {costs.values.shape[1]} columns and lacks column 4 (NCOST).")
    model, startup, shutdown, count, *rest = costs.values[row].tolist()
    if model not in COST_MODELS.values():
        raise costs.error(row, "MODEL", f"{model:g} is neither 1 (piecewise linear) nor 2 (polynomial)")
    is_polynomial = model == COST_MODELS["POLYNOMIAL"]
    needed = count if is_polynomial else 2 * count
    if not count.is_integer() or not (0 if is_polynomial else 2) <= needed <= len(rest):
        raise costs.error(row, "NCOST", f"{count:g} does not fit the {len(rest)} values that follow it")
    values = rest[: int(needed)]
    if not (np.abs(values) <= limits.MAGNITUDE).all():
        raise costs.error(row, "COST", f"the costs must be numbers within ±{limits.MAGNITUDE:g}")
    if startup or shutdown:
        notes.add("Left out start-up and shut-down costs, as an optimal power flow does", name)
    if is_polynomial:
        return polynomial_offer(name, values[::-1], low, high, notes)
    points = list(dict.fromkeys(zip(map(tidy, values[::2]), values[1::2], strict=True)))
    if (np.diff([mw for mw, _ in points]) <= 0).any():
        raise costs.error(row, "COST", "the points of a piecewise-linear cost must rise in MW")
    return piecewise_offer(name, points, low, high, notes)
