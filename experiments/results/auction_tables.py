"""Prices, dispatch, flows and shortfalls as frames."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...iso.auction.clearing import Outcome, flowgate_mw, flowgate_prices
from ...iso.security.check import Failure, SecurityCheck
from ...network.arrays import Flags, Floats
from ...network.system import State, System
from ...network.topology import islands, reference_buses
from .schema import table


def auction_tables(system: System, plan: Flags, outcome: Outcome) -> dict[str, pd.DataFrame]:
    energy = energy_prices(system, plan, outcome)
    gates = system.candidate_lines
    line_names = [line.name for line in system.lines]
    return {
        "prices": _by_period(
            "prices",
            system,
            {"bus": system.grid.buses},
            lmp=outcome.lmp,
            energy=energy,
            congestion=outcome.lmp - energy,
        ),
        "flowgates": _by_period(
            "flowgates",
            system,
            {
                "line": [line_names[line] for line in gates.repeat(2)],
                "direction": ["forward", "reverse"] * len(gates),
            },
            fmp=flowgate_prices(system, outcome)[:, gates],
            dispatched_mw=flowgate_mw(outcome.flow_mw[:, gates]),
        ),
        "dispatch": _by_period("dispatch", system, {"generator": [u.name for u in system.units]}, mw=outcome.output_mw),
        "flows": _by_period("flows", system, {"line": line_names}, mw=outcome.flow_mw, shadow_price=outcome.rent),
    }


def energy_prices(system: System, plan: Flags, outcome: Outcome) -> Floats:
    """Return ρ of (27), [period, bus]: the LMP at the first bus of each bus's island."""
    energy = np.empty(outcome.lmp.shape)
    for year, periods in enumerate(system.horizon.periods_in):
        island = islands(system, system.service(State(periods[0]), plan[:, year]).line_on)
        energy[periods] = outcome.lmp[periods][:, reference_buses(island)[island]]
    return energy


def shortfall_table(security: SecurityCheck, plan: Flags, failures: list[list[Failure]]) -> pd.DataFrame:
    system = security.system
    rows = []
    for short in security.shortfalls(plan, failures):
        year, subperiod, scenario = period_label(system, short.state.period)
        rows.append((year, subperiod, short.state.outage, system.grid.buses[short.bus], round(short.mw, 6), scenario))
    return table("shortfalls", rows)


def unserved_table(security: SecurityCheck, outcome: Outcome, failures: list[list[Failure]]) -> pd.DataFrame:
    """Return each year's expected unserved energy on the intact grid, and with each period's worst outage.

    Without a cap, outages are not checked where the intact grid already fails, so that year's second figure is blank.
    """
    horizon = security.system.horizon
    intact_mw = outcome.unserved_mw.sum(axis=1)
    worst_mw = intact_mw.copy()
    capped = security.rules.max_unserved_mwh is not None
    for worst, *_ in failures if security.states.outages else ():
        period, checked = worst.state.period, capped or worst.state.outage
        worst_mw[period] = max(worst.mismatch.total_mw, intact_mw[period]) if checked else np.nan
    intact, with_outages = horizon.expected_yearly(np.column_stack([intact_mw, worst_mw]))
    return table("unserved", {"year": horizon.years, "expected_mwh": intact, "with_outages_mwh": with_outages})


def period_label(system: System, period: int) -> tuple[int, str, str]:
    """Return a period's year, subperiod and scenario."""
    horizon = system.horizon
    scenario = horizon.scenarios[horizon.scenario[period]].name
    return int(horizon.calendar_year[period]), horizon.subperiod[period], scenario


def _by_period(name: str, system: System, labels: dict[str, Sequence[str]], **values: Floats) -> pd.DataFrame:
    horizon, count = system.horizon, len(next(iter(labels.values())))
    scenarios = np.array([scenario.name for scenario in horizon.scenarios], dtype=object)
    columns: dict[str, Any] = {
        "year": horizon.calendar_year.repeat(count),
        "subperiod": np.array(horizon.subperiod, dtype=object).repeat(count),
        "scenario": scenarios[horizon.scenario].repeat(count),
    }
    columns |= {column: np.tile(np.array(texts, dtype=object), len(horizon)) for column, texts in labels.items()}
    return table(name, columns | {column: value.ravel() for column, value in values.items()})
