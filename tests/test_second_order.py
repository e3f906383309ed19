"""Second order, against closed forms and against other ways to write the same structure."""

from math import cos, cosh, inf, pi, sin, sqrt, tan, tanh

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq
from sway_frames import sway_frame

import trussrel as tr
from trussrel.mechanics.incremental.solver import IncrementalSolver
from trussrel.mechanics.model.solver import FINE, NO_LIMITS
from trussrel.structures.assembly import Assembly
from trussrel.study.deterministic.diagrams import Diagrams
from trussrel.study.deterministic.states import state_of

L, EI = 4.0, 2000.0
EULER = pi**2 * EI / L**2
SECTION = {"E": 1.0, "A": 1e9, "I": EI}
PINS = ["start", "end"]
seeds = st.integers(0, 10_000)


def column(thrust, foot="fixed", head=None, *, order=2, lean=None, springs=None, **properties):
    frame = tr.Frame(order=order, out_of_plumb=lean)
    frame.add_node("foot", 0, 0)
    frame.add_node("head", 0, L)
    frame.add_support("foot", foot, springs=springs)
    if head:
        frame.add_support("head", head)
    frame.add_member("column", "foot", "head", **SECTION | properties)
    frame.add_load("head", fy=-thrust)
    return frame


def two_bars(rise, load, **properties):
    truss = tr.Truss(order=2)
    truss.add_node("top", 0, rise)
    for name, x in (("left", -1), ("right", 1)):
        truss.add_node(name, x, 0)
        truss.add_support(name)
        truss.add_member(name, name, "top", E=1000, A=1, **properties)
    truss.add_load("top", fy=-load)
    return truss


def factor_of(structure, compiled=True):
    case = Assembly(structure).nominal
    return IncrementalSolver(case, compiled=compiled).factors(case.values[None], NO_LIMITS, FINE)[0]


def reading(text, structure):
    """What a formula reads, from the index of a margin that has a unit normal variable beside it."""
    return tr.form(tr.Formula(f"X + 0.01 * {text}", [tr.Normal("X", 0, std=1)], structure=structure))[0].beta / 0.01


def root(function, upper, lower=1e-6):
    return brentq(function, lower, upper * (1 - 1e-9), xtol=1e-13)


# With u = k L / 2, complex in tension: the loads on a pinned member, and the size of its moment in the middle.
BEAM_COLUMNS = {
    "end moments": ([{"node": "foot", "mz": 7}, {"node": "head", "mz": -7}], lambda u: 7 / np.cos(u)),
    "one end moment": ([{"node": "foot", "mz": 7}], lambda u: 3.5 / np.cos(u)),
    "point": ([{"member": "column", "at": L / 2, "fx": 5}], lambda u: 5 * L / 4 * np.tan(u) / u),
    "point aside": (
        [{"member": "column", "at": L / 4, "fx": 5}],
        lambda u: 5 * L / 4 * np.sin(u / 2) / u / np.cos(u),
    ),
    "couple": ([{"member": "column", "at": L / 4, "mz": 7}], lambda u: 3.5 * np.cos(u / 2) / np.cos(u)),
    "uniform": ([{"member": "column", "qx": 3}], lambda u: 3 * L**2 / 4 * (1 / np.cos(u) - 1) / u**2),
    "varying": ([{"member": "column", "qx": [0, 6]}], lambda u: 3 * L**2 / 4 * (1 / np.cos(u) - 1) / u**2),
}


@pytest.mark.parametrize("part", [0.8, -3.0])
@pytest.mark.parametrize("name", BEAM_COLUMNS)
def test_the_moment_in_a_beam_column(name, part):
    frame, (loads, moment) = column(part * EULER, "pinned", ["x"]), BEAM_COLUMNS[name]
    for load in loads:
        frame.add_load(**load)
    u = pi / 2 * np.sqrt(complex(part))
    assert abs(reading("moment('column', 'middle')", frame)) == approx(moment(u).real, rel=1e-5)


