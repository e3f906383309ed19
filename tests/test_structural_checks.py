"""Displacement and collapse checks against the papers, hand-derived margins and crude sampling."""

from dataclasses import replace

import numpy as np
import pytest
from models import agrees, portal, random_frame, random_truss, three_bar
from pytest import approx
from scipy import stats

import trussrel as tr
from trussrel.checks.structural.catalogue import Catalogue, design_points
from trussrel.mechanics.kernel.batch import BatchSolver
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.lines import line_sampling
from trussrel.reliability.sampling.strategy import assess
from trussrel.structures.assembly import Assembly
from trussrel.structures.margins import listed_margin

MB, MC, P, H = tr.Normal("MB", 40, 4), tr.Normal("MC", 40, 4), tr.Normal("P", 1, 0.2), tr.Normal("H", 0.5, 0.1)
PORTAL_PF = stats.norm.sf(3.593)


def crude(problem, count):
    """The share of plain samples that fail any check, and its c.o.v. The fast path is tested on its own."""
    states = [check.prepare(problem.correlations)[0] for check in problem.checks]
    assert all(state.space.names == states[0].space.names for state in states)
    u = np.random.default_rng(1).standard_normal((count, states[0].space.size))
    failures = sum(np.any([state.fails(part) for state in states], axis=0).sum() for part in np.array_split(u, 20))
    return failures / count, failures**-0.5


@pytest.mark.parametrize(("allowed", "beta"), [(0.2, 0.34232), (5, 9.5 / 2**0.5 - 5)])
def test_single_load_factor_is_exact(problems, allowed, beta):
    result = tr.load(problems / "three_bar.toml", allowed=allowed).analyze()
    assert result.beta == approx(beta, abs=1e-5) and result.cov == 0
    assert result.checks["sway"].allowable_load_factor == approx(1 + beta / 5, abs=1e-5)


def test_both_signs_of_the_displacement_count():
    result = tr.analyze(tr.Displacement(three_bar(tr.Normal("F", 0, 2000)), "tip", "x", 0.2))
    assert result.pf == approx(2 * stats.norm.sf(5.34232 / 2), rel=1e-4) and len(result.modes) == 2


def test_a_file_and_python_give_the_same_objects(problems):
    problem = tr.load(problems / "three_bar.toml")
    truss = three_bar(1000 * tr.Normal("alpha", mean=5, cov=0.2))
    assert (truss.members, truss.loads) == (problem.structure.members, problem.structure.loads)


@pytest.mark.parametrize("name", ["three_bar_independent", pytest.param("frame_2x3", marks=pytest.mark.long)])
def test_against_crude_sampling(problems, name):
    problem = tr.load(problems / f"{name}.toml")
    assert agrees(problem.analyze(), *crude(problem, 800_000))


def test_warren_truss_of_marelli_and_sudret(problems):
    result = tr.load(problems / "warren_23.toml").analyze()
    assert agrees(result, 1.52e-3, 0.02) and result.modes[0].pf == approx(0.76e-3, rel=0.02)
    assert "first_order" in result.unsafe_estimates()


def test_design_point_lies_on_the_limit_by_the_definition(problems):
    problem = tr.load(problems / "tower_12_sway.toml")
    state = tr.holonomic(problem.structure, values=problem.analyze().modes[0].design_point)
    assert state.displacements["n12_0"]["x"] == approx(0.11, rel=1e-5)


def test_portal_mechanisms_are_those_of_the_paper():
    result = tr.analyze(tr.Collapse(portal(MB, MC, P, P / 2)))
    assert [m.beta for m in result.modes[:8]] == approx(
        [3.741, 3.741, 3.876, 4.332, 4.524, 5.83, 6.822, 7.285], abs=2e-3
    )
    assert result.modes[2].margin == "4*MB - 75*P" and result.modes[2].name == "beam in BC, CD"
    assert [hinge["node"] for hinge in result.modes[2].hinges] == ["B", "C", "D"]
    assert result.checks["collapse"].complete and agrees(result, PORTAL_PF, 0.005)


@pytest.mark.parametrize("hidden", [1, 2])
def test_hiding_the_weakest_mechanisms_leaves_the_answer_right(monkeypatch, hidden):
    add = Catalogue.add_mechanisms
    frame = portal(MB, MC, P, H)
    whole = tr.analyze(tr.Collapse(frame), cov=0.005)
    secret = {mode.margin for mode in whole.modes[:hidden]}

    def add_the_others(self, entries, *arguments, **options):
        return add(self, [e for e in entries if self.describe(e)[1]["margin"] not in secret], *arguments, **options)

    monkeypatch.setattr(Catalogue, "add_mechanisms", add_the_others)
    result = tr.analyze(tr.Collapse(frame))
    assert result.modes[0].beta > 4.3 and result.checks["collapse"].explained < 0.4
    assert whole.beta == approx(3.858, abs=0.006) and agrees(result, whole.pf, whole.cov)


