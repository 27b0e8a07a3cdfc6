"""Candidates of real technologies at published costs, for a grid that has profiles."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...network import Case, Generator, Storage
from ...network.case import HOURS_PER_YEAR
from .designs import Designer, round_up, rounded


@dataclass(frozen=True)
class Technology:
    word: str  # in the names of its candidates
    label: str
    capital_per_kw: float  # $, paid once
    fixed_share: float  # of the capital, each year
    lifetime: int
    operating_cost: float = 0.0  # $/MWh
    co2_t_per_mwh: float = 0.0


_GAS_PRICE, _GAS_CO2 = 4.0, 0.053  # $ and t for each MMBtu

# Capital, fixed cost and life: NREL's Annual Technology Baseline for 2030, in 2022 dollars, as compiled in PyPSA's
# technology-data. Running costs are round assumptions: 6.5 and 10 MMBtu/MWh of gas, and 2 and 5 $/MWh besides.
COMBINED_CYCLE = Technology("gas", "Gas CC", 1367, 0.0197, 25, 6.5 * _GAS_PRICE + 2, 6.5 * _GAS_CO2)
TURBINE = Technology("peaker", "Gas CT", 838, 0.0256, 25, 10 * _GAS_PRICE + 5, 10 * _GAS_CO2)
WIND = Technology("wind", "Wind", 1515, 0.0208, 30)
SOLAR = Technology("solar", "Solar", 1285, 0.0151, 40)
BATTERY = Technology("battery", "Battery", 1562, 0.0224, 15)
NUCLEAR = Technology("nuclear", "Nuclear", 8198, 0.0230, 40, 10.0)

_BATTERY_HOURS = 4
_BATTERY_EFFICIENCY = 0.92  # each way
_SPREAD = 0.05  # of a site's costs around the table's, so that no two candidates tie
# What tells an existing plant of a technology, and what tells one that the table's costs are not for.
_PLANTS = {WIND: ("wind", "off"), SOLAR: ("solar|pv", "rtpv|roof|csp|thermal")}


def limits_emissions(case: Case) -> bool:
    return any(row.carbon_cap_t is not None or row.clean_share for row in case.policy)


def plants_of(case: Case, technology: Technology) -> list[Generator]:
    """Return the wind or solar plants whose weather a candidate can share, one for each bus and profile."""
    wanted, unwanted = _PLANTS[technology]
    plants: dict[tuple[str, str], Generator] = {}
    for unit in case.generators:
        label = (unit.technology or f"{unit.name} {unit.profile}").casefold()
        if unit.profile and re.search(wanted, label) and not re.search(unwanted, label):
            plants.setdefault((unit.bus, unit.profile), unit)
    return list(plants.values())


class TechnologyDesigner(Designer):
    """Draws candidates for a case of one year, which is one of the study's `years`."""

    def __init__(self, case: Case, rng: np.random.Generator, years: tuple[int, ...]) -> None:
        super().__init__(case, rng)
        self._years = years
        self._firm = NUCLEAR if limits_emissions(case) else TURBINE  # more gas cannot meet a cap
        self.peakers_are = "nuclear unit" if self._firm is NUCLEAR else self.peakers_are
        share = self._hours / HOURS_PER_YEAR
        self.year_share = 1.0 if abs(share - 1) < 0.01 else share  # a case of one day pays for one day

    def peaker_entry(self, year: int) -> int | None:
        """A peaker that enters in the first stage may not last, so later stages get a generation of their own."""
        entry = self._years[0]
        for stage in self._years:
            if entry + self._firm.lifetime <= stage <= year:
                entry = stage
        return None if entry == self._years[0] else entry

    def peaker(self, bus: str, capacity_mw: float, earliest_year: int | None) -> Generator:
        return self._plant(self._firm, bus, capacity_mw, earliest_year=earliest_year)

    def unit(self, bus: str, capacity_mw: float, bus_price: float) -> Generator:
        return self._plant(COMBINED_CYCLE, bus, capacity_mw)

    def beside(self, plant: Generator, technology: Technology, capacity_mw: float) -> Generator:
        """Return a unit with the plant's bus and weather, which results count under the plant's own label."""
        label = plant.technology or technology.label
        return self._plant(technology, plant.bus, capacity_mw, profile=plant.profile, technology=label)

    def battery(self, bus: str, capacity_mw: float) -> Storage:
        capacity_mw = round_up(capacity_mw)
        return Storage(
            **self._columns(BATTERY, bus, capacity_mw),
            energy_mwh=_BATTERY_HOURS * capacity_mw,
            charge_efficiency=_BATTERY_EFFICIENCY,
            discharge_efficiency=_BATTERY_EFFICIENCY,
        )

    def _plant(self, kind: Technology, bus: str, capacity_mw: float, **more: Any) -> Generator:
        columns = self._columns(kind, bus, round_up(capacity_mw)) | more
        return Generator(**columns, co2_t_per_mwh=rounded(kind.co2_t_per_mwh))

    def _columns(self, kind: Technology, bus: str, capacity_mw: float) -> dict[str, Any]:
        building, running = self._rng.uniform(1 - _SPREAD, 1 + _SPREAD, size=2)
        overnight_cost = 1000 * kind.capital_per_kw * building * self.year_share
        return {
            "name": self._name(kind.word),
            "owner": "GENCO",
            "bus": bus,
            "capacity_mw": capacity_mw,
            "operating_cost": rounded(kind.operating_cost * running),
            "technology": kind.label,
            "overnight_cost": rounded(overnight_cost),
            "fixed_cost": rounded(kind.fixed_share * overnight_cost),
            "lifetime": kind.lifetime,
        }
