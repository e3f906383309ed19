"""Formula checks on the traps of the literature, and the combiners against the paper."""

import math

import numpy as np
import pytest
from models import agrees
from pytest import approx
from scipy import stats

import trussrel as tr
from trussrel.probability.space import Space
from trussrel.reliability.sampling.mixture import Mixture

sf = stats.norm.sf


def normals(count):
    return [tr.Normal(f"x{i + 1}", 0, 1) for i in range(count)]


def summed(pattern, first, last):
    return "(" + "+".join(pattern.format(i) for i in range(first, last + 1)) + ")"


def over_normal(function):
    return stats.norm.expect(function, lb=-9, ub=9, points=[0], limit=200)


TRAPS = {
    "no gradient at the origin": ("12.5 - abs(x1 * x2)", normals(2), over_normal(lambda x: 2 * sf(12.5 / abs(x)))),
    "sharp ridge": ("2 - x2 + 256 * x1^4", normals(2), over_normal(lambda x: sf(2 + 256 * x**4))),
    "two design points": ("5 - x2 - (x1 - 0.1)^2 / 2", normals(2), over_normal(lambda x: sf(5 - (x - 0.1) ** 2 / 2))),
    "corner": ("max(2 - x1, 2 - x2, 1 - x3)", normals(3), sf(2) ** 2 * sf(1)),
    "sphere": ("40 - " + summed("x{}^2", 1, 10), normals(10), stats.chi2(10).sf(40)),
    "hole at the origin": (summed("x{}^2", 1, 3) + " - 0.01", normals(3), stats.chi2(3).cdf(0.01)),
    "island": ("(x1 - 3)^2 + (x2 - 2)^2 - 0.25", normals(2), stats.ncx2(2, 13).cdf(0.25)),
    "thin slab": ("abs(x1 + x2 - 4) - 0.02", normals(2), sf(3.98 / 2**0.5) - sf(4.02 / 2**0.5)),
    "far tail": ("exp(12) - exp((x1 + x2) / sqrt(2))", normals(2), sf(12)),
    "unsafe at the mean": ("exp(x1 + x2) - exp(4)", normals(2), sf(-4 / 2**0.5)),
    "100 exponentials": (
        summed("x{}", 1, 100) + " - 65",
        [tr.Exponential(f"x{i + 1}", 1) for i in range(100)],
        stats.gamma(100).cdf(65),
    ),
}


@pytest.mark.parametrize("name", TRAPS)
def test_traps(name):
    g, variables, reference = TRAPS[name]
    result = tr.analyze(tr.Formula(g, variables))
    assert result.cov <= 0.02 and agrees(result, reference)


@pytest.mark.parametrize("name", ["two design points", "corner", "island"])
def test_errors_scatter_as_the_stated_cov_says(name):
    g, variables, reference = TRAPS[name]
    results = [tr.analyze(tr.Formula(g, variables), seed=seed, cov=0.05) for seed in range(40)]
    errors = np.array([(result.pf / reference - 1) / result.cov for result in results])
    assert abs(errors.mean()) < 0.55 and 0.65 < errors.std() < 1.35


def test_form_finds_both_design_points_of_der_kiureghian_and_dakessian():
    modes = tr.form(tr.Formula(*TRAPS["two design points"][:2]))
    assert [mode.beta for mode in modes] == approx([2.906, 3.094], abs=1e-3)
    assert modes[0].u == approx({"x1": -2.741, "x2": 0.965}, abs=1e-3)


def test_a_linear_margin_is_exact_and_signed():
    R, S = tr.Normal("R", 50, 3), tr.Normal("S", 60, 4)
    result = tr.analyze(tr.Formula(R - S), correlations={(R, S): 0.5})
    assert (result.beta, result.cov) == (approx(-10 / math.sqrt(13)), 0)
    assert tr.analyze(tr.Formula(R - S), correlations={(R, S): 1}).beta == approx(-10)


def test_importance_does_not_depend_on_the_order_of_correlated_variables():
    R, S = tr.Lognormal("R", 100, 10), tr.Gumbel("S", 50, 10)
    first, second = (tr.form(tr.Formula(g), {(R, S): 0.4})[0] for g in (R - S, -S + R))
    assert first.importance == approx(second.importance, abs=1e-6)


@pytest.mark.parametrize("g", [lambda R, S: R - S, lambda r, s: math.log(r / s) if r > s else -1.0 + r / s])
def test_any_callable(g):
    R, S = tr.Lognormal("R", 100, cov=0.1), tr.Lognormal("S", 50, cov=0.2)
    beta = math.log(2 * math.sqrt(1.04 / 1.01)) / math.sqrt(math.log(1.01 * 1.04))
    result = tr.analyze(tr.Formula(g, [R, S]))
    assert result.modes[0].beta == approx(beta, abs=1e-4) and agrees(result, sf(beta))


