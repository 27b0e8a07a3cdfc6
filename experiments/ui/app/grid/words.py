"""The grid in words: what a bus or an asset is doing, and why something must be built."""

import math

from .....network.case import Asset, Case
from .....network.trends import annuities
from ....results.phrases import counted, listed, money, money_column
from ....results.result import Result
from ....results.snapshot import Snapshot
from ....results.status import Status
from ...stepping.sheet import Sheet, figure
from .state import GridState, Item, Standing

_KINDS = {"unit": "plant", "storage": "storage", "line": "line", "link": "DC link"}


def megawatts(mw: float | None) -> str:
    return "unlimited" if mw is None or math.isinf(mw) else f"{_number(mw)} MW"


def what_it_is(asset: Asset, seen_from: str | None = None) -> str:
    """Return "wind plant at bus 3", or "line from bus 1 to 2". Seen from one of its buses, that one goes unsaid."""
    kind, (first, *_), last = _KINDS.get(asset.kind, asset.kind), asset.buses, asset.buses[-1]
    if not asset.is_transmission:
        return f"{asset.technology} {kind}{f' at bus {first}' * (seen_from is None)}".strip()
    if seen_from is None:
        return f"{kind} from bus {first} to {last}"
    return f"{kind} to bus {first if seen_from == last else last}"


def doing(item: Item) -> str:
    """Return its output or flow beside its limit, in the few words of a label."""
    if item.mw is None:
        return megawatts(item.capacity_mw)
    if item.asset.kind == "storage" and item.mw < 0:
        return f"takes {megawatts(-item.mw)}"
    if item.limit_mw is None or math.isinf(item.limit_mw):
        return megawatts(abs(item.mw))
    return f"{_number(abs(item.mw))} of {megawatts(item.limit_mw)}" + ", full" * item.is_full


def about_item(item: Item, state: GridState) -> list[str]:
    """Return its name, and then a line for each fact."""
    asset, case = item.asset, state.result.case
    lines = [item.name, f"{item.standing.capitalize()}: {what_it_is(asset)}, {megawatts(item.capacity_mw)}"]
    lines += [f"Owner: firm {asset.owner}"] if asset.owner else []
    if item.mw is not None and asset.is_transmission:
        towards = f" towards bus {asset.buses[item.mw > 0]}" if abs(item.mw) > 1e-6 else ""
        lines.append(f"Carries {doing(item)}{towards}")
    elif item.mw is not None:
        lines.append(f"Output: {doing(item)}")
    if not asset.is_transmission:
        lines.append(f"Costs {figure(asset.operating_cost)} {state.period.price_unit} to run")
    elif bid := asset.offer_at(case.discount_rate):
        lines.append(f"Bids {figure(bid)} {state.period.price_unit} for what it carries")
    if asset.is_candidate:
        lines.append(f"Costs {money(_yearly_cost(item, case), case.currency)} a year to build")
    return lines + ([f"The plan builds it in year {item.built_in}"] if item.built_in else [])


def about_bus(bus: str, state: GridState) -> list[str]:
    lines = [f"Bus {bus}", f"Load: {megawatts(state.load_mw[bus])}"]
    if bus in state.given_up_mw:
        lines.append(f"Consumers give up {megawatts(state.given_up_mw[bus])} rather than pay")
    if bus in state.unserved_mw:
        lines.append(f"Short of {megawatts(state.unserved_mw[bus])}")
    if bus in state.worst_outage:
        outage, mw = state.worst_outage[bus]
        lines.append(f"Short of {megawatts(mw)} if {outage} fails")
    if bus in state.prices:
        lines.append(f"Price: {figure(state.prices[bus])} {state.period.price_unit}")
    return lines


def bus_sheet(bus: str, state: GridState) -> Sheet:
    title, *facts = about_bus(bus, state)
    items = state.at_bus.get(bus, [])
    rows = [(item.name, f"{item.standing} {what_it_is(item.asset, bus)}", doing(item)) for item in items]
    full = frozenset(row for row, item in enumerate(items) if item.is_full)
    return Sheet(f"{title}. {'. '.join(facts)}.", ("Name", "What", "Now"), rows, "", 2, full)


