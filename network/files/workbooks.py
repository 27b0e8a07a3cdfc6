"""Read the sheets of an .xlsx workbook as rows of cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from ..errors import InputError
from . import limits
from .cells import Cell, Row, Sheet, Unusable, cell_at, trim
from .decoding import read_bytes
from .number_formats import as_shown

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
_LAST_ROW = 1_048_576  # Excel's own limit


class Workbook:
    """A workbook held in memory. Only the sheets that are asked for are parsed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._data = read_bytes(path, limits.TABLE_BYTES)
        if self._data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{path}: this is an old .xls workbook, or has a password. Save it as a plain .xlsx.")
        with self._reading():
            with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
                unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked > limits.UNPACKED_WORKBOOK_BYTES:
                megabytes = limits.UNPACKED_WORKBOOK_BYTES // limits.MEGABYTE
                raise InputError(f"{path}: the workbook unpacks to more than the limit of {megabytes} MB.")
            self._formulas = self._open(data_only=False)
            self.names: list[str] = [sheet.title for sheet in self._formulas.worksheets]

    def sheet(self, name: str) -> Sheet:
        label = f"{self._path}, sheet {name}"
        rows: list[Row] = []
        size = 0
        results: Iterator[tuple[int, Any]] | None = None
        with self._reading():
            merged = _merged_downwards(self._formulas[name], label)
            for number, raw in _rows(self._formulas[name]):
                if number > _LAST_ROW or any(cell.value is not None for cell in raw[limits.COLUMNS :]):
                    raise InputError(
                        f"{label}, row {number}: beyond the limit of {_LAST_ROW:,} rows and {limits.COLUMNS:,} columns."
                    )
                raw = raw[: limits.COLUMNS]
                if any(cell.data_type == "f" for cell in raw):
                    results = results or _rows(self._results[name])
                    saved = next(row for at, row in results if at == number)
                    cells = [_result(cell, result) for cell, result in zip(raw, saved, strict=False)]
                else:
                    cells = [_value(cell) for cell in raw]
                if any(cell != "" for cell in cells):
                    for position, top in merged.get(number, ()):
                        cells += [""] * (position + 1 - len(cells))
                        above = rows[-1][1] if rows and rows[-1][0] >= top else ()
                        cells[position] = cell_at(above, position)
                    rows.append((number, cells))
                    if (size := size + len(cells)) > limits.CELLS:
                        raise InputError(f"{label}: the sheet has more cells than the limit of {limits.CELLS:,}.")
        return Sheet(label, rows)

    def has_content(self, name: str) -> bool:
        """Whether a sheet holds anything, without reading past its first cell that does."""
        with self._reading():
            rows = islice(_rows(self._formulas[name]), _LAST_ROW)
            return any(cell.value is not None for _, row in rows for cell in row)

    @cached_property
    def _results(self) -> Any:
        """The values last computed for the formulas. openpyxl gives formulas or values, never both."""
        return self._open(data_only=True)

    def _open(self, data_only: bool) -> Any:
        from openpyxl import load_workbook

        return load_workbook(io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
                yield
        except (InputError, ImportError):
            raise
        except Exception as error:  # a damaged archive fails in the zip, XML or cell parser, in any manner
            raise InputError(
                f"{self._path}: this is not an .xlsx workbook, or it is damaged ({error}). Save it again."
            ) from error


def _rows(worksheet: Any) -> Iterator[tuple[int, Any]]:
    worksheet.reset_dimensions()  # some programs record a wrong size, which would cut the table short
    return enumerate(worksheet.iter_rows(), start=1)


def _merged_downwards(worksheet: Any, label: str) -> dict[int, list[tuple[int, int]]]:
    """Return, by row, the position and top row of each cell that shows the value of one above it."""
    from openpyxl.utils import range_boundaries

    with worksheet._get_source() as source:  # openpyxl's streaming reader does not report merged cells
        ranges = _MERGED.findall(source.read())
    merged: dict[int, list[tuple[int, int]]] = {}
    size = 0
    for reference in ranges:
        left, top, _, bottom = (bound or 0 for bound in range_boundaries(reference.decode()))
        below = range(top + 1, min(bottom, _LAST_ROW) + 1)
        if (size := size + len(below)) > limits.ROWS:  # a few bytes can merge a million cells
            raise InputError(f"{label}: more cells are merged downwards than the limit of {limits.ROWS:,}.")
        for number in below:
            merged.setdefault(number, []).append((left - 1, top))
    return merged


def _result(cell: Any, result: Any) -> Cell:
    # A formula that gave empty text is saved with the type "str"; one never computed has no type.
    if cell.data_type == "f" and result.value is None and result.data_type != "str":
        return Unusable("the formula has no saved result. Open the workbook in a spreadsheet and save it.")
    return _value(result)


def _value(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Unusable(f"the cell holds the error {value}.")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unusable(
            f"the cell holds a date or time ({str(value).removesuffix(' 00:00:00')}). Spreadsheets turn "
            "entries like 1-2 into dates: format the cell as text or as a number, and type it again."
        )
    if isinstance(value, int | float):
        return as_shown(value, cell.number_format or "")
    return trim(str(value))
