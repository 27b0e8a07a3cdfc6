"""Who pays: each zone's bill, year by year. Arrays are [zone, year] in expected $/year unless they say otherwise."""

import numpy as np
import pandas as pd
from scipy import sparse

from ...iso.auction import Auction, Outcome
from ...iso.mechanisms.dialogue import Award
from ...iso.mechanisms.terms import Account
from ...network.arrays import Floats
from ...network.topology import named_zones
from .accounts import Accounts, Ledger
from .schema import table

_COLUMN = {
    Account.CAPACITY: "capacity_payment",
    Account.RESERVE: "capacity_payment",
    Account.CONTRACT: "contract_payment",
    Account.TARIFF: "tariff_payment",
}


class Bills:
    def __init__(
        self, accounts: Accounts, auction: Auction, outcome: Outcome, ledger: Ledger, award: Award | None
    ) -> None:
        self._system, self._auction, self._outcome, self._award = accounts.system, auction, outcome, award
        self._ledger, self._is_regulated = (
            ledger,
            np.array([asset.is_regulated for asset in accounts.assets], dtype=bool),
        )
        self._zones, zone = named_zones(system := accounts.system)
        self._in_zone = sparse.csr_array((np.ones(len(zone)), (np.arange(len(zone)), zone)))  # [bus, zone]
        members = system.pools.members
        stepped_back_mw = (members.injection @ (outcome.output_mw * system.is_load[members.asset_of]).T).T
        self._served_mw = system.load_mw - outcome.unserved_mw - stepped_back_mw  # [period, bus]
        self._served_mwh = self._by_zone(self._served_mw)
        self._evenly = _shares(self._served_mwh, np.full(self._served_mwh.shape, 1 / len(self._zones)))

    def table(self, by_benefit: bool) -> pd.DataFrame:
        """Load also pays what the existing lines cost to run, and is handed their congestion rent."""
        ledger, years = self._ledger, self._system.horizon.years
        # Clean credits pass between units, and leave load nothing to pay unless a strategic reserve has run.
        bill = {
            "energy_payment": self._by_zone(self._outcome.lmp * self._served_mw) + self._spread(ledger.clean_payment)
        }
        bill |= {"reserve_payment": self._for_reserve(), **self._beyond_the_auction(by_benefit)}
        bill["tariff_payment"] += self._spread(ledger.operating_cost[:, self._is_regulated])
        total = sum(bill.values()) - (rent := self._congestion_rent())
        per_mwh = np.divide(total, self._served_mwh, out=np.full(rent.shape, np.nan), where=self._served_mwh > 0)
        figures = {"served_mwh": self._served_mwh, **bill, "congestion_rent": rent}
        figures |= {"consumer_cost": total, "cost_per_mwh": per_mwh}
        labels = {"year": np.repeat(years, len(self._zones)), "zone": self._zones * len(years)}
        return table("consumers", labels | {column: amount.T.ravel() + 0.0 for column, amount in figures.items()})

    def _congestion_rent(self) -> Floats:
        """What all flows earn between the prices of their ends, less what the new lines are paid of that."""
        system, outcome = self._system, self._outcome
        earned = (outcome.flow_mw * (outcome.lmp[:, system.to_bus] - outcome.lmp[:, system.from_bus])).sum(axis=1)
        new_lines = system.candidate_assets[system.line_candidates]
        return self._spread(system.horizon.yearly(earned[:, None])) - self._spread(
            self._ledger.market_revenue[:, new_lines]
        )

    def _for_reserve(self) -> Floats:
        """Each zone pays for its own requirement, and its share of the system's."""
        system, outcome, bill = self._system, self._outcome, np.zeros(self._evenly.shape)
        if outcome.reserve_price is not None and outcome.reserve_mw is not None:
            held_mw = system.pools.members.total(outcome.reserve_mw)
            held_mw = held_mw @ system.reserve.counts[:, : held_mw.shape[1]].T  # [period, need]
            for zone, paid in zip(
                system.reserve.zone, system.horizon.expected_yearly(outcome.reserve_price * held_mw), strict=True
            ):
                name = system.policy.targets.zones[zone]
                bill += paid * (np.equal(self._zones, name)[:, None] if name else self._evenly)
        return bill

    def _beyond_the_auction(self, by_benefit: bool) -> dict[str, Floats]:
        system, award = self._system, self._award
        bills: dict[str, Floats] = {column: np.zeros(self._evenly.shape) for column in _COLUMN.values()}
        if award is None:
            return bills
        paid = np.tensordot(system.horizon.probability, self._ledger.capacity_payment, 1)  # [asset, year]
        accounts = {asset: terms.account for terms in award.terms for asset in terms.assets}
        shares: dict[object, Floats] = {}  # modules that enter together benefit the same zones
        for asset in np.flatnonzero(paid.any(axis=1)).tolist():
            candidate = system.candidate_index.get(system.assets[asset].name) if by_benefit else None
            alike = None if candidate is None else (system.first_module[candidate], award.plan[candidate].tobytes())
            if alike not in shares:
                shares[alike] = self._by_benefit(award, candidate) if by_benefit else self._evenly
            bills[_COLUMN[accounts.get(asset, Account.CAPACITY)]] += paid[asset] * shares[alike]
        return bills

    def _by_benefit(self, award: Award, candidate: int | None) -> Floats:
        """A new asset is charged to the zones that would go short without it, or else to those whose prices it lowers.

        An existing one is charged by the zones' load at the system's peak.
        """
        system, outcome = self._system, self._outcome
        if candidate is None:
            peaks = [own.start + system.load_mw[own].sum(axis=1).argmax() for own in system.horizon.periods_in]
            return _shares((system.load_mw[peaks] @ self._in_zone).T, self._evenly)
        without = award.plan.copy()
        without[candidate] = False
        if (other := award.clear(self._auction, without)) is None:
            return self._evenly
        cheaper = _shares(self._by_zone((other.lmp - outcome.lmp).round(6) * self._served_mw), self._evenly)
        return _shares(self._by_zone((other.unserved_mw - outcome.unserved_mw).round(6)), cheaper)

    def _by_zone(self, hourly: Floats) -> Floats:
        """Sum a rate [period, bus]."""
        return self._system.horizon.expected_yearly(hourly @ self._in_zone)

    def _spread(self, amounts: Floats) -> Floats:
        """Share the sum of amounts [scenario, item, year] by the MWh."""
        return self._system.horizon.probability @ amounts.sum(axis=1) * self._evenly


def _shares(key: Floats, otherwise: Floats) -> Floats:
    """Return each zone's share of the key's positive part, in the years that have one."""
    key = np.maximum(key, 0.0)
    return np.divide(key, key.sum(axis=0), out=otherwise.copy(), where=key.sum(axis=0) > 0)
