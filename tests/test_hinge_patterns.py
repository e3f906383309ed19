"""The member graph under axial-moment interaction, against hand margins, a program of its own and plain sampling."""

import itertools

import numpy as np
import pytest
from models import agrees
from pytest import approx
from scipy import optimize

import trussrel as tr
from trussrel.checks.structural import hinge_patterns
from trussrel.checks.structural.catalogue import Catalogue
from trussrel.report.text.summary import checks_tables
from trussrel.structures.assembly import Assembly

SPAN, HEIGHT = 8.0, 4.0
POINTS = {"A": (0, 0), "B": (0, HEIGHT), "C": (SPAN / 2, HEIGHT), "D": (SPAN, HEIGHT), "E": (SPAN, 0)}
MEANS, STDS = np.array([1, 40, 70.0]), np.array([0.08, 12, 14.0])  # of the strength, the push and the weight
COLUMN, BEAM = 100.0, 130.0
# By the textbook's name: the node of each hinge, with the sense of its moment, which is positive if it sags the beam.
PATTERNS = {
    "sway at A, B, D, E": {"A": -1, "B": 1, "D": -1, "E": 1},
    "beam in BC, CD": {"B": -1, "C": 1, "D": -1},
    "combined at A, C, D, E": {"A": -1, "C": 1, "D": -1, "E": 1},
}


def portal(squash, thrust=0.0):
    """`squash` is Nt / Mp, and `thrust` stands on each column."""
    strength, push, weight = (tr.Normal(*own) for own in zip("RHV", MEANS, STDS, strict=True))
    frame = tr.Frame()
    for name, point in POINTS.items():
        frame.add_node(name, *point)
    for name, moment in zip(("AB", "BC", "CD", "DE"), (COLUMN, BEAM, BEAM, COLUMN), strict=True):
        frame.add_member(name, *name, Mp=moment * strength, **({"Nt": squash * moment * strength} if squash else {}))
    frame.add_support("A", "fixed")
    frame.add_support("E", "fixed")
    frame.add_load("B", fx=push, fy=-thrust)
    frame.add_load("C", fy=-weight)
    frame.add_load("D", fy=-thrust)
    return frame


def least_strength(pattern, push, weight, squash, thrust):
    """For which some reactions (X, Y, M) at A are safe at the pattern's hinges, by AISC's H1-1."""
    x, y, m, one = np.eye(4)
    moments = {"A": m, "B": m - HEIGHT * x}
    moments["C"] = moments["B"] + SPAN / 2 * (y - thrust * one)
    moments["D"] = moments["C"] + SPAN / 2 * (y - (thrust + weight) * one)
    moments["E"] = moments["D"] + HEIGHT * (x + push * one)
    members = [("AB", COLUMN, y), ("BCD", BEAM, x + push * one), ("DE", COLUMN, y - (2 * thrust + weight) * one)]
    rows = np.array(
        [
            (n * axial / squash + b * pattern[node] * moments[node]) / plastic
            for nodes, plastic, axial in members
            for node, (n, b) in itertools.product(nodes, [(1, 8 / 9), (-1, 8 / 9), (0.5, 1), (-0.5, 1)])
            if node in pattern
        ]
    )
    matrix = np.column_stack([rows[:, :3], -np.ones(len(rows))])
    return optimize.linprog([0, 0, 0, 1], matrix, -rows[:, 3], bounds=(None, None)).fun


def indices(frame, **options):
    result = tr.analyze(tr.Collapse(frame), **{"cov": 0.1} | options)
    return result, {mode.name: mode.beta for mode in result.modes}


def test_light_axial_force_gives_the_hand_margins_and_the_list_of_bending_alone():
    margins = [
        (4 * COLUMN, -HEIGHT, 0),
        (2 * COLUMN + 2 * BEAM, 0, -SPAN / 2),
        (4 * COLUMN + 2 * BEAM, -HEIGHT, -SPAN / 2),
    ]
    by_hand = dict(zip(PATTERNS, margins @ MEANS / np.linalg.norm(margins * STDS, axis=1), strict=True))
    (light, found), (plain, in_bending) = indices(portal(1e4)), indices(portal(None))
    assert dict(list(found.items())[:3]) == approx(by_hand, abs=1e-3)
    assert all(min(abs(beta - other) for other in in_bending.values()) < 1e-3 for beta in found.values())
    assert light.checks["collapse"].patterns_complete and not light.checks["collapse"].complete
    assert plain.checks["collapse"].complete and "patterns_complete" not in plain.checks["collapse"].details


def test_under_heavy_axial_force_each_pattern_has_the_design_point_of_its_own_program():
    squash, thrust = 10, 250
    result, found = indices(frame := portal(squash, thrust))
    catalogue = Catalogue(Assembly(frame, elastic=False))
    assert hinge_patterns.try_hinge_patterns(catalogue)
    alone = {catalogue.describe(entry)[0]: mode.beta for mode, entry in reversed(catalogue.distinct())}
    for name, pattern in PATTERNS.items():

        def margin(u, pattern=pattern):
            strength, push, weight = MEANS + STDS * u
            return strength - least_strength(pattern, push, weight, squash, thrust)

        nearest = optimize.minimize(lambda u: u @ u, [-1, 1, 1], constraints={"type": "eq", "fun": margin}, tol=1e-6)
        assert alone[name] == approx(np.linalg.norm(nearest.x), abs=2e-3)
        assert found[name] <= alone[name] + 1e-6  # other sections may turn a little with it
    assert set(list(found)[:3]) == set(PATTERNS)
    [further] = checks_tables(result)
    assert ["collapse", "all hinge patterns tried", "yes"] in further.rows


