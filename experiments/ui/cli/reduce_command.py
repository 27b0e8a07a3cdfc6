"""The `reduce` command."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ....network import InputError
from ....network.files.folders import check_free
from .options import CaseArgument


def reduce(
    case: CaseArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The case folder to write.")],
    days: Annotated[int | None, typer.Option(metavar="N", help="Keep N real days a year, with weights.")] = None,
    segments: Annotated[
        int | None, typer.Option(metavar="N", help="Merge neighbouring hours into N periods a year, in their order.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier reduced case in DIR.")] = False,
) -> None:
    """Shorten an hourly case to a few days or segments."""
    from ...reducing import NOTES_FILE, REDUCED_FOLDER, reduce_case, save_reduced
    from .progress import Progress

    source = Path(case).expanduser()
    if case and source.exists() and source.resolve().is_relative_to(out.expanduser().resolve()):
        raise InputError(f"{out} holds the full case, which is needed to check the plan. Choose another folder.")
    check_free(out, REDUCED_FOLDER, overwrite)
    with Progress("Reducing"):
        reduced = reduce_case(case, days=days, segments=segments)
        save_reduced(reduced, out, overwrite)

    typer.echo(f"Wrote {out}, with these notes in {out / NOTES_FILE}:")
    for note in reduced.notes:
        typer.echo(f"  - {note}")
    short, full = shlex.quote(str(out)), shlex.quote(case)
    if reduced.case.candidates:
        typer.echo(f"\nNext: gridmarket run {short} --out RESULT")
        typer.echo(f"Then check its plan on every hour: gridmarket evaluate {full} --plan RESULT/plan.csv")
    else:
        typer.echo(f"\nNext: gridmarket evaluate {short}")
