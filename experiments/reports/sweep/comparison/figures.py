"""A comparison's figures as frames, with a column for each design."""

from typing import Literal

import pandas as pd

from ....results.status import Status
from ....sweeps.saved import Sweep


def designs(sweep: Sweep) -> pd.DataFrame:
    """Return the results by preset."""
    return sweep.results.set_index("preset")


def surest_gaps(sweep: Sweep) -> tuple[pd.Series, Literal["proved", "at most", "at least"]]:
    """Return the gaps to rank designs by. A planner that ran out of time may have a poor plan, but its bound holds."""
    runs = designs(sweep)
    gaps, is_proved = runs["optimality_gap"], runs["optimum_status"].eq(Status.OPTIMAL)
    if (is_proved | gaps.isna()).all():
        return gaps, "proved"
    upper = gaps.where(is_proved, runs["optimality_gap_upper"])
    return (upper, "at most") if upper.notna().any() else (gaps, "at least")


def optima(sweep: Sweep) -> dict[str, list[str]]:
    """Return a name for each of the planner's distinct plans → the designs that are measured against it."""
    runs, alike = designs(sweep).dropna(subset="optimum"), {}
    for preset, run in runs.iterrows():
        plan = sweep.optimum_plans.loc[sweep.optimum_plans["preset"] == preset]
        key = (f"{run['optimum']:.9g}", run["optimum_status"], frozenset(zip(plan["name"], plan["year"], strict=True)))
        alike.setdefault(key, []).append(preset)
    return {
        ("optimum" if status == Status.OPTIMAL else "best plan") + (f" {number}" if len(alike) > 1 else ""): presets
        for number, ((_, status, _), presets) in enumerate(alike.items(), start=1)
    }


def plans(sweep: Sweep) -> dict[str, pd.DataFrame]:
    """Return the rows of plans.csv for each design that has a secure plan, and then for each optimum."""
    secure, best = designs(sweep).dropna(subset="social_cost").index, sweep.optimum_plans
    return {preset: sweep.plans.loc[sweep.plans["preset"] == preset] for preset in secure} | {
        name: best.loc[best["preset"] == presets[0]] for name, presets in optima(sweep).items()
    }


def built_mw(sweep: Sweep) -> pd.DataFrame:
    """Return [technology, design or optimum], the largest first."""
    mw = {name: plan.groupby("technology")["capacity_mw"].sum() for name, plan in plans(sweep).items()}
    return _largest_first(pd.DataFrame(mw, dtype=float).fillna(0.0))


def profits(sweep: Sweep) -> pd.DataFrame:
    """Return [firm, design], in present value."""
    secure = designs(sweep).dropna(subset="social_cost").index
    return _largest_first(sweep.firms.groupby(["firm", "preset"])["profit"].sum().unstack().reindex(columns=secure))


def bills(sweep: Sweep) -> pd.DataFrame:
    """Return [zone, design], in present value."""
    rows, secure = sweep.consumers, designs(sweep).dropna(subset="social_cost").index
    present = (rows["consumer_cost"] * rows["discount"]).groupby([rows["zone"], rows["preset"]]).sum()
    return _largest_first(present.unstack().reindex(columns=secure)).rename(index={"": "(no zone)"})


def payments(sweep: Sweep, columns: list[str]) -> pd.DataFrame:
    """Return [column of consumers.csv, design], in present value over all zones."""
    rows, secure = sweep.consumers, designs(sweep).dropna(subset="social_cost").index
    return rows[columns].mul(rows["discount"], axis=0).groupby(rows["preset"]).sum().T.reindex(columns=secure)


def _largest_first(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.loc[frame.abs().max(axis=1).sort_values(ascending=False, kind="stable").index]
