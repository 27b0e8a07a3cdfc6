"""The rules that a case obeys, whether it was read from files or built in Python.

Each file has the `faults` of one subject, which refuse a case, and its `doubts`, which only warn.
"""

from collections.abc import Mapping

from ..case import Case
from ..errors import InputError, warn
from ..files.places import Places, Source
from . import assets, costs, horizon, loads, magnitudes, policy, profiles, tables
from .names import unknown

__all__ = ["check_rules", "unknown", "validate_case"]


def validate_case(case: Case, sources: Mapping[str, Source] | None = None) -> Case:
    """Return `case` if it is valid, with an InputWarning for each doubtful figure; else raise InputError.

    `sources` says where each table was read from, so that messages can name files and rows.
    """
    places = Places(case, sources or {})
    check_rules(case, places)
    for subject in (loads, horizon, assets, profiles, costs, policy, magnitudes):
        for doubt in subject.doubts(case, places):
            warn(doubt)
    return case


def check_rules(case: Case, places: Places) -> None:
    """Raise an InputError for the first rule that `case` breaks. Each rule may count on those before it."""
    for subject in (tables, horizon, assets, loads, profiles, costs, policy):
        for fault in subject.faults(case, places):
            raise InputError(fault)
