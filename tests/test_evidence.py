"""Few tests, proof loads and degradation, against scipy, closed forms and simulated lives."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import agrees, three_bar
from pytest import approx
from scipy import integrate, stats

import trussrel as tr

COUPONS = [312, 298, 335, 321, 305, 327, 290, 318]
R, S = tr.Lognormal("R", 3, cov=0.15), tr.Lognormal("S", 1, cov=0.4)
TYPE_A, TYPE_B = {"type": "A", "c": 0.05}, {"type": "B", "b": 0, "c": 0.3}


def own(check):
    return next(iter(tr.analyze(check).checks.values()))


@pytest.mark.parametrize(("count", "mean", "std"), [(10, 3.303, 0.955), (40, 3.689, 0.459), (80, 3.750, 0.323)])
def test_first_order_columns_of_table_1(count, mean, std):
    result = own(tr.TestSeries(count=count, mean=800, std=210, ddof=0))
    assert result.first_order == approx({"mean": mean, "std": std}, abs=1e-3)
    assert result.pf == approx(stats.t(count - 1).sf(800 / 210 * math.sqrt((count - 1) / (count + 1))))


@given(st.integers(4, 200), st.floats(-1, 6), st.floats(0.02, 0.98))
def test_fiducial_distribution_is_the_noncentral_t(count, index, probability):
    fiducial = tr.TestSeries(count=count, mean=index, std=1).fiducial
    beta = fiducial.quantile(probability)
    assert stats.nct.sf(index * math.sqrt(count), count - 1, beta * math.sqrt(count)) == approx(probability, abs=1e-6)
    grid = fiducial.mean + fiducial.std * np.linspace(-9, 9, 401)
    assert np.trapezoid(fiducial.pdf(grid) * (grid - fiducial.mean) ** 2, grid) == approx(fiducial.std**2)


def test_tests_needed_is_the_least_count_that_shows_the_target():
    series = tr.TestSeries(count=8, mean=4.5, std=1)
    needed = series.tests_needed(3.8, 0.9)
    shown = [stats.nct.cdf(4.5 * math.sqrt(n), n - 1, 3.8 * math.sqrt(n)) for n in (needed - 1, needed)]
    assert shown[0] < 0.9 <= shown[1]
    with pytest.raises(tr.InputError, match="no number of tests"):
        series.tests_needed(4.6)


def test_data_give_the_predictive_distribution():
    z = np.array([-6.0, -2, 0, 0.1, 4])
    for family, to, back in ((tr.Normal, np.array, np.array), (tr.Lognormal, np.log, np.exp)):
        peer = stats.t(7, np.mean(to(COUPONS)), np.std(to(COUPONS), ddof=1) * math.sqrt(9 / 8))
        assert family("R", data=COUPONS).distribution.from_normal(z) == approx(back(peer.ppf(stats.norm.cdf(z))))


def test_data_stand_in_a_structure():
    strength, load = tr.Lognormal("k", data=np.array(COUPONS) / 300), tr.Normal("F", 4500, 500)
    peer = stats.t(7, np.log(COUPONS).mean() - math.log(300), np.log(COUPONS).std(ddof=1) * math.sqrt(9 / 8))
    wanted = stats.norm(4500, 500).expect(lambda f: peer.cdf(math.log(f * math.sqrt(2) / 9500)), lb=500, ub=9000)
    assert agrees(tr.analyze(tr.Collapse(three_bar(load, strength=strength))), wanted)


def lives(strength, load, events, factor, survived=(), count=400_000):
    """The initial and last strength of simulated members that survived the known loads, and who fails when."""
    rng = np.random.default_rng(0)
    first = strength.distribution.from_normal(rng.standard_normal(count))
    left, alive = first, np.ones(count, bool)
    for known in survived:
        first, left = first[left >= known], left[left >= known] * factor(np.float64(known))
    alive = [np.ones(len(left), bool)]
    for _ in range(events):
        loads = load.distribution.from_normal(rng.standard_normal(len(left)))
        alive.append(alive[-1] & (loads <= left))
        left = left * factor(np.maximum(loads, 1e-9))
    return first, left, np.array(alive[1:])


CASES = {
    "A": (R, S, TYPE_A, lambda s: np.exp(-0.05 * s / 3), ()),
    "B": (R, S, TYPE_B, lambda s: stats.norm.sf(np.log(s / 3) / 0.3), ()),
    "past loads": (R, S, TYPE_A, lambda s: np.exp(-0.05 * s / 3), (2.6, 1.8)),
    "normal": (tr.Normal("R", 3, cov=0.3), tr.Normal("S", 1, cov=0.6), TYPE_A, lambda s: np.exp(-0.05 * s / 3), ()),
    "bounded": (
        tr.Uniform("R", lower=2, upper=4),
        tr.Uniform("S", lower=0, upper=2),
        TYPE_A,
        lambda s: np.exp(-0.05 * s / 3),
        (),
    ),
    "fixed strength": (
        tr.Normal("R", 3, 0),
        tr.Gumbel("S", 1, 0.4),
        TYPE_B,
        lambda s: stats.norm.sf(np.log(s / 3) / 0.3),
        (),
    ),
    "fixed load": (R, tr.Normal("S", 1.5, 0), TYPE_A, lambda s: np.exp(-0.05 * s / 3), ()),
    "function": (R, S, lambda s: 1 if s < 1.5 else 1 / (s - 0.5), lambda s: 1 / np.maximum(s - 0.5, 1), ()),
}


@pytest.mark.parametrize("name", CASES)
def test_recursion_against_simulated_lives(name):
    strength, load, degradation, factor, survived = CASES[name]
    _, left, alive = lives(strength, load, 20, factor, survived)
    result = own(tr.LoadSequence(strength, load, 20, degradation=degradation, survived=survived))
    assert result.reliability == approx(alive.mean(axis=1), abs=4 * math.sqrt(result.pf / alive.shape[1]))
    left = left[alive[-1]]
    assert result.residual["mean"] == approx(left.mean(), rel=2e-3)
    assert result.residual["cov"] == approx(left.std() / left.mean(), rel=0.015)
    variable = tr.Residual("left", strength, load, 20, degradation=degradation, survived=survived)
    z = np.array([-2.0, 0, 2])
    assert variable.distribution.from_normal(z) == approx(np.quantile(left, stats.norm.cdf(z)), rel=0.012)


@pytest.mark.parametrize("mean", [3, 12])
def test_closed_form_without_degradation_down_to_tiny_hazards(mean):
    strength = tr.Lognormal("R", mean, cov=0.15)

    def failing_at(event):
        def density(z):
            score = S.distribution.to_normal(strength.distribution.from_normal(z))
            return stats.norm.pdf(z) * stats.norm.sf(score) * stats.norm.cdf(score) ** event

        return integrate.quad(density, -9, 9, epsabs=0)[0]

    result = own(tr.LoadSequence(strength, S, 50))
    assert result.hazard[[0, 49]] * [1, result.reliability[48]] == approx(
        [failing_at(0), failing_at(49)], rel=1e-3, abs=0
    )
    assert result.classical["constant"]["hazard"] == approx(result.hazard, rel=1e-3, abs=0) and result.hazard[0] < (
        1e-9 if mean == 12 else 1
    )


def test_tiny_hazards_with_degradation():
    """A lognormal strength and a constant factor keep each hazard in closed form while survival is near certain."""
    result = own(tr.LoadSequence(tr.Lognormal("R", 20, cov=0.15), S, 300, degradation=lambda s: 0.999))
    margins = math.log(20 * math.sqrt(1.16 / 1.0225)) + np.arange(300) * math.log(0.999)
    wanted = stats.norm.sf(margins / math.sqrt(math.log(1.16 * 1.0225)))
    assert result.hazard == approx(wanted, rel=1e-3, abs=0) and wanted[0] < 1e-12
    assert result.classical["decaying"]["hazard"] == approx(wanted, rel=1e-3, abs=0)


def test_a_peak_is_a_load_like_any_other():
    storm = tr.Peak("storm", tr.GaussianProcess("wind", mean=1, std=0.25, rate=0.5, duration=600))
    alive = lives(R, storm, 10, lambda s: np.exp(-0.05 * s / 3), count=100_000)[2]
    assert own(tr.LoadSequence(R, storm, 10, degradation=TYPE_A)).pf == approx(1 - alive[-1].mean(), rel=0.03)


def test_a_sequence_joins_the_system_through_its_initial_strength():
    first, _, alive = lives(R, S, 20, lambda s: np.exp(-0.05 * s / 3))
    result = tr.analyze(tr.LoadSequence(2 * R, 2 * S, 20, degradation=TYPE_A), tr.Formula(R - 2.5), cov=0.005)
    assert agrees(result, np.mean(~alive[-1] | (first < 2.5)), 0.003) and result.correlation[0, 1] > 0.3


def test_test_series_are_independent_parts_of_a_system():
    result = tr.analyze(tr.TestSeries(COUPONS[:4] - np.float64(280)), tr.TestSeries(count=9, mean=2, std=1))
    assert agrees(result, 1 - math.prod(1 - check.pf for check in result.checks.values()))


def test_certain_failure_gives_no_nan(command, edited):
    done = command("run", edited("load_sequence", "loads = 20", "loads = 1000"), "--json", "-")
    assert done.json["system"]["pf"] == 1 and "next to no member survives" in done.err


def test_residual_strength_in_a_file(edited):
    old = 'R = { dist = "normal", data = [312, 298, 335, 321, 305, 327, 290, 318] }'
    new = (
        'R = { dist = "residual", strength = "new", survived = [255] }\nnew = { dist = "normal", mean = 300, std = 45 }'
    )
    result = tr.load(edited("coupons", old, new)).analyze()
    assert agrees(result, stats.truncnorm(-1, np.inf, 300, 45).expect(stats.norm(220, 20).sf))


@pytest.mark.parametrize(
    ("name", "old", "new", "says"),
    [
        ("test_series", "n = 10", "n = 3", "checks.tests.count: 3 is too few"),
        ("test_series", "std = 210", "std = 0", "without spread"),
        ("coupons", "335, 321, 305, 327, 290, 318", "", "variables.R.data: 2 is too few"),
        ("coupons", "[312, 298, 335, 321, 305, 327, 290, 318]", "[5, 5, 5, 5]", "no spread"),
        ("coupons", '"normal", data = [312', '"lognormal", data = [0', "needs values above zero"),
        ("load_sequence", "events =", "survived = [50]\nevents =", "checks.life.survived: no strength"),
        ("load_sequence", 'strength = "R"', 'strength = "R * S"', "checks.life.strength: must be one variable"),
    ],
)
def test_bad_input(command, edited, name, old, new, says):
    done = command("run", edited(name, old, new))
    assert done.status == 2 and says in done.err
