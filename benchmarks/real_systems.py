"""Many modules beside a few. It also says what the docs' study of RTS-GMLC is, for the other benchmarks.

python benchmarks/real_systems.py
"""

from dataclasses import replace
from functools import partial
from typing import Any

from measuring import CASES, print_header, print_row, timed

from gridmarket.experiments import plan, run
from gridmarket.network import Case, load_case

RTS = CASES.parent / "rts-gmlc" / "SourceData"
STUDY: dict[str, Any] = {"stages": (2030, 2035, 2040, 2045, 2050), "growth": 0.015, "candidates": 60}


def finer(case: Case, times: int) -> Case:
    """Return the case with each row's modules cut into so many, which together are as large."""

    def cut(row: Any) -> Any:
        sizes = {name: getattr(row, name) / times for name in ("capacity_mw", "energy_mwh") if hasattr(row, name)}
        return replace(row, count=row.count * times, **sizes) if row.count > 1 else row

    return replace(case, generators=tuple(map(cut, case.generators)), storage=tuple(map(cut, case.storage)))


def modules() -> None:
    few = load_case("coast")
    many = finer(few, 20)
    run(few, max_ticks=1, shortcuts=False, max_rounds=1)  # loads the libraries
    print_header("Job", f"{len(few.candidates)} candidates", f"{len(many.candidates)} candidates", "Ratio")
    for name, job in {"`paper`": run, "`informed`": partial(run, preset="informed"), "`plan`": plan}.items():
        (short, one), (long, other) = (timed(partial(job, case)) for case in (few, many))
        print_row(name, f"{short:.1f} s ({one.status})", f"{long:.1f} s ({other.status})", f"{long / short:.1f}×")


if __name__ == "__main__":
    modules()
