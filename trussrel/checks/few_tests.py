"""The test-series check: a safety margin that is known only from a few tests."""

import bisect
import math
import re
from collections.abc import Iterable

from trussrel.checks.base import Check, Finding
from trussrel.errors import InputError, finite, whole
from trussrel.probability.predictive import Student, checked_sample, require_enough
from trussrel.probability.space import Correlations, Uses
from trussrel.probability.variables import Variable
from trussrel.reliability.few_data import FiducialIndex
from trussrel.reliability.functions import ExpressionState
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.strategy import assess

_ENOUGH = 4, "the variance of the index"
_MOST_TESTS = 1_000_000


class TestSeries(Check):
    """Fails when the next margin is negative. Give the `margins`, or their `count`, `mean` and `std`.

    `std` has the divisor `count - ddof`. `fiducial` is the distribution of the true index, with `mean`, `std`, `pdf`,
    `cdf` and `quantile`.

    >>> round(TestSeries(count=10, mean=800, std=210, ddof=0).fiducial.mean, 3)
    3.515
    """

    __test__ = False  # keeps pytest from collecting it
    kind = "test-series"

    def __init__(
        self,
        margins: Iterable[float] | None = None,
        *,
        count: int | None = None,
        mean: float | None = None,
        std: float | None = None,
        ddof: int | None = None,
        name: str | None = None,
        target: float | str | None = None,
        system: bool = True,
    ) -> None:
        super().__init__(name, target, system)
        if margins is not None and (count, mean, std, ddof) == (None,) * 4:
            sample = checked_sample(margins, "margins", *_ENOUGH)
            count, mean, std = len(sample), float(sample.mean()), float(sample.std(ddof=1))
        elif margins is not None or count is None or mean is None or std is None:
            raise InputError("give either margins, or count, mean and std")
        self.count, self.mean = whole(count, "count", 0), finite(mean, "mean")
        require_enough(self.count, "count", *_ENOUGH)
        if self.count > _MOST_TESTS:
            raise InputError(f"may be at most {_MOST_TESTS:,}; with so many, use a normal variable", "count")
        if finite(std, "std") <= 0:
            raise InputError(f"must be above zero, not {std:g}: tests without spread say nothing of the scatter", "std")
        if ddof not in (None, 0, 1):
            raise InputError(f"must be 1 (divisor n - 1) or 0 (divisor n), not {ddof}", "ddof")
        self.std = std * math.sqrt(self.count / (self.count - 1)) if ddof == 0 else std
        self.fiducial = self._fiducial(self.count)

    def _fiducial(self, count: int) -> FiducialIndex:
        return FiducialIndex(count, self.mean / self.std * math.sqrt(count / (count - 1)))

    def tests_needed(self, target_beta: float, confidence: float = 0.95) -> int:
        """How many tests in all would show the target with this confidence, if the mean and `std` stay as they are."""
        if not 0.5 <= finite(confidence, "confidence") < 1:
            raise InputError(f"must lie from 0.5 to below 1, not {confidence:g}", "confidence")
        finite(target_beta, "target_beta")
        counts = range(_ENOUGH[0], _MOST_TESTS)
        place = bisect.bisect(counts, False, key=lambda n: self._fiducial(n).cdf(target_beta) <= 1 - confidence)
        if place == len(counts):
            raise InputError(
                f"no number of tests can show {target_beta:g} while the mean over std is {self.mean / self.std:.4g}; "
                "lower it",
                "target_beta",
            )
        return counts[place]

    @property
    def condition(self) -> str:
        return f"the next margin is negative, after {self.count} with mean {self.mean:g} and std {self.std:g}"

    def prepare(self, correlations: Correlations) -> tuple[ExpressionState, Uses]:
        margin = Variable(re.sub(r"\W", "_", f"next_{self.name}"), Student.predicting(self.count, self.mean, self.std))
        return ExpressionState(margin, {}), [(margin, ())]

    def assess(self, state: ExpressionState, run: Run) -> Finding:
        index = self.fiducial
        quantiles = {f"q{percent:02}": index.quantile(percent / 100) for percent in (5, 50, 95)}
        details = {
            "fiducial": {"mean": index.mean, "std": index.std} | quantiles,
            "first_order": dict(zip(("mean", "std"), index.first_order, strict=True)),
            "reduction_factor": index.reduction_factor,
        }
        return Finding(state, assess(state, run), details)
