"""Prices, dispatch, flows and shortfalls as frames."""

from typing import Any

import numpy as np
import pandas as pd

from ...iso.auction import Outcome
from ...iso.security.check import Failure, SecurityCheck
from ...network.arrays import Flags, Floats
from ...network.components.component import Columns
from ...network.system import System
from ...network.topology import islands, reference_buses
from .schema import TABLES, table


def auction_tables(system: System, plan: Flags, outcome: Outcome, with_scenarios: bool) -> dict[str, pd.DataFrame]:
    """Return the grid's tables and each component's, those of the schema first and in its order."""
    energy, mw, price = energy_prices(system, plan, outcome), outcome.mw(), outcome.prices(system)
    columns = {
        "prices": (
            {"bus": system.grid.buses},
            {"lmp": outcome.lmp, "energy": energy, "congestion": outcome.lmp - energy},
        ),
        "flows": ({"line": list(system.line_index)}, {"mw": outcome.flow_mw, "shadow_price": outcome.rent}),
        **{component.table: component.columns(mw[:, own], price[:, own]) for component, _, own in system.fleet},
    }
    if outcome.reserve_short_mw is not None:
        required_mw, short_mw = system.reserve.required_mw, outcome.reserve_short_mw
        figures = {"requirement_mw": required_mw, "held_mw": required_mw - short_mw, "short_mw": short_mw}
        zones = [system.policy.targets.zones[zone] for zone in system.reserve.zone]
        columns["reserves"] = {"zone": zones}, figures | {"price": outcome.reserve_price}
    names = dict.fromkeys([*TABLES, *columns])
    return {name: _by_period(name, system, with_scenarios, *columns[name]) for name in names if name in columns}


def energy_prices(system: System, plan: Flags, outcome: Outcome) -> Floats:
    """Return ρ of (27), [period, bus]: the LMP at the first bus of each bus's island."""
    energy = np.empty(outcome.lmp.shape)
    for year, periods in enumerate(system.horizon.periods_in):
        island = islands(system, system.lines_on(year, plan[:, year]))
        energy[periods] = outcome.lmp[periods][:, reference_buses(island)[island]]
    return energy


def shortfall_table(security: SecurityCheck, plan: Flags, failures: list[list[Failure]]) -> pd.DataFrame:
    system = security.system
    rows = []
    for short in security.shortfalls(plan, failures):
        year, subperiod, scenario = period_label(system, short.period)
        rows.append((year, subperiod, short.state.outage, system.grid.buses[short.bus], round(short.mw, 6), scenario))
    return table("shortfalls", rows)


def unserved_table(security: SecurityCheck, outcome: Outcome, failures: list[list[Failure]]) -> pd.DataFrame:
    """Return each year's expected unserved energy on the intact grid, and with each block's worst outage.

    Without a cap, outages are not checked where the intact grid already fails, so that year's second figure is blank.
    """
    horizon = security.system.horizon
    intact_mw = outcome.unserved_mw.sum(axis=1)
    worst_mw = intact_mw.copy()
    for worst, *_ in failures if security.states.outages else ():
        block, checked = security.system.blocks[worst.state.block], security.rules.may_shed or worst.state.outage
        mean_mw = max(worst.mismatch.total_mw, block.weight @ intact_mw[block.periods]) / len(block)
        worst_mw[block.periods] = mean_mw if checked else np.nan
    intact, with_outages = horizon.expected_yearly(np.column_stack([intact_mw, worst_mw]))
    return table("unserved", {"year": horizon.years, "expected_mwh": intact, "with_outages_mwh": with_outages})


def period_label(system: System, period: int) -> tuple[int, str, str]:
    """Return a period's year, subperiod and scenario."""
    horizon = system.horizon
    scenario = horizon.scenarios[horizon.scenario[period]].name
    return int(horizon.calendar_year[period]), horizon.subperiod[period], scenario


def _by_period(name: str, system: System, with_scenarios: bool, labels: Columns, figures: Columns) -> pd.DataFrame:
    """An hourly table has millions of rows, so each text is made once, and no column is copied."""
    horizon, count = system.horizon, len(next(iter(labels.values())))

    def texts(distinct: Any) -> Any:
        return (pd.Series(distinct, dtype=object).astype(str) if name in TABLES else pd.Series(distinct)).array

    period, row = np.divmod(np.arange(len(horizon) * count), count or 1)
    columns: dict[str, Any] = {
        "year": horizon.calendar_year.astype(int).repeat(count),
        "subperiod": texts(horizon.subperiod).take(period),
    }
    if with_scenarios:
        columns["scenario"] = texts([scenario.name for scenario in horizon.scenarios]).take(horizon.scenario[period])
    columns |= {column: texts(own).take(row) for column, own in labels.items()}
    columns |= {column: values.flatten() for column, values in figures.items()}
    order = [column for column in TABLES.get(name, columns) if column in columns]
    return pd.DataFrame({column: columns[column] for column in order}, copy=False)
