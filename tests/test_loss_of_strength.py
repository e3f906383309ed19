"""Bars that lose strength, against a plain reading of the dropping rule and against closed forms."""

from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models import agrees, random_truss
from pytest import approx
from scipy.optimize import linprog, lsq_linear
from scipy.stats import norm
from sway_frames import sway_frame

import trussrel as tr
from trussrel.mechanics.incremental.solver import IncrementalSolver
from trussrel.mechanics.model.solver import FINE, NO_LIMITS
from trussrel.structures.assembly import Assembly

seeds = st.integers(0, 10_000)


def factor_of(structure, compiled=True):
    case = Assembly(structure).nominal
    return IncrementalSolver(case, compiled=compiled).factors(case.values[None], NO_LIMITS, FINE)[0]


def with_residuals(truss, residuals):
    """`residuals` is members x (tension, compression)."""
    other = truss.copy()
    other.members.clear()
    for (name, member), (tension, compression) in zip(truss.members.items(), residuals, strict=True):
        kept = {"residual_tension": tension, "residual_compression": compression}
        other.add_member(name, member.start, member.end, **member.given, **kept)
    return other


def plain_collapse(truss, residuals):
    """The dropping rule, with the forces of least complementary energy, small steps and bisection."""
    case = Assembly(truss).nominal
    equilibrium, loads, capacities = case.skeleton.equilibrium.toarray(), case.free_loads, case.capacities.T
    weights, is_intact = case.stiffness**-0.5, residuals < 1

    def limits():
        return np.where(is_intact, np.inf, np.maximum(residuals, 1e-12) * capacities)

    def limit_load():
        bounds = [*((-compression, tension) for tension, compression in limits()), (0, 1e3)]
        matrix = np.column_stack([equilibrium, -loads])
        return -linprog(-np.eye(len(bounds))[-1], A_eq=matrix, b_eq=0 * loads, bounds=bounds).fun

    def usage(factor):
        matrix = np.vstack([1e5 * equilibrium, np.diag(weights)])
        wanted, (tension, compression) = np.append(1e5 * factor * loads, 0 * weights), limits().T
        forces = lsq_linear(matrix, wanted, (-compression, tension), method="bvls", tol=1e-15).x
        return np.column_stack([forces, -forces]) / capacities * is_intact

    factor = 0.0
    while (top := limit_load()) > factor:
        if usage(factor).max() < 1:
            steps = np.geomspace(max(factor, 1e-3 * top), top, 30)
            unsafe = next((step for step in steps if usage(step).max() >= 1), None)
            if unsafe is None:
                return top
            safe = factor
            for _ in range(32):
                middle = (safe + unsafe) / 2
                safe, unsafe = (middle, unsafe) if usage(middle).max() < 1 else (safe, middle)
            factor = unsafe
        is_intact.flat[usage(factor).argmax()] = False
    return factor


def bundle(strengths, load, **properties):
    truss = tr.Truss()
    truss.add_node("top", 0, 1)
    truss.add_node("hook", 0, 0)
    truss.add_support("top")
    truss.add_support("hook", ["x"])
    for i, strength in enumerate(strengths):
        truss.add_member(f"w{i}", "top", "hook", E=100, A=1, Nt=strength, bundle=True, **properties)
    truss.add_load("hook", fy=-load)
    return truss


@given(seeds, st.sampled_from([2, 3]))
def test_random_trusses_follow_the_dropping_rule(seed, dimensions):
    truss = random_truss(seed, dimensions)
    residuals = np.random.default_rng(seed).choice([0, 0.3, 0.6, 0.9, 1, 1], (len(truss.members), 2))
    assert factor_of(with_residuals(truss, residuals)) == approx(plain_collapse(truss, residuals), rel=1e-5)


@settings(max_examples=10)
@given(seeds, st.sampled_from([2, 3]))
def test_a_bar_that_loses_next_to_nothing_is_ductile(seed, dimensions):
    truss = random_truss(seed, dimensions)
    residuals = np.full((len(truss.members), 2), 1 - 1e-12)
    assert factor_of(with_residuals(truss, residuals)) == approx(tr.collapse_factor(truss))


@given(seeds, st.sampled_from([1, 2]))
def test_a_brace_that_loses_next_to_nothing_is_ductile(seed, order):
    nearly = {"residual_tension": 1 - 1e-12, "residual_compression": 1 - 1e-12}
    wanted = factor_of(sway_frame(seed, order=order, brace={}))
    assert factor_of(sway_frame(seed, order=order, brace=nearly)) == approx(wanted, rel=1e-5)


BRACES = st.fixed_dictionaries(
    {"residual_tension": st.sampled_from([0, 0.5, 1]), "residual_compression": st.sampled_from([0, 0.3])}
)


@given(seeds, st.sampled_from([1, 2]), BRACES)
def test_a_braced_frame_is_the_same_however_it_is_written(seed, order, brace):
    other = sway_frame(seed, order=order, brace=brace, angle=1.0, units=(1e3, 1e3), shuffle=seed)
    assert factor_of(other) == approx(factor_of(sway_frame(seed, order=order, brace=brace)), rel=1e-5)


def assert_verdicts_agree(seed, order, brace):
    frame, parts = sway_frame(seed, order=order, brace=brace), np.array([0.3, 0.9, 0.998, 1.002, 1.1, 3])
    case, factor = Assembly(frame).nominal, factor_of(frame)
    samples = np.array([case.scaled(part * factor).values for part in parts])
    failed, unsettled = IncrementalSolver(case, compiled=True).verdicts(samples, NO_LIMITS)
    assert failed.tolist() == (parts > 1).tolist() and not unsettled.any()


