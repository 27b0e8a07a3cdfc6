"""A network's tables as they are stored, from a folder of CSV files or a netCDF file."""

import re
from dataclasses import dataclass, field
from importlib.util import find_spec
from io import StringIO
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import InputError
from ...files.decoding import read_text
from ...files.limits import MEGABYTE
from ..imported import FILE_BYTES, Notes
from .attributes import WITHOUT_EFFECT

_READ = tuple(kind for kind in WITHOUT_EFFECT if kind != "snapshots")
COMPONENTS = (*_READ, "processes", "shunt_impedances", "investment_periods")
_NOT_DATA = ("shapes", "sub_networks")
_OTHER_FILES = ("meta.json", "crs.json")
_NETWORK_BYTES = 3 * FILE_BYTES
_TIME_COLUMNS = ("period", "timestep", "snapshot")


@dataclass
class Stored:
    source: str
    name: str = ""
    version: str = ""  # of the PyPSA that wrote it
    snapshots: pd.DataFrame | None = None
    # By component. Static tables have a row for each asset; the others go on by attribute.
    static: dict[str, pd.DataFrame] = field(default_factory=dict)
    series: dict[str, dict[str, pd.DataFrame]] = field(default_factory=dict)  # [snapshot, asset]
    curves: dict[str, dict[str, pd.DataFrame]] = field(default_factory=dict)  # [point, (asset, axis)]


def read_folder(folder: Path, notes: Notes) -> Stored:
    paths: dict[str, Path] = {}
    for path in sorted(folder.glob("[!.]*.[cC][sS][vV]")):
        if (other := paths.setdefault(path.stem.lower(), path)) != path:
            raise InputError(f"{folder}: {other.name} and {path.name} are the same table. Remove one.")
    if "buses" not in paths:
        raise InputError(f"{folder} has no buses.csv, so it is not a PyPSA network.")
    unknown = [path for path in sorted(folder.glob("[!.]*")) if path.suffix.lower() != ".csv"]
    paths = {stem: path for stem, path in paths.items() if _is_needed(*stem.partition("-")[::2])}
    _check_size(sum(path.stat().st_size for path in paths.values()), str(folder))
    stored = Stored(str(folder))
    for stem, path in paths.items():
        component, _, attribute = stem.partition("-")
        if stem == "network":
            table = read_table(path)
            stored.name, stored.version = (next(iter(table.get(key, [])), "") for key in ("name", "pypsa_version"))
        elif stem == "snapshots":
            stored.snapshots = read_table(path).rename(columns=str.lower)
        elif component not in COMPONENTS:
            unknown.append(path)
        elif not attribute:
            table = read_table(path)
            is_reordered = "name" in table.columns[1:] and table.columns[0] != ""
            stored.static[component] = table.set_index("name") if is_reordered else _indexed(table)
        elif attribute.endswith("-pw"):
            table = _indexed(read_table(path))  # below the names come the axes, then a row that titles the index
            axes = table.iloc[0] if len(table) else table.columns
            table.columns = pd.MultiIndex.from_arrays([table.columns, axes])
            stored.curves.setdefault(component, {})[attribute.removesuffix("-pw")] = table.iloc[1:]
        else:
            table = _indexed(read_table(path))
            stored.series.setdefault(component, {})[attribute] = table.drop(columns="timestep", errors="ignore")
    text = "Left out unknown files, which may hold equipment, limits or costs"
    notes.add_fields(text, (path.name for path in unknown if path.name not in _OTHER_FILES))
    return stored


def _is_needed(component: str, attribute: str) -> bool:
    """Results and the series of what is not modelled can be most of a network, and are never loaded."""
    if attribute and component in COMPONENTS:
        return component in _READ and attribute not in WITHOUT_EFFECT[component]
    return component not in _NOT_DATA


def _check_size(size: int, source: str) -> None:
    if size > _NETWORK_BYTES:
        raise InputError(
            f"{source}: the tables together pass the limit of {_NETWORK_BYTES // MEGABYTE} MB. "
            "Export fewer snapshots, with larger weights."
        )


