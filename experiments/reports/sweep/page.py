"""report.html and the plot files of a sweep folder."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from ....network.errors import InputError
from ....network.files.folders import write_files
from ...plots.images import check_format, image_bytes
from ...plots.style import is_explanation
from ...plots.sweeps import plot_heat_map, plot_spread, plot_traces
from ...plots.sweeps.spread import spread_columns
from ...plots.sweeps.traces import MOST_TRACES
from ...results.wording import counted
from ...sweeps.columns import BROKEN, measure
from ...sweeps.effects import figures, ranked
from ...sweeps.saved import Sweep, load_sweep
from ...sweeps.store import PLOT_PREFIX, SWEEP_FOLDER
from ..page import data_address, render_page
from . import tables
from .answer import findings
from .wording import by_case, joined, sentence_case


def redraw(folder: str | Path, image_format: str | None = None) -> list[Path]:
    image_format = check_format(image_format or "png")
    sweep = load_sweep(folder)
    try:
        return write_report(sweep, Path(os.path.expanduser(folder)), image_format)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(
            f"Cannot draw {folder}: its files do not agree with each other ({cause}). Were they edited?"
        ) from error


def write_report(sweep: Sweep, folder: Path, image_format: str = "png") -> list[Path]:
    """Write the page, and each of its plots as a file. Returns the files."""
    files, sections = {}, []
    for case, part in by_case(sweep) if len(sweep.results) else ():
        images = []
        for name, figure, caption in _plots(part):
            if not is_explanation(figure):
                png = image_bytes(figure, "png")
                images.append((data_address(png, "png"), caption))
                file = _free_name(f"{case[:40]}-{name[:60]}", image_format, files)
                files[file] = png if image_format == "png" else image_bytes(figure, image_format)
        sections.append(
            {
                "case": case,
                "images": images,
                "outcomes": tables.outcome_table(part),
                "profits": tables.profit_table(part),
                "risks": tables.risk_table(part),
                "capacity": tables.capacity_table(part),
                "builds": None if "case" in part.varied else tables.build_table(part),
            }
        )
    page = render_page(
        Path(__file__).with_name("sweep.html"),
        title=f"Sweep: {sweep.name}",
        subtitle=sweep.manifest.description or _design(sweep),
        answer=findings(sweep),
        is_warning=bool(sweep.unfinished) or sweep.results["status"].isin(BROKEN).any(),
        sections=sections,
        trouble=tables.trouble_table(sweep),
        study=tables.study_table(sweep),
        versions=sweep.manifest.versions,
    )
    return write_files(folder, SWEEP_FOLDER, {"report.html": page.encode()} | files)


def _plots(sweep: Sweep) -> Iterator[tuple[str, Figure, str]]:
    """Yield each plot with the stem of its file's name and its caption."""
    has_seeds = len(sweep.values("seed")) > 1
    for place, name in enumerate(sweep.manifest.measures):
        words = sentence_case(measure(name).words)
        if is_mapped := len(sweep.varied) > 1:
            pooled = [*ranked(sweep, name)[2:], *(["the seeds"] if has_seeds else [])]
            caption = words + (f", as a mean over {joined(pooled)}." if pooled else ".")
            if figures(sweep, name).isna().any():
                caption += " A grey cell has no figure, and a starred mean leaves out runs that gave none."
            yield f"heat-map-{name}", plot_heat_map(sweep, measure=name), caption
        if not is_mapped or has_seeds or (place == 0 and len(sweep.varied) > 2):
            pooled = [column for column in sweep.varied if column not in spread_columns(sweep, name)]
            pooled += ["the seeds"] if has_seeds else []
            caption = words + (f": the mean, and the spread over {joined(pooled)}." if pooled else " in each run.")
            yield f"spread-{name}", plot_spread(sweep, measure=name), caption
    runs = "each run" if len(sweep.results) <= MOST_TRACES else f"a sample of {MOST_TRACES} runs"
    yield "traces", plot_traces(sweep), f"The plan's cost after each tick of {runs}. A marker shows its final plan."


def _free_name(stem: str, image_format: str, taken: dict[str, bytes]) -> str:
    """Names of cases and firms may hold anything, and two may differ only in what a file's name cannot."""
    stem = PLOT_PREFIX + re.sub(r"[^\w-]+", "-", stem, flags=re.ASCII).strip("-")
    used = {name.lower() for name in taken}
    name = f"{stem}.{image_format}"
    return f"{stem}-{len(taken)}.{image_format}" if name.lower() in used else name


def _design(sweep: Sweep) -> str:
    varied = [name for name, labels in sweep.manifest.axes.items() if len(labels) > 1]
    return counted(len(sweep.manifest.runs), "run") + (f", varying {joined(varied)}" if varied else "")
