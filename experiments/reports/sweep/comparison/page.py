"""report.html and the plot files of a comparison."""

import pandas as pd

from ....plots.style import is_explanation
from ....plots.sweeps.designs import Panel, plot_designs
from ....sweeps.saved import Sweep
from ....sweeps.store import PLOT_PREFIX
from ....sweeps.unrest import is_unsettled
from ...page import Page
from ..scorecard import SCORECARD
from ..tables import study_table
from . import figures, tables
from .answer import findings

_MOST_PANELS = 9


def fill(page: Page, sweep: Sweep) -> None:
    runs, unsettled = figures.designs(sweep), list(sweep.results["preset"][is_unsettled(sweep)])
    built = figures.built_mw(sweep)
    gaps, certainty = figures.surest_gaps(sweep)
    scores = {name: Panel(title, name, runs[name]) for name, title in SCORECARD.items()}
    if certainty != "proved":
        scores["optimality_gap"] = Panel(f"Gap, {certainty}", "optimality_gap", gaps)
    plots = {
        "scorecard": list(scores.values()),
        "builds": _panels(built, "{}", "generation_mw", built.to_numpy().max(initial=0.0)),
        "profits": _panels(figures.profits(sweep), "Firm {}", "profit"),
        "bills": _panels(figures.bills(sweep), "Zone {}", "consumer_cost"),
    }
    images = {}
    for name, panels in plots.items():
        if not is_explanation(figure := plot_designs(sweep, panels, unsettled, figures.optima(sweep))):
            images[name] = page.picture(figure, f"{PLOT_PREFIX}{name}", "svg", saved_as=[page.image_format or "png"])
    page.render(
        "sweep/comparison/comparison.html",
        title=f"Market designs on {sweep.manifest.axes['case'][0]}",
        subtitle=sweep.manifest.description,
        answer=findings(sweep),
        is_warning=bool(sweep.unfinished) or runs["social_cost"].isna().any(),
        images=images,
        has_tax=runs[["carbon_tax", "optimum_carbon_tax"]].gt(0).to_numpy().any(),
        most_panels=_MOST_PANELS,
        scorecard=tables.score_table(sweep),
        designs=tables.design_table(sweep),
        costs=tables.cost_table(sweep),
        capacity=tables.capacity_table(sweep),
        entries=tables.entry_table(sweep),
        profits=tables.profit_table(sweep),
        regrets=tables.regret_table(sweep),
        bills=tables.bill_table(sweep),
        payments=tables.payment_table(sweep),
        study=study_table(sweep),
        versions=sweep.manifest.versions,
    )


def _panels(frame: pd.DataFrame, title: str, measure: str, full_scale: float | None = None) -> list[Panel]:
    return [Panel(title.format(name), measure, row, full_scale) for name, row in frame.head(_MOST_PANELS).iterrows()]
