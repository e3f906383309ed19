"""The member of a space frame, against closed forms, the plane member and its own symmetries."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from space_models import STIFF, STRONG, E, G, about_z, chain, motion, random_space_frame, table

import trussrel as tr

SEEDS = st.integers(0, 10_000)
ALONG_X, UPRIGHT = [(0, 0, 0), (4, 0, 0)], [(0, 0, 0), (0, 0, 4)]


def cantilever(points=ALONG_X, section=STRONG, settings=None, **load):
    frame = chain(points, {0: "fixed"}, section, **(settings or {}))
    frame.add_load(len(points) - 1, **load)
    return frame


def test_a_cantilever_bends_both_ways_and_twists():
    state = tr.holonomic(cantilever(fx=30, fy=2, fz=-5, mx=3))
    expected = [30 * 4 / (E * 6e-3), 2 * 64 / (3 * E * 3e-5), -5 * 64 / (3 * E * 1.2e-4), 3 * 4 / (G * 2e-5)]
    assert motion(state, 1, ("x", "y", "z", "rx")) == approx(expected)
    assert (state.moments["m1"][0], state.moments_min["m1"][0]) == approx((-20, 8))
    assert np.ravel(state.torsion["m1"])[0] == approx(3)


def test_a_columns_web_lies_along_x_and_the_shear_modulus_has_a_default():
    section = {key: value for key, value in STRONG.items() if key != "G"}
    state = tr.holonomic(cantilever(UPRIGHT, section, fx=1, fy=1, mz=1))
    expected = [64 / (3 * E * 1.2e-4), 64 / (3 * E * 3e-5), 4 * 2.6 / (E * 2e-5)]
    assert motion(state, 1, ("x", "y", "rz")) == approx(expected)


def test_a_bracket_bent_in_plan_adds_the_twist_of_its_first_leg():
    frame = cantilever([(0, 0, 0), (4, 0, 0), (4, 2, 0)], fz=-10)
    sag = 10 * ((64 + 8) / (3 * E * 1.2e-4) + 2**2 * 4 / (G * 2e-5))
    assert motion(tr.holonomic(frame), 2)[2] == approx(-sag)
    assert tr.collapse_factor(frame) == approx(50 / 20)


@pytest.mark.parametrize("roll", [0, 30, 90, -135])
def test_moments_about_both_axes_add_up(roll):
    cos, sin = abs(math.cos(math.radians(roll))), abs(math.sin(math.radians(roll)))
    factor = tr.collapse_factor(cantilever(section=STRONG | {"roll": roll}, fz=-10))
    assert factor == approx(1 / (40 * cos / 200 + 40 * sin / 80))


@pytest.mark.parametrize("axial, used", [(600, lambda n, m: n + 8 / 9 * m), (30, lambda n, m: n / 2 + m)])
def test_the_bilinear_rule_takes_their_sum(axial, used):
    factor = tr.collapse_factor(cantilever(fx=axial, fy=4, fz=10))
    assert factor == approx(1 / used(axial / 1500, 40 / 200 + 16 / 80))


@pytest.mark.parametrize("degrees", [0, 7.5, 20, 45])
def test_a_round_tube_takes_its_resultant_moment_or_a_little_less(degrees):
    fx, fy, _ = about_z(degrees)[:, 0]
    frame = cantilever(UPRIGHT, {"profile": "CHS 168.3x8", "E": E, "fy": 235e3}, fx=fx, fy=fy)
    exact = (0.1683**3 - 0.1523**3) / 6 * 235e3 / 4
    assert 0.991 * exact <= tr.collapse_factor(frame) <= exact * (1 + 1e-9)


def test_a_tube_gets_its_torsion_from_its_profile():
    frame = cantilever(section={"profile": "CHS 168.3x8", "E": E, "G": G, "fy": 235e3}, mx=1)
    assert motion(tr.holonomic(frame), 1, ["rx"]) == approx(4 / (G * math.pi / 32 * (0.1683**4 - 0.1523**4)))
    assert tr.collapse_factor(frame) == approx(math.pi / 12 * (0.1683**3 - 0.1523**3) * 235e3 / 3**0.5, rel=2e-3)


@pytest.mark.parametrize(
    "releases, major, minor", [({}, 16, 16), ({"start": ["M"], "end": ["M"]}, 8, 16), ({"end": ["M_min"]}, 16, 11.657)]
)
def test_span_loads_and_releases_act_about_each_axis(releases, major, minor):
    for key, capacity in (("qz", 200 * major), ("qy", 80 * minor)):
        frame = chain(ALONG_X, {0: "fixed", 1: "fixed"}, STRONG | {"releases": releases})
        frame.add_load(member="m1", **{key: 1})
        assert tr.collapse_factor(frame) == approx(capacity / 16, rel=2e-4)


def test_joints_and_shear_capacities_act_as_in_the_plane():
    joint = {"stiffness": 2e4, "Mp": 100}
    frame = chain([(0, 0, 0), (3, 4, 0)], {0: "fixed", 1: "fixed"}, STRONG | {"joints": {"start": joint, "end": joint}})
    frame.add_load(member="m1", qz=-10)
    assert tr.holonomic(frame).moments["m1"][0] == approx(-250 / 12 / (1 + 2 * E * 1.2e-4 / (2e4 * 5)))
    assert tr.collapse_factor(frame) == approx(8 * 300 / 250)
    assert tr.collapse_factor(cantilever(section=STRONG | {"Vp": 12, "Vp_min": 3}, fy=1, fz=2)) == approx(3)


@pytest.mark.parametrize("key, Mp, I", [("qz", 200, 1.2e-4), ("qy", 80, 3e-5)])
def test_a_hinge_is_spent_about_either_axis(key, Mp, I):
    frame = chain(ALONG_X, {0: "fixed", 1: "fixed"}, STRONG | {"rotation_capacity": 0.002})
    frame.add_load(member="m1", **{key: 100})
    assert 100 * tr.collapse_factor(frame) == approx(12 * Mp / 16 + 24 * E * I * 0.002 / 64, rel=1e-3)


def test_a_spring_turns_with_the_torque():
    frame = chain(ALONG_X, {0: {"held": ["x", "y", "z", "ry", "rz"], "springs": {"rx": 500}}})
    frame.add_load(1, mx=2)
    assert motion(tr.holonomic(frame), 1, ["rx"]) == approx(2 / 500 + 8 / (G * 2e-5))


def test_second_order_acts_about_both_axes():
    frame = cantilever(UPRIGHT, STIFF, {"order": 2}, fx=1, fy=1, fz=-400)
    k = np.sqrt(400 / (E * np.array([1.2e-4, 3e-5])))
    assert motion(tr.holonomic(frame), 1)[:2] == approx((np.tan(4 * k) - 4 * k) / (400 * k), rel=1e-3)
    assert tr.push(frame).critical_factor == approx(math.pi**2 * E * 3e-5 / 64 / 400, rel=1e-3)


def test_a_member_that_can_spin_is_held_until_a_torque_spins_it():
    frame = chain([(0, 0, 0), (2, 1.5, 0), (4, 3, 0)], {0: "pinned", 2: "pinned"})
    frame.add_load(1, fz=-10)
    assert tr.collapse_factor(frame) == approx(4 * 200 / 50)
    frame.add_load(1, mx=4, my=3)
    with pytest.raises(tr.TrussrelError, match=r"spin|unstable"):
        tr.collapse_factor(frame)


def test_any_other_instability_names_its_nodes():
    frame = chain([(0, 0, 0), (0, 0, 3), (5, 0, 3), (5, 0, 0)], {0: "pinned", 3: "pinned"})
    frame.add_load(1, fx=1)
    with pytest.raises(tr.TrussrelError, match=r'node "1" can move in y .* "2"'):
        tr.collapse_factor(frame)


def test_a_diaphragm_moves_as_one_body():
    pinned = {"E": E, "A": 1e-5, "hinges": ["start", "end"]}
    frame = table(beam=pinned, diaphragms=[3])
    frame.add_load("a1", fx=10)
    along_x, along_y = 3 * E * np.array([1.2e-4, 3e-5]) / 27
    twist = 10 * 2 / (4 * (along_x * 2**2 + along_y * 3**2 + G * 2e-5 / 3))
    expected = [10 / (4 * along_x) + 2 * twist, -3 * twist, twist]
    assert motion(tr.holonomic(frame), "a1", ("x", "y", "rz")) == approx(expected)


def test_a_diaphragm_passes_its_load_to_a_support_and_a_spring():
    frame = table(diaphragms=[3])
    frame.add_support("a1", ["x"])
    frame.add_support("c1", springs={"y": 5e3})
    frame.add_load("d1", fx=10, fy=20)
    state = tr.holonomic(frame)
    assert motion(state, "b1")[0] == approx(0, abs=1e-15)
    assert state.reactions["c1"]["y"] == approx(-5e3 * motion(state, "c1")[1])
    assert [sum(own.get(axis, 0) for own in state.reactions.values()) for axis in "xy"] == approx([-10, -20])


def test_a_mast_vibrates_about_each_axis():
    frame = chain(UPRIGHT, {0: "fixed"})
    frame.add_mass(1, 2)
    expected = np.sqrt(3 * E * np.array([3e-5, 1.2e-4]) / (2 * 64))
    found = np.array([math.tau * mode.frequency for mode in tr.natural_modes(frame, 2)])
    assert found == approx(expected)


def test_a_floor_vibrates_in_twist():
    frame = table(beam={"E": E, "A": 1e-5, "hinges": ["start", "end"]}, diaphragms=[3])
    for node in "abcd":
        frame.add_mass(f"{node}1", 2)
    along_x, along_y = 3 * E * np.array([1.2e-4, 3e-5]) / 27
    twist = (along_x * 4 + along_y * 9 + G * 2e-5 / 3) / 13
    expected = np.sqrt(np.array([along_y, twist, along_x]) / 2)
    assert [math.tau * mode.frequency for mode in tr.natural_modes(frame, 3)] == approx(expected)


def portal(seed, degrees=None, order=1):
    """In the plane, or in space in the vertical plane at an angle to x."""
    rng = np.random.default_rng(seed)
    frame = (tr.Frame if degrees is None else tr.SpaceFrame)(order=order)
    along = about_z(degrees or 0)[:2, 0]

    def vector(x, up):
        return [x, up] if degrees is None else [*(x * along), up]

    for node, point in enumerate([(0, 0), (0, 4), (rng.uniform(2, 5), rng.uniform(4, 6)), (7, 4), (7, 0)]):
        frame.add_node(node, *vector(*point))
    for start in range(4):
        own = {"E": E, "A": 6e-3, "I": 1.2e-4, "Nt": 1500, "Mp": rng.uniform(100, 200)}
        if degrees is not None:
            own |= {"I_min": 1.1e-4, "J": 5e-3, "roll": {0: degrees, 3: -degrees}.get(start, 0)}
            own |= {"Mp_min": 90} if order == 1 else {}  # to second order, hinges would let it tip out of its plane
        frame.add_member(start, start, start + 1, **own)
    for node in (0, 4):
        frame.add_support(node, "fixed")
    frame.add_load(1, **dict(zip(("fx", "fy", "fz"), vector(rng.uniform(10, 60), -200), strict=False)))
    frame.add_load(member=[1, 2], **dict(zip(("qx", "qy", "qz"), vector(1, -rng.uniform(5, 20)), strict=False)))
    return frame, along


@given(SEEDS, st.integers(-180, 180), st.sampled_from([1, 2]))
def test_a_plane_frame_in_any_vertical_plane_gives_the_plane_answer(seed, degrees, order):
    (plane, _), (space, along) = portal(seed, None, order), portal(seed, degrees, order)
    factor = tr.collapse_factor(plane)
    assert tr.collapse_factor(space) == approx(factor, rel=1e-3 if order == 2 else 1e-6)
    x, up = motion(tr.holonomic(plane, 0.9 * factor), 2, "xy")
    assert motion(tr.holonomic(space, 0.9 * factor), 2) == approx([*(x * along), up], abs=1e-3 * math.hypot(x, up))


CHANGES = [{"turn": 37.0}, {"turn": -90.0}, {"reverse": True}, {"split": True}, {"mirror": True}, {"scale": (1e3, 7)}]


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("change", CHANGES, ids=str)
@settings(max_examples=4)
@given(SEEDS)
def test_the_way_it_is_written_changes_nothing(change, order, seed):
    one, other = random_space_frame(seed, order=order), random_space_frame(seed, order=order, **change)
    factor, is_exact = tr.collapse_factor(one), order == 1 and "split" not in change
    assert tr.collapse_factor(other) == approx(factor, rel=1e-6 if is_exact else 3e-3)
    moved = about_z(change.get("turn", 0)) * [1, -1 if "mirror" in change else 1, 1] * change.get("scale", [1])[0]
    expected = moved @ motion(tr.holonomic(one, 0.7 * factor), "b1")
    error = np.linalg.norm(motion(tr.holonomic(other, 0.7 * factor), "b1") - expected)
    assert error <= (1e-6 if is_exact else 5e-3) * np.linalg.norm(expected)


@given(SEEDS)
def test_the_load_path_ends_at_the_limit_load_of_the_program(seed):
    frame = random_space_frame(seed)
    path = tr.push(frame)
    assert path.events[-1].factor == approx(tr.collapse_factor(frame), rel=2e-3)
    assert path.critical_factor > 0


@given(SEEDS)
def test_a_yielding_state_is_in_equilibrium_and_within_its_capacities(seed):
    frame = table(2, diaphragms=[3, 6] if seed % 2 else None)
    rng, total = np.random.default_rng(seed), np.zeros(6)
    for node in ("a1", "b2", "c2"):
        force = rng.uniform(-50, 50, 3)
        frame.add_load(node, fx=force[0], fy=force[1], fz=force[2])
        total += [*force, *np.cross(frame.nodes[node], force)]
    state = tr.holonomic(frame, factor := 0.98 * tr.collapse_factor(frame))
    total *= factor
    for node, own in state.reactions.items():
        force = [own[axis] for axis in "xyz"]
        total += [*force, *(np.cross(frame.nodes[node], force) + [own[f"r{axis}"] for axis in "xyz"])]
    assert total == approx(0, abs=1e-6)
    n = np.abs(list(state.axial.values()))[:, None] / 1500
    m = np.abs(list(state.moments.values())) / 200 + np.abs(list(state.moments_min.values())) / 80
    assert np.maximum(n + 8 / 9 * m, n / 2 + m).max() == approx(1)
    assert np.abs(list(state.torsion.values())).max() <= 50 * (1 + 1e-9)
