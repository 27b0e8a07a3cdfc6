"""Open what a user uploads: a case or a saved run, as a zip file, as loose files or as a workbook."""

import logging
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from .....network import Case, InputError, load_case
from .....network.errors import listed, warn
from .....network.files.workbooks import WORKBOOK_SUFFIXES
from ....results.result import Result
from ....settings import Settings
from .notes import collected_notes
from .saved_runs import read_saved_run
from .unpacking import is_archive, unpack

_WHAT_OPENS = (
    "Upload a case (case.toml with its CSV files, a zip file of their folder, or an .xlsx workbook), "
    "or a zip file of a saved run's folder."
)
_IMPORT = "Convert it on your own computer with `gridmarket import {} --out DIR`, then upload the files in DIR."
# By the end of a file's name. The first that fits any of the files is given.
_ADVICE = {
    ("summary.json",): "a saved run needs its whole folder, with the case in it. Zip that folder and upload the zip.",
    ("network.csv",): f"this looks like a PyPSA network. {_IMPORT.format('FOLDER')}",
    (".m", ".mat"): f"this looks like a MATPOWER case. {_IMPORT.format('FILE')}",
    (".nc", ".nc4"): f"this looks like a PyPSA network. {_IMPORT.format('FILE')}",
    (".raw",): f"this looks like a PSS/E case. {_IMPORT.format('FILE')}",
    (".csv",): "a case also needs its case.toml. Select that and all the CSV files together, or zip their folder.",
    (".xls", ".xlsb", ".ods", ".numbers"): "save this spreadsheet as an .xlsx workbook, and upload that.",
    (".zip",): "this is a zip file inside another. Upload the inner one by itself.",
    (".7z", ".rar", ".tar", ".gz", ".tgz", ".bz2", ".xz"): "only zip files can be unpacked. Pack the folder as one.",
}


@dataclass(frozen=True)
class Opened:
    case: Case
    result: Result | None = None  # of a saved run
    settings: Settings | None = None  # under which that can be run again; None where a page may not
    notes: tuple[str, ...] = ()


def read_upload(files: Sequence[tuple[str, bytes]]) -> Opened:
    """Return the case or saved run in these files, each a name and its content, or raise InputError."""
    archive = files[0][0] if len(files) == 1 and is_archive(files[0][0]) else ""
    with TemporaryDirectory() as temporary, collected_notes() as notes:
        scratch = Path(temporary)

        def for_user(message: str) -> str:
            """The readers name the scratch folder, where the user knows only the upload."""
            message = message.replace(f"{scratch}{os.sep}", f"{archive}/" if archive else "")
            return message.replace(str(scratch), archive or "The upload")

        try:
            case, result, settings = _read(scratch, unpack(files, scratch))
        except InputError as error:
            raise InputError(for_user(str(error))) from None
        except Exception as error:  # files that each pass their own checks can still disagree in any manner
            logging.getLogger(__name__).info("An upload could not be opened", exc_info=error)
            raise InputError(
                f"{archive or 'The upload'} is damaged, or its files do not belong together "
                f"({type(error).__name__}). Save it again, and upload it unchanged."
            ) from None
        return Opened(case, result, settings, tuple(map(for_user, notes)))


def _read(scratch: Path, paths: Sequence[PurePosixPath]) -> tuple[Case, Result | None, Settings | None]:
    cases = [path.parent for path in paths if path.name.lower() == "case.toml"]
    runs = [path.parent for path in paths if path.name == "summary.json" and path.parent / "case" in cases]
    sweeps = [path.parent for path in paths if path.name == "sweep.json"]
    own_cases = [folder for folder in cases if folder.name != "case" or folder.parent not in runs]
    workbooks = [path for path in paths if path.suffix.lower() in WORKBOOK_SUFFIXES]
    found = sorted(dict.fromkeys([*sweeps, *runs, *own_cases] or workbooks), key=lambda path: len(path.parts))
    if not found:
        raise InputError(_advice(scratch, paths))
    chosen, *others = found
    if chosen in sweeps:
        raise InputError(
            f"{scratch / chosen} is a sweep of many runs, and the app opens one run at a time. Read the sweep's "
            "report.html, or save one of its runs with `gridmarket run --out DIR` and upload a zip file of DIR."
        )
    names = [str(path) for path in found]
    if others and len(others[0].parts) == len(chosen.parts):
        raise InputError(f"{scratch} holds several cases or runs: {listed(names)}. Upload one at a time.")
    if others:
        warn(f"{scratch / chosen} was opened, but not {listed(names[1:])}. To open one of those, upload it alone.")
    if chosen in runs:
        result, settings = read_saved_run(scratch / chosen)
        return result.case, result, settings
    return load_case(scratch / chosen), None, None


def _advice(scratch: Path, paths: Sequence[PurePosixPath]) -> str:
    for path in paths:
        if re.fullmatch(r"case\b.*\.toml(\.txt)?", path.name, re.IGNORECASE):  # as a browser or an editor renames it
            return f"{scratch / path}: rename this file to case.toml, and upload it with the case's CSV files."
    for endings, advice in _ADVICE.items():
        for path in paths:
            if path.name.lower().endswith(endings):
                return f"{scratch / path}: {advice}"
    return f"{scratch / paths[0] if len(paths) == 1 else scratch} holds no case or saved run. {_WHAT_OPENS}"
