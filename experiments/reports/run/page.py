"""report.html and the plot files of a run folder."""

from ...plots import ALL_PLOTS, figure_named, plot_convergence, plot_dispatch, plot_emissions
from ...plots.images import image_bytes
from ...results.result import Result, load_result
from ...results.rolling_text import hindsight
from ...results.scorecard_text import scorecard
from ...results.stages import has_stages
from ...results.storage import RUN_FOLDER
from ...results.wording import counts_carbon, may_shed_load, payments_name
from ..page import Page, Picture
from ..report import Report
from . import answer, candidates, decisions, designs, tables
from .days import telling_days

_MOST_BUSES_IN_SVG = 300
_MOST_ZONES = 4


def picture_of(result: Result, name: str, image_format: str | None = None) -> Picture:
    """Every run folder gets convergence.png. The other plots become files only if a format is asked for."""
    page, figure, address = Page(), figure_named(result, name), ""
    if figure and name == "convergence":
        address = page.picture(figure, name, "png", saved_as=["png", image_format])
    elif figure:
        is_crowded = name == "grid" and len(result.case.buses) > _MOST_BUSES_IN_SVG
        address = page.picture(figure, name, "png" if is_crowded else "svg", saved_as=[image_format])
    elif name == "convergence":
        page.files["convergence.png"] = image_bytes(plot_convergence(result), "png", dpi=100)
    return Picture(address, page.files)


def _fill(page: Page, result: Result) -> None:
    """Another process may be drawing the plots from the first on, so the page does all else, and then the last."""
    words = _words(result)
    drawn = {name: page.elsewhere(name) or picture_of(result, name, page.image_format) for name in reversed(ALL_PLOTS)}
    for name in ALL_PLOTS:
        page.files |= drawn[name].files
    images = {name: drawn[name].address for name in ALL_PLOTS if drawn[name].address}
    days = _days(page, result, images["dispatch"]) if "dispatch" in images else {}
    zones = _zones(page, result, images["emissions"]) if "emissions" in images else {}
    page.render("run/run.html", images=images, days=days, zones=zones, **words)


def _words(result: Result) -> dict[str, object]:
    return {
        "title": answer.title(result),
        "subtitle": answer.subtitle(result),
        "result": result,
        "answer": answer.sentences(result),
        "is_warning": answer.is_warning(result),
        "scores": scorecard(result),
        "in_brief": answer.in_brief(result),
        "key_figures": answer.key_figures(result),
        "has_stages": has_stages(result.case),
        "counts_carbon": counts_carbon(result),
        "may_shed_load": may_shed_load(result),
        "payments_name": payments_name(result),
        "mix": tables.mix_table(result),
        "policy": tables.policy_table(result),
        "candidates": candidates.candidate_table(result),
        "drivers": candidates.driver_table(result),
        "closures": decisions.closure_table(result),
        "years": decisions.year_table(result),
        "commitments": decisions.commitment_table(result),
        "hindsight": hindsight(result),
        "shortfalls": tables.shortfall_table(result),
        "comparison": tables.comparison_table(result),
        "costs": tables.cost_table(result),
        "firms": tables.firm_table(result),
        "regrets": tables.regret_table(result),
        "consumers": designs.consumer_table(result),
        "contracts": designs.contract_table(result),
        "capacity": designs.capacity_table(result),
        "credits": designs.credit_table(result),
        "strategic_reserve": designs.strategic_reserve_table(result),
        "spinning_reserve": designs.spinning_reserve_table(result),
        "spread": tables.spread_table(result),
        "unserved": tables.unserved_table(result),
        "settings": tables.settings_table(result),
        "versions": result.summary.get("versions", {}),
    }


def _days(page: Page, result: Result, peak: str) -> dict[str, str]:
    """Return title → picture. The first day is the plot's default, which has been drawn already."""
    (first, _), *others = telling_days(result).items()
    drawn = {title: plot_dispatch(result, year=year, day=day) for title, (year, day) in others}
    return {first: peak} | {title: page.picture(figure, "", "svg", saved_as=[]) for title, figure in drawn.items()}


def _zones(page: Page, result: Result, system: str) -> dict[str, str]:
    zones = [zone for zone in result.policy["zone"].unique() if zone][:_MOST_ZONES]
    drawn = {f"Zone {zone}": page.picture(plot_emissions(result, zone=zone), "", "svg", saved_as=[]) for zone in zones}
    return {"The whole system": system} | drawn


REPORT = Report(RUN_FOLDER, load_result, _fill)
write_report = REPORT.write
