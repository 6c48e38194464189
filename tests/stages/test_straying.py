"""Straying, against matrix arithmetic done by hand."""

import pickle

import attrs
import jax
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fisheries import HomewaterFishery
from inference import NUTS, Draws, fit
from lifecycle import (
    Beta,
    ByUnit,
    End,
    InputError,
    LogNormal,
    Model,
    ModelError,
    Route,
    Stage,
    Table,
    Tagging,
    Transition,
    check_part,
)
from observations import Abundance, Catches
from scenarios import assess, forecast, rivers
from scenarios.examples import example_inputs
from stages import (
    BevertonHolt,
    DemographicNoise,
    Spawning,
    Stocking,
    Straying,
    Survival,
    reference_points,
    smolt_targets,
)

UNITS, YEARS = ["A", "B", "C"], range(2000, 2004)
FISH, HARVEST = np.array([1000.0, 200, 30]), np.array([0.2, 0.5, 0.1])
#: By origin and destination.
SHARES = np.array([[0, 0.75, 0.25], [0.4, 0, 0.6], [1, 0, 0]])
TO = {"C": {"A": 1}, "B": {"C": 0.6, "A": 0.4}, "A": {"B": 0.75, "C": 0.25}}
KM = np.array([[0, 30, 100], [30, 0, 80], [100, 80, 0]])
APART = {"A": {"B": 30, "C": 100}, "C": {"B": 80}}


def by_unit(values):
    return Table.by_unit(dict(zip(UNITS, values, strict=True)))


def moves(proportion, shares=SHARES):
    proportion = np.broadcast_to(proportion, 3)
    return np.diag(1 - proportion) + proportion[:, None] * shares


def by_distance(scale, size=1.0):
    weights = size * np.exp(-KM / scale) * (1 - np.eye(3))
    return weights / weights.sum(axis=1, keepdims=True)


def coast(part, observations=(), **options):
    route = Route(Stocking("run", number=by_unit(FISH))).through(Stage("returns"), part)
    route = route.through(HomewaterFishery("rods", harvest=by_unit(HARVEST)), End("spawners"))
    return Model([route], observations, units=UNITS, years=YEARS, **options)


def cycle(centred=True):
    curve = BevertonHolt(slope=0.01, capacity=by_unit(10 * FISH), log_sd=1e-9, centred=centred)
    route = Route(Stage("eggs")).through(curve).next_year(start=by_unit(FISH))
    route = route.through(Survival("sea", survival=0.1), Stage("returns"), Stage("spawners"))
    route = route.through(Spawning("spawning", eggs_per_fish=3000), "eggs")
    return Model([route], units=UNITS, years=YEARS)


@attrs.frozen
class Overflow(Transition):
    """The crowded share of the fish spread evenly, and `kept` of them arrive."""

    kept: float = 1.0
    moves_fish = True

    def flow(self, fish):
        leaving = fish * fish / (fish + 500)
        return {"out": fish - leaving + self.kept * leaving.mean()}


class NearTheStart:
    def sample(self, target, seed):
        noise = np.random.default_rng(seed).standard_normal((2, 100, target.size))
        return Draws(target.start + 0.05 * noise)


def test_a_matrix_is_matched_by_name_and_conserves_fish():
    frame = pd.DataFrame(SHARES, UNITS, UNITS).loc[["B", "C", "A"], ["C", "A", "B"]]
    proportion = np.array([0.1, 0.3, 1.0])
    for destinations in (TO, frame):
        part = Straying(proportion=by_unit(proportion), destinations=destinations)
        run = coast(part).simulate()
        present = (run["spawners"] + run["rods_catch"]).values
        np.testing.assert_allclose(present[-1], FISH @ moves(proportion), rtol=1e-13)
        np.testing.assert_allclose(present.sum(axis=1), FISH.sum(), rtol=1e-14)
        np.testing.assert_allclose(run["straying_left"][0], FISH * proportion)
        np.testing.assert_allclose(run["straying_arrived"][0], (FISH * proportion) @ SHARES)


def test_a_whole_matrix_has_the_homing_fish_on_its_diagonal():
    whole = moves(np.array([0.1, 0.3, 0.0]))
    run = coast(Straying(proportion=1, destinations=pd.DataFrame(whole, UNITS, UNITS))).simulate()
    np.testing.assert_allclose(run["spawners"][0], FISH @ whole * (1 - HARVEST))
    np.testing.assert_allclose(run["straying_left"][0], [100, 60, 0])


