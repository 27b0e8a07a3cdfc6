"""The steps from a bare grid to a study."""

import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...network import Case, Generator, InputError, InputWarning, Storage
from ...network.importers import Imported
from ...network.importers.imported import Notes, listing
from ...network.reduction import reduce_case
from ..results.status import Status
from .adequacy import Adequacy, adequate_in_every_hour, make_adequate
from .designs import Designer
from .growth import busiest_year, one_year, over_years
from .mix import technology_mix
from .owners import deal
from .siting import circuits_at_congested_lines, units_at_dear_buses
from .technologies import TechnologyDesigner, limits_emissions

DEFAULT_FIRMS = 4
_DESIGN_DAYS = 12
_LONG_PERIODS = 14 * 24  # in a year


def make_study(
    imported: Imported, years: int | tuple[int, ...], growth: float, firms: int | None, candidates: int, seed: int
) -> Imported:
    """`years` is a number of years, or the years in which stages begin."""
    case, notes = imported.case, Notes()
    if sum(case.stage_lengths) > 1 and (years != 1 or growth):
        raise InputError("The network has investment periods of its own, so years, stages and growth cannot be set.")
    stages = tuple(range(case.years[0], case.years[0] + years)) if isinstance(years, int) else years
    if years != 1:
        case = over_years(case, stages, growth)
        rates = f"load growing {100 * growth:g}% a year and a discount rate of {case.discount_rate:.0%}"
        if isinstance(years, int):
            notes.add(f"Synthetic: the file's year repeats for {years} years, with {rates}")
        else:
            end = stages[0] + sum(case.stage_lengths) - 1
            notes.add(f"Synthetic: the file's year stands for {stages[0]}, and stages run on to {end}, with {rates}")
    if growth and len(stages) == 1:
        notes.add("Growth has no effect in a study of one year. Give the number of years too")
    if len(stages) > 1 or candidates:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # the import's notes have said it already
            case = _with_candidates(case, candidates, np.random.default_rng(seed), notes)
    case = deal(case, firms or DEFAULT_FIRMS)
    notes.add(f"Synthetic: the units and candidates were dealt out to {listing(sorted(case.owners, key=_in_order))}")
    if firms and len(case.owners) < firms:
        notes.add(f"There are too few plants and candidates for {firms} firms, so there are {len(case.owners)}")
    if not case.candidates:
        notes.add("The study has no candidates, so the market has nothing to build. Ask for some")
    horizon = f"years {len(case.years)}" if isinstance(years, int) else f"stages {' '.join(map(str, years))}"
    options = f"{horizon}, growth {growth:g}, firms {len(case.owners)}, candidates {candidates}, seed {seed}"
    description = (
        f"{case.description} A synthetic study ({options}): load growth, owners and the assets named "
        "synthetic-... are made up."
    )
    return Imported(replace(case, description=description), (*imported.notes, *notes.sentences()))


def _with_candidates(full: Case, count: int, rng: np.random.Generator, notes: Notes) -> Case:
    """Security comes first. Of the rest of `count`, up to a third of the whole goes to lines."""
    case = _shortened(full)
    year = one_year(case, busiest_year(case))
    designer = TechnologyDesigner(year, rng, case.years) if case.profiles else Designer(year, rng)
    line_count = (count + 1) // 3
    # Peakers leave room for the four other technologies, where the grid has those.
    rivals = 3 if case.profiles else 2
    wanted = max(1, (count - line_count + 1) // rivals) if count else 2 * len(case.years)
    adequacy, scope = make_adequate(case, designer, wanted), "every year"
    prices, flows = (frame[frame["year"] == year.years[0]] for frame in (adequacy.result.prices, adequacy.result.flows))
    if case is not full and adequacy.result.status == Status.SECURE:
        adequacy, checked = adequate_in_every_hour(full, adequacy, designer, wanted)
        scope += f" on representative periods, and in every period of {listing(map(str, checked))}"
        scope += " without the limits on emissions" * limits_emissions(full)
    left = max(0, count - len(adequacy.peakers))
    lines, congested = circuits_at_congested_lines(year, prices, flows, min(line_count, left), designer)
    if isinstance(designer, TechnologyDesigner):
        plants = technology_mix(year, prices, left - len(lines), designer, rng)
    else:
        plants = {"units at dear buses": units_at_dear_buses(year, prices, left - len(lines), designer, rng)}

    groups = {
        f"{designer.peakers_are}s where load would go short": adequacy.peakers,
        **plants,
        f"second circuits beside the fullest lines, {congested} of which reach their limit": lines,
    }
    for text, assets in groups.items():
        notes.add_if_any(f"Synthetic candidates, {text}", (asset.name for asset in assets))
    new = [asset for assets in groups.values() for asset in assets]
    if isinstance(designer, TechnologyDesigner) and len(new) > len(lines):
        scaled = f", scaled to the case's {designer.year_share:.3g} of a year" * (designer.year_share != 1)
        notes.add(f"Synthetic plants cost what NREL's Annual Technology Baseline expects for 2030, in 2022 ${scaled}")
    if len(adequacy.peakers) > count:
        notes.add(f"Serving the load took {len(adequacy.peakers)} candidates, more than the {count} asked for")
    if line_count and left and not lines:
        notes.add("No line has a limit that a second circuit would relieve, so all new candidates are units")
    study = replace(
        full,
        generators=(*full.generators, *(asset for asset in new if isinstance(asset, Generator))),
        storage=(*full.storage, *(asset for asset in new if isinstance(asset, Storage))),
        lines=(*full.lines, *lines),
    )
    notes.add(_verdict(adequacy, study, designer.peakers_are, scope))
    return study


def _shortened(case: Case) -> Case:
    """Return a long series on a few days, since the search for candidates clears it many times."""
    if len(case.periods) > _LONG_PERIODS * len(case.years):
        for size in ({"days": _DESIGN_DAYS}, {"segments": 24 * _DESIGN_DAYS}):
            with suppress(InputError):  # its steps do not make days, or do not follow one another at all
                return reduce_case(case, **size).case
    return case


def _verdict(adequacy: Adequacy, study: Case, peaker: str, scope: str) -> str:
    """A search that fails proves nothing, unless no candidate could have helped."""
    result = adequacy.result
    if result.status == Status.SECURE:
        own = f"the file's own {listing(adequacy.own)}"
        built = [f"every {peaker}"] * bool(adequacy.peakers) + [own] * bool(adequacy.own)
        return f"Checked: building {' and '.join(built) or 'nothing'} is secure in {scope}"
    rows = result.shortfalls
    unsettled = "A quick search found no secure plan, but one may exist: `gridmarket plan` settles that"
    if rows.empty:
        return unsettled
    worst = rows.iloc[int(rows["mw"].abs().to_numpy().argmax())]
    if worst["mw"] > 0:
        return f"{unsettled}. In year {worst['year']}, bus {worst['bus']} was {worst['mw']:,.6g} MW short"
    surplus = (
        f"In year {worst['year']}, {-worst['mw']:,.6g} MW that must be produced at bus {worst['bus']} has nowhere to go"
    )
    can_help = any(not isinstance(asset, Generator) or asset.min_mw < 0 for asset in study.candidates)
    return f"{unsettled}. {surplus}" if can_help else f"No secure plan was found. {surplus}"


def _in_order(firm: str) -> tuple[str, int]:
    kind, _, number = firm.partition("-")
    return kind, int(number)
