"""Turn a file into text, whichever encoding it was saved in."""

import codecs
import re
from pathlib import Path

from ..errors import InputError, suggestion, warn
from .limits import MEGABYTE

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or zip archive",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF document",
    b"{\\rtf": "a rich-text document",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950"]
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff]{0,30}")
# Western words have few accents in a row, and no symbols among their letters.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[£¥³¹¯¿¼¾][^\W\d]|[^\W\d][£¥³¹¯¿¼¾]|[Ÿ\ufffd]")


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > limit
            data = b"" if too_large else file.read(limit + 1)  # a pipe has no size to check beforehand
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.{suggestion(path.name, neighbours(path))}") from None
    except OSError as error:
        cause = "it is a folder, not a file" if isinstance(error, IsADirectoryError) else error.strerror
        raise InputError(f"Cannot read {path}: {cause}.") from error
    if too_large or len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit // MEGABYTE} MB.")
    return data


def neighbours(path: Path) -> list[str]:
    """Return the names in the folder of `path`, among which a misspelt one may be."""
    try:
        return sorted(item.name for item in path.parent.iterdir())
    except OSError:
        return []


def read_text(path: Path, limit: int) -> str:
    """Return the file's text, with "\\n" for line ends and no byte-order mark."""
    text = _decode(read_bytes(path, limit), path)
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file, or it is damaged (it holds zero bytes).")
    # Joined files carry marks in the middle, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, path: Path) -> str:
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(
                f"{path}: this is {kind}, not plain text. Save it as text (CSV UTF-8 for a table)."
            )
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            return _decode_code_page(data, path)
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{path}, line {line}: the file begins as {encoding.upper()} but is not valid here. "
            "Save it again as UTF-8."
        ) from None


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) // 4 or min(even, odd) > len(head) // 16:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_code_page(data: bytes, path: Path) -> str:
    if b"\0" in data:
        return data.decode("latin-1")  # binary, which the caller refuses
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(data[:MEGABYTE])))[:200]
    encoding = _likeliest_code_page(words)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: the text's encoding is unknown. Save it as UTF-8.") from None
    example = f", giving {words[0].decode(encoding, 'replace')!r}" if words else ""
    warn(
        f"{path} is not UTF-8 and was read as code page {encoding}{example}. If that is wrong, save it as UTF-8."
    )
    return text


def _likeliest_code_page(words: list[bytes]) -> str:
    """Prefer the Western page while it gives plausible words: a detector has too little to go on in a table."""
    if not any(_NOT_WESTERN.search(word.decode("cp1252", "replace")) for word in words):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
