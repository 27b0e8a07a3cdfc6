"""The auction over the whole horizon, cleared and remembered block by block."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...network.arrays import Flags
from ...network.crew import Shared
from ...network.errors import SolverError
from ...network.system import System
from ..cache import Cache
from ..formulations.sharing import by_block
from ..rules import SecurityRules
from ..scarcity import Scarcity
from .desk import Desk, Fuel
from .outcome import Outcome

Question = tuple[int, Flags]  # a block, and which candidates stand in its year
Change = tuple[int, Flags, Sequence[int]]  # the same, and the candidates that are then added or removed


def sure(outcome: Outcome | None) -> Outcome:
    """Return the outcome of a plan that is known to be secure."""
    if outcome is None:
        raise SolverError("HiGHS could not clear a plan that it had found secure; the case may be badly scaled.")
    return outcome


class Auction:
    """Load that cannot be served is curtailed, as little as possible, before the rest is auctioned.

    Under scarcity pricing, the auction itself sheds load wherever serving it would cost more than its value.
    """

    def __init__(self, system: System, rules: SecurityRules) -> None:
        self.system, self.rules, self.scarcity = system, rules, Scarcity.of(system, rules)
        self.lost_load_price = self.scarcity.lost_load_price
        self._desk = Shared(Desk, system, self.scarcity, rules.may_shed)
        periods = max(map(len, system.blocks))
        size = 2 * (system.bus_count + len(system.lines)) + len(system.is_plain) * (1 + system.reserve.applies)
        self._cleared: Cache[Outcome | None] = Cache(rules.cache, periods * size)
        self._fuel: Cache[Fuel] = Cache(rules.cache, 4 * periods)
        self._idle: Cache[Flags] = Cache(rules.cache, len(system.candidates) // 8, share=0.1)
        output = system.plain_output[system.candidate_assets]
        self._may_idle = (output >= 0) & ~np.isin(output, system.reserve.holders)  # [candidate]

    def run(self, plan: Flags, near: Flags | None = None) -> Outcome | None:
        """Clear every period; None if some period cannot be balanced even by curtailing load.

        A block is taken from the plan `near` wherever the two differ only in units that would stand idle.
        """
        cleared = self._clear_years(range(plan.shape[1]), plan.T, (plan if near is None else near).T)
        return None if cleared is None else Outcome.joined(cleared).by_module(self.system, plan)

    def run_secure(self, plan: Flags) -> Outcome:
        """As `run`, for a plan that is known to be secure."""
        return sure(self.run(plan))

    def clear_year(self, year: int, built: Flags, near: Flags | None = None) -> list[Outcome] | None:
        return self._clear_years([year], [built], [built if near is None else near])

    def clear(self, block: int, built: Flags) -> Outcome | None:
        return self.clear_all([(block, built)])[0]

    def clear_all(self, asked: Sequence[Question]) -> list[Outcome | None]:
        """Blocks that are asked for together can be shared among the workers."""
        keys = self._keys(asked)

        def solved(missing: list[int]) -> list[Outcome | None]:
            answers = by_block(self.system, Desk.clear, self._desk, [asked[at] for at in missing], "clearing")
            for at, (_, fuel) in zip(missing, answers, strict=True):
                self._fuel.put(keys[at], fuel)
            return [outcome for outcome, _ in answers]

        return self._cleared.get_all(keys, solved)

    def fuel_cost(self, block: int, built: Flags, flipped: Sequence[int] = ()) -> list[float]:
        """Return the as-bid cost in $/h in each period of a block, or inf where load goes unserved against the rules.

        The candidates in `flipped` are first added to or removed from `built`. Flowgate bids are left out: they
        repay an investment, and use up no fuel.
        """
        return self.fuel_costs([(block, built, flipped)])[0]

    def fuel_costs(self, changes: Sequence[Change], what: str = "costing") -> list[list[float]]:
        """As `fuel_cost`, for many at once. `what` names the work to a user who waits for it."""
        changed = [(block, flip(built, flipped)) for block, built, flipped in changes]

        def solved(missing: list[int]) -> list[Fuel]:
            are_idle = self._stand_idle([changes[at] for at in missing])
            asked = [changes[at][:2] if idle else changed[at] for at, idle in zip(missing, are_idle, strict=True)]
            return self._fuel_of(asked, what)

        return [fuel.cost for fuel in self._fuel.get_all(self._keys(changed), solved)]

    def served(self, blocks: Sequence[int], built: Flags) -> set[int]:
        """Return blocks whose whole load is served with no outage. Others may be too.

        It looks only where storage couples the periods. There, a dispatch is far quicker than the security check.
        """
        each = self.system.blocks
        asked = [(block, built) for block in blocks if each[block].couplings and not each[block].limits]
        fuel = self._fuel_of(asked, "checking security")
        return {block for (block, _), found in zip(asked, fuel, strict=True) if found.serves_all}

    def as_bid_cost(self, outcome: Outcome) -> float:
        """Return the present value of (26) over the horizon, with unserved energy at its price."""
        system = self.system
        return system.horizon.present_value(outcome.dispatch_cost(system, system.bid, self.lost_load_price))

    def has_true_prices(self, cleared: Outcome) -> bool:
        """Whether its prices say what more supply would save. They do not once load is curtailed beforehand."""
        return self.scarcity.sheds_load or not cleared.unserved_mw.any()

    def _keys(self, asked: Sequence[Question]) -> list[tuple[int, bytes]]:
        return [(block, self.system.key_of(built)) for block, built in asked]

    def _fuel_of(self, asked: Sequence[Question], what: str) -> list[Fuel]:
        return self._fuel.get_all(
            self._keys(asked),
            lambda missing: by_block(self.system, Desk.fuel, self._desk, [asked[at] for at in missing], what),
        )

    def _clear_years(self, years: Iterable[int], plan: Iterable[Flags], near: Iterable[Flags]) -> list[Outcome] | None:
        system, asked = self.system, []
        for year, built, other in zip(years, plan, near, strict=True):
            blocks, flipped = system.blocks_in[year], np.flatnonzero(built != other).tolist()
            are_idle = self._stand_idle([(block, other, flipped) for block in blocks])
            asked += [(block, other if idle else built) for block, idle in zip(blocks, are_idle, strict=True)]
        cleared = [outcome for outcome in self.clear_all(asked) if outcome is not None]
        return cleared if len(cleared) == len(asked) else None

    def _stand_idle(self, changes: Sequence[Change]) -> list[bool]:
        """Return whether each change is only of plain outputs that, built or not, would be 0."""
        places = [
            at for at, (_, _, flipped) in enumerate(changes) if flipped and all(self._may_idle[c] for c in flipped)
        ]
        asked, are_idle = [changes[at][:2] for at in places], [False] * len(changes)

        def found(missing: list[int]) -> list[Flags]:
            each = zip(missing, self.clear_all([asked[at] for at in missing]), strict=True)
            return [self._idle_in(asked[at][0], outcome) for at, outcome in each]

        for at, idle in zip(places, self._idle.get_all(self._keys(asked), found), strict=True):
            are_idle[at] = all(idle[candidate] for candidate in changes[at][2])
        return are_idle

    def _idle_in(self, block: int, cleared: Outcome | None) -> Flags:
        """Return [candidate], for those that may idle."""
        system, periods = self.system, self.system.blocks[block].periods
        if cleared is None or not self.has_true_prices(cleared):
            return np.zeros(len(system.candidates), dtype=bool)
        output = system.plain_output[system.candidate_assets]
        bid, room = system.output_bid[periods, output], system.output[periods, output]
        if cleared.limit_price is not None:
            bid = system.candidate_costs(cleared.limit_price, periods)
        too_dear = cleared.lmp[:, system.output_bus[output]] < bid - 1e-5 * np.abs(bid)  # the marginal unit is not
        is_off = (room.upper == 0) | (too_dear & (cleared.output_mw[:, output] == 0))
        return np.asarray((is_off & (room.lower == 0)).all(axis=0))


def flip(built: Flags, flipped: Sequence[int]) -> Flags:
    changed = built.copy()
    for candidate in flipped:
        changed[candidate] ^= True
    return changed
