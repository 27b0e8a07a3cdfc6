"""Time and memory with ten times the periods, firms or candidates of ieee30, or the hours or stages of coast.

    python benchmarks/scaling.py [periods] [firms] [candidates] [hours] [stages] [paper] [informed]

Each run is four ticks. Memory is the peak that Python and NumPy allocate, in a second run.
"""

import sys
import tracemalloc
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from itertools import groupby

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


def in_stages(case: Case, span: int) -> Case:
    """Return twenty years in stages of `span` years, with the load on a line between that of the case's own stages."""
    first = case.years[0]

    def load_mw(subperiod: str, year: int) -> float:
        return float(np.interp(year, case.years, [p.load_mw for p in case.periods if p.subperiod == subperiod]))

    periods = [
        replace(p, year=year, load_mw=load_mw(p.subperiod, year))
        for year in range(first, first + 2 * TIMES, span)
        for p in case.periods
        if p.year == first
    ]
    return replace(case, periods=tuple(periods))


def more_stages(case: Case) -> Case:
    return in_stages(case_named(case.name), 1)


def more_hours(case: Case) -> Case:
    """Give each day nine more like it, each with a little less load. Storage couples the hours of each."""
    periods = [
        replace(
            p,
            subperiod=f"{p.subperiod}.{day}",
            block=f"{p.block}.{day}",
            hours=p.hours / TIMES,
            load_mw=p.load_mw * (1 - day / 200),
        )
        for day in range(TIMES)
        for p in case.periods
    ]
    profiles = [
        replace(
            p, subperiods=tuple(f"{at}.{day}" for day in range(TIMES) for at in p.subperiods), values=p.values * TIMES
        )
        for p in case.profiles
    ]
    return replace(case, periods=tuple(sorted(periods, key=lambda p: p.year)), profiles=tuple(profiles))


def measure(case: Case, preset: str) -> tuple[float, float]:
    four_ticks = partial(run, case, preset=preset, max_ticks=4, patience=4)
    seconds, _ = timed(four_ticks)
    tracemalloc.start()
    four_ticks()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def chosen(names: Collection[str]) -> list[str]:
    """Return the names that the command line gives, or all if it gives none."""
    return [name for name in names if name in sys.argv[1:]] or list(names)


def main() -> None:
    cases = {"ieee30": case_named("ieee30"), "coast, in two stages": in_stages(case_named("coast"), TIMES)}
    growths = {
        grow.__name__.removeprefix("more_"): (grow, name)
        for name, own in zip(
            cases, [(more_periods, more_firms, more_candidates), (more_hours, more_stages)], strict=True
        )
        for grow in own
    }
    run("two-bus", shortcuts=False, max_rounds=1)  # loads the libraries
    print_header("Preset", "Ten times the", "Time", "Ratio", "Memory", "Ratio")
    for preset in chosen(("paper", "informed")):
        for name, sizes in groupby(chosen(growths), key=lambda size: growths[size][1]):
            base_seconds, base_mb = measure(cases[name], preset)
            print_row(f"`{preset}`", f"({name})", f"{base_seconds:.1f} s", "", f"{base_mb:.0f} MB", "")
            for size in sizes:
                seconds, mb = measure(growths[size][0](cases[name]), preset)
                figures = f"{seconds:.1f} s", f"{seconds / base_seconds:.1f}×", f"{mb:.0f} MB", f"{mb / base_mb:.1f}×"
                print_row("", size, *figures)


if __name__ == "__main__":
    main()
