import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import special, stats

from lifecycle import (
    Beta,
    ByUnit,
    ByUnitAndYear,
    ByYear,
    End,
    Gamma,
    HalfNormal,
    LogitNormal,
    LogNormal,
    Model,
    ModelError,
    Normal,
    Route,
    Table,
    Uniform,
    check_part,
)
from lifecycle.priors.truncation import Truncated
from stages import Stocking, Survival

pytestmark = pytest.mark.slow


class LogitNormalOfSciPy:
    def __init__(self, median, sd):
        self.normal = stats.norm(special.logit(median), sd)

    def logpdf(self, x):
        return self.normal.logpdf(special.logit(x)) - np.log(x * (1 - x))

    def cdf(self, x):
        return self.normal.cdf(special.logit(np.clip(x, 0, 1)))

    def sf(self, x):
        return 1 - self.cdf(x)


SCIPY = {
    Normal: stats.norm,
    LogNormal: lambda median, sd: stats.lognorm(sd, scale=median),
    LogitNormal: LogitNormalOfSciPy,
    HalfNormal: lambda scale: stats.halfnorm(scale=scale),
    Gamma: lambda shape, scale: stats.gamma(shape, scale=scale),
    Beta: stats.beta,
}
CASES = [
    (Normal, (1.0, 2.0), -1, 2),
    (Normal, (1.0, 2.0), None, 0),
    (Normal, (0.0, 1.0), 12, 13),
    (LogNormal, (0.1, 0.48), 0.025, 0.35),
    (LogNormal, (5e4, 0.3), 0.1, 3e9),
    (LogitNormal, (0.87, 0.4), 0.7, None),
    (HalfNormal, (2.0,), None, 1.5),
    (Gamma, (10.0, 1.0), 1, None),
    (Gamma, (0.3, 0.02), None, 1 / 24),
    (Beta, (20.0, 8.0), 0.5, 1),
    (Beta, (0.4, 0.7), 0.01, 0.99),
    (Beta, (300.0, 700.0), 0.5, 0.9),
]
IDS = [f"{kind.__name__}{arguments}" for kind, arguments, *_ in CASES]


def one_stage(survival):
    route = Route(Stocking("smolts", number=1000)).through(Survival("sea", survival=survival))
    return Model([route.to(End("returns"))], units=["A", "B"], years=range(2000, 2004))


def between(exact, low, high):
    return np.where(
        exact.cdf(low) > 0.5, exact.sf(low) - exact.sf(high), exact.cdf(high) - exact.cdf(low)
    )


@pytest.mark.parametrize(("kind", "arguments", "low", "high"), CASES, ids=IDS)
@pytest.mark.filterwarnings("ignore:The second argument of Gamma")
def test_the_density_and_the_draws_are_scipys(kind, arguments, low, high):
    prior, exact = Truncated(kind(*arguments), low, high), SCIPY[kind](*arguments)
    support = prior.support

    @jax.jit
    def run(unknown):
        drawn = prior.draw(jax.random.key(1), (4000,))
        some, estimated = drawn[:20], Truncated(kind(*unknown), low, high)
        free = support.free(some)
        on_free = prior.free_log_density(free) - support.log_jacobian(free)
        densities = [prior.log_density(some), estimated.log_density(some), on_free]
        return drawn, densities, support.constrain(prior.typical())

    drawn, densities, typical = jax.device_get(run(arguments))
    mass = between(exact, support.low, support.high)
    for density in densities:
        np.testing.assert_allclose(density, exact.logpdf(drawn[:20]) - np.log(mass), atol=1e-7)
    assert stats.kstest(between(exact, support.low, drawn) / mass, "uniform").pvalue > 1e-3
    assert 0.1 < between(exact, support.low, typical) / mass < 0.9


def test_there_is_no_density_outside_the_bounds():
    found = Truncated(Beta(2, 2), 0.2, 0.8).log_density(np.array([0.0, 0.1, 0.9]))
    assert np.isneginf(found).all()


