"""Every setting of a run, and the presets. Each is declared once, beside the agent that uses it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, Field, ValidationError
from pydantic.fields import FieldInfo

from ..agents.behaviour import Behaviour
from ..agents.expectations import Expectation
from ..iso.mechanisms import MECHANISMS, DesignRules, MarketRules, StepRules
from ..iso.mechanisms.interface import Mechanism
from ..iso.mechanisms.lines.regime import LineRules
from ..iso.mechanisms.multipliers.steps import StepRule
from ..iso.rules import MOST_ITEMS, MOST_STEPS, Disclosure, SettingsGroup
from ..network.errors import InputError, shown, suggestion

Group = TypeVar("Group", bound=BaseModel)


class Stopping(SettingsGroup):
    epsilon: float = Field(
        default=0.01,
        ge=0,
        title="Change that counts as settled",
        description="The run stops when the total of accepted bids and capacity payments changes by at "
        "most this share from one tick to the next. These are ε and φ in the paper's (34).",
    )
    patience: int = Field(
        default=1,
        ge=1,
        le=MOST_STEPS,
        title="Calm ticks needed to stop",
        description="The run stops only after the total of bids and payments has stayed within epsilon for this "
        "many ticks in a row. The longest price_lag of any firm is added to it.",
    )
    stable_plan: bool = Field(
        default=False,
        title="Plan must also stop changing",
        description="The run stops only when the plan has stopped changing too. The total of bids and payments "
        "can miss a change, such as a plant that is built but never runs.",
    )
    max_ticks: int = Field(
        default=50,
        ge=1,
        le=MOST_STEPS,
        title="Most ticks in a run",
        description="The run stops after this many ticks, even if the market has not settled.",
    )
    cycle_rule: Literal["least_phi", "least_payment", "last"] = Field(
        default="least_phi",
        title="Plan to keep from a cycle",
        description="If the market keeps going round the same plans, the run stops and keeps one: that with the "
        "lowest total of bids and payments (φ), that with the lowest capacity payments, or the last.",
    )
    log_size: int = Field(
        default=10_000,
        ge=0,
        le=MOST_ITEMS,
        title="Messages kept in the log",
        description="How many of the latest messages between the operator and the firms are kept for you to read.",
    )


class CaseOptions(SettingsGroup):
    transmission: bool = Field(
        default=True,
        title="New lines may be built",
        description="Whether firms may build the candidate lines. With false they can build only plants, which is the "
        "paper's Case G.",
    )
    carbon_price: float | None = Field(
        default=None,
        ge=0,
        le=1e12,
        title="Carbon price",
        description="What emitting a tonne of CO₂ costs, in $/t, everywhere and in every year. With none, the case's "
        "own policy applies.",
    )
    sample_scenarios: int = Field(
        default=0,
        ge=0,
        le=1000,
        title="Random futures to draw",
        description="Replaces the case's own futures (scenarios) with this many random ones, each with its own load, "
        "growth and running costs. 0 keeps the case's own.",
    )
    load_spread: float = Field(
        default=0.03,
        ge=0,
        le=1,
        title="Spread of load in futures",
        description="How much the level of load differs among the random futures. 0.03 means by about 3% (one "
        "standard deviation).",
    )
    growth_spread: float = Field(
        default=0.005,
        ge=0,
        le=1,
        title="Spread of growth in futures",
        description="How much the yearly growth of load differs among the random futures. 0.005 means by about half a "
        "percentage point (one standard deviation).",
    )
    cost_spread: float = Field(
        default=0.15,
        ge=0,
        le=1,
        title="Spread of costs in futures",
        description="How much running costs differ among the random futures. 0.15 means by about 15% (one standard "
        "deviation).",
    )


class Rolling(SettingsGroup):
    horizon: Literal["whole", "rolling"] = Field(
        default="whole",
        title="When the market decides",
        description="Whether the market decides all years at once, or meets again in each year and decides on "
        "forecasts that may prove wrong (a rolling horizon).",
    )
    forecast: Literal["case", "trend", "perfect"] = Field(
        default="case",
        title="How the future is forecast",
        description="What each year's meeting expects of later load and costs: the case's figures corrected by the "
        "latest surprise, the recent trend continued, or exactly what will happen.",
    )
    trend_years: int = Field(
        default=3,
        ge=1,
        le=MOST_STEPS,
        title="Years behind a trend",
        description="With forecast=trend, load is expected to keep growing as it did over this many past years.",
    )
    initial_growth: float = Field(
        default=0.0,
        gt=-1,
        le=1,
        title="Growth assumed at first",
        description="With forecast=trend, the yearly growth of load that is assumed until there are two years to "
        "compare.",
    )
    true_future: str | None = Field(
        default=None,
        title="Future that comes true",
        description="The name of the case's scenario that really happens. With none, one is drawn at random.",
    )
    load_shock: float = Field(
        default=0.0,
        ge=0,
        le=1,
        title="Yearly surprise in load",
        description="Each year the true load shifts at random, and the shift lasts. 0.02 gives shifts of about 2% "
        "(one standard deviation).",
    )
    cost_shock: float = Field(
        default=0.0,
        ge=0,
        le=1,
        title="Yearly surprise in costs",
        description="Each year the plants' true running costs shift at random, and the shift lasts. 0.1 gives shifts "
        "of about 10% (one standard deviation).",
    )


TRUE_PATH = ("horizon", "true_future", "load_shock", "cost_shock", "seed")  # the settings that decide it
_WELL_QUOTED = {"flowgate_quotes": "all", "price_impact": True, "stable_plan": True}
_FREE_ENTRY = {"flowgate_quotes": "all", "stable_plan": True}
PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},
    "informed": {"coordination": "clock", **_WELL_QUOTED},
    "energy-only": {"coordination": "energy-only", **_FREE_ENTRY},
    "capacity-market": {"coordination": "capacity-market", **_FREE_ENTRY},
    "strategic-reserve": {"coordination": "strategic-reserve", **_FREE_ENTRY},
    "contracts": {"coordination": "contracts", **_WELL_QUOTED},
}
PER_FIRM = (*Disclosure.model_fields, *Behaviour.model_fields)
_PLUG_INS = {"expectation": Expectation, "step_rule": StepRule, "coordination": Mechanism, "firm_class": None}


class Settings(Rolling, CaseOptions, Stopping, MarketRules, Behaviour, Disclosure):
    """Make one with `Settings.of`, which takes text as well as typed values and explains what is wrong."""

    preset: str = "paper"
    firms: dict[str, dict[str, Any]] = Field(default_factory=dict)  # firm → its own values of PER_FIRM

    @classmethod
    def of(cls, *layers: "Settings | Mapping[str, Any] | None", **values: Any) -> "Settings":
        """Start from the preset that the layers name, then apply each layer over the ones before.

        One firm's setting is `firms.A.price_detail`, or nested: `firms={"A": {"price_detail": "zonal"}}`.
        """
        common: dict[str, Any] = {}
        firms: dict[str, dict[str, Any]] = {}
        for layer in (*layers, values):
            for firm, name, value in _entries(layer.changed() if isinstance(layer, Settings) else layer or {}):
                (common if firm is None else firms.setdefault(firm, {}))[name] = _parsed(name, value)
        preset = common.get("preset", "paper")
        if not isinstance(preset, str) or preset not in PRESETS:
            hint = suggestion(str(preset), PRESETS)
            raise InputError(f"There is no preset {shown(preset)}; choose from {', '.join(PRESETS)}.{hint}")
        common = PRESETS[preset] | common
        if needs_scarcity := _prices_scarcity(common.get("coordination")):
            common.setdefault("scarcity_pricing", True)
        for firm, own in firms.items():
            with _explained(common | own):
                checked = cls(**(common | own))
            firms[firm] = {name: getattr(checked, name) for name in own}
        with _explained(common):
            settings = cls.model_validate(common | {"firms": firms})
        if needs_scarcity and not settings.scarcity_pricing:
            design = as_text(settings.coordination)
            raise InputError(f"Setting 'scarcity_pricing' cannot be false: under {design}, load may go unserved.")
        return settings

    def group(self, kind: type[Group], firm: str | None = None) -> Group:
        """Return only the settings of one group, with a firm's own in place of the common ones."""
        own = self.firms.get(firm, {}) if firm else {}
        return kind(**{name: own.get(name, getattr(self, name)) for name in kind.model_fields})

    def changed(self) -> dict[str, Any]:
        """Return the preset's name and the settings that differ from it."""
        start = Settings.model_validate(
            PRESETS[self.preset] | {"scarcity_pricing": _prices_scarcity(self.coordination)}
        )
        return {"preset": self.preset} | {name: value for name, value in self if value != getattr(start, name)}

    def as_json(self) -> dict[str, Any]:
        """Return every setting as plain data, which `Settings.of` reads back."""
        return _plain(dict(self))