def test_what_cannot_fail_says_so():
    result = tr.analyze(tr.Formula(tr.Lognormal("R", 1, 1) + tr.Uniform("U", lower=1, upper=2)))
    assert result.pf == 0 and result.to_dict()["system"]["beta"] is None


@pytest.mark.parametrize(
    ("g", "message"),
    [
        ("sqrt(x1 + 2) + 5 + x2", "no value"),
        (lambda x1, x2: 1 + x1**2 + x2**2, "no failure"),
        (lambda x1, x2: 1 / 0, "raised"),
    ],
)
def test_a_failed_computation_gives_no_number(g, message):
    with pytest.raises(tr.AnalysisError, match=message):
        tr.analyze(tr.Formula(g, normals(2)))


def test_a_target_out_of_reach_is_reported():
    result = tr.analyze(tr.Formula(*TRAPS["corner"][:2]), cov=0.001, max_evaluations=50_000)
    assert result.cov > 0.001 and "out of reach" in result.warnings[0]


def test_beam_buckling_of_shiraishi(problems):
    result = tr.load(problems / "beam_buckling.toml").analyze(cov=0.005)
    assert [mode.beta for mode in result.modes] == approx([2.188, 2.592], abs=1e-3)
    assert [result.estimates[name].beta for name in ("shiraishi", "vanmarcke")] == approx([2.135, 2.073], abs=1e-3)
    assert result.beta == approx(2.094, abs=0.008) and "shiraishi" in result.unsafe_estimates()


def test_combiners_take_the_order_given(problems):
    result = tr.load(problems / "portal_margins.toml").analyze()
    order = np.argsort([mode.name for mode in result.modes])
    betas, correlation = np.array([m.beta for m in result.modes])[order], result.correlation[np.ix_(order, order)]
    assert tr.shiraishi(betas, correlation).beta == approx(3.627, abs=1e-3)
    assert result.estimates["shiraishi"].beta == approx(3.682, abs=1e-3)


@pytest.mark.parametrize("beta", [2, 8])
def test_union_of_equicorrelated_modes(beta):
    betas, correlation = [beta] * 20, 0.8 + 0.2 * np.eye(20)
    z = np.linspace(-10, 15, 5001)
    exact = stats.norm.pdf(z) @ -np.expm1(20 * stats.norm.logcdf((beta - 0.8**0.5 * z) / 0.2**0.5)) * (z[1] - z[0])
    lower, upper = tr.ditlevsen(betas, correlation)
    assert lower.pf < exact < upper.pf and tr.first_order_union(betas, correlation).pf == approx(exact, rel=0.01)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda check: tr.analyze(check, correlations=np.eye(2)),
        lambda check: tr.analyze(check, executor=4),
        lambda check: tr.analyze(check, progress=True),
        lambda check: tr.analyze([check]),
        lambda check: tr.sweep(lambda m: check, {"x": [1]}),
        lambda check: tr.Normal("X", mean=1, sd=1),
        lambda check: tr.TestSeries([1, 2, 3, 5]).fiducial.quantile(5),
        lambda check: tr.LoadSequence(tr.Normal("R", 1, 1), tr.Normal("S", 0, 1), 1),
    ],
)
def test_mistakes_in_python_raise_our_own_error(mistake):
    with pytest.raises(tr.InputError):
        mistake(tr.Formula("3 - x1", normals(1)))


def test_strata_keep_the_mean_and_show_their_own_variance():
    space = Space([(x, ()) for x in normals(3)])
    mixture = Mixture(
        space, np.array([[3.0, 0, 0], [0, 3.5, 0], [0, 0, 0]]), np.array([1, 1, 2.0]), np.array([0.6, 0.3, 0.1])
    )
    means, variances = [], []
    for seed in range(400):
        u = mixture.draw_in_pairs(np.random.default_rng(seed), 200)
        terms = np.exp(mixture.log_weights(u)) * ((u[:, 0] > 3) | (u[:, 1] > 3.5))
        means.append(terms.mean())
        variances.append(np.sum((terms[::2] - terms[1::2]) ** 2) / len(u) ** 2)
    assert np.mean(means) == approx(sf(3) + sf(3.5) - sf(3) * sf(3.5), abs=4 * np.std(means) / 20)
    assert np.std(means) == approx(np.sqrt(np.mean(variances)), rel=0.15) and np.std(means) < 0.6 * terms.std() / 20
