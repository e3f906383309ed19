"""The `[calibration]` table of a problem file."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from trussrel.errors import located
from trussrel.files.fields import Index, Keys, Scope
from trussrel.study.code_calibration.scope import CodeScope


class _Calibration(Keys):
    beta: Index
    factors: Any
    situations: Any
    ratio: str | None = None
    using: str = "form"


def read_calibration(table: Any, scope: Scope, checks: Collection[str]) -> dict[str, Any]:
    """Its keys, once they are found to be valid."""
    with located("calibration"):
        given = _Calibration.read(table, scope).given()
        CodeScope.of(**given).require_fit(scope.parameters, checks)
    return given
