"""The AC branches and the DC links."""

from pathlib import Path

from ...assets import Line, Link
from ...errors import shown
from ..branches import nonzero_reactance
from ..imported import Notes
from .tables import Row, Table, found

_ENDS = ("From Bus", "To Bus")


def read_lines(folder: Path, buses: set[str], notes: Notes) -> list[Line]:
    lines = []
    for name, row in Table(found(folder, "branch.csv"), ("UID", *_ENDS, "X", "Cont Rating")).by("UID").items():
        reactance_pu = nonzero_reactance(name, row.number("X") * (row.number("Tr Ratio", 0.0, least=0) or 1.0), notes)
        if not (rating_mw := row.number("Cont Rating", least=0)):
            notes.add("Branches rated 0 are unlimited", name)
        lines.append(Line(name, "", *_ends(row, buses), reactance_pu, rating_mw or None))
    return lines


def read_links(folder: Path, buses: set[str], notes: Notes) -> list[Link]:
    path = found(folder, "dc_branch.csv")
    links = []
    for name, row in (Table(path, ("UID", *_ENDS, "MW Load")).by("UID") if path.exists() else {}).items():
        if (mode := row.text("Control Mode", "Power")).casefold() != "power":
            raise row.error("Control Mode", f"only under 'Power' is MW Load in MW, and this is {shown(mode)}")
        if capacity_mw := abs(row.number("MW Load")):
            notes.add("DC branches became links that carry up to their MW Load either way, without losses", name)
            links.append(Link(name, "", *_ends(row, buses), capacity_mw))
        else:
            notes.add("Left out DC branches whose MW Load is 0", name)
    return links


def _ends(row: Row, buses: set[str]) -> tuple[str, str]:
    start, end = (row.one_of(column, buses, "bus.csv") for column in _ENDS)
    if start == end:
        raise row.error("To Bus", f"the branch begins and ends at bus {shown(end)}")
    return start, end