GROUPS: dict[str, type[BaseModel]] = {
    "Information": Disclosure,
    "Firms": Behaviour,
    "Design": DesignRules,
    "Security and steps": StepRules,
    "Stopping": Stopping,
    "Case": CaseOptions,
    "Year by year": Rolling,
}
FIELDS: dict[str, FieldInfo] = {name: field for group in GROUPS.values() for name, field in group.model_fields.items()}


def choices(name: str) -> tuple[str, ...]:
    """Return the words that a setting takes; none for a number or a switch."""
    field = FIELDS[name]
    if isinstance(field.json_schema_extra, dict):
        return tuple(field.json_schema_extra["choices"])  # pyright: ignore
    kinds = (field.annotation, *get_args(field.annotation))
    return tuple(word for kind in kinds if get_origin(kind) is Literal for word in get_args(kind))


def ceiling(name: str) -> int | None:
    """Return the most that a count may be; None for a setting that is not one."""
    field = FIELDS[name]
    is_count = int in (field.annotation, *get_args(field.annotation))
    return next((limit.le for limit in field.metadata if is_count and hasattr(limit, "le")), None)


def idle_settings(values: Mapping[str, Any]) -> list[str]:
    """Return the settings that were changed, but belong to another mechanism. A user's own may heed any."""
    if (chosen := MECHANISMS.get(values["coordination"])) is None:
        return []
    regime, shares = values.get("line_regime", "merchant"), LineRules.model_fields.keys() - {"line_regime"}
    heeded = {*chosen.disclosure_settings, *chosen.Rules.model_fields}
    heeded |= {"merchant": set(), "regulated": shares - {"surplus_share"}}.get(regime, shares)
    own = (name for kind in MECHANISMS.values() for name in (*kind.disclosure_settings, *kind.Rules.model_fields))
    others = [name for name in dict.fromkeys([*own, "surplus_share"]) if name not in heeded]
    layers = [values, *values["firms"].values()]
    knows = (
        Disclosure(**{k: v for k, v in (dict(values) | own).items() if k in Disclosure.model_fields}) for own in layers
    )
    if chosen.takes_turns and all(firm.gets_what_ifs for firm in knows):
        others += ["expectation", "smoothing"]  # a quote takes the place of expected prices
    if any(own.get("conduct") == "price_maker" for own in layers):
        others = [name for name in others if name != "what_if_quotes"]
    return [name for name in others if any(name in own and own[name] != FIELDS[name].default for own in layers)]


