"""Profiles, buckling rules and members that go slack."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import agrees
from pytest import approx
from scipy import integrate, stats

import trussrel as tr
from trussrel.mechanics.kernel.batch import BatchSolver
from trussrel.structures.assembly import Assembly
from trussrel.structures.buckling import CURVES


def strut(length=4, load=1, unit="m", **properties):
    truss = tr.Truss(length_unit=unit)
    truss.add_node("foot", 0, 0)
    truss.add_node("head", 0, length)
    truss.add_support("foot")
    truss.add_support("head", "x")
    truss.add_member("strut", "foot", "head", **properties)
    truss.add_load("head", fy=-load)
    return truss


@pytest.mark.parametrize(
    ("curve", "chis"),  # the usual table of the reduction factor, at slendernesses of 0.5, 1 and 2
    [
        ("a0", (0.9513, 0.7253, 0.2323)),
        ("a", (0.9243, 0.6656, 0.2229)),
        ("b", (0.8842, 0.5970, 0.2095)),
        ("c", (0.8430, 0.5399, 0.1962)),
        ("d", (0.7793, 0.4671, 0.1766)),
        ("aisc", (0.658**0.25, 0.658, 0.877 / 4)),
        ("euler", (1, 1, 0.25)),
    ],
)
def test_buckling_curves_and_their_slopes(curve, chis):
    for slenderness, chi in zip((0.5, 1, 2), chis, strict=True):
        truss = strut(math.pi * slenderness / 2, E=1, A=1, I=1, fy=1, K=2, buckling=curve)
        assert tr.collapse_factor(truss) == approx(chi, abs=6e-5)
    s = np.array([0.01, 0.3, 1.5, 6])
    above, below = (CURVES[curve].reduction(s + step)[0] for step in (1e-6, -1e-6))
    assert CURVES[curve].reduction(s)[1] == approx((above - below) / 2e-6, abs=1e-7)


def test_a_profile_buckles_about_its_weak_axis_in_any_unit():
    """AISC's tables give 893 kip for 0.9 Pn of a W14x132 over 30 ft."""
    inches = strut(360, unit="in", profile="w14X132", E=29000, fy=50, buckling="aisc")
    feet = strut(1, unit="ft", profile="W 14x132", E=29000 * 144, fy=50 * 144, buckling="AISC", buckling_length=30)
    assert tr.collapse_factor(inches) == approx(893 / 0.9, rel=0.003) == tr.collapse_factor(feet)


def test_slenderness_follows_each_sample():
    fy, load = tr.Lognormal("fy", 390e3, cov=0.07), tr.Normal("P", 120, 20)
    result = tr.analyze(tr.Collapse(strut(load=load, E=2.1e8, A=0.0014, I=2.1e-6, fy=fy, buckling="b")))

    def chance(z):
        squash = 0.0014 * fy.distribution.from_normal(z)
        s = squash * 16 / (math.pi**2 * 2.1e8 * 2.1e-6)
        phi = (1 + 0.34 * (math.sqrt(s) - 0.2) + s) / 2
        return stats.norm.pdf(z) * stats.norm.sf(squash / (phi + math.sqrt(phi**2 - s)), 120, 20)

    assert agrees(result, integrate.quad(chance, -8, 8, epsabs=0)[0]) and result.modes[0].description == "strut buckles"


def test_bars_of_many_lengths_are_evaluated_together():
    truss, fy = tr.Truss(), tr.Lognormal("fy", 1, cov=0.1, each="member")
    truss.add_node("hub", 0, 0)
    for i in range(30):
        truss.add_node(i, (1 + i) * math.cos(i), (1 + i) * math.sin(i))
        truss.add_support(i)
        truss.add_member(i, i, "hub", E=tr.Normal("E", 50, 2), A=1, I=1, fy=fy, buckling="c")
    terms = Assembly(truss).terms
    u, weights = (
        np.random.default_rng(0).standard_normal((2, 1, terms.space.size))[0],
        np.arange(len(terms.terms))[None],
    )
    x = dict(zip(terms.space.names, terms.space.physical(u)[0], strict=True))
    singly = [term.evaluate({"E": x["E"], "fy": x.get(f"fy[{member}]")}) for term, member in terms.terms]
    assert len(terms._groups) < 5 and terms.evaluate(terms.space.physical(u))[0] == approx(singly)
    step = 1e-6 * np.ones_like(u)
    change = terms.linear_form(u + step, weights)[0] - terms.linear_form(u - step, weights)[0]
    assert terms.linear_form(u, weights)[1].sum() == approx(change[0] / 2e-6)


