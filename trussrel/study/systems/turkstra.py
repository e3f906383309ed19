"""What stands beside the index of a period: the index of one year, Turkstra's rule, and all maxima together."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from trussrel.errors import AnalysisError, InputError
from trussrel.reliability.estimate import Estimate
from trussrel.reliability.run import Run
from trussrel.reliability.systems.events import conditional
from trussrel.reliability.systems.extremes import AtExtremes
from trussrel.reliability.systems.series import Part
from trussrel.reliability.systems.timeline import Timeline
from trussrel.study.definition.system_rule import SystemRule, renewing
from trussrel.study.results.result import FailureMode, Renewals

_ROUGH_COV = 0.04
_MOST_LEADING = 5


class CombinationRules:
    def __init__(self, rule: SystemRule, parts: Mapping[str, Part], governing: Mapping[str, FailureMode]) -> None:
        self.rule, self.governing, self.warnings = rule, governing, list[str]()
        self.parts = {name: parts[name] for name in rule.checks}

    def beside(self, system: Estimate, timeline: Timeline, period: float | None, run: Run) -> Renewals:
        loads = list(dict.fromkeys(load for part in self.parts.values() for load in renewing(part.state.space)))
        rough = replace(run, cov=max(run.cov, _ROUGH_COV))
        found = Renewals({load: timeline.renewals[load] for load in loads}, period)
        with self._or_left_out("all maxima together"):
            found = replace(found, all_maxima=self._at_extremes(loads, timeline, rough.named("all maxima")))
        with self._or_left_out("Turkstra's rule"):
            turns = {
                load: (len(loads) == 1 and found.all_maxima) or self._at_extremes([load], timeline, rough.named(load))
                for load in sorted(loads, key=lambda load: -self._importance(load))[:_MOST_LEADING]
            }
            leading = min(turns, key=lambda load: turns[load].beta)
            found = replace(found, turkstra=turns[leading], leading=leading)
        with self._or_left_out("the index for one year"):
            if period is not None:
                found = replace(found, one_year=system if period == 1 else self._one_year(timeline, period, run))
        return found

    @contextmanager
    def _or_left_out(self, what: str) -> Iterator[None]:
        try:
            yield
        except (AnalysisError, InputError) as error:
            self.warnings.append(f"system: {what} is left out: {error.message}")

    def _importance(self, load: str) -> float:
        return max((dict(mode.drivers()).get(load, 0.0) for mode in self.governing.values()), default=0.0)

    def _sense(self, check: str, load: str) -> float:
        """Whether large values do harm at the check's leading design point, or small ones."""
        alphas = self.governing[check].alpha if check in self.governing else {}
        return -1.0 if sum(alpha for name, alpha in alphas.items() if name.partition("[")[0] == load) < -1e-6 else 1.0

    def _at_extremes(self, loads: list[str], timeline: Timeline, run: Run) -> Estimate:
        parts = dict(self.parts)
        for name, part in self.parts.items():
            if senses := {load: self._sense(name, load) for load in loads if load in part.state.space.variables}:
                parts[name] = replace(part, state=AtExtremes(part.state, senses))
        event = conditional(self.rule.fails, self.rule.given, parts, timeline.down_to(0), run, scouts=False)
        return event.outcome.estimate

    def _one_year(self, timeline: Timeline, period: float, run: Run) -> Estimate:
        if any(renewing(self.parts[name].state.space) for name in self.rule.evidence):
            raise InputError("the condition is about loads of the whole period")
        if (year := timeline.first_year(period)) is None:
            raise InputError(f"each count of renewals above the period of {period:g} years must be a multiple of it")
        return conditional(self.rule.fails, self.rule.given, self.parts, year, run.named("one year")).outcome.estimate
