"""The opening of a report: did it settle, what is built, at what cost, and who earns what."""

from collections import defaultdict

from ...plots.rows import candidates_on_offer
from ...results.closures import by_year, closable
from ...results.figures import in_words
from ...results.modules import label, labels, total_mw
from ...results.phrases import counted, kind_in_words, listed, money
from ...results.result import Result
from ...results.rolling_text import breaks_rules, is_rolling
from ...results.stages import has_stages, last_years
from ...results.status import CUT_SHORT, WITHOUT_SECURE_PLAN, Status
from ...results.wording import (
    caveats,
    emissions_in_words,
    ending,
    is_still_moving,
    payments_name,
    sentence_case,
    shortfall_lines,
    why_it_stopped,
)

_WARNINGS = (*WITHOUT_SECURE_PLAN, Status.MAX_TICKS, Status.CYCLE, *CUT_SHORT)
_TITLES = {"run": "the market's plan", "evaluate": "a given plan", "plan": "the central planner's plan"}


def title(result: Result) -> str:
    subject = _TITLES[result.command] if "plan" in result.tables else "no plan was reached"
    return f"{result.case.name}: {'no secure plan' if result.status == Status.INFEASIBLE else subject}"


def subtitle(result: Result) -> str:
    case, settings = result.case, result.settings
    parts = [
        counted(len(case.buses), "bus", "buses"),
        f"{counted(len(case.years), 'stage')}, years {case.years[0]} to {last_years(case)[case.years[-1]]}"
        if has_stages(case)
        else counted(len(case.years), "year"),
        counted(len(candidates_on_offer(result)), "candidate"),
        counted(len(result.scenarios), "scenario") if len(result.scenarios) else "",
        counted(result.outages, "outage") if result.outages else "",
        "" if settings["transmission"] else "no new lines" + " or links" * bool(case.links),
        f"market design: {settings['preset']}" if result.command == "run" else "",
        "decided year by year" if is_rolling(result) else "",
    ]
    return " · ".join(filter(None, parts))


def is_warning(result: Result) -> bool:
    return result.status in _WARNINGS or is_still_moving(result) or bool(result.unserved_mwh) or breaks_rules(result)


def sentences(result: Result) -> list[str]:
    """Return the headline, why the job stopped, and the caveats: a paragraph an item."""
    short = shortfall_lines(result) if result.status in WITHOUT_SECURE_PLAN else []
    if len(short) > 3:
        short[2:] = [f"{counted(len(short) - 2, 'later year')} also fall short."]
    paragraphs = [sentence_case(ending(result)), why_it_stopped(result), " ".join(short), *caveats(result)]
    return [text for text in paragraphs if text]


def in_brief(result: Result) -> list[str]:
    return [text for part in (_built, _closed, _cost, emissions_in_words, _earnings) if (text := part(result))]


def key_figures(result: Result) -> dict[str, str]:
    if result.social_cost is None:
        return {}
    figures = in_words(
        result, social_cost="Social cost", investment_cost="Investment", capacity_payments="Capacity payments"
    )
    figures["Candidates built"] = f"{len(result.plan)} of {len(candidates_on_offer(result))}"
    if may_close := closable(result):
        figures["Assets closed"] = f"{len(result.closures)} of {len(may_close)}"
    return figures


def _built(result: Result) -> str:
    if "plan" not in result.tables:
        return ""
    if not result.plan:
        return "Nothing is built." if candidates_on_offer(result) else "There are no candidates, so nothing is built."
    built, kinds = [asset for asset in result.case.candidates if asset.name in result.plan], defaultdict(list)
    for asset in built:
        kinds[asset.kind].append(asset)
    groups = []
    for kind, own in kinds.items():
        energy = f", {sum(store.energy_mwh for store in own):,.7g} MWh" if kind == "storage" else ""
        groups.append(
            f"{counted(len(own), 'store' if energy else kind_in_words(kind))} ({total_mw(own):,.7g} MW{energy})"
        )
    years, assets = sorted(set(result.plan.values())), {asset.name: asset for asset in built}
    names = {year: labels(assets[name] for name, first in result.plan.items() if first == year) for year in years}
    if sum(map(len, names.values())) > 20:
        when = f", in year {years[0]}" if len(years) == 1 else f", between years {years[0]} and {years[-1]}"
    else:
        when = ": " + "; ".join(f"{listed(names[year], 20)} in year {year}" for year in years)
    return f"The plan builds {listed(groups)}{when}."


def _closed(result: Result) -> str:
    assets = closable(result)
    if not result.closures:
        return "No existing asset closes." if assets else ""
    closed, years = [asset for asset in assets if asset.name in result.closures], by_year(assets, result.closures)
    when = [f"{listed([label(own) for own in rows], 6)} from year {year}" for year, rows in years.items()]
    named = f": {'; '.join(when)}" if len(when) <= 6 else f", between years {min(years)} and {max(years)}"
    return f"The plan closes {counted(len(closed), 'existing asset')} ({total_mw(closed):,.7g} MW){named}."


def _cost(result: Result) -> str:
    if result.social_cost is None:
        return ""
    currency = result.case.currency
    uses = in_words(
        result,
        operating_cost="to operate",
        investment_cost="to invest",
        demand_response_cost="for load that consumers give up",
        unserved_cost="for unserved energy",
        reserve_shortage_cost="for reserve that falls short",
    )
    parts = [f"{amount} {use}" for use, amount in uses.items()]
    expected = "expected " if len(result.scenarios) > 1 else ""
    text = f"The {expected}social cost is {money(result.social_cost, currency)} in present value: {listed(parts)}."
    if result.command != "run":
        return text
    paid = result.capacity_payments or 0.0
    if payments_name(result) != "Capacity payments":
        verb = "takes back" if paid < 0 else "pays"
        return f"{text} Beyond the auction, the operator {verb} {money(abs(paid), currency)}."
    if paid < 0:
        return f"{text} The operator's capacity charges exceed its payments by {money(-paid, currency)}."
    return f"{text} The operator pays {money(paid, currency) if paid else 'nothing'} for capacity."


def _earnings(result: Result) -> str:
    outcomes = [
        f"{firm} breaks even"
        if abs(profit) < 0.005
        else f"{firm} {'earns' if profit > 0 else 'loses'} {money(abs(profit), result.case.currency)}"
        for firm, profit in sorted(result.profits.items(), key=lambda pair: -abs(pair[1]))
    ]
    unpaid = "" if result.command == "run" else ", with no capacity payments"
    return f"Of the firms{unpaid}, {listed(outcomes, 7)}." if outcomes else ""
