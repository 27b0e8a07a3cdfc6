"""`report` and `reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from ....network.errors import InputError
from .options import Out, Overwrite, Set, output_folder, settings_from
from .terminal import EXIT_STATUS, complain, console

_REPRODUCTION = "comparison.csv"  # the file that marks its folder
Format = Annotated[
    str | None, typer.Option("--format", metavar="png|svg|pdf", help="Also write every plot as a file of this kind.")
]


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder saved by run, evaluate, plan, sweep or reproduce.")
    ],
    image_format: Format = None,
) -> None:
    """Redraw a saved run's or sweep's plots and report."""
    from ...plots.images import check_format

    image_format = None if image_format is None else check_format(image_format)
    if not folder.is_dir():
        cause = "it is a file; give the folder that holds it" if folder.exists() else "there is no such folder"
        raise InputError(f"Cannot report on {folder}: {cause}.")
    if (folder / "results.csv").is_file() or (folder / "sweep.json").is_file():  # it may be unfinished
        from ...sweeps import redraw
    elif (folder / "summary.json").is_file():
        from ...reports import redraw
    elif (folder / _REPRODUCTION).is_file():
        from ...reports.reproduction import redraw
    else:
        raise InputError(f"{folder} is not a saved run or sweep: it has neither summary.json nor results.csv.")
    with console(stderr=True).status("Drawing the report"):
        redraw(folder, image_format)
    plots = f" The plots are the .{image_format} files in {folder}." if image_format else ""
    console().print(f"Open {folder / 'report.html'}.{plots}", soft_wrap=True)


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

    folder = output_folder(out, overwrite, "reproduction", reproduction.FOLDER)
    with console(stderr=True).status("Starting") as spinner:
        try:
            studies = reproduction.Studies.run(settings, compare, tell=spinner.update)
        except KeyboardInterrupt:
            complain("Interrupted. The comparison needs every study, so nothing was saved.")
            raise
        spinner.update("Writing the page")
        reproduction.save(studies, folder, overwrite)
    for part in reproduction.parts(studies):
        table = new_table(part.title)
        table.add_column("Verdict")
        table.add_column("Entries")
        for item in part.comparisons:
            table.add_row(f"{item.table}. {item.subject}", item.verdict, item.tally)
        console().print(table, "")
    failed = {name: result.status for name, result in studies.markets() if result.status in EXIT_STATUS}
    for name, status in failed.items():
        complain(f"{name} ended {status}.")
    console().print(f"Saved in {folder}. Open {folder / 'report.html'}.", soft_wrap=True)
    raise typer.Exit(min((EXIT_STATUS[status] for status in failed.values()), default=0))
