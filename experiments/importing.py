"""Import another tool's grid as a case, and make a planning study of it if asked to."""

from numbers import Integral, Real
from pathlib import Path

from ..network import InputError, write_case
from ..network.errors import shown
from ..network.files import limits
from ..network.files.folders import new_folder
from ..network.files.ownership import CASE_FILES, Kind
from ..network.files.unrecorded import unedited_case, written_with
from ..network.importers import Imported, read_grid

NOTES_FILE = "import_notes.txt"
_FILES = (*CASE_FILES, NOTES_FILE)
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


def import_case(
    path: str | Path,
    *,
    years: int = 1,
    growth: float = 0.0,
    firms: int | None = None,
    candidates: int = 0,
    seed: int = 0,
) -> Imported:
    """Return the case in a MATPOWER file or a PyPSA network, with notes on all that was assumed or left out.

    Notes on what makes the case a different problem from the file's come first, and begin by saying so.
    With no options the case is the file's own. Otherwise it is a synthetic study of `years` years, in which
    load grows by the fraction `growth` a year and `firms` firms own the units and `candidates` candidates
    drawn with `seed`. More candidates are added if those cannot serve the load.
    """
    _check_whole("years", years, 1, limits.YEARS)
    _check_growth(growth, years)
    _check_whole("candidates", candidates, 0, _MAX_CANDIDATES)
    _check_whole("seed", seed, 0, 2**63 - 1)
    if firms is not None:
        _check_whole("firms", firms, 1, _MAX_FIRMS)
    imported = read_grid(path, load_factor=(1 + float(growth)) ** (int(years) - 1))
    if (years, growth, firms, candidates) == (1, 0.0, None, 0):
        return imported

    from .synthetic import make_study  # it loads the solvers, which a plain import does without

    return make_study(imported, int(years), float(growth), firms, int(candidates), int(seed))


def save_import(imported: Imported, folder: str | Path, overwrite: bool = False) -> None:
    """Write the case and its notes as a new folder."""
    with new_folder(folder, IMPORTED_FOLDER, overwrite) as draft:
        write_case(imported.case, draft)
        lines = [imported.case.description, "", *(f"- {note}" for note in imported.notes), ""]
        (draft / NOTES_FILE).write_text("\n".join(lines), encoding="utf-8")


def _check_whole(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {shown(value)}.")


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