def read_table(path: Path) -> pd.DataFrame:
    """Return every cell as text, so that names such as 01 and NA stay as they are."""
    text = read_text(path, FILE_BYTES)
    header = text.lstrip().partition("\n")[0]
    if "," not in header and re.search("[;\t]", header):
        raise InputError(f"{path}: PyPSA's tables are separated by commas, and this one is not.")
    try:
        cells = pd.read_csv(StringIO(text), header=None, dtype=object, na_filter=False, skipinitialspace=True)
    except pd.errors.EmptyDataError:
        raise InputError(f"{path}: the file is empty.") from None
    except pd.errors.ParserError as error:
        raise InputError(f"{path}: {str(error).rpartition('C error: ')[2].strip()}.") from None
    cells = cells.loc[:, (cells != "").any() | (cells.columns == 0)]  # spreadsheets add empty columns
    if (cells.iloc[0] == "").sum() > 1:
        raise InputError(f"{path}: the first row must name the columns, with no title above it.")
    table = cells.iloc[1:].set_axis([name.strip() for name in cells.iloc[0]], axis="columns")
    repeated = table.columns[table.columns.duplicated()]
    if len(repeated) and not path.stem.lower().endswith("-pw"):
        raise InputError(f"{path}: the column {repeated[0]!r} appears twice.")
    return table.loc[(table != "").any(axis="columns")]


def _indexed(table: pd.DataFrame) -> pd.DataFrame:
    return table.iloc[:, 1:].set_axis(pd.Index(table.iloc[:, 0]), axis="index")


def read_netcdf(path: Path, notes: Notes) -> Stored:
    if not (find_spec("xarray") and find_spec("netCDF4")):
        raise InputError(
            f"Reading {path} needs xarray and netCDF4. In a clone, run: pip install '.[netcdf]'. "
            "A folder from PyPSA's export_to_csv_folder needs neither."
        )
    import xarray

    try:
        with xarray.open_dataset(path.resolve(), engine="netcdf4") as dataset:
            return _from_dataset(dataset, str(path), notes)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError, KeyError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read as a PyPSA network in netCDF ({cause}).") from None


def _from_dataset(dataset: Any, source: str, notes: Notes) -> Stored:
    if any(str(name).startswith("scenario") for name in dataset.dims):
        raise InputError(f"{source} is a stochastic network. Export one of its scenarios, with get_scenario.")
    if "buses_i" not in dataset.coords:
        raise InputError(f"{source} has no buses, so it is not a PyPSA network.")
    unread = {str(name): variable for name, variable in dataset.data_vars.items()}
    for name, component in product(list(unread), (*COMPONENTS, *_NOT_DATA)):
        attribute = name.removeprefix(f"{component}_t_") if name.startswith(f"{component}_t_") else ""
        if name.startswith(f"{component}_") and not _is_needed(component, attribute):
            del unread[name]
    _check_size(sum(variable.nbytes for variable in unread.values()), source)

    def table(prefix: str, axis: str) -> pd.DataFrame:
        own = [name for name, variable in unread.items() if variable.dims == (axis,)]
        columns = {name.removeprefix(f"{prefix}_"): unread.pop(name).values for name in own}
        return pd.DataFrame(columns, index=dataset.get_index(axis))

    name, version = (str(dataset.attrs.get(f"network_{key}", "")) for key in ("name", "pypsa_version"))
    stored = Stored(source, name, version)
    if "snapshots" in dataset.dims:
        stored.snapshots = table("snapshots", "snapshots")
        if not stored.snapshots.columns.isin(_TIME_COLUMNS).any():
            stored.snapshots = stored.snapshots.rename_axis("snapshot").reset_index()
    if "investment_periods" in dataset.dims:
        stored.static["investment_periods"] = table("investment_periods", "investment_periods")
    for component in COMPONENTS:
        if f"{component}_i" in dataset.dims:
            stored.static[component] = table(component, f"{component}_i")
        for name in list(unread):
            if name.startswith(prefix := f"{component}_t_"):
                frame = unread.pop(name).transpose("snapshots", ...).to_pandas()
                stored.series.setdefault(component, {})[name.removeprefix(prefix)] = frame.rename(columns=str)
            elif name.startswith(prefix := f"{component}_pw_"):
                frame = unread.pop(name).stack(columns=[f"{name}_i", f"{name}_attr_i"]).to_pandas()
                stored.curves.setdefault(component, {})[name.removeprefix(prefix)] = frame
    notes.add_fields("Left out unknown variables, which may hold equipment, limits or costs", unread)
    return stored
