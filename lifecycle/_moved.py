"""Keeps the import paths of earlier releases working, from the table in `moved.toml`."""

import sys
import tomllib
from importlib import import_module, resources
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

MOVED: dict[str, str] = tomllib.loads(
    (resources.files("lifecycle") / "moved.toml").read_text(encoding="utf-8")
)


def moved_from(module: str, name: str) -> Any:
    """What `module.name` used to be. It serves as the `__getattr__` of a module that lost names."""
    if f"{module}.{name}" in MOVED:
        return import_module(f"{module}.{name}")
    if new := MOVED.get(f"{module}:{name}"):
        return resolve_name(new)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class _OldPaths(MetaPathFinder, Loader):
    """An old path gives the new module itself, so its classes are never defined twice."""

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        new = sys.modules[module.__name__] = import_module(MOVED[module.__name__])
        for old in MOVED:
            home, _, name = old.partition(":")
            if name and home == module.__name__:
                vars(new).setdefault(name, moved_from(home, name))


# First, since an old folder that still holds a __pycache__ would pass for an empty package.
sys.meta_path.insert(0, _OldPaths())