def test_a_members_own_numbers():
    own = tr.member
    truss = strut(3, E=2.1e8, A=0.0025, I=own.A**2 / 12, Nt=500, Nc=math.pi**2 * own.E * own.I / own.L**2)
    assert tr.collapse_factor(truss) == approx(119.9431, rel=1e-6)


@pytest.mark.parametrize(
    ("properties", "says"),
    [
        ({"profile": "IPE 300", "unit": None}, "members.strut.profile: needs the unit.*length_unit"),
        ({"profile": "IPE 310"}, "members.strut.profile: .*IPE 300"),
        ({"A": 1, "fy": 1, "E": 1, "buckling": "b"}, "buckling: needs I or a profile"),
        ({"Nc": 1, "buckling": "b"}, "buckling: has no effect, because Nc"),
        ({"Nt": 1, "K": 2}, "K: has no effect without a buckling rule"),
        ({"Nt": tr.member.Nc, "Nc": tr.member.Nt}, r"follows from itself \(Nt -> Nc -> Nt\)"),
        ({"Nt": 0, "Nc": 0}, "carries nothing"),
        ({"Nt": tr.axial("strut")}, r"Nt: axial\('strut'\) has no meaning here"),
    ],
)
def test_bad_members(properties, says):
    with pytest.raises(tr.InputError, match=says):
        strut(**properties)


def test_slender_sections_are_named():
    thin = tr.push(strut(2, 500, profile="SHS 300x4", E=2.1e8, fy=355e3, buckling="a"))
    assert "too slender to reach their squash load: strut (SHS 300x300x4" in thin.warnings[0]
    assert not tr.push(strut(2, 500, profile="SHS 200x10", E=2.1e8, fy=355e3, buckling="a")).warnings
    for name, count in (("HEA 300", 1), ("IPE 400", 0)):
        frame = tr.Frame(length_unit="m")
        frame.add_node("a", 0, 0)
        frame.add_node("b", 3, 0)
        frame.add_support("a", "fixed")
        frame.add_member("arm", "a", "b", profile=name, E=2.1e8, fy=460e3, ltb_length=0)
        frame.add_load("b", fy=-10)
        assert ["too slender to form a hinge" in text for text in tr.push(frame).warnings] == [True] * count


def braced(wind, weight=0.0, rods=("up", "down"), kind=tr.Truss, strength=150):
    model = kind()
    for name, point in zip("abcd", [(0, 0), (0, 3), (4, 3), (4, 0)], strict=True):
        model.add_node(name, *point)
    for name in ("ab", "bc", "dc"):
        model.add_member(
            name,
            *name,
            E=2.1e8,
            A=0.005,
            Nt=1000,
            Nc=1000,
            **({} if kind is tr.Truss else {"hinges": ["start", "end"]}),
        )
    for name in rods:
        model.add_member(name, *{"up": "ac", "down": "bd"}[name], E=2.1e8, A=0.0005, Nt=strength, Nc=0)
    model.add_support("a")
    model.add_support("d")
    model.add_load("b", fx=wind)
    model.add_load(["b", "c"], fy=-weight)
    return model


@pytest.mark.parametrize("kind", [tr.Truss, tr.Frame])
@given(st.floats(-100, 100).filter(lambda wind: abs(wind) > 1), st.sampled_from([0, 30]))
def test_one_rod_takes_all_the_wind_and_going_slack_is_no_event(kind, wind, weight):
    model = braced(wind, weight, kind=kind)
    path, (taut, slack) = tr.push(model), ("up", "down") if wind > 0 else ("down", "up")
    assert path.state.axial[taut] == approx(1.25 * abs(wind)) and path.state.axial[slack] == approx(0, abs=1e-9)
    assert tr.holonomic(model).axial == approx(path.state.axial, abs=1e-6) and path.state.plastic[slack] == 0
    assert all(event.member != slack and event.factor > 1 for event in path.events) and not path.warnings
    case = Assembly(model).nominal
    solver = BatchSolver(case, compiled=True)
    assert solver.factors(case.values[None], np.array([[-np.inf, np.inf]]))[0] == approx(path.collapse_factor)
    assert solver.first_yields(case.values[None])[0][0] == approx(path.events[0].factor)


