"""Split a CSV file into cells, finding its delimiter from the header that is expected."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from ..errors import InputError
from . import limits
from .cells import Row, Sheet, trim
from .decoding import read_text
from .headers import likeness
from .schema import Column

_DELIMITERS = ",;\t|"
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)  # Excel's first line


def read_csv(path: Path, columns: Sequence[Column]) -> Sheet:
    text = read_text(path, limits.TABLE_BYTES)
    if text.count("\n") > limits.ROWS + limits.ROWS_ABOVE_HEADER:
        raise InputError(f"{path}: the file has more rows than the limit of {limits.ROWS:,}.")
    declared = _DECLARATION.match(text)
    if declared and declared[1] in _DELIMITERS:
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _find_delimiter(text, columns)
    if text.count(delimiter) > limits.CELLS:
        raise InputError(f"{path}: the file has more cells than the limit of {limits.CELLS:,}.")
    return Sheet(str(path), _split(text, delimiter, path), delimiter)


def _find_delimiter(text: str, columns: Sequence[Column]) -> str:
    """Choose the delimiter that reveals most column names. Counting them instead fails on decimal commas."""
    lines = (line for line in text[: limits.MEGABYTE].split("\n") if line.strip(_DELIMITERS + " "))
    head = [line[:20_000] for line in islice(lines, limits.ROWS_ABOVE_HEADER + 1)]
    return max(
        _DELIMITERS,
        key=lambda mark: max((likeness(line.split(mark), columns) for line in head if mark in line), default=0),
    )


def _split(text: str, delimiter: str, path: Path) -> list[Row]:
    # Strict parsing catches an unclosed quote, which would swallow the rows below, but it needs the
    # padding after a closing quote removed.
    if '" ' in text:
        mark = re.escape(delimiter)
        text = re.sub(rf'(?<![^{mark}\n]) *+("(?:[^"]++|"")*+") *+(?=[{mark}\n]|\Z)', r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    number, clean = 1, str.strip if text.isascii() else trim
    try:
        for raw in reader:
            cells = tuple(map(clean, raw))
            if any(cells[limits.COLUMNS :]):
                raise InputError(f"{path}, row {number}: more columns than the limit of {limits.COLUMNS:,}.")
            if any(cells):
                rows.append((number, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        cause = "a cell is far too long, or " if "field limit" in str(error) else ""
        raise InputError(
            f'{path}, row {number}: {cause}a quotation mark (") opens a cell but does not close it.'
        ) from None
    return rows