def test_distance_and_size_share_out_the_strays():
    size, scales = np.array([5.0, 1, 20]), {2000: 50, 2001: 500, 2002: 1e-3, 2003: 50}
    part = Straying(
        proportion=0.2, distances=APART, scale=Table.by_year(scales), size=by_unit(size)
    )
    arrived = coast(part).simulate()["straying_arrived"]
    for year in (2000, 2001):
        expected = 0.2 * FISH @ by_distance(scales[year], size)
        np.testing.assert_allclose(arrived.sel(year=year), expected)
    # All go to the nearest river, though every weight would round to 0.
    np.testing.assert_allclose(arrived.sel(year=2002), [40, 206, 0])


def test_a_copy_equals_its_original():
    rounded = {unit: {to: 0.4999999 for to in UNITS if to != unit} for unit in UNITS}
    part = Straying(proportion=0.1, destinations=rounded)
    assert sum(part.destinations.rows["A"].values()) == pytest.approx(1, abs=1e-15)
    assert attrs.evolve(part) == part == pickle.loads(pickle.dumps(part))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "must say where its strays go"),
        ({"distances": APART}, "distances and a scale"),
        ({"destinations": TO, "size": 2}, "has destinations and size"),
        ({"destinations": SHARES}, "need the names of the units"),
        ({"destinations": pd.DataFrame(SHARES)}, "have the label 0"),
        ({"destinations": pd.DataFrame(SHARES, list("AAB"), UNITS)}, "list A twice"),
        ({"destinations": pd.DataFrame(SHARES.T, UNITS, UNITS)}, "from A sum to 1.4, not 1"),
        ({"destinations": TO | {"C": {"A": 1.5, "B": -0.5}}}, "-0.5 from C to B"),
        ({"destinations": TO | {"C": {"A": 1, "B": np.nan}}}, "nan from C to B"),
        ({"destinations": TO | {"C": {"A": 0.1, "C": 0.9}}}, "back to C"),
        ({"destinations": TO | {"C": {"a": 1}}}, "'a', which the model lacks. Did you mean 'A'"),
        ({"destinations": {"A": {"B": 1}, "B": {"A": 1}}}, "no row for C"),
        ({"distances": {"A": {"B": 30, "C": 100}}, "scale": 9}, "none between B and C"),
        ({"distances": APART | {"B": {"A": -1}}, "scale": 9}, "-1 from B to A"),
        ({"distances": {"A": {"A": 0}}, "scale": 9}, "nowhere to go"),
        ({"distances": APART, "scale": 0}, "scale of Straying 'straying' is 0"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(ModelError, match=message):
        coast(Straying(proportion=0.1, **options))


def test_units_cannot_leave_a_matrix_that_lists_them():
    model = coast(Straying(proportion=0.1, destinations=TO))
    with pytest.raises(ModelError, match="lists C, whose fish do not pass"):
        model.remove("straying", units="C")
    pair = Straying(proportion=0.1, destinations={"A": {"B": 1}, "B": {"A": 1}})
    fewer = model.remove("straying").insert(pair, after="returns", units=["B", "A"])
    np.testing.assert_allclose(fewer.simulate()["spawners"][0], [920, 280, 30] * (1 - HARVEST))


def test_what_needs_separate_units_is_refused():
    part = Straying(proportion=0.1, destinations=TO)
    with pytest.raises(ModelError, match="moves fish between units"):
        DemographicNoise(part)
    model = cycle().insert(part, after="returns")
    for analysis in (reference_points, smolt_targets):
        with pytest.raises(ModelError, match=r"change unit at 'straying'.*remove\('straying'\)"):
            analysis(model, {})


def test_returns_still_inform_a_fishery_beyond_the_straying():
    counts = Table.by_year(dict.fromkeys(YEARS, 100))
    data = [Abundance("returns", counts, log_sd=0.1), Catches("rods_catch", counts)]
    model = coast(Straying(proportion=Beta(1, 9), destinations=TO), data)
    assert model._runtime.engine.coverage("rods").seen.all()


def test_a_part_of_ones_own_must_conserve_the_total():
    with pytest.raises(ModelError, match="'overflow' moves fish between units, but in 2000 1230"):
        coast(Overflow("overflow", kept=0.9)).simulate()
    tags = Tagging("tags", at="returns", shadows={"red": "A"}, released=10)
    with pytest.raises(ModelError, match="cannot follow fish through 'overflow'"):
        coast(Overflow("overflow"), taggings=[tags])


@pytest.mark.slow
def test_the_check_tries_a_moving_part_on_all_its_units():
    @attrs.frozen
    class ToTheFirst(Overflow):
        def flow(self, fish):
            return {"out": (0 * fish).at[0].set(fish.sum())}

    assert check_part(Overflow("sound"))
    assert list(check_part(Overflow("leaky", kept=0.9)).failures) == ["conserves fish"]
    assert "order of the units" in check_part(ToTheFirst("first")).failures["treats units alike"]


def test_tagged_fish_stray_and_meet_the_other_rivers_fisheries():
    released = Table.by_unit({"red": 100, "blue": 50})
    tags = Tagging("tags", at="returns", shadows={"red": "B", "blue": "A"}, released=released)
    own = HomewaterFishery("rods", harvest=Table.by_unit({"blue": 0.3, "red": 0.6}))
    others = [
        attrs.evolve(tags, name="homing", skipping="straying"),
        attrs.evolve(tags, name="own", replacing=own),
    ]
    run = coast(Straying(proportion=0.3, destinations=TO), taggings=[tags, *others]).simulate()
    caught = (moves(0.3) @ HARVEST)[[1, 0]] * [100, 50]
    assert run["tags_rods_catch"]["unit"].values.tolist() == ["red", "blue"]
    np.testing.assert_allclose(run["tags_rods_catch"][0], caught)
    np.testing.assert_allclose(run["tags_spawners"][0], [100, 50] - caught)
    np.testing.assert_allclose(run["tags_straying_left"][0], [30, 15])
    np.testing.assert_allclose(run["homing_rods_catch"][0], [50, 10])
    np.testing.assert_allclose(run["own_rods_catch"][0], [60, 15])


@pytest.mark.slow
def test_tagged_fish_stray_again_each_year_and_lose_their_tags():
    part = Straying(proportion=0.3, destinations=TO)
    route = Route(Stocking("run", number=1)).through(Stage("pool"), part).next_year(start=0)
    route = route.through(HomewaterFishery("rods", harvest=by_unit(HARVEST)), "pool")
    once, kept = Table.by_year({2000: 100}, absent=0), Table.by_unit({"red": 0.9, "blue": 0.5})
    shadows = {"red": "C", "blue": "A"}
    tags = Tagging("tags", at="pool", shadows=shadows, released=once, yearly_retention=kept)
    caught = Model([route], units=UNITS, years=YEARS, taggings=[tags]).simulate()["tags_rods_catch"]
    fish = 100 * np.eye(3)[[2, 0]]
    for year in YEARS[1:]:
        fish = fish @ moves(0.3) * [[0.9], [0.5]]
        np.testing.assert_allclose(caught.sel(year=year), fish @ HARVEST)
        fish = fish * (1 - HARVEST)


@pytest.mark.slow
def test_strays_breed_in_their_new_river_in_a_simulation_and_its_forecast():
    model = cycle().insert(Straying(proportion=Beta(2, 8), destinations=TO), after="returns")
    run = model.simulate({"straying_proportion": 0.3})
    ahead = model.project(run.values, years=3)({}, ["spawners", "straying_arrived"])
    smolts, expected = FISH, []
    for _ in range(7):
        expected.append(0.1 * smolts @ moves(0.3))
        smolts = 1 / (1 / (30 * expected[-1]) + 1 / (10 * FISH))
    np.testing.assert_allclose([*run["spawners"], *ahead["spawners"][0]], expected, rtol=1e-6)
    arrived = ahead["straying_arrived"].sum("unit")[0]
    np.testing.assert_allclose(arrived, 0.3 * np.sum(expected[4:], axis=1), rtol=1e-6)


@pytest.mark.slow
def test_straying_that_an_edit_inserts_starts_in_its_year():
    model = cycle()
    edited = model.insert(Straying(proportion=0.3, destinations=TO), after="returns")
    ahead = edited.project(model.simulate().values, years=3, from_year=2005)({})
    smolts, expected = FISH, []
    for year in range(2000, 2007):
        expected.append(0.1 * smolts @ moves(0.3 * (year >= 2005)))
        smolts = 1 / (1 / (30 * expected[-1]) + 1 / (10 * FISH))
    np.testing.assert_allclose(ahead["spawners"][0], expected[4:], rtol=1e-6)


def test_an_option_cannot_name_an_argument_that_was_not_given():
    model = coast(Straying(proportion=Beta(2, 8), destinations=TO))
    rows = pd.DataFrame({"option": ["far"], "rate": "straying_scale", "value": 90})
    with pytest.raises(InputError, match="there is no rate 'straying_scale'"):
        forecast(model, model.simulate().values, options=rows)


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("centred", [True, False])
def test_the_samplers_coordinates_keep_the_posterior(centred):
    """Shears and pilot runs look at one unit at a time, so their Jacobian is worked out in full."""
    part = Straying(proportion=Beta(4, 8), distances=APART, scale=LogNormal(50, 0.5))
    model = cycle(centred).insert(part, after="returns").with_rate("egg_to_smolt_log_sd", 0.3)
    model = model.insert(HomewaterFishery("rods"), after="straying")
    plan = [Abundance("spawners", log_sd=0.1), Catches("rods_catch", log_sd=0.1)]
    model = model.with_observations(model.with_observations(plan).simulate(seed=1).observations)
    fitting, rng = model._runtime.fitting, np.random.default_rng(0)
    start, shears = fitting.start

    def plain(position):
        return fitting.coordinates.join(fitting.run(position, shears).handler.free)

    position = start + 0.3 * rng.standard_normal(len(start))
    _, log_jacobian = np.linalg.slogdet(jax.jit(jax.jacfwd(plain))(position))
    expected = sum(jax.jit(lambda at: fitting.log_terms(plain(at), ()))(position)) + log_jacobian
    assert sum(model.target().log_terms(position)) == pytest.approx(float(expected), abs=1e-6)


@pytest.mark.slow
@pytest.mark.long
def test_a_fit_gives_the_posterior_of_the_proportion_and_the_scale():
    part = Straying(proportion=Beta(2, 8), distances=APART, scale=LogNormal(50, 0.7))
    model = coast(part, [Abundance("spawners", log_sd=0.1)])
    truth = model.simulate({"straying_proportion": 0.15, "straying_scale": 80}, seed=2)
    posterior = fit(model.with_observations(truth.observations), sampler=NUTS(), seed=1)

    observed = truth.observations[0].observed.on(YEARS, UNITS)
    proportions, scales = np.linspace(0.002, 0.5, 120), np.geomspace(5, 900, 120)
    means = [[FISH @ moves(p, by_distance(s)) * (1 - HARVEST) for s in scales] for p in proportions]
    logs = stats.norm.logpdf(np.log(observed), np.log(means)[:, :, None], 0.1).sum(axis=(2, 3))
    logs += stats.beta.logpdf(proportions, 2, 8)[:, None]
    logs += stats.norm.logpdf(np.log(scales), np.log(50), 0.7)
    weights = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
    for drawn, values, marginal in (
        (posterior["straying_proportion"], proportions, weights.sum(axis=1)),
        (np.log(posterior["straying_scale"]), np.log(scales), weights.sum(axis=0)),
    ):
        mean = marginal @ values
        sd = np.sqrt(marginal @ (values - mean) ** 2)
        assert float(drawn.mean()) == pytest.approx(mean, abs=0.2 * sd)
        assert float(drawn.std()) == pytest.approx(sd, rel=0.15)
    assert posterior["straying_arrived"].sizes["unit"] == 3


@pytest.mark.slow
@pytest.mark.long
def test_an_assessment_with_straying_forecasts_and_says_why_it_has_no_targets(tmp_path):
    def with_strays(inputs):
        model = rivers(inputs)
        apart = {unit: dict.fromkeys(model.units, 40 * at) for at, unit in enumerate(model.units)}
        part = Straying(proportion=Beta(2, 38), distances=apart, scale=LogNormal(50, 0.5))
        curve = BevertonHolt(slope=0.014, capacity=ByUnit(LogNormal(20_000, 1)))
        return model.replace("egg_to_smolt", curve).insert(part, after="returns_1sw")

    inputs = example_inputs("rivers")
    summary = assess(inputs, model=with_strays, sampler=NearTheStart()).write(tmp_path)
    assert "fish change unit at 'straying'" in " ".join(summary.split())
    assert "fish change unit" in (tmp_path / "report.html").read_text("utf-8")
    assert "straying_scale" in set(pd.read_csv(tmp_path / "estimates.csv")["quantity"])
    assert pd.read_csv(tmp_path / "risk.csv")["probability"].between(0, 1).all()
    assert not (tmp_path / "smolt_targets.csv").exists()
