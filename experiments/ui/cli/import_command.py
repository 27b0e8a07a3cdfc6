"""The `import` command."""

import shlex
from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from ....network import InputError
from ....network.errors import shown
from ....network.files.folders import check_free, folder_in_runs, unused_folder

_FILE_HELP = (
    "A MATPOWER case (.m, .mat), a PyPSA network (CSV folder, .nc), an RTS-GMLC SourceData folder, "
    "a PSS/E .raw file, or pglib:NAME."
)


def import_grid(
    file: Annotated[Path, typer.Argument(metavar="FILE", help=_FILE_HELP, readable=False)],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The case folder to write.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier case in DIR.")] = False,
    years: Annotated[int, typer.Option(help="Make a synthetic study of this many years.")] = 1,
    growth: Annotated[float, typer.Option(help="Yearly load growth: 0.02 is 2%.")] = 0.0,
    firms: Annotated[int | None, typer.Option(help="Firms that share the units and candidates (4 in a study).")] = None,
    candidates: Annotated[int, typer.Option(help="Synthetic candidates to add at dear buses and congested lines.")] = 0,
    seed: Annotated[int, typer.Option(help="Seed for the candidates.")] = 0,
    stages: Annotated[
        str | None, typer.Option(metavar="YEARS", help="In place of --years, stages such as 2030,2035,2040.")
    ] = None,
    days: Annotated[int | None, typer.Option(help="Reduce an hourly series to this many days a year.")] = None,
    segments: Annotated[int | None, typer.Option(help="Reduce it to this many segments, in their order.")] = None,
) -> None:
    """Convert a MATPOWER, PyPSA, RTS-GMLC or PSS/E grid to an editable case."""
    from ....network.importers import Rank
    from ...importing import HOURLY_FOLDER, IMPORTED_FOLDER, NOTES_FILE, import_case, save_import
    from .progress import Progress

    check_free(out, IMPORTED_FOLDER, overwrite)
    if overwrite and file.expanduser().resolve().is_relative_to(out.expanduser().resolve()):
        raise InputError(f"--overwrite will not replace {out}: {file} is in it. Choose another folder.")
    with Progress("Importing"):
        imported = import_case(
            file,
            years=years,
            growth=growth,
            firms=firms,
            candidates=candidates,
            seed=seed,
            stages=_years(stages),
            days=days,
            segments=segments,
        )
    with Progress("Writing"):
        save_import(imported, out, overwrite)

    case = imported.case
    existing = Counter(asset.kind for asset in case.assets if not asset.is_candidate)
    sizes = {
        "buses": len(case.buses),
        "units and cost blocks": existing["unit"],
        "lines": existing["line"],
        **{what: existing[kind] for what, kind in (("storage", "storage"), ("links", "link")) if existing[kind]},
        "candidates": len(case.candidates),
        "firms": len(case.owners),
        "years" if max(case.stage_lengths) == 1 else "stages": len(case.years),
    }
    typer.echo(f"Wrote {out} ({', '.join(f'{what}: {number:,}' for what, number in sizes.items())}).")
    headings = {
        Rank.DIFFERENT: "This case is a DIFFERENT PROBLEM from the file's, so expect other results:",
        Rank.DOUBTFUL: "Check these, which may make it a different problem:",
        Rank.MINOR: f"Assumed or left out (all notes are also in {out / NOTES_FILE}):",
    }
    for rank, notes in groupby(imported.notes, Rank.of):
        typer.echo(f"\n{headings[rank]}")
        for note in notes:
            typer.echo(f"  - {note.removeprefix(rank.value)}")
    following = ["run" if case.candidates else "evaluate", out]
    checking = ["evaluate", out / HOURLY_FOLDER]
    if imported.hourly and case.candidates:
        result = unused_folder(folder_in_runs(case.name))
        following, checking = [*following, "--out", result], [*checking, "--plan", result / "plan.csv"]
    typer.echo(f"\nNext: gridmarket {shlex.join(map(str, following))}")
    if imported.hourly:
        typer.echo(f"Then check it on every hour: gridmarket {shlex.join(map(str, checking))}")


def _years(text: str | None) -> list[int] | None:
    if text is None:
        return None
    words = text.replace(",", " ").split()
    if not words or not all(word.isdecimal() and len(word) < 10 for word in words):
        raise InputError(f"--stages lists every stage's year, such as 2030,2035,2040, not {shown(text)}.")
    return [int(word) for word in words]
