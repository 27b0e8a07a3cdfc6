"""A sweep's folder while it is being filled: choosing it, holding it, and keeping each finished run."""

import errno
import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ...network import InputError, write_case
from ...network.errors import warn
from ...network.files.folders import (
    DRAFT,
    folder_in_runs,
    new_folder,
    remove_if_empty,
    replacing,
    unused_folder,
    write_atomically,
    writing,
)
from ...network.files.ownership import CASE_FILES, Kind, check_ours, matching, own_files
from ...network.files.unrecorded import unedited_case
from ..identity import case_key
from .columns import ALL_DETAILS, DETAILS
from .manifest import MANIFEST, Manifest
from .study import Study

Record = dict[str, Any]  # a finished job, as plain data: at least `status`

RESULTS = "results.csv"
PLOT_PREFIX = "plot-"
_PLOT = re.compile(rf"{PLOT_PREFIX}([\w-]+-)?((heat-map|spread)-[\w-]+|traces(-\d+)?)\.(png|svg|pdf)")
_DERIVED = (RESULTS, *(f"{name}.csv" for name in DETAILS), "report.html")
_ALSO_DERIVED = tuple(f"{name}.csv" for name in ALL_DETAILS if name not in DETAILS)
_SAVED_RUN = re.compile(r"(optimum-)?[0-9a-f]{20}\.json")


def _unrecorded_files(folder: Path) -> list[str]:
    try:
        Manifest.read(folder)
    except InputError:
        return []
    return [MANIFEST, *_DERIVED, *(path.name for path in matching(folder, _PLOT))]


# Its record leaves out runs/ and cases/, whose files are known by the keys that name them.
SWEEP_FOLDER = Kind("sweep", MANIFEST, (MANIFEST, *_DERIVED), _unrecorded_files)


def read_record(folder: Path, key: str) -> Record | None:
    """Return a saved job. A file that a power cut has spoilt counts as not saved."""
    try:
        record = json.loads((folder / "runs" / f"{key}.json").read_bytes())
    except (OSError, ValueError):
        return None
    return record if isinstance(record, dict) and "status" in record else None


def save_record(folder: Path, key: str, record: Record) -> None:
    write_atomically(folder / "runs" / f"{key}.json", json.dumps(record) + "\n")


def default_folder(manifest: Manifest) -> tuple[Path, str]:
    """Return the folder in runs/ that holds this study, or else a new one and why the last one would not do."""
    first, note = folder_in_runs(manifest.name, "sweep"), ""
    numbered = re.compile(rf"{re.escape(first.name)}(-\d+)?")
    taken = (path for path in first.parent.glob(f"{first.name}*") if numbered.fullmatch(path.name))
    usable: dict[Path, int] = {}
    for folder in sorted(taken, key=lambda path: (len(path.name), path.name)):
        try:
            earlier = Manifest.read(folder)
        except InputError:
            continue
        if change := manifest.change_from(earlier):
            note = f"{folder} holds another study ({change}), and is left as it is."
        else:
            usable[folder] = len(earlier.runs)
    if usable:
        return max(usable, key=usable.__getitem__), ""
    return unused_folder(first), note


@contextmanager
def claimed(folder: Path, study: Study, manifest: Manifest, overwrite: bool) -> Iterator[None]:
    """Make `folder` this study's, keeping the runs that still belong to it, and shut out other sweeps."""
    if MANIFEST not in own_files(folder, SWEEP_FOLDER):
        if (folder / MANIFEST).exists() and not overwrite:
            Manifest.read(folder)  # says what is wrong with it
        with new_folder(folder, SWEEP_FOLDER, overwrite) as draft:
            write_atomically(draft / MANIFEST, manifest.text())
    with writing(folder):
        lock = (folder / ".lock").open("a")
    with lock:
        if not _acquire(lock):
            raise InputError(f"Another sweep is running in {folder}. Wait for it, or choose another folder.")
        with writing(folder):
            _adopt(folder, study, manifest, overwrite)
        yield


def discard_tables(folder: Path) -> None:
    """Remove what is derived from the runs. results.csv goes first: while it exists, the sweep is complete."""
    own = own_files(folder, SWEEP_FOLDER)
    names = [*_DERIVED, *(name for name in own if name.startswith(PLOT_PREFIX) or name in _ALSO_DERIVED)]
    with replacing(folder, SWEEP_FOLDER, names):
        for name in names:
            (folder / name).unlink(missing_ok=True)


def _adopt(folder: Path, study: Study, manifest: Manifest, overwrite: bool) -> None:
    try:
        earlier = Manifest.read(folder)
    except InputError:
        if not overwrite:
            raise
        earlier = None
    if earlier and earlier.is_comparison != manifest.is_comparison:
        raise InputError(
            f"{folder} holds a {earlier.noun}, which a {manifest.noun} never replaces. Choose another folder."
        )
    change = manifest.change_from(earlier) if earlier else "it is damaged"
    if change and not overwrite:
        raise InputError(
            f"{folder} holds another study: {change}. Choose another folder, or pass --overwrite to start again."
        )
    # An unfinished sweep goes on even with --overwrite, so that repeating a command never loses work.
    afresh = change or (overwrite and (folder / RESULTS).exists())
    own = own_files(folder, SWEEP_FOLDER)
    # Now, and not once the runs are done.
    check_ours(folder, own, [*_DERIVED, *(_ALSO_DERIVED if manifest.is_comparison else ())])
    if afresh or earlier != manifest:
        discard_tables(folder)
    spent = matching(folder / "runs", _SAVED_RUN) if afresh else []
    for path in (*spent, *matching(folder / "runs", DRAFT), *matching(folder, DRAFT)):
        path.unlink(missing_ok=True)
    for key in set(earlier.cases.values() if earlier else ()) - set(manifest.cases.values()):
        _discard_case(folder, key)
    write_atomically(folder / MANIFEST, manifest.text())
    for label, key in manifest.cases.items():
        copy = folder / "cases" / key
        if not (copy / "case.toml").exists():
            write_case(study.cases[label], copy, overwrite=True)
        # A case made in Python may hold 100 where its copy reads back 100.0, which has another key.
        elif not _is_unedited(folder, key) and unedited_case(copy) != study.cases[label]:
            warn(f"{copy} has been edited. It is left as it is, but it is no longer the case that the runs are of.")


def _is_unedited(folder: Path, key: str) -> bool:
    case = unedited_case(folder / "cases" / key) if key.isalnum() else None
    return case is not None and case_key(case) == key


def _discard_case(folder: Path, key: str) -> None:
    """Remove the copy of a case that is no longer studied, unless someone has edited it."""
    if _is_unedited(folder, key):
        for name in CASE_FILES:
            (folder / "cases" / key / name).unlink(missing_ok=True)
        remove_if_empty(folder, Path("cases", key))


def _acquire(file: IO[str]) -> bool:
    """The system frees the lock when its process ends, so even kill -9 leaves no stale one."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EACCES, errno.EAGAIN)  # some cluster file systems have no locks at all
    return True
