"""How a firm turns the prices it has been sent into the prices it plans on."""

import numpy as np

from ..network.arrays import Floats
from ..network.horizon import Horizon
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


def extrapolate(prices: Floats, horizon: Horizon) -> Floats:
    """Fill the periods beyond a firm's foresight with the same subperiod of the last year it sees, or its mean."""
    seen = len(prices)
    if seen == len(horizon):
        return prices
    last_year = np.array(horizon.periods_in[horizon.year[seen - 1]])
    rows = []
    for period in range(seen, len(horizon)):
        alike = last_year[horizon.scenario[last_year] == horizon.scenario[period]]
        same = [other for other in alike if horizon.subperiod[other] == horizon.subperiod[period]]
        rows.append(prices[same[0]] if same else np.average(prices[alike], axis=0, weights=horizon.hours[alike]))
    return np.concatenate([prices, rows])
