"""Scenarios drawn from a seed."""

import numpy as np

from .case import Scenario


def sample_scenarios(
    count: int, seed: int, *, load_spread: float, growth_spread: float, cost_spread: float
) -> tuple[Scenario, ...]:
    """Return equally likely futures. Each factor is lognormal with mean 1 and about the given deviation."""
    spread = np.array([load_spread, growth_spread, cost_spread])
    draws = np.exp(np.random.default_rng(seed).standard_normal((count, 3)) * spread - spread**2 / 2)
    return tuple(
        Scenario(f"sample-{number}", 1.0 / count, load_factor=load, extra_growth=growth - 1.0, cost_factor=cost)
        for number, (load, growth, cost) in enumerate(draws.tolist(), start=1)
    )
