"""How a firm turns the prices it has been sent into the prices it plans on."""

from typing import Any

from ..network.arrays import Floats
from ..network.case import Generator, Line
from .behaviour import Behaviour


def _prices_of(kind: str) -> Any:
    def assign(holder: "ExpectedPrices", price: Floats) -> None:
        holder.prices_by_kind = holder.prices_by_kind | {kind: price}  # a shallow copy of the firm keeps its own

    return property(lambda holder: holder.prices_by_kind[kind], assign)


class ExpectedPrices:
    """Gives the prices of units and lines their own names."""

    prices_by_kind: dict[str, Floats]  # kind of asset → [period, asset, ...] $/MWh

    energy_price: Floats = _prices_of(Generator.kind)  # [period, unit]
    flowgate_price: Floats = _prices_of(Line.kind)  # [period, line, direction]


class Expectation:
    """The paper's rule: the latest prices. Subclass it and override `update`.

    A firm has one instance for the prices of each kind of asset, one for what a policy charges its units, and one for
    spinning reserve.
    """

    def __init__(self, behaviour: Behaviour) -> None:
        self.behaviour = behaviour

    def update(self, expected: Floats, observed: Floats, count: int) -> Floats:
        """Return the new expectation after the `count`-th price message; before the first, it is the forecast."""
        return observed


class Average(Expectation):
    """The mean of all auction prices so far."""

    def update(self, expected: Floats, observed: Floats, count: int) -> Floats:
        return expected + (observed - expected) / count


class Exponential(Expectation):
    def update(self, expected: Floats, observed: Floats, count: int) -> Floats:
        return expected + (observed - expected) * (self.behaviour.smoothing if count > 1 else 1.0)


EXPECTATIONS: dict[str, type[Expectation]] = {
    "latest": Expectation,
    "average": Average,
    "exponential": Exponential,
}
