"""The build timeline as an HTML table, with the changes since the tick before."""

from html import escape

from ..stepping.market_sheets import place, plan_sheet
from ..stepping.moment import Moment
from ..stepping.narration import plan_changes, plan_title

_MOST_ROWS = 200
_LOOKS = {(True, True): "kept", (False, True): "gained", (True, False): "lost"}  # by in service before and now


def timeline_html(moment: Moment) -> str:
    """Draw a bar over each candidate's years in service. Years gained are bright, and years lost are hatched."""
    plan, before, changes = moment.standing.plan, moment.plan_before, plan_changes(moment)
    case = moment.result.case
    assets, never = {asset.name: asset for asset in case.candidates}, case.years[-1] + 1
    names = sorted({**plan, **before}, key=lambda name: plan.get(name, never))
    names = names if moment.shown_tick else list(assets)  # before the first round, show what could be built
    if not names:
        return plan_sheet(moment).html()
    rows = []
    for name in names[:_MOST_ROWS]:
        asset, cells = assets[name], []
        for year in case.years:
            alive = year <= (asset.retires_after or year)
            now, was = (alive and entry.get(name, never) <= year for entry in (plan, before))
            cells.append(f'<td class="gm-year {_LOOKS.get((was, now), "")}"></td>')
        rows.append(
            f"<tr><th>{escape(name)}</th><td>{escape(place(asset))}, {asset.capacity_mw:,g} MW</td>{''.join(cells)}"
            f'<td class="gm-change">{escape(changes.get(name, ""))}</td></tr>'
        )
    every = 1 + len(case.years) * len(str(never)) // 30  # label only as many years as fit
    years = "".join(f'<th class="gm-year">{"" if n % every else year}</th>' for n, year in enumerate(case.years))
    key = "".join(f'<i class="{kind}"></i>{kind}' for kind in _LOOKS.values())
    more = f'<p class="gm-note">The first {_MOST_ROWS} of {len(names):,}.</p>' if len(names) > _MOST_ROWS else ""
    size = f"--year: {46 / len(case.years):.2f}%; --row: {min(24, max(13, 170 // len(names)))}px"
    return (
        f'<section class="gm-sheet gm-timeline" style="{size}">'
        f'<h4>{escape(plan_title(moment))}<span class="gm-key">{key}</span></h4>'
        f'<div class="gm-scroll"><table><thead><tr><th colspan="2" class="gm-corner">Year</th>{years}<th></th></tr>'
        f"</thead><tbody>{''.join(rows)}</tbody></table></div>{more}</section>"
    )