@pytest.mark.long
def test_collapse_errors_scatter_as_the_stated_cov_says():
    check = tr.Collapse(portal(MB, MC, P, P / 2))
    errors = np.array(
        [(r.pf / PORTAL_PF - 1) / r.cov for r in (tr.analyze(check, seed=s, cov=0.05) for s in range(30))]
    )
    assert abs(errors.mean()) < 0.6 and 0.6 < errors.std() < 1.4


def test_search_on_a_large_frame_is_frugal(problems):
    result = tr.load(problems / "frame_5x10.toml").analyze(cov=0.05)
    assert agrees(result, 6.897e-5, 0.016) and result.system.evaluations <= 5000
    assert result.modes[0].beta == approx(4.22, abs=0.01) and not result.checks["collapse"].complete


def test_span_hinges_form_where_the_limit_program_puts_them(problems):
    problem = tr.load(problems / "gable.toml")
    for mode in problem.analyze().modes[:1]:
        assert tr.collapse_factor(problem.structure, mode.design_point) == approx(1, abs=1e-4)
        assert any(hinge["node"] is None for hinge in mode.hinges)


def test_checks_are_correlated_and_members_share_the_risk():
    frame = portal(MB, 3 * MC, P, P / 2)
    result = tr.analyze(tr.Collapse(frame), tr.Formula(4 * MB - 75 * P))
    assert result.correlation[0, 1] == approx(1) and agrees(result, stats.norm.sf(85 / np.hypot(16, 15)))
    assert result.members == approx({"AB": 0, "BC": 1, "CD": 1, "ED": 0}, abs=0.02)


def test_a_structure_that_cannot_collapse_says_why():
    result = tr.analyze(tr.Collapse(portal(None, None, P, H)))
    assert result.pf == 0 and "no member has a capacity" in result.warnings[-1]


def test_collapse_at_the_mean_loads_gives_a_negative_index():
    result = tr.analyze(tr.Collapse(portal(MB, MB, 3 * P, 1.5 * P)))
    assert result.beta == approx(-135 / np.hypot(24, 75), abs=0.03)


def test_capacities_at_or_below_zero_are_reported():
    result = tr.analyze(tr.Collapse(three_bar(tr.Normal("F", 100, 10), strength=tr.Normal("k", 1, 0.4))))
    assert "at or below zero" in result.warnings[0]


def test_an_unstable_frame_names_a_node():
    frame = portal(MB, MC, P, H)
    frame.supports = {"A": ("x", "y")}
    with pytest.raises(tr.InputError, match=r'unstable.*"[B-E]"'):
        tr.analyze(tr.Collapse(frame))


@pytest.mark.parametrize("seed", [3, 74])
def test_every_listed_margin_is_that_of_a_true_mechanism(seed):
    """By the upper-bound theorem, the frame has collapsed wherever such a margin is zero."""
    frame, strength = random_frame(seed), tr.Lognormal("k", 1, cov=0.2, each="member")
    for member in frame.members.values():
        for key in member.properties.keys() & {"Nt", "Nc", "Mp"}:
            value = member.properties[key]
            member.properties[key] = tuple(end * strength for end in value) if key == "Mp" else value * strength
    frame.add_load("1_0", fx=tr.Normal("W", 0, 1))
    assert all(tr.collapse_factor(frame, mode.design_point) < 1 + 1e-5 for mode in tr.form(tr.Collapse(frame))[:15])


def test_a_false_margin_is_found_out(monkeypatch):
    def too_weak(assembly, *arguments):
        margin = listed_margin(assembly, *arguments)
        return margin and replace(margin, coefficients=margin.coefficients * np.where(margin.coefficients > 0, 0.9, 1))

    monkeypatch.setattr("trussrel.checks.structural.search.listed_margin", too_weak)
    assert agrees(tr.analyze(tr.Collapse(portal(MB, MC, P, P / 2))), PORTAL_PF, 0.005)


def test_line_sampling_agrees_with_importance_sampling(problems, monkeypatch):
    monkeypatch.setattr("trussrel.reliability.sampling.strategy._LINES_FROM", 0)
    result = tr.load(problems / "tower_12_sway.toml").analyze(cov=0.01)
    assert result.system.method == "line sampling" and agrees(result, 1.990e-5, 0.004)


def tower_with_a_hanger(problems):
    """The tower, and apart from it a bar under a load of its own. The bar's pf is known in closed form."""
    tower = tr.load(problems / "tower_12_sway.toml")
    structure = tower.structure
    structure.add_node("beam", 50, 0, 10)
    structure.add_node("hook", 50, 0, 9)
    structure.add_support("beam")
    structure.add_support("hook", ["x", "y"])
    structure.add_member("hanger", "beam", "hook", E=2.1e8, A=1e-3, Nt=tr.Normal("R", 100, 6))
    structure.add_load("hook", fz=-tr.Normal("crane", 60, 8))
    return tower, 1.990e-5 + stats.norm.sf(4)


