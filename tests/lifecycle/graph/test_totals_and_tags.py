"""Totals, tagged cohorts, joins and stages that run ahead, against hand calculations."""

import pickle

import attrs
import numpy as np
import pytest
from scipy import stats

from fisheries import CatchAndRelease, MixedStockFishery
from lifecycle import (
    ByYear,
    End,
    Join,
    Model,
    ModelError,
    Route,
    Stage,
    Table,
    Tagging,
    Total,
    Transition,
    Uniform,
    check_part,
)
from observations import Abundance, Catches
from scenarios.retrospective.hindcast import hindcast_points
from stages import BevertonHolt, DemographicNoise, Spawning, Stocking, Survival

UNITS, YEARS = ("A", "B", "C"), range(2000, 2004)
SMOLTS, HARVEST = np.array([1000.0, 3000, 500]), np.array([0.2, 0.5, 0.1])
COASTS = {"A": "east", "B": "east"}
TAGS = Tagging(
    "tags",
    at="smolts",
    shadows={"red": "B", "blue": "A"},
    released=Table.by_year({2000: 100}, absent=0),
)


def by_unit(values):
    return Table.by_unit(dict(zip(UNITS, values, strict=True)))


@attrs.frozen
class Crowding(Transition):
    losses = ("dead",)

    def flow(self, fish):
        return {"out": fish / (1 + fish / 1000), "dead": fish - fish / (1 + fish / 1000)}


@pytest.fixture(scope="module")
def pool():
    """Smolts are crowded, and then join a plus group that is fished each year."""
    route = (
        Route(Stocking("release", number=by_unit(SMOLTS)))
        .through(Stage("smolts"), Crowding("crowding"), Stage("adults"))
        .through(MixedStockFishery("net", harvest=by_unit(HARVEST)))
        .through(Survival("winter", survival=0.8))
        .next_year(start=400)
        .to("adults")
    )
    return Model([route], units=UNITS, years=YEARS)


def tagged(kept=(1 - HARVEST) * 0.8):
    """The adults of 100 tagged smolts of 2000, by year, for red and blue."""
    return (100 / (1 + SMOLTS / 1000) * kept ** np.arange(4)[:, None])[:, [1, 0]]


@attrs.frozen
class Broodstock(Transition):
    losses = ("taken",)

    def flow(self, fish):
        return {"out": fish - 100, "taken": 0 * fish + 100}


def test_a_fixed_removal_takes_its_share_of_the_tags(pool):
    run = pool.replace("crowding", Broodstock("taking")).adding(taggings=[TAGS]).simulate()
    expected = 100 * (1 - 100 / SMOLTS)
    np.testing.assert_allclose(run["tags_adults"].sel(year=2000), expected[[1, 0]])


def test_tags_share_their_hosts_rates_and_add_to_no_number(pool):
    plain, run = pool.simulate(), pool.adding(taggings=[TAGS]).simulate()
    assert run["tags_adults"]["unit"].values.tolist() == ["red", "blue"]
    np.testing.assert_allclose(run["tags_adults"], tagged())
    np.testing.assert_allclose(run["tags_net_catch"], tagged() * [0.5, 0.2])
    for name in plain:
        np.testing.assert_allclose(run[name], plain[name])


def test_tags_are_lost_at_release_and_as_each_year_turns(pool):
    lossy = attrs.evolve(TAGS, retention=Uniform(0, 1), yearly_retention=0.5)
    model = pool.adding(taggings=[lossy])
    assert list(model.unknowns) == ["tags_retention"]
    run = model.with_rate("tags_retention", 0.9).simulate()
    np.testing.assert_allclose(run["tags_adults"], 0.9 * tagged((1 - HARVEST) * 0.8 * 0.5))


def test_tags_skip_a_part_and_meet_their_own_in_place_of_another(pool):
    own = attrs.evolve(TAGS, skipping="winter", replacing=[MixedStockFishery("net", harvest=0.9)])
    model = pool.adding(taggings=[own]).with_rate("tags_net_harvest", 0.3)
    run = pickle.loads(pickle.dumps(model)).simulate()
    np.testing.assert_allclose(run["tags_net_catch"], 0.3 * tagged(np.full(3, 0.7)))
    np.testing.assert_allclose(run["net_catch"], run["adults"] * HARVEST)


def test_tags_stop_where_their_hosts_spawn():
    route = Route(Stocking("release", number=10)).through(
        Stage("smolts"), Spawning("spawning", eggs_per_fish=100), End("eggs")
    )
    run = Model([route], units=UNITS, years=YEARS, taggings=[TAGS]).simulate()
    assert "tags_smolts" in run.values
    assert "tags_eggs" not in run.values


