"""Settings that come from a page, which may choose among the built-in rules but never name code to import."""

from collections.abc import Mapping
from typing import Any

from .....network.errors import InputError, shown, suggestion
from ....settings import _PLUG_INS, FIELDS, Settings, _entries, choices


def page_settings(*layers: Settings | Mapping[str, Any]) -> Settings:
    """As `Settings.of`, but only a layer that is a `Settings` already may hold a user's class."""
    for layer in layers:
        if isinstance(layer, Settings):
            continue
        if not isinstance(layer, Mapping) or not all(isinstance(key, str) for key in layer):
            raise InputError(f"Settings are names with values, such as price_lag=1, not {shown(layer)}.")
        # Walking the layer as `Settings.of` does leaves no spelling that only one of the two understands.
        for firm, name, value in _entries(layer):
            if not names_a_class(name, value):
                continue
            key, words = name if firm is None else f"firms.{firm}.{name}", choices(name)
            if words and isinstance(value, str) and ":" not in value:
                hint = suggestion(value, words)
                raise InputError(f"Setting {shown(key)} takes {', '.join(words)}, not {shown(value)}.{hint}")
            raise InputError(
                f"Setting {shown(key)} cannot be {shown(value)} here: a page may not name a class to import. "
                "To use your own class, give it with --set when you start the app."
            )
    return Settings.of(*layers)


def names_a_class(name: str, value: Any) -> bool:
    """Whether a setting takes a user's class, and the value is none of its built-in words. Nothing is imported."""
    if name not in _PLUG_INS or value is None or value in choices(name):
        return False
    return not (FIELDS[name].default is None and isinstance(value, str) and value.lower() in ("none", "auto"))