def unheeded(values: Mapping[str, Any]) -> list[str]:
    """Return a sentence for each changed setting that other settings leave without effect, whatever the design."""
    changed = [name for name, field in Rolling.model_fields.items() if values.get(name, field.default) != field.default]
    notes = []
    if changed and "horizon" not in changed:
        notes.append(f"Without horizon=rolling, these have no effect: {', '.join(changed)}.")
    elif values.get("forecast") != "trend" and (idle := [n for n in changed if n in ("trend_years", "initial_growth")]):
        notes.append(f"Without forecast=trend, these have no effect: {', '.join(idle)}.")
    for own in (dict(values) | own for own in [{}, *values["firms"].values()]):
        may_know = Disclosure(**{name: value for name, value in own.items() if name in Disclosure.model_fields})
        if own.get("conduct") == "price_maker" and not may_know.gets_what_ifs:
            needs = "price_detail=nodal, price_lag=0 and what_if_quotes=true"
            return [*notes, f"A price maker needs {needs}. Without them it gets no quotes, and takes prices as given."]
    return notes


def as_text(value: Any) -> str:
    """Return a value as it is typed after `--set key=`."""
    if isinstance(value, tuple | list):
        return ",".join(value)
    return str(value).lower() if value is None or isinstance(value, bool) else str(_plain(value))


