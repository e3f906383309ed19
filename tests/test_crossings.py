"""Braces of a space truss that are joined where they cross behave as if they were not."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import trussrel as tr

CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


def tower(is_joined, taper=1.0, angle=0.0, order=1, digits=12, **brace):
    truss = tr.Truss(order=order)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    feet, tops = np.c_[1.5 * CORNERS @ turn, [0] * 4], np.c_[1.5 * taper * CORNERS @ turn, [4] * 4]
    for i, (level, points) in itertools.product(range(4), (("f", feet), ("t", tops))):
        truss.add_node(f"{level}{i}", *points[i].round(digits))
    for i in range(4):
        j = (i + 1) % 4
        truss.add_support(f"f{i}")
        truss.add_member(f"leg{i}", f"f{i}", f"t{i}", E=2e8, A=2e-3, Nt=500, Nc=350)
        truss.add_member(f"ring{i}", f"t{i}", f"t{j}", E=2e8, A=1e-3, Nt=250, Nc=120)
        if is_joined:
            truss.add_node(f"x{i}", *(feet[i] + (tops[j] - feet[i]) / (1 + taper)).round(digits))
        for foot, top in ((f"f{i}", f"t{j}"), (f"f{j}", f"t{i}")):
            for ends in [(foot, f"x{i}"), (f"x{i}", top)] if is_joined else [(foot, top)]:
                truss.add_member("".join(ends), *ends, E=2e8, A=5e-4, Nt=120, **brace or {"Nc": 50})
    truss.add_load("t0", fx=40, fy=20, fz=-150)
    return truss


@settings(max_examples=6)
@given(st.floats(0.5, 1), st.floats(0, 3), st.sampled_from([1, 2]), st.sampled_from([3, 12]))
def test_a_tower_is_the_same_without_the_crossings(taper, angle, order, digits):
    joined, plain = (tower(is_joined, taper, angle, order, digits) for is_joined in (True, False))
    assert tr.collapse_factor(joined) == approx(tr.collapse_factor(plain), rel=5e-3)
    first, second = (tr.holonomic(truss).displacements["t0"] for truss in (joined, plain))
    assert first == approx(second, rel=0.01)


def test_own_weight_across_a_leaning_face_reaches_the_supports():
    joined, plain = (tower(is_joined, 0.5) for is_joined in (True, False))
    for truss in (joined, plain):
        truss.add_load(self_weight=785)
    first, second = tr.holonomic(joined), tr.holonomic(plain)
    for axis in "xyz":
        total = sum(own[axis] for own in second.reactions.values())
        assert sum(own[axis] for own in first.reactions.values()) == approx(total)
    assert not tr.push(joined).warnings


def test_their_masses_go_to_the_ends_of_the_braces():
    first, second = (tr.natural_modes(tower(is_joined, Nc=50, mass=0.004), 3) for is_joined in (True, False))
    assert [mode.frequency for mode in first] == approx([mode.frequency for mode in second], rel=1e-3)


def test_a_load_across_the_face_is_refused_with_all_such_nodes():
    truss = tower(True)
    truss.add_load(["x0", "x2"], fy=1)
    truss.add_load(["x1", "x3"], fy=1)
    with pytest.raises(tr.InputError, match=r'node "x[02]" can move in y .*, and so can "x[02]"; add'):
        tr.push(truss)


def test_a_buckling_length_that_ends_at_a_crossing_draws_a_warning():
    assert "only up to a crossing" in tr.push(tower(True, I=1e-7, buckling="c")).warnings[0]
    assert not tr.push(tower(True, I=1e-7, buckling="c", K=1)).warnings


def test_the_tower_stands_without_half_a_brace():
    truss = tower(True)
    truss.add_load("t1", fx=tr.Normal("W", 0, std=20))
    [row] = tr.robustness(tr.Problem([tr.Collapse(truss)], structure=truss), member="f0x0", cov=0.1).rows
    assert row["error"] is None and row["unstable"] is None and row["dangling"] == []


def test_bars_that_buckle_are_named_so_and_answer_to_yield_too():
    truss = tower(False)
    truss.add_load("t1", fx=tr.Normal("W", 0, std=40), fy=tr.Normal("V", 0, std=40))
    problem = tr.Problem([tr.Collapse(truss)], structure=truss)
    mode = problem.analyze(cov=0.1).modes[0]
    assert mode.name.startswith("buckling and yield of ")
    assert problem.push(at=mode.name.removeprefix("buckling and ")).at.mode == mode.name


def test_both_halves_of_a_brace_may_yield_to_second_order():
    joined, plain = (tower(is_joined, order=2, Nc=3) for is_joined in (True, False))
    for truss in (joined, plain):
        truss.add_load(["t0", "t1", "t2", "t3"], fz=-100)
    assert tr.collapse_factor(joined) == approx(tr.collapse_factor(plain), rel=5e-3)
