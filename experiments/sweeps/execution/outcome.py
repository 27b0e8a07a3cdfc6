"""Do a job, and boil its result down to the few kilobytes that a sweep keeps."""

import math
import pickle
import time
import traceback
from typing import Any

import pandas as pd

from ....network.case import Asset
from ....network.deadline import PLANNER_SECONDS
from ....network.errors import explained
from ....network.horizon import Horizon
from ... import jobs
from ...planning import plan
from ...results.result import Result
from ...results.scorecard import range_with_tax
from ...results.stages import technology
from ...results.status import SEARCH_IN_VAIN, Status
from ...results.wording import why_it_stopped
from ..columns import ALL_DETAILS
from ..cycles import turns
from ..store import Record
from .job import Job

_FROM_SUMMARY = (
    "ticks", "social_cost", "capacity_payments", "operating_cost", "investment_cost", "unserved_cost", "phi",
    "load_payments", "unserved_mwh", "cycle_length",
    "emissions_t", "carbon_revenue", "carbon_tax", "demand_response_cost", "demand_response_mwh",
    "losses", "losing_assets", "regret", "consumer_cost", "reserve_shortage_cost", "settled",
)  # fmt: skip
_BUILT = {
    "generation_mw": ("capacity_mw", ("unit",)),
    "transmission_mw": ("capacity_mw", ("line", "link")),
    "link_mw": ("capacity_mw", ("link",)),
    "storage_mw": ("capacity_mw", ("storage",)),
    "storage_mwh": ("energy_mwh", ("storage",)),
}
_LONGEST_REASON = 500


def perform(content: bytes) -> Record:
    began = time.perf_counter()
    try:
        record = _record(pickle.loads(content))
    except (Exception, SystemExit) as error:
        reason = " ".join(explained(error).split())[:_LONGEST_REASON].encode(errors="replace").decode()
        record = {"status": Status.FAILED, "reason": reason, "traceback": traceback.format_exc()}
    return record | {"seconds": round(time.perf_counter() - began, 3)}


def _record(job: Job) -> Record:
    if job.command == "plan":
        best = plan(job.case, job.settings, time_limit=job.time_limit or PLANNER_SECONDS)
        figures = {name: best.summary.get(name) for name in ("social_cost", "bound", "emissions_t", "carbon_tax")}
        reason = why_it_stopped(best) if best.social_cost is None else ""
        tables = {} if best.social_cost is None else {"optimum_plans": _plan_rows(best)}
        decided = {"plan": best.plan, "closures": best.closures}
        return {"status": best.status, "reason": reason, "figures": figures, **decided, "tables": tables}
    result = jobs.run_until(math.inf, job.case, job.settings, None, regret=job.compare)
    tables = {name: _rows(getattr(result, name), name) for name in ("ticks", "firms", "years")}
    tables["plans"] = _plan_rows(result)
    figures = _figures(result) | {
        column: float(sum(getattr(asset, size) for asset in _built(result) if asset.kind in kinds))
        for column, (size, kinds) in _BUILT.items()
    }
    return {
        "status": result.status,
        "reason": why_it_stopped(result) if result.status in SEARCH_IN_VAIN else "",
        "figures": figures,
        "range_with_tax": result.social_cost_range and range_with_tax(result.ticks, result.cycle_length),
        "tables": tables | ({"consumers": _bills(result)} if job.compare else {}),
        "settings": job.settings.as_json(),
        "regret_skipped": not job.compare and result.social_cost is not None and figures["regret"] is None,
    }


def _built(result: Result) -> list[Asset]:
    return [asset for asset in result.case.candidates if asset.name in result.plan]


def _plan_rows(result: Result) -> list[dict[str, Any]]:
    return [
        {"name": asset.name, "owner": asset.owner, "kind": asset.kind, "capacity_mw": asset.capacity_mw}
        | {"year": result.plan[asset.name], "technology": _technology(asset), "module_of": asset.module_of or ""}
        for asset in _built(result)
    ]


def _technology(asset: Asset) -> str:
    return asset.technology or (f"{asset.kind.capitalize()}s" if asset.is_transmission else technology(asset))


def _bills(result: Result) -> list[dict[Any, Any]]:
    horizon, bills = Horizon.of(result.case), result.consumers
    discount = dict(zip(horizon.years, horizon.discount, strict=True))
    return _rows(bills.assign(discount=bills["year"].map(discount)), "consumers")


def _figures(result: Result) -> dict[str, Any]:
    figures = {name: result.summary[name] for name in _FROM_SUMMARY}
    figures |= zip(("social_cost_low", "social_cost_high"), result.social_cost_range or (), strict=False)
    figures |= {"design_notes": " ".join(result.design_notes)}
    figures |= {"rounds": len(result.rounds), "backstop_ticks": len(result.backstop_ticks)}
    figures["closed_mw"] = float(sum(a.capacity_mw for a in result.case.assets if a.name in result.closures))
    if len(margin := result.years["reserve_margin"].dropna()):
        figures |= {"least_margin": margin.min(), "greatest_margin": margin.max(), "margin_turns": turns(margin)}
    if result.social_cost is None:
        return figures
    mean = float(result.firms["profit"].sum())
    spread, worst = 0.0, mean
    if len(result.scenario_profits):
        futures = result.scenario_profits.groupby("scenario").agg({"probability": "first", "profit": "sum"})
        spread = math.sqrt(futures["probability"] @ (futures["profit"] - mean) ** 2)
        worst = float(futures["profit"].min())
    figures |= {"profit": mean, "profit_std": spread, "worst_profit": worst}
    return figures | {"unserved_with_outages_mwh": float(result.unserved["with_outages_mwh"].sum())}


def _rows(frame: pd.DataFrame, table: str) -> list[dict[Any, Any]]:
    rows = frame[list(ALL_DETAILS[table])].to_dict("records")
    return [{column: None if value != value else value for column, value in row.items()} for row in rows]
