"""Do a job, and boil its result down to the few kilobytes that a sweep keeps."""

import math
import pickle
import time
import traceback
from typing import Any

import pandas as pd

from ....network.deadline import PLANNER_SECONDS
from ....network.errors import explained
from ... import jobs
from ...results.result import Result
from ...results.status import SEARCH_IN_VAIN, Status
from ...results.wording import why_it_stopped
from ..columns import DETAILS
from ..store import Record
from .job import Job

_FROM_SUMMARY = (
    "ticks", "social_cost", "capacity_payments", "operating_cost", "investment_cost", "unserved_cost", "phi",
    "load_payments", "unserved_mwh", "cycle_length",
    "emissions_t", "carbon_revenue", "carbon_tax", "demand_response_cost", "demand_response_mwh",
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
        best = jobs.plan(job.case, job.settings, time_limit=job.time_limit or PLANNER_SECONDS)
        figures = {name: best.summary.get(name) for name in ("social_cost", "bound", "emissions_t", "carbon_tax")}
        reason = why_it_stopped(best) if best.social_cost is None else ""
        return {"status": best.status, "reason": reason, "figures": figures, "plan": best.plan}
    result = jobs.run(job.case, job.settings)
    built = [asset for asset in job.case.candidates if asset.name in result.plan]
    plans = [
        {"name": a.name, "owner": a.owner, "kind": a.kind, "capacity_mw": a.capacity_mw, "year": result.plan[a.name]}
        for a in built
    ]
    figures = _figures(result) | {
        column: float(sum(getattr(asset, size) for asset in built if asset.kind in kinds))
        for column, (size, kinds) in _BUILT.items()
    }
    return {
        "status": result.status,
        "reason": why_it_stopped(result) if result.status in SEARCH_IN_VAIN else "",
        "figures": figures,
        "tables": {"ticks": _rows(result.ticks, "ticks"), "plans": plans, "firms": _rows(result.firms, "firms")},
        "settings": job.settings.as_json(),
    }


def _figures(result: Result) -> dict[str, Any]:
    figures = {name: result.summary[name] for name in _FROM_SUMMARY}
    figures |= {"rounds": len(result.rounds), "backstop_ticks": len(result.backstop_ticks)}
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
    rows = frame[list(DETAILS[table])].to_dict("records")
    return [{column: None if value != value else value for column, value in row.items()} for row in rows]
