"""What every random process provides, and the plainest one."""

import math
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NoReturn

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import InputError, finite, fraction, keyword, located, positive, shorten
from trussrel.probability.derived import distribution_of
from trussrel.probability.expression import Expression, as_expression
from trussrel.structures.names import as_name
from trussrel.vibration.crossing import METHODS, Moments
from trussrel.vibration.response import Response


@dataclass(frozen=True, eq=False)
class Watched:
    """One response of a process. It has histories if it can be simulated, and moments if it is a single quantity."""

    process: str
    label: str
    response: Response | None
    own_moments: Moments | None = None
    is_single: bool = True
    strength: Expression | None = None  # a random factor on all capacities, which the response leaves out
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """That of its peak as a variable."""
        return re.sub(r"\W", "_", f"peak {self.process} {self.label}".strip())

    @property
    def moments(self) -> Moments | None:
        with located(f"processes.{self.process}"):
            return self.response.moments if self.response and self.is_single else self.own_moments

    @property
    def digest(self) -> str:
        with located(f"processes.{self.process}"):
            return f"{self.process}:{self.response.digest if self.response else self.own_moments}"


class Process(ABC):
    """A Gaussian random vibration of limited duration."""

    kind: ClassVar[str]
    is_stationary = True

    def __init__(self, name: str, duration: float) -> None:
        self.name = as_name(name, "processes")
        with located(f"processes.{name}"):
            self.duration = positive(duration, "duration")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}: mean {self.mean:.6g}, std {self.std:.6g}, rate {self.rate:.6g}>"

    def __rsub__(self, other: object) -> NoReturn:
        raise InputError('a process is no variable; use Peak("name", process) for its largest response')

    __sub__ = __add__ = __radd__ = __mul__ = __rmul__ = __rsub__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Process) and self.own.digest == other.own.digest

    @abstractmethod
    def _own(self) -> Watched: ...

    @cached_property
    def own(self) -> Watched:
        """The response that is meant unless another is named."""
        return self._own()

    def require_current(self) -> None:  # noqa: B027
        """Refuse to go on if what the process was made from has changed."""

    def watch(self, **response: Any) -> Watched:
        for key, value in response.items():
            if value is not None:
                raise InputError(
                    f'this {self.kind} process has only one response; remove it, or use kind = "ground"', key
                )
        return self.own

    @property
    def moments(self) -> Moments:
        """The variances of the response and of its velocity over time."""
        self.require_current()
        assert self.own.moments is not None
        return self.own.moments

    @property
    def mean(self) -> float:
        return float(self.moments.mean)

    @property
    def std(self) -> float:
        """The standard deviation; the largest, if it varies."""
        return float(self.moments.std.max())

    @property
    def rate(self) -> float:
        """Up-crossings of the mean per unit time, when the response is largest."""
        at = np.argmax(self.moments.variance)
        return math.sqrt(self.moments.velocity_variance[at] / self.moments.variance[at]) / (2 * math.pi)

    @property
    def frequencies(self) -> list[float]:
        """The natural frequencies in cycles per unit time."""
        return []

    def crossing_rate(self, strength: Any, method: str = "poisson") -> Array:
        """The rate of passing a strength, at `moments.times`: "poisson", "envelope" or "vanmarcke"."""
        return self.moments.crossing_rate(strength, method)

    def first_passage(self, strength: Expression | float, method: str = "vanmarcke") -> float:
        """The probability by one of those formulas, for a strength with one random variable or none."""
        with located("strength"):
            values, weights = distribution_of(as_expression(strength)).grid()
        return self.moments.first_passage(values, weights, keyword(method, METHODS, "method", "method"))

    def warnings(self) -> list[str]:
        if self.is_stationary and self.rate * self.duration < 3:
            cause = f"holds only {self.rate * self.duration:.2g} cycles, too few for the formulas of crossing rates"
        elif not self.is_stationary and (last := self.moments.std[-1] / self.std) > 0.75:
            cause = f"is too short to hold the response, whose r.m.s. at the end is {last:.0%} of its largest"
        else:
            return []
        return [f"processes.{self.name}.duration: {cause}; lengthen it if that is not meant"]


def require_process(process: object) -> Process:
    if not isinstance(process, Process):
        raise InputError(f"must be a process such as Oscillator or Gust, not {shorten(process)}", "process")
    return process


def damping_ratio(value: object) -> float:
    return fraction(value, "damping", "0.05 for 5% of critical")


class GaussianProcess(Process):
    """A stationary response known only by its mean, its standard deviation and its rate of up-crossings of the mean."""

    kind = "gaussian"

    def __init__(self, name: str, *, mean: float = 0.0, std: float, rate: float, duration: float) -> None:
        super().__init__(name, duration)
        with located(f"processes.{name}"):
            variance, omega = np.full(2, positive(std, "std") ** 2), 2 * math.pi * positive(rate, "rate")
            times = np.array([0, self.duration])
            self._moments = Moments(times, variance, omega**2 * variance, np.zeros(2), None, finite(mean, "mean"))

    def _own(self) -> Watched:
        return Watched(self.name, "", None, self._moments)
