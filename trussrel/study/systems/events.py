"""From checks that have been assessed in one interval to the event of a rule: its probability and its failures."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial

import numpy as np

from trussrel import nonconvergence
from trussrel.arrays import Array, Indices, Mask
from trussrel.checks.structural.findings import require_converged
from trussrel.reliability.run import Run
from trussrel.reliability.systems.events import Event, conditional, probability
from trussrel.reliability.systems.rules import is_monotone
from trussrel.reliability.systems.series import Part, combine, typical_failures
from trussrel.reliability.systems.timeline import Timeline
from trussrel.study.definition.preparation import inside
from trussrel.study.definition.system_rule import SystemRule

Parts = Mapping[str, Part]

_LEAST_TYPICAL = 20


def event_of(rule: SystemRule, parts: Parts, timeline: Timeline, run: Run) -> Event:
    """A series system adds up the checks' own probabilities. Any other rule is sampled as one limit state."""
    if rule.is_plain({name: part.state for name, part in parts.items()}):
        return _converged(partial(_series, rule, parts, run), rule, parts, run)
    own = run.named(run.label or "system")
    return _converged(partial(conditional, rule.fails, rule.given, parts, timeline, own), rule, parts, own)


def period_of(check: str, parts: Parts, timeline: Timeline, run: Run) -> Event:
    """That one check fails in any interval. Its outcome may be only a bound."""
    rule = SystemRule.of_check(check)
    return _converged(partial(probability, rule.fails, parts, timeline, run), rule, parts, run)


def _series(rule: SystemRule, parts: Parts, run: Run) -> Event:
    members = {name: part for name, part in parts.items() if name in rule.members}
    with inside(next((name for name, part in members.items() if part.outcome.is_bound), "")):
        return Event(combine(list(members.values()), run))


def _converged(sample: Callable[[], Event], rule: SystemRule, parts: Parts, run: Run) -> Event:
    """Refuse an event of which samples that did not converge make up more than a trifle."""
    with nonconvergence.counting() as tally:
        event = sample()
        count = tally.count
        if count:
            require_converged(max(_unconverged_shares(event, rule, parts, run)))
    nonconvergence.add(count)
    return event


def _unconverged_shares(event: Event, rule: SystemRule, parts: Parts, run: Run) -> Iterator[float]:
    """A rule that asks a check to hold leaves them out, so they are sought among each check's failures too."""
    tests = {name: parts[name].state.is_unconverged for name in rule.checks}
    yield float(share_where(tests, event, parts, run))
    if len(tests) > 1 and not is_monotone(rule.joint):
        for part in (parts[name] for name in tests if parts[name].outcome.draw):
            points, shares, _ = typical_failures(part.outcome, run, 200)
            whole = part.embedding.complete(points, run.rng("unsettled"))
            yield from (float(shares @ test(parts[name].embedding.restrict(whole))) for name, test in tests.items())


def share_where(tests: Mapping[str, Callable[[Array], Mask]], event: Event, parts: Parts, run: Run) -> Array:
    """The share of an event in which any check passes its test. A test may give a row of answers for each sample."""
    passed, total = np.zeros(()), 0.0
    for weights, instants in _typical(event, tests, parts, run):
        answers = [(rows, tests[name](u)) for name, (rows, u) in instants.items() if name in tests and len(rows)]
        total += weights.sum()
        if answers:
            passes = np.zeros((len(weights), *answers[0][1].shape[1:]), bool)
            for rows, own in answers:
                passes[rows] |= own
            passed = passed + weights @ passes
    return np.minimum(passed / (total or 1.0), 1.0)


def _typical(
    event: Event, checks: Collection[str], parts: Parts, run: Run
) -> Iterator[tuple[Array, dict[str, tuple[Indices, Array]]]]:
    """Batches of failures: their weights; and for each check, the rows in which it counts, and its variables there."""
    if event.histories:
        yield from event.histories.failures(run, 600)
    elif event.outcome.draw:
        wanted = max(min((parts[name].state.typical_count() for name in checks), default=0), _LEAST_TYPICAL)
        points, shares, _ = typical_failures(event.outcome, run, wanted)
        yield shares, {name: (np.arange(len(points)), parts[name].embedding.restrict(points)) for name in checks}
