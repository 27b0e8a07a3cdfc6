"""The tables of a sweep's page."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ...plots.sweeps.marks import measure_words
from ...results.phrases import kind_in_words
from ...results.status import RAN_ITS_COURSE
from ...results.wording import sentence_case
from ...settings import FIELDS, as_text
from ...sweeps.effects import by_combination, combinations, figures, label_text, seeds_matter
from ...sweeps.saved import Sweep
from ..page import Cell, Table
from .scorecard import SCORECARD, scorecard_table
from .wording import amounts

_MOST_ROWS = 200
_MOST_FIRMS = 8
_MOST_VALUES = 30


def score_table(sweep: Sweep) -> Table:
    table = scorecard_table(sweep, sweep.varied, _MOST_ROWS)
    seeds = _seed_note(sweep, [name for name in SCORECARD if name in sweep.results])
    cut = _cut(combinations(sweep, sweep.varied).nunique(), "results.csv")
    return replace(table, note=" ".join(filter(None, [table.note, seeds, cut])))


def outcome_table(sweep: Sweep) -> Table:
    own = [name for name in sweep.manifest.measures[:2] if name not in SCORECARD]
    if_any = _those_with_figures(sweep, "reserve_shortage_cost")
    names = list(dict.fromkeys((*own, "social_cost", "capacity_payments", *if_any, "ticks")))
    statuses: dict[tuple[Any, ...], Counter[str]] = {}
    for labels, status in zip(combinations(sweep, sweep.varied), sweep.results["status"], strict=True):
        statuses.setdefault(labels, Counter())[status] += 1
    return _means(sweep, names, [_ending(counts) for counts in statuses.values()])


def profit_table(sweep: Sweep) -> Table | None:
    firms = [firm for firm in sweep.manifest.firms if figures(sweep, f"profit.{firm}").notna().any()]
    return _means(sweep, [*(f"profit.{firm}" for firm in firms[:_MOST_FIRMS]), "profit"]) if firms else None


def risk_table(sweep: Sweep) -> Table | None:
    has_futures = figures(sweep, "profit_std").gt(0).any()
    return _means(sweep, ["profit", "profit_std", "worst_profit"]) if has_futures else None


def capacity_table(sweep: Sweep) -> Table:
    return _means(
        sweep, ["generation_mw", *_those_with_figures(sweep, "storage_mw"), "transmission_mw", "investment_cost"]
    )


def _those_with_figures(sweep: Sweep, *names: str) -> list[str]:
    return [name for name in names if figures(sweep, name).gt(0).any()]


def build_table(sweep: Sweep) -> Table | None:
    """Count only the runs that ended in a secure plan."""
    secure = sweep.results.loc[sweep.results["social_cost"].notna(), "run"]
    plans = sweep.plans.loc[sweep.plans["run"].isin(secure)]
    assets = plans.groupby(["name", "owner", "kind", "capacity_mw"], sort=False)["year"].agg(["size", "min", "max"])
    rows = [
        (name, owner, kind_in_words(kind), f"{mw:g}", f"{runs:,} of {len(secure):,}", _span(first, last))
        for name, owner, kind, mw, runs, first, last in (
            assets.sort_values(["size", "min"], ascending=[False, True]).reset_index().itertuples(index=False)
        )
    ]
    headings = ("Candidate", "Owner", "Kind", "MW", "Runs that build it", "Year of entry")
    return Table(headings, rows[:_MOST_ROWS], labels=3, note=_cut(len(rows), "plans.csv")) if rows else None


def trouble_table(sweep: Sweep) -> Table | None:
    troubled, columns = sweep.results.loc[sweep.results["reason"] != ""], [*sweep.varied, "seed"]
    rows = [
        (run["run"], *(label_text(sweep, c, run[c]) for c in columns), Cell(run["status"], "bad"), run["reason"])
        for run in troubled.head(_MOST_ROWS).to_dict("records")
    ]
    headings, note = ("Run", *columns, "Status", "Reason"), _cut(len(troubled), "results.csv")
    return Table(headings, rows, labels=len(columns) + 2, prose=[len(columns) + 2], note=note) if rows else None


def study_table(sweep: Sweep) -> Table:
    manifest, rows = sweep.manifest, []
    for name, labels in manifest.axes.items():
        if name == "variant":
            rows += [(f"variant “{label}”", _assigned(own)) for label, own in manifest.variants.items()]
        else:
            texts = [label_text(sweep, name, label) for label in labels[:_MOST_VALUES]]
            rows.append((name, "; ".join(texts) + (f"; … ({len(labels):,} in all)" if labels[_MOST_VALUES:] else "")))
    rows += [(name, as_text(value)) for name, value in manifest.settings.items()]
    described = [(name, values, _meaning(sweep, name)) for name, values in rows[:_MOST_ROWS]]
    note = "Other settings are as the market design (the preset) has them."
    return Table(("Setting", "Values", "Meaning"), described, prose=[1, 2], note=note)


def _means(sweep: Sweep, names: Sequence[str], endings: Sequence[Cell] = ()) -> Table:
    columns = sweep.varied
    means = pd.DataFrame({name: by_combination(sweep, name, columns)["mean"].to_numpy() for name in names})
    written = {name: amounts(sweep, name, means[name]) for name in names}
    rows = [
        (
            *(label_text(sweep, column, label) for column, label in zip(columns, labels, strict=True)),
            *endings[row : row + 1],
            *(written[name][row] for name in names),
        )
        for row, labels in enumerate(list(dict.fromkeys(combinations(sweep, columns)))[:_MOST_ROWS])
    ]
    texts = [*columns, *(["Status"] if endings else [])]
    note = f"{_seed_note(sweep, names)} {_cut(len(means), 'results.csv')}"
    headings = [*texts, *(sentence_case(measure_words(name).removeprefix("number of ")) for name in names)]
    return Table(headings, rows, labels=len(texts), note=note.strip())


def _seed_note(sweep: Sweep, names: Sequence[str]) -> str:
    if (seeds := len(sweep.values("seed"))) == 1:
        return ""
    return f"Means over {seeds:,} seeds." if seeds_matter(sweep, *names) else "The seed makes no difference to these."


def _ending(counts: Counter[str]) -> Cell:
    text = ", ".join(status if len(counts) == 1 else f"{count} {status}" for status, count in counts.most_common())
    return Cell(text, "" if set(counts) <= set(RAN_ITS_COURSE) else "bad")


def _span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first} to {last}"


def _meaning(sweep: Sweep, name: str) -> str:
    field = FIELDS.get(name.rpartition(".")[2])
    return ((field and field.description) or "").replace("$", " or ".join(sweep.currencies) or "$")


def _assigned(settings: dict[str, Any]) -> str:
    return "; ".join(f"{key} = {as_text(value)}" for key, value in settings.items()) or "no change"


def _cut(rows: int, file: str) -> str:
    return f"These are the first {_MOST_ROWS} of {rows:,} rows; see {file}." if rows > _MOST_ROWS else ""
