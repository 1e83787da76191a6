from fractions import Fraction
from importlib.util import find_spec

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from compartmental import InputError, averted, fit, loads
from compartmental.formats.data import Counts
from compartmental.model.quantities import quantity
from compartmental.numerics.inference import diagnosis
from compartmental.numerics.inference.identifiability import products
from compartmental.numerics.inference.observations import observe
from compartmental.numerics.inference.results import Estimate

SPEC = """
[model]
flows = ["S => I : pi*beta*p*S*I/N", "I -> R : gamma*I"]
[let]
N = "S + I + R"
[parameters]
beta = {}
gamma = {}
p = { range = "(0, 1)" }
pi = 1
[initial]
S = 9990
I = 10
R = 0
[fit]
start = 1990
priors.beta = "lognormal(0, 1)"
priors.p = "beta(4, 4)"
priors.gamma = "gamma(2, 4)"
"""
needs_extra = pytest.mark.skipif(not find_spec("numpyro"), reason="needs the fit extra")


def epidemic(contact, gamma=0.3):
    def rates(_, y):
        return [-contact * y[0] * y[1] / 1e4, contact * y[0] * y[1] / 1e4 - gamma * y[1]]

    return solve_ivp(rates, (0, 20), [9990, 10], "DOP853", np.arange(21), rtol=1e-10, atol=1e-10).y


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    susceptible, infected = epidemic(0.9)
    counts = np.random.default_rng(2).poisson([infected[1:], -np.diff(susceptible)]).T
    path = tmp_path_factory.mktemp("data") / "counts.csv"
    rows = [f"{1991 + i};{a if i != 4 else ''};{b}" for i, (a, b) in enumerate(counts)]
    path.write_text("\n".join(["Synthetic counts", "", "Year;i;Incidence", *rows]))
    return fit(loads(SPEC), path, chains=2, warmup=300, samples=1000)


@needs_extra
def test_a_fit_to_counts_from_a_separate_integrator(fitted, tmp_path):
    """One test, because each process that ran a part of it would sample again."""
    import h5netcdf

    for estimate, truth in zip([*fitted.derived.values(), fitted.parameters["gamma"]], [3, 0.9, 0.3], strict=True):
        assert abs(estimate.mean - truth) < 3 * estimate.sd < 0.05 * truth
    assert fitted.converged
    (warning,) = fitted.warnings
    assert "beta and p enter only as the product beta*p" in warning

    # Given the product c, the density of p is that of its prior times that of log(beta) = log(c/p).
    grid = np.linspace(0.001, 0.999, 999)
    weights = grid**3 * (1 - grid) ** 3 * np.exp(-(np.log(0.9 / grid) ** 2) / 2)
    assert fitted.parameters["p"].mean == pytest.approx(np.average(grid, weights=weights), abs=0.015)

    effect = averted(fitted, intervention={"pi": 0.6}).infections
    truth = epidemic(0.54)[0, -1] - epidemic(0.9)[0, -1]
    assert abs(effect.averted - truth) < effect.q95 - effect.q05 < 0.3 * truth

    assert fitted.plot().get_suptitle() == fitted.as_json()["data"]["title"] == "Synthetic counts"
    fitted.save_draws(tmp_path / "draws.nc")
    with h5netcdf.File(tmp_path / "draws.nc") as file:
        assert file["posterior"]["R0"].dimensions == ("chain", "draw")
        assert file["posterior"]["gamma"][...].mean() == pytest.approx(0.3, rel=0.05)
        assert file["posterior_predictive"]["I"].shape == (2, 1000, 19)
        assert file["observed_data"].attrs["data"] == "Synthetic counts"


@needs_extra
def test_chains_that_disagree_are_called_unconverged():
    from compartmental.numerics.inference.sampling import convergence

    draws = np.random.default_rng(0).standard_normal((4, 1000))
    assert convergence(draws) == (pytest.approx(1, abs=0.005), pytest.approx(4000, rel=0.1))
    for stuck in (draws + np.c_[[0, 0, 0, 1]], draws * np.c_[[1, 1, 1, 3]], 0 * draws):
        estimate = Estimate(0, 1, -1, 0, 1, *convergence(stuck))
        (warning,) = diagnosis.unconverged({"beta": estimate}, np.zeros((4, 1000), bool), [])
        assert warning.startswith("The chains have not converged") and "beta" in warning


def test_counts_that_vary_too_much_for_the_likelihood_are_noticed():
    generator = np.random.default_rng(0)
    predicted = generator.poisson(500, (2, 500, 40))
    assert not diagnosis.misfit(generator.poisson(500, 40), predicted, "poisson")
    assert "negative-binomial" in diagnosis.misfit(generator.negative_binomial(5, 0.01, 40), predicted, "poisson")[0]


def test_products_in_the_model_of_sex_workers_and_clients(spec):
    model = spec("sex-workers-and-clients").model
    values = {name: float(value) for name, value in model.values("illustrative").items()}
    unknown = ["beta_C", "beta_SW", "p_C", "p_SW", "gamma"]
    found = products(model, [quantity(model, "I_C")], unknown, values)
    assert found == [{"beta_C": 1, "p_SW": 1}, {"beta_SW": 1, "p_C": 1}, {"gamma": 1}]


def test_a_quotient_a_parameter_without_effect_and_one_that_is_seen_elsewhere():
    text = '[model]\nflows = ["S => I : b*S*I/sqrt(K)", "I -> R : g*I", "R -> : m*R"]\n[initial]\nS = 9\nI = 1\n'
    model, unknown = loads(text).model, ["b", "K", "g", "m"]
    found = products(model, [quantity(model, "I")], unknown, {})
    assert found == [{"b": 1, "K": Fraction(-1, 2)}, {"g": 1}]
    assert "m has no effect" in diagnosis.unidentified(unknown, found)[1]
    assert products(model, [quantity(model, "R/K")], unknown, {}) == [{name: 1} for name in unknown]


def test_incidence_counts_the_time_since_the_row_before():
    data = Counts((1995, 1996, 1997, 1998), {"incidence": (1, None, 3, 4)}, "year", "", "counts.csv")
    observations = observe(loads(SPEC).model, data, 1990)
    assert observations.expected([(observations.times - 1990) ** 2])[0].tolist() == [25 - 16, 49 - 36, 64 - 49]


@pytest.mark.parametrize(("start", "message"), [(None, "calendar years"), (1996, "counts begin at 1995")])
def test_calendar_years_need_a_start_before_them(start, message):
    with pytest.raises(InputError, match=message):
        observe(loads(SPEC).model, Counts((1995, 1996), {"I": (1, 2)}, "year", "", "counts.csv"), start)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('priors.pi = "lognorml(0, 1)"', "Did you mean 'lognormal'"),
        ('priors.pi = "normal(1)"', "1 argument"),
        ('priors.pi = "normal(1, 0)"', "sigma must be positive"),
        ('priors.pi = "uniform(-2, -1)"', "no weight"),
        ("priors.pi = 3", "not a distribution"),
        ('priors.I = "normal(1, 1)"', "initial value"),
        ('likelihood = "binomial"', "negative-binomial"),
    ],
)
def test_bad_fit_settings_are_named(line, message):
    with pytest.raises(InputError, match=message):
        loads(SPEC + line)
