"""The scorecard of every design, on ieee30, coast and the RTS-GMLC study.

    python benchmarks/designs.py [ieee30] [coast] [rts]

The first two take a few minutes, and the last about a quarter of an hour.
"""

import sys
from functools import cache, partial

from measuring import case_named, print_header, print_row
from real_systems import RTS, STUDY

from gridmarket.experiments import Market, Result, import_case, plan
from gridmarket.experiments.planning import compared
from gridmarket.experiments.results.wording import percent
from gridmarket.experiments.settings import PRESETS
from gridmarket.network import Case

DESIGNS = {f"`{preset}`": {"preset": preset} for preset in PRESETS} | {
    "… `vesting=true`": {"preset": "contracts", "vesting": True},
    "… `contract_price=threshold`": {"preset": "contracts", "contract_price": "threshold"},
}
COLUMNS = "Social cost", "Gap", "Losses", "Regret", "Consumers' cost", "Unserved, GWh", "CO₂, Mt", "Settled"


def gap(result: Result) -> str:
    return " to ".join(map(percent, result.optimality_gap_range or [result.optimality_gap]))


def compare(name: str, case: Case) -> None:
    best = cache(lambda scarcity_pricing: plan(case, scarcity_pricing=scarcity_pricing))
    markets = (Market(case, settings).run(regret=True) for settings in DESIGNS.values())
    results = [compared(result, best(result.settings["scarcity_pricing"])) for result in markets]
    for index, (label, result) in enumerate(zip(DESIGNS, results, strict=True)):
        print_row(
            "" if index else name,
            label,
            f"{result.social_cost / 1e6:,.1f}",
            gap(result),
            f"{result.losses / 1e6:,.1f}",
            f"{result.regret / 1e6:,.1f} ({result.regret / result.social_cost:,.1%})",
            f"{result.consumer_cost / 1e6:,.0f}",
            f"{result.unserved_mwh / 1e3:.1f}",
            f"{result.emissions_t / 1e6:.1f}",
            "yes" if result.settled else "no",
        )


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
