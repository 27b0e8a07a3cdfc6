"""Write output so that it is never half-written and never replaces the user's own files."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError

_MARKERS = ("summary.json", "case.toml")


def check_free(path: str | Path, overwrite: bool = False, marker: str | None = None) -> None:
    """Raise the InputError that `new_folder` would, so that it comes before a long computation."""
    with _writing(path):
        target = _absolute(path)
        if target.exists():
            _check_replaceable(path, target, overwrite, (marker,) if marker else _MARKERS)
        parent = next(folder for folder in target.parents if folder.exists())
        if not parent.is_dir():
            raise InputError(f"Cannot write {path}: {parent} is a file, not a folder.")
        for folder in (parent, target):
            if folder.exists() and not os.access(folder, os.W_OK | os.X_OK):
                raise InputError(f"Cannot write {path}: no permission to write in {folder}.")


@contextmanager
def new_folder(path: str | Path, overwrite: bool = False, marker: str | None = None) -> Iterator[Path]:
    """Yield a temporary folder that becomes `path` if the block succeeds, and is removed if it fails.

    With `overwrite`, a folder is replaced only if it holds the file `marker` (by default summary.json or
    case.toml), the sign that gridmarket wrote it.
    """
    check_free(path, overwrite, marker)
    target = _absolute(path)
    draft = _sibling(target)
    with _writing(path):
        draft.mkdir(parents=True)
    try:
        yield draft
        check_free(path, overwrite, marker)  # another run may have taken the name meanwhile
        with _writing(path):
            _move_into_place(draft, target)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT) or str(error.filename).startswith(str(draft)):
            raise _cannot_write(path, error) from error
        raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def write_atomically(path: str | Path, content: str | bytes) -> None:
    """Write or replace one file in a single step. Text is written as UTF-8, with its line ends as given."""
    with _writing(path):
        target = _absolute(path)
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is a folder or a device, not a file.")
        if target.parent.is_file():
            raise InputError(f"Cannot write {path}: {target.parent} is a file, not a folder.")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = _sibling(target)
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()


def _check_replaceable(path: str | Path, target: Path, overwrite: bool, markers: tuple[str, ...]) -> None:
    if not target.is_dir():
        raise InputError(f"{path} is a file, and --overwrite replaces only folders. Choose another name.")
    if not any(target.iterdir()):
        return
    if not overwrite:
        raise InputError(f"{path} already exists and is not empty. Choose another folder, or pass --overwrite.")
    if Path.cwd().resolve().is_relative_to(target):
        reason = "it is the current folder or contains it"
    elif (target / ".git").exists():
        reason = "it is a git repository"
    elif not any((target / marker).is_file() for marker in markers):
        reason = f"it has no {' or '.join(markers)}, so it is not an earlier output of this kind"
    else:
        return
    raise InputError(f"--overwrite will not replace {path}: {reason}. Choose another folder.")


def _move_into_place(draft: Path, target: Path) -> None:
    if not target.exists():
        draft.rename(target)
    elif not any(target.iterdir()):
        # An empty folder may be a shell's working directory or a mount point, so it is filled, not replaced.
        for item in list(draft.iterdir()):
            shutil.move(item, target / item.name)
    else:
        old = target.rename(_sibling(target))
        try:
            draft.rename(target)
        except BaseException:
            old.rename(target)
            raise
        shutil.rmtree(old, ignore_errors=True)


def _absolute(path: str | Path) -> Path:
    return Path(os.path.realpath(os.path.expanduser(path)))


def _sibling(target: Path) -> Path:
    # Not tempfile: what it makes is private to its owner, and the result would stay so.
    return target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.tmp")


@contextmanager
def _writing(path: str | Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _cannot_write(path, error) from error


def _cannot_write(path: str | Path, error: OSError) -> InputError:
    return InputError(f"Cannot write {path}: {error.strerror or error}.")
