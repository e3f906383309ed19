"""Write a report to a file."""

import os
from pathlib import Path

from trussrel.errors import finite
from trussrel.files.output import require_writable, write_whole
from trussrel.report.page import render
from trussrel.study.result import Result


def write_report(result: Result, path: str | os.PathLike[str], target_beta: float | None = None) -> None:
    """One self-contained HTML file, with the verdict against `target_beta` if there is one."""
    require_writable(Path(path), result.problem.source.files if result.problem.source else ())
    write_whole(Path(path), render(result, None if target_beta is None else finite(target_beta, "target_beta")))
