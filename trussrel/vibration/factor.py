"""The dynamic response factor that gives a design its target probability (Nakayama and Komatsu)."""

import math

import numpy as np

from trussrel.errors import InputError, finite, fraction, located, positive
from trussrel.probability import normal
from trussrel.probability.distributions import Gaussian
from trussrel.roots import solve_rising
from trussrel.structures.names import as_name
from trussrel.vibration.process import Process, require_process


class ResponseFactor:
    """The `K` for which `gamma_dead * dead + gamma_live * K * mean = phi * nominal resistance` meets `target_pf`.

    The resistance is normal with c.o.v. `resistance_cov`, and its nominal value is `nominal_ratio` times its mean.
    The paper averages the crossing rate over the resistance, as if that were drawn anew for each cycle. `pf` is the
    Poisson probability of the same design if it is drawn once, which is lower. `davenport` is the expected peak over
    the mean.

    >>> from trussrel import GaussianProcess
    >>> live = GaussianProcess("live", mean=0.6, std=0.1, rate=1, duration=1000)
    >>> ResponseFactor("design", live, dead=1, target_pf=1e-4, resistance_cov=0.1, nominal_ratio=0.834,
    ...                phi=0.85, gamma_dead=1.2, gamma_live=1.6)
    <ResponseFactor design: K 1.457, Davenport 1.645>
    """

    def __init__(
        self,
        name: str,
        process: Process,
        *,
        dead: float,
        target_pf: float,
        resistance_cov: float,
        nominal_ratio: float = 1.0,
        phi: float = 1.0,
        gamma_dead: float = 1.0,
        gamma_live: float = 1.0,
    ) -> None:
        self.name = as_name(name, "factors")
        with located(f"factors.{name}"):
            self.process = require_process(process)
            if not process.is_stationary or process.mean <= 0 or process.rate * process.duration <= 1:
                raise InputError(
                    "K multiplies a static effect, so it needs a stationary process with a mean above zero and more "
                    "than one cycle; use a gaussian or a gust process",
                    "process",
                )
            for key, value in (("dead", dead), ("resistance_cov", resistance_cov)):
                if finite(value, key) < 0:
                    raise InputError(f"must be zero or more, not {value:g}", key)
            self.resistance = _mean_resistance(process, dead, fraction(target_pf, "target_pf"), resistance_cov)
            design = positive(phi, "phi") * positive(nominal_ratio, "nominal_ratio") * self.resistance
            live = positive(gamma_live, "gamma_live") * process.mean
            self.K = (design - positive(gamma_dead, "gamma_dead") * dead) / live  # eq. 15
        resistances, weights = Gaussian(self.resistance, resistance_cov * self.resistance).grid()
        reserves = np.maximum(resistances - dead - process.mean, 0) / process.std
        self.pf = float(weights @ -np.expm1(-process.rate * process.duration * np.exp(-(reserves**2) / 2)))
        root = math.sqrt(2 * math.log(process.rate * process.duration))
        self.davenport = 1 + (root + float(np.euler_gamma) / root) * process.std / process.mean  # eq. 30

    def __repr__(self) -> str:
        return f"<ResponseFactor {self.name}: K {self.K:.4g}, Davenport {self.davenport:.4g}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ResponseFactor) and vars(other) == vars(self)


def _mean_resistance(process: Process, dead: float, target: float, cov: float) -> float:
    static, std, cycles = dead + process.mean, process.std, process.rate * process.duration

    def safety(log_resistance: float) -> float:
        """Minus the log of the expected number of crossings (eq. A.7)."""
        resistance = math.exp(log_resistance)
        widening = 1 + (resistance * cov / std) ** 2
        return ((resistance - static) / std) ** 2 / (2 * widening) + math.log(widening) / 2 - math.log(cycles)

    wanted, lower, upper = -math.log(-math.log1p(-target)), math.log(static), math.log(1e4 * (static + std))
    # However strong the mean, a normal resistance is negative with this probability.
    if (cov and target <= normal.cdf(-1 / cov)) or safety(upper) < wanted:
        raise InputError(
            f"no design can meet {target:g} with a resistance_cov of {cov:g}; raise the target or lower the scatter",
            "target_pf",
        )
    if safety(lower) >= wanted:
        raise InputError(f"{target:g} is met by a resistance that only equals the static load; lower it", "target_pf")
    return math.exp(solve_rising(safety, wanted, lower, upper))
