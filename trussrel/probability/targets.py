"""The target indices of codes, by name."""

import re
from dataclasses import dataclass

from trussrel.errors import InputError, finite, unknown

_EN = "EN 1990:2002, Tables B2 and C2, as quoted in secondary sources"
_ASCE = "ASCE 7-22, Table 1.3-1, as quoted in a secondary source"
_JCSS = "JCSS, Probabilistic Model Code, Part 1, Target Reliability"
_CODE = re.compile(r"\s*(EN\W?1990|ASCE\W?7|JCSS)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Target:
    name: str
    beta: float
    years: int  # the reference period
    meaning: str
    source: str


class NamedIndex(float):
    """An index that remembers which target it is."""

    target: Target


def _targets() -> list[Target]:
    targets = []
    for name, meaning, in_50, in_1 in (
        ("RC1", "ultimate, reliability class 1", 3.3, 4.2),
        ("RC2", "ultimate, reliability class 2", 3.8, 4.7),
        ("RC3", "ultimate, reliability class 3", 4.3, 5.2),
        ("SLS", "irreversible serviceability, reliability class 2", 1.5, 2.9),
    ):
        targets += [
            Target(f"EN1990-{name}", in_50, 50, meaning, _EN),
            Target(f"EN1990-{name}-1y", in_1, 1, meaning, _EN),
        ]
    for category, beta in {"I": 2.5, "II": 3.0, "III": 3.25, "IV": 3.5}.items():
        meaning = f"risk category {category}, failure that is not sudden and does not spread"
        targets.append(Target(f"ASCE7-{category}-local-ductile", beta, 50, meaning, _ASCE))
    for row, cost, betas in (
        ("A", "large", (3.1, 3.3, 3.7)),
        ("B", "normal", (3.7, 4.2, 4.4)),
        ("C", "small", (4.2, 4.4, 4.7)),
    ):
        for column, (harm, beta) in enumerate(zip(("minor", "moderate", "large"), betas, strict=True), 1):
            meaning = f"ultimate, {harm} consequences, {cost} cost of safety"
            targets.append(Target(f"JCSS-{row}{column}-1y", beta, 1, meaning, _JCSS))
    return targets


TARGETS = {target.name: target for target in _targets()}


def names_a_code(value: object) -> bool:
    return isinstance(value, str) and bool(_CODE.match(value))


def index_of(value: object, key: str) -> float:
    """A finite number, or the name of a target in any letter case and spacing.

    >>> index_of("EN 1990 RC2", "target"), index_of(3, "target")
    (3.8, 3.0)
    """
    if isinstance(value, NamedIndex):
        return value
    if not isinstance(value, str):
        return finite(value, key)
    for target in TARGETS.values():
        if _letters(target.name) == _letters(value):
            index = NamedIndex(target.beta)
            index.target = target
            return index
    raise InputError(f"{unknown('target', value, TARGETS)}, or give a number; trussrel presets lists them", key)


def require_period(index: float | None, period: float | None, key: str, cause: str = "system.period") -> None:
    """Refuse a named target whose reference period is not that of the index which it would judge."""
    if not isinstance(index, NamedIndex) or period is None or period == index.target.years:
        return
    own = index.target
    twins = (other.name for other in TARGETS.values() if other.meaning == own.meaning and other.years == period)
    remedy = next(twins, f"a target for {years_text(period)}, by name or as a number")
    raise InputError(
        f"{own.name} is a target for {years_text(own.years)}, but {cause} makes the index that of "
        f"{years_text(period)}; use {remedy}",
        key,
    )


def years_text(count: float) -> str:
    return "1 year" if count == 1 else f"{count:g} years"


def _letters(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()
