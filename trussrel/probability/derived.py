"""The distribution of an expression that rises or falls with one variable."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from trussrel.errors import InputError
from trussrel.probability import normal
from trussrel.probability.distributions import Distribution, Gaussian
from trussrel.probability.expression import Expression, linear_parts
from trussrel.probability.variables import Variable
from trussrel.roots import Bracket


@dataclass(frozen=True, repr=False)
class Derived(Distribution):
    expression: Expression
    variable: Variable
    sign: float  # 1 if it rises with the variable

    def __repr__(self) -> str:
        return f"Derived({self.expression}, {[v.distribution for v in self.expression.symbols]})"

    def _arguments(self, z: Any) -> dict[str, Any]:
        constants = {variable.name: variable.mean for variable in self.expression.symbols}
        return constants | {self.variable.name: self.variable.distribution.from_normal(self.sign * z)}

    def from_normal(self, z: Any) -> Any:
        return self.expression.evaluate(self._arguments(z))

    def slope(self, z: Any) -> Any:
        partial = self.expression.differentiate(self._arguments(z))[1][self.variable.name]
        return np.abs(partial) * self.variable.distribution.slope(self.sign * z)

    def to_normal(self, x: Any) -> Any:
        reach = np.full(np.shape(x), normal.REACH)
        z = Bracket(-reach, reach).root(lambda z: np.where(self.from_normal(z) < x, -np.inf, np.inf), 1e-13)
        return np.where(np.abs(z) > normal.REACH - 1e-6, np.copysign(np.inf, z), z)

    @cached_property
    def moments(self) -> tuple[float, float]:
        constant, terms = linear_parts(self.expression)
        if list(terms) == [self.variable]:
            return constant + terms[self.variable] * self.variable.mean, abs(terms[self.variable]) * self.variable.std
        return super().moments

    @property
    def support(self) -> tuple[float, float]:
        lower, upper = np.nan_to_num(self.expression.bounds(), nan=np.inf, posinf=np.inf, neginf=-np.inf)
        return (float(lower), float(upper)) if lower < upper else super().support


def distribution_of(expression: Expression) -> Distribution:
    random = [variable for variable in expression.symbols if not variable.is_constant]
    if not random:
        return Gaussian(float(expression.evaluate({v.name: v.mean for v in expression.symbols})), 0.0)
    if isinstance(expression, Variable):
        return expression.distribution
    if len(random) == 1:
        for sign in (1.0, -1.0):
            values = (derived := Derived(expression, random[0], sign)).from_normal(np.linspace(-12, 12, 2401))
            if (np.diff(values) >= 0).all() and values[0] < values[-1]:
                return derived
    raise InputError("must be one variable, or an expression that only rises or only falls with one; define it as one")
