"""The `import` command."""

import shlex
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from ....network import InputError
from ....network.files.folders import check_free

_FILE_HELP = "A MATPOWER case (.m, .mat) or a PyPSA network (CSV folder, .nc)."


def import_grid(
    file: Annotated[Path, typer.Argument(metavar="FILE", help=_FILE_HELP, readable=False)],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The case folder to write.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier case in DIR.")] = False,
    years: Annotated[int, typer.Option(help="Make a synthetic study of this many years.")] = 1,
    growth: Annotated[float, typer.Option(help="Yearly load growth: 0.02 is 2%.")] = 0.0,
    firms: Annotated[int | None, typer.Option(help="Firms that share the units and candidates (4 in a study).")] = None,
    candidates: Annotated[int, typer.Option(help="Synthetic candidates to add at dear buses and congested lines.")] = 0,
    seed: Annotated[int, typer.Option(help="Seed for the candidates.")] = 0,
) -> None:
    """Convert a MATPOWER or PyPSA grid to an editable case."""
    from ....network.importers import Rank
    from ...importing import IMPORTED_FOLDER, NOTES_FILE, import_case, save_import

    check_free(out, IMPORTED_FOLDER, overwrite)
    if overwrite and file.expanduser().resolve().is_relative_to(out.expanduser().resolve()):
        raise InputError(f"--overwrite will not replace {out}: {file} is in it. Choose another folder.")
    imported = import_case(file, years=years, growth=growth, firms=firms, candidates=candidates, seed=seed)
    save_import(imported, out, overwrite)

    case = imported.case
    sizes = {
        "buses": len(case.buses),
        "units and cost blocks": sum(not unit.is_candidate for unit in case.generators),
        "lines": sum(not line.is_candidate for line in case.lines),
        "candidates": len(case.candidates),
        "firms": len(case.owners),
        "years": len(case.years),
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
    typer.echo(f"\nNext: gridmarket {'run' if case.candidates else 'evaluate'} {shlex.quote(str(out))}")
