"""The grid with every known asset, as arrays.

A *plan* is Flags[candidate, year], true from the year in which a candidate enters service: X and Y of the paper.
One column of it, what stands in one year, is called `built`. Candidates are the units, then the lines.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .arrays import Flags, Floats
from .case import Case
from .grid import Grid, LineData, UnitData, line_data, unit_data
from .horizon import Horizon

_USUAL_REACTANCE_PU = 0.1


@dataclass(frozen=True)
class State:
    """An operating state in which a plan must serve the load: a period, with one asset lost or none."""

    period: int
    outage: str = ""


@dataclass(frozen=True, eq=False)
class Service:
    """What is in service in one state."""

    min_mw: Floats  # [unit]
    max_mw: Floats  # [unit]
    line_on: Flags  # [line]


class System:
    """A line's flow in MW is its `susceptance` × (the difference of its ends' angles − its `shift`)."""

    def __init__(self, grid: Grid, units: Iterable[UnitData] = (), lines: Iterable[LineData] = ()) -> None:
        self.grid = grid
        self.horizon = grid.horizon
        self.load_mw = grid.load_mw
        self.bus_count = len(grid.buses)
        # Existing assets come first: at equal bids they are dispatched first.
        self.units = tuple(sorted((*grid.units, *units), key=lambda unit: unit.is_candidate))
        self.lines = (*grid.lines, *lines)
        self.unit_index = {unit.name: index for index, unit in enumerate(self.units)}
        self.line_index = {line.name: index for index, line in enumerate(self.lines)}
        bus = {name: index for index, name in enumerate(grid.buses)}

        shape = (len(self.units), len(self.horizon))
        self.unit_bus = np.array([bus[unit.bus] for unit in self.units], dtype=np.intp)
        self.unit_bid = np.array([unit.bid for unit in self.units], dtype=float)  # [unit] $/MWh
        self.min_mw = np.array([unit.min_mw for unit in self.units]).reshape(shape).T.copy()  # [period, unit]
        self.max_mw = np.array([unit.max_mw for unit in self.units]).reshape(shape).T.copy()

        self.from_bus = np.array([bus[line.from_bus] for line in self.lines], dtype=np.intp)
        self.to_bus = np.array([bus[line.to_bus] for line in self.lines], dtype=np.intp)
        reactance_pu = np.array([line.reactance_pu for line in self.lines], dtype=float)
        angle_unit = _angle_unit(reactance_pu)
        self.susceptance = angle_unit / reactance_pu
        self.shift = np.radians([line.shift_deg for line in self.lines]) * grid.base_mva / angle_unit
        self.limit_mw = np.array([line.capacity_mw for line in self.lines], dtype=float)
        self.line_bid = np.array([line.bid for line in self.lines], dtype=float)  # [line] $/MWh
        self.first_year = np.array([line.first_year for line in self.lines], dtype=np.intp)

        self.candidate_units = np.flatnonzero([unit.is_candidate for unit in self.units])
        self.candidate_lines = np.flatnonzero([line.is_candidate for line in self.lines])
        self.candidates = tuple(asset for asset in (*self.units, *self.lines) if asset.is_candidate)
        self.candidate_index = {asset.name: index for index, asset in enumerate(self.candidates)}
        self.candidate_mw = np.array([asset.capacity_mw for asset in self.candidates], dtype=float)
        self.plan_shape = (len(self.candidates), len(self.horizon.years))
        self.last_entry = np.array([asset.last_entry for asset in self.candidates], dtype=np.intp)
        self.too_late = np.arange(len(self.horizon.years)) > self.last_entry[:, None]  # [candidate, year], to enter
        self.rivals = _rivals(self.candidates)  # [site, candidate], for each site that several firms want
        self.permanent = self.first_year == 0  # [line], in service in every year of every plan
        self.permanent[self.candidate_lines] = False

        self.unit_incidence = _incidence(self.unit_bus, self.bus_count).T.tocsr()  # [bus, unit], A of (9)
        self.line_incidence = (  # [line, bus], +1 where a line starts and -1 where it ends
            _incidence(self.from_bus, self.bus_count) - _incidence(self.to_bus, self.bus_count)
        ).tocsr()

    @classmethod
    def of(cls, case: Case) -> "System":
        """Assemble the system as the ISO would after hearing from every firm."""
        horizon = Horizon.of(case)
        units = [unit for owner in case.owners for unit in unit_data(case, horizon, owner)]
        lines = [
            line_data(line, horizon)
            for owner in case.owners
            for line in case.lines
            if line.is_candidate and line.owner == owner
        ]
        return cls(Grid.of(case, horizon), units, lines)

    def service(self, state: State, built: Flags) -> Service:
        unit_on = np.ones(len(self.units), dtype=bool)
        unit_on[self.candidate_units] = built[: len(self.candidate_units)]
        line_on = self.first_year <= self.horizon.year[state.period]
        line_on[self.candidate_lines] = built[len(self.candidate_units) :]
        if state.outage in self.unit_index:
            unit_on[self.unit_index[state.outage]] = False
        elif state.outage:
            line_on[self.line_index[state.outage]] = False
        return Service(self.min_mw[state.period] * unit_on, self.max_mw[state.period] * unit_on, line_on)

    def plan_from(self, first_years: Mapping[str, int]) -> Flags:
        plan = np.zeros(self.plan_shape, dtype=bool)
        for name, year in first_years.items():
            plan[self.candidate_index[name], year - self.horizon.years[0] :] = True
        return plan

    def first_years(self, plan: Flags) -> dict[str, int]:
        """Return name → first year for the built candidates, earliest first."""
        years = self.horizon.years
        built = [(c.name, years[int(row.argmax())]) for c, row in zip(self.candidates, plan, strict=True) if row[-1]]
        return dict(sorted(built, key=lambda item: item[1]))

    def allows(self, plan: Flags) -> bool:
        """Whether a plan keeps the rules that are public: no candidate enters too late, and no rivals share a site."""
        return not (entries(plan) & self.too_late).any() and not ((self.rivals & plan[:, -1]).sum(axis=1) > 1).any()

    def without_rivals(self, plan: Flags) -> Flags:
        """Return the plan with only the first-listed of the candidates that it puts on one site."""
        standing = self.rivals & plan[:, -1]
        return plan & ~np.any(standing & (standing.cumsum(axis=1) > 1), axis=0).reshape(-1, 1)

    def typical_bid(self) -> float:
        """The median size of the units' nonzero bids in $/MWh, which sets the scale of money; 0 if none."""
        for bids in (self.unit_bid, self.line_bid):
            if bids.any():
                return float(np.median(np.abs(bids[bids != 0])))
        return 0.0


def entries(plan: Flags) -> Flags:
    """Return [candidate, year], true only in the year in which a candidate enters service."""
    entering = plan.copy()
    entering[:, 1:] &= ~plan[:, :-1]
    return entering


def _rivals(candidates: tuple[UnitData | LineData, ...]) -> Flags:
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


def _incidence(bus: np.ndarray, bus_count: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(bus)), (np.arange(len(bus)), bus)), shape=(len(bus), bus_count))
