"""The steps from a bare grid to a study."""

import warnings
from dataclasses import replace

import numpy as np

from ...network import Case, Generator, InputError, InputWarning
from ...network.importers import Imported
from ...network.importers.imported import Notes, listing
from ..results.status import Status
from .adequacy import Adequacy, make_adequate
from .designs import Designer
from .growth import busiest_year, over_years
from .owners import deal
from .siting import circuits_at_congested_lines, units_at_dear_buses

DEFAULT_FIRMS = 4


def make_study(
    imported: Imported, years: int, growth: float, firms: int | None, candidates: int, seed: int
) -> Imported:
    case, notes = imported.case, Notes()
    if len(case.years) > 1 and (years > 1 or growth):
        raise InputError("The network has investment periods of its own, so years and growth cannot be set.")
    if years > 1:
        case = over_years(case, years, growth)
        notes.add(
            f"Synthetic: the file's year repeats for {years} years, with load growing {100 * growth:g}% a year "
            f"and a discount rate of {case.discount_rate:.0%}"
        )
    elif growth:
        notes.add("Growth has no effect in a study of one year. Give the number of years too")
    if years > 1 or candidates:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # the import's notes have said it already
            case = _with_candidates(case, candidates, np.random.default_rng(seed), notes)
    case = deal(case, firms or DEFAULT_FIRMS)
    notes.add(f"Synthetic: the units and candidates were dealt out to {listing(sorted(case.owners, key=_in_order))}")
    if firms and len(case.owners) < firms:
        notes.add(f"There are too few plants and candidates for {firms} firms, so there are {len(case.owners)}")
    if not case.candidates:
        notes.add("The study has no candidates, so the market has nothing to build. Ask for some")
    options = (
        f"years {len(case.years)}, growth {growth:g}, firms {len(case.owners)}, candidates {candidates}, seed {seed}"
    )
    description = (
        f"{case.description} A synthetic study ({options}): load growth, owners and the assets named "
        "synthetic-... are made up."
    )
    return Imported(replace(case, description=description), (*imported.notes, *notes.sentences()))


def _with_candidates(case: Case, count: int, rng: np.random.Generator, notes: Notes) -> Case:
    """Security comes first. Of the rest of `count`, up to a third of the whole goes to lines."""
    year = busiest_year(case)
    designer = Designer(year, rng)
    line_count = (count + 1) // 3
    adequacy = make_adequate(
        case, designer, wanted=max(1, (count - line_count + 1) // 2) if count else 2 * len(case.years)
    )
    left = max(0, count - len(adequacy.peakers))
    prices, flows = (frame[frame["year"] == year.years[0]] for frame in (adequacy.result.prices, adequacy.result.flows))
    lines, congested = circuits_at_congested_lines(year, prices, flows, min(line_count, left), designer)
    units = units_at_dear_buses(year, prices, left - len(lines), designer, rng)

    for text, assets in (
        ("peaking units where load would go short", adequacy.peakers),
        ("units at dear buses", units),
        (f"second circuits beside the fullest lines, {congested} of which reach their limit", lines),
    ):
        notes.add_if_any(f"Synthetic candidates, {text}", (asset.name for asset in assets))
    if len(adequacy.peakers) > count:
        notes.add(f"Serving the load took {len(adequacy.peakers)} candidates, more than the {count} asked for")
    if line_count and left and not lines:
        notes.add("No line has a limit that a second circuit would relieve, so all new candidates are units")
    study = replace(case, generators=(*case.generators, *adequacy.peakers, *units), lines=(*case.lines, *lines))
    notes.add(_verdict(adequacy, study))
    return study


def _verdict(adequacy: Adequacy, study: Case) -> str:
    """A search that fails proves nothing, unless no candidate could have helped."""
    result = adequacy.result
    if result.status == Status.SECURE:
        own = f"the file's own {listing(adequacy.own)}"
        built = ["every peaking unit"] * bool(adequacy.peakers) + [own] * bool(adequacy.own)
        return f"Checked: building {' and '.join(built) or 'nothing'} is secure in every year"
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
