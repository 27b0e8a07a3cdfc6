"""What `check` says of a valid case."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ....network import Case, Policy, Storage
from ....network.arrays import Floats
from ....network.assets import Asset, entry_years
from ....network.components import Stores
from ....network.system import System
from ....network.topology import islands

_MOST_POLICIES = 6


def describe(case: Case) -> list[str]:
    system = System.of(case)
    rows = [case.description] if case.description else []
    rows += [f"  {label:<10} {text}" for label, text in _facts(case, system)]
    if not case.loads and abs((share := sum(bus.load_share for bus in case.buses)) - 1) > 0.02:
        rows.append(f"The load shares sum to {share:g}, not 1, and are used as they are.")
    return [*rows, *_shortage(case, system)]


def _facts(case: Case, system: System) -> Iterator[tuple[str, str]]:
    horizon, load_mw = system.horizon, system.load_mw.sum(axis=1)
    yield "Buses", f"{system.bus_count}; islands of the existing grid: {islands(system, system.permanent).max() + 1}"
    old, new = _of_kind(case, "unit")
    yield "Units", f"{len(old)} existing ({_supply_mw(case, system, old).max():,.0f} MW), {_counted(new, 'candidate')}"
    held = [sum(unit.reserve_mw for unit in units) for units in (old, new)]
    if any(held):
        yield "Reserve", f"existing units can hold {held[0]:,.0f} MW, and candidates {held[1]:,.0f} MW"
    old, new = _of_kind(case, "line")
    yield "Lines", f"{len(old)} existing, {len(new)} candidate"
    for label, kind in (("Storage", "storage"), ("DC links", "link")):
        old, new = _of_kind(case, kind)
        if old or new:
            yield label, f"{_counted(old, 'existing')}, {_counted(new, 'candidate')}"
    yield "Firms", ", ".join(case.owners) or "none"
    last_year = case.years[-1] + case.stage_lengths[-1] - 1
    yield (
        "Years",
        f"{case.years[0]} to {last_year}; periods: {len(case.periods)}; discount rate: {100 * case.discount_rate:g}%",
    )
    if max(case.stage_lengths) > 1:
        yield "Stages", ", ".join(map(str, case.years))
    if blocks := Counter((period.year, period.block) for period in case.periods if period.block):
        by_year = Counter(year for year, _ in blocks)
        each_year = _span([by_year[year] for year in case.years])
        yield "Blocks", f"{each_year} a year, of {_span(blocks.values())} periods"
    if case.profiles:
        yield "Profiles", str(len(case.profiles))
    first, last = (load_mw[horizon.periods_in[year]].max() for year in (0, -1))
    yield "Peak load", f"{first:,.1f} MW in the first year, {last:,.1f} MW in the last"
    if case.demand_bids:
        values = _span([bid.value for bid in case.demand_bids])
        yield "Load bids", f"{len(case.demand_bids)}, at {values} {case.currency}/MWh"
    policies = [_policy(row, case.currency) for row in sorted(case.policy, key=lambda row: (row.zone, row.year))]
    if len(policies) > _MOST_POLICIES:
        policies[_MOST_POLICIES - 2 : -1] = [f"({len(policies) + 1 - _MOST_POLICIES} more rows)"]
    yield from (("" if index else "Policy", text) for index, text in enumerate(policies))
    if case.costs:
        yield "Costs", "by year for " + ", ".join(dict.fromkeys(row.technology for row in case.costs))
    yield "Currency", case.currency
    if case.scenarios:
        yield "Scenarios", ", ".join(f"{s.name} ({s.probability:g})" for s in case.scenarios)


def _of_kind(case: Case, kind: str) -> tuple[list[Asset], list[Asset]]:
    """Return the existing assets of a kind, and the candidates. Each module is one."""
    assets = [asset for asset in case.assets if asset.kind == kind]
    return [asset for asset in assets if not asset.is_candidate], [asset for asset in assets if asset.is_candidate]


def _counted(assets: Sequence[Asset], word: str) -> str:
    energy_mwh = sum(getattr(asset, "energy_mwh", 0) for asset in assets)
    energy = f", {energy_mwh:,.0f} MWh" if energy_mwh else ""
    return f"{len(assets)} {word} ({sum(asset.capacity_mw for asset in assets):,.0f} MW{energy})"


def _span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(f"{value:,.10g}" for value in (ordered[0], ordered[-1])))


def _policy(row: Policy, currency: str) -> str:
    parts = [f"carbon at {row.carbon_price:,g} {currency}/t"] if row.carbon_price else []
    parts += [] if row.carbon_cap_t is None else [f"a cap of {row.carbon_cap_t:,.0f} t a year"]
    parts += [] if row.clean_share is None else [f"{100 * row.clean_share:g}% clean"]
    parts += [f"{row.reserve_mw:,g} MW of reserve"] if row.reserve_mw else []
    return f"from {row.year}{f' in {row.zone}' if row.zone else ''}: {', '.join(parts) or 'none'}"


def _supply_mw(case: Case, system: System, assets: Iterable[Asset]) -> Floats:
    """Return the most that these assets can give in each period, with each candidate in as early as it can be."""
    first = {
        asset.name: entry_years(asset, case.years).start if asset.is_candidate else asset.earliest_year or 0
        for asset in assets
    }
    first_year = np.array([first.get(system.assets[index].name, np.inf) for index in system.pools.output_asset])
    gives = system.dispatched.sells * (system.injection.sum(axis=0) > 0)
    return (system.output.upper * gives * (system.horizon.calendar_year[:, None] >= first_year)).sum(axis=1)


def _shortage(case: Case, system: System) -> Iterator[str]:
    """Name the first year that no plan can serve. The grid and all losses are left out, so no year is named wrongly."""
    horizon, stores = system.horizon, [asset for asset in case.assets if isinstance(asset, Storage)]
    stepping_back_mw = np.maximum(system.load_mw, 0.0) - system.rigid_mw
    load_mw = (system.load_mw - stepping_back_mw).sum(axis=1)
    plant_mw = _supply_mw(case, system, (asset for asset in case.assets if asset.kind != "storage"))
    lack_mw = load_mw - plant_mw * (1 + 1e-6)
    years = {
        "the load exceeds all capacity": horizon.calendar_year[lack_mw > _supply_mw(case, system, stores) * (1 + 1e-6)]
    }
    if stores:  # which only move energy, but for their inflow and what they begin with
        inflow_mw = sum(store.inflow_mw for store in Stores.declare(stores, case, horizon))
        starts = [run.start for run in horizon.chronology]
        lack_mwh = np.add.reduceat((lack_mw - inflow_mw) * horizon.duration_h, starts)
        is_short = lack_mwh > sum(store.initial_mwh or 0 for store in stores)
        years["the load needs more energy than plant and storage can give"] = horizon.calendar_year[starts][is_short]
    if firsts := {cause: short[0] for cause, short in years.items() if len(short)}:
        cause = min(firsts, key=firsts.__getitem__)
        yield f"Even with every candidate built, {cause} first in year {firsts[cause]}."
