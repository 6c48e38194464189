from observations import Inputs, read_inputs
from scenarios.examples import example_inputs, is_example


def test_the_example_is_a_synthetic_basin():
    inputs = example_inputs()
    assert inputs.synthetic
    assert (len(inputs.units), inputs.years) == (24, range(1971, 2015))


def test_the_reference_basin_is_the_example_though_it_has_no_mark(shared):
    reference = read_inputs(shared / "data" / "basin")
    assert not reference.synthetic
    assert is_example(reference)


def test_one_changed_number_is_not_the_example():
    texts = example_inputs().as_text()
    assert is_example(Inputs.from_text(texts))
    texts["returns"] = texts["returns"].replace("33319", "33320")
    assert not is_example(Inputs.from_text(texts))