def parse_assignments(assignments: list[str]) -> dict[str, str]:
    """Read the `key=value` words of `--set`."""
    for word in assignments:
        if "=" not in word:
            raise InputError(f"A setting is written key=value, such as step_up=0.05, not {shown(word)}.")
    return {key.strip(): value.strip() for key, _, value in (word.partition("=") for word in assignments)}


def _prices_scarcity(coordination: Any) -> bool:
    kind = MECHANISMS.get(coordination) if isinstance(coordination, str) else coordination
    return getattr(kind, "prices_scarcity", False)


def _entries(layer: Mapping[str, Any]) -> Iterator[tuple[str | None, str, Any]]:
    """Yield (firm or None, setting, value)."""
    for key, value in layer.items():
        if key == "firms":
            if not isinstance(value, Mapping) or not all(isinstance(own, Mapping) for own in value.values()):
                raise InputError("One firm's setting is written firms.NAME.SETTING, such as firms.A.price_lag=1.")
            yield from _entries({f"firms.{firm}.{name}": v for firm, own in value.items() for name, v in own.items()})
        elif key.startswith("firms."):
            firm, _, name = key.removeprefix("firms.").rpartition(".")
            if not firm:
                raise InputError(f"One firm's setting is written firms.NAME.SETTING, not {shown(key)}.")
            if name in FIELDS and name not in PER_FIRM:
                raise InputError(f"Setting {name!r} holds for the whole market, so {shown(key)} cannot be set.")
            if name not in PER_FIRM:
                raise InputError(f"There is no setting {shown(name)} in {shown(key)}.{suggestion(name, PER_FIRM)}")
            yield firm, name, value
        elif key in FIELDS or key == "preset":
            yield None, key, value
        else:
            firm, _, name = key.rpartition(".")
            hint = f" Did you mean 'firms.{firm}.{name}'?" if firm and name in PER_FIRM else suggestion(key, FIELDS)
            raise InputError(f"There is no setting {shown(key)}.{hint or ' `gridmarket settings` lists them.'}")


def _parsed(name: str, value: Any) -> Any:
    if name == "preset":
        return value
    field = FIELDS[name]
    if isinstance(value, bool) and field.annotation is not bool:
        raise InputError(f"Setting {name!r} is not a switch, so it cannot be {as_text(value)}.")
    if isinstance(value, str) and value.lower() in ("none", "auto") and field.default is None:
        return None
    if name == "true_future" and isinstance(value, int):  # a scenario may be named by a number
        return str(value)
    if name == "contingencies" and isinstance(value, str) and value not in choices(name):
        if not value.strip(" ,"):
            raise InputError("Setting 'contingencies' is blank; give none, lines, units, all, or asset names.")
        return tuple(part.strip().strip("\"'") for part in value.strip("[]").split(",") if part.strip())
    if name in _PLUG_INS and value is not None and value not in choices(name):
        return _plug_in(name, value)
    return value


def _plug_in(name: str, value: Any) -> type:
    """Return a user's class, given as itself or as "module:Class"."""
    if (base := _PLUG_INS[name]) is None:
        from ..agents.firm import Firm as base  # it loads Mesa, which listing or checking the settings does without
    if isinstance(value, str):
        if ":" not in value:
            words = "".join(f"{word}, " for word in choices(name))
            hint = suggestion(value, choices(name))
            raise InputError(f"Setting {name!r} takes {words}a class, or module:Class, not {shown(value)}.{hint}")
        try:
            value = getattr(import_module(value.partition(":")[0]), value.partition(":")[2])
        except (ImportError, AttributeError, ValueError, TypeError) as error:
            raise InputError(f"Setting {name!r}: cannot load {shown(value)}: {error}. Is it on PYTHONPATH?") from None
    if not (isinstance(value, type) and issubclass(value, base)):
        raise InputError(f"Setting {name!r} needs a subclass of {base.__name__}, not {shown(value)}.")
    return value


@contextmanager
def _explained(values: Mapping[str, Any]) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0])
        hint = suggestion(str(values[name]), choices(name))
        cause = first["msg"].replace("Input should", "it should").partition(", unable")[0].removeprefix("Value error, ")
        raise InputError(f"Setting {name!r} cannot be {shown(values[name])}: {cause}.{hint}") from None


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, type):
        return f"{value.__module__}:{value.__qualname__}"
    return list(value) if isinstance(value, tuple) else value
