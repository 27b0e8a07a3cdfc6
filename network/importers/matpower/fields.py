"""The fields of a MATPOWER case, from a `.m` or a `.mat` file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from ...arrays import Flags, Floats
from ...errors import InputError
from ...files.decoding import read_bytes, read_text
from ..imported import FILE_BYTES, Notes, huge_as_infinite
from ..matlab import read_script
from .columns import INDEX_FUNCTIONS


@dataclass(frozen=True)
class Table:
    """One matrix. Its errors name the file, the row and the column."""

    place: str
    values: Floats
    columns: Mapping[str, int]

    def __len__(self) -> int:
        return len(self.values)

    def column(
        self, name: str, *, used: Flags | None = None, default: float | None = None, infinite: bool = False
    ) -> Floats:
        """Return a column, which must hold numbers in the `used` rows."""
        number = self.columns.get(name)
        if number is None or number > self.values.shape[1]:
            if default is None and len(self):
                which = name if number is None else f"{number} ({name})"
                raise InputError(f"{self.place} has {self.values.shape[1]} columns and lacks column {which}.")
            return np.full(len(self), default or 0.0)
        values = huge_as_infinite(self.values[:, number - 1])
        wrong = np.isnan(values) if infinite else ~np.isfinite(values)
        self.refuse(wrong if used is None else wrong & used, name, "{} is not a usable number")
        return values

    def refuse(self, wrong: Flags, name: str, cause: str) -> None:
        """Raise for the first `wrong` row, if there is one. Its value fills the braces in `cause`."""
        if wrong.any():
            row = int(wrong.argmax())
            raise self.error(row, name, cause.format(f"{self.values[row, self.columns[name] - 1]:.12g}"))

    def error(self, row: int, name: str, cause: str) -> InputError:
        return InputError(f"{self.place}, row {row + 1}, column {self.columns[name]} ({name}): {cause}.")


@dataclass(frozen=True)
class Fields:
    source: str
    values: dict[str, Any]
    column_names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def table(self, name: str, columns: Mapping[str, int], *, required: bool = False) -> Table:
        if required and name not in self.values:
            raise InputError(f"{self.source}: mpc.{name} is missing; a MATPOWER case needs it.")
        values = self.values.get(name, np.zeros((0, 0)))
        if not isinstance(values, np.ndarray) or values.dtype.kind not in "biuf" or values.ndim != 2:
            raise InputError(f"{self.source}: mpc.{name} is not a matrix of real numbers.")
        return Table(f"{self.source}, mpc.{name}", values.astype(float) if values.size else np.zeros((0, 0)), columns)

    @property
    def base_mva(self) -> float:
        values = self.table("baseMVA", {}, required=True).values
        if values.size != 1 or not 0 < values.item() < np.inf:
            raise InputError(f"{self.source}: mpc.baseMVA must be one positive number.")
        return values.item()

    @property
    def is_version_1(self) -> bool:
        """Version 1 has no angle limits, and keeps results in the columns where version 2 has them."""
        version = self.values.get("version")
        return isinstance(version, str | np.ndarray) and np.ravel(version).tolist() in (["1"], [1])


def read_fields(path: Path, notes: Notes) -> Fields:
    if path.suffix.lower() == ".mat":
        return Fields(path.name, _case_among(_mat_variables(path), (), path.name))
    text = read_text(path, FILE_BYTES, only_ascii_matters=True)
    try:
        script = read_script(text, path.name, INDEX_FUNCTIONS)
    except InputError as error:
        if re.search(r"\bbus\s*=", text):
            raise
        raise InputError(f"{error} The file has no mpc.bus of its own, so it is not a whole MATPOWER case.") from None
    notes.add_if_any("Applied the statements that change the data, at line", map(str, script.edits))
    return Fields(path.name, _case_among(script.variables, script.outputs, path.name), script.column_names)


def _case_among(variables: dict[str, Any], outputs: tuple[str, ...], source: str) -> dict[str, Any]:
    cases = [name for name, value in variables.items() if isinstance(value, dict) and "bus" in value]
    for name in outputs[:1] or ("mpc",):
        if name in cases:
            return variables[name]
    if len(cases) > 1:
        raise InputError(f"{source} holds several cases ({', '.join(cases)}). Keep one, or call it mpc.")
    if cases:
        return variables[cases[0]]
    if "bus" in variables:  # version 1 returns the matrices one by one
        return {"version": "1"} | {name: variables[name] for name in outputs or variables if name in variables}
    raise InputError(f"{source} is not a MATPOWER case: it does not define mpc.bus.")


def _mat_variables(path: Path) -> dict[str, Any]:
    content = BytesIO(read_bytes(path, FILE_BYTES))
    try:
        variables = loadmat(content)
    except NotImplementedError:
        raise InputError(f"{path.name} is in MATLAB's v7.3 format. Save it again with -v7.") from None
    except Exception as error:  # SciPy has no error class of its own for a damaged file
        raise InputError(f"{path.name} cannot be read as a MATLAB file ({error}). Save it with -v7.") from None
    return {name: _unwrapped(value) for name, value in variables.items() if not name.startswith("__")}


def _unwrapped(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        return {name: value[name].item() for name in value.dtype.names}
    return value
