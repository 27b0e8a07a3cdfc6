"""The sums in MW that a reduction tries to keep: loads, net loads, and what each technology can give."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ..arrays import Floats
from ..assets import Asset, entry_years, in_service
from ..case import Case
from .series import LOAD, Stage

NET_LOAD, NET_OF_CANDIDATES, ALL_LOAD = "net load", "net load with the candidates", "load"


class Role(Enum):
    MAIN = auto()  # its peak is kept if at all possible
    FURTHER = auto()  # its peak is kept if there are periods to spare
    SHAPE = auto()  # it only tells hours apart


@dataclass(frozen=True, eq=False)
class Curve:
    """Net load is the load less all that the units with a profile or an availability can give."""

    name: str
    role: Role
    weights: Floats  # [series] MW
    fixed_mw: float = 0.0

    def of(self, stage: Stage) -> Floats:
        """Return [row] MW."""
        return stage.products @ self.weights + self.fixed_mw


def curves_of(case: Case, stage: Stage) -> list[Curve]:
    """Return the stage's curves, those whose peaks matter most first."""
    years, year, nothing = case.years, stage.timeline.year, np.zeros(len(stage.column))
    load, existing, offered, by_technology, others = (defaultdict(nothing.copy) for _ in range(5))
    zone_of, fixed_mw = {bus.name: bus.zone for bus in case.buses}, defaultdict(float)
    for bus in case.buses:
        fixed_mw[bus.zone] += bus.fixed_load_mw
        if ("loads", bus.name) in stage.column:
            load[bus.zone][stage.column["loads", bus.name]] += 1.0
        else:
            load[bus.zone][stage.column.get(("profiles", bus.profile), stage.column[LOAD])] += bus.load_share
    for row in (row for table in case.asset_tables for row in getattr(case, table) if _may_stand(row, years, year)):
        zone, mw = zone_of[row.buses[0]], row.count * (row.capacity_mw or 0.0)
        at = stage.column.get(("availability", row.name), stage.column.get(("profiles", row.profile)))
        if at is not None and row.kind == "unit":
            (offered if row.is_candidate else existing)[zone][at] += mw
            others[f"{row.technology} in {zone}", row.is_candidate][at] += mw
            by_technology[row.technology][at] += mw * row.is_candidate
        elif at is not None:
            others[f"{row.kind} in {zone}", row.is_candidate][at] += row.count * getattr(
                row, "inflow_mw", mw / row.count
            )
        if (at := stage.column.get(("profiles", row.cost_profile))) is not None:
            # A cost that doubles counts as much as the loss of the asset.
            others["costs", row.is_candidate][at] += mw / max(np.abs(stage.values[:, at]).mean(), 1e-12)

    all_load, all_existing, all_offered = (sum(part.values(), nothing) for part in (load, existing, offered))
    net, fixed = all_load - all_existing, sum(fixed_mw.values())
    curves = [Curve(NET_LOAD, Role.MAIN, net, fixed)]
    if all_offered.any():
        curves.append(Curve(NET_OF_CANDIDATES, Role.MAIN, net - all_offered, fixed))
    curves.append(Curve(ALL_LOAD, Role.MAIN, all_load, fixed))
    growths = [s.load_factor * (1 + s.extra_growth) ** (year - years[0]) for s in case.scenarios]
    if (most := max(growths, default=1.0)) != 1:
        curves.append(Curve("net load in the highest future", Role.MAIN, most * all_load - all_existing, fixed))

    for zone in load if len(load) > 1 else ():
        own, name = load[zone] - existing[zone], f"of zone {zone!r}"
        curves.append(Curve(f"net load {name}", Role.FURTHER, own, fixed_mw[zone]))
        if offered[zone].any():
            curves.append(
                Curve(f"net load {name} with its candidates", Role.FURTHER, own - offered[zone], fixed_mw[zone])
            )
    for technology, weights in by_technology.items():
        if weights.any() and not np.allclose(weights, all_offered):
            curves.append(
                Curve(f"net load with only the {technology!r} candidates", Role.FURTHER, net - weights, fixed)
            )

    # Far more may be on offer than is ever built, and it must not drown out the load.
    peak_mw, offered_mw = (np.abs(stage.products @ weights).max() for weights in (all_load, all_offered))
    likely = min(1.0, peak_mw / offered_mw) if offered_mw else 1.0
    shapes = [net, net - likely * all_offered, *load.values()]
    shapes += [weights * (likely if is_candidate else 1.0) for (_, is_candidate), weights in others.items()]
    return curves + [Curve("", Role.SHAPE, weights) for weights in shapes]


def _may_stand(row: Asset, years: tuple[int, ...], year: int) -> bool:
    if not row.is_candidate:
        return in_service(row, {}, year)
    entries = entry_years(row, years)
    return any(in_service(row, {row.name: first}, year) for first in years if first in entries)


@dataclass(frozen=True, eq=False)
class Targets:
    """The curves of stages that are to share one choice of periods, as [row, curve] MW."""

    main: Floats
    further: Floats
    shapes: Floats

    @classmethod
    def of(cls, stages: Sequence[Stage], curves: Sequence[Sequence[Curve]]) -> "Targets":
        def stacked(role: Role, among: Sequence[int]) -> Floats:
            columns = [curve.of(stages[at]) for at in among for curve in curves[at] if curve.role is role]
            return np.reshape(columns, (len(columns), len(stages[0].values))).T

        every = range(len(stages))
        ends = sorted({every[0], every[-1]})  # the stages between have shapes between
        return cls(stacked(Role.MAIN, every), stacked(Role.FURTHER, every), stacked(Role.SHAPE, ends))


def peak_rows(targets: Targets, fits: Callable[[list[int], Role], bool], around: Callable[[int], slice]) -> list[int]:
    """Return the rows to keep for their peaks, while `fits` allows them. Each brings with it the rows `around` it.

    The main peaks are taken in their order, and then whichever further one is missed by most.
    """
    rows: list[int] = []
    mw = np.hstack([targets.main, targets.further])
    top, main = mw.max(axis=0), targets.main.shape[1]
    kept = mw.min(axis=0)
    while (missed := np.flatnonzero(top - kept > 1e-9 * np.abs(top))).size:
        curve = missed[0] if missed[0] < main else np.argmax(top - kept)
        row = int(mw[:, curve].argmax())
        if not fits([*rows, row], Role.MAIN if curve < main else Role.FURTHER):
            break
        rows.append(row)
        kept = np.maximum(kept, mw[around(row)].max(axis=0))
    return rows
