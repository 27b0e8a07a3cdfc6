"""Which files in a folder gridmarket wrote, so that it never replaces or removes any other.

Each folder that it writes holds a record of its files, with a digest of each. A file that is not in the record, or
has changed since, is the user's.
"""

import hashlib
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from .schema import TABLES

RECORD = ".gridmarket.json"
CASE_FILES = ("case.toml", *(f"{table.name}.csv" for table in TABLES))

Digests = dict[str, str | None]  # path within the folder → its digest, or None where any content will do


class Occupied(InputError):
    """Output cannot go where it was meant to, because something else is there."""


@dataclass(frozen=True)
class Kind:
    """One kind of output folder."""

    noun: str
    marker: str  # the file that is there only while the folder is whole
    reserved: tuple[str, ...]  # the names that it may write, or would read as its own
    unrecorded: Callable[[Path], Iterable[str]]  # its files in a folder from release 0.1, which kept no record


def recorded(folder: Path, kind: Kind) -> Digests | None:
    """Return the folder's record: empty if it is of another kind, and None if there is none."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        return dict(record["files"]) if record["kind"] == kind.noun else {}
    except (OSError, ValueError, TypeError, KeyError):
        return None


def own_files(folder: Path, kind: Kind) -> Digests:
    """Return the files that gridmarket wrote in an earlier folder of this kind, and that are still there."""
    files = recorded(folder, kind)
    files = dict.fromkeys(kind.unrecorded(folder)) if files is None else files
    return {name: known for name, known in files.items() if _is_plain_file(folder, name)}


def check_ours(folder: Path, own: Digests, names: Iterable[str]) -> None:
    """Raise `Occupied` unless each name is free, or is a file of `own` as it was written."""
    for name in names:
        if name in own:
            if own[name] in (None, digest(folder / name)):
                continue
            path, cause = folder / name, "has changed since gridmarket wrote it"
        elif path := _obstacle(folder, name):
            cause = "is not one that gridmarket wrote, or has been edited"
        else:
            continue
        raise Occupied(f"The file {path} {cause}, so it will not be replaced. Move it, or choose another folder.")


def is_foreign_picture(path: Path) -> bool:
    """Where there is no record, a plot is told from the user's own picture by Matplotlib's signature."""
    return path.suffix in (".png", ".svg", ".pdf") and path.is_file() and b"Matplotlib" not in path.read_bytes()


def record_text(kind: Kind, files: Mapping[str, str | None]) -> str:
    return json.dumps({"kind": kind.noun, "files": files}, indent=1, sort_keys=True) + "\n"


def files_in(folder: Path) -> Iterator[str]:
    return (path.relative_to(folder).as_posix() for path in sorted(folder.rglob("*")) if path.is_file())


def digest(path: Path) -> str | None:
    if path.name == RECORD:  # that of a folder within, which drawing its report changes
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def matching(folder: Path, pattern: re.Pattern[str]) -> list[Path]:
    """Return the files directly in a folder whose whole name fits the pattern."""
    return [path for path in folder.glob("*") if pattern.fullmatch(path.name) and path.is_file()]


def _is_plain_file(folder: Path, name: str) -> bool:
    """A record is only a file, which anyone can write, so no name in it may lead out of the folder."""
    root = Path(os.path.realpath(folder))
    path = root / name
    return os.path.isfile(path) and Path(os.path.realpath(path)) == path and path.is_relative_to(root)


def _obstacle(folder: Path, name: str) -> Path | None:
    """Return what stands at this name, or on the way to it in place of a folder."""
    for parent in reversed(Path(name).parents[:-1]):
        if (folder / parent).is_symlink() or (folder / parent).is_file():
            return folder / parent
    return folder / name if os.path.lexists(folder / name) else None
