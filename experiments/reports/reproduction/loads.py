"""A second reading of the paper's 30-bus loads.

The appendix gives each year's loads as a × L₀ + b, with a and b set by that year's peak and energy and by the base
year's. But the base year has two energies: Table XVIII prints 1,682 GWh, and Table XX's loads add up to 2,135 GWh.
The bundled case takes the first, so its loads keep one shape. This module takes the second.
"""

from dataclasses import replace

from ....network.case import Case
from .printed import XVIII_ENERGY_GWH


def energy_gwh(case: Case, year: int) -> float:
    return sum(period.load_mw * period.hours for period in case.periods if period.year == year) / 1e3


def with_printed_energy(case: Case) -> Case:
    """Keep year 1 and every peak, and lower the other loads until each later year has Table XVIII's energy."""
    periods = [period for period in case.periods if period.year == case.years[0]]
    for year, target_gwh in zip(case.years[1:], XVIII_ENERGY_GWH[1:], strict=True):
        own = [period for period in case.periods if period.year == year]
        peak_mw = max(period.load_mw for period in own)
        flat_gwh = peak_mw * sum(period.hours for period in own) / 1e3
        stretch = (flat_gwh - target_gwh) / (flat_gwh - energy_gwh(case, year))
        periods += [replace(period, load_mw=peak_mw - stretch * (peak_mw - period.load_mw)) for period in own]
    return replace(case, name=f"{case.name}-refitted", periods=tuple(periods))
