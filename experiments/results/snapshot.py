"""The state of the grid in one period, as the map and the price tables need it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import pandas as pd

from ...network.assets import in_service
from ...network.case import Asset, Line, Link
from ...network.errors import InputError, shown
from ...network.profiles import profile_values
from .modules import by_row, label
from .operation import Operation
from .result import Result

Choice = TypeVar("Choice")
_SIZES = ("capacity_mw", "reverse_mw", "charge_mw", "energy_mwh")


@dataclass(frozen=True)
class Snapshot:
    """The modules of a row that are in service make one asset here, such as "Cable × 3", with their sums."""

    year: int
    subperiod: str
    scenario: str | None  # None where the case has one future
    assets: list[Any]  # in service
    lmp: dict[str, float]  # bus → $/MWh; empty without an auction
    flow_mw: dict[str, float]  # what a line or link sends from its from_bus, and what a store gives the grid
    rent: dict[str, float]  # line → its shadow price in $/MWh
    level_mwh: dict[str, float]  # as the period ends
    available: dict[str, float]  # profile of a link → the share of its limits
    short_mw: dict[str, float]  # bus → the most load it lacks, over the outages
    price_unit: str

    @classmethod
    def of(cls, result: Result, year: int | None, subperiod: str | None, scenario: str | None) -> "Snapshot":
        """What is not given is that of the worst shortfall, or else the last year's peak in the likeliest future."""
        case = result.case
        short = _where(result.shortfalls.loc[result.shortfalls["mw"] > 0], year, subperiod, scenario)
        worst = {} if short.empty else short.nlargest(1, "mw").to_dict("records")[0]
        year = chosen("year", year, case.years, worst.get("year", case.years[-1]))
        scenario = chosen_future(result, worst.get("scenario") if scenario is None else scenario)
        names, operation = [period.subperiod for period in case.periods if period.year == year], Operation.of(result)
        peak = names[operation.load_mw[operation.periods(year, names, scenario)].argmax()]
        subperiod = chosen("subperiod", subperiod, names, worst.get("subperiod", peak))
        prices, flows, links, storage, short = (
            _where(frame, year, subperiod, scenario)
            for frame in (result.prices, result.flows, result.links, result.storage, short)
        )
        standing = (asset for asset in case.assets if in_service(asset, result.plan, year, result.closures))
        rows = {label(own): own for own in by_row(standing).values()}

        def sums(kind: str, names: pd.Series, values: pd.Series) -> dict[str, float]:
            each = dict(zip(names, values, strict=True))
            return {row: sum(each[a.name] for a in own) for row, own in rows.items() if each and own[0].kind == kind}

        shares = profile_values(case, (link.profile for link in case.links), [(year, subperiod)])
        return cls(
            year,
            subperiod,
            scenario,
            assets=[_pooled(own) for own in rows.values()],
            lmp=dict(zip(prices["bus"], prices["lmp"], strict=True)),
            flow_mw=sums("line", flows["line"], flows["mw"])
            | sums("link", links["name"], links["forward_mw"] - links["reverse_mw"])
            | sums("storage", storage["name"], storage["discharge_mw"] - storage["charge_mw"]),
            rent={
                row: rent / len(rows[row]) for row, rent in sums("line", flows["line"], flows["shadow_price"]).items()
            },
            level_mwh=sums("storage", storage["name"], storage["level_mwh"]),
            available={name: share.item() for name, share in shares.items()},
            short_mw={str(bus): mw for bus, mw in short.groupby("bus")["mw"].max().items()},
            price_unit=f"{case.currency}/MWh",
        )

    def of_kind(self, *kinds: str) -> list[Any]:
        return [asset for asset in self.assets if asset.kind in kinds]

    @property
    def prices_differ(self) -> bool:
        return bool(self.lmp) and max(self.lmp.values()) - min(self.lmp.values()) >= 0.005

    def rows_of(self, table: pd.DataFrame) -> pd.DataFrame:
        return _where(table, self.year, self.subperiod, self.scenario)

    def limit_mw(self, branch: Line | Link) -> float | None:
        """Return what a line or link can carry now, in the direction of its flow."""
        if isinstance(branch, Line):
            return branch.capacity_mw
        limit = branch.reverse_mw if self.flow_mw.get(branch.name, 0.0) < 0 else None
        return (branch.capacity_mw if limit is None else limit) * self.available.get(branch.profile, 1.0)

    def at_limit(self, branch: Line | Link) -> bool:
        limit = self.limit_mw(branch)
        return bool(limit and abs(self.flow_mw.get(branch.name, 0.0)) >= limit * (1 - 1e-5))


def likeliest_first(result: Result) -> list[str]:
    return result.scenarios.sort_values("probability", ascending=False, kind="stable")["scenario"].tolist()


def chosen_future(result: Result, scenario: str | None) -> str | None:
    """Return the given scenario or else the likeliest; None where the result has one future."""
    if futures := likeliest_first(result):
        return chosen("scenario", scenario, futures, futures[0])
    if scenario is not None:
        raise InputError(f"There is no scenario {shown(scenario)}: this result has one future.")
    return None


def chosen(what: str, given: object, known: Sequence[Choice], default: Choice) -> Choice:
    by_text = {str(choice): choice for choice in known}
    if given is not None and str(given) not in by_text:
        choices = ", ".join(list(by_text)[:20]) + (", …" if len(known) > 20 else "")
        raise InputError(f"There is no {what} {shown(given)}{f'; choose from {choices}' if choices else ''}.")
    return by_text[str(default if given is None else given)]


def _pooled(modules: list[Asset]) -> Asset:
    first: Any = modules[0]
    if not first.module_of:
        return first
    sizes = {size: len(modules) * value for size in _SIZES if (value := getattr(first, size, None))}
    return replace(first, name=label(modules), **sizes)


def _where(frame: pd.DataFrame, year: int | None, subperiod: str | None, scenario: str | None) -> pd.DataFrame:
    for column, value in (("year", year), ("subperiod", subperiod), ("scenario", scenario)):
        if value is not None and column in frame:
            frame = frame.loc[frame[column] == (value if column == "year" else str(value))]
    return frame
