"""Shorten an hourly case, and save it with its notes."""

from pathlib import Path

from ..network import Case, load_case, reduction, write_case
from ..network.files.folders import new_folder
from ..network.files.ownership import CASE_FILES, Kind

NOTES_FILE = "reduction_notes.txt"
REDUCED_FOLDER = Kind("reduced case", "case.toml", (*CASE_FILES, NOTES_FILE), lambda _: ())


def reduce_case(case: str | Path | Case, *, days: int | None = None, segments: int | None = None) -> reduction.Reduced:
    """Return an hourly case on fewer periods, as `.case`, with `.notes` on its errors and on what it loses.

    `days` picks so many real days a year, each a weighted block. `segments` merges neighbouring hours into so many
    periods a year, in their order. Both keep the peaks of net load, and the energy of the load and of each profile.
    """
    reduction.check_counts(days, segments)
    return reduction.reduce_case(load_case(case), days=days, segments=segments)


def save_reduced(reduced: reduction.Reduced, folder: str | Path, overwrite: bool = False) -> None:
    """Write the case and its notes as a new folder."""
    with new_folder(folder, REDUCED_FOLDER, overwrite) as draft:
        write_case(reduced.case, draft)
        (draft / NOTES_FILE).write_text("".join(f"- {note}\n" for note in reduced.notes), encoding="utf-8")
