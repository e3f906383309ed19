"""Sensitivities, designs and code calibrations of rules, conditions and loads that renew, against quadrature."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize
from scipy.stats import norm
from test_rules import HANGER, W, Z

import trussrel as tr

R, T, S = (tr.Normal(name, mean=0, std=1) for name in "RTS")
SLOW, FAST = tr.Normal("P", mean=0, std=1, renewals=10), tr.Normal("Q", mean=0, std=1, renewals=50)


def problem(*margins, **rule):
    return tr.Problem([tr.Formula(g, name=name) for g, name in zip(margins, "xyz", strict=False)], **rule)


def between(a, low, high):
    """P(a + R - S < 0), given that R lies in this range."""
    r = low + (high - low) * (np.arange(4000) + 0.5) / 4000
    return norm.pdf(r) @ norm.sf(a + r) / norm.pdf(r).sum()


def holds(margin, count):
    return norm.cdf(margin + Z) ** count


# Each is a model of two parameters, its exact pf, and values that give an index of 3 to 4.
CASES = {
    "parallel": (
        lambda a, b: problem(a + R - S, b + T - S, fails="x and y"),
        lambda a, b: W @ (norm.cdf(Z - a) * norm.cdf(Z - b)),
        (4.5, 4.0),
    ),
    "proof load": (
        lambda a, b: problem(a + R - S, R + 3 - b, given="not y"),
        lambda a, b: between(a, b - 3, 9),
        (3.0, 3.3),
    ),
    "measurement": (
        lambda a, b: problem(a + R - S, R - b, R - b - 0.3, given="z and not y"),
        lambda a, b: between(a, b, b + 0.3),
        (3.0, 0.5),
    ),
    "renewals": (
        lambda a, b: problem(a + R - FAST, b + R - SLOW),
        lambda a, b: W @ (1 - holds(a, 50) * holds(b, 10)),
        (6.5, 6.0),
    ),
    "intervals that fail together": (
        lambda a, b: tr.Problem([tr.Formula(f"min({a} + R - Q, {b} + R - P)", [R, FAST, SLOW])]),
        lambda a, b: W @ (1 - holds(a, 50) * holds(b, 10)),
        (6.5, 6.0),
    ),
    "a rule of renewals": (
        lambda a, b: problem(a + R - FAST, b + R - SLOW, fails="x and y"),
        lambda a, b: W @ ((1 - holds(a, 50)) * (1 - holds(b, 10))),
        (5.5, 5.0),
    ),
    "a proof load and renewals": (
        lambda a, b: problem(a + R - FAST, R + 3 - b, given="not y"),
        lambda a, b: (
            1 - (density := norm.pdf(r := b - 3 + np.arange(0.5, 5000) / 500)) @ norm.cdf(a + r) ** 50 / density.sum()
        ),
        (5.0, 2.5),
    ),
}


def slope(pf, at):
    return (norm.isf(pf(at + 1e-3)) - norm.isf(pf(at - 1e-3))) / 2e-3


def is_near(found, error, exact):
    return abs(found - exact) < 3.5 * error < 0.3 * abs(exact)


@pytest.mark.parametrize("case", CASES)
def test_derivatives_by_parameters(case):
    build, pf, (a, b) = CASES[case]

    def model(a=a, b=b):
        return replace(build(a, b), parameters={"a": a, "b": b}, model=model)

    found = model().analyze(sensitivity=True, cov=0.03).sensitivity
    errors = found.errors["parameters"]
    assert is_near(found.parameters["a"], errors["a"], slope(lambda own: pf(own, b), a))
    assert is_near(found.parameters["b"], errors["b"], slope(lambda own: pf(a, own), b))


def test_derivatives_by_the_moments_of_a_load_that_renews():
    found = problem(6 + R - FAST).analyze(sensitivity=True, cov=0.03).sensitivity
    exact = {
        "mean": slope(lambda mean: W @ (1 - holds(6 - mean, 50)), 0),
        "std": slope(lambda std: W @ (1 - norm.cdf((6 + Z) / std) ** 50), 1),
    }
    for moment, value in exact.items():
        assert is_near(found.variables["Q"][moment], found.errors["variables"]["Q"][moment], value)


@pytest.mark.parametrize(
    ("case", "weight", "start"),
    [
        ("parallel", 1.5, (0.1, 0.1)),
        ("proof load", 0.6, (9, 5)),
        ("renewals", 3, (1, 1)),
        ("a rule of renewals", 1, (7, 7)),
    ],
)
def test_a_design_reaches_the_optimum(case, weight, start):
    build, pf, near = CASES[case]
    reliable = {"type": "ineq", "fun": lambda x: norm.isf(pf(*x)) - 3.5}
    least = minimize(lambda x: x[0] ** 2 + weight * x[1] ** 2, near, constraints=reliable).fun
    vary, first = dict.fromkeys("ab", (0.1, 12)), dict(zip("ab", start, strict=True))
    found = tr.design(build, minimize=f"a**2 + {weight} * b**2", beta=3.5, vary=vary, start=first, cov=0.04)
    assert found.met and norm.isf(pf(found.parameters["a"], found.parameters["b"])) == pytest.approx(3.52, abs=0.04)
    assert found.objective == pytest.approx(least, rel=0.025)


def test_a_structure_that_has_carried_a_proof_load(tmp_path):
    """The check's own target is conditional, and the chance of passing the test moves with the size."""
    text = HANGER.replace('Nt = "R"', 'Nt = "size * R"').replace('["service"]', '["service"]\ntarget = 3.5')
    (path := tmp_path / "hanger.toml").write_text("[parameters]\nsize = 1.0\n" + text.replace("fy = -70", "fy = -60"))
    sigma = np.sqrt(np.log(1.04))

    def pf(size):
        z = (np.log(0.6 / size) + sigma**2 / 2) / sigma + (np.arange(20000) + 0.5) * 5e-4
        return norm.pdf(z) @ norm.sf(100 * size * np.exp(sigma * z - sigma**2 / 2), 50, 8) / norm.pdf(z).sum()

    found = tr.load(path).analyze(sensitivity=True, cov=0.08).sensitivity
    assert is_near(found.parameters["size"], found.errors["parameters"]["size"], slope(pf, 1.0))
    design = tr.design(tr.load(path), minimize="size", vary={"size": (0.8, 3)}, cov=0.05)
    assert design.met and norm.isf(pf(design.objective)) == pytest.approx(3.52, abs=0.04)


