"""No module leads back to itself, and the import paths of earlier releases still work."""

import importlib
import pickle
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

from lifecycle._moved import MOVED

PACKAGES = ("lifecycle", "stages", "fisheries", "observations", "inference", "scenarios")
RELEASED = (Path(__file__).parent / "stored" / "public-names.txt").read_text("utf-8").splitlines()


def circles(*packages):
    """Imports inside functions and for type checking count, and so does a package's __init__."""
    grimp = pytest.importorskip("grimp", reason="needs the dev extra")
    imports = grimp.build_graph(*packages, cache_dir=None)
    graph = nx.DiGraph(
        (module, imported)
        for module in imports.modules
        for imported in imports.find_modules_directly_imported_by(module)
    )
    return [sorted(each) for each in nx.strongly_connected_components(graph) if len(each) > 1]


def test_no_import_goes_in_a_circle():
    assert circles(*PACKAGES) == []


@pytest.mark.parametrize(
    "back",
    [
        "def later():\n    import looped",
        "from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    from looped import Stage",
    ],
)
def test_a_hidden_circle_is_found(back, tmp_path, monkeypatch):
    (tmp_path / "looped").mkdir()
    (tmp_path / "looped" / "__init__.py").write_text("from looped.parts import Stage", "utf-8")
    (tmp_path / "looped" / "parts.py").write_text(back, "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    assert circles("looped") == [["looped", "looped.parts"]]


def test_each_released_name_imports_from_its_package_and_from_its_old_module():
    for line in RELEASED:
        package, module, name = line.split()
        from_package = getattr(importlib.import_module(package), name)
        assert getattr(importlib.import_module(module), name) is from_package, line


def test_each_old_path_gives_the_very_object_of_its_new_path():
    def found(path):
        module, _, name = path.partition(":")
        module = importlib.import_module(module)
        return getattr(module, name) if name else module

    for old, new in MOVED.items():
        assert new.partition(":")[0] not in MOVED, f"{old} leads to another old path"
        assert found(old) is found(new), old


@pytest.mark.parametrize(
    "program",
    [
        "from lifecycle.walks import RandomWalk as found; name = 'RandomWalk'",
        "import inference.nuts; found, name = inference.nuts.NUTS, 'NUTS'",
        "from inference import store; found, name = store.load_posterior, 'load_posterior'",
        "from observations.likelihoods import Catches as found; name = 'Catches'",
        "from observations.salmoglob.importing import *\n"
        "found, name = import_salmoglob, 'import_salmoglob'",
    ],
)
@pytest.mark.slow
def test_an_old_path_works_as_a_first_import(program):
    check = f"{program}\nassert found.__name__ == name"
    subprocess.run([sys.executable, "-W", "error::ImportWarning", "-c", check], check=True)


def test_a_pickle_that_names_an_old_path_opens():
    from lifecycle import RandomWalk

    assert pickle.loads(b"clifecycle.walks\nRandomWalk\n.") is RandomWalk


def test_a_path_that_never_was_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("lifecycle.strolls")
    with pytest.raises(ImportError):
        from lifecycle.walks import Stroll  # noqa: F401
