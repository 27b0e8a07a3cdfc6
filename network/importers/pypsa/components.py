"""Typed access to one component's attributes, which remembers those that were never asked for."""

import math
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats
from ...errors import InputError, shown, suggestion
from ...files import limits
from ...files.headers import fold
from ..imported import Notes, huge_as_infinite
from .attributes import LIMITS, NEED_A_VALUE, WITHOUT_EFFECT
from .stored import Stored
from .versions import ignored_text, is_ignored

_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


class Component:
    def __init__(self, stored: Stored, kind: str, snapshots: Sequence[str] = (), notes: Notes | None = None) -> None:
        self.kind = kind
        self._stored, self._source = stored, stored.source
        self._static = stored.static.get(kind, pd.DataFrame())
        self._series = stored.series.get(kind, {})
        self._curves = stored.curves.get(kind, {})
        self._snapshots = list(snapshots)
        self._notes = notes or Notes()
        self._asked: set[str] = set()
        self._asked_series: set[str] = set()
        self._asked_curves: set[str] = set()
        self._texts: dict[str, list[str]] = {}
        self._defaulted: dict[str, Flags] = {}
        self.names = [str(name).strip() for name in self._static.index]
        self._position = {name: index for index, name in enumerate(self.names)}
        for index, name in enumerate(self.names):
            if not name:
                raise InputError(f"{self._source}, {kind}: entry {index + 1} has no name.")
            if self._position[name] != index:
                raise InputError(f"{self._source}, {kind}: the name {shown(name)} appears twice.")

    def __len__(self) -> int:
        return len(self.names)

    def error(self, index: int, attribute: str, cause: str) -> InputError:
        return InputError(f"{self._source}, {self.kind}, {shown(self.names[index])}, {attribute}: {cause}")

    def refuse(self, wrong: Flags, attribute: str, cause: str) -> None:
        if wrong.any():
            raise self.error(int(wrong.argmax()), attribute, cause)

    def named(self, chosen: Flags) -> list[str]:
        return [self.names[index] for index in np.flatnonzero(chosen)]

    def text(self, attribute: str, default: str = "") -> list[str]:
        self._asked.add(attribute)
        if attribute not in self._static:
            return [default] * len(self)
        if attribute not in self._texts:
            self._texts[attribute] = ["" if cell != cell else str(cell).strip() for cell in self._static[attribute]]
        return [cell or default for cell in self._texts[attribute]] if default else self._texts[attribute]

    def buses(self, attribute: str, known: Collection[str]) -> list[str]:
        names = self.text(attribute)
        for index, name in enumerate(names):
            if name not in known:
                cause = f"unknown bus {shown(name)}.{suggestion(name, known)}" if name else "a bus is needed."
                raise self.error(index, attribute, cause)
        return names

    def flag(self, attribute: str, default: bool) -> Flags:
        cells = self.text(attribute, str(default))
        for index, cell in enumerate(cells):
            if cell.lower() not in _FLAGS:
                raise self.error(index, attribute, f"{shown(cell)} is neither True nor False.")
        values = np.array([_FLAGS[cell.lower()] for cell in cells], dtype=bool)
        return self.as_written(attribute, values, default).astype(bool)

    def number(self, attribute: str, default: float, *, infinite: bool = False) -> Floats:
        """Return [asset]. Infinity is allowed where it is the default, or if asked for."""
        self._asked.add(attribute)
        if attribute not in self._static:
            return np.full(len(self), default, dtype=float)
        cells = self._static[attribute].to_numpy()[np.newaxis]
        values = self._numbers(cells, range(len(self)), attribute, infinite or math.isinf(default))[0]
        if attribute in NEED_A_VALUE.get(self.kind, ()):
            self._defaulted[attribute] = np.isnan(values)
        return self.as_written(attribute, np.where(np.isnan(values), default, values), default)

    def stated(self, attribute: str, default: float) -> Floats:
        """As `number`, for a column that may be absent but has no blanks."""
        if attribute not in self._static:
            return self.number(attribute, default)
        values = self.number(attribute, math.nan)
        self.refuse(np.isnan(values), attribute, "a number is needed.")
        return values

    def as_written(self, attribute: str, values: np.ndarray, default: float) -> np.ndarray:
        """Return [asset], or the default if the PyPSA that wrote the network took no notice of the attribute."""
        if not is_ignored(self._stored, self.kind, attribute):
            return values
        is_set = (values != default) & (np.nan_to_num(values) != 0 if math.isnan(default) else True)
        self._notes.may_differ(ignored_text(self._stored, self.kind, attribute), self.named(is_set))
        return np.full(len(self), default)

    def series(self, attribute: str, default: float) -> Floats:
        """Return [snapshot, asset]: the static value where there is no series, and NaN in a series' gaps."""
        values = np.broadcast_to(self.number(attribute, default), (len(self._snapshots), len(self)))
        self._asked_series.add(attribute)
        if attribute not in self._series:
            return values
        frame = self._in_snapshot_order(self._series[attribute], attribute).rename(columns=str.strip)
        if is_ignored(self._stored, self.kind, attribute, as_series=True):
            self._notes.may_differ(ignored_text(self._stored, self.kind, attribute), frame.columns)
            return values
        known = frame.columns.isin(self.names)
        self._notes.may_differ(
            f"Left out series of {attribute} for {self.kind} that do not exist", frame.columns[~known]
        )
        assets = [self._position[name] for name in frame.columns[known]]
        if attribute in self._defaulted:
            self._defaulted[attribute][assets] = False
        values = values.copy()
        values[:, assets] = self._numbers(frame.loc[:, known].to_numpy(), assets, attribute, infinite=False)
        return values

    def curve(self, attribute: str, index: int, axis: str) -> Floats | None:
        """Return an asset's piecewise attribute as [point, (axis, attribute)], if it has one."""
        self._asked_curves.add(attribute)
        frame, name = self._curves.get(attribute), self.names[index]
        if frame is None or (name, axis) not in frame or (name, attribute) not in frame:
            return None
        cells = frame[[(name, axis), (name, attribute)]].to_numpy()
        points = self._numbers(cells, [index, index], attribute, infinite=False)
        points = points[~np.isnan(points).any(axis=1)]
        if len(points) < 2 or (np.diff(points[:, 0]) <= 0).any():
            raise self.error(index, attribute, f"a curve needs two or more points that rise in {axis}.")
        return points

    def note_unread(self, used: Flags | None = None) -> None:
        """Name every attribute that is set on a `used` asset and was not read, and every blank that was filled."""
        used = np.ones(len(self), dtype=bool) if used is None else used
        for attribute, blank in self._defaulted.items():
            text = f"Blank {attribute} of {self.kind} became PyPSA's default, as when PyPSA reads the file"
            self._notes.may_differ(text, self.named(used & blank))
        harmless, names = WITHOUT_EFFECT.get(self.kind, frozenset()), set(self.named(used))
        spellings = {fold(attribute): attribute for attribute in (*harmless, *self._asked)}

        def note(attribute: str, form: str, assets: Collection[str]) -> None:
            if attribute in harmless or not (assets := [name for name in assets if name in names]):
                return
            limit = next((v for start, v in LIMITS.get(self.kind, {}).items() if attribute.startswith(start)), None)
            meant = spellings.get(fold(attribute), attribute)
            if meant != attribute:
                self._notes.may_differ(f"Left out {attribute} of {self.kind}, since PyPSA spells it {meant}", assets)
            elif limit:
                self._notes.differs(f"Left out {limit} ({attribute} of {self.kind}), which are not modelled", assets)
            else:
                text = f"Left out unknown attributes of {self.kind}, which may hold limits or costs"
                self._notes.add_fields(text, [f"{attribute}{form}"])

        for attribute in [name for name in self._static.columns if name not in self._asked]:
            is_set = [cell.lower().lstrip("-") not in ("", "nan", "inf") for cell in self.text(attribute)]
            note(attribute, "", self.named(np.array(is_set, dtype=bool)))
        for attribute in [name for name in self._series if name not in self._asked_series]:
            note(attribute, " (series)", list(self._series[attribute].columns))
        for attribute in [name for name in self._curves if name not in {*self._asked_curves, "capital_cost"}]:
            note(attribute, " (piecewise)", list(self._curves[attribute].columns.get_level_values(0)))

    def _in_snapshot_order(self, frame: pd.DataFrame, attribute: str) -> pd.DataFrame:
        """Rows are labelled with the snapshots or, by newer versions of PyPSA, merely counted."""
        place = f"{self._source}, {self.kind}-{attribute}"
        if frame.index.name in self._position and frame.index.name not in frame:
            raise InputError(f"{place}: the first column must label the snapshots, but it is {frame.index.name!r}.")
        if len(frame) != len(self._snapshots):
            raise InputError(f"{place}: {len(frame)} rows, but there are {len(self._snapshots)} snapshots.")
        row = {str(label): index for index, label in enumerate(frame.index)}
        if list(row) == [str(index) for index in range(len(frame))]:
            return frame
        if len(row) == len(frame) and row.keys() == set(self._snapshots):
            if list(row) != self._snapshots:
                text = "Series in another order than the snapshots were read by label, where newer PyPSA goes by row"
                self._notes.may_differ(text, [f"{self.kind}-{attribute}"])
            return frame.iloc[[row[label] for label in self._snapshots]]
        if not row.keys() <= set(self._snapshots) and len(row) == len(frame):
            text = "Series whose rows are not labelled as the snapshots are were read in the order given"
            self._notes.may_differ(text, [f"{self.kind}-{attribute}"])
        return frame

    def _numbers(self, cells: np.ndarray, assets: Sequence[int], attribute: str, infinite: bool) -> Floats:
        """Convert [row, column], where each column belongs to one of `assets`. A blank becomes NaN."""
        try:
            values = (np.where(cells == "", "nan", cells) if cells.dtype == object else cells).astype(float)
        except (TypeError, ValueError):
            (_, column), cell = next(item for item in np.ndenumerate(cells) if not _is_number(item[1]))
            raise self.error(assets[column], attribute, f"{shown(cell)} is not a number.") from None
        values = huge_as_infinite(values)
        if not infinite and np.isinf(values).any():
            index = assets[int(np.isinf(values).any(axis=0).argmax())]
            raise self.error(index, attribute, f"must be a finite number within ±{limits.MAGNITUDE:g}.")
        return np.where(np.abs(values) < 1 / limits.MAGNITUDE, 0.0, values)  # dividing by less would overflow


def _is_number(cell: object) -> bool:
    try:
        float(str(cell) or "nan")
    except ValueError:
        return False
    return True
