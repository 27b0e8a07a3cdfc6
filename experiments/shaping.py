"""The case as the settings make it."""

from dataclasses import replace

from ..network.case import Case, Policy
from ..network.errors import InputError, suggestion, warn
from ..network.sampling import sample_scenarios
from .settings import Settings


def shape_case(case: Case, settings: Settings) -> Case:
    """Apply the settings of `CaseOptions`, after checking the names that the settings mention."""
    for firm in settings.firms:
        if firm not in case.owners:
            hint = suggestion(firm, case.owners) or f" Its firms are {', '.join(case.owners[:20])}."
            raise InputError(f"Setting 'firms.{firm}': case {case.name!r} has no firm {firm!r}.{hint}")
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
    return case


def _with_carbon_price(case: Case, price: float) -> Case:
    """The case's caps, clean shares and zones' own prices stay."""
    if price and not any(unit.co2_t_per_mwh for unit in case.generators):
        warn(f"Setting 'carbon_price' changes nothing: no unit of case {case.name!r} has a co2_t_per_mwh.")
    rows = [row if row.zone else replace(row, carbon_price=price) for row in case.policy]
    if not any(row.year <= case.years[0] and not row.zone for row in rows):
        rows.insert(0, Policy(case.years[0], price))
    return replace(case, policy=tuple(rows))
