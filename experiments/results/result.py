"""The result of `run`, `evaluate` or `plan`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ...network.case import Case
from ...network.errors import suggestion
from .schema import TABLES, table


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A summary and pandas frames, named after the files of a run folder.

    Each table is an attribute (`result.prices`, `result.ticks`), empty where it does not apply, and so is each
    other key of the summary (`result.social_cost`). `result.plan` is the summary's name → first year.
    """

    case: Case  # as it was read, before the settings shaped it
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]

    @property
    def status(self) -> str:
        return self.summary["status"]

    @property
    def plan(self) -> dict[str, int]:
        return self.summary["plan"]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name in self.__dataclass_fields__:
            raise AttributeError(name)
        if name in TABLES:
            return self.tables[name] if name in self.tables else table(name)
        if name in self.summary:
            return self.summary[name]
        raise AttributeError(f"A result has no {name!r}.{suggestion(name, dir(self))}")

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *TABLES, *self.summary})

    def save(self, folder: str | Path, *, overwrite: bool = False, report: bool = True) -> Path:
        """Write the run folder, whole or not at all. `report=False` leaves out the plots and the page."""
        from .storage import save_result

        return save_result(self, folder, overwrite=overwrite, report=report)

    def _repr_html_(self) -> str:
        from ..ui.notebook import result_html

        return result_html(self)

    def __repr__(self) -> str:
        cost = self.summary["social_cost"]
        money = "" if cost is None else f", social cost {in_full(cost, self.case.currency)}"
        return (
            f"<Result of {self.summary['command']} on {self.case.name!r}: {self.status}, {len(self.plan)} built{money}>"
        )


def currency_prefix(currency: str) -> str:
    """Return what stands before an amount: a symbol as it is, and a code such as CHF with a space."""
    return f"{currency} " if currency[-1:].isalpha() else currency


def in_full(amount: float, currency: str) -> str:
    return f"{currency_prefix(currency)}{amount:,.0f}"


def optimality_gap(cost: float | None, optimum: float | None) -> float | None:
    """Return how far `cost` is above `optimum`, as a fraction of it; None where there is no such fraction."""
    if cost is None or optimum is None or (cost and not optimum):
        return None
    return round((cost - optimum) / abs(optimum), 12) + 0.0 if optimum else 0.0
