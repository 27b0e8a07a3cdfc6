"""What the benchmarks share: the cases, a stopwatch, and a process of its own for measuring memory."""

import os
import platform
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

from gridmarket.network import Case, bundled_cases, load_case

Value = TypeVar("Value")

# The larger public cases may not be redistributed here. GRIDMARKET_CASES names the folder that holds them.
CASES = Path(os.environ.get("GRIDMARKET_CASES", Path(__file__).parents[2] / "shared" / "cases"))
os.environ["GRIDMARKET_CACHE"] = os.devnull  # no folder, so every optimum is solved afresh


def case_named(name: str) -> Case:
    if name not in bundled_cases() and not (CASES / name).is_dir():
        sys.exit(f"Case {name} is not in {CASES}. Set GRIDMARKET_CASES to the folder that holds it.")
    return load_case(name if name in bundled_cases() else CASES / name)


def timed(work: Callable[[], Value], repeats: int = 1) -> tuple[float, Value]:
    """Return the seconds of the quickest of `repeats` calls, and what it returned."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = work()
        runs.append((time.perf_counter() - start, value))
    return min(runs, key=lambda run: run[0])


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def in_own_process(work: Callable[..., Value], *arguments: Any) -> Value:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def print_header(*columns: str) -> None:
    print(f"\n{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print_row(*columns)
    print("|---" * len(columns) + "|")


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
