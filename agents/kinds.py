"""The kinds of firm, which differ in what they sell. Their margins come from the components."""

from .firm import Firm
from .portfolio import Portfolio


class Genco(Firm):
    """Sells energy, eqs. (1)-(4). It counts only the output that a unit can have in each period."""


class Transco(Firm):
    """Sells the flowgates of its merchant lines, eqs. (5)-(7)."""


class IntegratedFirm(Genco, Transco):
    """Owns plants and merchant lines, and plans both in one MIP under one set of limits."""


def kind_of(portfolio: Portfolio) -> type[Firm]:
    if not portfolio.lines:
        return Genco
    return Transco if len(portfolio.lines) == len(portfolio.assets) else IntegratedFirm
