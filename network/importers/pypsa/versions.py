"""What each release of PyPSA did with an attribute. A network is read as the release that wrote it optimised it."""

import re

from ...errors import shown
from ..imported import Notes
from .stored import Stored

Version = tuple[int, ...]

NEWEST: Version = (1, 4)  # that these rules were checked against

# The first release whose optimisation used the attribute.
_SINCE: dict[str, Version] = {
    "marginal_cost_quadratic": (0, 24),
    "p_nom_mod": (0, 26),
    "s_nom_mod": (0, 26),
    "e_nom_mod": (0, 26),
    "active": (0, 31),
    "overnight_cost": (1, 1),
    "fom_cost": (1, 1),
    "phase_shift": (1, 3),
    "phase_shift_min": (1, 3),
    "phase_shift_max": (1, 3),
    "v_ang_max": (1, 4),
}


def version_of(stored: Stored) -> Version:
    found = re.match(r"v?(\d{1,4})\.(\d{1,4})(?:\.(\d{1,4}))?", stored.version)
    return tuple(map(int, found.groups("0"))) if found else NEWEST


def note_version(stored: Stored, notes: Notes) -> None:
    version, newest = version_of(stored), ".".join(map(str, NEWEST))
    if not stored.version:
        notes.add(f"The network does not say which PyPSA wrote it, so it was read as {newest} would")
    elif version == NEWEST or version[:2] > NEWEST:
        notes.may_differ(f"The network's PyPSA version, {shown(stored.version)}, is unknown. It was read as {newest}")


def is_ignored(stored: Stored, kind: str, attribute: str, *, as_series: bool = False) -> bool:
    """Whether the release that wrote the network left the attribute out of its optimisation."""
    version = version_of(stored)
    if (kind, attribute) == ("loads", "sign"):
        return (1, 0) <= version < (1, 2, 2)
    if attribute == "p_set" and kind != "loads":
        if as_series:
            return version < (0, 21)
        # For a while, static values counted only if some asset of the kind had a series.
        return version < ((1, 0) if "p_set" in stored.series.get(kind, {}) else (1, 2, 3))
    return kind != "transformer_types" and version < _SINCE.get(attribute, (0,))


def ignored_text(stored: Stored, kind: str, attribute: str) -> str:
    return (
        f"Left out {attribute} of {kind}, as PyPSA {stored.version}, which wrote the file, did when it optimised. "
        "Later releases use it"
    )