@pytest.mark.parametrize("part", [0.5, 1.0, 3.5, -3.0])
def test_the_fixed_end_moments_under_a_uniform_load(part):
    frame, u = column(part * EULER, "fixed", ["x", "rz"]), pi / 2 * np.sqrt(complex(part))
    frame.add_load(member="column", qx=3)
    wanted = (3 * L**2 / 4 * (1 - u / np.tan(u)) / u**2).real
    assert np.abs(tr.holonomic(frame).moments["column"]) == approx([wanted] * 2, rel=1e-4 if part == 1 else 1e-7)


@pytest.mark.parametrize("thrust", [200, -900])
def test_a_cantilever_under_a_side_load(thrust):
    frame, k = column(thrust), sqrt(abs(thrust) / EI)
    frame.add_load("head", fx=5)
    moment = 5 * (tan if thrust > 0 else tanh)(k * L) / k
    sway, state = (moment - 5 * L) / thrust, tr.holonomic(frame)
    assert state.displacements["head"]["x"] == approx(sway)
    assert state.reactions["foot"] == approx({"x": -5, "y": thrust, "rz": moment})
    texts = "reaction('foot', 'rz')", "reaction('foot', 'x')", "1000 * displacement('head', 'x')", "moment('column')"
    assert [reading(text, frame) for text in texts] == approx([moment, -5, 1000 * sway, -moment], rel=1e-5)
    shears = [5, 5 / (cos if thrust > 0 else cosh)(k * L)]
    assert [reading(f"shear('column', '{at}')", frame) for at in ("start", "end")] == approx(shears, rel=1e-3)
    case = Assembly(frame).nominal
    assert Diagrams(case, IncrementalSolver(case).require_stop(case, ceiling=1).state).shears[[0, -1], 0] == approx(
        shears, rel=1e-3
    )


@pytest.mark.parametrize(
    ("foot", "head", "hinges", "multiple"),
    [
        ("fixed", None, None, 0.25),
        ("fixed", None, ["end"], 0.25),
        ("pinned", ["rz"], None, 0.25),
        ("fixed", ["rz"], None, 1),
        ("pinned", ["x"], None, 1),
        ("pinned", ["x"], PINS, 1),
        ("pinned", ["x"], ["start"], 1),
        ("fixed", ["x"], None, 2.04574852),
        ("fixed", ["x"], ["end"], 2.04574852),
        ("fixed", ["x", "rz"], None, 4),
    ],
)
def test_eulers_cases(foot, head, hinges, multiple):
    assert factor_of(column(100, foot, head, hinges=hinges)) == approx(multiple * EULER / 100)
    first_order = column(100, foot, head, hinges=hinges, order=1)
    assert tr.push(first_order).critical_factor == approx(multiple * EULER / 100, rel=1e-5)


def test_a_member_in_tension_never_buckles():
    path = tr.push(column(-100))
    assert path.collapse_factor == path.critical_factor == inf


@pytest.mark.parametrize("inertia", [EI, 1e9 * EI])
def test_a_column_on_a_spring(inertia):
    u = root(lambda u: u * tan(u) - 900 * L / inertia, pi / 2, 0)
    path = tr.push(column(100, "pinned", springs={"rz": 900}, I=inertia))
    assert [path.collapse_factor, path.critical_factor] == approx([inertia * (u / L) ** 2 / 100] * 2, rel=1e-5)


def test_a_leaning_column_is_held_by_its_neighbour():
    frame = column(100)
    frame.add_node("base", 3, 0)
    frame.add_node("top", 3, L)
    frame.add_support("base")
    frame.add_member("leaning", "base", "top", E=1, A=1e9, hinges=PINS)
    frame.add_member("link", "head", "top", E=1, A=1e11, hinges=PINS)
    frame.add_load("top", fy=-200)
    u, path = root(lambda u: tan(u) / u - 1.5, pi / 2), tr.push(frame)
    assert [path.collapse_factor, path.critical_factor] == approx([EI * (u / L) ** 2 / 100] * 2, rel=1e-5)