def test_rods_under_wind_from_either_side():
    model = braced(tr.Normal("W", 10, 35), 30, strength=tr.Normal("R", 150, 10))
    wanted = sum(stats.norm.sf((120 - side * 10) / math.hypot(35, 8)) for side in (1, -1))
    for check in (tr.Collapse(model), tr.FirstYield(model), tr.Displacement(model, "b", "x", 1)):
        result = tr.analyze(check)
        assert agrees(result, wanted) and result.members["up"] > 0.7 > result.members["down"] > 0
        assert [bar["member"] for bar in result.modes[0].bars] == ["up"]


def test_a_single_rod_is_unstable_under_the_wrong_wind():
    with pytest.raises(tr.InputError, match=r"members.up.Nc: the structure is unstable .* once up goes slack"):
        tr.push(braced(-40, rods=["up"]))
    model = braced(tr.Normal("W", 30, 10), rods=["up"], strength=tr.Normal("R", 500, 10))
    for check in (tr.Collapse(model), tr.FirstYield(model), tr.Displacement(model, "b", "x", 1)):
        assert agrees(tr.analyze(check), stats.norm.sf(3))


def one_way_post(axial, wind, order=1, **properties):
    frame = tr.Frame(order=order, length_unit="m")
    for name, y, held in (("foot", 0, "pinned"), ("head", 6, ["x"])):
        frame.add_node(name, 0, y)
        frame.add_support(name, held)
    frame.add_member("post", "foot", "head", E=2.1e8, **{"profile": "HEA 160", "fy": 2.8e5} | properties)
    frame.add_load("head", fy=axial)
    frame.add_load(member="post", qx=wind)
    return frame


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("lacking", "axial"), [("Nt", -60), ("Nt", -400), ("Nc", 60), ("Nc", 400)])
def test_a_member_that_goes_slack_still_bends(order, lacking, axial):
    both_ways = tr.push(one_way_post(axial, 7, order, hinges=["start", "end"]))
    path = tr.push(one_way_post(axial, 7, order, **{lacking: 0}))
    assert path.collapse_factor == approx(both_ways.collapse_factor, rel=1e-5)
    assert [event.sense for event in path.events] == [event.sense for event in both_ways.events]
    with pytest.raises(tr.InputError, match="once post goes slack"):
        tr.push(one_way_post(-axial, 7, order, **{lacking: 0}))


@pytest.mark.parametrize("check", [tr.Collapse, tr.FirstYield])
def test_such_a_member_fails_by_lifting_off_or_by_bending(check):
    """Its plastic moment is far from any interaction, so the two ways are independent."""
    axial, wind = tr.Normal("P", -3e-3, std=1e-3), tr.Normal("q", 7, std=1)
    model = one_way_post(axial, wind, Nt=0, Mp=45, hinges=["start", "end"])
    assert agrees(tr.analyze(check(model)), 1 - stats.norm.cdf(3) ** 2)


@pytest.mark.parametrize(
    ("properties", "says"),
    [
        (
            {"Nt": 0, "profile": None, "fy": None, "A": 1e-2, "I": 1e-4, "Nc": 900},
            "no Mp, so never yielding in bending",
        ),
        ({"Nt": 0, "fy": None, "Mp": 60, "hinges": ["start", "end"]}, "never yielding in compression"),
        ({"residual_compression": 0.3, "buckling": "c", "hinges": ["start", "end"]}, "bending under the loads"),
    ],
)
def test_no_capacity_is_left_out_silently(properties, says):
    assert any(says in warning for warning in tr.push(one_way_post(-60, 7, **properties)).warnings)


def test_a_tie_with_a_hinge_in_its_span_gets_no_credit_as_a_cable():
    """Its greatest moment is q / k^2 (1 - 1 / cosh(k L / 2))."""
    factor = tr.collapse_factor(one_way_post(20, 7, 2, fy=None, I=1e-5, Mp=45, hinges=["start", "end"]))
    k = math.sqrt(20 * factor / 2100)
    assert 7 * factor / k**2 * (1 - 1 / math.cosh(3 * k)) == approx(45, rel=1e-4)


def test_a_sections_minor_second_moment_does_not_outlive_its_profile():
    truss = strut(profile="IPE 200", E=2.1e8, buckling="euler")
    truss.add_section("big", profile="IPE 400", I_min=1.3e-5, E=2.1e8, buckling="euler")
    truss.add_member("twin", "foot", "head", "big", profile="IPE 200", bundle=True)
    assert truss.members["twin"].properties["Nc"] == truss.members["strut"].properties["Nc"]
    with pytest.raises(tr.InputError, match="I_min: is the least second moment"):
        truss.add_member("thin", "foot", "head", "big", I=1e-6)
