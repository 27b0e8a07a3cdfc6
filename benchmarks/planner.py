"""The planner year by year, beside its one MIP in HiGHS. It takes about a quarter of an hour.

python benchmarks/planner.py [ieee30] [ieee118] [pegase1354] [rts] [workers]
"""

import math
import sys
import time
from typing import Any

from measuring import case_named, print_header, print_row
from real_systems import RTS, STUDY

from gridmarket.experiments import import_case, plan, run
from gridmarket.network import Case

MARKS = (0.01, 0.003, 0.001, 0.0005)
ONE_MIP_SECONDS = 150  # the longest that it gets


def closing(name: str, case: Case, seconds: float, **options: Any) -> None:
    """Print when each gap was first proved, and where the search ended."""
    began, proved = time.perf_counter(), {}

    def note(standing: Any) -> None:
        for mark in MARKS:
            if (math.inf if standing.gap is None else standing.gap) <= mark:
                proved.setdefault(mark, time.perf_counter() - began)

    result = plan(case, time_limit=seconds, on_progress=note, **options)
    times = [f"{proved[mark]:.1f} s" if mark in proved else "" for mark in MARKS]
    gap = "no bound" if result.bound is None else f"{result.social_cost / result.bound - 1:.3%}"
    how = ", ".join(f"`{key}={value}`" for key, value in options.items())
    print_row(name, how, *times, f"{time.perf_counter() - began:.1f} s", gap, f"{result.social_cost / 1e6:,.1f}")


def both_ways(name: str, case: Case, seconds: float, gap: float = 0.0) -> None:
    closing(name, case, seconds, **({"gap": gap} if gap else {}))
    closing(name, case, min(seconds, ONE_MIP_SECONDS), method="whole")


def rts() -> None:
    if not RTS.is_dir():
        sys.exit(f"RTS-GMLC is not in {RTS}.")
    closing("RTS-GMLC", case := import_case(RTS, days=12, **STUDY).case, 300)
    closing("RTS-GMLC", case, 60, method="whole")


PARTS = {
    "ieee30": lambda: both_ways("ieee30", case_named("ieee30"), 300),
    "ieee118": lambda: both_ways("ieee118", case_named("ieee118"), 300, gap=0.001),
    "pegase1354": lambda: both_ways("pegase1354", case_named("pegase1354"), 120),
    "rts": rts,
    "workers": lambda: closing("ieee118", case_named("ieee118"), 300, gap=0.001, workers=2),
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {unknown.pop()!r}; choose from {', '.join(PARTS)}.")
    run("two-bus", compare=True)  # loads the libraries
    print_header("Case", "Options", *(f"{100 * mark:g}% at" for mark in MARKS), "Ends at", "Gap", "Plan, $M")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
