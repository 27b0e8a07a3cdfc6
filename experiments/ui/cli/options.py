"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ....network.files.folders import check_free, folder_in_runs, unused_folder
from ....network.files.ownership import Kind
from ....network.files.places import at_place
from ....network.files.toml_files import read_toml

if TYPE_CHECKING:
    from ...settings import Settings

CaseArgument = Annotated[
    str,
    typer.Argument(metavar="CASE", help="A bundled case, such as two-bus or ieee30, a case folder or an .xlsx file."),
]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Where to save; by default a new folder in runs/.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an earlier result in DIR. Your own files stay.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting; repeatable. `gridmarket settings` lists them."),
]
NoTransmission = Annotated[bool, typer.Option("--no-transmission", help="No new lines: the paper's Case G.")]
Preset = Annotated[
    str | None,
    typer.Option("--preset", metavar="NAME", help="The market design, such as contracts; paper by default."),
]
Config = Annotated[Path | None, typer.Option("--config", metavar="FILE", help="A TOML file of settings.")]
TimeLimit = Annotated[float, typer.Option("--time-limit", metavar="S", help="Seconds for the central planner.")]
Workers = Annotated[
    int, typer.Option("--workers", metavar="N", help="Processes that share the solves. The result is the same.")
]


def settings_from(
    assignments: list[str] | None,
    no_transmission: bool,
    preset: str | None = None,
    config: Path | None = None,
) -> "Settings":
    """The preset comes first, then the file, then the flags."""
    from ...settings import Settings, parse_assignments

    saved = {}
    if config is not None:
        saved = read_toml(config)
        if isinstance(saved.get("settings"), dict):  # as in a study file
            saved |= saved.pop("settings")
        with at_place(str(config)):
            Settings.of(saved)
    flags = ({"preset": preset} if preset else {}) | ({"transmission": False} if no_transmission else {})
    return Settings.of(saved, parse_assignments(assignments or []), flags)


def output_folder(out: Path | None, overwrite: bool, name: str, kind: Kind) -> Path:
    """Return `out` if it may be written, or else a folder in runs/ that does not exist yet."""
    out = out or unused_folder(folder_in_runs(name))
    check_free(out, kind, overwrite)
    return out
