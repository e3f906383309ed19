"""Joints with their own stiffness and strength, shear capacity, and hinges that can turn only so far."""

import itertools
from math import sqrt, tan

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from models import agrees
from pytest import approx
from scipy import stats

import trussrel as tr
from trussrel.checks.structural.factory import limit_state
from trussrel.mechanics.kernel.batch import BatchSolver
from trussrel.mechanics.model.solver import NO_LIMITS
from trussrel.structures.assembly import Assembly

E, I, L, MP = 2e8, 2e-4, 8.0, 300.0
SEEDS = st.integers(0, 10**6)


def clamped_beam(q=1.0, order=1, **properties):
    frame = tr.Frame(order=order)
    frame.add_node("a", 0, 0)
    frame.add_node("b", L, 0)
    frame.add_support("a", "fixed")
    frame.add_support("b", ["y", "rz"])
    frame.add_member("beam", "a", "b", **{"E": E, "A": 0.01, "I": I, "Mp": MP} | properties)
    frame.add_load(member="beam", qy=-q)
    return frame


def at_both_ends(**joint):
    return {"start": joint, "end": joint}


def portal(seed, order=1, split=False, scale=1.0, random=False, mirror=1, shear=0.4):
    """Two bays with every kind of joint and limit. `split` puts a node into each member, and `scale` is a length."""
    rng, frame = np.random.default_rng(seed), tr.Frame(order=order)
    k, q, h = (tr.Lognormal("k", 1, cov=0.1), tr.Gumbel("q", 1, cov=0.2), tr.Normal("h", 1, 0.6)) if random else [1] * 3
    points = {f"{line}{level}": np.array([6.0 * x, 4.0 * level]) for x, line in enumerate("abc") for level in (0, 1)}
    for name, point in points.items():
        frame.add_node(name, *(scale * (point + np.array([0, rng.uniform(-0.5, 0.5)])) * [mirror, 1]))
    for line in "abc":
        frame.add_support(f"{line}0", "fixed")

    def maybe(chance, value):
        return value if rng.random() < chance else None

    def joint():
        keys = {
            "stiffness": maybe(0.6, rng.uniform(1e4, 6e4) * scale),
            "Mp": maybe(0.5, rng.uniform(80, 200) * scale),
            "rotation_capacity": maybe(0.2, rng.uniform(0, 0.01)),
        }
        return {key: value for key, value in keys.items() if value is not None}

    for start, end in (("a0", "a1"), ("b0", "b1"), ("c0", "c1"), ("a1", "b1"), ("b1", "c1")):
        section = {
            "E": E / scale**2,
            "A": 0.01 * scale**2,
            "I": rng.uniform(1, 3) * 1e-4 * scale**4,
            "Mp": k * rng.uniform(150, 300) * scale,
            "Nt": maybe(0.5, 2500),
            "Vp": maybe(shear, rng.uniform(110, 200)),
            "rotation_capacity": maybe(0.4, rng.choice([0, 0.002, 0.01])),
        }
        joints = {"start": joint(), "end": joint()}
        pieces = [(start, end, ("start", "end"))]
        if split:
            frame.add_node(start + end, *np.average([frame.nodes[start], frame.nodes[end]], 0, [0.8, 0.2]))
            pieces = [(start, start + end, ("start",)), (start + end, end, ("end",))]
        for first, last, ends in pieces:
            own = {key: joints[key] for key in ends if joints[key]}
            frame.add_member(f"{first}-{last}", first, last, **section, joints=own or None)
            if start[1] == "1":
                frame.add_load(member=f"{first}-{last}", qy=-q * 30 / scale)
    frame.add_load("a1", fx=h * mirror * rng.uniform(20, 120), fy=-q * 100)
    return frame


@pytest.mark.parametrize("order", [1, 2])
def test_flexible_joints_lessen_the_end_moments(order):
    state = tr.holonomic(clamped_beam(10, order, joints=at_both_ends(stiffness=2e4)))
    assert abs(state.moments["beam"][0]) == approx(10 * L**2 / 12 / (1 + 2 * E * I / (2e4 * L)))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    ("properties", "load", "last"),
    [
        ({"joints": at_both_ends(stiffness=2e4, Mp=150)}, 8 * (MP + 150) / L**2, "hinge"),
        ({"joints": at_both_ends(Mp=400)}, 16 * MP / L**2, "hinge"),
        ({"Vp": 100}, 2 * 100 / L, "shear"),
        ({"rotation_capacity": 0}, 12 * MP / L**2, "spent"),
        ({"rotation_capacity": 0.003}, 12 * MP / L**2 + 24 * E * I * 0.003 / L**3, "spent"),
        ({"rotation_capacity": 1}, 16 * MP / L**2, "hinge"),
        ({"joints": at_both_ends(Mp=150, rotation_capacity=0.002)}, 12 * 150 / L**2 + 48e-3 * E * I / L**3, "spent"),
    ],
)
def test_collapse_of_a_clamped_beam(properties, load, last, order):
    frame = clamped_beam(1, order, **properties)
    path = tr.push(frame)
    assert path.collapse_factor == approx(load, rel=2e-4)
    assert tr.collapse_factor(frame) == approx(load, rel=2e-4)
    assert path.events[-1].sense == last


