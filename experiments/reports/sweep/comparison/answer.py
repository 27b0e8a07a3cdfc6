"""What a comparison found, in plain words."""

import pandas as pd

from ....results.status import Status
from ....results.wording import counted, listed
from ....sweeps.saved import Sweep
from ....sweeps.unrest import is_unsettled
from ..wording import amount, apart
from .figures import designs, optima, surest_gaps

_NO_SHORTAGE_MWH = 0.05  # less is shown as 0


def findings(sweep: Sweep) -> list[str]:
    """Return paragraphs: the best designs by each measure, the reasons for doubt, and the yardstick."""
    runs = designs(sweep)
    trouble = [f"{preset} ended {run['status']}. {run['reason']}" for preset, run in runs.iterrows() if run["reason"]]
    if sweep.unfinished:
        lacking = [str(preset) for preset in sweep.manifest.axes["preset"] if preset not in runs.index]
        trouble.insert(0, f"The comparison is unfinished: the same command runs {listed(lacking)}.")
    return [text for text in (_best(sweep), _doubts(sweep), _yardstick(sweep), *trouble) if text]


def _best(sweep: Sweep) -> str:
    runs = designs(sweep)
    is_short = runs["unserved_mwh"].ge(_NO_SHORTAGE_MWH)  # a bill is not lower for a blackout
    cheapest = "Cheapest for consumers" + (", with all load served" if is_short.any() else "")
    gaps, certainty = surest_gaps(sweep)
    nearest = _least(sweep, gaps, "optimality_gap", "" if certainty == "proved" else f"{certainty} ")
    lowest = _least(sweep, runs["consumer_cost"].loc[~is_short], "consumer_cost")
    return " ".join(
        f"{words}: {which}." for words, which in (("Nearest to the optimum", nearest), (cheapest, lowest)) if which
    )


def _least(sweep: Sweep, values: pd.Series, name: str, hedge: str = "") -> str:
    """Name the designs whose figure reads the same as the least."""
    texts = {str(preset): amount(sweep, name, value) for preset, value in values.dropna().items()}
    least = amount(sweep, name, values.min())
    return f"{listed([preset for preset, text in texts.items() if text == least])} ({hedge}{least})" if texts else ""


def _doubts(sweep: Sweep) -> str:
    runs = sweep.results
    doubts = {
        "New assets lose money under {}.": runs["losing_assets"].fillna(0).gt(0),
        "Load goes unserved under {}.": runs["unserved_mwh"].ge(_NO_SHORTAGE_MWH),
        "The plan does not settle under {}.": is_unsettled(sweep),
    }
    return " ".join(text.format(listed(list(runs["preset"][own]))) for text, own in doubts.items() if own.any())


def _yardstick(sweep: Sweep) -> str:
    runs, best = designs(sweep), optima(sweep)
    figures = runs["optimum"].loc[[presets[0] for presets in best.values()]]
    costs = dict(zip(best, apart(sweep, "optimum", figures), strict=True))
    if len(best) == 1:
        sentences = [f"The central planner's {name} has a social cost of {cost}." for name, cost in costs.items()]
    else:
        each = "; ".join(f"{name}, of {cost}, for {listed(best[name])}" for name, cost in costs.items())
        why = "Where a design lets load go unserved at a price, the planner may do so too."
        sentences = [f"The designs are measured against {counted(len(best), 'plan')}: {each}. {why}"] if best else []
    if runs["optimum_status"].eq(Status.TIME_LIMIT).any():
        sentences.append("The planner ran out of time: repeat the command with a longer --time-limit.")
    return " ".join(sentences)
