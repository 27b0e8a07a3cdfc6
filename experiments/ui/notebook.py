"""A market or a result as HTML, for notebooks."""

from collections.abc import Iterable, Mapping
from html import escape

from ..market.model import Market
from ..results.result import Result
from ..results.rolling_text import year_rows
from ..results.scorecard_text import scorecard
from ..results.wording import emissions_in_words, ending, why_it_stopped
from .stepping.market_sheets import builds_sheet, plan_sheet, profit_sheet, score_sheet, tick_sheet
from .stepping.moment import Moment
from .stepping.narration import explanation, headline, key_figures, remarks
from .stepping.sheet import Sheet


def market_html(market: Market) -> str:
    """Return where a market stands: its loop, its plan with the latest changes, and its ticks."""
    moment = Moment.of(market)
    result = moment.result
    sheets = [*_scores(result), plan_sheet(moment), *_years(result), *([tick_sheet(result)] if moment.tick else [])]
    title = f"Market on {result.case.name}. {headline(moment)}"
    return _block(title, [explanation(moment), *remarks(result)], key_figures(result), sheets)


def result_html(result: Result) -> str:
    """Return a result's verdict, scorecard, costs, plan and profits, and the names of its tables."""
    sheets = [*_scores(result), builds_sheet(result), *_years(result)]
    sheets += [] if result.firms.empty else [profit_sheet(result)]
    sheets.append(Sheet("Tables", note=", ".join(result.tables)))
    sentences = [why_it_stopped(result), emissions_in_words(result), *remarks(result)]
    title = f"Result of {result.command} on {result.case.name}: {ending(result)}"
    return _block(title, sentences, key_figures(result), sheets)


def _scores(result: Result) -> list[Sheet]:
    gap, regret = "Use run(..., compare=True).", "Use run(..., compare=True), or market.result(regret=True)."
    return [score_sheet(scores)] if (scores := scorecard(result, gap, regret)) else []


def _years(result: Result) -> list[Sheet]:
    if result.years.empty:
        return []
    headings, *rows = year_rows(result, in_full=True)
    return [Sheet("Year by year", headings, rows, labels=2)]


def _block(title: str, sentences: Iterable[str], figures: Mapping[str, str], sheets: Iterable[Sheet]) -> str:
    parts = [f"<h3>{escape(title)}</h3>", *(f"<p>{escape(text)}</p>" for text in sentences if text)]
    if figures:
        parts.append(f"<p>{' · '.join(f'{escape(name)} <b>{escape(text)}</b>' for name, text in figures.items())}</p>")
    # Notebooks typeset whatever stands between two dollar signs. Each front end heeds one of these classes,
    # and a dollar sign in an element of its own is safe in those that heed neither.
    body = "".join([*parts, *(sheet.html() for sheet in sheets)]).replace("$", "<span>$</span>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'