@pytest.mark.parametrize("squash", [None, 400.0, 3000.0])
def test_a_cantilever_collapses_with_its_first_hinge(squash):
    frame = column(100, Mp=60, Nt=squash)
    frame.add_load("head", fx=5)

    def excess(factor):
        k, axial = sqrt(100 * factor / EI), 100 * factor / (squash or inf)
        bending = 5 * factor * tan(k * L) / k / 60
        return max(axial + 8 / 9 * bending, axial / 2 + bending) - 1

    assert factor_of(frame) == approx(root(excess, EULER / 400))


def test_a_rigid_column_on_a_yielding_spring_follows_merchant_and_rankine():
    """A tie of the stiffness 50 and the strength 8 holds the head: 1 / f = 1 / plastic + 1 / critical."""
    frame = column(40, "pinned", I=1e9, A=1e12)
    frame.add_node("wall", -1e4, L)
    frame.add_support("wall")
    frame.add_member("tie", "wall", "head", E=5e5, A=1, Nt=8, hinges=PINS)
    frame.add_load("head", fx=2)
    assert factor_of(frame) == approx(1 / (2 / 8 + 40 / (50 * L)))


def test_a_hinge_in_the_span_from_bowing_alone():
    frame = column(500, "pinned", ["x"], Mp=40)
    frame.add_load("foot", mz=10)
    wanted = root(lambda f: 10 * f / sin(L * sqrt(500 * f / EI)) - 40, EULER / 500, 1)
    path = tr.push(frame)
    assert path.collapse_factor == approx(wanted, rel=1e-4)
    [hinge] = path.events
    assert hinge.position == approx(1 - pi / 2 / (L * sqrt(500 * wanted / EI)), abs=0.01)


@pytest.mark.parametrize("thrust", [150.0, -150.0])
def test_a_clamped_beam_column_collapses_with_its_third_hinge(thrust):
    frame = column(thrust, "fixed", ["x", "rz"], Mp=30)
    frame.add_load(member="column", qx=10)

    def excess(factor):
        secant = 1 / (cos if thrust > 0 else cosh)(L / 2 * sqrt(abs(thrust) * factor / EI))
        return 10 * EI / thrust * (secant - 1) - 30 * secant - 30

    assert factor_of(frame) == approx(root(excess, 6), rel=1e-5)


@pytest.mark.parametrize("rise", [0.05, 0.3])
def test_two_bars_snap_through(rise):
    """With s and c of the slope and v the sag over the length, P = 2 EA s v (s - c^2 v), which peaks."""
    sine, cosine = np.array([rise, 1]) / np.hypot(rise, 1)
    assert factor_of(two_bars(rise, 1)) == approx(1000 * sine**3 / cosine**2 / 2, rel=1e-3)


def test_a_mast_in_space_buckles_towards_its_softer_stay():
    truss = tr.Truss(order=2, out_of_plumb=[0.002, -0.003])
    truss.add_node("head", 0, 0, L)
    for name, point, area in (("mast", (0, 0, 0), 1e9), ("x", (1e4, 0, L), 9e5), ("y", (0, 1e4, L), 5e5)):
        truss.add_node(name, *point)
        truss.add_support(name)
        truss.add_member(name, name, "head", E=1, A=area)
    truss.add_load("head", fz=-100)
    moved = tr.holonomic(truss).displacements["head"]
    assert [moved["x"], moved["y"]] == approx([0.2 / (90 - 100 / L), -0.3 / (50 - 100 / L)], rel=1e-5)
    assert tr.push(truss).critical_factor == approx(50 * L / 100, rel=1e-4)


def test_a_lean_is_amplified_and_may_be_random():
    k = sqrt(200 / EI)
    per_slope = 200 * tan(k * L) / k
    assert tr.holonomic(column(200, lean=0.005)).reactions["foot"]["rz"] == approx(0.005 * per_slope)
    result = tr.analyze(tr.Collapse(column(200, lean=tr.Normal("lean", 0, std=0.003), Mp=0.009 * per_slope)))
    assert sorted(mode.beta for mode in result.modes) == approx([3, 3], abs=0.01)
    assert result.pf == approx(2 * 1.3499e-3, rel=0.08)


