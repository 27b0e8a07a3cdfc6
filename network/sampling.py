"""Scenarios, and the one path that comes true, drawn from a seed."""

from collections.abc import Sequence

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


def true_path(
    years: Sequence[int], future: Scenario, seed: int, *, load_shock: float, cost_shock: float
) -> tuple[tuple[int, float, float], ...]:
    """Return `Case.path`: a future's own factors, times a random walk whose yearly steps have mean 1."""
    spread = np.sqrt(np.diff(years, prepend=years[0] - 1))[:, None] * [load_shock, cost_shock]
    steps = np.random.default_rng([seed, 1]).standard_normal(spread.shape) * spread - spread**2 / 2
    return tuple(
        (year, load * future.load_factor * (1 + future.extra_growth) ** (year - years[0]), cost * future.cost_factor)
        for year, (load, cost) in zip(years, np.exp(steps.cumsum(axis=0)).tolist(), strict=True)
    )
