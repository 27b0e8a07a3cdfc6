"""One run of the market or of the planner, complete with its case, so that a worker needs no files."""

import sys
import sysconfig
from dataclasses import dataclass
from types import ModuleType
from typing import Literal

import cloudpickle

from ....network.case import Case
from ....network.errors import InputError
from ...identity import PACKAGE, plug_ins
from ...settings import Settings

_PLANNER_GRACE_SECONDS = 60.0


@dataclass(frozen=True)
class Parcel:
    """A job on its way. Only the process that does it unpacks it, so users' code runs nowhere else."""

    content: bytes
    time_limit: float | None
    kill_after: float | None  # seconds


@dataclass(frozen=True)
class Job:
    key: str
    command: Literal["run", "plan"]
    case: Case
    settings: Settings
    time_limit: float | None  # seconds
    compare: bool = False  # whether a run measures regret, however dear, and keeps the consumers' bills

    def packed(self, with_code: bool = False) -> Parcel:
        """`with_code` sends the user's own modules along, for a machine that cannot import them."""
        modules = self._own_modules() if with_code else set()
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            content = cloudpickle.dumps(self)
        except Exception as error:
            names = ", ".join(kind.__name__ for kind in plug_ins(self.settings))
            raise InputError(f"Cannot send {names} to a worker: {error}. Move it to an installed module.") from error
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
        if self.command == "plan" and self.time_limit:  # it watches its own clock, then writes up its best plan
            return Parcel(content, self.time_limit, 2 * self.time_limit + _PLANNER_GRACE_SECONDS)
        return Parcel(content, self.time_limit, self.time_limit)

    def _own_modules(self) -> set[ModuleType]:
        installed = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
        names = {base.__module__ for kind in plug_ins(self.settings) for base in kind.__mro__}
        names -= {"__main__", *cloudpickle.list_registry_pickle_by_value()}
        modules = (sys.modules.get(name) for name in names if name.partition(".")[0] not in (PACKAGE, "mesa"))
        return {m for m in modules if m and (file := getattr(m, "__file__", None)) and not file.startswith(installed)}
