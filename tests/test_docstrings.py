"""Every public class describes its arguments, and has an example that runs."""

import doctest
import importlib
import inspect
import re
import sys
from pathlib import Path

import attrs
import pytest

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("lifecycle", "stages", "fisheries", "observations", "inference", "scenarios")


def public_classes():
    found = {}
    for file in sorted(file for top in PACKAGES for file in (ROOT / top).rglob("__init__.py")):
        package = importlib.import_module(".".join(file.parent.relative_to(ROOT).parts))
        members = (getattr(package, name) for name in vars(package).get("__all__", ()))
        found |= {each.__name__: each for each in members if inspect.isclass(each)}
    return found


def arguments(kind):
    """Those of its constructor, less the ones that fill a private field."""
    if issubclass(kind, BaseException) or getattr(kind, "_is_protocol", False):
        return set()
    fields = attrs.fields(kind) if attrs.has(kind) else ()
    private = {field.alias for field in fields if field.name.startswith("_")}
    return set(inspect.signature(kind).parameters) - private


def section(kind, title):
    text = inspect.cleandoc(vars(kind).get("__doc__") or "")
    found = re.search(rf"^{title}:\n((?:    .*\n|\n)+)", text + "\n", re.MULTILINE)
    return found[1] if found else ""


def described(kind, title):
    entries = re.findall(r"^    \**(\w+(?:, \w+)*): \S", section(kind, title), re.MULTILINE)
    return {name for entry in entries for name in entry.split(", ")}


CLASSES = public_classes()
each_class = pytest.mark.parametrize("name", list(CLASSES))


def test_classes_are_found_in_packages_and_subpackages():
    assert {"Model", "Kelts", "Catches", "Segmentation", "SyntheticData"} <= CLASSES.keys()


@each_class
def test_it_describes_each_argument_and_no_other(name):
    kind = CLASSES[name]
    assert arguments(kind) <= described(kind, "Args") | described(kind, "Attributes")
    if named := described(kind, "Args"):
        assert named <= inspect.signature(kind).parameters.keys()


@each_class
def test_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    kind, report = CLASSES[name], []
    names = dict(vars(sys.modules[kind.__module__]))
    example = doctest.DocTestParser().get_doctest(section(kind, "Example"), names, name, None, 0)
    assert example.examples, f"{name} needs an Example section with a doctest."
    for line in example.examples:  # A skipped line must at least be Python.
        compile(line.source, name, "exec")
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert not outcome.failed, "".join(report)
