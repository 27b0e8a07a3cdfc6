"""A sweep's figures, settings and outcomes in words."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from ...results.phrases import listed, money, money_apart, money_column, tonnes, tonnes_column
from ...results.status import Status
from ...sweeps.columns import measure
from ...sweeps.effects import label_text
from ...sweeps.saved import Sweep
from ...sweeps.study import Label
from ...sweeps.unrest import is_unsettled

_OUTCOMES: dict[str, str] = {
    Status.CONVERGED: "converged",
    Status.CYCLE: "fell into a cycle",
    Status.MAX_TICKS: "reached the limit on ticks (max_ticks)",
    Status.SEARCH_FAILED: "failed to find a secure plan",
    Status.INFEASIBLE: "had no secure plan",
    Status.FAILED: "failed with an error",
    Status.CRASHED: "crashed",
    Status.TIME_LIMIT: "ran out of time",
}
_STILL_MOVING = "stopped by the paper's rule with the plan still moving"
MOST_CASES = 6  # that are discussed one by one


def amount(sweep: Sweep, name: str, value: float) -> str:
    if math.isnan(value):
        return "n/a"
    match measure(name).unit:
        case "$":
            return money(value, sweep.currency)
        case "%":
            return f"{round(value, 4) + 0.0:,.{0 if abs(value) >= 10 else 2}%}"
        case "t":
            return tonnes(value)
        case unit:
            return f"{value:,.1f}".removesuffix(".0") + ("" if unit == "count" else f" {unit}")


def amounts(sweep: Sweep, name: str, values: Iterable[float]) -> list[str]:
    """Return a column of a table, with any money or mass in one unit."""
    if measure(name).unit == "$":
        return money_column(values, sweep.currency)
    if measure(name).unit == "t":
        return tonnes_column(values)
    return [amount(sweep, name, value) for value in values]


def apart(sweep: Sweep, name: str, values: Iterable[float]) -> list[str]:
    """Return figures that a sentence contrasts. Money gets the digits that it takes to tell them apart."""
    if measure(name).unit == "$":
        return money_apart(values, sweep.currency)
    return [amount(sweep, name, value) for value in values]


def between(sweep: Sweep, name: str, low: float, high: float) -> str:
    """Return "1.90% to 11.80%", or one figure if the two read the same."""
    return " to ".join(dict.fromkeys(apart(sweep, name, (low, high))))


def setting_words(sweep: Sweep, columns: Sequence[str], labels: Sequence[Label]) -> str:
    texts = {column: label_text(sweep, column, label) for column, label in zip(columns, labels, strict=True)}
    return ", ".join(f"“{text}”" if column == "variant" else f"{column} = {text}" for column, text in texts.items())


def outcomes(sweep: Sweep) -> str:
    statuses = sweep.results["status"]
    counts = Counter(statuses.mask(statuses.eq(Status.CONVERGED) & is_unsettled(sweep), _STILL_MOVING))
    ends = {_OUTCOMES.get(status, status): count for status, count in counts.most_common()}
    if len(ends) == 1:
        return f"{'The run' if counts.total() == 1 else f'All {counts.total():,} runs'} {next(iter(ends))}."
    return f"Of {counts.total():,} runs, {listed([f'{count:,} {end}' for end, count in ends.items()])}."


def by_case(sweep: Sweep) -> list[tuple[str, Sweep]]:
    """Split a sweep over several cases, whose costs are not comparable. Each part has its case's name, or ""."""
    if "case" not in sweep.varied or (sweep.varied == ["case"] and len(sweep.currencies) == 1):
        return [("", sweep)]
    return [(label_text(sweep, "case", case), sweep.where(case=case)) for case in sweep.values("case")[:MOST_CASES]]
