"""The chart of each year's plant beside its peak load, as options for ECharts."""

from typing import Any

import numpy as np

from ....plots import colours, technologies
from ....results.operation import Operation
from ....results.result import Result
from ....results.stages import capacity_mw
from .drawing import key_html


def supply_chart(result: Result, year: int) -> dict[str, Any]:
    """Peak load and shortage are the worst over a year's periods and futures, with nothing out of service."""
    years, operation = result.case.years, Operation.of(result)
    palette = technologies.colours(result.case)
    plant = technologies.stacked(capacity_mw(result), palette)
    peak = [operation.load_mw[operation.horizon.calendar_year == own].max() for own in years]
    short = result.shortfalls.loc[(result.shortfalls["outage"] == "") & (result.shortfalls["mw"] > 0)]
    by_period = short.groupby([key for key in ("year", "subperiod", "scenario") if key in short])["mw"].sum()
    series = [
        {
            "name": name,
            "type": "bar",
            "stack": "plant",
            "barMaxWidth": 60,
            "color": palette[str(name)],
            "data": _rounded(mw),
        }
        for name, mw in plant.items()
    ]
    lines: dict[str, tuple[str, Any]] = {"Peak load": (colours.LOAD, peak)}
    if len(short):
        lines["Worst shortage"] = colours.SHORTAGE, by_period.groupby("year").max().reindex(years, fill_value=0.0)
    series += [
        {"name": name, "type": "line", "color": colour, "symbol": "circle", "symbolSize": 6, "data": _rounded(mw)}
        for name, (colour, mw) in lines.items()
    ]
    labels = [
        {"value": str(own), "textStyle": {"backgroundColor": colours.CHOSEN} if own == year else {}} for own in years
    ]
    return {
        "animation": False,
        "grid": {"left": 4, "right": 6, "top": 10, "bottom": 4, "containLabel": True},
        "tooltip": {"trigger": "axis", "confine": True},
        "xAxis": {"type": "category", "data": labels, "axisLabel": {"padding": [2, 4]}},
        "yAxis": {"type": "value", "splitNumber": 3},
        "series": series,
    }


def supply_key(chart: dict[str, Any]) -> str:
    entries = [("line" if part["type"] == "line" else "block", part["color"], part["name"]) for part in chart["series"]]
    return f'<div class="gm-legend">{key_html(entries)}</div>'


def _rounded(mw: Any) -> list[float]:
    return np.round(np.asarray(mw, dtype=float), 1).tolist()
