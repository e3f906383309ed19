"""Each kind of load against a closed form, and against a finer mesh with nodal loads alone."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import random_frame, random_truss
from pytest import approx

import trussrel as tr
from trussrel.mechanics.kernel.batch import BatchSolver
from trussrel.mechanics.programs.holonomic import solve_holonomic
from trussrel.structures.assembly import Assembly

seeds = st.integers(0, 10**6)
BEAM = {"E": 2e8, "A": 0.01, "I": 1e-4, "Mp": 90}
EI = 2e4


def beam(left="pinned", right=("y",), end=(6, 0), **more):
    frame = tr.Frame()
    frame.add_node("a", 0, 0)
    frame.add_node("b", *end)
    frame.add_support("a", left)
    if right:
        frame.add_support("b", **right) if isinstance(right, dict) else frame.add_support("b", right)
    frame.add_section("steel", **BEAM | more)
    frame.add_member("m", "a", "b", "steel")
    return frame


@pytest.mark.parametrize(
    ("supports", "load", "factor", "hinge"),
    [
        (("pinned", ["y"]), {"at": 2, "fy": -30}, 90 / 40, 1 / 3),
        (("fixed", "fixed"), {"at": tr.member.L / 4, "fy": -30}, 2 * 90 * 6 / (1.5 * 4.5 * 30), 0.25),
        (("pinned", ["y"]), {"at": 1.5, "mz": 60}, 90 / 45, 0.25),
        (("pinned", ["y"]), {"qy": [0, -10]}, 90 * 9 * math.sqrt(3) / 360, 1 / math.sqrt(3)),
        (("pinned", ["y"]), {"self_weight": 1000}, 90 / 45, 0.5),
    ],
)
def test_collapse_and_the_place_of_the_span_hinge(supports, load, factor, hinge):
    frame = beam(*supports)
    frame.add_load(section="steel", **load)
    path = tr.push(frame)
    assert path.collapse_factor == approx(factor, rel=1e-4)
    assert [event.position for event in path.events if event.node is None] == [approx(hinge, abs=0.005)]


@pytest.mark.parametrize(
    ("load", "moment"), [({"qy": -5, "projected": True}, 40), ({"qn": -5}, 62.5), ({"qy": -5}, 50)]
)
def test_loads_on_a_rafter(load, moment):
    frame = beam(end=(8, 6))
    frame.add_load(member="m", **load)
    assert tr.collapse_factor(frame) == approx(90 / moment)


@given(seeds, st.sampled_from([None, ["start"], ["end"], ["start", "end"]]))
def test_span_loads_equal_those_on_the_nodes_of_a_fine_mesh(seed, hinges):
    rng, count = np.random.default_rng(seed), 60
    (px, py, mz), (qx, qy), at = rng.normal(size=3), rng.normal(size=(2, 2)), int(rng.integers(1, count))
    frames = []
    for parts in (1, count):
        frame = tr.Frame()
        for i in range(parts + 1):
            frame.add_node(i, 4 * i / parts, 3 * i / parts)
        frame.add_node("far", 9, 2)
        frame.add_support(0, "fixed")
        frame.add_support("far", "fixed")
        frame.add_member("prop", parts, "far", E=100, A=1, I=1, Mp=3)
        for i in range(parts):
            own = [
                end for end, is_end in (("start", i == 0), ("end", i == parts - 1)) if is_end and end in (hinges or ())
            ]
            frame.add_member(i, i, i + 1, E=100, A=1, I=1, Mp=2, hinges=own or None)
        frames.append(frame)
    whole, fine = frames
    whole.add_load(member=0, at=5 * at / count, fx=px, fy=py, mz=mz, qx=list(qx), qy=list(qy))
    fine.add_load(at, fx=px, fy=py, mz=mz)
    for i in range(count + 1):
        share = 5 / count * (0.5 if i in (0, count) else 1)
        fine.add_load(i, fx=share * np.interp(i, [0, count], qx), fy=share * np.interp(i, [0, count], qy))
    limit = tr.collapse_factor(fine)
    assert tr.push(whole).collapse_factor == approx(limit, rel=3e-3)
    found, wanted = (tr.holonomic(frame, 0.3 * limit).reactions for frame in frames)
    for node in ("0", "far"):
        assert found[node] == approx(wanted[node], abs=5e-3)
    case = Assembly(whole).nominal
    by_kernel = BatchSolver(case, compiled=True).factors(case.values[None], np.array([[-np.inf, np.inf]]))[0]
    assert by_kernel == approx(tr.collapse_factor(whole), rel=1e-6)


def test_settlement_temperature_and_misfit():
    frame = beam("fixed", "pinned", expansion=1.2e-5)
    frame.add_load("b", dy=-0.01, case="sinks")
    frame.add_load(member="m", temperature=30, case="heat")
    frame.add_load(member="m", misfit=-0.003, case="short")
    sinks = tr.holonomic(frame, cases="sinks")
    assert sinks.moments["m"][0] == approx(-3 * EI * 0.01 / 36) and sinks.displacements["b"]["y"] == -0.01
    assert tr.holonomic(frame, cases=["heat"]).axial["m"] == approx(-720)
    assert tr.push(frame, cases={"short": 0.5}).state.axial["m"] == approx(500)
    assert tr.push(frame).collapse_factor == math.inf


@given(st.builds(random_truss, seeds) | st.builds(random_frame, seeds, st.booleans()), seeds)
def test_imposed_deformations_change_the_path_but_not_the_collapse_load(structure, seed):
    before, rng, node = tr.push(structure), np.random.default_rng(seed), list(structure.nodes)[-1]
    for name in structure.members:
        structure.add_load(member=name, misfit=rng.normal(0, 0.003))
    structure.add_load(next(iter(structure.supports)), dy=0.01)
    after, assembly = tr.push(structure), Assembly(structure)
    assert after.curve[-1][0] == approx(before.collapse_factor, rel=1e-6)  # a span hinge may move to get there
    factor = 0.9 * before.collapse_factor
    solver = BatchSolver(assembly.nominal, assembly.monitored(node, "y", next(iter(structure.supports))), compiled=True)
    [state] = solver.states(assembly.nominal.scaled(factor).values[None])
    defined = solve_holonomic(assembly.nominal.scaled(factor))
    assert state.forces == approx(defined.forces, abs=1e-6)
    assert after.events[0].factor != approx(before.events[0].factor) or len(before.events) == 1
    assert solver.factors(assembly.nominal.values[None], np.array([[-np.inf, np.inf]]))[0] == approx(
        before.collapse_factor, rel=1e-6
    )


def test_a_random_settlement_moves_the_gauge_too():
    frame = beam("fixed", "pinned")
    frame.add_node("tip", 8, 0)
    frame.add_member("arm", "b", "tip", "steel", E=tr.Lognormal("E", 2e8, cov=0.1))
    frame.add_load("b", dy=-tr.Normal("d", 0.01, 0.002))
    [mode] = tr.form(tr.Displacement(frame, "tip", "y", 0.024))[:1]
    assert mode.beta == approx((0.024 / 1.5 - 0.01) / 0.002, abs=1e-4)


def test_springs_and_an_inclined_roller():
    frame = beam("fixed", {"springs": {"y": tr.Lognormal("k", 1000, cov=0.3)}}, end=(4, 0))
    frame.add_load("b", fy=-10)
    state = tr.push(frame).state
    assert state.displacements["b"]["y"] == approx(-10 / (1000 + 3 * EI / 64))
    assert state.reactions["b"]["y"] == approx(-1000 * state.displacements["b"]["y"])
    wanted = math.log(1000 / math.sqrt(1.09) / (10 / 0.007 - 3 * EI / 64)) / math.sqrt(math.log(1.09))
    assert tr.analyze(tr.Displacement(frame, "b", "y", 0.007)).beta == approx(wanted)
    frame = beam(right={"along": [-1, 1]}, end=(1, 0))
    frame.add_load(member="m", qy=-4)
    frame.add_load("b", fx=10)
    state = tr.holonomic(frame)
    assert state.reactions["b"] == approx({"x": -2, "y": 2, "rz": 0}) and state.axial["m"] == approx(8)
    assert state.displacements["b"]["x"] == approx(state.displacements["b"]["y"]) == 8 / 2e6


def test_cases_share_their_variables():
    frame, dead = beam(), tr.Normal("G", 10, 2)
    frame.add_load(member="m", qy=-dead)
    frame.add_load(member="m", qy=-tr.Normal("S", 4, 1.5), case="snow")
    frame.add_load(member="m", qy=-tr.Normal("Q", 8, 3), case="crowd")
    result = tr.analyze(tr.Collapse(frame, cases=["snow"]), tr.Collapse(frame, cases={"crowd": 0.5}))
    assert [mode.beta for mode in result.modes[:2]] == approx([2.4, 2.4]) and result.correlation[0, 1] == approx(0.64)
    assert result.pf == approx(tr.first_order_union([2.4, 2.4], [[1, 0.64], [0.64, 1]]).pf, rel=4 * result.cov)
    assert not result.warnings and "snow, crowd are all added" in tr.Problem([tr.Collapse(frame)]).check().warnings[0]
    assert '"crowd" is in no check' in tr.Problem([tr.Collapse(frame, cases="snow")]).check().warnings[0]


@pytest.mark.parametrize(
    ("load", "says"),
    [
        (
            {"member": "m", "at": 6.1, "fy": 1},
            r'loads\[1\].at: is 6.1, beyond the span of "m"; give a distance from 0 to 6',
        ),
        ({"member": "m", "fy": 1}, "fy: on a member needs its distance"),
        ({"member": "m", "at": tr.Normal("a", 1, 1), "fy": 1}, "at: cannot be random"),
        ({"member": "m", "at": 1, "qy": 1}, "at: takes two distances"),
        ({"member": "m", "qn": 1, "projected": True}, "projected: has no effect on qn"),
        ({"member": "m", "temperature": 20}, '"m" has no expansion'),
        ({"member": ["m", "m"], "qy": 1}, "each once"),
        ({"node": "b", "dx": 0.01}, '"b" is not held in x'),
        ({"node": "b", "fy": tr.member.L}, "member.L has no meaning here"),
        ({"self_weight": -78.5}, "without a minus"),
        ({"self_weight": 78.5, "qy": 1}, "needs a node, a member or a section"),
    ],
)
def test_bad_loads(load, says):
    frame = beam()
    with pytest.raises(tr.InputError, match=says):
        frame.add_load(**load)
        tr.push(frame)


@pytest.mark.parametrize(
    ("load", "moment"),
    [
        ({"at": (0, 3), "qy": -10}, 9 * 10 * 36 / 128),
        ({"at": (tr.member.L / 2, 6), "qn": -10}, 9 * 10 * 36 / 128),
        ({"at": (2, 4), "qy": -10}, 10 * 3 - 10 / 2),
        ({"at": (3, 6), "qy": [-10, 0]}, 5 * 3 + 5 * 0.5505 - 10 * 0.5505**2 / 2 + 10 * 0.5505**3 / 18),
    ],
)
def test_a_load_on_part_of_a_span(load, moment):
    frame = beam()
    frame.add_load(member="m", **load)
    assert tr.collapse_factor(frame) == approx(90 / moment, rel=1e-4)


@pytest.mark.parametrize(
    ("load", "says"),
    [
        ({"at": (4, 2), "qy": -1}, "in rising order"),
        ({"at": (0, 7), "qy": -1}, "beyond the span"),
        ({"at": (0, 3), "fy": -1}, "takes one distance"),
        ({"at": (0, 3), "qy": -1, "self_weight": 78.5}, "an entry of their own"),
        ({"at": (0, 3), "self_weight": 78.5}, "at: has no effect"),
    ],
)
def test_bad_parts_of_a_span(load, says):
    with pytest.raises(tr.InputError, match=says):
        frame = beam()
        frame.add_load(member="m", **load)
        tr.push(frame)


def test_a_spring_of_zero_is_no_spring():
    frame = beam(right={"held": ["y"], "springs": {"rz": 0, "y": 0}})
    frame.add_load(member="m", qy=-10)
    assert tr.collapse_factor(frame) == approx(2)
