"""A digest of what a model, its data and its settings hold, which is the same in every process.

The user's own classes and functions count by their code and by the values that it refers to.
"""

import hashlib
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import attrs
import networkx as nx
import numpy as np
import pandas as pd
import xarray as xr

from inference.storage.provenance import installed_versions
from scenarios.runs.user_code import PACKAGES, is_user_file

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))


def fingerprint(value: Any) -> str:
    """Raises TypeError for what cannot be pickled either, such as an open file."""
    return _Digests().of(value)


@cache
def software_fingerprint() -> str:
    """Of the libraries' versions and this framework's source, which a modeller may have edited."""
    files = sorted(file for package in PACKAGES for file in package.rglob("*.py"))
    return fingerprint([installed_versions(), [file.read_bytes() for file in files]])


class _Digests:
    def __init__(self) -> None:
        self._open: list[int] = []
        self._definitions: dict[int, str] = {}

    def of(self, value: Any) -> str:
        if type(value) in _PLAIN:
            return hashlib.sha256(repr(value).encode()).hexdigest()
        if id(value) in self._definitions:
            return self._definitions[id(value)]
        if id(value) in self._open:
            return f"back {len(self._open) - self._open.index(id(value))}"
        self._open.append(id(value))
        digest = self.of(" ".join(map(self.of, self._contents(value))))
        self._open.pop()
        if isinstance(value, type | FunctionType | ModuleType):
            self._definitions[id(value)] = digest
        return digest

    def _contents(self, value: Any) -> list[Any]:
        kind = type(value)
        if kind in (list, tuple):
            return [kind.__name__, *value]
        if kind in (set, frozenset):
            return ["set", *sorted(map(self.of, value))]
        if kind is dict or kind.__name__ == "mappingproxy":
            return ["dict", *(each for item in value.items() for each in item)]
        if isinstance(value, type | FunctionType | ModuleType):
            return _definition(value)
        if isinstance(value, CodeType):
            arguments = value.co_argcount, value.co_kwonlyargcount, value.co_varnames
            return [value.co_code, value.co_consts, value.co_names, arguments]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, attrs.Attribute):
            return [value.name, value.default, value.converter, value.metadata]
        if attrs.has(kind):
            return [kind, *(getattr(value, field.name, None) for field in attrs.fields(kind))]
        if isinstance(value, nx.Graph):
            return [list(value.nodes(data=True)), list(value.edges(data=True))]
        if isinstance(value, pd.DataFrame | pd.Series):
            return [value.to_csv(lineterminator="\n")]
        if isinstance(value, xr.DataArray | xr.Dataset):
            return [value.to_dict()]
        if isinstance(value, np.ndarray | np.generic) or hasattr(value, "__array_namespace__"):
            array = np.asarray(value)
            return [str(array.dtype), array.shape, array.tolist()]
        if wrapped := getattr(value, "__wrapped__", None) or _cached_function(value):
            return [kind, wrapped]
        recipe = value.__reduce_ex__(4)
        if isinstance(recipe, str):
            return [kind, recipe]
        return [list(each) if isinstance(each, Iterator) else each for each in recipe]


def _definition(value: Any) -> list[Any]:
    is_module = isinstance(value, ModuleType)
    home = value.__name__ if is_module else value.__module__
    name = value.__name__ if is_module else value.__qualname__
    if isinstance(value, FunctionType):
        # A decorator gives its wrapper the module of another function.
        home = value.__globals__.get("__name__", home)
        held = [value.__defaults__, value.__kwdefaults__, _closed_over(value)]
        if value.__code__.co_filename.startswith("<attrs"):
            return ["written by attrs"]
        if _is_user_module(home):
            return [value.__code__, held, _referred_to(value)]
        return [home, name, _source(home), held if "<locals>" in value.__code__.co_qualname else 0]
    if not _is_user_module(home):
        return [home, name, _source(home)]
    members = {
        key: member
        for key, member in sorted(vars(value).items())
        if _is_content(key, member) and key != "_abc_impl"
    }
    return [members] if is_module else [name, value.__bases__, members]


def _is_user_module(name: str | None) -> bool:
    if name == "__main__" or name not in sys.modules:
        return True
    file = getattr(sys.modules[name], "__file__", None)  # type: ignore[index]
    return isinstance(file, str) and file.endswith(".py") and is_user_file(file)


def _is_content(key: str, member: Any) -> bool:
    if type(member).__name__ in ("member_descriptor", "getset_descriptor", "_tuplegetter"):
        return False
    return not key.startswith("__") or key == "__attrs_attrs__" or type(member) is FunctionType


def _closed_over(function: FunctionType) -> list[Any]:
    values = []
    for cell in function.__closure__ or ():
        try:
            values.append(cell.cell_contents)
        except ValueError:
            values.append(None)
    return values


def _referred_to(function: FunctionType) -> Mapping[str, Any]:
    """The globals that a function names, and the user's modules that it imports as it runs."""
    found: dict[str, Any] = {}
    for name in sorted(_names_in(function.__code__)):
        if name in function.__globals__:
            found[name] = function.__globals__[name]
        elif name in sys.modules and name != "__main__" and _is_user_module(name):
            found[name] = sys.modules[name]
    return found


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _cached_function(value: Any) -> Any:
    return value.func if type(value).__name__ == "cached_property" else None


@cache
def _source(module: str) -> str:
    file = Path(getattr(sys.modules[module], "__file__", None) or "")
    is_source = file.suffix == ".py" and file.is_file()
    return hashlib.sha256(file.read_bytes()).hexdigest() if is_source else ""
