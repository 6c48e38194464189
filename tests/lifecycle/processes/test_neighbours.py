import numpy as np
import pytest
from scipy import special, stats

from fisheries import HomewaterFishery, MixedStockFishery
from lifecycle import (
    Beta,
    ByGroup,
    ByUnitAndYear,
    ByYear,
    End,
    FromNeighbours,
    Model,
    ModelError,
    RandomWalk,
    Route,
    Stage,
    Table,
)
from observations import Abundance, Catches
from stages import Stocking, Survival

YEARS, NAN = range(2000, 2006), np.nan
EACH_YEAR = ByUnitAndYear(Beta(1, 2))
FOLLOWING = FromNeighbours(EACH_YEAR)


def by_unit(**series):
    return Table(np.array(list(series.values()), float).T, tuple(YEARS), tuple(series))


def river(catches, returns=None, harvest=FOLLOWING, kind=HomewaterFishery):
    units = catches.units or ("A", "B")
    returns = returns or by_unit(**dict.fromkeys(units, [1000] * 6))
    route = Route(Stocking("run", number=1000)).through(Stage("returns"))
    route = route.through(kind("rods", harvest=harvest), End("spawners"))
    data = [Catches("rods_catch", catches), Abundance("returns", returns, log_sd=0.1)]
    return Model([route], data, units=units, years=YEARS)


def gain(model, harvest, label="rods_harvest", rate=EACH_YEAR):
    """In the log posterior, over the same model without FromNeighbours."""
    values = {label: harvest}
    plain = model.with_rate("rods_harvest", rate)
    return model.log_posterior(values) - plain.log_posterior(values)


def gain_by_hand(harvest, gaps):
    logits, known = special.logit(harvest), [at for at in range(6) if at not in gaps]
    change = (2 * 0.5**2 + (np.diff(logits[known]) ** 2).sum()) / (2 + len(known) - 1)
    total = 0
    for gap in gaps:
        apart = np.abs(np.array(known) - gap)
        centre = np.average(logits[known], weights=3.0**-apart)
        sd = np.sqrt(change + (1 - 1 / apart.min()) * logits[known].var())
        jacobian = np.log(harvest[gap] * (1 - harvest[gap]))
        total += stats.norm.logpdf(logits[gap], centre, sd) - jacobian
        total -= stats.beta.logpdf(harvest[gap], 1, 2)
    return total


HARVEST = np.array([0.3, 0.2, 0.12, 0.05, 0.06, 0.08])


@pytest.mark.parametrize(
    ("catches", "returns", "gaps"),
    [
        ([300, 200, 120, 50, 60, 80], [1000] * 6, []),
        ([300, 200, NAN, 50, NAN, NAN], [1000] * 6, [2, 4, 5]),
        ([300, 200, 120, 50, 60, 80], [NAN, 1000, 1000, 1000, 1000, NAN], [0, 5]),
    ],
)
def test_only_gaps_leave_the_prior(catches, returns, gaps):
    model = river(by_unit(A=catches), by_unit(A=returns))
    assert gain(model, HARVEST[:, None]) == pytest.approx(gain_by_hand(HARVEST, gaps), abs=1e-9)


def test_a_unit_follows_its_own_years_and_one_without_any_keeps_the_prior():
    model = river(by_unit(A=[300, 200, 120, 50, 60, NAN], B=[NAN] * 6))
    both = np.c_[HARVEST, np.full(6, 0.6)]
    assert gain(model, both) == pytest.approx(gain_by_hand(HARVEST, [5]))


@pytest.mark.parametrize(("survival", "gaps"), [(0.8, [5]), (Beta(8, 2), [])])
def test_a_count_further_down_shows_the_fish_if_a_known_share_comes_up(survival, gaps):
    model = river(by_unit(A=[300, 200, 120, 50, 60, NAN]))
    model = model.insert(Survival("weir", survival=survival), after="returns")
    values = {"rods_harvest": HARVEST[:, None], "weir_survival": 0.8}
    values = {name: values[name] for name in model.unknowns}
    plain = model.with_rate("rods_harvest", EACH_YEAR)
    found = model.log_posterior(values) - plain.log_posterior(values)
    assert found == pytest.approx(gain_by_hand(HARVEST, gaps), abs=1e-9)


def test_a_rate_for_all_units_or_for_a_group_has_its_gaps_filled():
    total = Table.by_year(dict(zip(YEARS, [600, 400, NAN, 100, 120, 160], strict=True)))
    expected, for_all = gain_by_hand(HARVEST, [2]), ByYear(Beta(1, 2))
    model = river(total, harvest=FromNeighbours(for_all), kind=MixedStockFishery)
    assert gain(model, HARVEST, rate=for_all) == pytest.approx(expected)
    grouped = ByGroup(EACH_YEAR, {"A": "coast", "B": "coast"})
    model = model.with_rate("rods_harvest", FromNeighbours(grouped))
    found = gain(model, HARVEST[:, None], "rods_harvest_by_group", grouped)
    assert found == pytest.approx(expected)


def test_a_gap_among_closed_years_is_closed_but_one_beside_an_open_year_is_not():
    model = river(by_unit(A=[300, NAN, 0, NAN, 0, NAN]))
    harvest = model.simulate(seed=1)["rods_harvest"].values.ravel()
    assert (harvest > 0).tolist() == [True, True, False, False, False, False]


def test_draws_of_a_gap_have_its_density():
    model = river(by_unit(A=[100, 100, 100, 100, 100, NAN]))
    given = {"rods_harvest": np.c_[[0.1] * 5 + [NAN]]}
    drawn = [model.simulate(given, seed=seed)["rods_harvest"].values[-1, 0] for seed in range(300)]
    exact = stats.norm(special.logit(0.1), np.sqrt(2 * 0.5**2 / 6))
    assert stats.kstest(special.logit(drawn), exact.cdf).pvalue > 0.01


def test_a_peel_follows_only_the_years_that_it_has():
    model = river(by_unit(A=[300, 200, 120, NAN, 60, 80])).until(2003)
    logits = special.logit(HARVEST[:4])
    sd = np.sqrt((0.5 + (np.diff(logits[:3]) ** 2).sum()) / 4)
    density = stats.norm.logpdf(logits[3], np.average(logits[:3], weights=[1, 3, 9]), sd)
    expected = density - np.log(0.05 * 0.95) - stats.beta.logpdf(0.05, 1, 2)
    assert gain(model, HARVEST[:4, None]) == pytest.approx(expected)


def test_it_is_refused_where_it_has_no_meaning():
    model = river(by_unit(A=[100] * 6))
    with pytest.raises(ModelError, match="takes a prior for each year"):
        model.with_rate("rods_harvest", FromNeighbours(RandomWalk(0.1)))
    with pytest.raises(ModelError, match="for the whole harvest of a fishery"):
        model.with_rate("run_number", FromNeighbours(EACH_YEAR))
