"""The scorecard of every design, on ieee30, coast and the RTS-GMLC study.

    python benchmarks/designs.py [ieee30] [coast] [rts]

The first two take about three minutes, and the last about half an hour.
"""

import sys
from functools import cache, partial

from measuring import case_named, print_header, print_row, timed
from real_systems import RTS, STUDY

from gridmarket.experiments import Market, Result, import_case, plan
from gridmarket.experiments.jobs import compared
from gridmarket.experiments.settings import PRESETS
from gridmarket.network import Case

DESIGNS = {f"`{preset}`": {"preset": preset} for preset in PRESETS} | {
    "… `vesting=true`": {"preset": "contracts", "vesting": True},
    "… `contract_price=threshold`": {"preset": "contracts", "contract_price": "threshold"},
}
COLUMNS = "Social cost", "Gap", "Losses", "Regret", "Consumers' cost", "Unserved, GWh", "CO₂, Mt", "Settled", "Time"


def scorecard(result: Result) -> list[str]:
    gap = " to ".join(f"{round(gap, 4) + 0.0:.2%}" for gap in result.optimality_gap_range or [result.optimality_gap])
    if result.optimum_status != "optimal" and not result.optimality_gap_range:
        gap += " or more"
    regret = f"{result.regret / 1e6:,.1f} ({result.regret / result.social_cost:.1%})"
    money = f"{result.losses / 1e6:,.1f}", regret, f"{result.consumer_cost / 1e6:,.0f}"
    amounts = f"{result.unserved_mwh / 1e3:.1f}", f"{result.emissions_t / 1e6:.1f}"
    return [f"{result.social_cost / 1e6:,.1f}", gap, *money, *amounts, "yes" if result.settled else "no"]


def compare(name: str, case: Case) -> None:
    best = cache(lambda scarcity_pricing: plan(case, scarcity_pricing=scarcity_pricing))
    for index, (label, settings) in enumerate(DESIGNS.items()):
        market = Market(case, settings)
        seconds, _ = timed(market.run)
        result = compared(market.result(regret=True), best(market.settings.scarcity_pricing))
        print_row("" if index else name, label, *scorecard(result), f"{seconds:.0f} s")
    for sheds in (False, True):
        found = best(sheds)
        print(f"The planner, with scarcity_pricing={sheds}: {found}, bound {found.bound}")


def main() -> None:
    cases = {name: partial(case_named, name) for name in ("ieee30", "coast")}
    cases["rts"] = lambda: import_case(RTS, days=12, **STUDY).case
    if unknown := set(sys.argv[1:]) - set(cases):
        sys.exit(f"There is no case {unknown.pop()!r}; choose from {', '.join(cases)}.")
    print_header("Case", "Design", *COLUMNS)
    for name in sys.argv[1:] or cases:
        compare(name, cases[name]())


if __name__ == "__main__":
    main()
