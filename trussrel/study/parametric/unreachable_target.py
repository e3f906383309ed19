"""Why a system index stays below its target at both ends of a parameter's range."""

from collections.abc import Sequence

from trussrel.probability import normal
from trussrel.reliability.estimate import Estimate
from trussrel.study.results.result import Result

_MINOR = 0.05  # of the target's pf


def why_out_of_reach(parameter: str, low: Result, high: Result, target: float) -> str | None:
    """The checks that stand in the way, and a remedy; None if a wider range may do."""
    changes = {name: _change(low.checks[name], high.checks[name]) for name in low.checks if name in high.checks}
    # A change is slight if it is small in itself, and beside that of the check which the parameter serves.
    slight = max(1e-6, min(0.05, 0.02 * max(map(abs, changes.values()), default=0.0)))
    unmoved = [name for name, change in changes.items() if abs(change) <= slight]
    better = max(low, high, key=lambda result: result.beta)
    if capping := _capping(better, unmoved, target):
        verb = "caps" if len(capping) == 1 else "cap"
        return (
            f"{_named(better, capping)} {verb} it, where {parameter} makes little or no difference; improve that by "
            "another parameter, lower the target, or calibrate one check by itself, using checks.NAME"
        )
    rising = [name for name, change in changes.items() if change > slight and low.checks[name].beta < target]
    falling = [name for name, change in changes.items() if change < -slight and high.checks[name].beta < target]
    if rising and falling:
        return (
            f"it is capped by {_named(low, rising)} at the low end, and {_named(high, falling)} at the high end; "
            "sweep the range to see whether any value between them meets the target"
        )
    return None


def _change(low: Estimate, high: Estimate) -> float:
    return 0.0 if low.beta == high.beta else high.beta - low.beta  # both may be infinite


def _capping(result: Result, unmoved: Sequence[str], target: float) -> list[str]:
    """Those that miss the target each by itself, or else together, however safe the other checks become."""
    if alone := [name for name in unmoved if result.checks[name].beta < target]:
        return alone
    allowed = float(normal.cdf(-target))
    removable = sum(check.pf for name, check in result.checks.items() if name not in unmoved)
    if result.pf - removable <= allowed:
        return []
    return [name for name in unmoved if result.checks[name].pf > _MINOR * allowed] or list(unmoved)


def _named(result: Result, names: Sequence[str]) -> str:
    checks = " and ".join(f'"{name}" (beta {result.checks[name].beta:.3f})' for name in names)
    return f"the check {checks}" if len(names) == 1 else f"the checks {checks}"
