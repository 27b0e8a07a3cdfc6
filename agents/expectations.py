"""How a firm turns the prices it has been sent into the prices it plans on."""

from ..network.arrays import Floats
from .behaviour import Behaviour


class Expectation:
    """The paper's rule: the latest prices. Subclass it and override `update`.

    A firm has one instance for its energy prices and one for its flowgate prices.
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
