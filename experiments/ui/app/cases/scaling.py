"""Changing all of a case's loads at once, and the totals that show the effect."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .....network.arrays import Floats
from .....network.case import Case
from .....network.errors import InputError
from .....network.profiles import profile_values


def varying_load(case: Case) -> Floats:
    """Return all the buses' load [period] in MW, without their fixed loads. No [period, bus] array is needed."""
    keys = [(period.year, period.subperiod) for period in case.periods]
    shapes = profile_values(case, (bus.profile for bus in case.buses), keys) | {"": np.ones(len(keys))}
    stated, shares = np.array([period.load_mw for period in case.periods], dtype=float), defaultdict(float)
    for bus in case.buses:
        shares[bus.profile] += bus.load_share
    total = stated * sum(share * shapes[profile] for profile, share in shares.items())
    buses, position = {bus.name: bus for bus in case.buses}, {key: at for at, key in enumerate(keys)}
    for given in case.loads:
        at, bus = position[given.year, given.subperiod], buses[given.bus]
        total[at] += given.load_mw - stated[at] * bus.load_share * shapes[bus.profile][at]
    return total


def yearly_loads(case: Case) -> dict[int, tuple[float, float]]:
    """Return year → its peak in MW and its energy in MWh, fixed loads included."""
    load = varying_load(case) + sum(bus.fixed_load_mw for bus in case.buses)
    years, hours = (np.array([getattr(period, name) for period in case.periods]) for name in ("year", "hours"))
    return {year: (float(load[years == year].max()), float((load * hours)[years == year].sum())) for year in case.years}


def mean_growth(case: Case) -> float | None:
    """Return the yearly growth of the peak from the first year to the last; None where there is no such rate."""
    (first, start), *_, (last, end) = [*_peaks(case).items()] * 2
    return (end / start) ** (1 / (last - first)) - 1 if last > first and min(start, end) > 0 else None


def with_growth(case: Case, rate: float) -> Case:
    """Scale each later year, so that the peak grows at this rate. Each keeps its shape, and fixed loads stay."""
    peaks, first = _peaks(case), case.years[0]
    for year in (year for year, peak in peaks.items() if peak <= 0):
        raise InputError(f"year {year} has no load that could grow. Set the loads of its periods first.")
    return _by_year(case, {year: peaks[first] / peak * (1 + rate) ** (year - first) for year, peak in peaks.items()})


def with_scale(case: Case, factor: float) -> Case:
    """Multiply every bus's load in every period, its fixed load too."""
    buses = tuple(replace(bus, fixed_load_mw=_times(bus.fixed_load_mw, factor)) for bus in case.buses)
    return replace(_by_year(case, dict.fromkeys(case.years, factor)), buses=buses)


def _peaks(case: Case) -> dict[int, float]:
    load, years = varying_load(case), np.array([period.year for period in case.periods])
    return {year: float(load[years == year].max()) for year in case.years}


def _by_year(case: Case, factors: Mapping[int, float]) -> Case:
    periods, loads = (
        tuple(replace(row, load_mw=_times(row.load_mw, factors[row.year])) for row in rows)
        for rows in (case.periods, case.loads)
    )
    return replace(case, periods=periods, loads=loads)


def _times(mw: float, factor: float) -> float:
    """Round the product, so that 10% more than 110 is saved as 121 and not as 121.00000000000001."""
    return mw if factor == 1 else float(f"{mw * factor:.12g}")
