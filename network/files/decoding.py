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
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp932", "gbk", "cp949", "cp950"]
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][\x40-\x7b\x80-\xff]{0,60}")
# Western words have few accents in a row, and no symbols among their letters.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[£¥³¹¯¿¼¾†‡ƒ][^\W\d]|[^\W\d][¥¹¯¿¼¾†‡ƒ]|[Ÿ\ufffd]")
_CYRILLIC = re.compile(r"[А-ЯЁІЇЄ]*[а-яёіїє]*")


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


def read_text(path: Path, limit: int, *, only_ascii_matters: bool = False) -> str:
    """Return the file's text, with "\\n" for line ends and no byte-order mark.

    `only_ascii_matters` accepts any code page, for a file whose other letters are all in comments.
    """
    text = _decode(read_bytes(path, limit), path, only_ascii_matters)
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file, or it is damaged (it holds zero bytes).")
    # Joined files carry marks in the middle, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, path: Path, only_ascii_matters: bool) -> str:
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"{path}: this is {kind}, not plain text. Save it as text (CSV UTF-8 for a table).")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding is None:
            return data.decode("latin-1") if only_ascii_matters else _decode_code_page(data, path)
        cause = f"the file begins as {encoding.upper()}, but this line is damaged or in another encoding"
        raise _undecodable(data, path, encoding, cause) from None


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) // 4 or min(even, odd) > len(head) // 16:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_code_page(data: bytes, path: Path) -> str:
    if b"\0" in data:
        return data.decode("latin-1")  # binary, which the caller refuses
    as_utf8 = data[:MEGABYTE].decode("utf-8", "replace")
    invalid = as_utf8.count("\ufffd")
    valid = len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) - invalid
    if valid >= invalid:  # no code page would read both parts rightly
        raise _undecodable(data, path, "utf-8", "the file is UTF-8, but this line is in another encoding")
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(data[:MEGABYTE])))[:200]
    encoding = _likeliest_code_page(words)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        cause = "the file is not UTF-8, and its encoding cannot be told from so little text"
        raise _undecodable(data, path, encoding or "utf-8", cause) from None
    warn(
        f"{path} is not UTF-8 and was read as code page {encoding}, giving "
        f"{words[0].decode(encoding or 'utf-8', 'replace')!r}. If that is wrong, save it as UTF-8."
    )
    return text


def _likeliest_code_page(words: list[bytes]) -> str | None:
    """Prefer the Western page while it gives plausible words: a table gives a detector little to go on."""
    if not any(_NOT_WESTERN.search(word.decode("cp1252", "replace")) for word in words):
        return "cp1252"
    if all(_CYRILLIC.fullmatch(word.decode("cp1251", "replace")) for word in words):
        return "cp1251"
    from charset_normalizer import from_bytes

    matches = list(from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES))
    if not matches:
        return None
    best, *rivals = matches
    # The East Asian pages accept much the same bytes, so a narrow lead among them means nothing.
    is_clear = best.encoding.startswith("cp125") or all(rival.coherence < best.coherence for rival in rivals)
    return best.encoding if is_clear else None


def _undecodable(data: bytes, path: Path, encoding: str, cause: str) -> InputError:
    line = data.decode(encoding, "replace").partition("\ufffd")[0].count("\n") + 1
    return InputError(f"{path}, line {line}: {cause}. Save it as UTF-8 (in Excel: CSV UTF-8).")
