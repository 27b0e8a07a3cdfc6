"""Import another tool's grid as a case, and make a planning study of it if asked to."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from numbers import Integral, Real
from pathlib import Path

from ..network import Case, InputError, write_case
from ..network.errors import shown
from ..network.files import limits
from ..network.files.folders import new_folder
from ..network.files.ownership import CASE_FILES, Kind
from ..network.files.unrecorded import unedited_case, written_with
from ..network.importers import Imported, read_grid
from ..network.reduction import check_counts, reduce_case

HOURLY_FOLDER = "hourly"
NOTES_FILE = "import_notes.txt"
_FILES = (*CASE_FILES, NOTES_FILE)
_FIRST_CALENDAR_YEAR, _LAST_YEAR = 1_000, 9_999
_MAX_GROWTH = 0.5
_MAX_LOAD_FACTOR = 1e3
_MAX_FIRMS = 1_000
_MAX_CANDIDATES = 10_000


def _unrecorded_files(folder: Path) -> list[str]:
    notes = folder / NOTES_FILE
    case = unedited_case(folder) if notes.is_file() else None
    if case is None or notes.read_text("utf-8", "replace").partition("\n")[0] != case.description:
        return []
    return written_with(notes, _FILES)


IMPORTED_FOLDER = Kind("imported case", "case.toml", _FILES, _unrecorded_files)


@dataclass(frozen=True)
class ImportedCase(Imported):
    hourly: Case | None = None  # the same case on all its periods, where `case` is reduced


def import_case(
    path: str | Path,
    *,
    years: int = 1,
    growth: float = 0.0,
    firms: int | None = None,
    candidates: int = 0,
    seed: int = 0,
    stages: Iterable[int] | None = None,
    days: int | None = None,
    segments: int | None = None,
) -> ImportedCase:
    """Return the case in another tool's file or folder, or in `pglib:NAME`, with notes on all that was left out.

    Notes on what makes the case a different problem from the file's come first, and begin by saying so.
    With no options the case is the file's own. Otherwise it is a synthetic study of `years` years, in which
    load grows by the fraction `growth` a year and `firms` firms own the units and `candidates` candidates
    drawn with `seed`. More candidates are added if those cannot serve the load. `stages`, in place of `years`,
    lists the years in which stages begin. `days` or `segments` reduces an hourly series to that many a year,
    and keeps the whole as `hourly`.
    """
    _check_whole("years", years, 1, limits.YEARS)
    horizon = int(years) if stages is None else _checked_stages(stages, years)
    span = horizon if isinstance(horizon, int) else horizon[-1] - horizon[0] + 1
    _check_growth(growth, span)
    _check_whole("candidates", candidates, 0, _MAX_CANDIDATES)
    _check_whole("seed", seed, 0, 2**63 - 1)
    if firms is not None:
        _check_whole("firms", firms, 1, _MAX_FIRMS)
    if is_reduced := days is not None or segments is not None:
        check_counts(days, segments)
    imported = read_grid(path, load_factor=(1 + float(growth)) ** (span - 1))
    if (horizon, growth, firms, candidates) != (1, 0.0, None, 0):
        from .synthetic import make_study  # it loads the solvers, which a plain import does without

        imported = make_study(imported, horizon, float(growth), firms, int(candidates), int(seed))
    case, notes = imported.case, imported.notes
    if not is_reduced:
        return ImportedCase(case, notes)
    reduced = reduce_case(case, days=days, segments=segments)
    hourly = None if reduced.case is case else replace(case, name=f"{case.name}-{HOURLY_FOLDER}")
    return ImportedCase(reduced.case, (*notes, *reduced.notes), hourly)


def save_import(imported: Imported, folder: str | Path, overwrite: bool = False) -> None:
    """Write the case and its notes as a new folder, with the hourly case in a folder within."""
    with new_folder(folder, IMPORTED_FOLDER, overwrite) as draft:
        write_case(imported.case, draft)
        if isinstance(imported, ImportedCase) and imported.hourly:
            write_case(imported.hourly, draft / HOURLY_FOLDER)
        lines = [imported.case.description, "", *(f"- {note}" for note in imported.notes), ""]
        (draft / NOTES_FILE).write_text("\n".join(lines), encoding="utf-8")


def _check_whole(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {shown(value)}.")


def _checked_stages(stages: object, years: int) -> tuple[int, ...]:
    if years != 1:
        raise InputError("Give a number of years or a list of stages, not both.")
    if isinstance(stages, str | bytes) or not isinstance(stages, Iterable) or not (listed := list(stages)):
        raise InputError(f"stages must list years, such as [2030, 2035, 2040], not {shown(stages)}.")
    for year in listed:
        _check_whole("A stage's year", year, 1, _LAST_YEAR)
    for before, year in pairwise(listed):
        if year <= before:
            raise InputError(f"stages must rise, but {year} comes after {before}.")
        if before < _FIRST_CALENDAR_YEAR <= year:
            raise InputError(f"stages mix calendar year {year} with years counted 1, 2, ... Use one kind throughout.")
    if (span := listed[-1] - listed[0] + 1 + (listed[-1] - listed[-2] - 1 if listed[1:] else 0)) > limits.YEARS:
        raise InputError(f"stages cover {span:,} years, more than the limit of {limits.YEARS}.")
    return tuple(map(int, listed))


def _check_growth(growth: object, years: int) -> None:
    if not isinstance(growth, Real):
        raise InputError(f"growth must be a number, not {shown(growth)}.")
    rate = float(growth)
    if not abs(rate) <= _MAX_GROWTH:
        hint = f" For {rate:g}% a year, write {rate / 100:g}." if 1 <= abs(rate) <= 100 * _MAX_GROWTH else ""
        raise InputError(f"growth is a fraction from -{_MAX_GROWTH} to {_MAX_GROWTH}, not {rate:g}.{hint}")
    if (1 + rate) ** (years - 1) > _MAX_LOAD_FACTOR:
        raise InputError(
            f"A growth of {rate:g} over {years} years multiplies the load more than {_MAX_LOAD_FACTOR:,.0f} times. "
            "Choose less growth or fewer years."
        )
