"""The result of `run`, `evaluate` or `plan`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import pandas as pd

from ...network.case import Case
from ...network.files.folders import new_folder
from .presenters import presenters
from .schema import empty_table
from .storage import RUN_FOLDER, read_run, write_run

Value = TypeVar("Value")


class _Key(Generic[Value]):
    """An attribute that is the summary's key of the same name. A result without that key has no such attribute."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, result: "Result | None", owner: type) -> Value:
        return self if result is None else self.read(result)  # pyright: ignore[reportReturnType]

    def read(self, result: "Result") -> Value:
        if self.name not in result.summary:
            raise AttributeError(f"This result has no {self.name!r}: its summary lacks that key.")
        return result.summary[self.name]


class _Table(_Key[pd.DataFrame]):
    """An attribute that is the table of the same name, or an empty one with its columns."""

    def read(self, result: "Result") -> pd.DataFrame:
        return result.tables[self.name] if self.name in result.tables else empty_table(self.name)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A summary and pandas frames, named after the files of a run folder.

    Each table is an attribute (`result.prices`, `result.ticks`), empty where it does not apply, and so is each
    other key of the summary (`result.social_cost`). `result.plan` is the summary's name → first year.
    """

    case: Case  # as it was read, before the settings shaped it
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]

    # The tables. Their columns are in schema.py.
    ticks = _Table()
    rounds = _Table()
    offers = _Table()
    plan_history = _Table()
    prices = _Table()
    flowgates = _Table()
    dispatch = _Table()
    flows = _Table()
    storage = _Table()
    links = _Table()
    demand_response = _Table()
    policy = _Table()
    reserves = _Table()
    consumers = _Table()
    contracts = _Table()
    capacity_market = _Table()
    capacity_credits = _Table()
    capacity_signals = _Table()
    settlement = _Table()
    firms = _Table()
    scenario_profits = _Table()
    scenarios = _Table()
    candidates = _Table()
    incumbents = _Table()
    years = _Table()
    forecasts = _Table()
    commitments = _Table()
    cuts = _Table()
    payment_drivers = _Table()
    shortfalls = _Table()
    unserved = _Table()

    # Of every job
    format_version = _Key[int]()
    command = _Key[str]()
    currency = _Key[str]()
    status = _Key[str]()  # the value of a Status
    plan = _Key[dict[str, int]]()
    closures = _Key[dict[str, int]]()
    broken_limits = _Key[list[str]]()
    profits = _Key[dict[str, float]]()
    outages = _Key[int]()
    outages_left_out = _Key[list[str]]()
    settings = _Key[dict[str, Any]]()
    versions = _Key[dict[str, str]]()
    # None where there was no plan to auction
    social_cost = _Key[float | None]()
    operating_cost = _Key[float | None]()
    investment_cost = _Key[float | None]()
    unserved_cost = _Key[float | None]()
    capacity_payments = _Key[float | None]()
    phi = _Key[float | None]()
    load_payments = _Key[float | None]()
    unserved_mwh = _Key[float | None]()
    lost_load_price = _Key[float | None]()
    emissions_t = _Key[float | None]()
    carbon_revenue = _Key[float | None]()
    carbon_tax = _Key[float | None]()
    demand_response_cost = _Key[float | None]()
    demand_response_mwh = _Key[float | None]()
    reserve_shortage_cost = _Key[float | None]()
    losses = _Key[float | None]()
    losing_assets = _Key[int | None]()
    consumer_cost = _Key[float | None]()
    # Of every job, but None or empty except under `run`
    regret = _Key[float | None]()
    settled = _Key[bool | None]()
    social_cost_range = _Key[list[float] | None]()
    design_notes = _Key[list[str]]()
    strategic_reserve = _Key[list[str]]()
    # Of `run`
    final_tick = _Key[int | None]()
    cycle_length = _Key[int]()
    backstop_ticks = _Key[list[int]]()
    settings_after_tick = _Key[dict[str, dict[str, Any]]]()  # only if they were changed on the way
    # Under `horizon=rolling`
    true_future = _Key[str | None]()
    true_path = _Key[list[list[float]]]()
    # Of `run` with `compare`
    optimum = _Key[float | None]()
    optimality_gap = _Key[float | None]()
    optimality_gap_range = _Key[list[float] | None]()
    optimum_carbon_tax = _Key[float | None]()
    optimum_status = _Key[str]()
    optimum_bound = _Key[float | None]()
    optimum_plan = _Key[dict[str, int] | None]()
    optimum_closures = _Key[dict[str, int] | None]()
    optimum_note = _Key[str]()
    # Of `plan`
    bound = _Key[float | None]()
    time_limit = _Key[float]()
    # Of a job that failed
    error = _Key[str]()

    def __dir__(self) -> list[str]:
        keys = {name for name, member in vars(Result).items() if type(member) is _Key}
        return sorted(set(super().__dir__()) - keys | set(self.summary))

    def save(self, folder: str | Path, *, overwrite: bool = False, report: bool = True) -> Path:
        """Write the run folder, whole or not at all. `report=False` leaves out the plots and the page."""
        with new_folder(folder, RUN_FOLDER, overwrite) as draft:
            write_run(draft, self.case, self.summary, self.tables)
            if report:
                presenters.write_report(self, draft)
        return Path(folder)

    def _repr_html_(self) -> str:
        return presenters.result_html(self)

    def __repr__(self) -> str:
        money = "" if self.social_cost is None else f", social cost {in_full(self.social_cost, self.case.currency)}"
        return f"<Result of {self.command} on {self.case.name!r}: {self.status}, {len(self.plan)} built{money}>"


def load_result(folder: str | Path) -> Result:
    """Read a run folder that this or any earlier release saved."""
    return Result(*read_run(Path(folder)))


def currency_prefix(currency: str) -> str:
    """Return what stands before an amount: a symbol as it is, and a code such as CHF with a space."""
    return f"{currency} " if currency[-1:].isalpha() else currency


def in_full(amount: float, currency: str) -> str:
    return f"{currency_prefix(currency)}{amount:,.0f}"


def optimality_gap(cost: float | None, optimum: float | None, extra_tax: float = 0.0) -> float | None:
    """Return how far `cost` is above `optimum`, as a fraction of it; None where there is no such fraction.

    `extra_tax` is what its plan pays for carbon beyond the optimum's, so that emitting more is not taken for a saving.
    """
    if cost is None or optimum is None or (cost + extra_tax and not optimum):
        return None
    return round((cost + extra_tax - optimum) / abs(optimum), 12) + 0.0 if optimum else 0.0
