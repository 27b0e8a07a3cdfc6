"""The design and the settings, as Mesa's input controls made from the settings' own declarations."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from typing import Any

import solara
from mesa.visualization.solara_viz import UserInputs

from ...labels import PRESET_WORDS, choice_label, label
from ...settings import FIELDS, GROUPS, PER_FIRM, PRESETS, Settings, as_text, choices
from ..stepping.moment import Moment
from .elements import Box, Choice, Entry, Words
from .runs.driver import Driver

_NOT_OFFERED = ("firm_class",)  # it names code to import, which a page has no business doing
_GROUPS = {
    "Start here": ("transmission", "price_detail", "expectation", "contingencies", "ask_markup", "horizon"),
    **{title: [name for name in group.model_fields if name not in _NOT_OFFERED] for title, group in GROUPS.items()},
}


def user_param(name: str, value: Any) -> dict[str, Any]:
    """Return a setting as an entry of Mesa's `model_params`."""
    value = value if isinstance(value, bool) else as_text(value)
    if FIELDS[name].annotation is bool:
        return {"type": "Checkbox", "label": label(name), "value": value}
    if words := choices(name):
        return {"type": "Select", "label": label(name), "value": value, "values": list(dict.fromkeys([*words, value]))}
    return {"type": "InputText", "label": label(name), "value": value}


@solara.component
def SettingsPanel(driver: Driver, moment: Moment, edits: Mapping[str, Any], on_close: Callable[[], None]) -> None:
    group, set_group = solara.use_state(next(iter(_GROUPS)))
    scope, set_scope = solara.use_state("")
    settings = Settings.of(moment.settings, preset=edits.get("preset", moment.settings.preset))
    per_firm = all(name in PER_FIRM for name in _GROUPS[group])
    firm = scope if per_firm and scope in moment.firms else ""

    def edit(key: str, in_force: Any, value: Any) -> None:
        others = {other: edited for other, edited in driver.edits.items() if other != key}
        driver.edit(others if value == in_force else {**driver.edits, key: value})

    def branch(tick: int) -> None:
        if driver.edits:
            driver.branch(tick)
        else:
            driver.report("Change the design or a setting first.")

    with Box("gm-settings"):
        with Box("gm-heading"):
            Words("h2", "Settings")
            solara.Button(icon_name="mdi-close", icon=True, on_click=on_close, attributes={"aria-label": "Close"})
        with Box("gm-fields"):
            designs = {name: choice_label("preset", name) for name in PRESETS}
            Choice(label("preset"), settings.preset, designs, partial(edit, "preset", moment.settings.preset))
            _Meaning(PRESET_WORDS[settings.preset][1], f"preset={settings.preset}")
            with Box("gm-group"):
                Choice("More settings", group, list(_GROUPS), set_group)
                if per_firm:
                    Choice("Applied to", firm, {"": "every firm"} | {f: f"firm {f}" for f in moment.firms}, set_scope)
            for name in _GROUPS[group]:
                key, in_force = f"firms.{firm}.{name}" if firm else name, _shown(settings, name, firm)
                Field(name, key, edits.get(key, in_force), partial(edit, key, in_force), driver.case.currency).key(key)
        with Box("gm-apply"):
            pending = "; ".join(_in_words(key, value) for key, value in edits.items())
            text = f"To apply: <b>{escape(pending)}</b>" if pending else "Change a setting, then apply it."
            with Box("gm-edits"):
                solara.HTML(unsafe_innerHTML=text, classes=["gm-note", "gm-pending"])
                if pending:
                    solara.Button("Undo", lambda: driver.edit({}), text=True)
            with Box("gm-buttons"):
                start = "From the start" if moment.tick else "Apply"
                solara.Button(start, lambda: branch(0), classes=["gm-primary"] if pending else [])
                if moment.tick:
                    solara.Button(f"From tick {moment.tick} on", lambda: branch(moment.tick), text=True)


@solara.component
def Field(name: str, key: str, value: Any, on_value: Callable[[Any], None], currency: str) -> None:
    param = user_param(name, value)
    with Box("gm-field"):
        if param["type"] == "InputText":
            Entry(label=param["label"], text=value, event_edit=on_value)
        elif param["type"] == "Select":
            Choice(param["label"], value, {word: choice_label(name, word) for word in param["values"]}, on_value)
        else:
            UserInputs({name: param}, on_change=lambda _, new: on_value(bool(new)))
        if name == "contingencies":
            listed = "" if value in choices(name) else value
            Entry(label="or named outages, with commas", text=listed, event_edit=lambda text: on_value(text or "none"))
        _Meaning((FIELDS[name].description or "").replace("$", currency), key)


def _Meaning(text: str, key: str) -> None:
    """The key is for finding the setting in the docs, and on the command line."""
    solara.HTML(unsafe_innerHTML=f"{escape(text)} <code>{escape(key)}</code>", classes=["gm-note"])


def _in_words(key: str, value: Any) -> str:
    firm, _, name = key.removeprefix("firms.").rpartition(".")
    word = ("yes" if value else "no") if isinstance(value, bool) else choice_label(name, value)
    return f"{label(name)}{f' (firm {firm})' * bool(firm)}: {word}"


def _shown(settings: Settings, name: str, firm: str) -> str | bool:
    value = settings.firms.get(firm, {}).get(name, getattr(settings, name))
    return value if isinstance(value, bool) else as_text(value)
