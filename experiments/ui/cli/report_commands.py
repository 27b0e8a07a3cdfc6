"""`report` and `reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Out, Overwrite, Set, output_folder, settings_from
from .terminal import EXIT_STATUS, complain, console, drawing, saved_in, say

Format = Annotated[
    str | None, typer.Option("--format", metavar="png|svg|pdf", help="Also write every plot as a file of this kind.")
]


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder saved by run, evaluate, plan, compare, sweep or reproduce.")
    ],
    image_format: Format = None,
) -> None:
    """Redraw a saved run's or sweep's plots and report."""
    from ...plots.images import check_format
    from ...reports import redraw

    image_format = None if image_format is None else check_format(image_format)
    with drawing():
        redraw(folder, image_format)
    plots = f" The plots are the .{image_format} files in {folder}." if image_format else ""
    say(f"Open {folder / 'report.html'}.{plots}")


def reproduce(
    assignments: Set = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Also find each study's central optimum, which takes about a minute.")
    ] = False,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Run the paper's four studies, and set its results beside ours."""
    settings = settings_from(assignments, no_transmission=False)
    from ...reports import reproduction
    from .summary import new_table

    folder = output_folder(out, overwrite, "reproduction", reproduction.REPORT.folder)
    with console(stderr=True).status("Starting") as spinner:
        try:
            studies = reproduction.Studies.run(settings, compare, tell=spinner.update)
        except KeyboardInterrupt:
            complain("Interrupted. The comparison needs every study, so nothing was saved.")
            raise
        spinner.update("Writing the page")
        reproduction.save(studies, folder, overwrite)
    headline, *paragraphs = reproduction.findings(studies)
    say(f"{headline}\n", "bold")
    for paragraph in paragraphs:
        say(f"{paragraph}\n")
    for part in reproduction.parts(studies):
        table = new_table(part.title)
        for heading in ("Verdict", "Figures", "In the paper"):
            table.add_column(heading)
        for item in part.comparisons:
            table.add_row(item.title, item.verdict, item.tally, item.table)
        console().print(table, "")
    failed = {name: result.status for name, result in studies.markets() if result.status in EXIT_STATUS}
    for name, status in failed.items():
        complain(f"{name} ended {status}.")
    say(saved_in(folder))
    raise typer.Exit(min((EXIT_STATUS[status] for status in failed.values()), default=0))
