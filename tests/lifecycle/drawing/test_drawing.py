"""Pictures of models: what they say, and that no label hides another."""

import io
from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import scenarios
from fisheries import MixedStockFishery
from lifecycle import End, Model, ModelError, Route, Split, Stage
from stages import Stocking


def words(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def assert_legible(figure):
    renderer = FigureCanvasAgg(figure).get_renderer()
    texts = {text: text.get_window_extent(renderer) for text in figure.axes[0].texts}
    for text, box in texts.items():
        assert text.get_fontsize() >= 8
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), text
    for (first, a), (second, b) in combinations(texts.items(), 2):
        assert not a.padded(-0.5).overlaps(b.padded(-0.5)), (first, second)


@pytest.mark.slow
def test_the_basin_shows_each_fishery_once_with_its_units():
    model = scenarios.north_atlantic(scenarios.example_inputs())
    figure = model.draw()
    shown = words(figure)
    assert_legible(figure)
    assert max(figure.get_size_inches()) < 20
    assert shown.count("● west_greenland") == 1
    assert shown[shown.index("● west_greenland") + 1] == "all units"
    assert shown[shown.index("● spm_2sw") + 1] == ", ".join(model.units_at("spm_2sw"))
    assert f"group 2: {', '.join(model.units_at('newfoundland_2sw'))}" in shown
    assert "all but RU_KW" in shown

    labrador = words(model.draw("LB"))
    assert {"Unit LB", "● west_greenland", "5.5 months"} <= set(labrador)
    assert not any("faroes" in word or "group" in word for word in labrador)


def test_legs_and_lags_are_on_arrows_and_data_are_marked(two_units):
    figure = two_units.draw("A")
    shown = words(figure)
    assert_legible(figure)
    assert {"● returns_1sw", "● greenland", "pfa", "+2 to 4 years", "9 months"} <= set(shown)
    assert shown[shown.index("7 months") - 1] == "+1 year"
    assert not any("swim" in word for word in shown)
    assert sum(patch.get_linestyle() == "--" for patch in figure.axes[0].patches) == 3


def test_loops_passes_and_odd_names_are_drawn_as_they_are():
    net, odd = MixedStockFishery("net", harvest=0.1), r"$\nosuch{a}$"
    routes = [
        Route(Stocking("release", number=1)).to(
            Split("age", shares={"a": 0.5, "b": 0.3, "c": 0.2})
        ),
        Route("age", "a").through(net, End(odd)),
        Route("age", "b").through(net, Stage("old"), odd),
        Route("age", "c").next_year(start=0).to("age"),
    ]
    figure = Model(routes, units=["$a^$", "b"], years=range(2000, 2003)).draw()
    figure.savefig(io.BytesIO(), format="svg")
    assert_legible(figure)
    assert {odd, "to pass 2", "from pass 2", "+1 year"} <= set(words(figure))


def test_an_unknown_unit_is_refused(chain):
    with pytest.raises(ModelError, match="no unit 'Tay'"):
        chain.draw("Tay")
