"""Clearing every period of a case, with everything built, beside PyPSA with HiGHS. Needs the dev extra.

    python benchmarks/clearing.py

Both sides start from the loaded case, build their model, and end with dispatch, flows and LMPs.
"""

import logging
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pypsa
from measuring import case_named, print_header, print_row, timed

from gridmarket.iso.auction import Auction
from gridmarket.iso.rules import SecurityRules
from gridmarket.network import Case
from gridmarket.network.system import System


def ours(case: Case) -> float:
    system = System.of(case)
    outcome = Auction(system, SecurityRules()).run(np.ones(system.plan_shape, dtype=bool))
    assert outcome is not None
    return float((outcome.output_mw * system.output_bid).sum())


def with_pypsa(case: Case) -> float:
    buses, units, lines = (pd.DataFrame(rows).set_index("name") for rows in (case.buses, case.generators, case.lines))
    load = np.outer([period.load_mw for period in case.periods], buses["load_share"]) + buses["fixed_load_mw"].values
    network = pypsa.Network()
    network.set_snapshots(range(len(case.periods)))
    network.add("Bus", buses.index)
    network.add("Load", buses.index, bus=buses.index, p_set=pd.DataFrame(load, network.snapshots, buses.index))
    network.add("Generator", units.index, bus=units.bus, p_nom=units.capacity_mw, marginal_cost=units.operating_cost)
    limit = lines.capacity_mw.fillna(1e6)
    network.add("Line", lines.index, bus0=lines.from_bus, bus1=lines.to_bus, x=lines.reactance_pu, s_nom=limit)
    network.optimize(solver_name="highs", io_api="direct", solver_options={"output_flag": False, "threads": 1})
    return float(network.objective)


def main() -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    print_header("Case", "gridmarket", "PyPSA", "Ratio", "Costs differ by")
    for name in ("ieee30", "ieee118", "pegase1354"):
        case = case_named(name)
        case = replace(case, lines=tuple(replace(line, bid=0.0) for line in case.lines))  # PyPSA's lines cannot bid
        our_seconds, our_cost = timed(lambda case=case: ours(case), repeats=3)
        their_seconds, their_cost = timed(lambda case=case: with_pypsa(case), repeats=3)
        ratio, difference = their_seconds / our_seconds, abs(our_cost / their_cost - 1)
        print_row(name, f"{our_seconds:.3f} s", f"{their_seconds:.2f} s", f"{ratio:.0f}×", f"{difference:.0e}")


if __name__ == "__main__":
    main()
