"""Splitting a member changes nothing, whatever it carries and however it is analysed."""

import itertools
from math import cos, pi, tanh

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import trussrel as tr

E, FY = 2.1e8, 3e5
POINTS = {"a": (0, 0), "b": (0, 6), "c": (7, 7.5), "d": (7, 0)}


def portal(seed, order, pieces):
    """A random portal with every kind of load. Each member is cut evenly into `pieces`, and at its point load too."""
    rng = np.random.default_rng(seed)

    def maybe(value):
        return value * (rng.random() < 0.6)

    frame = tr.Frame(order=order, length_unit="m", out_of_plumb=maybe(0.005))
    for name, point in POINTS.items():
        frame.add_node(name, *point)
    frame.add_support("a", "fixed")
    frame.add_support("d", "pinned", springs={"rz": maybe(3000)})
    frame.add_load("a", dy=maybe(-0.004), drz=maybe(0.001))
    frame.add_load("b", fx=rng.uniform(2, 10))
    hinged = rng.choice(["ab", "bc", "dc", ""])
    for name in ("ab", "bc", "dc"):
        start, end = np.array(POINTS[name[0]]), np.array(POINTS[name[1]])
        length = np.linalg.norm(end - start)
        at, part = rng.integers(1, 10) / 10, np.sort(rng.choice(11, 2, replace=False)) / 10
        point = {"fx": maybe(6.0), "fy": -maybe(rng.uniform(50, 300) if name != "bc" else 20), "mz": maybe(8.0)}
        spread, partial = -maybe(rng.uniform(0, 30 if name != "bc" else 6, 2)), maybe(rng.uniform(-6, 6, 2))
        heat, strengths, has_profile = maybe(25.0), rng.uniform(90, 200, 2), rng.random() < 0.5
        cuts = np.unique(np.round([*np.linspace(0, 1, pieces + 1), *[at] * (pieces > 1)], 9))
        nodes = [name[0], *(f"{name} {cut}" for cut in cuts[1:-1]), name[1]]
        for node, cut in zip(nodes[1:-1], cuts[1:-1], strict=True):
            frame.add_node(node, *(start + cut * (end - start)))
        for i, (first, last) in enumerate(itertools.pairwise(cuts)):
            member = f"{name}.{i}"
            if has_profile:
                section = {"profile": "HEB 200", "fy": FY, "buckling": "c", "K": 0.7}
            else:
                section = {"A": 6e-3, "I": 6e-5, "Mp": list(np.interp([first, last], [0, 1], strengths))}
            hinges = ["end"] if name == hinged and last == 1 else []
            frame.add_member(member, *nodes[i : i + 2], E=E, expansion=1.2e-5, hinges=hinges, **section)
            frame.add_load(member=member, qy=list(np.interp([first, last], [0, 1], spread)), temperature=heat)
            if first < at <= last:
                frame.add_load(member=member, at=(at - first) * length, **point)
            if np.ptp(covered := np.clip(part, first, last)) > 1e-6:
                frame.add_load(
                    member=member, at=list((covered - first) * length), qx=list(np.interp(covered, part, partial))
                )
    frame.add_load(self_weight=78.5)
    return frame


def values(by_node):
    return np.nan_to_num([list(by_node[node].values()) for node in POINTS if node in by_node])


