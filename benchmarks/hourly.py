"""Hourly cases: beside PyPSA with HiGHS, and on two workers beside one. Needs the dev extra.

    python benchmarks/hourly.py [clearing] [year] [study] [workers]

clearing  scigrid-de, and four weeks of RTS-GMLC. Both sides start from a loaded case, and end with dispatch and prices.
year      Every hour of RTS-GMLC, from each side's own files, and each in a process of its own.
study     A whole `contracts` run on the RTS-GMLC study, and its regret.
workers   The same run, and `evaluate` of its plan on every hour.
"""

import logging
import sys
import warnings
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from measuring import CASES, in_own_process, peak_mb, print_header, print_row, timed
from real_systems import RTS, STUDY

from gridmarket.experiments import Market, evaluate, import_case, run
from gridmarket.iso.auction import Auction
from gridmarket.iso.rules import SecurityRules
from gridmarket.network import Case, write_case
from gridmarket.network.system import System

SCIGRID = CASES.parent / "pypsa" / "scigrid-de.nc"
DAY, FOUR_WEEKS = 24, 672  # hours


def library() -> Any:
    """PyPSA is loaded only where it is used, so that it adds nothing to the other side's memory."""
    import pypsa

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    return pypsa


def as_network(case: Case) -> Any:
    system, network = System.of(case), library().Network()
    network.set_snapshots(range(len(case.periods)))
    units, lines, links, stores = (
        pd.DataFrame(rows).set_index("name") for rows in (case.generators, case.lines, case.links, case.storage)
    )
    buses, most_mw = list(system.grid.buses), pd.DataFrame({u.name: u.max_mw for u in system.fleet.units.assets})
    varying = (most_mw / units.capacity_mw).loc[:, units.index[units.profile != ""]]
    network.add("Bus", buses)
    network.add("Load", buses, bus=buses, p_set=pd.DataFrame(system.load_mw, columns=buses))
    network.add("Generator", units.index, bus=units.bus, p_nom=units.capacity_mw, marginal_cost=units.operating_cost)
    network.generators_t.p_max_pu = varying
    network.add(
        "Line", lines.index, bus0=lines.from_bus, bus1=lines.to_bus, x=lines.reactance_pu, s_nom=lines.capacity_mw
    )
    network.add("Link", links.index, bus0=links.from_bus, bus1=links.to_bus, p_nom=links.capacity_mw, p_min_pu=-1.0)
    sizes = {"p_nom": stores.capacity_mw, "max_hours": stores.energy_mwh / stores.capacity_mw}
    losses = {"efficiency_store": stores.charge_efficiency, "efficiency_dispatch": stores.discharge_efficiency}
    network.add("StorageUnit", stores.index, bus=stores.bus, **sizes, **losses)
    return network


def daily_cycles(network: Any, hours: Any) -> None:
    """Let each day end as full as it began, as the imported case does. PyPSA has no setting for that."""
    model, stores = network.model, network.storage_units
    level, charge, discharge = (model[f"StorageUnit-{name}"] for name in ("state_of_charge", "p_store", "p_dispatch"))
    before = np.roll(np.arange(len(hours)).reshape(-1, DAY), 1, axis=1).ravel()
    earlier = level.isel(snapshot=before).assign_coords(snapshot=level.coords["snapshot"])
    gain = charge * stores.efficiency_store - discharge / stores.efficiency_dispatch
    model.remove_constraints("StorageUnit-energy_balance")
    model.add_constraints(level - earlier - gain == 0, name="StorageUnit-energy_balance")


def optimised(network: Any, **options: Any) -> float:
    network.optimize(
        solver_name="highs", io_api="direct", solver_options={"output_flag": False, "threads": 1}, **options
    )
    return float(network.objective)


def cleared(case: Case) -> float:
    system = System.of(case)
    outcome = Auction(system, SecurityRules()).run_secure(np.ones(system.plan_shape, dtype=bool))
    return float((outcome.output_mw * system.output_bid).sum())


@cache
def rts_year() -> Case:
    return import_case(RTS).case


@cache
def rts_study() -> Any:
    return import_case(RTS, days=12, **STUDY)


