"""The ISO: messages, security check, cuts, capacity signals, auction, settlement and stopping."""

from ..network.moved import OldPaths

_MOVED = {
    "clearing": "formulations.ptdf",
    "coordination": "mechanisms",
    "coordination.lagrangian": "mechanisms.multipliers.lagrangian",
    "coordination.steps": "mechanisms.multipliers.steps",
    "security.flow_model": "formulations.mip",
    "security.mismatch": "formulations.angles",
    "settlement": "auction.settlement",
}
OldPaths(__name__, _MOVED).install()
