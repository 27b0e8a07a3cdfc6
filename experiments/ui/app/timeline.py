"""The build timeline as an HTML table, with the changes since the tick before."""

from html import escape

from ....network.assets import in_service
from ...results.modules import by_row, label, total_mw
from ..stepping.decisions import committed, plan_changes, rows_in
from ..stepping.market_sheets import place, plan_sheet
from ..stepping.moment import Moment
from ..stepping.narration import plan_title

_MOST_ROWS = 200
_LOOKS = ("kept", "gained", "lost")


def timeline_html(moment: Moment) -> str:
    """Draw a bar over the years in service of what is built or closed. Years gained are bright, and years lost hatched.

    The modules of a row share a bar, which says how many of them stand. What is committed is dark.
    """
    plan, closures, changes = moment.standing.plan, moment.standing.closures, plan_changes(moment)
    before, closed_before, settled = moment.plan_before, moment.closures_before, committed(moment.result)
    case = moment.result.case
    never = case.years[-1] + 1
    if moment.shown_tick:
        assets = rows_in(moment.result, plan, before)
        closable = by_row(case.assets)  # a row's modules that stay open count too
        assets |= {name: closable[name] for name in rows_in(moment.result, closures, closed_before)}
    else:  # show what could be built or closed
        assets = by_row([*case.candidates, *(asset for asset in moment.accounts.case.assets if asset.role.may_close)])
    names = list(assets)
    if not names:
        return plan_sheet(moment).html()
    rows = []
    for name in names[:_MOST_ROWS]:
        own, cells = assets[name], []
        for year in case.years:
            standing = [asset.name for asset in own if in_service(asset, plan, year, closures)]
            now, was = len(standing), sum(in_service(asset, before, year, closed_before) for asset in own)
            look = "gained" if now > was else "kept" if now else "lost" if was else ""
            look = "committed" if now and all(name in settled for name in standing) else look
            cells.append(f'<td class="gm-year {look}">{now if now and own[0].module_of else ""}</td>')
        own = [asset for asset in own if asset.name in plan] or own
        rows.append(
            f'<tr><th title="{escape(place(own[0]))}">{escape(label(own))} <small>{total_mw(own):,g} MW</small></th>'
            f"{''.join(cells)}"
            f'<td class="gm-change">{escape(changes.get(name, ""))}</td></tr>'
        )
    every = 1 + len(case.years) * len(str(never)) // 24  # label only as many years as fit
    years = "".join(
        f'<th class="gm-year{" gm-now" * (year == moment.year)}">{"" if n % every else year}</th>'
        for n, year in enumerate(case.years)
    )
    looks = _LOOKS if moment.year is None else ("committed", *_LOOKS)
    key = "".join(f'<i class="{kind}"></i>{kind}' for kind in looks if moment.shown_tick)
    more = f'<p class="gm-note">The first {_MOST_ROWS} of {len(names):,}.</p>' if len(names) > _MOST_ROWS else ""
    least = max(8, 8 * len(str(never)) // every + 1)  # pixels, so that the labels keep apart
    size = f"--year: {50 / len(case.years):.2f}%; --least: {least}px; --row: {min(24, max(15, 170 // len(names)))}px"
    return (
        f'<section class="gm-sheet gm-timeline" style="{size}">'
        f'<h4>{escape(plan_title(moment))}<span class="gm-key">{key}</span></h4>'
        f'<div class="gm-scroll"><table><thead><tr><th class="gm-corner">Year</th>{years}<th></th></tr>'
        f"</thead><tbody>{''.join(rows)}</tbody></table></div>{more}</section>"
    )