@given(seeds, st.sampled_from([1, 2]), BRACES)
def test_verdicts_agree_with_the_factor(seed, order, brace):
    assert_verdicts_agree(seed, order, brace)


def test_a_brace_drops_though_later_hinges_would_relieve_it():
    """Intact, it would be above its capacity only within the last hundredth of the way to collapse."""
    brace = {"residual_tension": 0, "residual_compression": 0}
    case = Assembly(sway_frame(25, order=1, brace=brace)).nominal
    stop = IncrementalSolver(case).require_stop(case)
    assert len(stop.state.dropped) == 2 and stop.factor == approx(stop.drop_factors[1])
    assert_verdicts_agree(25, 1, brace)


def test_verdicts_between_two_close_limit_points():
    """The frame snaps by ten times what counts as collapse, comes to rest, and would carry 0.21% more."""
    assert_verdicts_agree(0, 2, {"residual_tension": 0, "residual_compression": 0})


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("strength", "thrust"), [(1.5, 20), (7.5, 20), (1.5, 150)])
def test_a_cantilever_outlives_its_tie_if_it_is_strong_enough(order, strength, thrust):
    """The tie has the stiffness 50. The cantilever's is P / (tan(kL) / k - L), or 3 EI / L^3 to first order.

    The greater thrust buckles the cantilever alone before its first-order collapse.
    """
    frame = tr.Frame(order=order)
    for name, point in {"foot": (0, 0), "head": (0, 4), "wall": (-1e4, 4)}.items():
        frame.add_node(name, *point)
    frame.add_support("foot", "fixed")
    frame.add_support("wall")
    frame.add_member("column", "foot", "head", E=1, A=1e12, I=2000, Mp=60)
    frame.add_member("tie", "wall", "head", E=5e5, A=1, Nt=strength, residual_tension=0, hinges=["start", "end"])
    frame.add_load("head", fx=5, fy=-thrust)
    factors = np.linspace(0.01, 6 if order == 1 else 300 / thrust, 60_000)
    k = np.sqrt(thrust * factors / 2000)
    arm = np.tan(4 * k) / k if order == 2 else 4
    stiffness = thrust * factors / (arm - 4) if order == 2 else 3 * 2000 / 4**3
    snaps = np.interp(strength, 5 * factors * 50 / (50 + stiffness), factors)
    alone = np.interp(60, 5 * factors * arm, factors)
    assert (snaps > alone) == (strength > 5)
    assert factor_of(frame) == approx(max(snaps, alone), rel=1e-5)


@given(st.lists(st.floats(1, 3), min_size=1, max_size=12), st.sampled_from([0, 0.4]))
def test_a_bundle_is_as_strong_as_its_best_stage(strengths, residual):
    rising = np.sort(strengths)
    stages = rising * np.arange(len(rising), 0, -1) + residual * (np.cumsum(rising) - rising)
    assert factor_of(bundle(strengths, 1, residual_tension=residual)) == approx(stages.max())


def test_daniels_recursion():
    """G_n(s) = sum_k (-1)^(k + 1) C(n, k) F(s / n)^k G_(n - k)(s), for the whole load s."""
    fails = [1.0]
    for n in range(1, 6):
        single = norm.cdf(2.8 / n, 1, 0.15)
        fails.append(sum((-1) ** (k + 1) * comb(n, k) * single**k * fails[n - k] for k in range(1, n + 1)))
    wire = tr.Normal("R", 1, std=0.15, each="member")
    result = tr.analyze(tr.Collapse(bundle([wire] * 5, 2.8, residual_tension=0)), cov=0.04)
    assert agrees(result.system, fails[-1])


def test_push_lists_the_drops_in_order():
    path = tr.push(bundle([1.0, 2.0, 2.1], 2, residual_tension=0))
    assert [(event.member, event.sense, event.residual) for event in path.events] == [
        (name, "tension", 0) for name in ("w0", "w1", "w2")
    ]
    assert [event.factor for event in path.events] == approx([1.5, 2, 2])
    assert (path.collapse_factor, path.first_order.collapse_factor) == approx((2, 2.55))
    assert path.events[0].displacements["hook"]["y"] == approx(-0.01, rel=1e-5)
    assert list(path.state.axial.values()) == approx([2 / 3] * 3)


def test_the_state_after_a_drop():
    state = tr.holonomic(bundle([1.0, 2.0, 2.1], 3.5, residual_tension=0.4))
    assert list(state.axial.values()) == approx([0.4, 1.55, 1.55])
    assert list(state.plastic.values()) == approx([0.0115, 0, 0])


def test_a_displacement_limit_may_be_passed_in_a_drop():
    truss = bundle([1.0, 2.0, 2.1], 1, residual_tension=0)
    factors = [tr.allowable_load_factor(truss, "hook", "y", limit) for limit in (0.005, 0.012, 0.018, 1)]
    assert factors == approx([1.5, 3, 3.6, 4])


@pytest.mark.parametrize(
    ("residual", "words"), [(-0.1, "from 0 to 1"), (30, "from 0 to 1"), (tr.Normal("r", 0.3, std=0.1), "be random")]
)
def test_a_residual_is_a_fixed_fraction(residual, words):
    with pytest.raises(tr.InputError, match=words):
        bundle([1.0], 1, residual_tension=residual)


def test_a_member_with_hinges_cannot_lose_strength():
    frame = tr.Frame()
    frame.add_node("foot", 0, 0)
    frame.add_node("head", 0, 4)
    frame.add_support("foot", "fixed")
    with pytest.raises(tr.InputError, match=r"members\.column"):
        frame.add_member("column", "foot", "head", E=1, A=1, I=1, Mp=1, Nt=1, residual_compression=0.3)
