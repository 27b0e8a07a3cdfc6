"""report.html and the plot files of a run folder."""

from ...plots import figures, plot_convergence
from ...plots.images import image_bytes
from ...results.result import Result, load_result
from ...results.storage import RUN_FOLDER
from ..page import Page
from ..report import Report
from . import answer, candidates, tables

_MOST_BUSES_IN_SVG = 300


def _fill(page: Page, result: Result) -> None:
    """Every run folder gets convergence.png. The other plots become files only if a format is asked for."""
    images = {}
    for name, figure in figures(result):
        if name == "convergence":
            images[name] = page.picture(figure, name, "png", saved_as=["png", page.image_format])
        else:
            is_crowded = name == "grid" and len(result.case.buses) > _MOST_BUSES_IN_SVG
            images[name] = page.picture(figure, name, "png" if is_crowded else "svg", saved_as=[page.image_format])
    if "convergence" not in images:
        page.files["convergence.png"] = image_bytes(plot_convergence(result), "png", dpi=100)
    page.render(
        "run/run.html",
        title=answer.title(result),
        subtitle=answer.subtitle(result),
        result=result,
        answer=answer.sentences(result),
        is_warning=result.status in answer.WARNINGS,
        key_figures=answer.key_figures(result),
        images=images,
        candidates=candidates.candidate_table(result),
        drivers=candidates.driver_table(result),
        shortfalls=tables.shortfall_table(result),
        comparison=tables.comparison_table(result),
        costs=tables.cost_table(result),
        firms=tables.firm_table(result),
        spread=tables.spread_table(result),
        unserved=tables.unserved_table(result),
        settings=tables.settings_table(result),
        versions=result.summary.get("versions", {}),
    )


REPORT = Report(RUN_FOLDER, load_result, _fill)
write_report = REPORT.write
