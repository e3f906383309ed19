"""The way into a code calibration."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from trussrel.errors import InputError, finite, located
from trussrel.probability.targets import NamedIndex
from trussrel.study.code_calibration.fit import Fit
from trussrel.study.code_calibration.indices import Indices
from trussrel.study.code_calibration.outcome import CodeCalibration, Judged
from trussrel.study.code_calibration.scope import CodeScope
from trussrel.study.definition.preparation import require_target
from trussrel.study.definition.specification import target_index
from trussrel.study.parametric.sweep import Model, build
from trussrel.study.problem import Options, Problem, settings

_RIVALS = (
    "calibration: some situations have several modes that matter, and FORM counts only the weakest, which is on the "
    'unsafe side; using = "sampling" counts all'
)
_CORNERS = (
    "calibration: under a rule or a condition FORM takes the distance to a joint design point, which may be well "
    'below the true index; using = "sampling" finds that'
)


def calibrate_code(
    model: Model,
    *,
    beta: float | str | None = None,
    factors: Mapping[str, Sequence[float]] | None = None,
    situations: Mapping[str, Mapping[str, Mapping[str, Any]]] | None = None,
    ratio: str | None = None,
    using: str | None = None,
    **options: Unpack[Options],
) -> CodeCalibration:
    """The `factors`, each within its bounds, that bring the indices of the `situations` closest to `beta`.

    `model` is a `ProblemFile`, or a function that designs a member from the factors and a situation's parameters and
    returns its checks. The keywords are those of a file's `[calibration]`, and replace them. The search starts from the
    file's values, the function's defaults, or the middle of the bounds.
    """
    run = settings(options)[0]
    given = {"beta": beta, "factors": factors, "situations": situations, "ratio": ratio, "using": using}
    own = build(model, {}) if hasattr(model, "parameter_values") else None
    with located(file=own.file if own else ""):
        scope = _scope(own, {key: value for key, value in given.items() if value is not None})
        start, every = _start(model, own, scope), scope.situations()
        first = own or build(model, {**every[0].parameters, **start})
        _require_period(model, scope, start, "calibration.beta" if beta is None else "beta")
        indices = Indices(model, every, run)
        fitted = Fit(scope, indices).solve(start, options)
    rows = zip(every, fitted.before.tolist(), fitted.after.tolist(), fitted.errors.tolist(), strict=True)
    judged = [Judged(**vars(one), before=before, beta=after, error=error) for one, before, after, error in rows]
    warnings = [*first.check().warnings, *indices.warnings, *fitted.warnings]
    if scope.using == "form":
        warnings += [_RIVALS] * int(indices.has_rivals) + [_CORNERS] * indices.has_corners
    return CodeCalibration(
        first, scope.beta, scope.using, scope.ratio, start, fitted.factors, judged, run.seed, [*dict.fromkeys(warnings)]
    )


def _scope(problem: Problem | None, given: dict[str, Any]) -> CodeScope:
    if "beta" in given:
        given["beta"] = target_index(given["beta"], "beta")
    keys = {**((problem and problem.calibration) or {}), **given}
    with located("calibration"):
        for key in ("factors", "situations", "beta"):
            if key not in keys:
                raise InputError("is missing; a code calibration needs factors, situations and beta", key)
        scope = CodeScope.of(**keys)
        if problem is not None:
            scope.require_fit(problem.parameters, problem.named_checks())
    return scope


def _require_period(model: Model, scope: CodeScope, factors: Mapping[str, float], key: str) -> None:
    """Each situation may have loads and a period of its own."""
    if not isinstance(scope.beta, NamedIndex):
        return
    for situation in scope.situations():
        try:
            problem = build(model, {**situation.parameters, **factors})
        except InputError:  # it is raised again with its situation
            return
        require_target(problem, scope.beta, key, "system" if situation.check is None else f"checks.{situation.check}")


def _start(model: Model, problem: Problem | None, scope: CodeScope) -> dict[str, float]:
    if problem is not None:
        known = dict(problem.parameters)
    else:
        arguments = inspect.signature(model).parameters.values() if callable(model) else ()
        known = {own.name: own.default for own in arguments if own.default is not own.empty}
    start = {}
    for name, (lower, upper) in scope.factors.items():
        key = f"calibration.factors.{name}"
        start[name] = finite(known.get(name, (lower + upper) / 2), key)
        if not lower <= start[name] <= upper:
            raise InputError(f"leaves out the value {start[name]:g} at which the search starts; widen it", key)
    return start
