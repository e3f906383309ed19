"""From the keys that describe a variable to its moments. A mixture of two descriptions is refused."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from trussrel.errors import InputError, finite, positive
from trussrel.probability.descriptions import fractiles
from trussrel.probability.descriptions.own_parameters import Moments, ParameterSet

_CENTRES = ("mean", "value", "median")
_SPREADS = ("std", "cov")


@dataclass(frozen=True)
class Family:
    """What is needed to read the description of one kind of variable."""

    name: str
    fit: fractiles.Fit
    is_positive: bool
    parameter_sets: Sequence[ParameterSet]

    def moments(self, given: Mapping[str, float], fractile: float | None) -> Moments:
        """By a centre and a spread, which suit every family, or else by its own parameters."""
        own = [key for key in given if key not in (*_CENTRES, *_SPREADS)]
        if own:
            return self._parameter_set(given, own).read(given)
        centres = [key for key in _CENTRES if key in given]
        if not centres:
            raise InputError(f"is missing; give the mean of the variable, or {self._choices('a value')}", "mean")
        if len(centres) > 1:
            raise InputError(f"does not go with {centres[0]}; keep one", centres[1])
        return self._from_centre(centres[0], given, fractile)

    def _choices(self, centre: str) -> str:
        own = (" and ".join(option.required) for option in self.parameter_sets)
        return ", or ".join([f"{centre} with its fractile", *own])

    def _parameter_set(self, given: Mapping[str, float], own: Sequence[str]) -> ParameterSet:
        remedy = f"give its mean, its median, {self._choices('a value')}"
        for key in own:
            if not any(key in option.keys for option in self.parameter_sets):
                raise InputError(f"the {self.name} distribution has no {key}; {remedy}", key)
        option = max(self.parameter_sets, key=lambda option: len(given.keys() & option.keys))
        shared = " and ".join(key for key in given if key in option.keys)
        for key in given:
            if key not in option.keys:
                raise InputError(f"does not go with {shared}; describe the variable in one way: {remedy}", key)
        for key in option.required:
            if key not in given:
                raise InputError(f"is missing; it goes with {shared}", key)
        return option

    def _from_centre(self, key: str, given: Mapping[str, float], fractile: float | None) -> Moments:
        if given[key] == 0 and given.keys() & _SPREADS and _spread(given)[0] == 0:
            return Moments(0.0, 0.0)
        centre = positive(given[key], key) if self.is_positive else finite(given[key], key)
        spread, is_cov = _spread(given)
        if is_cov and spread and not centre:
            raise InputError(f"a c.o.v. says nothing about a {key} of zero; give std instead, which may be 0", "cov")

        if key == "mean":
            mean = centre
        elif (place := 0.5 if key == "median" else fractile) is None:
            raise InputError("is missing; say which fractile the value is, such as 0.98 or 0.05", "fractile")
        else:
            solve = fractiles.positive_mean if self.is_positive else fractiles.signed_mean
            mean = finite(solve(self.fit, centre, place, spread, is_cov), key)
        return Moments(mean, finite(spread * abs(mean), "cov") if is_cov else spread)


def _spread(given: Mapping[str, float]) -> tuple[float, bool]:
    """The spread, and whether it is a c.o.v."""
    keys = [key for key in _SPREADS if key in given]
    if len(keys) != 1:
        raise InputError("give one of std and cov" + (", not both" if keys else ""))
    (key,) = keys
    spread = finite(given[key], key)
    if spread < 0:
        raise InputError(f"must be zero or more, not {spread:g}", key)
    return spread, key == "cov"
