"""What Mesa's DataCollector, and so `mesa.batch_run`, is told at the end of each tick."""

from functools import partial
from operator import attrgetter
from typing import Any

import mesa

_FIGURES = {
    "social_cost": "social_cost",
    "operating_cost": "operating_cost",
    "investment_cost": "investment_cost",
    "capacity_payments": "record.capacity_payments",
    "phi": "record.phi",
}


def new_collector() -> mesa.DataCollector:
    """Once the market has stopped, the figures are those of its final plan, which in a cycle may not be the last."""
    figures = {name: partial(_figure, path) for name, path in _FIGURES.items()}
    return mesa.DataCollector({"tick": "tick", "status": "status", **figures, "plan": _plan})


def _figure(path: str, market: Any) -> Any:
    final = market.stop.final_tick if market.stop else market.tick
    return attrgetter(path)(market.history[final - 1]) if final else None


def _plan(market: Any) -> dict[str, int] | None:
    plan = _figure("plan", market)
    return None if plan is None else _figure("system", market).first_years(plan)
