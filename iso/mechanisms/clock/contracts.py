"""Contracts for difference: load tops an asset's margin up to its strike, and takes whatever it earns above."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ....network.arrays import Flags, Floats
from ....network.entry import first_standing
from ....network.errors import listed
from ....network.system import System
from ...auction import Outcome
from ...auction.settlement import margins_as_bid
from ..dialogue import Award, CommonPhase, Dialogue, amended, worded
from ..knowledge import Knowledge
from ..search.persuasion import persuade
from ..terms import Account, Terms
from .strikes import earning_years

# The sentence and the heading of a round that awards contracts.
_AWARDS = {
    Account.CONTRACT: (
        "The operator has picked a plan, and guarantees its projects a yearly income (a strike): it offers {offers}.",
        "The operator awards contracts",
    ),
    Account.RESERVE: (
        "The operator has picked the plants to keep in reserve, outside the market, and offers {offers}.",
        "The operator buys its reserve",
    ),
    Account.TARIFF: (
        "The operator has picked a plan, in which new lines earn a fixed tariff, and offers {offers}.",
        "The operator awards the lines",
    ),
}


@dataclass(frozen=True, eq=False)
class Prices:
    """What the ISO means to pay, each [candidate]."""

    ask: Floats  # $/year
    strike: Floats  # $/year
    is_capped: Flags

    @classmethod
    def as_asked(cls, ask: Floats) -> "Prices":
        return cls(ask, ask, np.zeros(len(ask), dtype=bool))


class Contracts(Terms):
    """In a year without a contract an asset has only the market. A regulated line then earns nothing."""

    is_tendered = True

    def __init__(
        self, system: System, account: Account, among: Flags, years: Flags, signals: Floats, prices: Prices
    ) -> None:
        """`years` [candidate, year] are those for which a contract is signed, at the `signals`."""
        self._system, self._among, self._prices = system, among, prices
        self.account, self.assets = account, system.candidate_assets[among]
        self._strike, self._awarded = (signals * years)[among], years & among[:, None]

    def payments(self, plan: Flags, outcome: Outcome) -> Floats:
        applies = plan & (self._awarded | (self.account is Account.TARIFF))
        return (self._strike - margins_as_bid(self._system, outcome)[:, self.assets]) * applies[self._among]

    def strikes(self, plan: Flags, signed: Flags) -> Floats:
        return np.where(self._awarded[self._among], self._strike, np.nan)

    def tables(self, plan: Flags) -> dict[str, list[tuple[Any, ...]]]:
        system, rows = self._system, []
        for candidate, strike in zip(np.flatnonzero(self._among), self._strike, strict=True):
            if (years := self._awarded[candidate]).any():
                asset, entry = system.candidates[candidate], int(first_standing(years))
                per_mw = np.array([self._prices.ask[candidate], strike[entry]]) / asset.capacity_mw
                labels = asset.name, asset.owner, str(self.account), system.horizon.years[entry]
                rows.append((*labels, *per_mw, self._prices.is_capped[candidate]))
        return {"contracts": rows}

    def notes(self) -> list[str]:
        names = np.array([candidate.name for candidate in self._system.candidates])
        return contract_notes(
            self.account, names[self._among].tolist(), names[self._prices.is_capped & self._among].tolist()
        )


def contract_notes(account: Account, names: list[str], capped: list[str]) -> list[str]:
    if account is Account.RESERVE:
        return [f"The strategic reserve, which runs only when the market is short: {listed(names)}."]
    if not capped:
        return []
    return [
        f"No plan is secure without {listed(capped)}, so no rival sets a threshold price, and the cap binds. "
        "The contract pays contract_cap or the owner's ask, whichever is more, so an owner could gain by asking more."
    ]


class VestingContracts(Terms):
    """Each existing asset's margin is fixed at what it can expect, so its owner gains nothing from higher prices."""

    account, is_yearly = Account.CONTRACT, True

    def __init__(self, system: System, award: Award, outcome: Outcome) -> None:
        """An incumbent's strike includes what it is paid to stay open."""
        plants = system.assets[: system.line_assets.start]
        self._system, self._awarded = system, award.plan
        self.assets = np.flatnonzero([bool(asset.owner) and not (asset.is_new or asset.is_hedged) for asset in plants])
        strike = np.tensordot(system.horizon.probability, margins_as_bid(system, outcome), 1)
        strike[system.candidate_assets] += award.signals * award.plan
        self._strike = strike[self.assets]

    def payments(self, plan: Flags, outcome: Outcome) -> Floats:
        applies = np.ones((len(self._system.assets), plan.shape[1]), dtype=bool)
        applies[self._system.candidate_assets] = plan & self._awarded
        return (self._strike - margins_as_bid(self._system, outcome)[:, self.assets]) * applies[self.assets]

    def strikes(self, plan: Flags, signed: Flags) -> Floats:
        return self._strike

    def notes(self) -> list[str]:
        return ["Vesting contracts fix the existing assets' margins, so no owner gains from higher prices."]


def sign_contracts(
    known: Knowledge,
    plan: Flags,
    signals: Floats,
    prices: Prices,
    accounts: dict[Account, Flags],
    trades: Flags | None = None,
) -> Dialogue[Award]:
    """Offer each account's candidates their strike for their entry in the plan, and the others the `signals`.

    No contract covers the years [candidate, year] in which an asset `trades`.
    """
    system, contracted = known.system, np.any([np.zeros(len(plan), dtype=bool), *accounts.values()], axis=0)
    years = plan if trades is None else plan & ~trades
    signals = np.where(contracted[:, None], prices.strike[:, None] * (years & earning_years(system)), signals)
    offering = persuade(known, plan, signals, CommonPhase.AWARD)
    if contracted.any():
        choices = system.lives.only_as_in(plan) | system.lives.only_as_in(plan & ~years) | ~contracted[:, None]
        offering = amended(offering, partial(replace, choices=choices, contracted=contracted, trades=trades))
        account = next(account for account, among in accounts.items() if among.any())
        offering = worded(offering, CommonPhase.AWARD, *_AWARDS[account])
    award = Award(plan, signals + (yield from offering))
    used = ((account, among) for account, among in accounts.items() if among.any())
    return replace(award, terms=tuple(Contracts(system, *each, years, award.signals, prices) for each in used))
