"""Typed access to one component's attributes, which remembers those that were never asked for."""

import math
import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats
from ...errors import InputError, shown, suggestion
from ...files import limits
from ...files.headers import fold
from ..imported import Notes, huge_as_infinite
from .stored import Stored

_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}

# Results, labels, what only a non-linear power flow uses, and what import_from_pypower_ppc leaves behind.
_WITHOUT_EFFECT = frozenset(
    """p q p0 p1 q0 q1 status start_up shut_down marginal_price v_ang v_mag_pu x_pu r_pu
    g_pu b_pu x_pu_eff r_pu_eff sub_network generator v_nom control type carrier unit location
    q_set v_mag_pu_set v_mag_pu_min v_mag_pu_max v_ang_min r g b length terrain_factor num_parallel tap_side
    tap_position weight efficiency build_year lifetime up_time_before down_time_before capital_cost
    overnight_cost discount_rate fom_cost p_nom_min p_nom_max p_nom_mod s_nom_min s_nom_max s_nom_mod
    maintenance_pu maintenance_events Pd Qd Gs Bs area zone v_ang_set q_max q_min v_set_pu mva_base rateB rateC
    original_index""".split()  # noqa: SIM905
)
_UNSET = ("", "nan", "false", "inf", "-inf")
_BINDS_AT_ZERO = re.compile("ramp_limit|e_sum|_set$")


class Component:
    def __init__(self, stored: Stored, kind: str, snapshots: Sequence[str] = (), notes: Notes | None = None) -> None:
        self.kind = kind
        self._source = stored.source
        self._is_before_1_0 = stored.version.startswith("0.")
        self._static = stored.static.get(kind, pd.DataFrame())
        self._series = stored.series.get(kind, {})
        self._curves = stored.curves.get(kind, {})
        self._snapshots = list(snapshots)
        self._notes = notes or Notes()
        self._asked: set[str] = set()
        self._asked_series: set[str] = set()
        self._asked_curves: set[str] = set()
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
        return [default if cell != cell else str(cell).strip() or default for cell in self._static[attribute]]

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
        return np.array([_FLAGS[cell.lower()] for cell in cells], dtype=bool)

    def number(self, attribute: str, default: float, *, infinite: bool = False) -> Floats:
        """Return [asset]. Infinity is allowed where it is the default, or if asked for."""
        self._asked.add(attribute)
        if attribute not in self._static:
            return np.full(len(self), default, dtype=float)
        cells = self._static[attribute].to_numpy()[np.newaxis]
        values = self._numbers(cells, range(len(self)), attribute, infinite or math.isinf(default))[0]
        return np.where(np.isnan(values), default, values)

    def series(self, attribute: str, default: float) -> Floats:
        """Return [snapshot, asset], with the static value where there is no series."""
        static = self.number(attribute, default)
        self._asked_series.add(attribute)
        if (self.kind, attribute) == ("generators", "p_set") and self._is_before_1_0:
            text = "Left out static p_set of generators, which served only the power flow before PyPSA 1.0"
            self._notes.add_if_any(text, self.named(np.nan_to_num(static) != 0))
            static = np.full(len(self), default)
        values = np.broadcast_to(static, (len(self._snapshots), len(self)))
        if attribute not in self._series:
            return values
        frame = self._in_snapshot_order(self._series[attribute], attribute).rename(columns=str.strip)
        known = frame.columns.isin(self.names)
        text = f"Left out series of {attribute} for {self.kind} that do not exist"
        self._notes.add_if_any(text, frame.columns[~known])
        assets = [self._position[name] for name in frame.columns[known]]
        given = self._numbers(frame.loc[:, known].to_numpy(), assets, attribute, infinite=False)
        if not math.isnan(default):
            text = f"Gaps in the series of {attribute} were filled with the static value"
            self._notes.add_if_any(text, np.compress(np.isnan(given).any(axis=0), frame.columns[known]))
        values = values.copy()
        values[:, assets] = np.where(np.isnan(given), static[assets], given)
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

    def note_unread(self, used: Flags) -> None:
        """Name every attribute that is set on a `used` asset and was not read."""
        names = set(self.named(used))
        spellings = {fold(attribute): attribute for attribute in (*_WITHOUT_EFFECT, *self._asked)}

        def note(attribute: str, assets: Collection[str]) -> None:
            meant = spellings.get(fold(attribute), attribute)
            why = "which is not modelled" if meant == attribute else f"since PyPSA spells it {meant}"
            text = f"Left out {attribute} of {self.kind}, {why}"
            self._notes.add_if_any(text, (name for name in assets if name in names))

        def matters(attribute: str, asked: set[str]) -> bool:
            is_result = attribute.startswith("mu_") or attribute.endswith("_opt")
            return not (attribute in asked or attribute in _WITHOUT_EFFECT or is_result)

        for attribute in [name for name in self._static.columns if matters(name, self._asked)]:
            unset = _UNSET if _BINDS_AT_ZERO.search(attribute) else (*_UNSET, "0", "0.0")
            is_set = np.array([cell.lower() not in unset for cell in self.text(attribute)], dtype=bool)
            note(attribute, self.named(is_set))
        for attribute, frame in self._series.items():
            if matters(attribute, self._asked_series):
                note(f"the series of {attribute}", list(frame.columns))
        for attribute, frame in self._curves.items():
            if attribute not in self._asked_curves:
                note(f"the piecewise {attribute}", list(frame.columns.get_level_values(0)))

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
            return frame.iloc[[row[label] for label in self._snapshots]]
        if not row.keys() <= set(self._snapshots) and len(row) == len(frame):
            text = "Series whose rows are not labelled as the snapshots are were read in the order given"
            self._notes.add(text, f"{self.kind}-{attribute}")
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
        return values


def _is_number(cell: object) -> bool:
    try:
        float(str(cell) or "nan")
    except ValueError:
        return False
    return True