def test_tags_and_totals_follow_edits(pool):
    model = pool.adding(taggings=[TAGS], totals=[Total("all", "net_catch", groups=COASTS)])
    model = model.insert(Survival("seals", survival=0.5), after="net").remove("winter")
    run = model.with_rate("net_harvest", 0.4).remove("net", units="A").simulate()
    np.testing.assert_allclose(run["tags_adults"], tagged(np.array([0.5, 0.3, 0.3])))
    np.testing.assert_allclose(run["all"][:, 0], 0.4 * run["adults"].sel(unit="B"))


def test_data_on_tags_are_excluded_with_their_part_or_their_tagging(pool):
    seen = Table(np.array([[10.0, 8.0]]), (2000,), ("red", "blue"))
    model = pool.adding(taggings=[TAGS], observations=[Catches("tags_net_catch", seen)])
    (left,) = model.remove("net", units="A", with_data=True).observations
    assert left.observed.units == ("red",)
    for name in ("net", "tags"):
        assert not model.remove(name, with_data=True).observations
        with pytest.raises(ModelError, match="No node uses the data 'tags_net_catch"):
            model.remove(name)


def test_totals_are_weighted_grouped_observed_and_forecast(pool):
    weights = Table.by_year({2001: 1, 2002: 2, 2003: 3})
    model = pool.with_rate("winter_survival", Uniform(0, 1)).adding(
        totals=[
            Total("both", ["smolts", "adults"]),
            Total("east", {"both": 0.5, "net_catch": weights}, groups=COASTS, first_year=2001),
        ],
        observations=[Abundance("east", Table.by_year({2002: 5000}), log_sd=0.2)],
        notes="The weights are invented.",
    )
    assert model.notes == ("The weights are invented.",)
    assert {"both", "east"} <= set(model.estimated)
    run = model.simulate({"winter_survival": 0.8})
    both = (run["smolts"] + run["adults"]).values
    east = (0.5 * both[1:] + [[1], [2], [3]] * run["net_catch"].values[1:])[:, :2].sum(axis=1)
    np.testing.assert_allclose(run["both"], both)
    np.testing.assert_allclose(run["east"].sel(unit="east", year=[2001, 2002, 2003]), east)
    expected = stats.lognorm(0.2, scale=east[1]).logpdf(5000)
    assert model.log_posterior({"winter_survival": 0.8}) == pytest.approx(expected)
    draws = {"winter_survival": run["winter_survival"].expand_dims(draw=1)}
    ahead = model.project(draws, years=1)({})
    np.testing.assert_allclose(ahead["both"], ahead["smolts"] + ahead["adults"])


def test_a_hindcast_scores_the_groups_that_its_peel_has_and_names_what_it_leaves_out(pool):
    def observed(groups):
        names = tuple(dict.fromkeys(groups.values()))
        table = Table(np.full((4, len(names)), 900.0), tuple(YEARS), names)
        tags = Catches("tags_net_catch", Table.by_year({2003: 1}))
        data = [Abundance("smolts", table, groups=groups, log_sd=1e-6), tags]
        uncertain = pool.with_rate("winter_survival", Uniform(0, 1))
        return uncertain.adding(taggings=[TAGS], observations=data)

    full, peel = observed(COASTS | {"C": "west"}), observed(COASTS).until(2002)
    draws = {"winter_survival": peel._runtime.grids["winter_survival"].label([0.7, 0.8], ["draw"])}
    points, remarks = hindcast_points(peel, draws, full, seed=0)
    assert points[["unit", "year"]].values.tolist() == [["east", 2003]]
    assert points["q50"].item() == pytest.approx(4000, rel=1e-4)
    assert "leaves out tags_net_catch_observed" in remarks[-1]


def joining(into):
    routes = [
        Route(Stocking("release", number=by_unit(SMOLTS))).to(Stage("returns")),
        Route("returns", units=["A", "B"]).to(End("spawners")),
        Route("returns", units="C").to(Join("strays", into=into, at="spawners")),
    ]
    return Model(routes, units=UNITS, years=YEARS)


def test_fish_join_another_unit():
    run = joining({"C": "A"}).simulate()
    np.testing.assert_allclose(run["spawners"][0], [1500, 3000])
    np.testing.assert_allclose(run["strays_joined"], 500)
    with pytest.raises(ModelError, match="fish of C into a unit that passes through 'spawners'"):
        joining({"C": "D"})