def clearing() -> None:
    periods = rts_year().periods[:FOUR_WEEKS]
    profiles = (
        replace(p, subperiods=p.subperiods[:FOUR_WEEKS], values=p.values[:FOUR_WEEKS]) for p in rts_year().profiles
    )
    weeks = replace(rts_year(), periods=periods, profiles=tuple(profiles))
    sides = {
        "scigrid-de": (import_case(SCIGRID).case, partial(optimised, library().Network(SCIGRID))),
        "RTS-GMLC, four weeks": (weeks, partial(optimised, as_network(weeks), extra_functionality=daily_cycles)),
    }
    times = {name: (timed(partial(cleared, case), 2), timed(other, 2)) for name, (case, other) in sides.items()}
    print_header("Case", "gridmarket", "PyPSA", "Ratio", "Costs differ by")
    for name, ((ours, our_cost), (theirs, their_cost)) in times.items():
        difference = abs(our_cost / their_cost - 1)
        print_row(name, f"{ours:.2f} s", f"{theirs:.1f} s", f"{theirs / ours:.0f}×", f"{difference:.0e}")


def our_year(folder: Path) -> tuple[float, float, float]:
    evaluate("two-bus")  # loads the libraries
    return *timed(lambda: evaluate(folder).operating_cost or 0.0), peak_mb()


def their_year(file: Path) -> tuple[float, float, float]:
    """Four weeks at a time take PyPSA far less time and memory than the year in one program."""

    def cost(network: Any) -> float:
        parts = (
            network.snapshots[start : start + FOUR_WEEKS] for start in range(0, len(network.snapshots), FOUR_WEEKS)
        )
        return sum(optimised(network, snapshots=part, extra_functionality=daily_cycles) for part in parts)

    pypsa = library()
    return *timed(lambda: cost(pypsa.Network(file))), peak_mb()


def write_year(folder: Path, file: Path) -> None:
    write_case(rts_year(), folder)
    as_network(rts_year()).export_to_netcdf(file)


def year() -> None:
    with TemporaryDirectory() as scratch:
        folder, file = Path(scratch, "case"), Path(scratch, "network.nc")
        in_own_process(write_year, folder, file)
        ours, our_cost, our_mb = in_own_process(our_year, folder)
        theirs, their_cost, their_mb = in_own_process(their_year, file)
    print_header("A year of RTS-GMLC", "gridmarket", "PyPSA", "Ratio")
    print_row("Time", f"{ours:.1f} s", f"{theirs:.0f} s", f"{theirs / ours:.0f}×")
    print_row("Memory", f"{our_mb:.0f} MB", f"{their_mb:.0f} MB", f"{their_mb / our_mb:.1f}×")
    print_row("Cost", f"{our_cost:,.2f}", f"{their_cost:,.2f}", "")


def whole_run(case: Case, carbon_price: float | None) -> tuple[object, ...]:
    market = Market(case, preset="contracts", carbon_price=carbon_price)
    seconds, result = timed(market.run)
    regret, _ = timed(partial(market.result, regret=True))
    return f"{seconds:.0f} s", f"{regret:.0f} s", f"{peak_mb():.0f} MB", result.status, market.tick, len(result.plan)


def study() -> None:
    print_header("Carbon price", "Run", "Regret", "Memory", "Ends", "Ticks", "Built")
    for price in (None, 100):
        print_row(price or 0, *in_own_process(whole_run, rts_study().case, price))


def workers() -> None:
    def compare(name: str, job: Any) -> Any:
        (alone, one), (shared, two) = (timed(partial(job, workers=count)) for count in (1, 2))
        is_same = one.summary == two.summary and all(two.tables[key].equals(own) for key, own in one.tables.items())
        print_row(
            name, f"{alone:.1f} s", f"{shared:.1f} s", f"{alone / shared:.2f}×", "identical" if is_same else "differ"
        )
        return one

    run("two-bus", preset="contracts")  # loads the libraries
    print_header("Job", "One worker", "Two", "Ratio", "Results")
    result = compare("`contracts`", partial(run, rts_study().case, preset="contracts"))
    compare("`evaluate` on every hour", partial(evaluate, rts_study().hourly, result.plan))


if __name__ == "__main__":
    if not (RTS.is_dir() and SCIGRID.is_file()):
        sys.exit(f"This needs {RTS} and {SCIGRID}.")
    for part in (year, study, clearing, workers):  # a new process starts with its parent's peak of memory
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
