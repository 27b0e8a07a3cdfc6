"""The grid and its data: the case model, readers, importers and topology."""

from .assets import Generator, Line, Link, Storage
from .case import (
    Availability,
    Bus,
    BusLoad,
    Case,
    Company,
    DemandBid,
    Period,
    Policy,
    Profile,
    Scenario,
    TechnologyCost,
)
from .errors import InputError, InputWarning
from .files.case_reader import bundled_cases, load_case
from .files.case_writer import write_case
from .files.plans import read_plan, validate_plan
from .validation import validate_case

__all__ = [
    "Availability",
    "Bus",
    "BusLoad",
    "Case",
    "Company",
    "DemandBid",
    "Generator",
    "InputError",
    "InputWarning",
    "Line",
    "Link",
    "Period",
    "Policy",
    "Profile",
    "Scenario",
    "Storage",
    "TechnologyCost",
    "bundled_cases",
    "load_case",
    "read_plan",
    "validate_case",
    "validate_plan",
    "write_case",
]