def candidate_sheet(state: GridState) -> Sheet:
    case = state.result.case
    items = [item for item in state.items if item.standing == Standing.CANDIDATE]
    yearly = money_column((_yearly_cost(item, case) for item in items), case.currency)
    running = ("" if item.asset.is_transmission else figure(item.asset.operating_cost) for item in items)
    rows = [
        (item.name, item.asset.owner, _number(item.capacity_mw or 0.0), *costs)
        for item, *costs in zip(items, yearly, running, strict=True)
    ]
    headings = ("Name", "Firm", "MW", "To build, a year", f"To run, {state.period.price_unit}")
    note = "Only its owner knows what a candidate costs to build." if rows else "There are none."
    return Sheet("Candidates", headings, rows, note, labels=2)


def why_build(untouched: Result) -> list[str]:
    """Return a heading, and then sentences on what the grid lacks if nothing is built."""
    short = untouched.shortfalls.loc[untouched.shortfalls["mw"] > 0]
    is_forced = untouched.status == Status.INSECURE
    if short.empty and is_forced:
        surplus = "With nothing built, some output that must run has nowhere to go, or some load cannot be served."
        return ["Why something must be built", surplus, _on_offer(untouched)]
    if short.empty:
        return [
            "Nothing has to be built",
            "The existing grid can serve all the load in every year, so firms will build only what pays.",
            _on_offer(untouched),
        ]
    intact = short.loc[short["outage"] == ""]
    short, fault = (short, "one outage could leave load unserved") if intact.empty else (intact, "load goes unserved")
    keys = [key for key in ("year", "subperiod", "scenario", "outage") if key in short]
    rows = max((own for _, own in short.groupby(keys)), key=lambda own: own["mw"].sum())
    rows = rows.sort_values("mw", ascending=False, kind="stable")
    worst = rows.iloc[0]
    period = Snapshot.of(untouched, worst["year"], worst["subperiod"], worst.get("scenario"))
    state = GridState.of(untouched, period, with_prices=False)
    part = f"period {period.subperiod}" if period.subperiod.isdigit() else period.subperiod
    when = ", ".join(filter(None, [f"year {period.year}", part, period.scenario]))
    when += f", with {worst['outage']} out" if worst["outage"] else ""
    buses = f"bus {rows['bus'].iloc[0]} is" if len(rows) == 1 else f"buses {listed(list(rows['bus']), 4)} are"
    return [
        "Why something must be built" if is_forced else "What happens if nothing is built",
        f"With nothing built, {fault}, first in year {short['year'].min()}.",
        f"At worst ({when}), {buses} {megawatts(rows['mw'].sum())} short.",
        "" if worst["outage"] else _bottlenecks(state),
        _on_offer(untouched) if is_forced else "These rules allow some shortage, so firms need not end it.",
    ]


def _bottlenecks(state: GridState) -> str:
    plants = [item for item in state.items if item.is_in_service and not item.asset.is_transmission]
    supply, load = sum(item.limit_mw or 0.0 for item in plants), sum(state.load_mw.values())
    full = [item.name for item in state.items if item.is_full]
    limit = f"{listed(full, 3)} {'is' if len(full) == 1 else 'are'} full" if full else ""
    flexible = sum(state.given_up_mw.values())
    wanted = megawatts(load) + f" (of which consumers would give up {megawatts(flexible)})" * bool(flexible)
    if supply < load - flexible:
        lack = f"The load is then {wanted}, but the plants can give only {megawatts(supply)}"
        return f"{lack}, and {'line' if len(full) == 1 else 'lines'} {limit}." if full else f"{lack}."
    enough = f"There is plant for {megawatts(supply)} against a load of {wanted}"
    return f"{enough}, but not all of it can be delivered{f': {limit}' if full else ''}."


def _on_offer(untouched: Result) -> str:
    period = Snapshot.of(untouched, None, None, None)
    items = [item for item in GridState.of(untouched, period, False).items if item.standing == Standing.CANDIDATE]
    if not items:
        return "The case has no candidates to build."
    if len(items) <= 3:
        return f"Firms could build {listed([f'{item.name} ({what_it_is(item.asset)})' for item in items])}."
    lines = sum(len(item.modules) for item in items if item.asset.is_transmission)
    plants = sum(len(item.modules) for item in items) - lines
    kinds = [counted(count, noun) for count, noun in ((plants, "plant"), (lines, "line")) if count]
    return f"Firms could build {listed(kinds)}, drawn dashed."


def _yearly_cost(item: Item, case: Case) -> float:
    """Return a candidate's investment cost if it enters in the first year, at the case's costs of its technology."""
    return annuities(item.asset, case.costs, case.years, case.discount_rate)[0] * (item.capacity_mw or 0.0)


def _number(mw: float) -> str:
    return f"{mw:,.0f}" if abs(mw) >= 100 else f"{round(mw, 3) + 0.0:.3g}"
