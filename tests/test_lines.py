"""Line sampling against quadrature, and the precision that lesser checks get."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import trussrel as tr
from trussrel.probability.space import Space
from trussrel.reliability.estimate import Estimate
from trussrel.reliability.limit_state import LimitState, Mode
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.lines import line_sampling
from trussrel.study.systems.precision import OF_A_CHECK, Enough


class Parabolas(LimitState):
    """It fails where u_i > beta_i - bend * w^2 for any i, with w the last variable. Only the tangents are known."""

    has_load_factor = is_trusted = True

    def __init__(self, betas, bend):
        super().__init__(Space([(tr.Normal(f"u{i}", 0, 1), ()) for i in range(len(betas) + 1)]), cost=1000)
        self.betas, self.bend = np.array(betas), bend
        self.modes = [Mode(beta, alpha) for beta, alpha in zip(betas, np.eye(len(betas) + 1), strict=False)]

    def margins(self, u):
        return (self.betas - u[:, :-1]).min(axis=1) - self.bend * u[:, -1] ** 2

    def screen(self, u):
        return (u[:, :-1] > self.betas).any(axis=1), np.zeros(len(u), bool)

    def by_quadrature(self):
        w, weights = np.polynomial.hermite_e.hermegauss(80)
        stands = stats.norm.cdf(self.betas - self.bend * w[:, None] ** 2).prod(axis=1)
        return (1 - stands) @ weights / weights.sum()


@pytest.mark.parametrize("betas", [[4.0], [3.0, 3.1], [2.0, 2.0, 2.5]])
@pytest.mark.parametrize("bend", [-0.03, 0.0, 0.02])
def test_lines_correct_the_known_modes_with_an_honest_error(betas, bend):
    exact = Parabolas(betas, bend).by_quadrature()
    found = [line_sampling(Parabolas(betas, bend), Run(cov=0.03, seed=seed)).estimate for seed in range(8)]
    errors = np.array([(own.pf / exact - 1) / own.cov for own in found])
    assert max(own.cov for own in found) <= 0.03 and np.sqrt(np.mean(errors**2)) < 1.5


def test_lines_draw_failures_from_every_direction():
    state, rng = Parabolas([3.0, 3.0], 0.02), np.random.default_rng(0)
    draw = line_sampling(state, Run(cov=0.03)).draw
    points, weights = (np.concatenate(own) for own in zip(*(draw(rng)[:2] for _ in range(40)), strict=True))
    assert state.fails(points).all()
    assert np.average(points[:, 0] > points[:, 1], weights=weights) == approx(0.5, abs=0.07)


def test_lines_give_way_to_many_directions():
    assert line_sampling(Parabolas([3.0] * 7, 0.0), Run()) is None


@given(st.lists(st.floats(0, 2), min_size=1, max_size=3))
def test_lesser_checks_leave_the_system_its_precision(gaps):
    leading, cov = Estimate.from_beta(3.0), 0.02
    lesser = [Estimate.from_beta(3.0 + gap) for gap in gaps]
    errors = [OF_A_CHECK * cov * leading.pf, *(Enough(cov, None, leading)(own) * own.pf for own in lesser)]
    assert np.linalg.norm(errors) / sum(own.pf for own in (leading, *lesser)) <= cov


def test_a_check_near_its_target_gets_no_slack():
    leading, own = Estimate.from_beta(3.0), Estimate.from_beta(5.0)
    assert Enough(0.02, 4.9, leading)(own) == 0
    assert Enough(0.02, 3.8, leading)(own) == approx(0.01 * stats.norm.pdf(5) / stats.norm.sf(5))
