"""Making sure that the code which runs is the code that a fingerprint stands for.

The same code reuses saved work in any process, whatever else has been imported. It counts so:

- The user's script, notebook and files: by the functions and classes in memory, the values that
  they refer to, and the modules that they import as they run.
- The user's installed package, which imports ours or came from a folder, a file or Git: the same,
  and all its files. A dictionary that it fills as it runs makes a worker differ, so a cache should
  use `functools.cache`.
- Ours: by each module's source as it was imported, and whatever has been replaced since. A reload
  mixes old and new code, whose work no other process reuses.
- JAX, BlackJAX, emcee, NumPy, SciPy, pandas and xarray: by the version that is running.
- Another library that the user's code uses: by its version and its files.

Line endings and the place of installation do not count.
"""

import threading
from collections.abc import Mapping
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any
from weakref import WeakKeyDictionary

import attrs

from lifecycle._sources import imported, running_sources
from scenarios.runs.fingerprints import Digests, module_digests, software_fingerprint
from scenarios.runs.packages import running_versions

_SAME_EVERYWHERE = ("jax", "jaxlib", "blackjax")
_traced_with: WeakKeyDictionary[Any, tuple[str, str]] = WeakKeyDictionary()
_tracing = threading.Lock()


@attrs.frozen
class ExpectedCode:
    """What a worker must have, since a job's pickle only names it."""

    versions: Mapping[str, str]
    ours: Mapping[str, str]
    users: Mapping[str, str] = attrs.field(factory=dict)
    own_packages: frozenset[str] = frozenset()

    @classmethod
    def as_here(cls) -> "ExpectedCode":
        return cls(running_versions(), module_digests(running_sources()))

    def with_users_code_in(self, job: Any) -> "ExpectedCode":
        walk = Digests(portable=True)
        walk.of_all(job)
        own = frozenset(walk.own_packages)
        users = {name: Digests(True, own).of(resolve_name(name)) for name in sorted(walk.named)}
        return attrs.evolve(self, users=users, own_packages=own)

    def differences(self) -> list[str]:
        """What is otherwise in this process. A module that is not imported makes no result."""
        versions = running_versions()
        found = [
            f"{name} ({versions[name]}, not {self.versions[name]})"
            for name in _SAME_EVERYWHERE
            if versions[name] != self.versions[name]
        ]
        ours = module_digests({name: each.source for name, each in imported.copy().items()})
        found += [name for name, digest in ours.items() if digest != self.ours.get(name)]
        return found

    def users_differences(self) -> list[str]:
        found = []
        for name, digest in self.users.items():
            # A job that does need a module which is absent fails by itself.
            with suppress(ImportError):
                try:
                    if Digests(True, self.own_packages).of(resolve_name(name)) != digest:
                        found.append(name)
                except (AttributeError, SyntaxError):
                    found.append(name)
        return found


def forget_old_traces(value: Any) -> None:
    """Have the models in it trace their code again, if it may have changed since they last did.

    JAX reads a function and its globals once. After a notebook has changed either, a model that
    was used before would go on running what it read then.
    """
    whole = Digests(portable=True)
    whole.of_all(value)
    software = software_fingerprint() if whole.models else ""
    is_patched = any(each.patches() or each.mixture for each in imported.copy().values())
    for model in dict.fromkeys(whole.models):
        walk = Digests(portable=True)
        now = walk.of_all(model), software
        with _tracing:
            if _traced_with.get(model, None if walk.own_packages or is_patched else now) != now:
                for function in walk.cached_functions:
                    for way in {"clear_cache", "cache_clear"}.intersection(dir(function)):
                        getattr(function, way)()
                model.__setstate__(model.__getstate__())
            _traced_with[model] = now
