"""The joint energy and flowgate auction of one block, eqs. (26)-(32), in the paper's PTDF form.

A line's row for a period joins the model only once it is needed, so the linear program stays small on a large grid.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...network.arrays import Flags, Floats, Ints
from ...network.blocks import Block
from ...network.decomposition import DecomposedProgram
from ...network.linear_program import Bounds, Solution
from ...network.sifting import SiftedProgram
from ...network.system import Service, System
from ...network.topology import islands
from ..cache import Cache
from ..scarcity import Scarcity
from .layout import TYPICAL_COST, Layout
from .widening import Widening, preference

_TIE_BREAK = 1e-4
_OVERLOAD_MW = 1e-7
_ROWS_AT_ONCE = 25
_MANY_VOID_ROWS = 12
_NEARLY_FULL = 0.97
_SCRATCH = 0.1  # of a cache's size, for the inputs of a solve: they are cheap to work out again
_DECIMALS = 8  # drops the rounding noise that differs with the starting basis


@dataclass(frozen=True, eq=False)
class Dispatch:
    output_mw: Floats  # [period, output]
    flow_mw: Floats  # [period, line], positive from from_bus to to_bus
    shed_mw: Floats | None = None  # [period, bus], where the auction itself sheds any load


@dataclass(frozen=True, eq=False)
class Prices:
    """Those of the last MW served."""

    lmp: Floats  # [period, bus] $/MWh
    rent: Floats  # [period, line] $/MWh
    limit_price: Floats | None  # [period, limit] $/t or $/MWh; None where the policy never has a limit
    reserve_price: Floats | None  # [period, need] $/MWh; None where no reserve is required


class Clearings:
    """One clearing for each form of block, made when it is first needed, and all that they have in common.

    Without `scarcity` they hold no reserve.
    """

    def __init__(self, system: System, scarcity: Scarcity | None = None) -> None:
        self.layout, self.widening, periods = Layout(system, scarcity), Widening(system), max(map(len, system.blocks))
        self.loadings: Cache[tuple[Floats, Floats]] = Cache(True, periods * len(system.lines), _SCRATCH)
        self.costs: Cache[tuple[Floats, Floats]] = Cache(True, 2 * periods * self.layout.width, _SCRATCH)
        self.wirings: Cache[tuple[Bounds, Floats]] = Cache(True, 3 * len(system.lines), _SCRATCH)
        self._by_form: dict[object, Clearing] = {}

    def of(self, block: Block) -> "Clearing":
        if block.form not in self._by_form:
            self._by_form[block.form] = Clearing(self, block)
        return self._by_form[block.form]


class Clearing:
    """Clears any block that has the form of `block`. Load in `unserved_mw` [period, bus] is left out."""

    def __init__(self, common: Clearings, block: Block) -> None:
        self._layout, self._widening = (layout := common.layout), common.widening
        self._loadings, self._costs, self._wirings = common.loadings, common.costs, common.wirings
        self._system, shortage, outputs = (system := layout.system), layout.shortage, len(layout.system.is_plain)
        self._price_decimals = _DECIMALS - int(np.floor(np.log10(layout.money * TYPICAL_COST)))
        self._lower, self._upper = layout.free_angles(len(block))
        self._tie_break = np.zeros(self._lower.shape)
        self._tie_break[:, layout.short] = _TIE_BREAK * shortage.tie_break(len(block))
        self._tie_break[:, layout.outputs] = _TIE_BREAK * preference(len(block) * outputs).reshape(len(block), outputs)
        # A stored MWh is counted in every period, which must not add up to a real cost.
        self._tie_break[:, np.flatnonzero(system.touches.sum(axis=0) == 0)] /= len(block)

        # Rows: the layout's in each period, the block's own, and then (28) or (29) as they are watched.
        self._program = block.program(layout.rows, may_sift=True)
        self._unscouted = common if isinstance(self._program, SiftedProgram) else None
        self._watched: tuple[Ints, Ints] = (np.zeros(0, np.intp), np.zeros(0, np.intp))  # each row's line and period
        self._unwatched = np.ones((len(block), len(system.lines)), dtype=bool)
        self._was_on = np.zeros(len(system.lines), dtype=bool)  # as in the last solve
        self._corridor = np.unique(
            np.minimum(system.from_bus, system.to_bus) * system.bus_count + np.maximum(system.from_bus, system.to_bus),
            return_inverse=True,
        )[1]

    def dispatch(self, service: Service, unserved_mw: Floats | None = None) -> Dispatch | None:
        """Return the dispatch of least as-bid cost, or None if the load cannot be served."""
        if self._unscouted:
            self._scout(self._unscouted, service)
        self._program.set_costs(self._bids(service.block)[1])
        solved = self._solve(service, unserved_mw, widened=False) or self._solve(service, unserved_mw, widened=True)
        return solved[0] if solved else None

    def prices(self, service: Service, unserved_mw: Floats | None = None) -> Prices | None:
        """LMP = ρ + PTDFᵀ μ, from the duals of (27)-(29), where μ is a line's rent."""
        system, layout, block = self._system, self._layout, service.block
        self._program.set_costs(self._bids(block)[0])
        if (solved := self._solve(service, unserved_mw, widened=True)) is None:
            return None
        dispatch, solution = solved
        row_dual, column_dual = np.array(solution.row_dual), np.array(solution.col_dual).reshape(self._lower.shape)
        balances = len(block) * (layout.island_count + layout.shortage.height)
        line_dual = np.zeros((len(block), len(system.lines)))
        watched = balances + len(service.coupled.upper)
        line_dual.T[self._watched] = row_dual[watched:]
        period_dual = row_dual[:balances].reshape(len(block), -1)
        lmp = period_dual[:, layout.flow.island]
        rent, gate_dual = np.abs(line_dual), np.minimum(column_dual[:, layout.forward], column_dual[:, layout.reverse])
        rent[:, layout.gates] = np.maximum(0.0, -gate_dual)
        rent *= service.line_on
        for period in range(len(block)):
            if np.count_nonzero(line_dual[period]):
                lmp[period] += layout.flow.congestion(line_dual[period])
            if np.count_nonzero(rent[period]):
                rent[period] = self._share_between_parallel_lines(rent[period], dispatch.flow_mw[period])
        money = layout.money / block.weight[:, None]
        lmp, rent = ((price * money).round(self._price_decimals) + 0.0 for price in (lmp, rent))
        if layout.island_count > 1:
            self._price_idle_islands(lmp, service, self._load(block, unserved_mw), dispatch)
        limit_price = np.zeros((len(block), system.policy.most.shape[1])) if system.policy.has_limits else None
        if block.limits and limit_price is not None:
            dual = row_dual[watched - len(block.limits.index) : watched]
            limit_price[:, block.limits.index] = np.maximum(-dual * layout.money, 0.0).round(self._price_decimals)
        reserve_price = None
        if needs := layout.shortage.needs:
            reserve_price = np.maximum(period_dual[:, -needs:] * money, 0.0).round(self._price_decimals)
        return Prices(lmp, rent, limit_price, reserve_price)

    def _scout(self, common: Clearings, service: Service) -> None:
        """Clear each period alone, with storage idle, to learn which lines fill and which bids are near the price."""
        block, layout, self._unscouted = service.block, self._layout, None
        assert isinstance(self._program, SiftedProgram)
        worth, is_full = self._bids(block)[0].reshape(self._lower.shape).copy(), np.zeros(self._unwatched.shape, bool)
        is_alone = np.ones(service.output.upper.shape, dtype=bool)
        if block.couplings:
            is_alone.flat[block.couplings.matrix.indices] = False
        output = Bounds(service.output.lower * is_alone, np.where(is_alone, service.output.upper, 0.0))
        for step, period in enumerate(range(block.periods.start, block.periods.stop)):
            single = Block(slice(period, period + 1), block.year, np.ones(1), block.hours)
            alone = replace(service, block=single, output=output[step : step + 1], coupled=service.coupled[:0])
            clearing = common.of(single)
            clearing._program.set_costs(clearing._bids(single)[1])
            if solved := clearing._solve(alone, None, widened=False):
                reduced = np.array(solved[1].col_dual)
                reduced[layout.outputs] *= is_alone[step]
                worth[step] -= reduced * block.weight[step]
                is_full[step] = np.abs(solved[0].flow_mw[0]) > _NEARLY_FULL * self._system.limit_mw
        self._program.worth, is_full = worth.ravel(), is_full & self._unwatched & ~layout.is_gate
        if is_full.any():
            self._watch(np.flatnonzero(is_full.any(axis=0)), is_full)

    def _bids(self, block: Block) -> tuple[Floats, Floats]:
        """Return the columns' costs, as they are and with ties broken."""

        def worked_out() -> tuple[Floats, Floats]:
            cost = self._layout.costs(self._system.output_bid[block.periods], self._system.line_bid[block.periods])
            exact = (cost / self._layout.money * block.weight[:, None]).ravel()
            return exact, exact + self._tie_break.ravel()

        return self._costs.get((block.periods.start, len(block)), worked_out)

    def _solve(self, service: Service, unserved_mw: Floats | None, widened: bool) -> tuple[Dispatch, Solution] | None:
        layout, lower, upper, line_on = self._layout, self._lower, self._upper, service.line_on
        output = self._widening.output(service.output) if widened else service.output
        limit_mw = self._widening.limit_mw if widened else self._system.limit_mw
        self._watch_gates(line_on)
        gate, room = self._wirings.get((line_on.tobytes(), widened), lambda: self._wiring(line_on, limit_mw, widened))
        lower[:, layout.outputs], upper[:, layout.outputs] = output.lower, output.upper
        lower[:, layout.forward], upper[:, layout.forward], upper[:, layout.reverse] = (
            gate.lower,
            gate.upper,
            gate.upper,
        )
        demand, idle_flow = self._loading(service.block, unserved_mw)
        coupled = self._widening.coupled(service) if widened else service.coupled
        at_least = at_most = demand
        if layout.shortage.width:
            upper[:, layout.short], own = layout.shortage.bounds(service, output, widened)
            by_period = demand.reshape(len(lower), -1)
            at_least, at_most = (np.hstack([by_period, side]).ravel() for side in (own.lower, own.upper))
        while True:
            centre, half = -idle_flow[self._watched], room[self._watched[0]]
            least = np.concatenate([at_least, coupled.lower, centre - half])
            most = np.concatenate([at_most, coupled.upper, centre + half])
            solution = self._program.solve(Bounds(lower.ravel(), upper.ravel()), Bounds(least, most))
            if solution is None:
                return None
            value = np.fromiter(solution.col_value, float).reshape(lower.shape)
            flow = (idle_flow + layout.flow.transfer(layout.injection @ value.T)).T
            flow[:, layout.gates] = value[:, layout.forward] - value[:, layout.reverse]
            overloaded = (np.abs(flow) > limit_mw + _OVERLOAD_MW) & self._unwatched
            _, missing = overloaded.nonzero()
            if not len(missing):
                value = value.round(_DECIMALS) + 0.0
                shed_mw = layout.shortage.shed_mw(value[:, layout.short]) if layout.shortage.width else None
                return Dispatch(value[:, layout.outputs].copy(), flow.round(_DECIMALS) + 0.0, shed_mw), solution
            missing = np.unique(missing)
            worst_first = np.argsort(limit_mw[missing] / np.abs(flow[:, missing]).max(axis=0))
            self._watch(missing[worst_first[:_ROWS_AT_ONCE]], overloaded)

    def _watch_gates(self, line_on: Flags) -> None:
        """Watch the flowgates in service. The rows of the others are void, but many would slow every solve."""
        is_gate, (line, period) = self._layout.is_gate, self._watched
        if len(line) >= _MANY_VOID_ROWS and not isinstance(self._program, DecomposedProgram):
            is_void = (is_gate & ~line_on & ~self._was_on)[line]  # and was in the last solve, so the basis can spare it
            if np.count_nonzero(is_void) >= _MANY_VOID_ROWS:
                self._program.drop_last_rows(is_void)
                self._unwatched[period[is_void], line[is_void]] = True
                self._watched = line[~is_void], period[~is_void]
        self._was_on = line_on
        if len(missing := (is_gate & line_on & self._unwatched[0]).nonzero()[0]):
            self._watch(missing, self._unwatched)

    def _wiring(self, line_on: Flags, limit_mw: Floats, widened: bool) -> tuple[Bounds, Floats]:
        """Return the flowgates' forward bounds, and the room [line] in each line's row."""
        gate = Bounds(self._widening.idle_mw * line_on * widened, np.where(line_on, limit_mw, 0.0))[self._layout.gates]
        # A flowgate's row is an equality in service and void otherwise; any other line's is its limit.
        return gate, np.where(self._layout.is_gate, np.where(line_on, 0.0, np.inf), limit_mw)

    def _load(self, block: Block, unserved_mw: Floats | None) -> Floats:
        return self._system.load_mw[block.periods] - (0.0 if unserved_mw is None else unserved_mw)

    def _loading(self, block: Block, unserved_mw: Floats | None) -> tuple[Floats, Floats]:
        """Return the demand [period × island], and the flows [line, period] if each island's first bus served it."""

        def worked_out() -> tuple[Floats, Floats]:
            return self._layout.loading(self._load(block, unserved_mw))

        key = block.periods.start, len(block)
        return self._loadings.get(key, worked_out) if unserved_mw is None else worked_out()

    def _watch(self, lines: Ints, when: Flags) -> None:
        """Add the rows of some lines, in the periods where `when` [period, line] is true."""
        line, period = when[:, lines].T.nonzero()
        self._program.add_rows(self._layout.in_periods(self._layout.line_rows(lines), line, period, len(when)))
        self._watched = np.concatenate([self._watched[0], lines[line]]), np.concatenate([self._watched[1], period])
        self._unwatched[period, lines[line]] = False

    def _share_between_parallel_lines(self, rent: Floats, flow_mw: Floats) -> Floats:
        """Parallel lines that fill together limit one angle, so any split of the rent is a dual: make it even."""
        system = self._system
        weight = np.abs(system.susceptance) * (np.abs(flow_mw) >= system.limit_mw * (1 - 1e-6))
        total = np.bincount(self._corridor, weight)[self._corridor]
        pooled = np.bincount(self._corridor, weight * rent)[self._corridor]
        return np.divide(pooled, total, out=rent, where=weight > 0)

    def _price_idle_islands(self, lmp: Floats, service: Service, load_mw: Floats, dispatch: Dispatch) -> None:
        """An island that serves nothing has no last MW: its price is its cheapest bid, or 0 without a unit."""
        system = self._system
        island, bids = islands(system, service.line_on), system.output_bid[service.block.periods]
        # An asset that leads to another bus, or to another period, gives the island the price found there.
        is_busy = (dispatch.output_mw != 0) | (~system.is_plain & (service.output.upper > 0))
        for period, activity in enumerate(np.abs(load_mw) + (system.touches @ is_busy.T).T):
            for idle in np.flatnonzero(np.bincount(island, activity) == 0):
                offered = bids[period, (island[system.output_bus] == idle) & (service.output.upper[period] > 0)]
                lmp[period, island == idle] = offered.min() if len(offered) else 0.0
