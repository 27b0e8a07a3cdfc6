"""Time and memory with ten times the periods, firms or candidates of ieee30.

    python benchmarks/scaling.py

Each run is four ticks. Memory is the peak that Python and NumPy allocate, in a second run.
"""

import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np
from measuring import case_named, print_header, print_row, timed

from gridmarket.experiments import run
from gridmarket.network import Case

TIMES = 10


def more_periods(case: Case) -> Case:
    periods = [
        replace(p, subperiod=f"{p.subperiod}.{part}", hours=p.hours / TIMES, load_mw=p.load_mw * (1 - part / 200))
        for p in case.periods
        for part in range(TIMES)
    ]
    return replace(case, periods=tuple(periods))


def more_firms(case: Case) -> Case:
    firms = TIMES * len(case.owners)
    owned = [asset.name for asset in case.assets if asset.owner]
    owner = {name: f"F{index % firms}" for index, name in enumerate(owned)}
    units, lines = (
        tuple(replace(asset, owner=owner.get(asset.name, "")) for asset in assets)
        for assets in (case.generators, case.lines)
    )
    return replace(case, generators=units, lines=lines)


def more_candidates(case: Case) -> Case:
    """Give each candidate nine rivals of the same design, up to half as dear again."""
    rng = np.random.default_rng(0)
    units, lines = (
        assets
        + tuple(
            replace(asset, name=f"{asset.name}.{copy}", investment_cost=asset.investment_cost * rng.uniform(1, 1.5))
            for asset in assets
            if asset.investment_cost is not None
            for copy in range(1, TIMES)
        )
        for assets in (case.generators, case.lines)
    )
    return replace(case, generators=units, lines=lines)


def measure(case: Case, preset: str) -> tuple[float, float]:
    four_ticks = partial(run, case, preset=preset, max_ticks=4, patience=4)
    seconds, _ = timed(four_ticks)
    tracemalloc.start()
    four_ticks()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def main() -> None:
    case = case_named("ieee30")
    run("two-bus", shortcuts=False, max_rounds=1)  # loads the libraries
    print_header("Preset", "Ten times the", "Time", "Ratio", "Memory", "Ratio")
    for preset in ("paper", "informed"):
        base_seconds, base_mb = measure(case, preset)
        print_row(f"`{preset}`", "(ieee30 itself)", f"{base_seconds:.1f} s", "", f"{base_mb:.0f} MB", "")
        for grow in (more_periods, more_firms, more_candidates):
            seconds, mb = measure(grow(case), preset)
            figures = f"{seconds:.1f} s", f"{seconds / base_seconds:.1f}×", f"{mb:.0f} MB", f"{mb / base_mb:.1f}×"
            print_row("", grow.__name__.removeprefix("more_"), *figures)


if __name__ == "__main__":
    main()
