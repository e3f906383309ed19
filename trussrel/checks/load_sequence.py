"""The load-sequence check: one of a series of loads exceeds a strength that the earlier ones have worn down."""

import math
import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.checks.base import Check, Finding
from trussrel.errors import InputError, whole
from trussrel.probability import normal
from trussrel.probability.derived import Derived
from trussrel.probability.expression import as_expression
from trussrel.probability.space import Correlations, Space, Uses
from trussrel.probability.variables import Normal
from trussrel.reliability.ageing.history import DegradationLike, History
from trussrel.reliability.ageing.recursion import WEIGHTS, Life, Z, classical, follow, log_reliability
from trussrel.reliability.estimate import Estimate
from trussrel.reliability.limit_state import LimitState, Mode, Outcome
from trussrel.reliability.run import Run
from trussrel.structures.names import Value, require_shared


class LifeState(LimitState):
    """Two variables: the initial strength, if it is random, and one that stands for the severity of all the loads."""

    def __init__(self, history: History, space: Space) -> None:
        super().__init__(space, 0.3)
        self.history, self.sign = history, history.initial.sign if isinstance(history.initial, Derived) else 1.0

    @cached_property
    def life(self) -> Life:
        return follow(self.history)

    @cached_property
    def _thresholds(self) -> Array:
        """The severity from which a member fails, for each z of the initial strength."""
        life = self.life
        scores = -normal.log_quantile(np.log(np.clip(life.chances, 1e-300, 1 - 1e-16)))
        return np.interp(self.history.present(Z), life.strengths, scores)

    def margins(self, u: Array) -> Array:
        return np.interp(self.sign * u[:, 0] * (self.space.size - 1), Z, self._thresholds) - u[:, -1]

    def search(self, run: Run) -> None:
        if not np.nansum(self.life.hazard) or np.isnan(self.life.hazard[-1]):
            return
        z = np.linspace(Z[0], Z[-1], 100_001) if self.space.size == 2 else np.zeros(1)
        surface = np.column_stack([self.sign * z, np.interp(z, Z, self._thresholds)])[:, -self.space.size :]
        point = surface[np.argmin((surface**2).sum(axis=1))]
        beta = math.copysign(float(np.linalg.norm(point)), self.margins(np.zeros((1, self.space.size)))[0])
        self.modes = [Mode(beta, point / beta if beta else np.eye(self.space.size)[-1])]

    def draw(self, rng: np.random.Generator, fails: bool = True) -> tuple[Array, Array, int]:
        side = 1 if fails else -1
        shares = WEIGHTS * normal.cdf(-side * self._thresholds) + 1e-320
        rows = rng.choice(len(Z), 1000, p=shares / shares.sum())
        severity = side * normal.truncate(rng.standard_normal(len(rows)), side * self._thresholds[rows], np.inf)
        return np.column_stack([self.sign * Z[rows], severity])[:, -self.space.size :], np.ones(len(rows)), 0

    def draw_survivors(self, rng: np.random.Generator) -> tuple[Array, Array, int]:
        return self.draw(rng, fails=False)


class LoadSequence(Check):
    """Fails when one of `events` independent draws of `load` exceeds what is left of `strength`.

    Each load s that is survived multiplies the strength by a factor: `{"type": "A", "c": ...}`, `{"type": "B",
    "b": ..., "c": ...}`, or any function of s. `survived` lists the known loads that came before.
    """

    kind = "load-sequence"

    def __init__(
        self,
        strength: Value,
        load: Value,
        events: int,
        *,
        degradation: DegradationLike = None,
        survived: Iterable[float] = (),
        name: str | None = None,
        target: float | str | None = None,
        system: bool = True,
    ) -> None:
        super().__init__(name, target, system)
        self.strength, self.load = as_expression(strength, "strength"), as_expression(load, "load")
        require_shared(self.strength, "strength")
        require_shared(self.load, "load")
        self.history = History(self.strength, self.load, whole(events, "events", 1), degradation, survived)

    @property
    def condition(self) -> str:
        return f"one of {self.history.events} loads {self.load} exceeds what is left of {self.strength}"

    def prepare(self, correlations: Correlations) -> tuple[LifeState, Uses]:
        strengths, loads = ({v for v in e.symbols if not v.is_constant} for e in (self.strength, self.load))
        if strengths & loads or any(rho and set(pair) == strengths | loads for pair, rho in correlations.items()):
            raise InputError("must be independent of the strength; remove what ties them together", "load")
        severity = Normal(re.sub(r"\W", "_", f"loads_{self.name}"), 0, 1)
        space = Space([(variable, ()) for variable in (*strengths, severity)])
        return LifeState(self.history, space), space.uses()

    def assess(self, state: LifeState, run: Run) -> Finding:
        run.tell("following the loads")
        state.search(run)
        life, warnings = state.life, []
        own = _curves(life.hazard)
        estimate = Estimate(own.pop("pf"), own.pop("beta"), method="recursion on a grid of strengths")
        details = own | {
            "residual": {"mean": life.means[-1], "cov": life.covs[-1], "means": life.means, "covs": life.covs},
            "classical": {
                name: _curves(classical(self.history, name == "decaying")) for name in ("constant", "decaying")
            },
        }
        if np.isnan(life.means[-1]):
            last = int(np.argmax(np.isnan(life.means))) + 1
            warnings.append(f"next to no member survives {last} loads, so later hazards and strengths are left out")
        if not estimate.pf:
            warnings.append("no load can reach the strength; loads count as positive in the sense that they do harm")
        if life.error > 0.005:
            warnings.append(f"the grid of strengths leaves an error of up to {life.error:.1%} in the hazards")
        draws = state.draw if estimate.pf else None, state.draw_survivors
        return Finding(state, Outcome(estimate, *draws), details, warnings)


def _curves(hazard: Array) -> dict[str, Any]:
    logs = log_reliability(hazard)
    beta = float(normal.log_quantile(logs[-1]))
    return {"pf": -math.expm1(logs[-1]) + 0.0, "beta": beta, "hazard": hazard, "reliability": np.exp(logs)}