def test_a_flexible_foot_to_second_order():
    """M = H t / (1 - P t / k), with t = tan(L sqrt(P / E I)) / sqrt(P / E I)."""
    frame = tr.Frame(order=2)
    frame.add_node("a", 0, 0)
    frame.add_node("b", 0, 4)
    frame.add_support("a", "fixed")
    frame.add_member("post", "a", "b", E=E, A=5, I=6e-5, joints={"start": {"stiffness": 8000}})
    frame.add_load("b", fx=6, fy=-250)
    wave = sqrt(250 / (E * 6e-5))
    arm = tan(4 * wave) / wave
    assert abs(tr.holonomic(frame).moments["post"][0]) == approx(6 * arm / (1 - 250 * arm / 8000), rel=1e-4)


def test_a_flexible_foot_lowers_the_frequency():
    frame = tr.Frame()
    frame.add_node("a", 0, 0)
    frame.add_node("b", 0, 4)
    frame.add_support("a", "fixed")
    frame.add_member("post", "a", "b", E=E, A=0.01, I=I, joints={"start": {"stiffness": 8000}})
    frame.add_mass("b", 3)
    flexibility = 4**3 / (3 * E * I) + 4**2 / 8000
    assert tr.natural_modes(frame, 1)[0].frequency == approx(1 / sqrt(3 * flexibility) / (2 * np.pi))


@pytest.mark.parametrize("order", [1, 2])
def test_the_index_of_a_spent_hinge(order):
    """The margin 12 Mp / L^2 + 24 E I theta / L^3 - q is linear in three normal variables."""
    Mp, theta, q = tr.Normal("Mp", MP, 20), tr.Normal("theta", 0.003, 0.0005), tr.Normal("q", 40, 6)
    result = tr.analyze(tr.Collapse(clamped_beam(q, order, Mp=Mp, rotation_capacity=theta)), seed=1)
    by_strength, by_rotation = 12 / L**2, 24 * E * I / L**3
    beta = (by_strength * MP + by_rotation * 0.003 - 40) / np.linalg.norm([by_strength * 20, by_rotation * 5e-4, 6])
    mode = result.modes[0]
    assert mode.beta == approx(beta, abs=2e-3)
    assert agrees(result.system, stats.norm.cdf(-beta))
    assert "spent hinge in beam at" in f"{mode.name} {mode.description}"
    assert sum("spent" in hinge for hinge in mode.hinges) == 1


def test_joints_and_shear_are_named_in_mechanisms():
    Mj, Vp, q = tr.Normal("Mj", 150, 20), tr.Normal("Vp", 240, 20), tr.Normal("q", 35, 6)
    result = tr.analyze(tr.Collapse(clamped_beam(q, Vp=Vp, joints=at_both_ends(stiffness=2e4, Mp=Mj))), seed=1)
    modes = {mode.name: mode for mode in result.modes}
    of_joints, of_shear = modes["beam in beam, with yielding joints at a, b"], modes["shear in beam"]
    assert of_joints.beta == approx((8 * 450 / L**2 - 35) / np.hypot(8 * 20 / L**2, 6), abs=1e-3)
    assert sorted(hinge["node"] for hinge in of_joints.hinges if hinge.get("joint")) == ["a", "b"]
    assert of_shear.beta == approx((2 * 240 / L - 35) / np.hypot(2 * 20 / L, 6), abs=1e-3)
    assert [shear["node"] for shear in of_shear.shears] == ["a", "b"]


@given(SEEDS)
def test_the_kernel_agrees_with_the_programs(seed):
    case = Assembly(frame := portal(seed)).nominal
    factor = BatchSolver(case).factors(case.values[None], NO_LIMITS[None])[0]
    assert factor == approx(tr.collapse_factor(frame), rel=1e-5)


@given(SEEDS, st.sampled_from([1, 2]))
def test_units_and_mirroring_change_nothing(seed, order):
    factor = tr.collapse_factor(portal(seed, order))
    assert tr.collapse_factor(portal(seed, order, scale=1000.0, mirror=-1)) == approx(factor, rel=1e-4)


@given(SEEDS, st.sampled_from([1, 2]))
@example(3, 1)  # its span hinge is spent as it moves
def test_splitting_changes_nothing(seed, order):
    """To second order a slip turns the chord of its member, and so acts more on a short one."""
    whole, split = (tr.collapse_factor(portal(seed, order, own, shear=0.4 * (order == 1))) for own in (False, True))
    assert split == approx(whole, rel=3e-3)


@pytest.mark.parametrize(("seed", "order"), list(itertools.product(range(3), (1, 2))))
def test_the_probability_is_that_of_crude_sampling(seed, order):
    frame = portal(seed, order, random=True)
    result = tr.analyze(tr.Collapse(frame), seed=1, cov=0.05)
    failed = limit_state(Assembly(frame)).fails(np.random.default_rng(2).standard_normal((8000, 3)))
    assert agrees(result.system, failed.mean(), 1 / sqrt(failed.sum()))


@pytest.mark.parametrize(
    ("properties", "words"),
    [
        ({"joints": {"start": {"Mp": 100}}, "hinges": ["start"]}, "joints.start: is at a released end"),
        ({"joints": {"strat": {"Mp": 100}}}, 'did you mean "start"'),
        ({"joints": {"end": {"stifness": 100}}}, 'did you mean "stiffness"'),
        ({"joints": {"end": {"stiffness": 0}}}, "which is a pin"),
        ({"joints": {"end": {"stiffness": -5}}}, "joints.end.stiffness"),
        ({"joints": 2e4}, "must be a table"),
        ({"rotation_capacity": -0.01}, "must be above zero or 0"),
        ({"rotation_capacity": 0.01, "Mp": None}, "forms no hinge"),
        ({"rotation_capacity": 0.01, "I": None}, "I: is missing"),
    ],
)
def test_bad_input(properties, words):
    with pytest.raises(tr.InputError, match=words):
        tr.collapse_factor(clamped_beam(**properties))