@pytest.mark.parametrize(("known", "seed"), [("Wx", 0), ("Wx", 1), ("crane", 0), ("crane", 1)])
def test_line_sampling_gives_way_to_a_mode_that_the_search_has_missed(problems, monkeypatch, known, seed):
    def from_one_load_alone(search, run):
        search.follow(4.0 * np.array([[name == known for name in search.space.names]]))

    monkeypatch.setattr("trussrel.reliability.sampling.strategy._LINES_FROM", 0)
    monkeypatch.setattr("trussrel.checks.structural.search.Search.from_starts", from_one_load_alone)
    tower, pf = tower_with_a_hanger(problems)
    result = tower.analyze(cov=0.04, seed=seed)
    assert result.system.method.startswith("importance sampling") and agrees(result, pf, 0.004)
    assert result.modes[0].beta == approx(4) and result.modes[0].bars[0]["member"] == "hanger"
    monkeypatch.setattr("trussrel.reliability.sampling.guard.look_around", lambda *_: True)
    assert tower.analyze(cov=0.04, seed=seed).pf < 0.7 * pf


def test_line_sampling_gives_way_to_a_failure_that_leads_to_no_design_point(problems, monkeypatch):
    def without_the_hanger(assembly, margins, *others, **options):
        modes = design_points(assembly, margins, *others, **options)
        return [None if mode and mode.alpha[assembly.space.names.index("crane")] > 0.5 else mode for mode in modes]

    monkeypatch.setattr("trussrel.checks.structural.catalogue.design_points", without_the_hanger)
    monkeypatch.setattr("trussrel.checks.structural.search.design_points", without_the_hanger)
    tower, _ = tower_with_a_hanger(problems)
    state = tower.checks[0].prepare({})[0]
    state.search(Run())
    assert min(mode.beta for mode in state.modes) > 4.05 and line_sampling(state, Run(cov=0.04)) is None


def test_every_solve_of_line_sampling_is_counted(problems, monkeypatch):
    solves, run = [], BatchSolver._run
    monkeypatch.setattr("trussrel.reliability.sampling.strategy._LINES_FROM", 0)
    monkeypatch.setattr(
        BatchSolver, "_run", lambda own, rows, *a, **k: solves.append(len(rows)) or run(own, rows, *a, **k)
    )
    state = tr.load(problems / "tower_12_sway.toml").checks[0].prepare({})[0]
    estimate = assess(state, Run()).estimate
    assert estimate.method == "line sampling" and 0 <= sum(solves) - estimate.evaluations <= 2  # those at the means


def test_samples_that_outlast_the_kernel_are_not_taken_for_a_loss_of_accuracy(monkeypatch):
    case = Assembly(random_truss(1), elastic=False).nominal
    samples, unlimited = np.tile(case.values, (20, 1)), np.tile([-np.inf, np.inf], (20, 1))
    wanted = BatchSolver(case).factors(samples, unlimited)
    monkeypatch.setattr(BatchSolver, "_most_effort", 10)
    monkeypatch.setattr("trussrel.mechanics.kernel.batch._MOST_FALLBACKS", 5)
    assert BatchSolver(case).factors(samples, unlimited) == approx(wanted)


def test_the_linear_program_can_take_over_from_the_kernel(monkeypatch):
    case = Assembly(random_frame(1), elastic=False).nominal
    solver, unlimited = BatchSolver(case), np.array([[-np.inf, np.inf]])
    wanted = solver.factors(case.values[None], unlimited)
    monkeypatch.setattr(BatchSolver, "_most_effort", 10)
    solver.measure(unlimited[0])
    assert solver.uses_program and solver.factors(case.values[None], unlimited) == approx(wanted)
    assert np.isinf(
        solver.displacements(np.array([case.scaled(f * wanted[0]).values for f in (0.99, 1.01)]))
    ).tolist() == [False, True]


def test_members_that_symmetry_loads_alike_share_the_risk():
    truss, strength = tr.Truss(), tr.Lognormal("N", 100, cov=0.1)
    for name, x, y in (("A", 0, 0), ("B", 8, 0), ("C", 4, 3)):
        truss.add_node(name, x, y)
    truss.add_support("A")
    truss.add_support("B", "y")
    for name in ("AC", "CB", "AB"):
        truss.add_member(name, *name, Nt=2 * strength, Nc=strength)
    truss.add_load("C", fy=-tr.Normal("P", 70, 10))
    assert tr.analyze(tr.Collapse(truss)).members == approx({"AC": 1, "CB": 1, "AB": 0})
