"""Keeps the import paths of earlier releases working, from the table in `moved.toml`."""

import sys
import tomllib
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

MOVED: dict[str, str] = tomllib.loads(Path(__file__).with_name("moved.toml").read_text("utf-8"))


def moved_from(module: str, name: str) -> Any:
    """What `module.name` used to be. It serves as the `__getattr__` of a module that lost names."""
    if f"{module}.{name}" in MOVED:
        return import_module(f"{module}.{name}")
    if new := MOVED.get(f"{module}:{name}"):
        return resolve_name(new)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class _OldPaths:
    """An old path gives the new module itself, so its classes are never defined twice."""

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        new = sys.modules[module.__name__] = import_module(MOVED[module.__name__])
        for old in MOVED:
            home, _, name = old.partition(":")
            if name and home == module.__name__:
                vars(new).setdefault(name, moved_from(home, name))


# First, since an old folder that still holds a __pycache__ would pass for an empty package.
sys.meta_path.insert(0, _OldPaths())
