"""The case, the preset and the settings, as Mesa's input controls made from the settings' own declarations."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import solara
from mesa.visualization.solara_viz import UserInputs

from ....network import Case, bundled_cases, load_case
from ...settings import FIELDS, GROUPS, PER_FIRM, PRESETS, Settings, as_text, choices
from ..stepping.moment import Moment
from .driver import Driver
from .elements import Box, Choice, Entry
from .server import Launch

_EVERY_FIRM = "every firm"
_NOT_OFFERED = ("firm_class",)  # it names code to import, which a page has no business doing


def user_param(name: str, value: Any) -> dict[str, Any]:
    """Return a setting as an entry of Mesa's `model_params`."""
    value = value if isinstance(value, bool) else as_text(value)
    if FIELDS[name].annotation is bool:
        return {"type": "Checkbox", "label": name, "value": value}
    if words := choices(name):
        return {"type": "Select", "label": name, "value": value, "values": list(dict.fromkeys([*words, value]))}
    return {"type": "InputText", "label": name, "value": value}


@solara.component
def SettingsPanel(driver: Driver, moment: Moment, launch: Launch) -> None:
    edits: solara.Reactive[dict[str, Any]] = solara.use_reactive({})
    group, set_group = solara.use_state("Information")
    scope, set_scope = solara.use_state(_EVERY_FIRM)
    case, cases = moment.result.case, solara.use_memo(lambda: _cases(launch.case), [])
    settings = Settings.of(moment.settings, preset=edits.value.get("preset", moment.settings.preset))
    scopes = {_EVERY_FIRM: "", **{f"firm {firm}": firm for firm in moment.firms}}
    names = [name for name in GROUPS[group].model_fields if name not in _NOT_OFFERED]
    per_firm = all(name in PER_FIRM for name in names)
    firm = scopes.get(scope, "") if per_firm else ""

    driver.pending = (edits.value, lambda: edits.set({}))

    def open_case(label: str) -> None:
        edits.value = {}
        driver.open(cases[label], _for_another_case(moment.settings))

    def branch(tick: int) -> None:
        if edits.value:
            driver.branch(edits.value, tick, then=lambda: edits.set({}))
        else:
            driver.report("Change the preset or a setting first.")

    with Box("gm-settings"):
        with Box("gm-pair"):
            own = next(iter(cases))
            Choice("Case", own if case == launch.case else case.name, list(cases), open_case)
            Choice("Preset", settings.preset, list(PRESETS), partial(_edit, edits, "preset", moment.settings.preset))
        Choice("Settings for", group, list(GROUPS), set_group)
        if per_firm:
            Choice("Applied to", scope if scope in scopes else _EVERY_FIRM, list(scopes), set_scope)
        with Box("gm-fields"):
            for name in names:
                key, in_force = f"firms.{firm}.{name}" if firm else name, _shown(settings, name, firm)
                on_value = partial(_edit, edits, key, in_force)
                Field(name, key, edits.value.get(key, in_force), on_value, case.currency).key(key)
        with Box("gm-apply"):
            pending = ", ".join(f"{key}={as_text(value)}" for key, value in edits.value.items())
            text = f"To apply: <b>{escape(pending)}</b>" if pending else "Change a setting, then apply it."
            with Box("gm-edits"):
                solara.HTML(unsafe_innerHTML=text, classes=["gm-note", "gm-pending"])
                if pending:
                    solara.Button("Undo", lambda: edits.set({}), text=True)
            with Box("gm-buttons"):
                label = f"Branch at tick {moment.tick}" if moment.tick else "Apply"
                solara.Button(label, lambda: branch(moment.tick), classes=["gm-primary"] if pending else [])
                if moment.tick:
                    solara.Button("From the start", lambda: branch(0), text=True)


@solara.component
def Field(name: str, label: str, value: Any, on_value: Callable[[Any], None], currency: str) -> None:
    param = user_param(name, value) | {"label": label}

    def choose(_: str, new: Any) -> None:
        if new in param.get("values", (True, False)):
            on_value(new)

    with Box("gm-field"):
        if param["type"] == "InputText":
            Entry(label=label, text=value, event_edit=on_value)
        else:
            UserInputs({name: param}, on_change=choose)
        if name == "contingencies":
            listed = "" if value in choices(name) else value
            Entry(label="or named outages, with commas", text=listed, event_edit=lambda text: on_value(text or "none"))
        meaning = (FIELDS[name].description or "").replace("$", currency)
        solara.HTML(unsafe_innerHTML=escape(meaning), classes=["gm-note"])


def _edit(edits: solara.Reactive[dict[str, Any]], key: str, in_force: Any, value: Any) -> None:
    others = {other: edited for other, edited in edits.value.items() if other != key}
    edits.value = others if value == in_force else edits.value | {key: value}


def _shown(settings: Settings, name: str, firm: str) -> str | bool:
    value = settings.firms.get(firm, {}).get(name, getattr(settings, name))
    return value if isinstance(value, bool) else as_text(value)


def _cases(own: Case) -> dict[str, Case | str]:
    """Return the case of the command line, then the bundled ones. The page cannot name a path on the server."""
    label = f"{own.name} (yours)" if own.name in bundled_cases() and load_case(own.name) != own else own.name
    return {label: own} | {name: name for name in bundled_cases() if name != label}


def _for_another_case(settings: Settings) -> Settings:
    """Drop the settings that name firms, assets or scenarios."""
    kept = settings.changed()
    kept.pop("firms", None)
    kept.pop("true_future", None)
    if not isinstance(settings.contingencies, str):
        del kept["contingencies"]
    return Settings.of(kept)
