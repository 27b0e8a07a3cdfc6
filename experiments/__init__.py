"""Run the market, evaluate or optimise a plan, and study the results.

Names load on first use, so that `gridmarket --help` need not wait for the solvers.
"""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..network.moved import OldPaths
from .results.presenters import presenters

if TYPE_CHECKING:
    from ..agents.expectations import Expectation as Expectation
    from ..agents.kinds import Genco as Genco, Transco as Transco
    from ..agents.questions import Question as Question
    from ..iso.mechanisms.dialogue import Award as Award, Offer as Offer, Phase as Phase, SearchFailed as SearchFailed
    from ..iso.mechanisms.interface import Mechanism as Mechanism
    from ..iso.mechanisms.multipliers.steps import StepRule as StepRule
    from ..network import InputError as InputError, load_case as load_case
    from .endings import Failed as Failed, Interrupted as Interrupted
    from .importing import import_case as import_case
    from .jobs import evaluate as evaluate, run as run
    from .market.game import Game as Game
    from .market.model import Market as Market
    from .planning import plan as plan
    from .reducing import reduce_case as reduce_case
    from .results.result import Result as Result, load_result as load_result
    from .settings import Settings as Settings
    from .sweeps import compare as compare, load_sweep as load_sweep, sweep as sweep

_NAMES = {
    "..agents.expectations": "Expectation",
    "..agents.kinds": "Genco Transco",
    "..agents.questions": "Question",
    "..iso.mechanisms.dialogue": "Award Offer Phase SearchFailed",
    "..iso.mechanisms.interface": "Mechanism",
    "..iso.mechanisms.multipliers.steps": "StepRule",
    "..network": "InputError load_case",
    ".endings": "Failed Interrupted",
    ".importing": "import_case",
    ".jobs": "evaluate run",
    ".market.game": "Game",
    ".market.model": "Market",
    ".planning": "plan",
    ".reducing": "reduce_case",
    ".results.result": "Result load_result",
    ".settings": "Settings",
    ".sweeps": "compare load_sweep sweep",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = sorted(_HOMES)  # pyright: ignore[reportUnsupportedDunderAll]

_MOVED = {
    "cli": "ui.cli",
    "interactive": "ui",
    "interactive.app": "ui.app",
    "interactive.app.components": "ui.app.components",
    "sweeps.plots": "plots.sweeps",
}
OldPaths(__name__, _MOVED).install()


def _loaded_on_use(module: str, function: str) -> Callable[..., Any]:
    return lambda *arguments: getattr(import_module(module, __name__), function)(*arguments)


presenters.write_report = _loaded_on_use(".reports", "write_report")
presenters.redraw_sweep = _loaded_on_use(".reports.sweep", "redraw")
presenters.result_html = _loaded_on_use(".ui.notebook", "result_html")
presenters.market_html = _loaded_on_use(".ui.notebook", "market_html")


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
