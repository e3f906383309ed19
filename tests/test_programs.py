"""The programs in cvxpy give the numbers at the means, confirm the design point, and can be looked into."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import random_frame, random_truss, three_bar
from pytest import approx

import trussrel as tr
from trussrel.mechanics.kernel.batch import BatchSolver
from trussrel.mechanics.kernel.data import build_model
from trussrel.mechanics.kernel.large import LargeLimits
from trussrel.mechanics.programs.allowable import AllowableProgram
from trussrel.mechanics.programs.holonomic import HolonomicProgram
from trussrel.mechanics.programs.interior import InteriorPoint
from trussrel.mechanics.programs.limit import LimitProgram, solve_limit
from trussrel.structures.assembly import Assembly

seeds = st.integers(0, 10**6)


def test_each_is_parametrised_once():
    skeleton = Assembly(random_frame(1, interaction=True)).skeleton
    assert all(p.problem.is_dpp() for p in (HolonomicProgram(skeleton), LimitProgram(skeleton), AllowableProgram(3, 5)))


@given(seeds, st.floats(0.5, 0.99))
def test_the_holonomic_state_solves_the_papers_complementarity_problem(seed, fraction):
    truss = random_truss(seed)
    factor, lcp = fraction * tr.collapse_factor(truss), tr.complementarity(truss)
    plastic = tr.holonomic(truss, factor).plastic
    lam = np.array([max(plastic[p.member] * (1 if p.sense == "tension" else -1), 0) for p in lcp.planes])
    s = lcp.R - factor * lcp.B - lcp.D @ lam
    assert s.min() > -1e-7 and s @ lam == approx(0, abs=1e-8) and np.linalg.eigvalsh(-lcp.D).min() > -1e-9


def test_the_matrices_of_three_bars():
    lcp = tr.complementarity(three_bar(1000))
    assert lcp.R.tolist() == [7200, 2300, 7200, 4600, 7200, 2300]
    assert approx(1000 / 2**0.5 * np.array([1, -1, 0, 0, -1, 1]), abs=1e-9) == lcp.B


@given(st.builds(random_truss, seeds) | st.builds(random_frame, seeds, st.booleans()), st.floats(0.5, 0.9999))
def test_the_inversion_confirms_the_kernel_up_to_the_edge_of_collapse(structure, fraction):
    node, factor = list(structure.nodes)[-1], fraction * tr.collapse_factor(structure)
    assembly = Assembly(structure)
    limit = abs(
        BatchSolver(assembly.nominal, assembly.monitored(node, "x")).displacements(
            assembly.nominal.scaled(factor).values[None]
        )
    )
    result = tr.analyze(tr.Displacement(structure, node, "x", tr.Normal("d", limit[0], cov=1e-5)))
    programs = result.checks["displacement"].programs
    assert programs[0]["status"].startswith("optimal") and all(abs(p["difference"]) < 1e-6 for p in programs)
    assert result.checks["displacement"].allowable_load_factor <= factor * (1 + 1e-6)


def test_a_displacement_that_symmetry_alone_settles_is_said_to_be_not_unique():
    """Once both ends of a hinge's two members yield, the joint could turn freely between them."""
    frame = tr.Frame()
    for name, x in zip("abc", (0, 4, 10), strict=True):
        frame.add_node(name, x, 0)
        frame.add_support(name, "pinned" if name == "b" else "fixed")
    for name in ("ab", "bc"):
        frame.add_member(name, *name, E=1e4, A=1, I=1, Mp=[1e3, 10] if name == "ab" else [10, 1e3])
        frame.add_load(member=name, qy=-tr.Normal("w", 1, 0.1))
    check = tr.analyze(tr.Displacement(frame, "b", "rz", 0.002)).checks["displacement"]
    assert check.programs[0]["status"] == "optimal, not unique"
    path = tr.push(frame, values={"w": check.allowable_load_factor})
    assert abs(path.state.displacements["b"]["rz"]) == approx(0.002)


@pytest.mark.parametrize(("solver", "named"), [(None, "HIGHS"), ("clarabel", "CLARABEL"), ("SciPy", "SCIPY")])
def test_the_solver_can_be_chosen_and_its_status_is_in_the_result(command, problems, solver, named):
    option = ["--solver", solver] if solver else []
    check = command("run", problems / "portal_3.toml", "--json", "-", *option).json["checks"]["collapse"]
    assert [(p["at"], p["solver"], p["status"]) for p in check["programs"]] == [
        (place, named, "optimal") for place in ("means", "design point")
    ]
    assert check["collapse_factor"] == approx(240 / 125)
    assert command("push", problems / "ten_bar.toml", "--json", "-", *option).json["programs"][0]["solver"] == named


def test_a_solver_that_is_not_there_or_cannot_do_it_is_refused(command, problems):
    done = command("run", problems / "portal_3.toml", "--solver", "gurobbi")
    assert done.status == 2 and '--solver: no installed solver "gurobbi"' in done.err
    with pytest.raises(tr.InputError, match="SCIPY cannot solve the holonomic analysis"):
        tr.holonomic(three_bar(1000), solver="scipy")


@pytest.mark.parametrize("name", ["portal_3", "three_bar_independent"])
def test_a_kernel_that_is_slightly_off_is_found_out(problems, monkeypatch, name):
    run = BatchSolver._run

    def slightly_off(self, samples, limits, with_fields):
        results = run(self, samples, limits, with_fields)
        results.value[:] *= 1 + 1e-5
        return results

    monkeypatch.setattr(BatchSolver, "_run", slightly_off)
    with pytest.raises(tr.AnalysisError, match="the fast solver and cvxpy disagree"):
        tr.load(problems / f"{name}.toml").analyze(cov=0.2)


@given(seeds, st.sampled_from([2, 3]), st.sampled_from([(1.0, 1.0), (1e3, 1e-3)]))
def test_the_interior_point_finds_the_limit_load_of_highs(seed, dimensions, scale):
    case = Assembly(random_truss(seed, dimensions, scale), elastic=False).nominal
    assert InteriorPoint(case.skeleton).solve(case).factor == approx(solve_limit(case).factor, rel=1e-6)


def test_highs_takes_over_where_the_interior_point_proves_nothing(monkeypatch):
    case = Assembly(random_truss(0), elastic=False).nominal
    monkeypatch.setattr("trussrel.mechanics.programs.interior._MOST_STEPS", 2)
    [limit] = LargeLimits(case.skeleton, build_model(case)).solve([case])
    assert limit.solved.solver == "HIGHS" and limit.factor == approx(solve_limit(case).factor)
