"""The grid with every known asset, as arrays."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .arrays import Flags, Floats, Ints
from .blocks import Block, blocks_of
from .case import Case
from .components import AssetData, Fleet, LineData, declared
from .entry import Lives, entries, first_standing, standing_from
from .grid import Grid
from .horizon import Horizon
from .linear_program import Bounds
from .policy import PolicyRules
from .pools import Pools
from .reserve import SpinningReserve

_USUAL_REACTANCE_PU = 0.1
_NO_ROWS = Bounds(np.zeros(0), np.zeros(0))


@dataclass(frozen=True)
class State:
    """An operating state in which a plan must serve the load: a block of periods, with one asset lost or none."""

    block: int
    outage: str = ""


@dataclass(frozen=True, eq=False)
class Service:
    """What is in service in one state."""

    block: Block
    output: Bounds  # [period, output]
    coupled: Bounds  # [row], of the block's couplings and then its limits
    line_on: Flags  # [line]
    reserve_mw: Floats  # [holder], the most that each can hold


class System:
    """The ISO sets the *outputs*: the variables of every pool of assets. The lines' flows follow from them.

    A line's flow in MW is its `susceptance` × (the difference of its ends' angles − its `shift`).
    """

    def __init__(self, grid: Grid, registered: Iterable[AssetData] = ()) -> None:
        self.grid, self.horizon, self.load_mw, self.bus_count = grid, grid.horizon, grid.load_mw, len(grid.buses)
        # Existing assets come first in each kind: at equal bids they are dispatched first.
        known = sorted((*grid.assets, *registered), key=lambda asset: asset.is_new)
        self.fleet = Fleet(known, grid.horizon, grid.buses)
        self.assets = self.fleet.assets
        self.asset_index = {asset.name: index for index, asset in enumerate(self.assets)}
        self.bid = self.fleet.by_period([asset.bid for asset in self.assets])  # [period, asset] $/MWh
        self.bids_its_cost: Flags = self.fleet.of_each_asset(kind.bids_its_cost for kind in self.fleet.components)
        self.is_load: Flags = self.fleet.of_each_asset(kind.is_load for kind in self.fleet.components).astype(bool)
        self.policy = PolicyRules(grid.targets, self.fleet, grid.zones)
        self._first_year = np.array([asset.first_year for asset in self.assets], dtype=np.intp)
        # [year, asset]: where it could be in the market. A retired unit has no output, but a line must be taken out.
        self._is_present = self._first_year <= np.arange(len(self.horizon.years))[:, None]
        self._is_present[:, [asset.stands_by for asset in self.assets]] = False
        self._add_candidates()
        self._add_lines()
        self._add_outputs()

    def _add_candidates(self) -> None:
        self.is_candidate = np.array([asset.is_candidate for asset in self.assets], dtype=bool)
        self.candidate_assets = np.flatnonzero(self.is_candidate)
        self.candidate_variables = self.fleet.variables_of(self.candidate_assets)
        self.on_offer = Fleet([self.assets[index] for index in self.candidate_assets], self.horizon, self.grid.buses)
        self.candidates = self.on_offer.assets
        self.candidate_index = {asset.name: index for index, asset in enumerate(self.candidates)}
        self.candidate_mw = np.array([asset.capacity_mw for asset in self.candidates], dtype=float)
        # [period, candidate] $/MWh: what the ISO takes each one's operating cost to be.
        self.candidate_fuel = self.bid[:, self.candidate_assets] * self.bids_its_cost[self.candidate_assets]
        self.plan_shape = (len(self.candidates), len(self.horizon.years))
        self.lives = Lives(self.candidates, self.horizon.years, [asset.is_incumbent for asset in self.candidates])
        rows = [f"\n{asset.module_of}" if asset.module_of else asset.name for asset in self.candidates]
        first = {row: index for index, row in reversed(list(enumerate(rows)))}
        self.first_module: Ints = np.array([first[row] for row in rows], dtype=np.intp)  # [candidate], of its row
        self.has_modules = len(first) < len(rows)
        self.last_entry = np.array([asset.last_entry for asset in self.candidates], dtype=np.intp)
        self.too_late = standing_from(self.last_entry + 1, self.plan_shape[1])  # [candidate, year], to enter
        self._has_deadlines = bool(self.too_late.any())
        self.rivals = _rivals(self.candidates)  # [site, candidate], for each site that several firms want

    def _add_lines(self) -> None:
        lines = self.fleet.components[-1]
        self.line_assets = slice(len(self.assets) - len(lines.assets), len(self.assets))
        self.lines: tuple[LineData, ...] = lines.assets
        self.line_index = {line.name: index for index, line in enumerate(self.lines)}
        self.from_bus, self.to_bus = lines.bus.T.copy()
        reactance_pu = np.array([line.reactance_pu for line in self.lines], dtype=float)
        angle_unit = _angle_unit(reactance_pu)
        self.susceptance = angle_unit / reactance_pu
        self.shift = np.radians([line.shift_deg for line in self.lines]) * self.grid.base_mva / angle_unit
        self.limit_mw = np.array([line.capacity_mw for line in self.lines], dtype=float)
        self.line_bid = self.bid[:, self.line_assets]  # [period, line]
        self.first_year = self._first_year[self.line_assets]
        self.candidate_lines = np.flatnonzero(self.is_candidate[self.line_assets])  # among the lines
        self.line_candidates = np.flatnonzero(self.candidate_assets >= self.line_assets.start)  # among the candidates
        self._is_present[:, self.line_assets] &= self.horizon.not_retired(self.lines).T
        self.permanent = np.asarray(self._is_present[:, self.line_assets].all(axis=0))  # [line], in service always
        self.permanent[self.candidate_lines] = False
        ends = (np.arange(len(self.lines)).repeat(2), lines.bus.ravel())
        signs = np.tile([1.0, -1.0], len(self.lines))  # +1 where a line starts and -1 where it ends
        self.line_incidence = sparse.csr_array((signs, ends), shape=(len(self.lines), self.bus_count))

    def _add_outputs(self) -> None:
        self.pools = pools = Pools(self.assets[: self.line_assets.start], self.horizon, self.grid.buses)
        self.dispatched = fleet = pools.fleet
        self.output, self.injection = fleet.bounds, fleet.injection  # [period, output] and [bus, output]
        if pools.has_modules:  # with every module in service
            self.output = Bounds(*(mw * pools.size[fleet.asset_of] for mw in (self.output.lower, self.output.upper)))
        # [asset]: the first module of its pool. A line is in no pool, since each has a flow of its own.
        self.leader: Ints = np.r_[pools.leader[pools.of], np.arange(len(pools.of), len(self.assets))]
        self._pool_of_candidate = np.unique(self.leader[self.candidate_assets], return_inverse=True)[1]
        self.touches = abs(self.injection)
        self.output_bid = pools.by_output(self.bid + self.policy.tax)  # [period, output]
        self.output_is_new = self.is_candidate[pools.output_asset]  # [output]
        self.output_bus = np.concatenate([kind.bus[:, 0] for kind in fleet.components])[fleet.asset_of]  # its first
        self.rigid_mw = np.maximum(self.load_mw, 0.0)  # [period, bus], the load that no bid covers
        if (steps := self.is_load[pools.output_asset]).any():
            self.rigid_mw = np.maximum(self.rigid_mw - (self.injection @ (self.output.upper * steps).T).T, 0.0)
        # A *plain* output is its asset's only variable, feeds one bus MW for MW, and is free of the other periods.
        is_alone = fleet.of_each_asset(
            k.injected.shape[1:] == (1, 1) and not k.couples_periods for k in fleet.components
        )
        self.is_plain = is_alone[fleet.asset_of] & (self.injection.sum(axis=0) == 1)
        plain_output = np.full(len(fleet.assets), -1)
        plain_output[fleet.asset_of[self.is_plain]] = np.flatnonzero(self.is_plain)
        self.plain_output = np.r_[plain_output[pools.of], np.full(len(self.lines), -1)]  # [asset]; -1 if it has none
        self.reserve = SpinningReserve(self.policy, self.fleet, pools)
        self.blocks = blocks_of(pools, self.policy)
        self.blocks_in: list[list[int]] = [[] for _ in self.horizon.years]
        for index, block in enumerate(self.blocks):
            self.blocks_in[block.year].append(index)

    @classmethod
    def of(cls, case: Case) -> "System":
        """Assemble the system as the ISO would after hearing from every firm."""
        horizon, by_trader = Horizon.of(case), case.assets_by_trader()
        owned = [asset for owner in case.owners for asset in by_trader[owner]]
        return cls(Grid.of(case, horizon), declared(owned, case, horizon))

    def in_service(self, year: int, built: Flags, outage: str = "") -> Flags:
        """Return which assets are in service."""
        is_on = self._is_present[year].copy()
        is_on[self.candidate_assets] &= built
        if outage:
            is_on[self.asset_index[outage]] = False
        return is_on

    def with_assets(self, change: Callable[[AssetData], AssetData]) -> "System":
        """Return a system with the firms' assets changed. It numbers assets and candidates as this one does."""
        known = {asset.name for asset in self.grid.assets}
        return System(self.grid, [change(asset) for asset in self.assets if asset.name not in known])

    def earning_years(self, assets: Ints) -> Flags:
        """Return [asset, year]: false before an existing asset starts, and once any has passed its last year."""
        has_started = self._first_year[assets, None] <= np.arange(len(self.horizon.years))
        return has_started & self.horizon.not_retired([self.assets[index] for index in assets])

    def lines_on(self, year: int, built: Flags) -> Flags:
        return self.in_service(year, built)[self.line_assets]

    def service(self, state: State, built: Flags) -> Service:
        block = self.blocks[state.block]
        is_on = self.in_service(block.year, built, state.outage)
        running = self.pools.running(is_on)
        runs, each = running[self.dispatched.asset_of], self.dispatched.bounds
        output = Bounds(each.lower[block.periods] * runs, each.upper[block.periods] * runs)
        reserve = self.reserve
        reserve_mw = reserve.most_mw * runs[reserve.holders] if reserve.applies else reserve.most_mw
        if block.form is None:
            return Service(block, output, _NO_ROWS, is_on[self.line_assets], reserve_mw)
        equals = block.couplings.equals * running[block.couplings.asset] if block.couplings else []
        # An outage is brief, so it need not keep to a yearly limit.
        most = block.limits.most + (np.inf if state.outage else 0.0) if block.limits else []
        coupled = Bounds(np.r_[equals, np.full(len(most), -np.inf)], np.r_[equals, most])
        return Service(block, output, coupled, is_on[self.line_assets], reserve_mw)

    def key_of(self, built: Flags) -> bytes:
        """Return all that an auction depends on: of a pool's modules, only how many stand."""
        return (np.bincount(self._pool_of_candidate, built) if self.pools.has_modules else built).tobytes()

    def candidate_costs(self, limit_price: Floats | None, periods: slice = slice(None)) -> Floats:
        """Return what the ISO takes each candidate's running cost to be, with the policy: [period, candidate] $/MWh."""
        fuel, charge = self.candidate_fuel[periods], self.policy.charge(limit_price, periods)
        return fuel + charge[:, self.candidate_assets] if isinstance(charge, np.ndarray) else fuel

    def candidate_reserve_prices(self, price: Floats | None) -> Floats | None:
        """Return what each candidate is paid for a MW of reserve, [period, candidate], at prices [period, need]."""
        return None if price is None else self.reserve.asset_prices(price)[:, self.candidate_assets]

    def plan_from(self, years: Mapping[str, int]) -> Flags:
        """Return the plan from name → the year in which a candidate enters, or an incumbent is first shut."""
        never = self.horizon.years[-1] + 1
        decided = np.searchsorted(self.horizon.years, [years.get(c.name, never) for c in self.candidates])
        return self.lives.plan(self.lives.decided_in(decided))

    def first_years(self, plan: Flags) -> dict[str, int]:
        """Return name → first year for the built candidates, earliest first."""
        return self._first_of(plan & ~self.lives.untouched)

    def closures(self, plan: Flags) -> dict[str, int]:
        """Return name → first year closed for the incumbents that close before they would retire, earliest first."""
        return self._first_of(~plan & self.lives.untouched & self.earning_years(self.candidate_assets))

    def _first_of(self, cells: Flags) -> dict[str, int]:
        years, each = self.horizon.years, zip(self.candidates, first_standing(cells).tolist(), strict=True)
        made = [(candidate.name, years[first]) for candidate, first in each if first < len(years)]
        return dict(sorted(made, key=lambda item: item[1]))

    def allows(self, plan: Flags) -> bool:
        """Whether a plan keeps the rules that are public: no candidate enters too late, and no rivals share a site."""
        if len(self.rivals) and (self.rivals.astype(float) @ plan > 1).any():
            return False
        return not (self._has_deadlines and (entries(plan) & self.too_late).any())

    def without_rivals(self, plan: Flags) -> Flags:
        """Return the plan with only the first-listed of the candidates that it puts on one site."""
        for year in self.lives.meeting_years:
            standing = self.rivals & plan[:, year]
            plan = plan & ~np.any(standing & (standing.cumsum(axis=1) > 1), axis=0).reshape(-1, 1)
        return plan

    def typical_bid(self) -> float:
        """The median size of the nonzero bids of the first kind that has any, which sets the scale of money; or 0."""
        for _, own, _ in self.fleet:
            each = enumerate(self.assets[own], own.start)
            sizes = [abs(a.bid) if a.bid_change is None else np.abs(self.bid[:, index]).mean() for index, a in each]
            if any(sizes):
                return float(np.median([size for size in sizes if size]))
        return 0.0


def _rivals(candidates: tuple[AssetData, ...]) -> Flags:
    """A firm keeps its own candidates apart by itself, so a site counts only if several firms want it."""
    owners: dict[str, set[str]] = defaultdict(set)
    for candidate in candidates:
        owners[candidate.site].add(candidate.owner)
    contested = [site for site in owners if site and len(owners[site]) > 1]
    on_site = [[candidate.site == site for candidate in candidates] for site in contested]
    return np.array(on_site, dtype=bool).reshape(len(contested), len(candidates))


def _angle_unit(reactance_pu: Floats) -> float:
    """Return the unit of all angles, in base_mva × radians. It is 1 for a grid of the usual reactances.

    Flows depend only on the ratios of reactances, but the solver's tolerances need angles of about the size of
    flows. A power of two changes no digit.
    """
    typical = np.median(np.abs(reactance_pu)) if len(reactance_pu) else _USUAL_REACTANCE_PU
    return 256.0 ** round(np.log(typical / _USUAL_REACTANCE_PU) / np.log(256))
