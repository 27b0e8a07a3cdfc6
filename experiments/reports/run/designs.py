"""A report's tables of who pays, and of what only some designs have. Each is None where it does not apply."""

from collections import defaultdict

import pandas as pd

from ....network.case import Asset, Case
from ....network.horizon import Horizon
from ...results.modules import by_row, entries, label, row_name, total_mw
from ...results.result import Result
from ...results.stages import mean_policy, technology
from ...results.wording import typeset
from ..page import Cell, Table
from .tables import MOST_ROWS, Amounts, capped, first_rows

_BILL = {
    "energy_payment": "Energy",
    "reserve_payment": "+ Spinning reserve",
    "capacity_payment": "+ Capacity",
    "contract_payment": "+ Contracts",
    "tariff_payment": "+ Line tariffs",
    "congestion_rent": "− Congestion rent",
    "consumer_cost": "= Consumers' cost",
}
_RATES = {"ask_per_mw_year": "Ask", "strike_per_mw_year": "Strike"}
_ACCOUNTS = {"contract": "contract for difference", "reserve": "strategic reserve", "tariff": "regulated tariff"}


def consumer_table(result: Result) -> Table | None:
    """Return each zone's bill in present values. Its cost of a MWh is over energy that is discounted alike."""
    bills, currency = result.consumers, result.case.currency
    if bills.empty:
        return None
    columns = [column for column in _BILL if column == "consumer_cost" or bills[column].abs().max() >= 0.005]
    present = bills[["served_mwh", *columns]].mul(bills["year"].map(_discount(result.case)), axis=0)
    zones = present.groupby(bills["zone"], sort=False).sum()
    shown = [(zone or "(no zone)", bill) for zone, bill in zones.head(MOST_ROWS).iterrows()] if len(zones) > 1 else []
    amounts = Amounts(zones[columns].sum(), currency)
    rows = [
        [
            zone,
            *(amounts.cell(bill[column]) for column in columns),
            typeset(bill["consumer_cost"] / bill["served_mwh"], 2) if bill["served_mwh"] else Cell("–", "muted"),
        ]
        for zone, bill in [*shown, ("All load", zones.sum())]
    ]
    headings = ["Zone", *(amounts.heading(_BILL[column]) for column in columns), f"{currency}/MWh"]
    return Table(headings, rows, note=capped(min(MOST_ROWS, len(zones)), len(zones), "consumers.csv"))


def contract_table(result: Result) -> Table | None:
    if result.contracts.empty:
        return None
    assets, alike = {asset.name: asset for asset in result.case.assets}, defaultdict(list)
    amounts = Amounts(result.contracts[list(_RATES)], result.case.currency)
    for row in result.contracts.to_dict("records"):
        asset, rates = assets[row["name"]], (amounts.cell(row[column]) for column in _RATES)
        terms = (row["owner"], _ACCOUNTS.get(row["account"], row["account"]), str(row["year"]), *rates)
        alike[row_name(asset), terms, row["capped"]].append(asset)
    has_cap = bool(result.contracts["capped"].any())
    rows = [
        [label(own), *terms, *[Cell("yes", "bad") if is_capped else Cell("no", "muted")] * has_cap]
        for (_, terms, is_capped), own in alike.items()
    ]
    rates = [amounts.heading(heading, "/MW/year") for heading in _RATES.values()]
    headings = ["Asset", "Owner", "Kind", "From year", *rates, *["Capped"] * has_cap]
    return first_rows(headings, rows, 3, "contracts.csv")


def capacity_table(result: Result) -> Table | None:
    market = result.capacity_market.sort_values("zone", kind="stable")
    if market.empty:
        return None
    amounts = Amounts(market["price"], result.case.currency)
    rows = [
        [
            row["zone"] or "(system)",
            row["year"],
            typeset(row["requirement_mw"], 1),
            Cell(typeset(row["supply_mw"], 1), "bad" if row["supply_mw"] < row["requirement_mw"] - 0.05 else ""),
            amounts.cell(row["price"]),
        ]
        for row in market.to_dict("records")
    ]
    headings = ["Zone", "Year", "Requirement (MW)", "Supply (MW)", amounts.heading("Price", "/MW/year")]
    return first_rows(headings, rows, 2, "capacity_market.csv")


def credit_table(result: Result) -> Table | None:
    """Return the share of each technology's capacity that counts, by stage."""
    assets = {asset.name: asset for asset in result.case.assets}
    credits = result.capacity_credits.loc[result.capacity_credits["name"].isin(list(assets))]
    if credits.empty:
        return None
    own = [assets[name] for name in credits["name"]]
    credits = credits.assign(technology=list(map(technology, own)), mw=[asset.capacity_mw for asset in own])
    sums = credits.groupby(["technology", "year"])[["credit_mw", "mw"]].sum()
    shares = (sums["credit_mw"] / sums["mw"]).unstack()
    rows = [
        [name, *(Cell("–", "muted") if pd.isna(share) else f"{share:.0%}" for share in by_year)]
        for name, by_year in shares.iterrows()
    ]
    return first_rows(["Technology", *map(str, shares.columns)], rows, 1, "capacity_credits.csv")


def strategic_reserve_table(result: Result) -> Table | None:
    names = set(result.summary.get("strategic_reserve") or ())
    if not names:
        return None
    settled = result.settlement
    paid = (settled["capacity_payment"] * settled["year"].map(_discount(result.case))).groupby(settled["name"]).sum()
    held = by_row(asset for asset in result.case.assets if asset.name in names).values()
    totals = [sum(paid.get(asset.name, 0.0) for asset in own) for own in held]
    amounts = Amounts(totals, result.case.currency)
    signed = result.contracts.loc[result.contracts["account"] == "reserve"]
    since = dict(zip(signed["name"], signed["year"], strict=True)) | result.plan
    rows = [
        [label(own), own[0].owner, _first_year(own, since), f"{total_mw(own):,.7g}", amounts.cell(pay)]
        for own, pay in zip(held, totals, strict=True)
    ]
    return first_rows(["Plant", "Owner", "From year", "MW", amounts.heading("Paid")], rows, 2, "summary.json")


def spinning_reserve_table(result: Result) -> Table | None:
    if result.reserves.empty:
        return None
    policy = mean_policy(result).reset_index().sort_values("zone", kind="stable")
    rows = [
        [
            row["zone"] or "(system)",
            row["year"],
            typeset(row["reserve_mw"], 1),
            typeset(row["reserve_price"], 2),
            Cell(typeset(row["reserve_short_mwh"], 1), "bad" if row["reserve_short_mwh"] >= 0.05 else ""),
        ]
        for row in policy.loc[policy["reserve_mw"] > 0].to_dict("records")
    ]
    headings = ["Zone", "Year", "Requirement (MW)", f"Mean price ({result.case.currency}/MWh)", "Short (MWh)"]
    return first_rows(headings, rows, 2, "policy.csv")


def _first_year(modules: list[Asset], since: dict[str, int]) -> str:
    year = min(entries(modules, since), default="")
    return str(year) if modules[0].is_candidate else f"{year} (existing)".lstrip()


def _discount(case: Case) -> dict[int, float]:
    return dict(zip(case.years, Horizon.of(case).discount, strict=True))
