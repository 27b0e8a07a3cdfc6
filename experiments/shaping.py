"""The case as the settings make it."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import cache

import numpy as np

from ..agents.behaviour import Behaviour
from ..network.case import Asset, Case, Line, Policy, Scenario
from ..network.errors import InputError, shown, suggestion, warn
from ..network.horizon import ONE_FUTURE
from ..network.sampling import sample_scenarios, true_path
from .settings import TRUE_PATH, CaseOptions, Settings

_SHAPING = (*CaseOptions.model_fields, "line_regime", "closures", "bid_markup", *TRUE_PATH)


def shape_case(case: Case, settings: Settings) -> Case:
    """Return the case on which results are counted. Under a rolling horizon, that is the one path that comes true."""
    case = stated_case(case, settings)
    if settings.horizon == "whole":
        return case
    shocks = {"load_shock": settings.load_shock, "cost_shock": settings.cost_shock}
    return replace(case, scenarios=(), path=true_path(case.years, true_future(case, settings), settings.seed, **shocks))


def stated_case(case: Case, settings: Settings) -> Case:
    """Apply the settings of `CaseOptions` and the firms', after checking the names that the settings mention."""
    for firm in settings.firms:
        check_firm(firm, case, f"Setting 'firms.{firm}': case")
    if not isinstance(settings.contingencies, str):
        names = dict.fromkeys(asset.name for asset in case.assets)
        for name in settings.contingencies:
            if name not in names:
                hint = suggestion(name, ["none", "lines", "units", "all", *names])
                raise InputError(f"Setting 'contingencies': case {case.name!r} has no line or unit {name!r}.{hint}")
    if not settings.transmission:
        case = case.without_candidate_lines()
    if settings.line_regime != "merchant":  # a line that sells no flowgates has no investment to put in its bid
        lines = (replace(a, bid=a.operating_cost) if a.is_candidate and a.bid is None else a for a in case.lines)
        case = replace(case, lines=tuple(lines))
    if settings.carbon_price is not None:
        case = _with_carbon_price(case, settings.carbon_price)
    if settings.sample_scenarios:
        futures = sample_scenarios(
            settings.sample_scenarios,
            settings.seed,
            load_spread=settings.load_spread,
            growth_spread=settings.growth_spread,
            cost_spread=settings.cost_spread,
        )
        case = replace(case, scenarios=futures)
    return _with_conduct(case, settings)


def check_same_case(case: Case, before: Settings, after: Settings) -> None:
    """Raise InputError if a market under way could not go on with the new settings."""

    def values(settings: Settings, name: str) -> tuple[object, dict[str, object]]:
        return getattr(settings, name), {firm: own[name] for firm, own in settings.firms.items() if name in own}

    if any(shaped(case, after) != shaped(case, before) for shaped in (stated_case, shape_case)):
        changed = next(name for name in _SHAPING if values(after, name) != values(before, name))
        raise InputError(f"Setting {changed!r} changes the case itself, so it can be changed only at tick 0.")


def check_firm(firm: str, case: Case, opening: str = "Case") -> None:
    if firm not in case.owners:
        hint = suggestion(str(firm), case.owners) or f" Its firms are {', '.join(case.owners[:20])}."
        raise InputError(f"{opening} {case.name!r} has no firm {firm!r}.{hint}")


def true_future(case: Case, settings: Settings) -> Scenario:
    """Return the scenario that comes true under a rolling horizon."""
    futures = {future.name: future for future in case.scenarios}
    if (name := settings.true_future) is not None:
        if name not in futures:
            hint = suggestion(name, futures) or f" Its scenarios are {', '.join(list(futures)[:20]) or 'none'}."
            raise InputError(f"Setting 'true_future': case {case.name!r} has no scenario {shown(name)}.{hint}")
        return futures[name]
    if not futures:
        return ONE_FUTURE
    chance = np.array([future.probability for future in case.scenarios])
    return case.scenarios[np.random.default_rng([settings.seed, 2]).choice(len(chance), p=chance / chance.sum())]


def with_closable(case: Case, names: Collection[str]) -> Case:
    """Return the case in which these existing assets may close, with the other modules of their rows."""

    def marked(row: Asset) -> Asset:
        is_named = any(module.name in names for module in row.modules)
        return replace(row, role=replace(row.role, may_close=True)) if is_named else row

    return case.with_each_row(marked) if names else case


def can_close(asset: Asset) -> bool:
    """Whether an asset exists, has an owner to close it, and would save something."""
    has_upkeep = asset.fixed_cost > 0 or getattr(asset, "no_load_cost", 0.0) > 0
    is_owned = bool(asset.owner) and not (asset.is_candidate or asset.is_regulated)
    return has_upkeep and is_owned and 0 < asset.capacity_mw < math.inf


def _with_conduct(case: Case, settings: Settings) -> Case:
    """A line sells no energy, and a bid below zero has no markup."""
    layers = [dict(settings), *settings.firms.values()]
    if not any(layer.get("closures") or layer.get("bid_markup") for layer in layers):
        return case
    behaviour = cache(lambda firm: settings.group(Behaviour, firm))

    def marked_up(row: Asset) -> Asset:
        if not row.owner or isinstance(row, Line) or row.offer_price < 0:
            return row
        return replace(row, role=replace(row.role, bid_factor=1 + behaviour(row.owner).bid_markup))

    closable = {asset.name for asset in case.assets if can_close(asset) and behaviour(asset.owner).closures}
    if not closable and any(layer.get("closures") for layer in layers):
        warn("Setting 'closures' changes nothing: no existing asset of those firms has a fixed_cost or no_load_cost.")
    return with_closable(case.with_each_row(marked_up), closable)


def _with_carbon_price(case: Case, price: float) -> Case:
    """The case's caps, clean shares and zones' own prices stay."""
    if price and not any(unit.co2_t_per_mwh for unit in case.generators):
        warn(f"Setting 'carbon_price' changes nothing: no unit of case {case.name!r} has a co2_t_per_mwh.")
    rows = [row if row.zone else replace(row, carbon_price=price) for row in case.policy]
    if not any(row.year <= case.years[0] and not row.zone for row in rows):
        rows.insert(0, Policy(case.years[0], price))
    return replace(case, policy=tuple(rows))
