"""Every analysis of a space frame, its names and its warnings."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from space_models import STIFF, E, chain, random_space_frame, table

import trussrel as tr
from trussrel.mechanics.programs.interior import InteriorPoint
from trussrel.mechanics.programs.limit import LimitProgram
from trussrel.structures.assembly import Assembly

BENDING = STIFF | {"Mp": 200, "Mp_min": 80}
PINNED = {"E": E, "A": 1e-2, "hinges": ["start", "end"]}
ALONG_X, UPRIGHT = [(0, 0, 0), (4, 0, 0)], [(0, 0, 0), (0, 0, 4)]
STEEL = {"E": E, "fy": 275e3}


def normal(mean, name="P"):
    return tr.Normal(name, mean=mean, cov=0.2)


def index(limit, mean):
    return (limit - mean) / (0.2 * mean)


def title(result):
    return result.modes[0].description or result.modes[0].name


def test_a_storey_sways():
    frame = table(2, column=BENDING | {"Mp": 2000, "Mp_min": 800}, beam=STIFF, diaphragms=[3, 6])
    weak = tr.SpaceFrame(diaphragms=[3, 6])
    for node, point in frame.nodes.items():
        weak.add_node(node, *point)
    for name, member in frame.members.items():
        weak.add_member(name, member.start, member.end, **(BENDING if name in ("a2", "b2", "c2", "d2") else STIFF))
    for node in frame.supports:
        weak.add_support(node, "fixed")
    weak.add_load(["a2", "b2"], fy=normal(60))
    result = tr.analyze(tr.Collapse(weak))
    assert title(result) == "sway of storey 2 in y"
    assert result.beta == approx(index(8 * 80 / 3 / 2, 60), abs=0.01)


def test_a_roof_twists():
    frame = table(column=BENDING | {"releases": {"end": ["T"]}}, beam=STIFF, diaphragms=[3])
    frame.add_load("a1", mz=normal(600))
    result = tr.analyze(tr.Collapse(frame))
    assert title(result) == "twist of the roof"
    assert result.beta == approx(index(4 * 2 * 200 / 3 * 2, 600), abs=0.01)


def test_a_member_fails_by_its_torque():
    frame = chain(ALONG_X, {0: "fixed"})
    frame.add_load(1, mx=normal(30))
    result = tr.analyze(tr.Collapse(frame))
    assert (title(result), result.beta) == ("torsion of m1", approx(index(50, 30), abs=1e-3))
    assert result.to_dict()["modes"][0]["twists"] == [{"member": "m1", "twist": approx(1)}]


def post():
    frame = chain(UPRIGHT, {0: "fixed"}, BENDING)
    frame.add_load(1, fx=tr.Normal("X", 10, 5), fy=tr.Normal("Y", 0, 4))
    return frame


@pytest.mark.parametrize("check", [tr.Collapse, tr.FirstYield])
def test_a_post_under_two_winds_agrees_with_its_integral(check):
    y = np.linspace(-30, 30, 6001)
    left = np.maximum(50 * (1 - np.abs(y) / 20), 0)
    failing = np.minimum(stats.norm(10, 5).sf(left) + stats.norm(10, 5).cdf(-left), 1)
    exact = (failing * stats.norm(0, 4).pdf(y)).sum() * 0.01
    result = tr.analyze(check(post()), cov=0.02)
    assert abs(result.pf / exact - 1) < max(4 * result.cov, 1e-3)
    assert [mode.beta for mode in result.modes[:2]] == approx([0.8 / math.hypot(0.1, 0.2)] * 2, abs=1e-3)


def test_a_drift_is_limited():
    frame = chain([(0, 0, 0), (0, 0, 2), (0, 0, 4)], {0: "fixed"})
    frame.add_load(2, fy=normal(3))
    drift = (64 / 3 - 4 * (3 * 4 - 2) / 6) / (E * 3e-5)
    result = tr.analyze(tr.Displacement(frame, 2, "y", limit=5 * drift, relative_to=1))
    assert result.beta == approx(index(5, 3), abs=1e-3)


@pytest.mark.parametrize("force, size", [(tr.torsion, 2), (tr.moment_min, 4), (tr.shear_min, 1)])
def test_a_formula_reads_the_new_forces(force, size):
    frame = chain(ALONG_X, {0: "fixed"}, STIFF)
    frame.add_load(1, fy=(load := normal(3)), mx=2 * load)
    result = tr.analyze(tr.Formula(5 * size - abs(force("m1")), structure=frame))
    assert result.modes[0].beta == approx(index(5, 3), abs=1e-3)


def braced(residual):
    """A cantilever that a bar props sideways."""
    frame = chain(ALONG_X, {0: "fixed"}, BENDING)
    frame.add_node("wall", 4, 3, 0)
    frame.add_support("wall", "pinned")
    frame.add_member("bar", 1, "wall", **PINNED, Nt=60, residual_tension=residual)
    frame.add_load(1, fy=-normal(35), fz=-0.01)
    return frame


def test_a_bar_that_breaks_takes_its_share_away():
    shared = 1 + (3 * E * 3e-5 / 64) / (E * 1e-2 / 3)
    assert 35 * tr.collapse_factor(braced(1)) == approx(80, rel=1e-3)
    result = tr.analyze(tr.Collapse(braced(0)), cov=0.02)
    assert result.modes[0].beta == approx(index(60 * shared, 35), abs=5e-3)
    assert result.modes[0].sequence[0]["members"] == ["bar"]


def test_robustness_takes_each_member_away():
    frame = braced(1)
    [row] = tr.robustness(tr.Collapse(frame), member=["bar"]).rows
    assert row["system"]["beta"] == approx(index(20, 35), abs=0.02)


def test_robustness_keeps_a_floor_and_its_load():
    frame = table(diaphragms=[3])
    frame.add_load(area=["a1", "b1", "c1", "d1"], pressure=normal(12))
    study = tr.robustness(tr.Collapse(frame), member=["a1"], cov=0.1)
    assert 0 < study.rows[0]["system"]["beta"] < study.intact["system"]["beta"]


def test_a_design_finds_the_size_and_its_sensitivity():
    def model(size):
        section = STIFF | {"A": 1e-3 * size, "Mp": 200 * size, "Mp_min": 80 * size}
        frame = chain(UPRIGHT, {0: "fixed"}, section)
        frame.add_load(1, fx=(load := normal(10)), fy=load)
        return tr.Collapse(frame)

    found = tr.design(model, beta=3, vary={"size": (0.2, 5)}, start={"size": 2})
    assert found.parameters["size"] == approx(16 * 4 * (1 / 200 + 1 / 80), rel=0.01)
    slopes = tr.analyze(model(1), sensitivity=True).to_dict()["sensitivity"]
    assert slopes["variables"]["P"]["mean"] < 0


def test_a_base_that_shakes_moves_the_mast_about_its_minor_axis():
    stds = []
    for frame, direction in ((chain(UPRIGHT, {0: "fixed"}), "y"), (tr.Frame(), "x")):
        if direction == "x":
            frame.add_node(0, 0, 0), frame.add_node(1, 0, 4), frame.add_support(0, "fixed")
            frame.add_member("m1", 0, 1, E=E, A=6e-3, I=3e-5)
        frame.add_mass(1, 2)
        ground = tr.Ground("quake", frame, direction=direction, damping=0.05, duration=20, psd=0.01)
        stds.append(tr.analyze(tr.FirstPassage(ground, 0.06, node=1, direction=direction)).beta)
    assert stds[0] == approx(stds[1])


@pytest.mark.parametrize("rules", ["eurocode", "aisc"])
def test_rules_give_the_capacities_of_the_plane(rules):
    section = STEEL | {"profile": "IPE 300"}
    for roll, key in ((0, "qz"), (90, "qy")):
        plane = tr.Frame(length_unit="m", rules=rules)
        plane.add_node(0, 0, 0), plane.add_node(1, 4, 0)
        plane.add_member("m1", 0, 1, **section, roll=roll)
        plane.add_support(0, "pinned"), plane.add_support(1, ["y"])
        plane.add_load(member="m1", qy=10), plane.add_load(1, fx=-40)
        space = chain(ALONG_X, {0: ["x", "y", "z", "rx"], 1: ["y", "z"]}, section, rules=rules)
        space.add_load(member="m1", **{key: 10}), space.add_load(1, fx=-40)
        assert tr.collapse_factor(space) == approx(tr.collapse_factor(plane), rel=2e-3)


@settings(max_examples=8)
@given(st.integers(0, 10_000))
def test_the_interior_point_agrees_with_the_program(seed):
    case = Assembly(random_space_frame(seed)).nominal
    assert InteriorPoint(case.skeleton).solve(case).factor == approx(
        LimitProgram(case.skeleton).solve(case, "HIGHS").factor, rel=1e-4
    )


def twisted(profile, torque, sag):
    frame = chain(ALONG_X, {0: "fixed"}, STEEL | {"profile": profile, "ltb_length": 0})
    frame.add_load(1, mx=torque * (load := normal(1)), fz=-sag * load)
    return tr.analyze(tr.Collapse(frame), cov=0.1)


def test_an_open_section_that_twists_is_unchecked_for_warping():
    result = twisted("IPE 300", 2, 10)
    assert list(result.unchecked.values()) == [["m1"]] and "warping" in " ".join(result.unchecked)
    assert any("m1" in text and "closed section" in text for text in result.warnings)


def test_a_closed_section_is_unchecked_for_torsion_with_bending():
    assert "torsion" in " ".join(twisted("CHS 168.3x8", 25, 8).unchecked)


@pytest.mark.parametrize(
    "profile, torque, sag", [("IPE 300", 0.1, 25), ("CHS 168.3x8", 2, 8), ("CHS 168.3x8", 30, 0.5)]
)
def test_little_torsion_or_little_bending_draws_no_warning(profile, torque, sag):
    result = twisted(profile, torque, sag)
    assert not result.unchecked and not result.warnings


def test_the_hall_is_sound_and_its_portal_fails_as_in_the_plane(problems):
    hall = tr.load(problems / "braced_hall.toml")
    result = hall.analyze(cov=0.1)
    assert not result.warnings and not result.unchecked and not result.missed

    plane = tr.Frame(length_unit="m", rules="eurocode", order=2)
    for name in "ABCDE":
        plane.add_node(name, *np.take(hall.structure.nodes[f"{name}2"], [0, 2]))
    fy, snow = (result.modes[0].design_point[name] for name in ("fy", "snow"))
    for name, profile, length in (("AB", 330, 5), ("BC", 300, 7), ("CD", 300, 7), ("DE", 330, 5)):
        plane.add_member(name, *name, profile=f"IPE {profile}", E=E, fy=fy, buckling_length=[length, 1])
    plane.add_support("A", "pinned"), plane.add_support("E", "pinned")
    plane.add_support("C", ["x"])  # as the rods in the roof hold it
    plane.add_load(self_weight=78.5)
    plane.add_load("C", fy=-0.8)  # the struts and the rods
    plane.add_load(member=["BC", "CD"], qy=-6 * result.modes[0].design_point["roofing"])
    plane.add_load(member=["BC", "CD"], qy=-6 * snow, projected=True)
    assert tr.collapse_factor(plane) == approx(1, abs=0.01)


def off_centre(wind, column=None, **settings):
    """A floor that twists. Its last mechanisms nearly form one after the other, over hundreds of metres."""
    steel = {"E": 2.1e8, "fy": tr.Lognormal("fy", mean=300e3, cov=0.07)}
    sections = steel | {"profile": "SHS 140x8"} | (column or {}), steel | {"profile": "IPE 270", "ltb_length": 0}
    frame = table(1, *sections, height=3.5, diaphragms=[3.5], rules="eurocode", **settings)
    frame.add_load(area=["a1", "b1", "c1", "d1"], pressure=tr.Gumbel("live", mean=8, cov=0.25))
    frame.add_load("a1", fy=tr.Gumbel("wind", mean=wind, cov=0.3))
    return frame


@pytest.mark.parametrize("wind", [16, 22, 28, 32])
def test_a_load_path_ends_at_the_limit_load_however_far_it_moves(wind):
    path = tr.push(off_centre(wind))
    assert path.events[-1].factor == approx(tr.collapse_factor(off_centre(wind)), rel=1e-4)


def test_torques_and_movements_that_grow_with_the_hinges_are_unchecked():
    assert tr.collapse_factor(off_centre(30, order=2)) < 0.9 * tr.collapse_factor(off_centre(30))
    assert tr.analyze(tr.Collapse(off_centre(30)), cov=0.2).unchecked.keys() == {
        "torsion with bending",
        "second-order effects",
    }
    assert not tr.analyze(tr.Collapse(off_centre(30, {"Tp": 14}, order=2)), cov=0.2).unchecked


def test_a_node_off_its_floor_and_a_wrong_unit_draw_warnings():
    steel = {"profile": "IPE 270", "E": 2.1e8, "fy": 235e3, "Nc": 900}
    frame = table(1, steel, steel, diaphragms=[3])
    frame.add_node("tip", -2, 0, 3.02)
    frame.add_member("arm", "a1", "tip", "beam")
    frame.add_load("tip", fz=-1)
    assert "just off a diaphragm, which are not in it: tip" in " ".join(tr.Problem(structure=frame).check().warnings)
    tiny = table(1, steel, steel, width=0.006, depth=0.004, height=0.003)
    assert "check length_unit" in " ".join(tr.Problem(structure=tiny).check().warnings)
