"""Seeded meshed grids of 6 to 20 buses, on which no setting was chosen, for measuring the markets' gaps."""

import numpy as np

from gridmarket.experiments import evaluate
from gridmarket.network import Bus, Case, Generator, Line, Period

# Operating cost in $/MWh and investment cost in $/MW/year of base-load, mid-merit and peaking plant.
TECHNOLOGIES = ((15.0, 160e3), (28.0, 90e3), (55.0, 45e3))


def random_grid(seed: int) -> Case:
    """Return a grid that needs new assets, and is secure if all its candidates are built."""
    rng = np.random.default_rng(seed)
    while True:
        case = _draw(rng, f"random-{seed}")
        everything = {candidate.name: 1 for candidate in case.candidates}
        if evaluate(case, everything).status == "secure" and evaluate(case).status == "insecure":
            return case


def _draw(rng: np.random.Generator, name: str) -> Case:
    size, peak_mw, growth = int(rng.integers(6, 21)), 500.0, rng.uniform(0.03, 0.08)
    shares = rng.dirichlet(np.ones(size))

    def bus() -> str:
        return str(rng.integers(size))

    ends = [(str(index), str(rng.integers(max(0, index - 4), index))) for index in range(1, size)]
    ends += [(start, end) for start, end in ((bus(), bus()) for _ in range(size // 2)) if start != end]
    lines = [
        Line(f"L{index}", "", start, end, rng.uniform(0.05, 0.4), rng.uniform(50, 130))
        for index, (start, end) in enumerate(ends)
    ]
    for index in range(rng.integers(4, 10)):
        old = lines[rng.integers(len(ends))]
        start, end = (old.from_bus, old.to_bus) if rng.random() < 0.7 else map(str, rng.choice(size, 2, replace=False))
        cost = rng.uniform(5e3, 40e3)
        bid = cost / 8760 * rng.choice([0.25, 1.0])
        lines.append(Line(f"T{index}", f"M{index % 2}", start, end, old.reactance_pu, old.capacity_mw, cost, bid))

    units = [
        Generator(f"G{index}", f"F{index % 3}", bus(), share * peak_mw * 1.15, rng.uniform(10, 70))
        for index, share in enumerate(rng.dirichlet(np.full(6, 4.0)))
    ]
    for index in range(rng.integers(6, 13)):
        running, investment = np.array(TECHNOLOGIES[index % 3]) * rng.uniform(0.8, 1.2, 2)
        size_mw = float(rng.choice([20, 40, 60, 100]))
        units.append(Generator(f"N{index}", f"F{rng.integers(3)}", bus(), size_mw, running, investment))

    periods = [
        Period(year, subperiod, hours, peak_mw * level * (1 + growth) ** (year - 1))
        for year in range(1, int(rng.integers(4, 8)))
        for subperiod, hours, level in (("peak", 1000.0, 1.0), ("day", 4000.0, 0.8), ("night", 3760.0, 0.55))
    ]
    buses = tuple(Bus(str(index), share) for index, share in enumerate(shares))
    return Case(name, 0.05, buses, tuple(units), tuple(lines), tuple(periods))
