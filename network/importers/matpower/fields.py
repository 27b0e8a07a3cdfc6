"""The fields of a MATPOWER case, from a `.m` or a `.mat` file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Flags, Floats
from ...errors import InputError, shown
from ...files import limits
from ...files.decoding import read_text
from ..imported import FILE_BYTES, Notes, huge_as_infinite
from ..matlab import MAX_ELEMENTS, Script, read_script
from .columns import BRANCH, BUS, GEN, INDEX_FUNCTIONS
from .mat_files import read_variables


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
        if len(values) > limits.ROWS or values.size > MAX_ELEMENTS:
            limit = f"{limits.ROWS:,} rows or {MAX_ELEMENTS:,} numbers"
            raise InputError(f"{self.source}: mpc.{name} has more than the limit of {limit}.")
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
        if self.version:
            return self.version == "1"
        # Without a word on it, only version 1 has results after the branches and a short matrix of units.
        return self.width("gen") < GEN["APF"] and self.width("branch") > BRANCH["ANGMAX"] + 1

    @property
    def version(self) -> str:
        stated = self.values.get("version", "")
        first = np.ravel(stated)[:1].tolist() if isinstance(stated, str | np.ndarray) else ["?"]
        return "".join(map(str, first)).strip().removesuffix(".0")

    def width(self, name: str) -> int:
        return self.table(name, {}).values.shape[1]


def read_fields(path: Path, notes: Notes) -> Fields:
    if path.suffix.lower() == ".mat":
        variables = read_variables(path)
        fields = Fields(path.name, _case_among(variables, tuple(variables), path.name, notes))
    else:
        script = _script(path)
        notes.add_if_any("Applied the statements that change the data, at line", map(str, script.edits))
        values = _case_among(script.variables, script.outputs, path.name, notes, script.outputs[:1])
        fields = Fields(path.name, values, script.column_names)
    if fields.version not in ("", "1", "2"):
        notes.may_differ(f"The file states the unknown version {shown(fields.version)}, and was read as version 2")
    for name, columns in (("bus", BUS), ("gen", GEN), ("branch", BRANCH)):
        _check_columns(fields, name, columns, notes)
    return fields


def _script(path: Path) -> Script:
    text = read_text(path, FILE_BYTES, only_ascii_matters=True)
    try:
        return read_script(text, path.name, INDEX_FUNCTIONS)
    except InputError as error:
        if re.search(r"\bbus\s*=", text):
            raise
        raise InputError(f"{error} The file has no mpc.bus of its own, so it is not a whole MATPOWER case.") from None


def _case_among(
    variables: dict[str, Any], outputs: tuple[str, ...], source: str, notes: Notes, preferred: tuple[str, ...] = ()
) -> dict[str, Any]:
    """`outputs` are the variables that the file hands over, as opposed to those that it only computes with."""
    cases = [name for name, value in variables.items() if isinstance(value, dict) and "bus" in value]
    cases = [name for name in preferred or ("mpc",) if name in cases] or cases
    if len(cases) > 1:
        raise InputError(f"{source} holds several cases ({', '.join(cases)}). Keep one, or call it mpc.")
    if cases:
        others = (name for name in outputs if name != cases[0] and name in variables)
        notes.add_fields(f"Left out unknown variables beside {cases[0]}", others)
        return variables[cases[0]]
    if "bus" in variables:  # version 1 returns the matrices one by one
        return {"version": "1"} | {name: variables[name] for name in outputs or variables if name in variables}
    raise InputError(f"{source} is not a MATPOWER case: it does not define mpc.bus.")


def _check_columns(fields: Fields, name: str, columns: Mapping[str, int], notes: Notes) -> None:
    """MATPOWER's own matrices are read by position, so a file that names their columns must agree."""
    for number, title in enumerate(fields.column_names.get(name, ()), 1):
        if (usual := columns.get(title.upper(), number)) != number:
            raise InputError(
                f"{fields.source}: %column_names% makes {title} column {number} of mpc.{name}, "
                f"but in a MATPOWER case it is column {usual}."
            )
    known = max(columns.values())
    if fields.width(name) > known:
        notes.may_differ(f"Left out the unknown columns of mpc.{name} after column {known}")
