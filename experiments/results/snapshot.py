"""The state of the grid in one period, as the map and the price tables need it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from ...network.case import Asset, Generator, Line
from ...network.errors import InputError, shown
from .result import Result

Choice = TypeVar("Choice")


@dataclass(frozen=True)
class Snapshot:
    year: int
    subperiod: str
    scenario: str | None  # None where the case has one future
    lines: list[Line]  # in service
    new_units: list[Generator]
    lmp: dict[str, float]  # bus → $/MWh; empty without an auction
    flow_mw: dict[str, float]
    short_mw: dict[str, float]  # bus → the most load it lacks, over the outages
    price_unit: str

    @classmethod
    def of(cls, result: Result, year: int | None, subperiod: str | None, scenario: str | None) -> "Snapshot":
        """What is not given is that of the worst shortfall, or else the last year's peak in the likeliest future."""
        case = result.case
        short = _where(result.shortfalls.loc[result.shortfalls["mw"] > 0], year, subperiod, scenario)
        worst = {} if short.empty else short.nlargest(1, "mw").to_dict("records")[0]
        year = _chosen("year", year, case.years, worst.get("year", case.years[-1]))
        loads = {period.subperiod: period.load_mw for period in case.periods if period.year == year}
        peak = max(loads, key=lambda name: loads[name])
        subperiod = _chosen("subperiod", subperiod, list(loads), worst.get("subperiod", peak))
        if futures := likeliest_first(result):
            scenario = _chosen("scenario", scenario, futures, worst.get("scenario", futures[0]))
        elif scenario is not None:
            raise InputError(f"There is no scenario {shown(scenario)}: this result has one future.")
        prices, flows, short = (
            _where(frame, year, subperiod, scenario) for frame in (result.prices, result.flows, short)
        )
        return cls(
            year,
            subperiod,
            scenario,
            lines=[line for line in case.lines if _stands(line, result.plan, year)],
            new_units=[unit for unit in case.generators if unit.is_candidate and _stands(unit, result.plan, year)],
            lmp=dict(zip(prices["bus"], prices["lmp"], strict=True)),
            flow_mw=dict(zip(flows["line"], flows["mw"], strict=True)),
            short_mw={str(bus): mw for bus, mw in short.groupby("bus")["mw"].max().items()},
            price_unit=f"{case.currency}/MWh",
        )

    @property
    def prices_differ(self) -> bool:
        return bool(self.lmp) and max(self.lmp.values()) - min(self.lmp.values()) >= 0.005

    def rows_of(self, table: pd.DataFrame) -> pd.DataFrame:
        return _where(table, self.year, self.subperiod, self.scenario)

    def at_limit(self, line: Line) -> bool:
        return bool(line.capacity_mw and abs(self.flow_mw.get(line.name, 0.0)) >= line.capacity_mw * (1 - 1e-5))


def likeliest_first(result: Result) -> list[str]:
    return result.scenarios.sort_values("probability", ascending=False, kind="stable")["scenario"].tolist()


def _stands(asset: Asset, plan: dict[str, int], year: int) -> bool:
    first = plan.get(asset.name, year + 1) if asset.is_candidate else asset.earliest_year or year
    return first <= year <= (asset.retires_after or year)


def _chosen(what: str, given: object, known: Sequence[Choice], default: Choice) -> Choice:
    by_text = {str(choice): choice for choice in known}
    if given is not None and str(given) not in by_text:
        choices = ", ".join(list(by_text)[:20]) + (", …" if len(known) > 20 else "")
        raise InputError(f"There is no {what} {shown(given)}; choose from {choices}.")
    return by_text[str(default if given is None else given)]


def _where(frame: pd.DataFrame, year: int | None, subperiod: str | None, scenario: str | None) -> pd.DataFrame:
    for column, value in (("year", year), ("subperiod", subperiod), ("scenario", scenario)):
        if value is not None and column in frame:
            frame = frame.loc[frame[column] == (value if column == "year" else str(value))]
    return frame
