"""Put uploaded files into a scratch folder, within the limits, and as plain files that all lie inside it."""

import copy
import io
import re
import stat
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from .....network.errors import InputError, shown
from .....network.files import limits
from .....network.files.workbooks import WORKBOOK_SUFFIXES

_CHUNK_BYTES = limits.MEGABYTE
_DEEPEST = 20  # folders
_MEMBER_MARK = b"PK\x01\x02"  # begins each entry in an archive's list of members
_NOT_IN_A_NAME = re.compile(r'[<>:"|?*\x00-\x1f\ud800-\udfff]|^(?=(?:con|prn|aux|nul|com\d|lpt\d) *(?:\.|$))', re.I)
_LITTER = ("__macosx", "thumbs.db", "desktop.ini", ".ds_store", ".git", ".ipynb_checkpoints")


def check_size(sizes: Sequence[int]) -> None:
    """Refuse a selection of files of these sizes, in bytes, if it is empty or too large."""
    if not sizes:
        raise InputError("No file was chosen.")
    if len(sizes) > limits.UPLOAD_FILES:
        raise InputError(f"An upload may have at most {limits.UPLOAD_FILES:,} files, and this has {len(sizes):,}.")
    if sum(sizes) > limits.UPLOAD_BYTES:
        raise InputError(f"The upload is larger than the limit of {limits.UPLOAD_BYTES // limits.MEGABYTE} MB.")


def is_archive(name: str) -> bool:
    return name.lower().endswith(".zip")


def unpack(files: Sequence[tuple[str, bytes]], folder: Path) -> list[PurePosixPath]:
    """Write the files, or the members of a lone zip file, into the folder. Return their paths within it."""
    check_size([len(content) for _, content in files])
    scratch, (name, content) = _Scratch(folder), files[0]
    if len(files) == 1 and is_archive(name):
        scratch.add(scratch.members(name, content, "zip file"), f"{name}/")
    elif archives := [name for name, _ in files if is_archive(name)]:
        raise InputError(f"{archives[0]}: upload one zip file at a time, without other files.")
    else:
        scratch.add((name, [content]) for name, content in files)
    return scratch.paths


class _Scratch:
    def __init__(self, folder: Path) -> None:
        self.paths: list[PurePosixPath] = []
        self._folder = folder
        self._bytes_left = limits.UNPACKED_UPLOAD_BYTES

    def add(self, files: Iterable[tuple[str, Iterable[bytes]]], prefix: str = "") -> None:
        for name, chunks in files:
            path, label = _inner_path(name, prefix), f"{prefix}{name[: limits.NAME_LENGTH]}"
            if any(part.lower() in _LITTER or part.startswith(("._", "~$")) for part in path.parts):
                continue
            self._write(self._folder / path, chunks, label)
            self.paths.append(path)
            if path.suffix.lower() in WORKBOOK_SUFFIXES and zipfile.is_zipfile(self._folder / path):
                # A workbook is an archive too, and its reader believes the sizes that it declares.
                for _, inner in self.members(label, (self._folder / path).read_bytes(), "workbook"):
                    sum(map(len, inner))

    def members(self, label: str, content: bytes, noun: str) -> Iterator[tuple[str, Iterator[bytes]]]:
        """Yield the name and the content of each file in an archive."""
        if content.count(_MEMBER_MARK) > limits.UPLOAD_FILES:  # counted first, as listing millions fills the memory
            raise InputError(
                f"{label}: it holds more than the limit of {limits.UPLOAD_FILES:,} files. Zip one case or one run."
            )
        with _unzipping(label, noun), zipfile.ZipFile(io.BytesIO(content)) as archive:
            for member in archive.infolist():
                if fault := _fault(member):
                    raise InputError(f"{label}: {shown(member.filename)} {fault}")
                if not member.filename.endswith(("/", "\\")):
                    yield member.filename, self._chunks(archive, member, label, noun)

    def _chunks(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo, label: str, noun: str) -> Iterator[bytes]:
        unbounded = copy.copy(member)
        unbounded.file_size = 2**62  # or reading would stop at the declared size, and hide the real one
        with _unzipping(label, noun), archive.open(unbounded) as file:
            while chunk := file.read(_CHUNK_BYTES):
                self._bytes_left -= len(chunk)
                if self._bytes_left < 0:
                    megabytes = limits.UNPACKED_UPLOAD_BYTES // limits.MEGABYTE
                    raise InputError(f"{label}: it unpacks to more than the limit of {megabytes} MB.")
                yield chunk

    def _write(self, path: Path, chunks: Iterable[bytes], label: str) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.writelines(chunks)
        except (FileExistsError, NotADirectoryError):
            raise InputError(f"{label}: the upload has two files or folders of this name. Remove one.") from None
        except OSError as error:
            raise InputError(f"{label}: the server cannot store this file ({error.strerror}).") from None


def _inner_path(name: str, prefix: str) -> PurePosixPath:
    """Return a relative path that means the same on any system."""
    path = PurePosixPath(name.replace("\\", "/"))  # some Windows tools write backslashes
    if path.is_absolute() or not path.parts or not all(part.strip(". ") for part in path.parts):
        raise InputError(f"{prefix or 'The upload'}: the name {shown(name)} leads out of the folder, and is refused.")
    if len(path.parts) > _DEEPEST:
        raise InputError(f"{prefix or 'The upload'}: {shown(name)} lies more than {_DEEPEST} folders deep.")
    return PurePosixPath(*(_NOT_IN_A_NAME.sub("_", part) for part in path.parts))


def _fault(member: zipfile.ZipInfo) -> str | None:
    if stat.S_ISLNK(member.external_attr >> 16):
        return "is a link, not a file. Put a copy of the file in its place."
    if member.flag_bits & 1:
        return "has a password. Pack it again without one."
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others cannot be unpacked bit by bit
        return "is compressed in an unusual way. Pack it again with the ordinary method, Deflate."
    return None


@contextmanager
def _unzipping(label: str, noun: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in any manner
        raise InputError(f"{label}: this is not a {noun}, or it is damaged ({error}). Make it again.") from None