def calibrated(case, using):
    build, _, (_, b) = CASES[case]
    situations = {"all": {"one": {"b": [b]}}}
    return tr.calibrate_code(build, beta=3.5, factors={"a": (1, 9)}, situations=situations, using=using, cov=0.03)


@pytest.mark.parametrize("case", ["parallel", "proof load", "renewals"])
def test_a_code_calibration_by_sampling(case):
    _, pf, (_, b) = CASES[case]
    found = calibrated(case, "sampling")
    assert norm.isf(pf(found.factors["a"], b)) == pytest.approx(3.5, abs=0.04)


def test_a_code_calibration_by_form_takes_the_joint_design_point():
    """Two planes with a correlation of one half meet at the distance sqrt(2/3 (a^2 - a b + b^2))."""
    found = calibrated("parallel", "form")
    exact = brentq(lambda a: np.sqrt(2 / 3 * (a**2 - 4 * a + 4**2)) - 3.5, 2, 9)
    assert found.factors["a"] == pytest.approx(exact, abs=0.01)
    assert any("joint design point" in warning for warning in found.warnings)


def test_a_design_that_would_hardly_pass_its_proof_load_says_so(tmp_path):
    build = CASES["proof load"][0]
    cheap = {"minimize": "a", "beta": 3.5, "vary": {"a": (0.1, 9)}, "start": {"a": 3}, "cov": 0.05}
    unlikely, likely = (tr.design(lambda a, b=b: build(a, b), **cheap) for b in (6.0, 3.0))
    assert any("probability is 0.001" in warning for warning in unlikely.warnings)
    assert not any("system.given" in warning for warning in likely.warnings)
    tr.write_report(unlikely, tmp_path / "design.html")
    assert "probability is 0.001" in (tmp_path / "design.html").read_text(encoding="utf-8")


def test_a_check_is_calibrated_given_the_condition():
    build, pf, (_, b) = CASES["proof load"]
    found = tr.calibrate(lambda a: build(a, b), "a", (2, 6), beta=3.5, using="checks.x", cov=0.03)
    assert norm.isf(pf(found.value, b)) == pytest.approx(3.5, abs=0.04)


def test_a_factor_that_has_stopped_helping_is_not_called_unused():
    with pytest.raises(tr.InputError, match="no longer changes any index"):
        tr.calibrate_code(
            lambda a, b: problem(a + R - S, b - T),
            beta=3.5,
            factors={"a": (1, 7)},
            situations={"all": {"one": {"b": [3.0]}}},
        )
