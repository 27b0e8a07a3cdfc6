"""What users wait for, each beside a yardstick that is measured in the same run.

    python benchmarks/commands.py [start] [budgets] [builds] [candidates]

Each takes up to two minutes. `start` times whole commands, and needs two idle cores; the others time the Python call.
"""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial

from measuring import case_named, print_header, print_row, timed

from gridmarket.experiments import import_case, run
from gridmarket.network import Case, Company

TURNS = 5
GRID = "pglib:case118_ieee"


def compare(work: str, seconds: float, beside: str, other_seconds: float) -> None:
    print_row(work, f"{seconds:.2f} s", beside, f"{other_seconds:.2f} s", f"{seconds / other_seconds:.1f}×")


def start() -> None:
    """The two sides take turns, after one turn that lets Python cache its bytecode as an install would."""
    command, libraries = "from gridmarket.experiments.ui.cli import main; main()", "import mesa, highspy"
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": f"{folder}/bytecode"}
        python = partial(subprocess.run, cwd=folder, env=environment, check=True, capture_output=True)
        sides = [sys.executable, "-c", command, "run", "ieee30"], [sys.executable, "-c", libraries]
        turns = [[timed(partial(python, side))[0] for side in sides] for _ in range(1 + TURNS)]
    ours, theirs = map(min, zip(*turns[1:], strict=True))
    compare("`gridmarket run ieee30`", ours, f'`python -c "{libraries}"`', theirs)


def with_limits(case: Case, share: float | None, builds: int | None) -> Case:
    """Give each firm a budget of this share of what all its candidates cost, and a cap on builds."""
    cost = dict.fromkeys(case.owners, 0.0)
    for candidate in case.candidates:
        cost[candidate.owner] += candidate.investment_cost * candidate.capacity_mw
    firms = (Company(name, budget=share and share * own, max_builds_per_year=builds) for name, own in cost.items())
    return replace(case, companies=tuple(firms))


def limited(*limits: tuple[str, float | None, int | None]) -> None:
    """Limits also change how long a market takes to settle, so each is compared by the run and by the round."""
    case = case_named("ieee118")
    run("two-bus", shortcuts=False, max_rounds=1)  # loads the libraries
    free_seconds, free = timed(partial(run, case), repeats=3)
    for label, share, builds in limits:
        seconds, result = timed(partial(run, with_limits(case, share, builds)))
        work = f"`paper` on ieee118, {label} ({result.status}, {len(result.ticks)} ticks)"
        compare(work, seconds, f"No limits ({len(free.ticks)} ticks)", free_seconds)
        rounds, free_rounds = len(result.rounds), len(free.rounds)
        each, free_each = 1000 * seconds / rounds, 1000 * free_seconds / free_rounds
        compare(f"A thousand of its {rounds:,} rounds", each, f"A thousand of its {free_rounds:,}", free_each)


def budgets() -> None:
    limited(*((f"budgets of {share:.0%}", share, None) for share in (0.8, 0.6, 0.45, 0.3)))


def builds() -> None:
    limited(("two builds a year", None, 2), ("one build a year", None, 1))


def candidates() -> None:
    study = partial(import_case, GRID, years=10, growth=0.02)
    study(candidates=10)  # loads the libraries
    few, many, most = (timed(partial(study, candidates=count), repeats=3)[0] for count in (100, 1_000, 10_000))
    compare(f"`import {GRID}`, 1,000 candidates", many, "100 candidates", few)
    compare(f"`import {GRID}`, 10,000 candidates", most, "1,000 candidates", many)


def main() -> None:
    print_header("Work", "Time", "Beside", "Time", "Ratio")
    for job in (start, budgets, builds, candidates):
        if job.__name__ in sys.argv[1:] or not sys.argv[1:]:
            job()


if __name__ == "__main__":
    main()
