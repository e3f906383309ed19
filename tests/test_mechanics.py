"""The definitions in cvxpy against closed forms, and the fast path and the load path against the definitions."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from models import random_frame, random_truss, three_bar
from pytest import approx

import trussrel as tr
from trussrel.mechanics.kernel.batch import BatchSolver
from trussrel.mechanics.mechanisms.enumeration import enumerate_mechanisms
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.yield_surface import Facets, all_facets
from trussrel.mechanics.path.tracer import load_path
from trussrel.mechanics.programs.holonomic import solve_holonomic
from trussrel.mechanics.programs.limit import solve_limit
from trussrel.structures.assembly import Assembly

seeds = st.integers(0, 10**6)
trusses = st.builds(random_truss, seeds, st.sampled_from([2, 3]))
structures = trusses | st.builds(random_frame, seeds, st.booleans())
UNLIMITED = np.array([[-np.inf, np.inf]])


def close(found, wanted, tolerance=1e-8):
    return np.abs(found - wanted).max() <= tolerance * np.abs(wanted).max()


@given(trusses, st.floats(0.3, 0.995), st.booleans())
def test_fast_path_equals_cvxpy_on_trusses(truss, fraction, compiled):
    case = Assembly(truss).nominal
    limit = solve_limit(case).factor
    solver = BatchSolver(case, compiled=compiled)
    state, beyond = solver.states(np.array([case.scaled(f * limit).values for f in (fraction, 1.001)]))
    defined = solve_holonomic(case.scaled(fraction * limit))
    assert close(state.forces, defined.forces) and close(state.displacements, defined.displacements)
    assert beyond is None and solve_holonomic(case.scaled(1.001 * limit)) is None
    assert solver.factors(case.values[None], UNLIMITED)[0] == approx(limit, rel=1e-8)


@given(seeds, st.booleans(), st.floats(0.3, 0.99))
def test_fast_path_equals_cvxpy_on_frames(seed, interaction, fraction):
    case = Assembly(random_frame(seed, interaction)).nominal
    limit, solver = solve_limit(case).factor, BatchSolver(case, compiled=True)
    [state] = solver.states(case.scaled(fraction * limit).values[None])
    assert close(state.forces, solve_holonomic(case.scaled(fraction * limit)).forces, 1e-7)
    assert solver.factors(case.values[None], UNLIMITED)[0] == approx(limit, rel=1e-6)


@given(structures, st.floats(0.3, 0.99))
def test_state_meets_equilibrium_compatibility_and_complementarity(structure, fraction):
    case = Assembly(structure).nominal
    case = case.scaled(fraction * solve_limit(case).factor)
    state, skeleton = solve_holonomic(case), case.skeleton
    assert close(skeleton.compatibility.T @ state.forces, case.free_loads)
    every, flowing = Facets(case, all_facets(skeleton)), Facets(case, state.facets)
    assert (every.matrix @ state.forces + every.offsets).max() < 1 + 1e-8
    assert flowing.matrix @ state.forces + flowing.offsets == approx(1) and (state.multipliers > 0).all()
    elastic = skeleton.full_compatibility @ state.displacements - flowing.matrix.T @ state.multipliers
    assert close(case.stiffness * elastic, state.forces, 1e-6)


@given(structures)
def test_load_path_ends_at_the_limit_load_and_passes_through_the_holonomic_states(structure):
    case = Assembly(structure).nominal
    segments = list(load_path(case))
    assert segments[-1].end == approx(solve_limit(case).factor, rel=1e-6)
    segment = max(segments[-3:], key=lambda s: s.end - s.start)
    factor = (segment.start + segment.end) / 2
    assert close(segment.at(factor).forces, solve_holonomic(case.scaled(factor)).forces, 1e-6)


@given(seeds, st.floats(0, 6), st.sampled_from([1e-3, 1, 1e4]), st.sampled_from([1e-4, 1e7]), seeds)
def test_units_order_and_rotation_change_nothing(seed, angle, length, force, shuffle):
    plain, other = random_truss(seed), random_truss(seed, 2, (length, force), angle, shuffle)
    limit = tr.collapse_factor(plain)
    assert tr.collapse_factor(other) == approx(limit, rel=1e-7) == tr.push(other).collapse_factor
    wanted, found = (tr.holonomic(truss, 0.9 * limit).axial for truss in (plain, other))
    assert {name: axial / force for name, axial in found.items()} == approx(wanted, abs=1e-7)


@given(trusses, st.floats(0.2, 0.98))
def test_inversion_finds_the_first_factor_that_reaches_the_limit(truss, fraction):
    factor, node = fraction * tr.collapse_factor(truss), list(truss.nodes)[-1]
    limit = abs(tr.holonomic(truss, factor).displacements[node]["x"])
    allowed = tr.allowable_load_factor(truss, node, "x", limit)
    assert allowed <= factor * (1 + 1e-7)
    assert abs(tr.holonomic(truss, allowed).displacements[node]["x"]) == approx(limit, rel=1e-6)
    assert all(abs(tr.holonomic(truss, f * allowed).displacements[node]["x"]) < limit for f in (0.5, 0.9))


@given(structures, seeds)
def test_gradients_equal_differences(structure, seed):
    assembly = Assembly(structure)
    case, monitored = assembly.nominal, assembly.monitored(list(structure.nodes)[-1], "x")
    solver = BatchSolver(case, monitored, compiled=True)
    limit = solve_limit(case).factor
    # The differences are no reference for a mechanism that needs a misfit: its factor is not exact.
    assume(solver.factors(case.values[None], UNLIMITED)[0] == approx(limit, rel=1e-7))
    near_collapse = case.scaled(0.9 * limit)
    step = np.where(np.isfinite(case.values), case.values, 0) * np.random.default_rng(seed).normal(
        0, 1e-7, len(case.values)
    )
    for limits in (UNLIMITED, abs(solver.displacements(near_collapse.values[None])) * np.array([[-1, 1]])):
        [critical] = solver.failures(case.values[None], limits)
        gradient, first = critical.gradient(), assembly.first_load
        power = gradient[first:] @ critical.case.values[first:]
        change = -gradient @ Case(case.skeleton, step).scaled(critical.factor).values / power
        up, down = solver.factors(np.array([case.values + step, case.values - step]), limits.repeat(2, axis=0))
        assert math.log(up / down) / 2 == approx(change, rel=1e-2, abs=2e-9)


@given(structures)
def test_limit_program_gives_a_mechanism_whose_work_balances(structure):
    case = Assembly(structure, elastic=False).nominal
    critical = BatchSolver(case)._critical_by_definition(case, solve_limit(case), UNLIMITED[0])
    assert critical.is_balanced(critical.gradient())


def brute_force_mechanisms(case):
    """Every minimal set of sections that can deform while all else stays rigid."""
    from itertools import combinations

    from scipy.linalg import null_space

    facets = all_facets(case.skeleton)[::2]
    carried = case.skeleton.carried
    stresses = null_space(case.skeleton.compatibility.toarray()[carried].T)
    closure, found = stresses.T @ Facets(case, facets).matrix.toarray()[:, carried].T, []
    for size in range(1, stresses.shape[1] + 2):
        for chosen in map(frozenset, combinations(range(len(facets)), size)):
            if not any(known <= chosen for known in found):
                values = np.linalg.svd(closure[:, sorted(chosen)], compute_uv=False)
                found += [chosen] * int((values > 1e-9).sum() < size)
    return {frozenset(facets[sorted(chosen)].tolist()) for chosen in found}


@given(st.builds(random_truss, seeds) | seeds.map(lambda s: random_frame(s, span_loads=False, braces=False)), seeds)
def test_enumeration_equals_brute_force_and_the_limit_program(structure, seed):
    case = Assembly(structure, elastic=False).nominal
    mechanisms = enumerate_mechanisms(case).mechanisms
    assert {frozenset((m.facets - m.facets % 2).tolist()) for m in mechanisms} == brute_force_mechanisms(case)
    other = Case(case.skeleton, case.values.copy())
    other.nodal_loads[:] = case.skeleton.expand(np.random.default_rng(seed).normal(size=case.skeleton.free_count))
    power = max(m.displacements @ other.nodal_loads / m.multipliers.sum() for m in mechanisms)
    assert 1 / power == approx(solve_limit(other).factor, rel=1e-7)


def test_three_bar_truss_of_miura():
    path = tr.push(three_bar(1000))
    assert [(e.member, e.sense) for e in path.events] == [("3", "compression"), ("1", "tension")]
    assert [e.factor for e in path.events] == approx([2.3 * math.sqrt(2), 9.5 / math.sqrt(2)])
    assert tr.allowable_load_factor(three_bar(1000), "tip", "x", 99) == approx(9.5 / math.sqrt(2))


def test_bars_that_yield_together_keep_the_response_symmetric():
    path = tr.push(three_bar(0, fy=-1000))
    assert [e.member for e in path.events] == ["2", "1", "3"]
    assert path.collapse_factor == approx(7.2 * (1 + math.sqrt(2))) == path.events[1].factor
    assert path.events[-1].displacements["tip"]["x"] == approx(0, abs=1e-12)


def test_a_bar_returns_to_the_elastic_range():
    truss = next(t for t in map(random_truss, range(500)) if any(e.sense == "unload" for e in tr.push(t).events))
    event = next(e for e in tr.push(truss).events if e.sense == "unload")
    assert tr.holonomic(truss, event.factor * (1 - 1e-4)).plastic[event.member] != 0
    assert tr.holonomic(truss, event.factor * (1 + 1e-6)).plastic[event.member] == 0


def beam(**properties):
    frame = tr.Frame()
    frame.add_node("a", 0, 0)
    frame.add_node("b", 10, 0)
    frame.add_support("a", "fixed")
    frame.add_member("span", "a", "b", E=1e4, A=1, I=1, Mp=100, **properties)
    return frame


def test_span_hinge_of_a_propped_cantilever():
    frame = beam()
    frame.add_support("b", ["y"])
    frame.add_load(member="span", qy=-1)
    path = tr.push(frame)
    assert path.events[0].factor == approx(8) and path.state.reactions["b"]["y"] == approx(3.75)
    assert path.collapse_factor == approx(6 + 4 * math.sqrt(2), rel=2e-4)
    assert path.events[-1].position == approx(2 - math.sqrt(2), abs=0.01)


@pytest.mark.parametrize(("axial", "wanted"), [(100, 1 / (100 / 500 + 8 / 9 * 0.2)), (10, 1 / (10 / 1000 + 0.2))])
def test_both_branches_of_the_aisc_interaction(axial, wanted):
    frame = beam(Nt=500)
    frame.add_load("b", fx=-axial, fy=2)
    assert tr.collapse_factor(frame) == approx(wanted) == tr.push(frame).collapse_factor


def test_gable_frame_of_lee_and_goel():
    frame = tr.Frame()
    for name, point in enumerate(
        zip((0, 0, 120, 216, 312, 408, 528, 528), (0, 168, *[252] * 4, 168, 0), strict=True), 1
    ):
        frame.add_node(name, *point)
    for name in range(1, 8):
        frame.add_member(name, name, name + 1, E=29000, A=19.7, I=954, Mp=4680)
    frame.add_support(1, "fixed")
    frame.add_support(8, "fixed")
    for node, fx, fy in ((2, 0.5, 0), (3, 0.25, -1), (4, 0, -1), (5, 0, -1), (6, 0, -1)):
        frame.add_load(node, fx=fx, fy=fy)
    events = tr.push(frame).events
    assert [e.node for e in events] == ["8", "7", "4", "2"]
    assert [e.factor for e in events] == approx([30.79452, 34.39984, 38.93695, 40.29746], abs=1e-4)


def test_rounded_coordinates_do_not_break_the_fast_path(problems):
    tower = tr.load(problems.parent / "benchmarks" / "tower_60_sway.toml").structure
    assembly = Assembly(tower, elastic=False)
    u = np.random.default_rng(0).standard_normal((100, assembly.space.size))
    samples = assembly.sample(assembly.terms.evaluate(assembly.space.physical(u)))[0]
    solver = BatchSolver(assembly.nominal)
    factors = solver.factors(samples, UNLIMITED.repeat(len(u), axis=0))
    assert solver._fallbacks == 0
    assert factors[:2] == approx([solve_limit(Case(assembly.skeleton, row)).factor for row in samples[:2]], rel=2e-4)


def test_holonomic_analysis_refuses_a_collapsed_structure():
    with pytest.raises(tr.AnalysisError, match="collapses"):
        tr.holonomic(three_bar(1000), 7)


@given(structures, st.floats(0.3, 1.2))
def test_machine_code_and_python_round_alike(structure, fraction):
    assembly = Assembly(structure)
    case, monitored = assembly.nominal, assembly.monitored(list(structure.nodes)[-1], "x")
    sample = case.scaled(fraction * solve_limit(case).factor).values[None]
    results = [
        (solver.displacements(sample)[0], solver.factors(sample, np.array([[-0.1, 0.1]]))[0])
        for solver in (BatchSolver(case, monitored, compiled=compiled) for compiled in (True, False))
    ]
    assert results[0] == results[1]


@given(structures, st.floats(0.7, 0.995))
def test_planes_that_enter_together_lead_to_the_same_state(structure, fraction):
    case = Assembly(structure).nominal
    limit = solve_limit(case).factor
    samples = np.array([case.scaled(part * limit).values for part in (fraction, 1.01)])
    [wanted] = BatchSolver(case, compiled=False).states(samples[:1])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("trussrel.mechanics.kernel.active_set._MANY", 1)
        patch.setattr("trussrel.mechanics.kernel.batch._MOST_FALLBACKS", 0)
        found, beyond = BatchSolver(case, compiled=False).states(samples)
    assert close(found.forces, wanted.forces, 1e-6) and beyond is None
