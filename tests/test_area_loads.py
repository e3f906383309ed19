"""Pressures on areas and wind on lattices, by their resultants and by hand."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import agrees
from pytest import approx
from scipy import stats
from space_models import STIFF, STRONG, E, about_z, chain, table

import trussrel as tr

ROOF = ["a1", "b1", "c1", "d1"]
SIMPLE = STRONG | {"hinges": ["start", "end"]}


def resultant(frame):
    """The force of the loads and their moment about the origin, from the reactions."""
    total = np.zeros(6)
    for node, own in tr.holonomic(frame).reactions.items():
        force, couple = ([own.get(turn + axis, 0) for axis in "xyz"] for turn in ("", "r"))
        total -= [*force, *(np.cross(frame.nodes[node], force) + couple)]
    return total


def by_collapse(members, **load):
    """The greatest moment in each simple beam, from the load at which it alone would fail."""
    found = []
    for name in members:
        frame = table(column=STIFF, beam=STIFF | {"hinges": ["start", "end"]})
        model = tr.SpaceFrame()
        for node, point in frame.nodes.items():
            model.add_node(node, *point)
            model.add_support(node, "fixed")
        for own, member in frame.members.items():
            model.add_member(
                own, member.start, member.end, **STIFF, hinges=["start", "end"], Mp=1 if own == name else 1e6
            )
        model.add_load(area=ROOF, **load)
        found.append(1 / tr.collapse_factor(model))
    return found


def test_a_two_way_slab_gives_trapezoids_and_triangles():
    long, short = by_collapse(["ab1", "bc1"], pressure=5)
    assert (long, short) == approx((10 * (3 * 36 - 4 * 4) / 24, 10 * 16 / 12))


def test_a_one_way_deck_loads_the_beams_across_its_span():
    long, short = by_collapse(["ab1", "bc1"], pressure=5, span="y")
    assert long == approx(10 * 36 / 8) and short < 1e-3
    assert by_collapse(["bc1"], pressure=5, span=["a1", "b1"]) == approx([15 * 16 / 8])


def deck(corners, inner=()):
    frame = tr.SpaceFrame()
    for number, point in enumerate(corners):
        frame.add_node(number, *point)
        frame.add_support(number, "fixed")
    for start, end in [*((own, (own + 1) % len(corners)) for own in range(len(corners))), *inner]:
        frame.add_member(f"{start}-{end}", start, end, **STIFF)
    return frame


@given(st.integers(0, 10_000), st.sampled_from(["two-way", "x", "y"]))
def test_the_resultant_is_the_pressure_times_the_area_at_its_centre(seed, span):
    rng = np.random.default_rng(seed)
    angles = np.radians(72 * np.arange(5) + rng.uniform(-20, 20, 5))
    x, y = rng.uniform(3, 6) * np.cos(angles), rng.uniform(3, 6) * np.sin(angles)
    slope = rng.uniform(0, 0.5)
    frame = deck(np.column_stack([x, y, slope * x]), [(0, 2)] * (seed % 2))
    frame.add_load(area=list(range(5)), pressure=3, projected=True, span=span)
    crosses = x * np.roll(y, -1) - np.roll(x, -1) * y
    force, (about_y, about_x) = 3 * crosses.sum() / 2, [3 * (own + np.roll(own, -1)) @ crosses / 6 for own in (x, y)]
    # Places along a member are kept to a millionth of its length.
    assert resultant(frame) == approx([0, 0, -force, -about_x, about_y, 0], abs=1e-5 * force)


def test_a_one_way_deck_keeps_the_centre_of_its_load():
    frame = deck([(0, 0, 0), (6, 0, 0), (0, 3, 0)])
    frame.add_load(area=[0, 1, 2], pressure=2, span="y")
    assert resultant(frame) == approx([0, 0, -18, -18 * 1, 18 * 2, 0], abs=1e-9)


@pytest.mark.parametrize(
    "load, force",
    [
        ({}, (0, 0, -20)),
        ({"projected": True}, (0, 0, -16)),
        ({"direction": "normal"}, (12, 0, -16)),
        ({"direction": "x", "projected": True}, (12, 0, 0)),
    ],
)
def test_a_pressure_on_a_slope(load, force):
    frame = deck([(0, 0, 0), (4, 0, 3), (4, 2, 3), (0, 2, 0)])
    frame.add_load(area=[0, 1, 2, 3], pressure=2, **load)
    assert resultant(frame)[:3] == approx(force, abs=1e-9)


def test_a_wall_spans_between_its_columns():
    frame = table()
    frame.add_load(area=["a0", "b0", "b1", "a1"], pressure=1.5, direction="y", span="x")
    assert resultant(frame) == approx([0, 27, 0, -27 * 1.5, 0, 27 * 3], abs=1e-9)


def test_a_brace_in_the_roof_carries_none_of_it():
    plain, braced = table(beam=SIMPLE), table(beam=SIMPLE)
    braced.add_member("rod", "a1", "c1", E=E, A=3e-4, Nt=70, Nc=0)
    for frame in (plain, braced):
        frame.add_load(area=ROOF, pressure=5)
    assert tr.collapse_factor(braced) == approx(tr.collapse_factor(plain))


def test_a_space_truss_takes_it_at_its_nodes():
    truss = tr.Truss()
    for node, point in enumerate([(0, 0, 0), (4, 0, 0), (4, 4, 0), (0, 4, 0)]):
        truss.add_node(node, *point)
        truss.add_support(node, "pinned")
    truss.add_node("top", 2, 2, 1.5)
    for node in range(4):
        truss.add_member(f"hip{node}", node, "top", E=E, A=1e-3)
        truss.add_member(f"eave{node}", node, (node + 1) % 4, E=E, A=1e-3)
    truss.add_load(area=[0, 1, "top"], pressure=2, projected=True)
    assert resultant(truss)[:3] == approx([0, 0, -8])


@pytest.mark.parametrize(
    "load, words",
    [
        ({"area": ["a1", "c1", "b1", "d1"]}, "encloses no area|crosses itself"),
        ({"area": ["a1", "b1", "c1", "d0"]}, "is not plane"),
        ({"area": ["a0", "b0", "c0", "d0"]}, "no member in it"),
        ({"area": ["a0", "b0", "b1", "a1"]}, "direction.*on a wall"),
        ({"area": ["a0", "b0", "b1", "a1"], "direction": "y"}, "cannot be shared out"),
        ({"area": ROOF, "span": "z"}, "is across the area"),
        ({"area": ROOF, "qz": 1}, "is not for a load on an area"),
        ({"area": ROOF, "member": "ab1", "span": "y"}, "cannot be shared out"),
        ({"member": "a1"}, "needs an area"),
        ({"member": "a1", "drag": 1.2}, "direction"),
        ({"member": "a1", "drag": 1.2, "direction": 0}, "width"),
    ],
)
def test_a_load_that_cannot_be_placed_is_refused(load, words):
    frame = table()
    with pytest.raises(tr.InputError, match=words):
        frame.add_load(pressure=1, **load)
        tr.collapse_factor(frame)


@pytest.mark.parametrize("degrees", [0, 30, 90, 200])
def test_wind_on_a_mast_follows_its_direction(degrees):
    frame = chain([(0, 0, 0), (0, 0, 6)], {0: "fixed"}, {"profile": "CHS 168.3x8", "E": E})
    frame.add_load(member="m1", pressure=0.8, drag=1.2, direction=degrees)
    assert resultant(frame)[:3] == approx(0.8 * 1.2 * 0.1683 * 6 * about_z(degrees)[:, 0], abs=1e-9)


def test_only_the_wind_across_a_member_loads_it():
    frame = chain([(0, 0, 0), (4, 0, 3), (9, 0, 3)], {0: "fixed"})
    frame.add_load(member=["m1", "m2"], pressure=1, drag=2, width=0.1, direction=0)
    assert resultant(frame)[:3] == approx(0.2 * 5 * 0.6**2 * np.array([0.6, 0, -0.8]), abs=1e-9)


def test_a_random_direction_agrees_with_its_integral():
    frame = chain([(0, 0, 0), (0, 0, 10)], {0: "fixed"}, STIFF | {"Mp": 60, "Mp_min": 30})
    pressure, direction = tr.Gumbel("q", mean=1, cov=0.3), tr.Uniform("angle", lower=0, upper=360)
    frame.add_load(member="m1", pressure=pressure, drag=1, width=0.2, direction=direction)
    angles = np.radians(np.arange(0.25, 360, 0.5))
    limits = 1 / (10 * (np.abs(np.cos(angles)) / 60 + np.abs(np.sin(angles)) / 30))
    scale = 0.3 * 6**0.5 / math.pi
    exact = stats.gumbel_r(1 - np.euler_gamma * scale, scale).sf(limits).mean()
    assert agrees(tr.analyze(tr.Collapse(frame), cov=0.02).system, exact)
