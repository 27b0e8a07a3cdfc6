"""report.html and the plot files of a sweep folder."""

import re
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from ...plots.style import is_explanation
from ...plots.sweeps import plot_heat_map, plot_margins, plot_spread, plot_traces
from ...plots.sweeps.marks import measure_words
from ...plots.sweeps.spread import spread_columns
from ...plots.sweeps.traces import MOST_TRACES
from ...results.status import BROKEN
from ...results.wording import counted, listed, sentence_case
from ...sweeps.effects import figures, ranked, seeds_matter
from ...sweeps.saved import Sweep, load_sweep
from ...sweeps.store import PLOT_PREFIX, SWEEP_FOLDER
from ...sweeps.unrest import swings
from ..page import Page
from ..report import Report
from . import comparison, tables
from .answer import findings
from .wording import by_case


def _fill(page: Page, sweep: Sweep) -> None:
    """Each of a sweep's plots is also a file, by default a PNG."""
    if sweep.manifest.is_comparison:
        comparison.fill(page, sweep)
        return
    sections = []
    for case, part in by_case(sweep) if len(sweep.results) else ():
        images = []
        for name, figure, caption in _plots(part):
            if not is_explanation(figure):
                stem = _free_stem(f"{case[:40]}-{name[:60]}", page.files)
                images.append((page.picture(figure, stem, "png", saved_as=[page.image_format or "png"]), caption))
        sections.append(
            {
                "case": case,
                "images": images,
                "scorecard": tables.score_table(part),
                "outcomes": tables.outcome_table(part),
                "profits": tables.profit_table(part),
                "risks": tables.risk_table(part),
                "capacity": tables.capacity_table(part),
                "builds": None if "case" in part.varied else tables.build_table(part),
            }
        )
    page.render(
        "sweep/sweep.html",
        title=f"Sweep: {sweep.name}",
        subtitle=sweep.manifest.description or _design(sweep),
        answer=findings(sweep),
        is_warning=bool(sweep.unfinished) or sweep.results["status"].isin(BROKEN).any(),
        sections=sections,
        trouble=tables.trouble_table(sweep),
        study=tables.study_table(sweep),
        versions=sweep.manifest.versions,
    )


REPORT = Report(SWEEP_FOLDER, load_sweep, _fill)
write_report, redraw = REPORT.write, REPORT.redraw


def _plots(sweep: Sweep) -> Iterator[tuple[str, Figure, str]]:
    """Yield each plot with the stem of its file's name and its caption."""
    caption = "The reserve margin of each run: how far its capacity exceeds the load in the tightest hours."
    yield "margins", plot_margins(sweep), caption
    for place, name in enumerate(sweep.manifest.measures):
        words, has_seeds = sentence_case(measure_words(name)), seeds_matter(sweep, name)
        has_ranges = swings(sweep, name)["low"].notna().any()
        if is_mapped := len(sweep.varied) > 1:
            pooled = [*ranked(sweep, name)[2:], *(["the seeds"] if has_seeds else [])]
            caption = words + (f", as a mean over {listed(pooled)}." if pooled else ".")
            if figures(sweep, name).isna().any():
                caption += " A grey cell has no figure, and a starred mean leaves out runs that gave none."
            if has_ranges:
                caption += " A cell with an unsettled run gives the range, and is coloured by its middle."
            yield f"heat-map-{name}", plot_heat_map(sweep, measure=name), caption
        if not is_mapped or has_seeds or has_ranges or (place == 0 and len(sweep.varied) > 2):
            pooled = [column for column in sweep.varied if column not in spread_columns(sweep, name)]
            pooled += ["the seeds"] if has_seeds else []
            caption = words + (f": the mean, and the spread over {listed(pooled)}." if pooled else " in each run.")
            if has_ranges:
                caption += " A hollow marker is only one point of its band, the range of an unsettled run."
            yield f"spread-{name}", plot_spread(sweep, measure=name), caption
    runs = "each run" if len(sweep.results) <= MOST_TRACES else f"a sample of {MOST_TRACES} runs"
    caption = f"The plan's cost after each tick of {runs}. A marker shows its final plan."
    if sweep.results["social_cost_low"].notna().any():
        caption += " The bars at the right are the ranges of the unsettled runs."
    if sweep.years.empty or not sweep.ticks["run"].isin(sweep.years["run"]).all():  # else ticks span many meetings
        yield "traces", plot_traces(sweep), caption


def _free_stem(stem: str, taken: dict[str, bytes]) -> str:
    """Names of cases and firms may hold anything, and two may differ only in what a file's name cannot."""
    stem = PLOT_PREFIX + re.sub(r"[^\w-]+", "-", stem, flags=re.ASCII).strip("-")
    is_taken = stem.lower() in {Path(name).stem.lower() for name in taken}
    return f"{stem}-{len(taken)}" if is_taken else stem


def _design(sweep: Sweep) -> str:
    varied = [name for name, labels in sweep.manifest.axes.items() if len(labels) > 1]
    return counted(len(sweep.manifest.runs), "run") + (f", varying {listed(varied)}" if varied else "")
