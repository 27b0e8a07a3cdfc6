"""The prices that one firm was sent, and those that it plans on."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ....agents.portfolio import Portfolio
from ....iso.messages import Forecast, PriceMessage, PriceSignal
from ....network.arrays import Floats
from ....network.case import Asset, Case
from ....network.horizon import Horizon
from ...results.days import days_in
from ...results.modules import label, row_name
from .inbox import Inbox
from .sheet import Sheet, price as price_cell

_MOST_PERIODS = 48  # of a year; more are summed up
_MOST_NAMES = 20
_LINE_NOTE = "A line sells room in each direction (a flowgate). 1→2 is the price of sending a MWh from bus 1 to bus 2."


@dataclass(frozen=True)
class Filter:
    """The periods to show. None stands for all."""

    scenario: str | None
    day: set[tuple[int, str]] | None  # its years and subperiods

    @classmethod
    def of(cls, case: Case, scenario: str | None, day: int | None) -> "Filter":
        if day is None:
            return cls(scenario, None)
        days = [own for year in case.years for own in days_in(case, year)[day - 1 : day]]
        return cls(scenario, {(own.year, subperiod) for own in days for subperiod in own.subperiods})


def price_messages(inbox: Inbox, tick: int, shown: Filter, currency: str) -> list[Sheet]:
    view, message = inbox.view, inbox.prices
    portfolio, opening = view.portfolio, f"Told as tick {tick} opened"
    expected, tables = _by_asset(portfolio, view.prices_by_kind), {}
    if message is None:
        sheets, as_sent = (
            [Sheet(f"{opening}: no prices", note="The settings keep prices from this firm, or delay them.")],
            False,
        )
    elif isinstance(message, Forecast):
        tables[f"{opening}: a forecast of energy prices, in {currency}/MWh"] = {"every bus": message.price}
        sheets, as_sent = [], len(message.price) == len(portfolio.horizon)
    else:
        sent = _by_asset(portfolio, message.prices)
        tables[f"{opening}: the prices of tick {message.auction_tick}, in {currency}/MWh"] = sent
        sheets = []
        as_sent = sent.keys() == expected.keys() and all(np.array_equal(sent[key], expected[key]) for key in sent)
    if not as_sent:
        tables[f"Prices that it plans on, in {currency}/MWh"] = expected
    for title, series in tables.items():
        sheet = _by_year(title, portfolio.horizon, series, shown)
        if "every bus" not in series and any(asset.is_transmission for asset in portfolio.assets):
            sheet = replace(sheet, note=f"{_LINE_NOTE} {sheet.note}".strip())
        sheets.append(sheet)
    return sheets + (_policy_sheets(portfolio, message, shown, currency) if message else [])


def _policy_sheets(portfolio: Portfolio, message: PriceMessage, shown: Filter, currency: str) -> list[Sheet]:
    sent = {
        f"Also told: the carbon price, in {currency}/t": message.carbon_price,
        f"Also told: the credit for clean energy, in {currency}/MWh (negative is a charge)": message.clean_credit,
    }
    sheets = []
    for title, prices in sent.items():
        if prices is not None and prices.any():
            series = _alike((unit, unit.name, price) for unit, price in zip(portfolio.units, prices.T, strict=True))
            sheets.append(_by_year(title, portfolio.horizon, series, shown, is_yearly=True))
    if isinstance(message, PriceSignal) and (prices := message.reserve_price) is not None and prices.size:
        series = _alike((unit, unit.name, price) for unit, price in zip(portfolio.units, prices.T, strict=True))
        title = f"Also told: the price for holding output in reserve, in {currency}/MWh"
        sheets.append(_by_year(title, portfolio.horizon, series, shown))
    return sheets


def _by_asset(portfolio: Portfolio, prices: dict[str, Floats]) -> dict[str, Floats]:
    series, records = [], {asset.name: asset for asset in portfolio.assets}
    for component in portfolio.fleet.components:
        by_asset = component.by_asset(prices[component.kind]).T
        for index, asset in enumerate(component.assets):
            named = zip(component.labels(asset), by_asset[:, index], strict=True)
            series += [(records[asset.name], name, price) for name, price in named]
    return _alike(series)


def _alike(series: Iterable[tuple[Asset, str, Floats]]) -> dict[str, Floats]:
    """Return label → prices [period] from each (asset, name, prices). Those with the same prices share a label."""
    alike: dict[bytes, dict[tuple[str, str], list[Asset]]] = defaultdict(lambda: defaultdict(list))
    for asset, name, price in series:
        alike[(price + 0.0).tobytes()][row_name(asset), name.removeprefix(asset.name).removesuffix("_mw")].append(asset)
    labelled = {}
    for price, rows in alike.items():
        # A module that is quoted apart from its fellows keeps its own name.
        names = [(label(own) if own[1:] else own[0].name) + variable for (_, variable), own in rows.items()]
        more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
        labelled[", ".join(names[:_MOST_NAMES]) + more] = np.frombuffer(price)
    return labelled


def _by_year(title: str, horizon: Horizon, series: dict[str, Floats], shown: Filter, is_yearly: bool = False) -> Sheet:
    """Lay prices out with a column for each year that the firm may see. A yearly price takes one row."""
    seen, several = len(next(iter(series.values()))), len(horizon.scenarios) > 1
    is_brief = shown.day is None and len(horizon) > _MOST_PERIODS * len(horizon.years) * len(horizon.scenarios)
    periods: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))  # row → year → periods
    for period, year in enumerate(horizon.year[:seen].tolist()):
        future, subperiod = horizon.scenarios[horizon.scenario[period]].name, horizon.subperiod[period]
        in_day = shown.day is None or (horizon.years[year], subperiod) in shown.day
        if in_day and (not several or shown.scenario in (None, future)):
            periods[("" if is_brief or is_yearly else subperiod) + (f", {future}" if several else "")][year].append(
                period
            )

    def mean(prices: Floats, own: list[int]) -> float:
        return float(np.average(prices[own], weights=horizon.hours[own] + 1e-12))

    figures = {"": lambda prices, own: prices[own[0]]}
    if is_yearly:
        figures = {"all": mean}
    elif is_brief:
        figures = {"mean": mean, "lowest": lambda p, own: p[own].min(), "highest": lambda p, own: p[own].max()}
    years = range(int(horizon.year[seen - 1]) + 1)
    lines = [(kind + name, at, work_out) for name, at in periods.items() for kind, work_out in figures.items()]
    rows = [
        ("" if position else label, name, *(price_cell(work_out(prices, at[y])) if y in at else "" for y in years))
        for label, prices in series.items()
        for position, (name, at, work_out) in enumerate(lines)
    ]
    note = "The mean is weighted by hours. Choose a day to see its periods." if is_brief and not is_yearly else ""
    return Sheet(
        title, ("Asset", "Period, in year", *(str(horizon.years[year]) for year in years)), rows, note, labels=2
    )