def recruiting(years_ahead=0, first_year=None):
    eggs = Table.by_year({year: 1000.0 * (year - 1999) for year in YEARS})
    curve = BevertonHolt(slope=0.1, capacity=400, log_sd=1e-7, first_year=first_year)
    route = Route(Stocking("spawn", number=eggs)).through(Stage("eggs"), curve)
    route = route.next_year(start=7, years=2).to(End("smolts", years_ahead=years_ahead))
    return Model([route], units=UNITS, years=YEARS)


def test_a_stage_runs_ahead_and_a_curve_begins_in_each_units_first_year():
    model = recruiting(years_ahead=2, first_year=by_unit([2000, 2002, 2001]))
    assert model.size == 4 + 2 + 3
    smolts = model.simulate()["smolts"]
    assert smolts["year"].values.tolist() == list(range(2000, 2006))
    curve = [80, 400 / 3, 1200 / 7, 200]
    np.testing.assert_allclose(smolts.sel(unit="A"), [7, 7, *curve], rtol=1e-5)
    np.testing.assert_allclose(smolts.sel(unit="B"), [7, 7, 0, 0, *curve[2:]], rtol=1e-5)
    with pytest.raises(ModelError, match=r"for unit B arrive in 2004.*can end in 2003 or later"):
        model.until(2002)


def tagging(pool, **changes):
    return pool.adding(taggings=[attrs.evolve(TAGS, **changes)])


def total(pool, *arguments, **options):
    return pool.adding(totals=[Total("all", *arguments, **options)])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda m: total(m, []), "needs one or more names"),
        (lambda m: total(m, ["smolts", "smolts"]), "names each quantity once"),
        (lambda m: total(m, {"smolts": "heavy"}), "are numbers, Tables, priors or"),
        (lambda m: total(m, "smolt"), "adds up 'smolt', which the model lacks.*smolts"),
        (lambda m: total(m, "smolts", groups=["A"]), "give units the name of their group"),
        (lambda m: total(m, "smolts", groups={"A": "x", "b": "x"}), "name the unit 'b'"),
        (lambda m: total(m, "smolts", first_year=2010), "'all' is empty"),
        (lambda m: total(m, "net_catch").remove("net"), r"model.remove\('all', with_data=True\)"),
        (lambda m: m.adding(totals=[Total("smolts", "adults")]), "'smolts' is repeated"),
        (lambda m: tagging(m, shadows={}), "the unit that each tagged cohort follows"),
        (lambda m: tagging(m, shadows={"red": "D"}), "shadows D, which does not pass"),
        (lambda m: tagging(m).remove("smolts"), "names the part 'smolts', which the model lacks"),
        (lambda m: tagging(m, replacing=["net"]), "is a list of parts"),
        (lambda m: tagging(m, replacing=[Stage("net")]), "needs its outputs: escaped"),
        (lambda m: tagging(m, yearly_retention=ByYear(Uniform(0, 1))), "cannot vary by year"),
        (lambda m: Stage("smolts", years_ahead=-1), "is a whole number, not -1"),
        (lambda m: recruiting(years_ahead=3), "cannot run 3 years ahead.*from 'eggs' in 2"),
        (lambda m: recruiting(first_year=Table.by_unit({"A": 2000})), "one year for each unit"),
        (
            lambda m: recruiting(first_year=2001).replace(
                "egg_to_smolt", BevertonHolt(slope=0.1, capacity=9)
            ),
            "its replacement has none",
        ),
        (
            lambda m: DemographicNoise(CatchAndRelease("rod", released=1, release_mortality=0)),
            "also counts its fish as 'hooked'",
        ),
    ],
)
def test_a_mistake_is_named(pool, make, message):
    with pytest.raises(ModelError, match=message):
        make(pool)


def test_check_part_takes_a_total():
    weights = Table.by_year({2001: 1, 2002: 2})
    assert check_part(Total("all", {"smolts": weights, "adults": 2}, groups=COASTS))
    assert "must be at least 0" in check_part(Total("all", {"smolts": -1})).failures["runs"]


@attrs.frozen
class Leaking(Transition):
    def flow(self, fish):
        return {"out": fish / 2}


@pytest.mark.slow
def test_check_part_takes_a_tagging_and_a_join():
    assert check_part(Join("strays", into={"C": "A"}, at="spawners"))
    report = check_part(attrs.evolve(TAGS, retention=Uniform(0.5, 1), replacing=[Leaking("leak")]))
    assert list(report.failures) == ["has a sound 'leak'"]
    assert "tags_retention" in repr(report)
    yearly = check_part(attrs.evolve(TAGS, yearly_retention=ByYear(Uniform(0, 1))))
    assert "cannot vary by year" in yearly.failures["runs"]
