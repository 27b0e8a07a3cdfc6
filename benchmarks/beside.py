"""This checkout beside an earlier commit: are the results the same, and is it as fast?

    python benchmarks/beside.py results COMMIT [WORD ...]
    python benchmarks/beside.py speed COMMIT [WORD ...]

Only the jobs whose names hold every WORD are done. Each side runs in a process of its own. The earlier commit's
results are kept in build/beside, so that they are computed once. Either part fails if it misses its limit.
"""

import os
import pickle
import subprocess
import sys
import tarfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measuring import CASES, case_named, print_header, print_row, timed
from scaling import more_candidates, more_firms, more_periods

from gridmarket.experiments import Result, evaluate, plan, run
from gridmarket.iso.auction import Auction
from gridmarket.iso.rules import SecurityRules
from gridmarket.network import Case
from gridmarket.network.system import System

ROOT = Path(__file__).resolve().parents[1]
TOLERANCE = 1e-9  # of a column's largest figure
SLOWEST = 1.10
TURNS, SECONDS = 3, 30  # at least, for each job; the seconds are of both sides together
Jobs = dict[str, Callable[[], Result | None]]


def result_jobs() -> Jobs:
    """Both presets on each case of format 1: plain, with outages, with futures, and with both under a cap."""
    jobs: Jobs = {}
    for name in sorted({"ieee30-futures", *(folder.name for folder in CASES.iterdir())}):
        case = case_named(name)
        is_large = len(case.buses) > 100
        some = tuple(
            asset.name for assets in (case.lines, case.generators) for asset in assets[:: len(assets) // 4 + 1]
        )
        futures = {
            "sample_scenarios": 0 if case.scenarios else 3,
            "risk_aversion": 0.5,
            "max_ticks": 3 if is_large else 8,
        }
        variants = {
            "plain": {},
            "outages": {"contingencies": some if is_large else "lines", "max_ticks": futures["max_ticks"]},
            "futures": futures,
            "both": futures | {"contingencies": some, "max_unserved_mwh": 500.0, "max_ticks": 2},
        }
        for variant, settings in variants.items():
            for preset in ("paper", "informed"):
                jobs[f"{name} {variant} {preset}"] = partial(run, case, settings, preset=preset)
            jobs[f"{name} {variant} evaluate"] = partial(evaluate, case, {}, settings)
        if len(case.buses) < 30:
            jobs[f"{name} plain plan"] = partial(plan, case)
    return jobs


def speed_jobs() -> Jobs:
    """The work that the other benchmarks time."""
    small, middle, large = map(case_named, ("ieee30", "ieee118", "pegase1354"))
    jobs: Jobs = {}
    for case in (small, middle, large):
        jobs[f"clearing {case.name}"] = partial(clearing, case)
        jobs[f"evaluate {case.name}"] = partial(evaluate, case, everything(case))
        jobs |= {f"{preset} {case.name}": partial(run, case, preset=preset) for preset in ("paper", "informed")}
    for preset in ("paper", "informed"):
        for grow in (more_periods, more_firms, more_candidates):
            four_ticks = partial(run, grow(small), preset=preset, max_ticks=4, patience=4)
            jobs[f"{preset} ieee30, {grow.__name__.replace('_', ' ')}"] = four_ticks
    return jobs | {
        "paper ieee30, no shortcuts or cache": partial(run, small, shortcuts=False, cache=False),
        "outages ieee118, everything built": partial(evaluate, middle, everything(middle), contingencies="lines"),
        "outages ieee118, nothing built": partial(evaluate, middle, contingencies="lines"),
        "outages ieee118, unscreened": partial(evaluate, middle, contingencies="lines", screening=False),
        "plan ieee30": partial(plan, small),
    }


def clearing(case: Case) -> None:
    system = System.of(case)
    Auction(system, SecurityRules()).run(np.ones(system.plan_shape, dtype=bool))


def everything(case: Case) -> dict[str, int]:
    return {candidate.name: case.years[0] for candidate in case.candidates}


def result_of(job: Callable[[], Result | None]) -> Result | None:
    """A failure is a result too, and must be the same on both sides."""
    try:
        return job()
    except RuntimeError as error:
        return error.result  # pyright: ignore[reportAttributeAccessIssue]


def serve(part: str) -> None:
    """Do each job that is named on standard input, and answer with its seconds, summary and tables."""
    warnings.simplefilter("ignore")
    jobs = result_jobs() if part == "results" else speed_jobs()
    run("two-bus", shortcuts=False, max_rounds=1)  # loads the libraries
    for name in sys.stdin:
        seconds, result = timed(partial(result_of, jobs[name.strip()]))
        pickle.dump((seconds, result and result.summary, result and result.tables), sys.stdout.buffer)
        sys.stdout.flush()


class Side:
    def __init__(self, part: str, commit: str | None) -> None:
        environment = dict(os.environ)
        if commit:
            self.folder = ROOT / "build" / "beside" / git("rev-parse", commit).decode().strip()
            with tarfile.open(
                fileobj=BytesIO(git("archive", commit, "agents", "experiments", "iso", "network"))
            ) as tar:
                tar.extractall(self.folder / "gridmarket", filter="data")
            environment["PYTHONPATH"] = str(self.folder)
        command = [sys.executable, __file__, "serve", part]
        self._process: Any = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)

    def do(self, job: str) -> tuple[float, dict[str, Any], dict[str, pd.DataFrame]]:
        self._process.stdin.write(f"{job}\n".encode())
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def remembered(self, job: str) -> tuple[float, dict[str, Any], dict[str, pd.DataFrame]]:
        if not (path := self.folder / f"{job}.pickle").exists():
            path.write_bytes(pickle.dumps(self.do(job)))
        return pickle.loads(path.read_bytes())


