"""Choose the importer for a path."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path

from ..case import Case
from ..errors import InputError, InputWarning, suggestion
from ..files.decoding import neighbours
from ..files.places import Places
from ..validation import check_rules
from .balance import note_islands
from .branches import note_loops_of_ties
from .imported import Imported, Notes
from .matpower import read_matpower
from .pglib import PREFIX, pglib_path
from .psse import read_psse
from .pypsa import read_pypsa
from .rts_gmlc import is_rts_gmlc, read_rts_gmlc


def read_grid(source: str | Path, *, load_factor: float = 1.0) -> Imported:
    """Return the case in a MATPOWER, PyPSA, RTS-GMLC or PSS/E source, or in `pglib:NAME`, with notes.

    Sizes that the file leaves unlimited are made large enough for `load_factor` times its load.
    """
    path = pglib_path(str(source)) if str(source).lower().startswith(PREFIX) else Path(os.path.expanduser(source))
    notes = Notes()
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            case = _importer(path)(path, notes, max(load_factor, 1.0))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    except MemoryError:
        raise InputError(f"{path} is too large to import in the memory that is free.") from None
    for warning in caught:
        if issubclass(warning.category, InputWarning):
            notes.add(str(warning.message).removesuffix("."))
    try:
        check_rules(case, Places(case))
    except InputError as error:
        raise InputError(f"{path} does not give a valid case. {error}") from None
    note_loops_of_ties(case, notes)
    note_islands(case, notes)
    return Imported(case, notes.sentences())


def _importer(path: Path) -> Callable[[Path, Notes, float], Case]:
    suffix = path.suffix.lower()
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.{suggestion(path.name, neighbours(path))}")
    if (path / "case.toml").is_file() or path.name == "case.toml":
        raise InputError(f"{path} is a gridmarket case already, and the other commands take it as it is.")
    if path.is_dir() and is_rts_gmlc(path):
        return read_rts_gmlc
    if path.is_dir() or suffix in (".nc", ".nc4"):
        return read_pypsa
    if suffix in (".m", ".mat"):
        return read_matpower
    if suffix == ".raw":
        return read_psse
    hint = {
        ".csv": " Give the folder that holds it.",
        ".xlsx": " A workbook in gridmarket's own format needs no import.",
        ".h5": " Export the network from PyPSA with export_to_netcdf.",
    }.get(suffix, "")
    raise InputError(
        f"{path}: unknown format. MATPOWER files (.m, .mat), PyPSA networks (a folder of CSV files, or .nc), "
        f"RTS-GMLC folders, PSS/E files (.raw) and pglib:NAME can be imported.{hint}"
    )
