"""Notes on the fields that the case leaves out. Only a field whose meaning is known can be called harmless."""

import numpy as np

from ..imported import Notes, Rank
from .fields import Fields

_READ = {"version", "baseMVA", "bus", "gen", "branch", "gencost", "ne_branch", "dcline", "dclinecost"}
_LABELS = {"areas", "bus_name", "gen_name", "branch_name", "gentype", "genfuel"}
# What MATPOWER adds to a case that it has solved.
_RESULTS = {"success", "et", "f", "iterations", "order", "om", "x", "mu", "var", "lin", "nle", "nli", "qdc", "raw"}
_NOT_MODELLED = {
    "storage": "storage",
    "ne_storage": "candidate storage",
    "switch": "switches",
    "ndgen": "non-dispatchable generators",
    "reserves": "reserve requirements",
    "if": "interface flow limits",
    "softlims": "soft limits",
    "userfcn": "callback functions",
    "bus3p": "a three-phase grid",
    **dict.fromkeys(("A", "l", "u"), "extra constraints"),
    **dict.fromkeys(("N", "Cw", "H", "fparm"), "extra costs"),
    **dict.fromkeys(("busdc", "branchdc", "convdc", "dcbus", "dcbranch", "dcconv"), "a DC grid"),
    **dict.fromkeys(("busdc_ne", "branchdc_ne", "convdc_ne"), "a candidate DC grid"),
}


def note_unread(fields: Fields, notes: Notes) -> None:
    for name, value in fields.values.items():
        if name in _READ or _is_empty(value):
            continue
        if name in _NOT_MODELLED:
            text = "Left out what is not modelled, so prices and flows may differ"
            notes.add_fields(text, [f"{_NOT_MODELLED[name]} (mpc.{name})"], Rank.DIFFERENT)
        elif name in _LABELS or (name in _RESULTS and "success" in fields.values):
            notes.add_fields("Left out labels and earlier results", [f"mpc.{name}"], Rank.MINOR)
        else:
            notes.add_fields("Left out unknown fields, which may hold equipment, limits or costs", [f"mpc.{name}"])


def _is_empty(value: object) -> bool:
    return value.size == 0 if isinstance(value, np.ndarray) else isinstance(value, list | dict) and not value