def test_a_support_that_turns_or_slides():
    turned, k = column(200), sqrt(200 / EI)
    turned.add_load("foot", drz=-0.004)
    assert tr.holonomic(turned).displacements["head"]["x"] == approx(0.004 * tan(k * L) / k)
    slid = column(200, "pinned", ["x"])
    slid.add_load("head", dx=0.02)
    assert tr.holonomic(slid).reactions["head"]["x"] == approx(-200 * 0.02 / L)


def test_heat_buckles_a_held_member():
    frame = column(0, "pinned", "pinned", A=1e6, expansion=1e-5)
    frame.add_load(member="column", temperature=50)
    path = tr.push(frame)
    assert [path.collapse_factor, path.critical_factor] == approx([EULER / 500] * 2, rel=1e-5)


def test_first_yield_and_a_displacement_limit():
    side, k = tr.Normal("H", 5, std=1), sqrt(200 / EI)
    frame, arm = column(200, Mp=100), tan(k * L) / k
    frame.add_load("head", fx=side)
    assert tr.form(tr.FirstYield(frame))[0].beta == approx(100 / arm - 5, abs=0.005)
    assert tr.form(tr.Displacement(frame, "head", "x", 0.25))[0].beta == approx(50 / (arm - L) - 5, abs=0.005)

    def sway(factor):
        return 5 / 200 * (tan(k * sqrt(factor) * L) / (k * sqrt(factor)) - L)

    assert sway(tr.allowable_load_factor(frame, "head", "x", 0.25)) == approx(0.25)


@pytest.mark.parametrize("order", [1, 2])
def test_one_of_two_slack_rods_holds_a_storey(order):
    frame = tr.Truss(order=order)
    for name, point in {"a": (0, 0), "b": (3, 0), "c": (0, L), "d": (3, L)}.items():
        frame.add_node(name, *point)
    for name in ("ac", "bd", "cd"):
        frame.add_member(name, *name, E=1, A=1e10)
    for name in ("ad", "bc"):
        frame.add_member(name, *name, E=1, A=5000, Nt=1e4, Nc=0)
    for name in "ab":
        frame.add_support(name)
    frame.add_load(["c", "d"], fy=-100)
    frame.add_load("c", fx=0.01)
    assert tr.push(frame).critical_factor == approx(5000 / 5 * 0.6**2 * L / 200, rel=1e-3)


@settings(max_examples=10)
@given(seeds)
def test_reactions_balance_the_loads_on_the_displaced_frame(seed):
    """The members are all but rigid along their axes, and the moments are those of the loads' sideways shift."""
    rng, frame = np.random.default_rng(seed), tr.Frame(order=2)
    points = {"a": (0, 0), "b": (0, L), "c": (6, L), "d": (6, 0)}
    for name, point in points.items():
        frame.add_node(name, *point)
    for name in ("ab", "bc", "cd"):
        frame.add_member(name, *name, **SECTION | {"A": 1e12}, Mp=rng.uniform(30, 60))
    loads = {name: rng.uniform([0, -200], [10, 0]) for name in "bc"}
    for name, (fx, fy) in loads.items():
        frame.add_load(name, fx=fx, fy=fy)
    for name in "ad":
        frame.add_support(name, "fixed")
    factor = 0.99 * factor_of(frame)
    state, total = tr.holonomic(frame, factor), np.zeros(3)
    for name, (x, y) in points.items():
        fx, fy, mz = [*factor * loads[name], 0] if name in loads else state.reactions[name].values()
        total += [fx, fy, mz + (x + state.displacements[name]["x"]) * fy - y * fx]
    assert total == approx(np.zeros(3), abs=1e-4)


BRACES = st.sampled_from([None, None, {}, {"Nc": 0}])


# Fixed, since a symmetric frame may differ past its bifurcation (docs/validation.md).
FRAMES = [(seed, brace, seed % 3 == 0) for seed in range(12) for brace in [None if seed % 2 else {}]]


@pytest.mark.parametrize(("seed", "brace", "symmetric"), FRAMES)
def test_a_member_equals_its_pieces(seed, brace, symmetric):
    """Hinges in spans stand at hundredths of a member, and so at other places in its pieces."""
    whole, cut = (factor_of(sway_frame(seed, pieces=n, brace=brace, symmetric=symmetric)) for n in (1, 3))
    assert cut == approx(whole, rel=2e-3)


