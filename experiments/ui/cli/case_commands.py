"""`check` and `settings`, which solve nothing."""

import textwrap

from ....network import load_case
from .options import CaseArgument
from .terminal import console, say


def check(case: CaseArgument) -> None:
    """Validate a case and summarise it."""
    loaded = load_case(case)

    from .case_facts import describe  # it loads NumPy and SciPy, which a refusal need not wait for

    say("\n".join([f"{loaded.name}: the case is valid.", *describe(loaded)]))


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