def of_profiles(bays, storeys, thrust):
    frame, fy = tr.Frame(length_unit="m"), tr.Lognormal("fy", 300e3, cov=0.08)
    wind, floor = tr.Gumbel("W", 45, cov=0.3), tr.Gumbel("Q", 40, cov=0.2)
    for level, line in itertools.product(range(storeys + 1), range(bays + 1)):
        frame.add_node(node := f"n{level}{line}", 7 * line, 4 * level)
        if not level:
            frame.add_support(node, "fixed")
            continue
        frame.add_member(f"c{level}{line}", f"n{level - 1}{line}", node, profile="HEB 220", E=2.1e8, fy=fy)
        frame.add_load(node, fy=-thrust, fx=0 if line else wind)
        if line:
            frame.add_member(f"b{level}{line}", f"n{level}{line - 1}", node, profile="IPE 360", E=2.1e8, fy=fy)
            frame.add_load(member=f"b{level}{line}", qy=-floor)
    return frame


def test_two_storeys_of_profiles_list_each_mechanism_once_and_agree_with_plain_sampling():
    frame = of_profiles(1, 2, 150)
    result = tr.analyze(tr.Collapse(frame), modes=30)
    names = [mode.name for mode in result.modes]
    for name in ("sway at n00, n01, n10, n11", "beam in b11", "beam in b21"):
        assert name in names and f"{name} (2)" not in names
    assert result.checks["collapse"].patterns_complete and any(name.startswith("combined") for name in names)
    # No pattern is weaker than the structure, and the likeliest is its collapse.
    factors = [tr.collapse_factor(frame, mode.design_point) for mode in result.modes[:6]]
    assert factors[0] == approx(1, abs=1e-4) and max(factors) < 1 + 1e-4
    state = tr.Collapse(frame).prepare({})[0]
    pf = state.fails(np.random.default_rng(1).standard_normal((count := 30_000, 3))).mean()
    assert agrees(result, pf, (count * pf) ** -0.5)


def test_a_squash_is_no_hinge_pattern_and_is_found_all_the_same():
    frame = portal(10)
    frame.add_node("F", SPAN, HEIGHT + 2)
    frame.add_member("DF", "D", "F", Mp=50, Nt=tr.Normal("N", 40, 10))
    frame.add_load("F", fy=-20)
    result = indices(frame)[0]
    assert result.modes[0].beta == approx((40 - 20) / 10, abs=1e-3) and result.checks["collapse"].patterns_complete


@pytest.mark.parametrize("cause", ["too many", "unsolved", "unsettled"])
def test_patterns_that_were_not_all_tried_are_not_called_complete(cause, monkeypatch):
    def unsolved(*_):
        raise tr.AnalysisError("not solved")

    if cause == "unsolved":
        monkeypatch.setattr(hinge_patterns, "collapses_by", unsolved)
    if cause == "unsettled":
        monkeypatch.setattr(hinge_patterns, "_MOST_STEPS", 1)
    result, found = indices(of_profiles(2, 2, 100) if cause == "too many" else portal(10, 250), cov=0.3)
    assert found and result.checks["collapse"].patterns_complete is False


def test_loads_that_work_on_no_pattern_leave_the_squash():
    frame = tr.Frame()
    frame.add_node("A", 0, 0)
    frame.add_node("B", 0, HEIGHT)
    frame.add_member("AB", "A", "B", Mp=50, Nt=tr.Normal("N", 40, 10))
    frame.add_support("A", "fixed")
    frame.add_load("B", fy=-20)
    result = indices(frame)[0]
    assert result.modes[0].beta == approx((40 - 20) / 10, abs=1e-3) and result.checks["collapse"].patterns_complete


def test_random_stiffness_changes_no_pattern():
    def alone(power):
        frame, strength = tr.Frame(), tr.Normal("R", 1, 0.08)
        for name, point in POINTS.items():
            frame.add_node(name, *point)
        for name, own in zip(("AB", "BC", "CD", "DE"), (2e8 * strength**power, 2e8, 2e8, 2e8), strict=True):
            frame.add_member(name, *name, E=own, A=5e-3, I=1e-4, Mp=COLUMN * strength, Nt=10 * COLUMN * strength)
        frame.add_support("A", "fixed")
        frame.add_support("E", "fixed")
        frame.add_load("B", fx=tr.Normal("H", 40, 12))
        frame.add_load(member="BC", qy=-tr.Normal("V", 20, 4))
        catalogue = Catalogue(Assembly(frame))
        assert hinge_patterns.try_hinge_patterns(catalogue)
        return [mode.beta for mode, _ in catalogue.distinct()]

    assert alone(2) == approx(alone(0), abs=1e-4)
