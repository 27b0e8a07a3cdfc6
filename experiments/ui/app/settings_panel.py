"""The design and the settings, as Mesa's input controls made from the settings' own declarations."""

# Solara does not declare the hooks that it exports.
# pyright: reportPrivateImportUsage=false

import re
from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from typing import Any

import solara
from mesa.visualization.solara_viz import UserInputs

from ....network import Case, InputError
from ...labels import PRESET_WORDS, choice_label, label
from ...settings import FIELDS, GROUPS, PER_FIRM, PRESETS, Settings, as_text, choices
from ...shaping import check_same_case
from ..stepping.moment import Moment
from .cases.guard import page_settings
from .elements import Box, Choice, Entry, Words
from .runs.driver import Driver

_NOT_OFFERED = ("firm_class",)  # it names code to import, which a page has no business doing
_OWN_CLASS = re.compile(r"(\. You|, and you) can also name your own class\.")  # which is not so on a page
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

    can_go_on = solara.use_memo(lambda: _keeps_the_case(driver.case, moment.settings, edits), [moment.settings, edits])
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
                start, is_idle = "From the start" if moment.tick else "Apply", not (edits or driver.has_branched)
                solara.Button(start, lambda: driver.branch(0), disabled=is_idle, classes=["gm-primary"])
                if moment.tick and edits and can_go_on:
                    solara.Button(f"From tick {moment.tick} on", lambda: driver.branch(moment.tick), text=True)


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
        _Meaning(_OWN_CLASS.sub(".", FIELDS[name].description or "").replace("$", currency), key)


def _Meaning(text: str, key: str) -> None:
    """The key is for finding the setting in the docs, and on the command line."""
    solara.HTML(unsafe_innerHTML=f"{escape(text)} <code>{escape(key)}</code>", classes=["gm-note"])


def _keeps_the_case(case: Case, settings: Settings, edits: Mapping[str, Any]) -> bool:
    """Whether the edits are valid, and can be applied in the middle of a run."""
    try:
        check_same_case(case, settings, page_settings(settings, edits))
    except InputError:
        return False
    return True


def _in_words(key: str, value: Any) -> str:
    firm, _, name = key.removeprefix("firms.").rpartition(".")
    word = ("yes" if value else "no") if isinstance(value, bool) else choice_label(name, value)
    return f"{label(name)}{f' (firm {firm})' * bool(firm)}: {word}"


def _shown(settings: Settings, name: str, firm: str) -> str | bool:
    value = settings.firms.get(firm, {}).get(name, getattr(settings, name))
    return value if isinstance(value, bool) else as_text(value)
