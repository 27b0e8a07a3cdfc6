"""Write output so that it is never half-written and never replaces the user's own files."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path

from ..errors import InputError
from .ownership import (
    RECORD,
    Kind,
    Occupied,
    check_ours,
    digest,
    files_in,
    is_foreign_picture,
    own_files,
    record_text,
    recorded,
)

DRAFT = re.compile(r"\..+\.[0-9a-f]{8}\.tmp")  # the name of a file or folder that is being written


def check_free(path: str | Path, kind: Kind, overwrite: bool = False) -> None:
    """Raise the InputError that `new_folder` would, so that it comes before a long computation."""
    with writing(path):
        target = _absolute(path)
        if target.exists():
            _check_replaceable(path, target, kind, overwrite)
        parent = next(folder for folder in target.parents if folder.exists())
        if not parent.is_dir():
            raise InputError(f"Cannot write {path}: {parent} is a file, not a folder.")
        for folder in (parent, target):
            if folder.exists() and not os.access(folder, os.W_OK | os.X_OK):
                raise InputError(f"Cannot write {path}: no permission to write in {folder}.")


@contextmanager
def new_folder(path: str | Path, kind: Kind, overwrite: bool = False) -> Iterator[Path]:
    """Yield a temporary folder whose files go to `path` if the block succeeds, and are removed if it fails.

    With `overwrite` they replace the files of an earlier folder of this kind. Any other file there stays.
    """
    check_free(path, kind, overwrite)
    target = _absolute(path)
    draft = draft_of(target)
    try:
        with writing(path):
            draft.mkdir(parents=True)
            yield draft
            files = {name: digest(draft / name) for name in files_in(draft) if name != RECORD}
            (draft / RECORD).write_text(record_text(kind, files), encoding="utf-8")
            check_free(path, kind, overwrite)  # another run may have taken the name meanwhile
            if target.exists():
                _swap_files(draft, target, kind, files)
            else:
                draft.rename(target)
    except InputError as error:
        raise type(error)(str(error).replace(str(draft), str(path))) from error.__cause__
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def write_files(folder: Path, kind: Kind, files: Mapping[str, bytes]) -> list[Path]:
    """Add files to a saved folder, or write them again, and return their paths."""
    with replacing(folder, kind, files):
        for name, content in files.items():
            write_atomically(folder / name, content)
    return [folder / name for name in files]


@contextmanager
def replacing(folder: Path, kind: Kind, names: Iterable[str]) -> Iterator[None]:
    """Let the block write or remove these files of a saved folder, unless one is the user's, and keep its record."""
    names = list(names)
    with writing(folder):
        if not recorded(folder, kind):
            check_ours(folder, {}, [name for name in names if is_foreign_picture(folder / name)])
            yield
            return
        own = own_files(folder, kind)
        check_ours(folder, own, names)
        write_atomically(folder / RECORD, record_text(kind, own | dict.fromkeys(names)))  # in case of a crash
        yield
        written = {name: digest(folder / name) for name in names if (folder / name).is_file()}
        others = {name: known for name, known in own.items() if name not in names}
        write_atomically(folder / RECORD, record_text(kind, others | written))


def write_atomically(path: str | Path, content: str | bytes) -> None:
    """Write or replace one file in a single step. Text is written as UTF-8, with its line ends as given."""
    with writing(path):
        target = _absolute(path)
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is a folder or a device, not a file.")
        if target.parent.is_file():
            raise InputError(f"Cannot write {path}: {target.parent} is a file, not a folder.")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = draft_of(target)
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()


def _check_replaceable(path: str | Path, target: Path, kind: Kind, overwrite: bool) -> None:
    if not target.is_dir():
        raise Occupied(f"{path} is a file, and --overwrite replaces only folders. Choose another name.")
    if not any(target.iterdir()):
        return
    if not overwrite:
        raise Occupied(f"{path} already exists and is not empty. Choose another folder, or pass --overwrite.")
    own = own_files(target, kind)
    if Path.cwd().resolve().is_relative_to(target):
        reason = "it is the current folder or contains it"
    elif (target / ".git").exists():
        reason = "it is a git repository"
    elif not own and not recorded(target, kind):
        reason = f"it holds no {kind.noun} that gridmarket wrote"
    else:
        check_ours(Path(path).expanduser(), own, [*own, *kind.reserved])
        return
    raise Occupied(f"--overwrite will not replace {path}: {reason}. Choose another folder.")


def _swap_files(draft: Path, target: Path, kind: Kind, new: Iterable[str]) -> None:
    """Replace the earlier files with the draft's. The marker leaves first and arrives last."""
    own = own_files(target, kind)
    arriving = sorted(new, key=lambda name: name == kind.marker)
    check_ours(target, own, [name for name in arriving if name not in own])
    leaving = [*sorted(own, key=lambda name: name != kind.marker), *[RECORD] * (target / RECORD).exists()]
    exchange(target, leaving, draft, [RECORD, *arriving])
    for name in own:
        remove_if_empty(target, Path(name).parent)


def exchange(target: Path, leaving: Iterable[str], draft: Path, arriving: Iterable[str]) -> None:
    """Remove some files from a folder and move a draft's in, in the order given, or else undo it all."""
    aside = draft.with_name(draft_of(target).name)
    moves = [(target / name, aside / name) for name in leaving]
    moves += [(draft / name, target / name) for name in arriving]
    begun: list[tuple[Path, Path]] = []
    try:
        for source, destination in moves:
            begun.append((source, destination))
            destination.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(source, destination)  # the target may be a mount point
    except BaseException:
        for source, destination in reversed(begun):
            if source.exists():
                destination.unlink(missing_ok=True)
            else:
                shutil.move(destination, source)
        shutil.rmtree(aside, ignore_errors=True)
        raise
    shutil.rmtree(aside, ignore_errors=True)


def folder_in_runs(name: str, fallback: str = "run") -> Path:
    """Return where a thing of this name is saved by default. A name may hold anything, and a folder's may not."""
    return Path("runs", re.sub(r"[^\w.-]+", "-", name).strip("-.")[:80] or fallback)


def unused_folder(path: Path) -> Path:
    """Return the first of path, path-2, path-3, ... that does not exist."""
    numbered = (path.with_name(f"{path.name}-{number}") for number in count(2))
    return next(folder for folder in chain([path], numbered) if not os.path.lexists(folder))


def remove_if_empty(folder: Path, within: Path) -> None:
    """Remove a folder within another, and those above it, as far as they are empty."""
    with suppress(OSError):
        for inner in (within, *within.parents)[:-1]:
            (folder / inner).rmdir()


def _absolute(path: str | Path) -> Path:
    return Path(os.path.realpath(os.path.expanduser(path)))


def draft_of(target: Path) -> Path:
    # Not tempfile: what it makes is private to its owner, and the result would stay so.
    return target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.tmp")


@contextmanager
def writing(path: str | Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
