"""The rules for branches that both formats share."""

import math
from collections import Counter
from collections.abc import Callable, Iterable

import networkx as nx

from ..case import Case
from ..files import limits
from .imported import Notes, tidy

TIE_REACTANCE_PU = 1e-6


def nonzero_reactance(name: str, reactance_pu: float, notes: Notes) -> float:
    if abs(reactance_pu) >= 1 / limits.REACTANCE_PU:
        return tidy(reactance_pu)
    notes.add(f"Branches without reactance were given {TIE_REACTANCE_PU:g} p.u.", name)
    return TIE_REACTANCE_PU


def loop_test(ends: Iterable[tuple[str, str]]) -> Callable[[str, str], bool]:
    """Return a test of whether one of these branches lies on a loop. Elsewhere its reactance moves no flow."""
    circuits = Counter(frozenset(pair) for pair in ends)
    graph = nx.Graph((min(pair), max(pair)) for pair in circuits if len(pair) == 2)
    alone = {pair for pair in map(frozenset, nx.bridges(graph)) if circuits[pair] == 1}
    return lambda start, end: frozenset((start, end)) not in alone


def note_loops_of_ties(case: Case, notes: Notes) -> None:
    """The reactance given to a tie is as good as 0, unless a whole loop has little more."""
    slight = [line for line in case.lines if abs(line.reactance_pu) <= 100 * TIE_REACTANCE_PU]
    on_loop = loop_test((line.from_bus, line.to_bus) for line in slight)
    notes.differs(
        "Branches without reactance form loops, so the reactance given to them decides flows that the file leaves open",
        (line.name for line in slight if line.reactance_pu == TIE_REACTANCE_PU and on_loop(line.from_bus, line.to_bus)),
    )


def note_reverse_flow(name: str, efficiency: float, is_priced: bool, notes: Notes) -> None:
    """PyPSA and MATPOWER write a reverse flow as a negative one, which turns its loss and its cost into gains."""
    if efficiency < 1:
        notes.differs("Links lose power in reverse too, where the file's own tool has them gain it", [name])
    if is_priced:
        notes.differs("A link's cost counts in reverse too, where the file's own tool pays it back", [name])


def flow_limit(
    name: str,
    rating_mw: float,
    angles_deg: tuple[float, float],
    shift_deg: float,
    mw_per_radian: float,
    notes: Notes,
) -> float:
    """Return the rating, lowered to the flow at the branch's angle limits. Infinity is no limit.

    In a DC flow an angle limit is a flow limit. A case has one limit for both directions, so of two
    unequal ones it takes the wider, which forbids nothing that the file allows.
    """
    backward, forward = sorted(math.radians(angle - shift_deg) * mw_per_radian for angle in angles_deg)
    tighter, wider = sorted((min(rating_mw, -backward), min(rating_mw, forward)))
    if wider < rating_mw:
        notes.add("Angle-difference limits tighter than the rating became the branch's capacity", name)
    if not math.isclose(tighter, wider):
        notes.differs("Left out the tighter side of angle-difference limits that differ by direction", [name])
    return tidy(wider)