@pytest.mark.parametrize(("low", "high"), [(0.01, 0.99), (0.5, 1.0), (0.0, 0.3)])
def test_a_beta_with_unknown_arguments_has_its_mass_however_wide_or_narrow(low, high):
    mean, size = np.meshgrid([0.002, 0.05, 0.33, 0.6, 0.97], [0.5, 2, 30, 1000, 1e5])
    a, b, at = (mean * size).ravel(), ((1 - mean) * size).ravel(), (low + high) / 2
    exact = stats.beta(a, b)
    mass = between(exact, low, high)
    found = jax.jit(lambda a, b: Truncated(Beta(a, b), low, high).log_density(at))(a, b)
    told = mass > 1e-200
    wanted = exact.logpdf(at)[told] - np.log(mass[told])
    np.testing.assert_allclose(found[told], wanted, atol=1e-7, rtol=0)
    assert np.isfinite(found).all()


@pytest.mark.parametrize("kind", [Beta, Gamma, LogNormal])
@pytest.mark.filterwarnings("ignore:The second argument of Gamma")
def test_the_mass_has_first_and_second_derivatives(kind):
    def exact(at):
        whole = SCIPY[kind](*at)
        return whole.logpdf(0.4) - np.log(between(whole, 0.3, 0.9))

    def density(at):
        return Truncated(kind(*at), 0.3, 0.9).log_density(0.4)

    def slopes(function, at):
        return np.array([function(at + h) - function(at - h) for h in 1e-4 * np.eye(2)]) / 2e-4

    at = np.array([1.7, 0.8])
    first, second = jax.jit(lambda x: (jax.grad(density)(x), jax.hessian(density)(x)))(at)
    np.testing.assert_allclose(first, slopes(exact, at), atol=1e-6)
    np.testing.assert_allclose(second, slopes(lambda x: slopes(exact, x), at), atol=1e-5)


def test_it_is_a_rate_whose_arguments_are_tables_or_other_rates():
    medians = Table.by_unit({"A": 0.3, "B": 0.9})
    model = one_stage(ByUnitAndYear(Truncated(LogNormal(medians, Uniform(0.1, 2)), 0.2, 0.8)))
    assert set(model.unknowns) == {"sea_survival", "sea_survival_log_sd"}
    drawn = model.simulate(seed=1)["sea_survival"]
    assert drawn.min() > 0.2 and drawn.max() < 0.8 and np.unique(drawn).size == drawn.size

    exact = stats.lognorm(0.5, scale=[0.3, 0.9])
    wanted = (exact.logpdf(drawn) - np.log(between(exact, 0.2, 0.8))).sum() - np.log(1.9)
    found = model.log_posterior({"sea_survival": drawn, "sea_survival_log_sd": 0.5})
    assert found == pytest.approx(wanted)
    assert set(model.with_rate("sea_survival_log_sd", 0.5).unknowns) == {"sea_survival"}


@pytest.mark.parametrize(
    "prior",
    [
        Truncated(Normal(0.5, 1.0), 0, 1),
        ByUnit(Truncated(Gamma(Uniform(1, 3), scale=0.5), high=0.9)),
        ByYear(Truncated(Beta(Gamma(4, scale=1), 3), 0.01, 0.99)),
    ],
)
def test_it_passes_the_check_of_parts(prior):
    report = check_part(Survival("seals", survival=prior))
    assert report, str(report)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((Uniform(0, 1), 0.2), "takes one of"),
        ((ByUnit(Beta(1, 1)), 0.2), "outside it"),
        ((Beta(1, 1),), "needs a number"),
        ((Beta(1, 1), Table.by_unit({"A": 0.1})), "needs a number"),
        ((Beta(1, 1), jnp.nan), "needs a number"),
        ((Beta(1, 1), 0.8, 0.2), "lower bound first"),
        ((LogNormal(1, 1), None, -1), "own scale"),
    ],
)
def test_bad_arguments_are_refused(arguments, words):
    with pytest.raises(ModelError, match=words):
        Truncated(*arguments)


def test_bounds_that_leave_no_mass_are_refused():
    with pytest.raises(ModelError, match=r"'sea_survival' for unit B has next to no chance"):
        one_stage(ByUnit(Truncated(Beta(2, Table.by_unit({"A": 2, "B": 1e5})), 0.5))).simulate()