def git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout


def differences(old: Any, new: Any, where: str = "") -> Iterator[tuple[float, str]]:
    """Yield how far apart each pair of figures is, as a share of their size; inf for anything else that differs.

    Keys, columns and tables that only the new side has are no difference.
    """
    if where == " tables":
        new = [name for name in new if name in old]
    if isinstance(old, dict | pd.DataFrame):
        if not isinstance(new, type(old)) or list(old) != [key for key in new if key in old]:
            yield np.inf, where
        else:
            yield from (found for key in old for found in differences(old[key], new[key], f"{where} {key}"))
    elif np.asarray(old).dtype.kind == np.asarray(new).dtype.kind == "f" and np.shape(old) == np.shape(new):
        old, new = np.atleast_1d(old), np.atleast_1d(new)
        apart = np.nanmax(np.abs(old - new), initial=0.0) / np.nanmax(np.abs(old), initial=1.0)
        yield apart if (np.isnan(old) == np.isnan(new)).all() else np.inf, where
    else:
        yield 0.0 if np.asarray(old).tolist() == np.asarray(new).tolist() else np.inf, where


def results(before: Side, now: Side, names: list[str]) -> bool:
    print_header("Job", "Status", "Largest difference", "In")
    worst = 0.0
    for name in names:
        (_, *old), (_, *new) = before.remembered(name), now.do(name)
        apart, where = max(found for pair in zip(old, new, strict=True) for found in differences(*pair))
        print_row(name, new[0]["status"], f"{apart:.0e}", where.strip() if apart else "")
        worst = max(worst, apart)
    print(f"\nThe largest difference in {len(names)} jobs is {worst:.0e}.")
    return worst <= TOLERANCE


def speed(before: Side, now: Side, names: list[str]) -> bool:
    """The sides take turns, so that both meet the same load on the machine. Short jobs get more turns."""
    print_header("Job", "Before", "Now", "Ratio")
    worst = 0.0
    for name in names:
        turns: list[tuple[float, float]] = []
        while len(turns) < TURNS or np.sum(turns) < SECONDS:
            turns.append((before.do(name)[0], now.do(name)[0]))
        old, new = np.min(turns, axis=0)
        print_row(name, f"{old:.2f} s", f"{new:.2f} s", f"{new / old:.2f}")
        worst = max(worst, new / old)
    return worst <= SLOWEST


def main() -> None:
    match sys.argv[1:]:
        case ["serve", part]:
            serve(part)
        case ["results" | "speed" as part, commit, *words]:
            jobs, compare = (result_jobs(), results) if part == "results" else (speed_jobs(), speed)
            names = [name for name in jobs if all(word in name for word in words)]
            if not names:
                sys.exit("No job's name holds all of those words.")
            sys.exit(0 if compare(Side(part, commit), Side(part, None), names) else "The limit is missed.")
        case _:
            sys.exit(__doc__)


if __name__ == "__main__":
    main()
