"""What capacity counts for: its output in the tightest hours, once storage has flattened the peaks as far as it can.

Those hours move with the plan. More solar pushes them into the evening, and more batteries make them last longer, so
the credit of each falls as more is built. Within an area the grid is left out.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....network.arrays import Flags, Floats, Ints
from ....network.components import Fleet
from ....network.errors import SolverError
from ....network.linear_program import Bounds, LinearProgram
from ....network.system import System
from ...cache import Cache


@dataclass(frozen=True, eq=False)
class Tightness:
    """One area's tightest hours in one year."""

    weight: Floats  # [period of the year], sums to 1
    load_mw: float  # over those hours, less what demand bids would give up
    supply_mw: float  # the credits of its assets in service, and what its lines and links can bring in


class Area:
    """The whole system, or one zone: `inside` [bus]."""

    def __init__(self, system: System, inside: Flags, tight_hours: float) -> None:
        self._system, self._tight_hours = system, tight_hours
        place = dict(zip(system.grid.buses, inside.tolist(), strict=True))
        ends = [[place[bus] for bus in asset.buses] for asset in system.assets]
        is_inside = np.array([own == [True] for own in ends], dtype=bool)
        self.supplies: Flags = is_inside & ~system.is_load  # [asset]
        self._crosses = np.array([any(own) and not all(own) for own in ends], dtype=bool)  # [asset]
        asset = system.pools.output_asset
        self._feeds = system.injection.T @ inside.astype(float)  # [output] MW into the area
        self._brings = np.maximum(self._feeds, 0.0) * ((self.supplies[asset] & system.is_plain) | self._crosses[asset])
        self._stores = np.flatnonzero(self.supplies[asset] & ~system.is_plain)  # outputs that must be scheduled
        self._load_mw = system.load_mw @ inside - system.output.upper @ (is_inside & system.is_load)[asset]
        self._programs: dict[int, LinearProgram] = {}
        self._known: Cache[Tightness] = Cache(True, len(system.horizon), share=0.1)

    def tightness(self, year: int, built: Flags) -> Tightness:
        return self._known.get((year, self._system.key_of(built)), lambda: self._tightness(year, built))

    def credits_mw(self, plan: Flags, assets: Ints) -> Floats:
        """Return what each of the rising `assets` counts for, or would at this plan's tightest hours, [asset, year]."""
        system, horizon = self._system, self._system.horizon
        weight = np.concatenate([self.tightness(year, built).weight for year, built in enumerate(plan.T)])
        fleet = Fleet([system.assets[index] for index in assets], horizon)
        price = fleet.prices_at((weight / np.maximum(horizon.expected_hours, 1e-300))[:, None])
        price *= self.supplies[assets][fleet.asset_of]
        return horizon.expected_yearly(fleet.margins(price, np.zeros((len(horizon), len(assets))))).round(9) + 0.0

    def _tightness(self, year: int, built: Flags) -> Tightness:
        system, periods = self._system, self._system.horizon.periods_in[year]
        is_on = system.in_service(year, built)
        running = system.pools.running(is_on)
        runs, each = running[system.dispatched.asset_of], system.dispatched.bounds[periods]
        load_mw, hours = self._load_mw[periods], system.horizon.expected_hours[periods]
        supply_mw = (
            each.upper @ (runs * self._brings) + system.limit_mw[(self._crosses & is_on)[system.line_assets]].sum()
        )
        most = hours / min(self._tight_hours, hours.sum())
        if not np.isfinite(supply_mw).all():
            return Tightness(hours / hours.sum(), float(np.average(load_mw, weights=hours)), np.inf)
        if runs[self._stores].any():
            weight, stored_mw = self._shaved(year, load_mw - supply_mw, most, running)
            supply_mw = supply_mw + stored_mw
        else:
            weight = _highest(load_mw - supply_mw, most)
        return Tightness(weight, float(weight @ load_mw), float(weight @ supply_mw))

    def _shaved(self, year: int, net_mw: Floats, most: Floats, running: Floats) -> tuple[Floats, Floats]:
        """Schedule the stores for the least mean net load over the tightest hours. The duals are those hours' weights.

        The columns are the stores' outputs in each period, each period's excess over a level, and that level.
        """
        fleet, periods, count = self._system.dispatched, self._system.horizon.periods_in[year], len(net_mw)
        stores, pools = self._stores, fleet.asset_of[self._stores]
        coupled = fleet.couplings(periods) if fleet.couples_periods else None
        own_rows = np.flatnonzero(np.isin(coupled.asset, pools)) if coupled else np.zeros(0, dtype=np.intp)
        if year not in self._programs:
            each = sparse.eye_array(count)
            rows = [[sparse.kron(each, self._feeds[stores][None]), each, np.ones((count, 1))]]
            if coupled:
                columns = (np.arange(count)[:, None] * len(fleet.asset_of) + stores).ravel()
                rows.append([coupled.matrix[own_rows][:, columns], None, None])
            self._programs[year] = LinearProgram(sparse.csr_array(sparse.block_array(rows)))
        program, output = self._programs[year], fleet.bounds[periods][:, stores]
        equals = coupled.equals[own_rows] * running[coupled.asset[own_rows]] if coupled else []
        least, greatest = ((mw * running[pools]).ravel() for mw in (output.lower, output.upper))
        program.forget_basis()  # so that ties go the same way, whatever was asked before
        program.set_costs(np.r_[np.zeros(len(least)), most * (1 + 1e-9), 1.0])
        columns = Bounds(np.r_[least, np.zeros(count), -np.inf], np.r_[greatest, np.full(count + 1, np.inf)])
        if (
            solution := program.solve(columns, Bounds(np.r_[net_mw, equals], np.r_[np.full(count, np.inf), equals]))
        ) is None:
            raise SolverError("HiGHS could not work out the credit of storage; the case may be badly scaled.")
        stored_mw = np.reshape(solution.col_value[: len(least)], (count, -1)) @ self._feeds[stores]
        return np.maximum(solution.row_dual[:count], 0.0).round(12), stored_mw


def _highest(net_mw: Floats, most: Floats) -> Floats:
    """Return weights, each at most `most`, on the periods of the highest net load. Equal periods share alike."""
    _, level = np.unique(-net_mw.round(6), return_inverse=True)
    room = np.bincount(level, most)
    taken = np.diff(np.minimum(room.cumsum(), 1.0), prepend=0.0)
    return most * (taken / np.maximum(room, 1e-300))[level]
