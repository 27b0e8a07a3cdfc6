"""Run the market, evaluate or optimise a plan, and study the results.

Names load on first use, so that `gridmarket --help` need not wait for the solvers.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..network.moved import OldPaths

if TYPE_CHECKING:
    from ..agents.expectations import Expectation
    from ..agents.kinds import Genco, Transco
    from ..iso.mechanisms.multipliers.steps import StepRule
    from ..network import InputError, load_case
    from .endings import Failed, Interrupted
    from .importing import import_case
    from .jobs import evaluate, plan, run
    from .market.model import Market
    from .results.result import Result
    from .results.storage import load_result
    from .settings import Settings
    from .sweeps import load_sweep, sweep

_HOMES = {
    "Expectation": "..agents.expectations",
    "Failed": ".endings",
    "Genco": "..agents.kinds",
    "InputError": "..network",
    "Interrupted": ".endings",
    "Market": ".market.model",
    "Result": ".results.result",
    "Settings": ".settings",
    "StepRule": "..iso.mechanisms.multipliers.steps",
    "Transco": "..agents.kinds",
    "evaluate": ".jobs",
    "import_case": ".importing",
    "load_case": "..network",
    "load_result": ".results.storage",
    "load_sweep": ".sweeps",
    "plan": ".jobs",
    "run": ".jobs",
    "sweep": ".sweeps",
}

__all__ = [
    "Expectation",
    "Failed",
    "Genco",
    "InputError",
    "Interrupted",
    "Market",
    "Result",
    "Settings",
    "StepRule",
    "Transco",
    "evaluate",
    "import_case",
    "load_case",
    "load_result",
    "load_sweep",
    "plan",
    "run",
    "sweep",
]

_MOVED = {
    "cli": "ui.cli",
    "interactive": "ui",
    "interactive.app": "ui.app",
    "interactive.app.components": "ui.app.components",
    "sweeps.plots": "plots.sweeps",
}
OldPaths(__name__, _MOVED).install()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
