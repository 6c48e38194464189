"""A ready-made model's file is an example: short, made of public names, and whole when copied."""

import ast
import importlib
import inspect
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

from lifecycle import InputError
from observations import read_inputs
from scenarios import example_inputs
from scenarios.models.catalogue import MODELS, build_model

PACKAGES = ("lifecycle", "stages", "fisheries", "observations")
LIBRARIES = {*sys.stdlib_module_names, "attrs", "jax", "numpy"}


def source_of(name):
    return Path(inspect.getfile(MODELS[name])).read_text("utf-8")


def copy_of(name, folder, *edits):
    source = source_of(name)
    for old, new in edits:
        assert source.count(old) == 1
        source = source.replace(old, new)
    (folder / "mine.py").write_text(source, "utf-8")
    return runpy.run_path(str(folder / "mine.py"))[MODELS[name].__name__]


@pytest.mark.parametrize("name", MODELS)
def test_a_model_uses_only_public_names_and_refuses_nothing_itself(name):
    source = source_of(name)
    assert len(source.splitlines()) <= 125
    for node in ast.walk(ast.parse(source)):
        assert not isinstance(node, ast.Raise)
        assert not (isinstance(node, ast.Attribute) and node.attr.startswith("_"))
        if isinstance(node, ast.Import):
            assert {alias.name.partition(".")[0] for alias in node.names} <= LIBRARIES
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] not in LIBRARIES:
            # One model may be an edit of another.
            package = "scenarios" if node.module.startswith("scenarios.models.") else node.module
            assert package in (*PACKAGES, "scenarios")
            public = importlib.import_module(package).__all__
            assert {alias.name for alias in node.names} <= set(public)


@pytest.mark.parametrize("name", [name for name in MODELS if not name.endswith("-overall")])
@pytest.mark.slow
def test_a_copy_reads_all_the_tables_and_has_the_same_parts(name, tmp_path):
    inputs = example_inputs(name)
    mine, _ = build_model(inputs, copy_of(name, tmp_path))
    assert list(mine.parts) == list(MODELS[name](inputs).parts)


def test_parts_added_to_a_copy_are_met_by_the_units_on_their_routes(tmp_path):
    inputs = example_inputs()
    build = copy_of(
        "north-atlantic",
        tmp_path,
        (".swim(months=7.5)", ".through(Survival('seals', survival=0.9)).swim(months=7.5)"),
        ("unit, river, further", "unit, Survival(f'weir_{age}', survival=0.5), river, further"),
    )
    model, units = build(inputs), inputs["units"]
    european = units.loc[units["complex"].str.contains("Europe"), "unit"]
    assert model.units_at("seals") == tuple(european)
    assert model.units_at("weir_2sw") == inputs.units


def test_a_copy_with_fewer_legs_than_the_table_gives_is_refused(tmp_path):
    inputs = example_inputs()
    columns = inputs["sea_legs"].columns.drop("unit")
    legs = inputs["units"][["unit"]].assign(**dict(zip(columns, np.ones(6), strict=True)))
    inputs = read_inputs({name: inputs[name] for name in inputs.tables} | {"sea_legs": legs})
    with pytest.raises(InputError, match=r"gives 2 legs from pfa_maturing, but .* has 1"):
        copy_of("north-atlantic", tmp_path, (".swim(months=7.5)", ""))(inputs)