@given(seeds, BRACES, st.floats(-3, 3), st.sampled_from([(1e3, 1e3), (1.0, 1e-3), (39.37, 0.2248)]))
def test_units_directions_and_the_order_of_members_do_not_matter(seed, brace, angle, units):
    other = sway_frame(seed, brace=brace, angle=angle, units=units, shuffle=seed)
    assert factor_of(other) == approx(factor_of(sway_frame(seed, brace=brace)), rel=1e-5)


@settings(max_examples=8)
@given(seeds)
def test_a_stiff_frame_collapses_as_to_first_order(seed):
    """Unless a column is squashed on the way, which to second order is the end."""
    case = Assembly(sway_frame(seed, stiffer=1e7)).nominal
    stop, plain = (
        IncrementalSolver(case, compiled=True).require_stop(case),
        tr.collapse_factor(sway_frame(seed, order=1)),
    )
    squashed = np.max(-stop.state.forces[::3] / case.capacities[1])
    assert stop.factor == approx(plain, rel=1e-4) or (squashed > 0.999 and stop.factor < plain)


@pytest.mark.parametrize(("seed", "brace", "symmetric"), FRAMES)
def test_verdicts_agree_with_the_factor(seed, brace, symmetric):
    frame, parts = sway_frame(seed, brace=brace, symmetric=symmetric), np.array([0.3, 0.9, 0.998, 1.002, 1.1, 3])
    case, factor = Assembly(frame).nominal, factor_of(frame)
    samples = np.array([case.scaled(part * factor).values for part in parts])
    failed, unsettled = IncrementalSolver(case, compiled=True).verdicts(samples, NO_LIMITS)
    assert failed.tolist() == (parts > 1).tolist() and not unsettled.any()


@pytest.mark.parametrize(("seed", "brace", "symmetric"), [*FRAMES, (5, {}, False), (21, {}, True), (392, None, False)])
def test_the_factor_does_not_depend_on_the_size_of_the_loads(seed, brace, symmetric):
    frame, parts = sway_frame(seed, brace=brace, symmetric=symmetric), np.array([0.3, 0.9, 0.998, 1.002, 1.1, 3])
    case, factor = Assembly(frame).nominal, factor_of(frame)
    samples = np.array([case.scaled(part * factor).values for part in parts])
    assert IncrementalSolver(case, compiled=True).factors(samples, NO_LIMITS) == approx(1 / parts, rel=1e-3)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: tr.Frame(order=3), "must be 1 or 2"),
        (lambda: tr.Frame(order=True), "must be 1 or 2"),
        (lambda: tr.Frame(out_of_plumb=200), "is a slope"),
        (lambda: tr.Truss(out_of_plumb=[0.01] * 3), "takes one slope"),
        (lambda: tr.push(column(1, lean=[0.01, 0.01])), "leans only one way"),
        (lambda: tr.collapse_factor(column(1), solver="HIGHS"), "no convex programs"),
        (lambda: tr.collapse_factor(column(1, I=None, Mp=5)), "members.column"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(tr.InputError, match=words):
        make()


def test_a_beam_with_no_axial_force_and_no_load_on_a_free_motion_converges():
    frame = tr.Frame(length_unit="m", order=2, rules="eurocode")
    frame.add_node("a", 0, 0), frame.add_node("b", 8, 0)
    frame.add_support("a", "fixed"), frame.add_support("b", ["y", "rz"])
    frame.add_member("m", "a", "b", profile="IPE 330", E=2.1e8, fy=355e3, ltb_length=0)
    frame.add_load(member="m", qy=-tr.Normal("q", 40, 8))
    moment, assembly = tr.profile("IPE 330").Wpl * 1e-9 * 355e3, Assembly(frame)
    solver = IncrementalSolver(assembly.nominal, compiled=True)
    for load in np.linspace(0.8, 0.99, 2000) * moment / 4:  # rounding strikes only a few loads in a thousand
        case = assembly.case_at({"q": load})
        assert state_of(case, solver.state(case)).moments["m"] == approx((-moment, -moment), rel=1e-6)
