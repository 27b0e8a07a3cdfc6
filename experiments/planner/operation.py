"""The auction of one block at true costs, with fractions of candidates in service.

It is the auction's own PTDF program. Its bounds slide with the counts, so its cost is convex in them, and any duals
give a Benders cut.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ...iso.formulations.layout import Layout
from ...iso.scarcity import Scarcity
from ...iso.security.check import SecurityCheck
from ...network.arrays import Flags, Floats, Ints
from ...network.errors import SolverError
from ...network.linear_program import Bounds, LinearProgram
from ...network.system import Service, State, System
from .sliding import Piece, Plane, Sliding, joined

_OVERLOAD_MW = 1e-6
_ROWS_AT_ONCE = 25


class Groups:
    def __init__(self, system: System) -> None:
        leaders, self.of_candidate, self.size = np.unique(
            system.leader[system.candidate_assets], return_inverse=True, return_counts=True
        )
        candidates = np.arange(len(self.of_candidate))
        self.members = sparse.csr_array((np.ones(len(candidates)), (self.of_candidate, candidates)))  # sums each
        self.of_asset = np.zeros(len(system.assets), dtype=np.intp)  # any group will do for an asset that is in none
        self.of_asset[leaders] = np.arange(len(leaders))

    def __len__(self) -> int:
        return len(self.size)

    def counts(self, built: Flags | Floats) -> Floats:
        return np.bincount(self.of_candidate, built).astype(float)


class Wiring:
    """What all blocks share, with one asset lost or none. `rate` [period, asset] is the true cost in $/MWh."""

    def __init__(self, security: SecurityCheck, rate: Floats, outage: str = "") -> None:
        system, rules = security.system, security.rules
        # Under a cap on unserved energy, load is shed at its price and the cap is left to the security check's cuts.
        scarcity = None if outage else replace(Scarcity.of(system, rules), sheds_load=rules.may_shed)
        self.system, self.outage, self.rate, self.groups = system, outage, rate, (groups := Groups(system))
        self.layout = layout = Layout(system, scarcity, outage)
        self.big_m = np.full(len(system.lines), np.inf)
        self.big_m[system.candidate_lines] = security.angle_bounds.big_m(outage)
        # The group whose count moves each line's row, and each of a period's columns and rows.
        self.line_group = groups.of_asset[system.line_assets]
        self.column_group = np.zeros(layout.width, dtype=np.intp)
        self.column_group[layout.outputs] = of_output = groups.of_asset[system.pools.output_asset]
        self.column_group[layout.forward] = self.column_group[layout.reverse] = self.line_group[layout.gates]
        holders = of_output[system.reserve.holders if scarcity else []]
        self.column_group[layout.short][layout.shortage.held] = holders
        self.row_group = np.pad(holders, (layout.island_count, layout.shortage.needs))
        self._line_rows: dict[int, Floats] = {}

    def line_rows(self, lines: Ints) -> Floats:
        """Each row is worked out by itself, so that its last digits do not depend on which came with it."""
        for line in lines.tolist():
            if line not in self._line_rows:
                self._line_rows[line] = self.layout.line_rows(np.array([line]))[0]
        return np.array([self._line_rows[line] for line in lines.tolist()])


class Operation:
    """A line's row for a period joins only once it is broken. After an outage it costs nothing, and must be feasible.

    Without `keeps_solver` only the basis lasts from one solve to the next, which takes far less memory.
    """

    def __init__(self, wiring: Wiring, block: int, keeps_solver: bool) -> None:
        system, layout, groups = wiring.system, wiring.layout, wiring.groups
        self._wiring, self._block, self._keeps_solver = wiring, (own := system.blocks[block]), keeps_solver
        self._unit = layout.money * own.hours * float(system.horizon.discount[own.year])  # present $ for a cost of 1
        rate, tax = wiring.rate[own.periods], np.broadcast_to(system.policy.tax, wiring.rate.shape)[own.periods]
        cost = layout.costs(system.pools.by_output(rate + tax), rate[:, system.line_assets])
        self._cost = (cost / layout.money * own.weight[:, None]).ravel() * (not wiring.outage)
        demand, self._idle_flow = layout.loading(system.load_mw[own.periods])
        state = State(block, wiring.outage)
        ends = [system.service(state, np.full(len(system.candidates), built)) for built in (False, True)]
        (columns, rows), (full_columns, full_rows) = (self._bounds(service, demand) for service in ends)
        self._columns = Sliding.between(columns, full_columns, np.tile(wiring.column_group, len(own)), groups.size)
        coupled = groups.of_asset[system.pools.leader[own.couplings.asset if own.couplings else []]]
        row_group = np.r_[np.tile(wiring.row_group, len(own)), coupled]
        self._rows = Sliding.between(
            rows, full_rows, np.pad(row_group, (0, len(rows.lower) - len(row_group))), groups.size
        )
        # A gate's row is an equality in service, (10). Out of service it is void, or for a candidate (11).
        none, full = (np.where(layout.is_gate, np.where(end.line_on, 0.0, np.inf), system.limit_mw) for end in ends)
        none = np.where(none == full, none, wiring.big_m)
        self._room = Sliding.between(Bounds(-none, none), Bounds(-full, full), wiring.line_group, groups.size)
        self._matrix = own.matrix(layout.rows)
        self._has_mattered = np.ones(len(rows.lower), dtype=bool)
        self._watched = np.zeros((len(own), len(system.lines)), dtype=bool)
        self._program: LinearProgram | None = None
        self._basis: Any = None

    @property
    def size(self) -> int:
        return len(self._cost)

    def floor(self) -> Plane:
        """Return a cut that needs no solve: what the block would cost if no row held."""
        plane = self._plane(np.zeros(len(self._rows.group)), is_cost=True)
        assert plane is not None  # nothing unlimited has a negative cost
        return plane

    def cut(self, counts: Floats) -> Plane | None:
        """Return the cut that is exact at these counts; None if HiGHS gives no reason why they are infeasible."""
        if (program := self._program) is None:
            program = LinearProgram(self._matrix)
            program.set_costs(self._cost)
            if self._basis is not None:
                program.basis = self._basis
        self._program, self._basis = None, None  # in case this solve is cut short
        columns = self._columns.at(counts)
        while (solution := program.solve(columns, self._rows.at(counts))) is not None:
            if not (broken := self._broken(np.array(solution.col_value), counts)).any():
                break
            program.add_rows(self._watch(broken))
        self._program, self._basis = (program, None) if self._keeps_solver else (None, program.basis)
        if solution is not None:
            if (plane := self._plane(np.array(solution.row_dual), is_cost=True)) is None:
                raise SolverError("HiGHS dispatched a block but could not price it; the case may be badly scaled.")
            return plane
        ray = program.ray()
        return None if ray is None or not ray.any() else self._plane(ray / np.abs(ray).max(), is_cost=False)

    def piece(self, money: float) -> Piece:
        """Return the program as part of a MIP whose costs are in units of `money`, less the rows that never bound."""
        groups = self._wiring.groups
        rows, by_count, row_bounds = self._rows.as_rows(len(groups), only_moving=False)
        kept = np.flatnonzero(self._has_mattered[rows])
        rows, by_count, row_bounds = rows[kept], by_count[kept], row_bounds[kept]
        columns, moved_by, column_bounds = self._columns.as_rows(len(groups), only_moving=True)
        none, full = self._columns.base, self._columns.at(groups.size * 1.0)
        each_column = sparse.csr_array(sparse.eye_array(self.size))
        return Piece(
            self._cost * self._unit / money,
            Bounds(np.minimum(none.lower, full.lower), np.maximum(none.upper, full.upper)),
            sparse.csr_array(sparse.vstack([by_count, moved_by])),
            sparse.csr_array(sparse.vstack([self._matrix[rows], each_column[columns]])),
            joined([row_bounds, column_bounds]),
        )

    def _broken(self, value: Floats, counts: Floats) -> Flags:
        """Return the rows [period, line] that a dispatch breaks most.

        A fraction of a line may defy its angles. Its row would tighten the bound little, and slow every MIP.
        """
        system, layout, value = self._wiring.system, self._wiring.layout, value.reshape(len(self._block), -1)
        flow = (self._idle_flow + layout.flow.transfer(layout.injection @ value.T)).T
        if layout.island_count > 1:
            angle = value[:, layout.angle][:, layout.flow.island]
            flow += system.susceptance * (angle[:, system.from_bus] - angle[:, system.to_bus])
        flow[:, layout.gates] -= value[:, layout.forward] - value[:, layout.reverse]
        room_mw = self._room.at(counts).upper
        counts_now = ~self._watched & ~(layout.is_gate & (room_mw > _OVERLOAD_MW))
        excess_mw = (np.abs(flow) - room_mw).clip(0.0) * counts_now
        broken = excess_mw > _OVERLOAD_MW
        if broken.any():
            broken[:, np.argsort(-excess_mw.max(axis=0), kind="stable")[_ROWS_AT_ONCE:]] = False
        return broken

    def _watch(self, when: Flags) -> sparse.csr_array:
        """Add the rows of lines in the periods where `when` [period, line] is true, and return them."""
        period, line = when.nonzero()
        lines, which = np.unique(line, return_inverse=True)
        matrix = self._wiring.layout.in_periods(self._wiring.line_rows(lines), which, period, len(when))
        room, idle_mw = self._room, self._idle_flow[line, period]
        base = Bounds(room.base.lower[line] - idle_mw, room.base.upper[line] - idle_mw)
        self._rows = self._rows.then(Sliding(base, room.slope[line], room.group[line]))
        self._matrix = sparse.csr_array(sparse.vstack([self._matrix, matrix], format="csr"))
        self._watched |= when
        self._has_mattered = np.pad(self._has_mattered, (0, len(line)))
        return matrix

    def _plane(self, row_dual: Floats, is_cost: bool) -> Plane | None:
        """Weak duality holds for any duals, so the cut is valid however closely HiGHS has solved."""
        groups, unit = len(self._wiring.groups), self._unit if is_cost else 1.0
        self._has_mattered |= row_dual != 0
        rows = self._rows.priced(row_dual, groups)
        columns = self._columns.priced(self._cost * is_cost - row_dual @ self._matrix, groups)
        constant = rows[0] + columns[0]
        return Plane(constant * unit, (rows[1] + columns[1]) * unit, is_cost) if np.isfinite(constant) else None

    def _bounds(self, service: Service, demand: Floats) -> tuple[Bounds, Bounds]:
        """Return the bounds of the columns, and of the rows but for the lines'."""
        layout = self._wiring.layout
        lower, upper = layout.free_angles(len(self._block))
        lower[:, layout.outputs], upper[:, layout.outputs] = service.output.lower, service.output.upper
        gate_mw = np.where(service.line_on, layout.system.limit_mw, 0.0)[layout.gates]
        upper[:, layout.forward] = upper[:, layout.reverse] = gate_mw
        upper[:, layout.short], own = layout.shortage.bounds(service, service.output, widened=False)
        least, most = (np.hstack([demand.reshape(len(lower), -1), side]).ravel() for side in (own.lower, own.upper))
        rows = Bounds(np.r_[least, service.coupled.lower], np.r_[most, service.coupled.upper])
        return Bounds(lower.ravel(), upper.ravel()), rows
