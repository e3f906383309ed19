"""What a run that was interrupted has found. It gives no verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from trussrel.reliability.estimate import Estimate
from trussrel.study.outputs import Output, head, plain

DONE, SAMPLING, SEARCHED, WAITING = "done", "partly sampled", "first order only", "not reached"


@dataclass(frozen=True)
class CheckSoFar:
    status: str
    estimate: Estimate | None = None  # to first order it is that of its leading mode, with no error


@dataclass(frozen=True, eq=False, repr=False)
class Unfinished(Output):
    title: str
    checks: Mapping[str, CheckSoFar]
    warnings: Sequence[str] = ()

    def to_dict(self) -> dict[str, Any]:
        def of_check(check: CheckSoFar) -> dict[str, Any]:
            own = check.estimate
            sampled = own is not None and check.status != SEARCHED
            figures = {"pf": own.pf, "beta": own.beta, "cov": own.cov} if own and sampled else {}
            return {"status": check.status} | figures | ({"first_order": own} if own and not sampled else {})

        checks = {name: of_check(check) for name, check in self.checks.items()}
        return plain(
            head(self.title) | {"unfinished": True, "warnings": self.warnings, "system": None, "checks": checks}
        )


class RunInterrupted(KeyboardInterrupt):
    """Ctrl-C during an analysis. `unfinished` is what it has found."""

    def __init__(self, unfinished: Unfinished) -> None:
        super().__init__()
        self.unfinished = unfinished
