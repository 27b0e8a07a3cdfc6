"""The branch matrix, and PowerModels' matrix of candidate branches."""

import math
from dataclasses import replace

import numpy as np

from ...case import HOURS_PER_YEAR, Line
from ..branches import flow_limit, nonzero_reactance
from ..imported import TRANSCO, Notes, tidy
from .buses import BusNumbers
from .columns import BRANCH, NE_BRANCH
from .fields import Fields, Table


def read_lines(fields: Fields, buses: BusNumbers, notes: Notes) -> list[Line]:
    columns = {name: n for name, n in BRANCH.items() if not (fields.is_version_1 and name.startswith("ANG"))}
    table = fields.table("branch", columns, required=True)
    lines = list(_lines(table, "L", buses, fields.base_mva, notes).values())
    notes.add_if_any("Branches rated 0 are unlimited", (line.name for line in lines if line.capacity_mw is None))
    return lines


def read_candidate_lines(fields: Fields, buses: BusNumbers, unlimited_mw: float, notes: Notes) -> list[Line]:
    named = {name.upper(): number for number, name in enumerate(fields.column_names.get("ne_branch", ()), 1)}
    table = fields.table("ne_branch", named or NE_BRANCH)
    titles = [name.lower() for name in named if name not in NE_BRANCH]
    untitled = [f"column {number + 1}" for number in range(len(table.columns), fields.width("ne_branch"))]
    notes.add_fields("Left out unknown columns of mpc.ne_branch", titles + untitled if len(table) else [])
    lines = _lines(table, "NE", buses, fields.base_mva, notes)
    used = np.isin(np.arange(len(table)), list(lines))
    cost = table.column("CONSTRUCTION_COST", used=used)
    table.refuse(used & (cost < 0), "CONSTRUCTION_COST", "{} is negative")
    candidates = []
    for row, line in lines.items():
        notes.differs(
            "The file does not say what time construction_cost covers, and PowerModels minimises it alone. Here it "
            f"is $ a year, weighed against {HOURS_PER_YEAR:.0f} h of running costs. mpc.ne_branch became candidate "
            f"lines of {TRANSCO} that bid 0",
            [line.name],
        )
        if line.capacity_mw is None:
            notes.add(f"Candidate lines without a rating were given {unlimited_mw:,.0f} MW", line.name)
        capacity_mw = line.capacity_mw or unlimited_mw
        per_mw = tidy(cost[row] / capacity_mw)
        candidates.append(replace(line, owner=TRANSCO, capacity_mw=capacity_mw, investment_cost=per_mw, bid=0.0))
    return candidates


def _lines(table: Table, prefix: str, buses: BusNumbers, base_mva: float, notes: Notes) -> dict[int, Line]:
    """Return row → line for the branches in service."""
    names = np.array([f"{prefix}{row + 1}" for row in range(len(table))])
    status = table.column("BR_STATUS")
    on = status != 0
    notes.may_differ("Branches whose status is neither 0 nor 1 were taken as in service", names[on & (status != 1)])
    (start, has_start), (end, has_end) = (buses.look_up(table, name, on) for name in ("F_BUS", "T_BUS"))
    loops = np.array([a == b for a, b in zip(start, end, strict=True)], dtype=bool)
    used = on & has_start & has_end & ~loops
    notes.add_if_any("Left out branches that are out of service", names[~on])
    notes.add_if_any("Left out branches to isolated buses", names[on & ~(has_start & has_end)])
    notes.add_if_any("Left out branches from a bus to itself", names[on & loops])

    tap, shift = (table.column(name, used=used, default=0.0) for name in ("TAP", "SHIFT"))
    reactance = table.column("BR_X", used=used) * np.where(tap == 0, 1.0, tap)
    rating = table.column("RATE_A", used=used, infinite=True)
    table.refuse(used & (rating < 0), "RATE_A", "{} is negative")
    low, high = (table.column(name, used=used, default=0.0, infinite=True) for name in ("ANGMIN", "ANGMAX"))
    free = (low == 0) & (high == 0)  # MATPOWER's way of saying that there is no limit, as is ±360
    low, high = np.where(free | (low <= -360), -np.inf, low), np.where(free | (high >= 360), np.inf, high)
    table.refuse(used & (low >= high), "ANGMIN", "{} is not below ANGMAX")

    lines = {}
    for row in np.flatnonzero(used).tolist():
        name, shift_deg = str(names[row]), float(shift[row])
        reactance_pu = nonzero_reactance(name, reactance[row], notes)
        angles = (float(low[row]), float(high[row]))
        limit_mw = flow_limit(name, rating[row] or math.inf, angles, shift_deg, base_mva / reactance_pu, notes)
        capacity_mw = None if math.isinf(limit_mw) else limit_mw
        lines[row] = Line(name, "", start[row], end[row], reactance_pu, capacity_mw, shift_deg=shift_deg)
    return lines
