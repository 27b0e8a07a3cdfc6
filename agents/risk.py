"""CVaR, the mean profit over the worst futures."""

import numpy as np

from ..network.arrays import Floats


def tail_weights(profit: Floats, probability: Floats, tail: float) -> Floats:
    """Return the weights [..., scenario] whose mean of `profit` is its CVaR: the mean over the worst `tail`."""
    order = np.argsort(profit, kind="stable")
    weights = np.empty(profit.shape)
    shares = np.diff(np.minimum(np.cumsum(probability[order], axis=-1), tail), prepend=0.0) / tail
    np.put_along_axis(weights, order, shares, axis=-1)
    return weights
