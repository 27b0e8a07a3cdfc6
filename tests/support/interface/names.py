"""What Python programs can import and call."""

import inspect
from dataclasses import fields, is_dataclass
from enum import Enum
from importlib import import_module
from pathlib import Path

import mesa
import pandas as pd
from pydantic import BaseModel

from gridmarket.experiments import Expectation, Market, import_case, plan, run

from . import samples

MODULES = (
    "gridmarket.agents",
    "gridmarket.experiments",
    "gridmarket.experiments.plots",
    "gridmarket.experiments.sweeps.plots",
    "gridmarket.iso",
    "gridmarket.network",
)
APP = "gridmarket.experiments.interactive.app.components"
ENVIRONMENT = "gridmarket.experiments.environment"
BASES = (mesa.Model, mesa.Agent, BaseModel, ValueError, UserWarning)


def exports():
    modules = {name: import_module(name) for name in MODULES}
    return {name: described(module, getattr(module, "__all__", ())) for name, module in modules.items()}


def app_exports():
    return {APP: described(import_module(APP), ("convergence", "grid", "market_viz", "plan"))}


def environment_exports():
    return {ENVIRONMENT: described(module := import_module(ENVIRONMENT), module.__all__)}


def objects():
    """What only an instance shows, under the expression that leads a user to it."""
    market = Market(samples.SMALL)
    market.run()
    Path("grid.m").write_text(samples.MATPOWER)
    reached = {
        "market": market,
        "market.firms[genco]": market.firms["A"],
        "market.firms[transco]": market.firms["T"],
        "market.history[0]": market.history[0],
        "market.view(firm)": market.view("A"),
        **{f"market.log: {type(message).__name__}": message for message in market.log},
        "Expectation(behaviour)": Expectation(market.firms["A"].behaviour),
        "import_case(file)": import_case("grid.m"),
        "plan(case)": plan(samples.SMALL),
        "run(case, compare=True)": run(samples.SMALL, compare=True),
    }
    return {label: members(instance) for label, instance in reached.items()}


def overrides():
    """The methods that the market calls, on subclasses that were written for the first release."""
    called = set()
    run(samples.SMALL, samples.overriding(called))
    return sorted(called)


def described(module, names):
    return {name: description(getattr(module, name)) for name in names}


def description(value):
    if not isinstance(value, type):
        return signature(value) if callable(value) else plain(value)
    bases = [base.__name__ for base in BASES if issubclass(value, base)]
    found = {"is a": bases} if bases else {}
    if not issubclass(value, Exception | BaseModel):  # these take a message, or the settings
        found["constructor"] = signature(value.__init__, without_self=True)
    return found | members(value)


def members(owner):
    """Return the public methods and attributes of a class or an instance, but not those that only a library defines.

    A field, a property and a name served by `__getattr__` are all attributes, so one may become another.
    """
    kind = owner if isinstance(owner, type) else type(owner)
    own = {name for base in kind.__mro__ if base.__module__.startswith("gridmarket.") for name in vars(base)}
    names = set(public(set(dir(owner)) - (inherited(kind) - own)))
    methods = {name for name in names if callable(getattr(kind, name, None))}
    attributes = {name for name in names - methods if owner is kind or hasattr(owner, name)}
    if is_dataclass(kind):
        attributes |= {field.name for field in fields(kind)}
    found = {
        "methods": {name: method_signature(kind, name) for name in public(methods)},
        "attributes": public(attributes),
        "frames": [name for name in public(attributes) if isinstance(getattr(owner, name, None), pd.DataFrame)],
    }
    return {key: listed for key, listed in found.items() if listed}


def inherited(kind):
    names = {name for base in kind.__mro__ if not base.__module__.startswith("gridmarket.") for name in dir(base)}
    if issubclass(kind, mesa.Model):
        names |= set(vars(mesa.Model()))
    if issubclass(kind, mesa.Agent):
        names |= set(vars(mesa.Agent(mesa.Model())))
    return names


def public(names):
    return sorted(name for name in names if not name.startswith("_") and name != "model_config")


def method_signature(kind, name):
    is_unbound = not isinstance(inspect.getattr_static(kind, name), staticmethod | classmethod)
    return signature(getattr(kind, name), without_self=is_unbound)


def signature(function, without_self=False):
    """Return the arguments as a `def` has them, without annotations."""
    if function is object.__init__:
        return "()"
    parameters = list(inspect.signature(function).parameters.values())[without_self:]
    bare = [each.replace(annotation=each.empty, default=plain(each.default)) for each in parameters]
    return str(inspect.Signature(bare))


def plain(default):
    """Return a default as a literal, the same in every process. What has no such form becomes its name."""
    if isinstance(default, Enum):
        return default.value
    if isinstance(default, tuple):
        return tuple(map(plain, default))
    if default is inspect.Parameter.empty or isinstance(default, str | int | float | None):
        return default
    return f"<{getattr(default, '__name__', type(default).__name__)}>"