@settings(max_examples=10)
@given(st.integers(0, 10_000), st.sampled_from([1, 2]))
def test_splitting_a_member_changes_nothing(seed, order):
    whole, split = (portal(seed, order, pieces) for pieces in (1, 12))
    factor = tr.collapse_factor(split)
    assert tr.collapse_factor(whole) == approx(factor, rel=3e-3)
    first, second = (tr.holonomic(frame, 0.6 * factor) for frame in (whole, split))
    for key in ("displacements", "reactions"):
        expected = values(getattr(second, key))
        assert values(getattr(first, key)) == approx(expected, abs=0.01 * np.abs(expected).max())
    for name in ("ab", "bc", "dc"):
        own = [member for member in second.moments if member.startswith(name)]
        assert first.moments[f"{name}.0"] == approx([second.moments[own[0]][0], second.moments[own[-1]][1]], abs=0.5)
        assert first.axial[f"{name}.0"] == approx(max((second.axial[member] for member in own), key=abs), abs=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_the_critical_factor_is_that_of_the_split_members(seed):
    whole, split = (tr.push(portal(seed, 1, pieces)).critical_factor for pieces in (1, 12))
    assert whole == approx(split, rel=4e-3)


def mast(order=2, **properties):
    frame = tr.Frame(order=order)
    frame.add_node("foot", 0, 0)
    frame.add_node("top", 0, 10)
    frame.add_support("foot", "fixed")
    frame.add_member("mast", "foot", "top", E=2e8, A=0.01, I=1e-4, **properties)
    return frame


def test_greenhills_mast_buckles_under_its_own_weight():
    frame = mast()
    frame.add_load(member="mast", qy=-50)
    path = tr.push(frame)
    assert [path.critical_factor, path.collapse_factor] == approx([7.837 * 2e4 / 50e3] * 2, rel=3e-3)


def test_a_load_part_way_up_buckles_only_what_is_below_it():
    frame = mast()
    frame.add_load(member="mast", at=4, fy=-1000)
    assert tr.push(frame).critical_factor == approx(pi**2 * 2e4 / 8**2 / 1000, rel=1e-6)


def test_a_bracket_load_has_the_moments_of_the_secant_formula():
    """Through a formula's readings: the foot has e P sec(k a)."""
    frame, k = mast(), (1500 / 2e4) ** 0.5
    frame.add_load(member="mast", at=4, fy=-1500, mz=30)
    for reading, expected in [("moment('mast')", 30 / cos(4 * k)), ("-reaction('foot', 'rz')", 30 / cos(4 * k))]:
        check = tr.Formula(f"X + 0.01 * {reading}", [tr.Normal("X", 0, std=1)], structure=frame)
        assert tr.form(check)[0].beta / 0.01 == approx(expected, rel=1e-4)


def test_a_load_with_no_mean_gets_its_cuts_too():
    frame = mast()
    frame.add_load(member="mast", at=4, fy=-tr.Normal("P", 0, std=1000))
    frame.add_load("top", fy=-1)
    assert tr.analyze(tr.Collapse(frame)).beta == approx(pi**2 * 2e4 / 8**2 / 1000, abs=0.02)


def test_a_member_that_buckles_between_held_nodes_is_named():
    frame = mast()
    frame.add_support("top", ["x", "rz"])
    frame.add_load(member="mast", qy=-tr.Normal("q", 1000, std=150))
    [mode] = tr.form(tr.Collapse(frame))
    assert mode.description == "elastic buckling of mast"
    assert mode.design_point["q"] == approx(74.6 * 2e4 / 1e3, rel=0.01)  # Timoshenko and Gere, both ends clamped


def rod(kl, pieces=1, **point):
    """Clamped, 8 long, and pulled to the given k L."""
    frame = tr.Frame(order=2)
    for i in range(pieces + 1):
        frame.add_node(i, 8 * i / pieces, 0)
    for i in range(pieces):
        frame.add_member(i, i, i + 1, E=1.0, A=1e9, I=100 / (kl / 8) ** 2)
        frame.add_load(member=i, qy=[-0.025 - 0.01 * j / pieces * bool(point) for j in (i, i + 1)])
    if point:
        frame.add_load(member=int(0.3 * pieces), at=2.4 % (8 / pieces), **point)
    frame.add_support(0, "fixed")
    frame.add_support(pieces, ["y", "rz"])
    frame.add_load(pieces, fx=100)
    return frame


@pytest.mark.parametrize("kl", [9.99, 10.01, 64, 3000])
def test_tension_stiffens_without_end(kl):
    u = kl / 2
    assert tr.holonomic(rod(kl)).moments["0"] == approx([-0.025 / (kl / 8) ** 2 * (u / tanh(u) - 1)] * 2, rel=1e-6)


def test_a_taut_member_equals_pieces_that_are_not():
    whole, split = (rod(40, pieces, fy=-0.3, mz=0.02) for pieces in (1, 8))
    first, second = tr.holonomic(whole), tr.holonomic(split)
    assert first.moments["0"] == approx([second.moments["0"][0], second.moments["7"][1]], rel=1e-6)
    check = tr.Formula("X + moment('0', 'middle')", [tr.Normal("X", 0, std=1e-3)], structure=whole)
    assert tr.form(check)[0].beta * 1e-3 == approx(second.moments["3"][1], rel=1e-3)


def strut(cuts, support=None, **properties):
    frame = tr.Frame(length_unit="m")
    heights = [0, *cuts, 4]
    for i, height in enumerate(heights):
        frame.add_node(i, 0, height)
    for i in reversed(range(len(cuts) + 1)):
        frame.add_member(i, i, i + 1, profile="SHS 120x120x6.3", E=E, fy=FY, buckling="c", **properties)
    frame.add_support(0)
    frame.add_support(len(cuts) + 1, ["x"])
    frame.add_load(len(cuts) + 1, fy=-100)
    if support:
        frame.add_support(1, **support)
    return frame


@pytest.mark.parametrize(
    ("support", "properties", "length"),
    [
        (None, {}, 4),
        (None, {"K": 0.5}, 2),
        (None, {"buckling_length": 3}, 3),
        ({"held": ["rz"]}, {}, 4),
        ({"springs": {"y": 1e-6}}, {}, 4),
        ({"springs": {"x": 0}}, {}, 4),
        ({"held": ["x"]}, {}, 3),
        ({"springs": {"x": 1e5}}, {}, 3),
        ({"along": [1, 1e-9]}, {}, 3),
    ],
)
def test_a_strut_buckles_over_its_free_length(support, properties, length):
    expected = tr.collapse_factor(strut([], buckling_length=length))
    assert tr.collapse_factor(strut([1, 2.5], support, **properties)) == approx(expected, rel=1e-6)


def test_a_member_that_joins_later_shortens_the_free_length_and_its_loss_restores_it():
    frame = strut([2])
    free = tr.collapse_factor(frame)
    frame.add_node("wall", 3, 2)
    frame.add_support("wall")
    frame.add_member("tie", 1, "wall", E=E, A=1e-3, Nt=1e3, Nc=1e3, hinges=["start", "end"])
    assert tr.collapse_factor(frame) == approx(tr.collapse_factor(strut([], K=0.5)), rel=1e-6)
    frame.add_load(2, fy=-tr.Normal("P", 0, std=100))
    [row] = tr.robustness(tr.Problem([tr.Collapse(frame)], structure=frame), member="tie").rows
    assert row["system"]["beta"] == approx(free - 1, abs=0.01)


def test_the_minor_second_moment_sets_the_buckling_load():
    truss = tr.Truss()
    for name, y, held in (("a", 0, "pinned"), ("b", 5, ["x"])):
        truss.add_node(name, 0, y)
        truss.add_support(name, held)
    truss.add_member("m", "a", "b", E=E, A=3e-3, I=2e-5, I_min=1.4e-6, buckling="euler")
    truss.add_load("b", fy=-1)
    assert tr.collapse_factor(truss) == approx(pi**2 * E * 1.4e-6 / 25)


def test_a_free_ended_bracket_holds_nothing_and_a_soft_spring_is_named():
    frame = strut([2])
    for name, start, x in (("arm", 1, 0.3), ("hook", "arm", 0.6), ("back", 1, -0.3)):
        frame.add_node(name, x, 2)
        frame.add_member(name, start, name, E=E, A=1e-3, I=1e-5, Mp=50)
    assert tr.collapse_factor(frame) == approx(tr.collapse_factor(strut([])), rel=1e-6)
    soft, stiff = (tr.push(strut([2], {"springs": {"x": k}})).warnings for k in (10, 1e4))
    assert any("too soft to hold a strut" in text for text in soft) and not any("soft" in text for text in stiff)


def braced_bay(angle, weight, order=2):
    frame = tr.Frame(order=order, length_unit="m")
    for name, point in {"A": (0, 0), "B": (0, 4), "C": (6, 4), "D": (6, 0)}.items():
        frame.add_node(name, *point)
    for name in ("AB", "DC", "BC", "AC", "DB"):
        section = {"profile": angle if name in ("AC", "DB") else "HEA 200", "buckling": "b"}
        frame.add_member(
            name, *name, E=E, fy=2.35e5, hinges=[] if name in ("AB", "DC") else ["start", "end"], **section
        )
    frame.add_support("A")
    frame.add_support("D")
    frame.add_load("B", fx=20)
    frame.add_load(["B", "C"], fy=-100)
    if weight is not None:
        frame.add_load(self_weight=weight)
    return frame


@pytest.mark.parametrize(("angle", "weight"), [("L 70x7", 0), ("L 70x7", 1e-3), ("L 40x4", 20), ("L 40x4", 78.5)])
def test_own_weight_takes_little_from_cross_braces(angle, weight):
    """One brace buckles early and the other yields in tension, each with a hinge or a plastic zone in its span."""
    bare = tr.collapse_factor(braced_bay(angle, None))
    assert (0.97 if weight > 1 else 0.999) * bare < tr.collapse_factor(braced_bay(angle, weight)) < 1.001 * bare
