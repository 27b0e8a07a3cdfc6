"""The build timeline as an HTML table, with the changes since the tick before."""

from html import escape

from ....network.assets import in_service
from ...results.modules import by_row, label, total_mw
from ..stepping.market_sheets import place, plan_sheet
from ..stepping.moment import Moment
from ..stepping.narration import plan_changes, plan_title, rows_in

_MOST_ROWS = 200
_LOOKS = ("kept", "gained", "lost")


def timeline_html(moment: Moment) -> str:
    """Draw a bar over each candidate's years in service. Years gained are bright, and years lost are hatched.

    The modules of a row share a bar, which says how many of them stand.
    """
    plan, before, changes = moment.standing.plan, moment.plan_before, plan_changes(moment)
    case = moment.result.case
    never = case.years[-1] + 1
    # Before the first round, show what could be built.
    assets = rows_in(moment.result, plan, before) if moment.shown_tick else by_row(case.candidates)
    names = list(assets)
    if not names:
        return plan_sheet(moment).html()
    rows = []
    for name in names[:_MOST_ROWS]:
        own, cells = assets[name], []
        for year in case.years:
            now, was = (sum(in_service(asset, entry, year) for asset in own) for entry in (plan, before))
            look = "gained" if now > was else "kept" if now else "lost" if was else ""
            cells.append(f'<td class="gm-year {look}">{now if now and own[0].module_of else ""}</td>')
        own = [asset for asset in own if asset.name in plan] or own
        rows.append(
            f"<tr><th>{escape(label(own))}</th><td>{escape(place(own[0]))}, {total_mw(own):,g} MW</td>{''.join(cells)}"
            f'<td class="gm-change">{escape(changes.get(name, ""))}</td></tr>'
        )
    every = 1 + len(case.years) * len(str(never)) // 30  # label only as many years as fit
    years = "".join(f'<th class="gm-year">{"" if n % every else year}</th>' for n, year in enumerate(case.years))
    key = "".join(f'<i class="{kind}"></i>{kind}' for kind in _LOOKS)
    more = f'<p class="gm-note">The first {_MOST_ROWS} of {len(names):,}.</p>' if len(names) > _MOST_ROWS else ""
    size = f"--year: {46 / len(case.years):.2f}%; --row: {min(24, max(13, 170 // len(names)))}px"
    return (
        f'<section class="gm-sheet gm-timeline" style="{size}">'
        f'<h4>{escape(plan_title(moment))}<span class="gm-key">{key}</span></h4>'
        f'<div class="gm-scroll"><table><thead><tr><th colspan="2" class="gm-corner">Year</th>{years}<th></th></tr>'
        f"</thead><tbody>{''.join(rows)}</tbody></table></div>{more}</section>"
    )
