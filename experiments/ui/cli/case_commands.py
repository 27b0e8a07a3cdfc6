"""`check` and `settings`, which solve nothing."""

import textwrap

from ....network import Case, load_case
from .options import CaseArgument
from .terminal import console, say


def check(case: CaseArgument) -> None:
    """Validate a case and summarise it."""
    loaded = load_case(case)
    say("\n".join([f"{loaded.name}: the case is valid.", *_facts(loaded)]))


def list_settings() -> None:
    """List the settings that --set and --config take."""
    from ...settings import GROUPS, PER_FIRM, PRESETS, as_text, ceiling, choices

    out = console()
    for title, group in GROUPS.items():
        own = " (for one firm: --set firms.NAME.KEY=VALUE)" if next(iter(group.model_fields)) in PER_FIRM else ""
        out.print(f"{title}{own}", style="bold")
        for name, field in group.model_fields.items():
            words = f"  [{' | '.join(choices(name))}]" if choices(name) else ""
            words += f"  [at most {most:,}]" if (most := ceiling(name)) else ""
            informed = f"  (informed: {as_text(PRESETS['informed'][name])})" if name in PRESETS["informed"] else ""
            out.print(f"  {name} = {as_text(field.default)}{words}{informed}")
            out.print(textwrap.indent(textwrap.fill(field.description or "", out.width - 8), " " * 6), style="dim")
        out.print()


def _facts(case: Case) -> list[str]:
    from ....network.system import System
    from ....network.topology import islands

    system = System.of(case)
    horizon, load_mw = system.horizon, system.load_mw.sum(axis=1)
    units, lines = [unit for unit in case.generators if unit.is_candidate], len(system.candidate_lines)
    can_give_mw = system.output.upper * system.dispatched.sells * (system.injection.sum(axis=0) > 0)
    existing_mw = can_give_mw[:, ~system.is_candidate[system.dispatched.asset_of]].sum(axis=1)
    facts = {
        "Buses": f"{system.bus_count}; islands of the existing grid: {islands(system, system.permanent).max() + 1}",
        "Units": f"{len(case.generators) - len(units)} existing ({existing_mw.max():,.0f} MW), "
        f"{len(units)} candidate ({sum(unit.capacity_mw for unit in units):,.0f} MW)",
        "Lines": f"{len(system.lines) - lines} existing, {lines} candidate",
        "Firms": ", ".join(case.owners) or "none",
        "Years": f"{case.years[0]} to {case.years[-1]}; periods: {len(case.periods)}; "
        f"discount rate: {100 * case.discount_rate:g}%",
        "Peak load": f"{load_mw[horizon.periods_in[0]].max():,.1f} MW in the first year, "
        f"{load_mw[horizon.periods_in[-1]].max():,.1f} MW in the last",
        "Currency": case.currency,
    }
    if case.scenarios:
        facts["Scenarios"] = ", ".join(f"{s.name} ({s.probability:g})" for s in case.scenarios)
    rows = [case.description] if case.description else []
    rows += [f"  {label:<10} {text}" for label, text in facts.items()]
    if not case.loads and abs((share := sum(bus.load_share for bus in case.buses)) - 1) > 0.02:
        rows.append(f"The load shares sum to {share:g}, not 1, and are used as they are.")
    if len(short := horizon.calendar_year[load_mw > can_give_mw.sum(axis=1) * (1 + 1e-6)]):
        rows.append(f"Even with every candidate built, the load exceeds all capacity first in year {short[0]}.")
    return rows
