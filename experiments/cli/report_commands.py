"""`report` and `reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from ...network.errors import InputError
from .options import Out, Overwrite, Set, output_folder
from .terminal import console

Format = Annotated[
    str | None, typer.Option("--format", metavar="png|svg|pdf", help="Also write every plot as a file of this kind.")
]


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder saved by run, evaluate, plan or sweep.")],
    image_format: Format = None,
) -> None:
    """Draw a saved run's or sweep's plots and report again, without solving."""
    from ..plots.images import check_format

    image_format = None if image_format is None else check_format(image_format)
    if not folder.is_dir():
        cause = "it is a file; give the folder that holds it" if folder.exists() else "there is no such folder"
        raise InputError(f"Cannot report on {folder}: {cause}.")
    if (folder / "results.csv").is_file():
        from ..sweeps import redraw
    elif (folder / "summary.json").is_file():
        from ..reports import redraw
    else:
        raise InputError(f"{folder} is not a saved run or sweep: it has neither summary.json nor results.csv.")
    with console(stderr=True).status("Drawing the report"):
        redraw(folder, image_format)
    plots = f" The plots are the .{image_format} files in {folder}." if image_format else ""
    console().print(f"Open {folder / 'report.html'}.{plots}", soft_wrap=True)


def reproduce() -> None: ...
