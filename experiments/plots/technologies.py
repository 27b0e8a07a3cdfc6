"""A colour and a place in the stack for each technology, the same in every plot of a case."""

import re
from collections import defaultdict
from itertools import chain, cycle

import pandas as pd

from ...network.case import Case
from ..results.stages import technology

MOST = 14
OTHER = "All others"

# From the bottom of a stack to its top: the words that name a family, and its shades.
_FAMILIES = (
    (r"nuclear|uranium|\bsmr\b", ("#AA4499", "#D49BCB")),
    (r"coal|lignite", ("#3B3B3B", "#6E5F55", "#777777")),
    (r"geotherm", ("#882255", "#BB6688")),
    (r"bio|waste|wood", ("#117733", "#6B9B37")),
    (r"hydro(?!gen)|\bror\b|river|water|reservoir", ("#0072B2", "#274B8F", "#4F8FD0")),
    (r"gas|[oc]cgt|\b(ng|ngcc|cc|ct)\b|combined cycle|peaker", ("#D55E00", "#F0A070", "#A34700")),
    (r"\boil\b|diesel|petrol", ("#7A4A21", "#B08B62")),
    (r"wind", ("#56B4E9", "#A6DBF7", "#2E97B8")),
    (r"solar|pv\b|\bcsp\b|photovolt", ("#F0C419", "#F8E58C", "#E69F00")),
    (r"batter|stor(age|e)\b|pump|\b(phs|bess)\b", ("#009E73", "#7FD1B9", "#00634A")),
)
# "Pumped hydro" is storage, "Oil CT" is oil and "Biogas" is biomass.
_TRIED = (9, 3, 6, 0, 1, 2, 4, 7, 8, 5)
_SPARE = ("#999933", "#9B8AD1", "#CC6677", "#332288", "#44AA99", "#DDCC77", "#8A9BA8", "#EE99AA", "#66552B", "#BBCC33")
_SPARE += ("#5E3C99", "#225555", "#FFCCAA")


def colours(case: Case) -> dict[str, str]:
    """Return technology → colour, from the bottom of a stack up. Of too many, the smallest are OTHER."""
    size: dict[str, float] = defaultdict(float)
    for asset in case.assets:
        if not asset.is_transmission:
            size[technology(asset)] += asset.capacity_mw
    kept = sorted(size, key=lambda name: -size[name])[: MOST if len(size) <= MOST else MOST - 1]
    spare = cycle(_SPARE)
    shades = [chain(own, spare) for _, own in _FAMILIES]
    found = {}
    for name in sorted(kept, key=lambda name: (_family(name), name.casefold())):
        found[name] = next(shades[int(family)] if (family := _family(name)).is_integer() else spare)
    return found | ({OTHER: "#C4C4C4"} if len(kept) < len(size) else {})


def stacked(amounts: pd.DataFrame, palette: dict[str, str]) -> pd.DataFrame:
    """Return [anything, technology] with the palette's columns in its order, less those that are zero throughout."""
    frame = amounts.reindex(columns=list(palette), fill_value=0.0)
    if OTHER in palette:
        frame[OTHER] += amounts.drop(columns=list(palette), errors="ignore").sum(axis=1)
    return frame.loc[:, (frame.abs() > 1e-9).any()]


def _family(name: str) -> float:
    """Return a place in _FAMILIES. What is not known lies above the fuels and below wind."""
    words = name.casefold().replace("_", " ")
    return next((float(place) for place in _TRIED if re.search(_FAMILIES[place][0], words)), 6.5)
