"""report.html and the plot files of a run folder."""

from pathlib import Path

from ....network.errors import InputError
from ....network.files.folders import write_files
from ...plots import plot_convergence
from ...plots.gallery import figures
from ...plots.images import check_format, image_bytes
from ...results.result import Result, load_result
from ...results.storage import RUN_FOLDER
from ..page import TEMPLATES, data_address, render_page
from . import answer, candidates, tables

_MOST_BUSES_IN_SVG = 300


def write_report(result: Result, folder: str | Path, image_format: str | None = None) -> list[Path]:
    """Write report.html and convergence.png and, given png, svg or pdf, every plot as a file. Returns the files."""
    return write_files(Path(folder), RUN_FOLDER, _files(result, image_format and check_format(image_format)))


def redraw(folder: str | Path, image_format: str | None = None) -> list[Path]:
    """Write a saved run's report again, from its files alone."""
    image_format = image_format and check_format(image_format)
    result = load_result(folder)
    try:
        files = _files(result, image_format)
    except (LookupError, AttributeError, TypeError, ValueError) as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(
            f"Cannot draw {folder}: its files do not agree with each other ({cause}). Were they edited?"
        ) from error
    return write_files(Path(folder), RUN_FOLDER, files)


def _files(result: Result, image_format: str | None) -> dict[str, bytes]:
    files, images = {}, {}
    for name, figure in figures(result):
        is_crowded = name == "grid" and len(result.case.buses) > _MOST_BUSES_IN_SVG
        on_page = "png" if name == "convergence" or is_crowded else "svg"
        drawn = {kind: image_bytes(figure, kind) for kind in dict.fromkeys((on_page, image_format or on_page))}
        images[name] = data_address(drawn[on_page], on_page)
        if name == "convergence":
            files["convergence.png"] = drawn["png"]
        if image_format:
            files[f"{name}.{image_format}"] = drawn[image_format]
    if "convergence" not in images:
        files["convergence.png"] = image_bytes(plot_convergence(result), "png", dpi=100)
    return {"report.html": _page(result, images).encode()} | files


def _page(result: Result, images: dict[str, str]) -> str:
    return render_page(
        TEMPLATES / "run.html",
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
    )
