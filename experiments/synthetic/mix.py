"""Share a study's candidates out among wind, solar, batteries and gas, each where it would earn most."""

import numpy as np
import pandas as pd

from ...network import Case, Generator, Storage
from ...network.profiles import profile_values
from .siting import draw, units_at_dear_buses
from .technologies import SOLAR, WIND, Technology, TechnologyDesigner, plants_of

_MIX_SHARE, _PLANT_SHARE = 0.5, 0.04  # of the peak load: all of them together, and about the most for one


def technology_mix(
    case: Case, prices: pd.DataFrame, count: int, designer: TechnologyDesigner, rng: np.random.Generator
) -> dict[str, list[Generator] | list[Storage]]:
    """Return `count` candidates by their description. `case` is of one year, and `prices` holds that year's."""
    lmp = prices.pivot_table(values="lmp", index="subperiod", columns="bus").reindex(
        index=[period.subperiod for period in case.periods], columns=[bus.name for bus in case.buses]
    )
    lmp = lmp.fillna(designer.price).clip(upper=10 * designer.price)  # or one hour of shortage would decide
    hours = np.array([period.hours for period in case.periods])
    sizes_mw = iter(designer.peak_mw * min(_MIX_SHARE / max(count, 1), _PLANT_SHARE) * rng.uniform(0.6, 1.4, count))

    def plants(technology: Technology, number: int) -> list[Generator]:
        sites, periods = plants_of(case, technology), [(period.year, period.subperiod) for period in case.periods]
        shapes = profile_values(case, (site.profile for site in sites), periods)
        sites.sort(key=lambda site: -round(hours @ (shapes[site.profile] * lmp[site.bus].to_numpy())))
        return [designer.beside(site, technology, next(sizes_mw)) for site in draw(sites, number, rng)]

    def batteries(number: int) -> list[Storage]:
        by_block = lmp.groupby(np.array([period.block for period in case.periods]))
        swing = (by_block.transform("max") - by_block.transform("min")).mul(hours, axis=0).sum()
        sites = sorted(case.buses, key=lambda bus: (-round(swing[bus.name]), -bus.load_share))
        return [designer.battery(bus.name, next(sizes_mw)) for bus in draw(sites, number, rng)]

    blocks = [period.block for period in case.periods if period.block]
    kinds = [
        ("wind farms with the profiles of those beside them", plants_of(case, WIND), lambda n: plants(WIND, n)),
        ("solar farms with the profiles of those beside them", plants_of(case, SOLAR), lambda n: plants(SOLAR, n)),
        ("four-hour batteries where prices swing most", len(set(blocks)) < len(blocks), batteries),
        ("gas combined cycles at dear buses", True, lambda n: units_at_dear_buses(case, prices, n, designer, rng)),
    ]
    possible = [(text, make) for text, is_possible, make in kinds if is_possible]
    return {text: make(len(range(turn, count, len(possible)))) for turn, (text, make) in enumerate(possible)}
