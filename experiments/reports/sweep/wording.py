"""A sweep's figures, settings and outcomes in words."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from ...results.status import Status
from ...results.wording import listed, money
from ...sweeps.columns import measure
from ...sweeps.effects import label_text
from ...sweeps.saved import Sweep
from ...sweeps.study import Label

_OUTCOMES: dict[str, str] = {
    Status.CONVERGED: "converged",
    Status.CYCLE: "fell into a cycle",
    Status.MAX_TICKS: "reached max_ticks without settling",
    Status.SEARCH_FAILED: "failed to find a secure plan",
    Status.INFEASIBLE: "had no secure plan",
    Status.FAILED: "failed with an error",
    Status.CRASHED: "crashed",
    Status.TIME_LIMIT: "ran out of time",
}
MOST_CASES = 6  # that are discussed one by one


def amount(sweep: Sweep, name: str, value: float) -> str:
    if math.isnan(value):
        return "n/a"
    match measure(name).unit:
        case "$":
            return money(value, sweep.currency)
        case "%":
            return f"{round(value, 4) + 0.0:.2%}"
        case unit:
            return f"{value:,.1f}".removesuffix(".0") + ("" if unit == "count" else f" {unit}")


def setting_words(sweep: Sweep, columns: Sequence[str], labels: Sequence[Label]) -> str:
    texts = {column: label_text(sweep, column, label) for column, label in zip(columns, labels, strict=True)}
    return ", ".join(f"“{text}”" if column == "variant" else f"{column} = {text}" for column, text in texts.items())


def outcomes(statuses: Iterable[str]) -> str:
    counts = Counter(statuses)
    ends = {_OUTCOMES.get(status, status): count for status, count in counts.most_common()}
    if len(ends) == 1:
        return f"{'The run' if counts.total() == 1 else f'All {counts.total():,} runs'} {next(iter(ends))}."
    return f"Of {counts.total():,} runs, {listed([f'{count:,} {end}' for end, count in ends.items()])}."


def by_case(sweep: Sweep) -> list[tuple[str, Sweep]]:
    """Split a sweep over several cases, whose costs are not comparable. Each part has its case's name, or ""."""
    if "case" not in sweep.varied or (sweep.varied == ["case"] and len(sweep.currencies) == 1):
        return [("", sweep)]
    return [(label_text(sweep, "case", case), sweep.where(case=case)) for case in sweep.values("case")[:MOST_CASES]]
