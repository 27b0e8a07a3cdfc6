"""Whole runs beside their slow counterparts, and the largest case. It takes about two minutes.

    python benchmarks/whole_runs.py [shortcuts] [screening] [largest]

Times are of the Python call, with libraries loaded and no report drawn.
"""

import sys

from measuring import case_named, in_own_process, peak_mb, print_header, print_row, timed

from gridmarket.experiments import evaluate, run


def compare(work: str, seconds: float, beside: str, other_seconds: float) -> None:
    ratio = other_seconds / seconds
    print_row(work, f"{seconds:.2f} s", beside, f"{other_seconds:.1f} s", f"{ratio:.{1 if ratio < 10 else 0}f}×")


def shortcuts() -> None:
    quick, result = timed(lambda: run("ieee30"), repeats=3)
    slow, same = timed(lambda: run("ieee30", shortcuts=False, cache=False))
    assert result.ticks.equals(same.ticks)
    compare("`run ieee30`", quick, "`shortcuts=false`, `cache=false`", slow)


def screening() -> None:
    case = case_named("ieee118")
    for label, built in (("everything", {candidate.name: 1 for candidate in case.candidates}), ("nothing", {})):
        quick, screened = timed(lambda built=built: evaluate(case, built, contingencies="lines"))
        slow, checked = timed(lambda built=built: evaluate(case, built, contingencies="lines", screening=False))
        failing = ["year", "subperiod", "outage"]
        assert set(map(tuple, screened.shortfalls[failing].values)) == set(
            map(tuple, checked.shortfalls[failing].values)
        )
        compare(f"`evaluate` ieee118, line outages, {label} built", quick, "`screening=false`", slow)


def run_largest(preset: str) -> tuple[float, str, float]:
    case = case_named("pegase1354")
    seconds, result = timed(lambda: run(case, preset=preset))
    return seconds, f"{result.status}, {evaluate(case, result.plan).status}", peak_mb()


def largest() -> None:
    for preset in ("paper", "informed"):
        seconds, ending, memory_mb = in_own_process(run_largest, preset)
        print_row(f"`{preset}` on pegase1354 ({ending}, {memory_mb:.0f} MB)", f"{seconds:.1f} s", "", "", "")


def main() -> None:
    parts = {part.__name__: part for part in (largest, shortcuts, screening)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {unknown.pop()!r}; choose from {', '.join(parts)}.")
    run("two-bus", shortcuts=False, max_rounds=1)  # loads the libraries
    print_header("Work", "Time", "Beside", "Time", "Ratio")
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
