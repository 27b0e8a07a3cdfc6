"""The terms on which a design pays some assets. They hold for any plan, so the observer can ask "what if?"."""

from enum import StrEnum
from typing import Any

from ...network.arrays import Flags, Floats, Ints
from ..auction import Outcome


class Account(StrEnum):
    """What load is told that it pays for."""

    CAPACITY = "capacity"
    CONTRACT = "contract"
    RESERVE = "reserve"  # the strategic one
    TARIFF = "tariff"


class Terms:
    account: Account
    assets: Ints
    is_tendered = False  # whether these assets are built only if the ISO awards them
    is_yearly = False  # under a rolling horizon it is settled afresh each year, and not promised for an asset's life

    def payments(self, plan: Flags, outcome: Outcome) -> Floats:
        """Return what its assets are paid beyond the auction, [(scenario,) its asset, year] in $/year."""
        raise NotImplementedError

    def strikes(self, plan: Flags, signed: Flags) -> Floats | None:
        """Return the margins [its asset, year] in $/year that it guarantees, or NaN. None: it pays fixed sums.

        Under a rolling horizon, only the `signed` [candidate] of the plan are built for sure.
        """
        return None

    def tables(self, plan: Flags) -> dict[str, list[tuple[Any, ...]]]:
        """Return rows for the result's tables, by their names."""
        return {}

    def notes(self) -> list[str]:
        """Return what the reader of a result should know."""
        return []
