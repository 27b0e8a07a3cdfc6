"""How far the presets that ensure security end from the central optimum, on public cases and on random grids.

    python benchmarks/markets.py [cases] [random] [ingredients]

It takes several minutes.
"""

import sys

import numpy as np
from measuring import case_named, print_header, print_row
from random_grids import random_grid

from gridmarket.experiments import plan, run

PRESETS = ("paper", "informed", "contracts")
STUDIES = {
    "two-bus, no new lines": ("two-bus", False),
    "two-bus": ("two-bus", True),
    "ieee30, no new lines": ("ieee30", False),
    **{name: (name, True) for name in ("garver6", "garver6-fixed", "ieee24-tep", "ieee118")},
}
GAPS = {"ieee118": 0.0005}  # where the planner does not prove an optimum in its time
SEEDS = range(3000, 3060)


def cases() -> None:
    print_header("Case", "Optimum", "Preset", "Ends", "Settled", "Gap", "Losses", "Consumers' cost")
    for label, (name, transmission) in STUDIES.items():
        case = case_named(name)
        best = plan(case, gap=GAPS.get(name, 0.0), transmission=transmission).social_cost
        for preset in PRESETS:
            result = run(case, preset=preset, transmission=transmission)
            money = [f"{sum / 1e6:.3f}" for sum in (result.losses, result.consumer_cost)]
            lead = (label, f"{best / 1e6:.3f}") if preset == PRESETS[0] else ("", "")
            gap = f"{round(result.social_cost / best - 1, 6) + 0.0:.2%}"
            print_row(*lead, f"`{preset}`", result.status, "yes" if result.settled else "no", gap, *money)


def random() -> None:
    grids = [random_grid(seed) for seed in SEEDS]
    optima = np.array([plan(grid).social_cost for grid in grids])
    print_header("Preset", "Settled", "Mean gap", "Worst gap", "Within 0.25%", "No losses")
    for preset in PRESETS:
        results = [run(grid, preset=preset) for grid in grids]
        gaps = np.array([result.social_cost for result in results]) / optima - 1
        counts = sum(r.settled for r in results), (gaps <= 0.0025).sum(), sum(not r.losses for r in results)
        shares = [f"{count} of {len(grids)}" for count in counts]
        print_row(f"`{preset}`", shares[0], f"{gaps.mean():.2%}", f"{gaps.max():.2%}", *shares[1:])


def ingredients() -> None:
    """Go from `paper` towards `informed` one change at a time."""
    changes = {
        "`paper`, with `epsilon=0.001`": {"epsilon": 0.001},
        "and `expectation=average`": {"expectation": "average"},
        "and `flowgate_quotes=all`": {"flowgate_quotes": "all"},
        "and `step_rule=adaptive`": {"step_rule": "adaptive"},
        "and `price_impact=true`": {"price_impact": True},
    }
    studies = {"ieee30, no new lines": ("ieee30", False)}
    studies |= {name: (name, True) for name in ("ieee30", "garver6", "ieee24-tep")}
    cases = [(case_named(name), transmission) for name, transmission in studies.values()]
    optima = [plan(case, transmission=transmission).social_cost for case, transmission in cases]
    print_header("Settings", *studies)
    settings: dict[str, object] = {}
    for label, change in changes.items():
        settings |= change
        costs = [run(case, settings, transmission=transmission).social_cost for case, transmission in cases]
        print_row(label, *(f"{cost / best - 1:.1%}" for cost, best in zip(costs, optima, strict=True)))


def main() -> None:
    parts = {"cases": cases, "random": random, "ingredients": ingredients}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {unknown.pop()!r}; choose from {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
