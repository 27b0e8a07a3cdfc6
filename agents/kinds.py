"""The kinds of firm, which differ in what they sell. Their margins come from the components."""

from collections.abc import Sequence

from ..network.case import Asset
from .firm import Firm


class Genco(Firm):
    """Sells energy, eqs. (1)-(4). It counts only the output that a unit can have, and a store's best arbitrage."""


class Transco(Firm):
    """Sells the flowgates of its merchant lines, eqs. (5)-(7), and what its links carry."""


class IntegratedFirm(Genco, Transco):
    """Owns plants and merchant lines, and plans both in one MIP under one set of limits."""


def kind_of(assets: Sequence[Asset]) -> type[Firm]:
    carries = [asset.is_transmission for asset in assets]
    if not any(carries):
        return Genco
    return Transco if all(carries) else IntegratedFirm
