"""The page's address, which holds the case and the settings: `/?case=two-bus&preset=contracts&price_lag=1`."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from urllib.parse import parse_qsl, urlencode

from ....network import Case, InputError, bundled_cases, load_case
from ....network.errors import shown, suggestion
from ...results.wording import dotted
from ...settings import Settings, as_text
from ...shaping import check_firm, shape_case
from ..stepping.session import Trace
from .cases.guard import page_settings
from .runs.desk import Desk
from .runs.driver import Driver
from .runs.player import Player
from .runs.run import Run, Saved

_LOST = (
    "That address is of a case or run that was uploaded or edited, and this browser does not have it: it was opened "
    "elsewhere or deleted, or the app has been restarted. Upload it again."
)


@dataclass(frozen=True)
class Launch:
    """What the command line gave. A page can open this case and the bundled ones, and never a path on the server."""

    case: Case
    settings: Settings
    is_named: bool = True  # or else the case is only the command's default

    @cached_property
    def cases(self) -> dict[str, Case]:
        """By the name in an address, the smallest first."""
        loaded = ((name, load_case(name)) for name in bundled_cases())
        bundled = dict(sorted(loaded, key=lambda pair: len(pair[1].assets)))
        if self.case in bundled.values():
            return bundled
        return {f"{self.case.name} (yours)" if self.case.name in bundled else self.case.name: self.case} | bundled

    @cached_property
    def source(self) -> str:
        return next(name for name, case in self.cases.items() if case == self.case)


def address_of(run: Run | None) -> str:
    """Return the part after the question mark. `run` finds the run again in this browser, and is ignored in others."""
    if run is None:
        return ""
    parts = {}
    if run.source and run.settings:
        parts = {"case": run.source} | _as_words(run.settings) | ({"play": run.firm} if isinstance(run, Player) else {})
    return urlencode(parts | {"run": run.key}, safe=",:")


def run_at(address: str, desk: Desk, launch: Launch) -> Run | None:
    """Return the run of an address, opening it if need be. None stands for the first screen."""
    parts = dict(parse_qsl(address, keep_blank_values=True))
    key, source, firm = (parts.pop(name, None) for name in ("run", "case", "play"))
    if key in desk.runs:
        return desk.runs[key]
    if source is None:
        if key is not None:
            raise InputError(_LOST)
        if not parts and firm is None:
            return None
        source = launch.source
    if source not in launch.cases:
        hint = suggestion(source, launch.cases) or f" The cases are {', '.join(launch.cases)}."
        raise InputError(f"The address names the case {shown(source)}, which this app does not have.{hint}")
    return opened(desk, launch.cases[source], _settings(parts, launch), source, firm)


def opened(desk: Desk, case: Case, settings: Settings, source: str = "", firm: str | None = None) -> Run:
    """Put a new run on the desk, unless the settings do not fit the case."""
    desk.check_room()
    planned = shape_case(case, settings).planned
    if firm is None:
        return desk.add(Driver(case, settings, source))
    check_firm(firm, case)
    if firm not in {asset.owner for asset in planned}:
        raise InputError(
            f"Firm {shown(firm)} has nothing to build or close under these settings, so it cannot be played."
        )
    return desk.add(Player(case, settings, firm, source))


def opened_saved(desk: Desk, trace: Trace, settings: Settings | None) -> Run:
    """Put a result on the desk, to be looked at."""
    desk.check_room()
    return desk.add(Saved(trace, settings))


def for_case(settings: Settings, case: Case) -> Settings:
    """Drop the settings that name firms, assets or scenarios which a case lacks."""
    kept = settings.changed()
    kept["firms"] = {firm: own for firm, own in settings.firms.items() if firm in case.owners}
    if settings.true_future not in [future.name for future in case.scenarios]:
        kept.pop("true_future", None)
    if not isinstance(settings.contingencies, str) and set(settings.contingencies) - {a.name for a in case.assets}:
        del kept["contingencies"]
    return Settings.of(kept)


def _as_words(settings: Settings) -> dict[str, str]:
    changed = {key: value for key, value in settings.changed().items() if key != "firms"}
    return {key: as_text(value) for key, value in (changed | dotted(settings.firms)).items()}


def _settings(parts: Mapping[str, Any], launch: Launch) -> Settings:
    """An address may repeat a class that the command line named, and no other."""
    given = _as_words(launch.settings).items()
    trusted = {key: text for key, text in parts.items() if ":" in text and (key, text) in given}
    return page_settings(Settings.of(trusted), {key: text for key, text in parts.items() if key not in trusted})
