"""Solves that fail, injected: every entry point either says so or gives no result."""

from concurrent.futures import ThreadPoolExecutor
from threading import current_thread, main_thread

import pytest
from test_second_order import column

import trussrel as tr
from trussrel import nonconvergence
from trussrel.checks.structural.state import StructuralState
from trussrel.mechanics.incremental.solver import IncrementalSolver
from trussrel.mechanics.kernel.data import FAILED
from trussrel.reliability.batches import Batches
from trussrel.reliability.run import Run
from trussrel.reliability.systems.series import combine
from trussrel.study.design.survey import survey


def break_solves(monkeypatch, rule):
    """Have the solver give up on the samples that `rule` picks from their side loads."""
    solve = IncrementalSolver._solve

    def giving_up(follower, samples, limits, ends, *others):
        solve(follower, samples, limits, ends, *others)
        ends.status[rule(samples[:, follower.nominal.layout.loads + 3])] = FAILED

    monkeypatch.setattr(IncrementalSolver, "_solve", giving_up)


def windy_column():
    frame = column(50, Mp=tr.Normal("M", 60, 5))
    frame.add_load("head", fx=tr.Normal("H", 6, 2))
    return tr.Collapse(frame)


def test_many_unconverged_samples_leave_no_result(monkeypatch):
    break_solves(monkeypatch, lambda side: (side > 8) & (side < 8.5))
    with pytest.raises(tr.AnalysisError, match="does not converge in"):
        tr.analyze(windy_column(), cov=0.1)


def test_a_few_unconverged_samples_draw_a_warning_even_if_only_workers_met_them(monkeypatch):
    assert not tr.analyze(windy_column(), cov=0.1).warnings
    break_solves(monkeypatch, lambda side: (side > 16) & (current_thread() is not main_thread()))
    with ThreadPoolExecutor(2) as workers:
        [warning] = tr.analyze(windy_column(), cov=0.1, executor=workers).warnings
    assert warning.startswith("checks.collapse: the iteration did not converge in")


def test_unconverged_samples_of_the_system_draw_a_warning(monkeypatch):
    def combined(*arguments):
        break_solves(monkeypatch, lambda side: side > 16)
        return combine(*arguments)

    monkeypatch.setattr("trussrel.study.systems.events.combine", combined)
    result = tr.analyze(check := windy_column(), tr.Displacement(check.structure, "head", "x", 0.14), cov=0.1)
    assert [warning[:38] for warning in result.warnings] == ["system: the iteration did not converge"]


def test_the_batch_loop_counts_failed_solves_and_tells_of_them_if_nobody_else_will(caplog):
    def batch(rng):
        nonconvergence.add(2)

    with ThreadPoolExecutor(2) as workers, nonconvergence.counting() as tally:
        Batches(Run(executor=workers), "stage", batch).extend_to(3)
        Batches(Run(), "stage", batch, threads=True).extend_to(4)
    assert tally.count == 14 and not caplog.text
    Batches(Run(), "stage", batch).extend_to(3)
    assert "did not converge in 6 samples" in caplog.text


def model(strength=60.0, renewals=1):
    """It fails mostly by a side load of about 12, and less likely by one of -12."""
    frame = column(50, Mp=tr.Normal("M", strength, std=2))
    frame.add_load("head", fx=tr.Normal("H", 1, std=4, renewals=int(renewals)))
    return tr.Problem([tr.Collapse(frame)], structure=frame, parameters={"strength": strength})


def calibrated(renewals=1):
    return tr.calibrate_code(
        model, beta=3, factors={"strength": (40, 90)}, situations={"all": {"one": {"renewals": [renewals]}}}
    )


ENTRY_POINTS = {
    "form": lambda: tr.form(model().checks[0]),
    "form of a period": lambda: tr.form(model(renewals=50).checks[0]),
    "calibrate_code": calibrated,
    "calibrate_code of a period": lambda: calibrated(50),
    "analyze": lambda: model().analyze(cov=0.1),
    "a period": lambda: model(renewals=50).analyze(cov=0.1),
    "calibrate": lambda: tr.calibrate(model, "strength", between=(40, 90), beta=3, cov=0.1),
    "design": lambda: tr.design(model, vary={"strength": (40, 90)}, minimize="strength", beta=3, cov=0.1),
    "collapse_factor": lambda: tr.collapse_factor(model().structure, {"H": 12}),
    "push": lambda: tr.push(model().structure, {"H": 12}),
    "holonomic": lambda: tr.holonomic(model().structure, values={"H": 12}),
}


@pytest.mark.parametrize("entry", ENTRY_POINTS)
def test_no_number_comes_of_losing_the_governing_mode(monkeypatch, entry):
    break_solves(monkeypatch, lambda side: side > 8)
    with pytest.raises(tr.AnalysisError, match="converge"):
        ENTRY_POINTS[entry]()


def test_the_rows_of_a_study_carry_the_error(monkeypatch):
    break_solves(monkeypatch, lambda side: side > 8)
    assert "does not converge" in tr.sweep(model, vary={"strength": [60]}, cov=0.1).rows[0]["error"]
    assert "does not converge" in tr.robustness(model(), cov=0.1).intact["error"]


def test_a_run_says_when_its_search_has_lost_a_mode(monkeypatch):
    def searching(state, run):
        with monkeypatch.context() as patch:
            break_solves(patch, lambda side: side < -8)
            search(state, run)

    search = StructuralState.search
    monkeypatch.setattr(StructuralState, "search", searching)
    assert any("a mode may be missing" in warning for warning in model().analyze(cov=0.1).warnings)


@pytest.mark.parametrize(
    ("rule", "renewals"),
    [({"fails": "collapse and other"}, 1), ({"fails": "other", "given": "not collapse"}, 1), ({}, 50)],
)
def test_rules_and_renewals_tolerate_no_more_than_a_check_does(monkeypatch, rule, renewals):
    """The solver gives up only once the checks themselves have been assessed."""

    def assessed(check, *arguments):
        finding = assess(check, *arguments)
        break_solves(monkeypatch, lambda side: side > 9)
        return finding

    assess, plain = tr.Collapse.assess, model(renewals=renewals)
    monkeypatch.setattr(tr.Collapse, "assess", assessed)
    other = tr.Formula(8 - plain.structure.loads[-1].sizes["fx"], name="other")
    checks = [*plain.checks, *[other] * bool(rule)]
    with pytest.raises(tr.AnalysisError, match="does not converge in"):
        tr.Problem(checks, structure=plain.structure, **rule).analyze(cov=0.1)


def test_failed_solves_in_a_trial_design_rule_out_nothing(monkeypatch):
    """The greatest strength would meet the target, and only the constraint keeps the search from it."""

    def surveyed(*arguments):
        with monkeypatch.context() as patch:
            break_solves(patch, lambda side: (side > 13) & (side < 16))
            return survey(*arguments)

    monkeypatch.setattr("trussrel.study.design.reach.survey", surveyed)
    vary, constraints = {"strength": (40, 90)}, ["strength <= 60"]
    found = tr.design(model, vary=vary, minimize="strength", constraints=constraints, beta=3.6, cov=0.1)
    assert not found.met and not found.ruled_out
