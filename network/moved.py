"""Import paths that a release's docs named keep working after the code behind them has moved."""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


class OldPaths(MetaPathFinder, Loader):
    """Serves each old module of a package as a view of its new home. Both are named from the package down."""

    def __init__(self, package: str, homes: Mapping[str, str]) -> None:
        self._homes = {f"{package}.{old}": f"{package}.{new}" for old, new in homes.items()}

    def install(self) -> None:
        sys.meta_path.insert(0, self)  # a checkout may still hold an old folder's compiled files

    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(fullname, self, is_package=True) if fullname in self._homes else None

    def exec_module(self, module: ModuleType) -> None:
        home = vars(import_module(self._homes[module.__name__]))
        vars(module).update({name: item for name, item in home.items() if name == "__all__" or name[0] != "_"})
